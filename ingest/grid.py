"""A 2-D or 3-D model, or relief: netCDF, GeoCSV, or text of lon lat [depth] value."""

from dataclasses import dataclass
from pathlib import Path

from rfcat.catalog.reader import Reader
from rfcat.formats.grids.options import Options
from rfcat.parameters import setting
from rfcat.results import Rejection, Result

VERSION = 1


@dataclass(frozen=True)
class Parameters(Options):
    note: str | None = setting(None, "A caveat to show wherever the model is compared")


def read(path: Path, parameters: Parameters, catalog: Reader) -> Result:
    from rfcat.formats.grids.model import read_model

    model, result = read_model(path, parameters), Result()
    for grid in model.grids:
        west, east, south, north = grid.bounds
        depths_km = grid.depths_km
        result.add(
            "grids",
            model=grid.model,
            quantity=grid.quantity,
            datum=grid.datum,
            west=west,
            east=east,
            south=south,
            north=north,
            top_km=None if depths_km is None else depths_km[0],
            bottom_km=None if depths_km is None else depths_km[-1],
            note=parameters.note,
            array_id=grid.array,
            nodes_array_id=grid.nodes_array,
        )
    for note in model.notes:
        result.note(note)
    for variable, cause in model.left_out.items():
        result.reject(f"{variable} in {path.name}", Rejection(cause, setting="variable"))
    return result
