"""One module for each step. `rfcat.runner` says what such a module holds."""
