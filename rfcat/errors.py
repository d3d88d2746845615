"""The errors that a user can cause, and mend. They are shown without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class RfcatError(Exception):
    """A request that cannot be met. The message names the cause and what to do next."""


class InputError(RfcatError, ValueError):
    """A file, record or setting that cannot be used as it is."""


def unknown(what: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest that is."""
    names = sorted(known)
    if nearest := get_close_matches(name.lower(), names, n=1):
        return InputError(f"Unknown {what} {name!r}. Did you mean {nearest[0]!r}?")
    return InputError(f"Unknown {what} {name!r}. Choose from: {', '.join(names) or 'none yet'}.")
