"""What tests share: where real data lie, and how to call the command line."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
DATA = Path(os.environ.get("RFCAT_DATA", SHARED / "data")).resolve()


def real_data(name):
    """A folder or file of third-party data, which is not distributed: skip where it is absent."""
    return _existing(DATA / name)


def shared(name):
    """A reference or published table kept beside the checkout: skip where it is absent."""
    return _existing(SHARED / name)


def _existing(path):
    if not path.exists():
        pytest.skip(f"needs {path}, which is not distributed with rfcat")
    return path


def rfcat(*words, ok=True):
    """Run the command line in this process; unless `ok` is None, check how it ended."""
    from click.testing import CliRunner

    from rfcat.cli import main

    result = CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)
    assert ok is None or (result.exit_code == 0) == ok, result.output
    return result


def create(catalog):
    """Make the file of an empty catalogue."""
    from rfcat.catalog.writer import Writer

    with Writer.open(catalog.path):
        return catalog
