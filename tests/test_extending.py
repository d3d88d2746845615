"""The examples of docs/extending.md work as they stand."""

import re
from pathlib import Path

import pytest
from analytic import write_traces
from support import ROOT, rfcat


def test_a_step_and_an_ingester_are_one_file_each(catalog, tmp_path):
    page = (ROOT / "docs/extending.md").read_text(encoding="utf-8")
    for name, code in re.findall(r"`(\w+/\w+\.py)` gives.*?```python\n(.*?)```", page, re.DOTALL):
        Path(name).parent.mkdir()
        Path(name).write_text(code, encoding="utf-8")
    Path("list.txt").write_text("110 30 33.5\n111 31 35.0\n")
    rfcat("ingest", "moho-list", "list.txt")
    rfcat("ingest", "rf", write_traces(tmp_path / "traces", 8))
    rfcat("run", "ps-time", "--set", "vs=3.54")
    assert list(catalog.query("crust").moho_km) == [33.5, 35, pytest.approx(36, abs=0.7)]
