"""What each view, table and column means, from schema/descriptions/."""

import sqlite3
import tomllib
from contextlib import closing
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any

from rfcat.catalog import schema


@dataclass(frozen=True)
class Column:
    name: str
    unit: str
    description: str


@dataclass(frozen=True)
class Relation:
    """A view or a table. `listed` ones are for people, and the rest are bookkeeping."""

    name: str
    is_view: bool
    description: str
    columns: tuple[Column, ...]
    facets: tuple[str, ...]
    listed: bool

    @property
    def summary(self) -> str:
        """The description's first sentence."""
        return self.description.partition(". ")[0].removesuffix(".") + "."


@cache
def relations() -> dict[str, Relation]:
    """Each described view, then each table, in the order in which they are written."""
    names = schema_columns()
    return {
        name: Relation(
            name,
            group == "views",
            _joined(entry["description"]),
            tuple(_column(column, entry) for column in names.get(name, ())),
            tuple(entry.get("facets", ())),
            entry.get("listed", group == "views"),
        )
        for group in ("views", "tables")
        for name, entry in written()[group].items()
    }


@cache
def written() -> dict[str, Any]:
    """The sections of all the files, merged."""
    merged: dict[str, Any] = {"units": {}, "columns": {}, "views": {}, "tables": {}}
    for file in sorted((schema.SCHEMA / "descriptions").glob("*.toml")):
        content = tomllib.loads(file.read_text(encoding="utf-8"))
        merged["views"] |= dict.fromkeys(content.pop("leading", ()))
        for section, entries in content.items():
            merged[section] |= entries
    return merged


def schema_columns() -> dict[str, list[str]]:
    """The columns of each table and view of a new catalogue."""
    columns: dict[str, list[str]] = {}
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as connection:
        schema.upgrade(connection, Path(":memory:"))
        for relation, column in connection.execute(
            """SELECT s.name, c.name FROM sqlite_schema AS s, pragma_table_info(s.name) AS c
               WHERE s.type IN ('table', 'view') ORDER BY s.name, c.cid"""
        ):
            columns.setdefault(relation, []).append(column)
    return columns


def _column(name: str, relation: dict[str, Any]) -> Column:
    text = relation.get("columns", {}).get(name) or written()["columns"].get(name, "")
    units = (unit for pattern, unit in written()["units"].items() if fnmatchcase(name, pattern))
    return Column(name, next(units, ""), _joined(text))


def _joined(text: str) -> str:
    return " ".join(text.split())
