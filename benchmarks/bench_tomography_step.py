"""One whole map from 63,000 paths: smoothing chosen, outliers, resolution and checkerboard."""

import tempfile
import time
import tracemalloc
from pathlib import Path

import pandas

from benchmarks.harness import Figure, require_correlation
from benchmarks.paths import checkerboard_paths, velocities_km_s
from rfcat import Catalog


def run():
    longitudes, latitudes, first, second, distances_km, times_s = checkerboard_paths(356)
    table = {"lon1": longitudes[first], "lat1": latitudes[first], "lon2": longitudes[second]}
    table |= {"lat2": latitudes[second], "period": 20, "phase": distances_km / times_s}
    with tempfile.TemporaryDirectory() as folder:
        catalog, path = Catalog(Path(folder, "catalog.db")), Path(folder, "curves.csv")
        pandas.DataFrame(table).to_csv(path, index=False)
        catalog.ingest("dispersion", path)
        tracemalloc.start()
        catalog.run("tomography", jobs=1)
        peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        start = time.process_time()
        catalog.run("tomography", jobs=1, seed=1)
        seconds = time.process_time() - start
        nodes = catalog.query("velocity_maps")
    truth = velocities_km_s(nodes.longitude, nodes.latitude)
    require_correlation(nodes.velocity_km_s, truth, "the truth", at_least=0.9)
    detail = f"{len(first):,} paths, {len(nodes):,} nodes"
    yield Figure("A map with resolution, catalogue to catalogue", seconds, "s", detail=detail)
    yield Figure("Its peak of allocated memory", peak_mb, "MB", at_most=8000)
