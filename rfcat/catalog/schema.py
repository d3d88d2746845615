"""Recognise a catalogue and keep its tables and views current."""

import hashlib
import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from functools import cache, partial
from pathlib import Path
from typing import Any

from rfcat.errors import RfcatError
from rfcat.paths import SHIPPED

APPLICATION_ID = int.from_bytes(b"rfct", "big")
SCHEMA = SHIPPED / "schema"


def migrations() -> list[Path]:
    """The migrations in order. A catalogue's `user_version` counts those that it has had."""
    return sorted((SCHEMA / "migrations").glob("[0-9]*"))


def version(connection: sqlite3.Connection, path: Path) -> int:
    """The file's schema version, 0 if it is empty. Any other kind of file is refused untouched."""
    try:
        (application,) = connection.execute("PRAGMA application_id").fetchone()
        (number,) = connection.execute("PRAGMA user_version").fetchone()
        (tables,) = connection.execute(
            "SELECT count(*) FROM sqlite_schema WHERE tbl_name <> '_sqlite_migrations'"
        ).fetchone()
    except sqlite3.OperationalError:
        raise
    except sqlite3.DatabaseError as error:
        raise RfcatError(f"{path} is not an rfcat catalogue: {error}.") from None
    if application == 0 and tables == 0:
        return 0
    if application != APPLICATION_ID:
        raise RfcatError(f"{path} is another program's database. Choose another file with --db.")
    if number > len(migrations()):
        raise RfcatError(
            f"{path} has schema version {number}, and this rfcat knows up to "
            f"{len(migrations())}. Upgrade rfcat to open it."
        )
    return int(number)


def upgrade(connection: sqlite3.Connection, path: Path) -> None:
    """Apply the pending migrations, each in a transaction and after a backup; renew the views."""
    found = version(connection, path)
    if 0 < found < len(migrations()):
        with closing(sqlite3.connect(f"{path}.before-schema-{found + 1}")) as backup:
            connection.backup(backup)
    if found < len(migrations()):
        _migrate(connection)
    if not views_are_current(connection):
        with connection:
            connection.execute("BEGIN IMMEDIATE")
            for name, statement in views().items():
                connection.execute(f"DROP VIEW IF EXISTS {name}")
                connection.execute(statement)
            connection.execute("REPLACE INTO properties VALUES ('views', ?)", [_views_digest()])


@cache
def views() -> dict[str, str]:
    """Each view's `CREATE VIEW` statement, by name."""
    return {statement.split()[2]: statement for statement in _statements(SCHEMA / "views")}


def views_are_current(connection: sqlite3.Connection) -> bool:
    stored = connection.execute("SELECT value FROM properties WHERE name = 'views'").fetchone()
    return stored is not None and stored[0] == _views_digest()


def shadow_views(connection: sqlite3.Connection) -> None:
    """Lay this version's views over the file's, for this connection alone."""
    for statement in views().values():
        connection.execute(statement.replace("CREATE VIEW", "CREATE TEMP VIEW", 1))


def _views_digest() -> str:
    return json.dumps(hashlib.sha256("".join(views().values()).encode()).hexdigest()[:16])


def _migrate(connection: sqlite3.Connection) -> None:
    import sqlite_utils  # slow to load, and seldom needed

    def apply(database: Any, number: int, folder: Path) -> None:
        for statement in _statements(folder):
            database.execute(statement)
        database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        database.execute(f"PRAGMA user_version = {number}")

    log = sqlite_utils.Migrations("rfcat")
    for number, folder in enumerate(migrations(), 1):
        log(name=folder.name)(partial(apply, number=number, folder=folder))  # type: ignore[type-var]
    log.apply(sqlite_utils.Database(connection))


def _statements(folder: Path) -> Iterator[str]:
    statement = ""
    script = "\n".join(file.read_text(encoding="utf-8") for file in sorted(folder.glob("*.sql")))
    for line in script.splitlines(keepends=True):
        if statement or (line.strip() and not line.startswith("--")):
            statement += line
        if sqlite3.complete_statement(statement):
            yield statement.strip()
            statement = ""
