"""How often `lvz` is right on noisy synthetic stations, half of which have a zone."""

import tempfile
from pathlib import Path

from benchmarks import stations
from benchmarks.harness import Figure, require
from rfcat import Catalog

COUNT, SEED = 20, 1  # the defaults were chosen on seed 0
EDGE_KM = 4.0


def findings(folder, count=COUNT, seed=SEED, **settings):
    """Each station's truth beside its row of `lvz`, found from the traces alone."""
    truths = stations.write(folder / "traces", count, seed)
    catalog = Catalog(folder / "catalog.db")
    catalog.ingest("rf", folder / "traces")
    reports = catalog.run("lvz", jobs=1, **settings)
    require(not any(report.failed for report in reports), "a step failed")
    rows = catalog.query("lvz").set_index("station")
    return [(truth, rows.loc[truth.station]) for truth in truths]


def edge_error_km(truth, row):
    return max(abs(row.top_km - truth.top_km), abs(row.bottom_km - truth.bottom_km))


def is_right(truth, row):
    """A station that is not tested counts as wrong."""
    if truth.has_lvz:
        return row.has_lvz == 1 and edge_error_km(truth, row) <= EDGE_KM
    return row.has_lvz == 0


def run():
    with tempfile.TemporaryDirectory() as folder:
        pairs = findings(Path(folder))
    wrong = [truth.station for truth, row in pairs if not is_right(truth, row)]
    yield Figure(
        f"lvz: stations of {COUNT} that are right, edges within {EDGE_KM:g} km",
        COUNT - len(wrong),
        at_least=18,
        detail=f"not {', '.join(wrong)}" if wrong else "",
    )
    false = sum(row.has_lvz == 1 and not truth.has_lvz for truth, row in pairs)
    yield Figure("lvz: zones found where there is none", false)
    errors = [edge_error_km(t, row) for t, row in pairs if t.has_lvz and row.has_lvz == 1]
    yield Figure("lvz: largest error of an edge", max(errors, default=0), "km", at_most=EDGE_KM)
