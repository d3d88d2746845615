"""A depth from elsewhere that decides between a stack's competing solutions."""

from typing import NamedTuple

import numpy as np

from rfcat.catalog.reader import Reader
from rfcat.errors import unknown
from rfcat.grids import Grid
from rfcat.results import Inputs, Row, only


class Prior(NamedTuple):
    """Named as the columns that store it; both are None where there is no prior."""

    prior_moho_km: float | None = None
    prior_from: str | None = None


def load_model(catalog: Reader, prior_km: float | None, model: str | None) -> list[Row]:
    """The Moho of the named model, unless a depth is given."""
    if not model or prior_km is not None:
        return []
    models = {row["model"]: row for row in catalog.view("reference_models", quantity="moho_km")}
    if model not in models:
        raise unknown("prior_model", model, models)
    columns = "model", "quantity", "datum", "array_id", "nodes_array_id", "run_id"
    return [only(models[model], *columns)]


def at_site(inputs: Inputs, prior_km: float | None) -> Prior:
    """The depth given, or else that of the model in `priors` below the surface at `site`."""
    if prior_km is not None:
        return Prior(prior_km, "setting")
    if inputs["priors"] and inputs["site"]:
        grid, site = Grid.from_row(inputs["priors"][0]), inputs["site"][0]
        depth = float(grid.sample(site["longitude"], site["latitude"]))
        height_km = (site["elevation_m"] or 0) / 1000 if grid.datum == "sea level" else 0
        if np.isfinite(depth):
            return Prior(depth + height_km, grid.model)
    return Prior()
