"""One eikonal map from 63,000 paths, and the local curves at all of its nodes."""

import tempfile
import time
from pathlib import Path

import pandas

from benchmarks.harness import Figure, require, require_correlation
from benchmarks.paths import checkerboard_paths, velocities_km_s
from rfcat import Catalog
from rfcat.steps import _curves


def run():
    longitudes, latitudes, first, second, distances_km, times_s = checkerboard_paths(354)
    table = {"lon1": longitudes[first], "lat1": latitudes[first], "lon2": longitudes[second]}
    table |= {"lat2": latitudes[second], "period": 20, "phase": distances_km / times_s}
    with tempfile.TemporaryDirectory() as folder:
        catalog, path = Catalog(Path(folder, "catalog.db")), Path(folder, "curves.csv")
        pandas.DataFrame(table).to_csv(path, index=False)
        catalog.ingest("dispersion", path)
        catalog.run("eikonal", jobs=1, error_factor=1)
        start = time.process_time()
        catalog.run("eikonal", jobs=1)
        map_s = time.process_time() - start
        nodes = catalog.query("velocity_maps")
        with catalog.reader() as reader:
            start = time.process_time()
            maps = _curves.maps(reader)
            curves = [maps.at(*node) for node in maps.nodes()]
            curves_s = time.process_time() - start
    truth = velocities_km_s(nodes.longitude, nodes.latitude)
    require_correlation(nodes.velocity_km_s, truth, "the truth", at_least=0.9)
    require(len(curves) == len(nodes), "a node has no curve")
    detail = f"{len(first):,} paths, {len(nodes):,} nodes"
    yield Figure("An eikonal map, catalogue to catalogue", map_s, "s", detail=detail)
    yield Figure("Its values read back, node by node", curves_s, "s")
