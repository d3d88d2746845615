"""Data flows one way, and the quick commands load nothing slow."""

import ast
import re
import subprocess
import sys

import pytest
from support import ROOT, create

SLOW = {"obspy", "numba", "pygmt", "pandas", "scipy", "xarray", "datasette"}
WRITERS = ("rfcat.catalog.writer", "rfcat.catalog.rows", "rfcat.catalog.plans", "sqlite_utils")

#: What each part may not import, with all that lies below it.
FORBIDDEN = {
    "rfcat": ("ingest", "products", "tests", "benchmarks", "rf", "seispy", "disba", "neighpy"),
    "rfcat/formats": ("sqlite3", "rfcat.catalog", "rfcat.api", "rfcat.steps", "rfcat.maps"),
    "rfcat/catalog": ("rfcat.api", "rfcat.steps", "rfcat.compute", "rfcat.maps", "rfcat.web"),
    "rfcat/steps": ("sqlite3", *WRITERS, "rfcat.api", "rfcat.maps", "rfcat.web"),
    "rfcat/maps": (*WRITERS, "rfcat.web"),
    "rfcat/web": WRITERS,
    "ingest": ("sqlite3", *WRITERS, "products", "rfcat.maps", "rfcat.web"),
    "products": ("sqlite3", *WRITERS, "ingest", "rfcat.steps", "rfcat.web"),
}


def modules(part):
    found = {path.relative_to(ROOT): path for path in (ROOT / part).rglob("*.py")}
    assert found
    return {name: ast.parse(path.read_bytes()) for name, path in found.items()}


def imports(part):
    """Each file of a part with each name that it imports, inside functions too."""
    for file, tree in modules(part).items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                yield from ((str(file), alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{file} has a relative import"
                yield from ((str(file), f"{node.module}.{alias.name}") for alias in node.names)


def within(name, packages):
    return any(f"{name}.".startswith(f"{package}.") for package in packages)


@pytest.mark.parametrize("part", FORBIDDEN)
def test_imports_go_one_way(part):
    assert [found for found in imports(part) if within(found[1], FORBIDDEN[part])] == []


def test_the_numerical_layer_knows_only_arrays():
    standard = sys.stdlib_module_names - {"sqlite3", "pathlib", "shutil", "io", "pickle"}
    allowed = (*standard, "numpy", "scipy", "numba", "rfcat.compute", "rfcat.errors")
    assert [found for found in imports("rfcat/compute") if not within(found[1], allowed)] == []


def test_only_the_catalogue_package_holds_sql_that_writes():
    writes = re.compile(r"\b(INSERT|REPLACE) (OR \w+ )?INTO|\bUPDATE \w+ SET|\bDELETE FROM")
    files = {
        file.parent.as_posix()
        for part in ("rfcat", "ingest", "products")
        for file, tree in modules(part).items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant) and writes.search(str(node.value))
    }
    assert files == {"rfcat/catalog"}


@pytest.mark.parametrize(
    "words", [["--help"], ["query", "SELECT * FROM crust"], ["query", "moho_vs_tomography"]]
)
def test_help_and_queries_load_no_slow_library(catalog, words):
    create(catalog)
    command = [sys.executable, "-X", "importtime", "-c", "from rfcat.cli import main; main()"]
    done = subprocess.run([*command, *words], capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.split("\n")}
    assert "rfcat" in loaded
    assert loaded & SLOW == set()
