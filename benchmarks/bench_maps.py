"""Whole maps of one period from 63,000 paths, by both methods, from catalogue to catalogue."""

import tempfile
import time
from pathlib import Path

import pandas

from benchmarks.harness import Figure, require_correlation
from benchmarks.paths import checkerboard_paths, velocities_km_s
from rfcat import Catalog

#: Each step, and a change of setting that makes it compute again once its kernels are compiled.
AGAIN = {"tomography": {"seed": 1}, "eikonal": {"error_factor": 1}}


def run():
    longitudes, latitudes, first, second, distances_km, times_s = checkerboard_paths(356)
    table = {"lon1": longitudes[first], "lat1": latitudes[first], "lon2": longitudes[second]}
    table |= {"lat2": latitudes[second], "period": 20, "phase": distances_km / times_s}
    with tempfile.TemporaryDirectory() as folder:
        catalog, path = Catalog(Path(folder, "catalog.db")), Path(folder, "curves.csv")
        pandas.DataFrame(table).to_csv(path, index=False)
        catalog.ingest("dispersion", path)
        for step, settings in AGAIN.items():
            catalog.run(step, jobs=1)
            start = time.process_time()
            catalog.run(step, jobs=1, **settings)
            seconds = time.process_time() - start
            nodes = catalog.query("velocity_maps", method=step)
            truth = velocities_km_s(nodes.longitude, nodes.latitude)
            require_correlation(nodes.velocity_km_s, truth, "the truth", at_least=0.9)
            detail = f"{len(first):,} paths, {len(nodes):,} nodes"
            yield Figure(f"One map by {step}, catalogue to catalogue", seconds, "s", detail=detail)
