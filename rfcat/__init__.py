"""A versioned SQLite catalogue of crustal structure."""

__version__ = "0.1.0"

from rfcat.api import Catalog
from rfcat.errors import InputError, RfcatError

__all__ = ["Catalog", "InputError", "RfcatError", "__version__"]
