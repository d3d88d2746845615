"""What every writer of a user's files needs: whole files, safe names and inert cells."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import quote

from rfcat.errors import InputError


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A place to write, from which the file moves to `path` only if all goes well."""
    if path.is_file():
        with path.open("rb") as file:
            if file.read(72)[68:] == b"rfct":
                raise InputError(f"{path} is a catalogue, and will not be written over.")
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".") as folder:
        yield Path(folder, path.name)
        Path(folder, path.name).replace(path)


def file_name(text: str) -> str:
    """A name from the catalogue as one visible file name, whatever it holds."""
    return quote(text.lstrip("."), safe="") or "_"


def inert(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets the apostrophe that prevents it."""
    runs = isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{cell}" if runs else cell
