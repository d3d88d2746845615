"""A versioned SQLite catalogue of crustal structure."""

__version__ = "0.1.0"
