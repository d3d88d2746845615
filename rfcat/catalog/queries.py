"""The named queries in schema/queries: a title, a description and SQL, one file each."""

import re
from dataclasses import dataclass
from functools import cache
from itertools import takewhile

from rfcat.catalog.schema import SCHEMA


@dataclass(frozen=True)
class NamedQuery:
    title: str
    description: str
    sql: str

    @property
    def parameters(self) -> list[str]:
        return list(dict.fromkeys(re.findall(r"(?<![\w']):(\w+)", self.sql)))


@cache
def named_queries() -> dict[str, NamedQuery]:
    """By name, in the order of the numbers that start their file names."""
    queries = {}
    for file in sorted((SCHEMA / "queries").glob("*.sql")):
        lines = file.read_text(encoding="utf-8").splitlines()
        title, *rest = (line[3:] for line in takewhile(lambda line: line[:2] == "--", lines))
        sql = "\n".join(lines[1 + len(rest) :]).strip().removesuffix(";")
        queries[file.stem.partition("_")[2]] = NamedQuery(title, " ".join(rest).strip(), sql)
    return queries
