"""TOML files, in whatever encoding an editor saved them."""

import tomllib
from pathlib import Path
from typing import Any

from rfcat.errors import InputError
from rfcat.formats.text import read_text


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"it is not valid TOML: {error}") from None
