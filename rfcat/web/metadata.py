"""What Datasette is told about a catalogue: its title, and what each view and column means."""

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from rfcat.catalog import schema
from rfcat.catalog.connection import read_only
from rfcat.catalog.descriptions import Relation, relations
from rfcat.catalog.reader import Reader
from rfcat.errors import RfcatError

DEFAULT_DESCRIPTION = "A catalogue of crustal structure, made with rfcat."


def describe(path: Path) -> dict[str, Any] | None:
    """Datasette's metadata for the database at `path`, or None if it is not a catalogue."""
    with closing(read_only(path)) as connection:
        try:
            if not schema.version(connection, path):
                return None
        except (RfcatError, sqlite3.OperationalError):
            return None
        reader = Reader(connection, path.parent)
        return {
            "title": reader.property("title") or path.name,
            "description": reader.property("description") or DEFAULT_DESCRIPTION,
            "tables": {name: _table(relation) for name, relation in relations().items()},
        }


def _table(relation: Relation) -> dict[str, Any]:
    # Units go in the text. Datasette's `units` would rescale each cell: 0.6 km to 600 m.
    columns = {
        column.name: f"{column.description} [{column.unit}]" if column.unit else column.description
        for column in relation.columns
    }
    return {
        "description": relation.description,
        "columns": columns,
        "facets": list(relation.facets),
        "hidden": not relation.listed,
    }
