"""The commands of `rfcat.cli`. Each parses, calls the library once and prints."""
