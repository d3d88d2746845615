"""A catalogue of simulated raw records."""

from rfcat import Catalog
from rfcat.simulation import simulate


def simulated(folder, model=None, **settings):
    catalog = Catalog(folder / "simulated.db")
    for kind, path in simulate(folder / "records", model, **settings).sources.items():
        catalog.ingest(kind, path)
    return catalog
