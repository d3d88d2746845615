"""Rows on a terminal, as CSV or as JSON."""

import csv
import json
import sys
from collections.abc import Sequence
from typing import Any

from rfcat.results import Row

Rows = Sequence[Sequence[Any]]


def print_json(columns: Sequence[str], rows: Rows) -> None:
    names = _distinct(columns)
    objects = [json.dumps(dict(zip(names, map(_plain, row), strict=True))) for row in rows]
    print("[" + ",\n ".join(objects) + "]")


def print_csv(columns: Sequence[str], rows: Rows) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_plain(value) for value in row] for row in rows)


def print_table(columns: Sequence[str], rows: Rows) -> None:
    """Aligned columns, numbers to the right. No cell is cut or folded, however wide the table."""
    cells = [list(columns), *([_shown(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    numeric = [any(isinstance(row[i], int | float) for row in rows) for i in range(len(columns))]
    cells.insert(1, ["─" * width for width in widths])
    for line in cells:
        padded = (
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(line, widths, numeric, strict=True)
        )
        print("  ".join(padded).rstrip())


def print_rows(rows: Sequence[Row]) -> None:
    if rows:
        print()
        print_table(list(rows[0]), [list(row.values()) for row in rows])


def _plain(value: Any) -> Any:
    return f"<{len(value):,} bytes>" if isinstance(value, bytes) else value


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.7g}"
    return "" if value is None else str(_plain(value)).replace("\n", " ")


def _distinct(columns: Sequence[str]) -> list[str]:
    """Number the repeats of a name, which an object could not hold."""
    counts = [columns[: index + 1].count(name) for index, name in enumerate(columns)]
    return [name if n == 1 else f"{name}_{n}" for name, n in zip(columns, counts, strict=True)]
