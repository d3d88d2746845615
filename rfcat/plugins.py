"""Find steps, ingesters and products. Each is one file, named as the user calls it."""

import ast
import hashlib
import importlib
import sys
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType
from typing import Literal

from rfcat.errors import RfcatError, unknown
from rfcat.paths import SHIPPED

Family = Literal["steps", "ingest", "products"]

_STEPS = Path(__file__).resolve().parent / "steps"
_FOLDERS = {"steps": _STEPS, "ingest": SHIPPED / "ingest", "products": SHIPPED / "products"}
_NOUNS = {"steps": "step", "ingest": "kind of input", "products": "product"}


class Plugins:
    """The files of each family, from the study's folders first and then from rfcat itself.

    A file whose name starts with an underscore is a helper, not a plug-in.
    """

    def __init__(self, studies: Iterable[Path] = ()) -> None:
        self.studies = list(studies)

    def files(self, family: Family) -> dict[str, Path]:
        found: dict[str, Path] = {}
        for folder in [*(study / family for study in self.studies), _FOLDERS[family]]:
            for path in folder.glob("[!_.]*.py"):
                found.setdefault(_name(family, path.stem), path.resolve())
        return dict(sorted(found.items()))

    def file(self, family: Family, name: str) -> Path:
        files = self.files(family)
        if name not in files:
            raise unknown(_NOUNS[family], name, files)
        return files[name]

    def load(self, family: Family, name: str) -> ModuleType:
        return load(self.file(family, name))


def load(path: Path) -> ModuleType:
    """Import a plug-in's file, once for each content that it has."""
    if path.parent == _STEPS:
        return importlib.import_module(f"rfcat.steps.{path.stem}")
    source = path.read_bytes()
    name = f"rfcat_plugin_{path.stem}_{hashlib.sha256(bytes(path) + source).hexdigest()[:12]}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        try:
            exec(compile(source, path, "exec"), module.__dict__)
        except Exception as error:
            del sys.modules[name]
            raise RfcatError(f"Cannot load {path}: {type(error).__name__}: {error}") from error
    return sys.modules[name]


def summary(path: Path) -> str:
    """The first line of a plug-in's docstring, read without importing it."""
    try:
        return (ast.get_docstring(ast.parse(path.read_bytes())) or "").partition("\n")[0]
    except SyntaxError as error:
        return f"Cannot be read: {error}"


def _name(family: Family, stem: str) -> str:
    return stem if family == "products" else stem.replace("_", "-")
