"""Level slices through the catalogue's 3-D models."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from rfcat import relief
from rfcat.errors import unknown
from rfcat.grids import Grid
from rfcat.maps.gridding import on_lattice
from rfcat.maps.product import NoData, Product
from rfcat.maps.region import Region
from rfcat.maps.shading import reliefs

if TYPE_CHECKING:
    import xarray

_ACROSS = 320


def chosen_model(product: Product, quantity: str, name: str | None = None) -> Grid:
    """The 3-D model of this name or else, among those that reach the map, the newest."""
    sql = "SELECT * FROM reference_models WHERE quantity = :quantity AND top_km NOTNULL"
    if name:
        rows = product.rows(f"{sql} AND model = :name", credit=False, quantity=quantity, name=name)
        if not rows and (others := product.rows(sql, credit=False, quantity=quantity)):
            raise unknown(f"model of {quantity}", name, {row["model"] for row in others})
    else:
        rows = product.rows(f"{sql} ORDER BY run_id DESC", credit=False, quantity=quantity)
    for row in rows:
        extent = Region.box(row["west"], row["east"], row["south"], row["north"])
        if _shown(product, extent) is not None:
            return Grid.from_row(product.with_arrays(row))
    where = " reaches the map's region" if rows else "; `rfcat ingest grid` adds one"
    raise NoData(f"no 3-D model of {quantity}{where}")


def model_region(product: Product, model: Grid) -> Region:
    """The `region` that is set, else the model's extent as far as it is `within` bounds."""
    if product.settings.region:
        return Region.box(*product.settings.region)
    extent = Region.box(*model.bounds)
    if extent.east - extent.west + 1.5 * model.spacing_deg >= 360:
        extent = Region(-180, 180, extent.south, extent.north)
    return _shown(product, extent) or extent


def depth_slices(
    product: Product, model: Grid, region: Region, depths_km: Sequence[float]
) -> xarray.DataArray:
    """The model at these depths below the solid surface, whatever its own datum."""
    import xarray

    east, north = region.lattice(_ACROSS)
    height_km: float | np.ndarray = 0.0
    if model.datum == "sea level":
        height_km = relief.elevation_m(reliefs(product), east, north[:, None]) / 1000
    samples = [model.sample(east, north[:, None], depth - height_km) for depth in depths_km]
    slices = [on_lattice(values, east, north, model.quantity) for values in samples]
    stack = xarray.concat(slices, "depth_km").assign_coords(depth_km=list(depths_km))
    return stack.assign_attrs(model=model.model, datum="surface")


def _shown(product: Product, extent: Region) -> Region | None:
    """The part of `extent` that the settings let in."""
    part: Region | None = extent
    for box in (product.settings.region, product.settings.within):
        if box and part:
            part = part.overlap(Region.box(*box))
    return part
