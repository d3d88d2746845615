import pytest
from support import ROOT

from rfcat import Catalog


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """Each test works in an empty folder, and so never on the checkout's catalogue."""
    monkeypatch.chdir(tmp_path)
    for name in ("RFCAT_DB", "RFCAT_DATA", "RFCAT_DEBUG"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def catalog(tmp_path):
    """A catalogue that does not exist yet, where the command line finds it by default."""
    return Catalog(tmp_path / "catalog.db")


@pytest.fixture(scope="session")
def shipped(tmp_path_factory):
    """A catalogue built from the checkout's rfcat.toml. Tests share it, so they only read it."""
    built = Catalog(tmp_path_factory.mktemp("shipped") / "catalog.db")
    assert [report for report in built.build(ROOT / "rfcat.toml") if report.failed] == []
    return built
