"""Standard Earth models as flat layers, from the tables that ObsPy ships for TauP.

ak135 is from Kennett et al. (1995), iasp91 from Kennett and Engdahl (1991), and PREM from
Dziewonski and Anderson (1981): isotropic, at 1 s, with upper crust in place of its ocean.
"""

import math
import os
from functools import cache, lru_cache
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path

import numpy as np

from rfcat.compute.layers import Layers
from rfcat.compute.signal import Floats
from rfcat.errors import InputError, unknown

FILES = {"ak135": "ak135.tvel", "iasp91": "iasp91.tvel", "PREM": "prem.nd"}

#: Above the transition zone's first step, in all three.
BOTTOM_KM = 300.0
STEP_KM = 10.0
LEAST_STEP_KM = 0.5


def standard_name(text: str) -> str | None:
    """The usual spelling of a built-in model's name, or None if `text` is not one."""
    return next((name for name in FILES if name.lower() == text.strip().lower()), None)


def named(name: str, bottom_km: float = BOTTOM_KM, step_km: float = STEP_KM) -> Layers:
    """A built-in model over a half-space that has its values just below `bottom_km`.

    Discontinuities keep their depths. A gradient is cut into layers no thicker than `step_km`,
    each with the values at its middle. The arrays are shared between calls, so are read-only.
    """
    return Layers(*_layered(_known(name), bottom_km, step_km)[:4])


def quality(bottom_km: float = BOTTOM_KM, step_km: float = STEP_KM) -> tuple[Floats, Floats]:
    """Qp and Qs for each layer of `named("PREM")` with the same arguments."""
    q_p, q_s = _layered("PREM", bottom_km, step_km)[4:]
    return q_p, q_s


def find(name_or_path: str | os.PathLike[str] | Layers) -> Layers:
    """The model in a file or, if there is no such file, the built-in one of this name."""
    if isinstance(name_or_path, Layers):
        return name_or_path
    path = Path(name_or_path).expanduser()
    if path.is_file():
        from rfcat.formats.models import read_model

        try:
            return read_model(path)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    if standard_name(str(name_or_path)):
        return named(str(name_or_path))
    raise InputError(
        f"The model {str(name_or_path)!r} is neither a file nor one of {', '.join(FILES)}."
    )


def table_path(name: str) -> Path:
    """ObsPy's file for a built-in model, found without the time that importing ObsPy takes."""
    package = find_spec("obspy")
    if package is None or package.origin is None:
        raise InputError(f"The table of {name} comes with ObsPy, which is not installed.")
    return Path(package.origin).parent / "taup" / "data" / FILES[_known(name)]


def _known(name: str) -> str:
    if (standard := standard_name(name)) is None:
        raise unknown("Earth model", name, FILES)
    return standard


@cache
def _nodes(name: str) -> Floats:
    """Rows of depth, Vp, Vs, density and any Q, down to the core. A step has a depth twice."""
    lines = [line.split() for line in table_path(name).read_text().splitlines()]
    nodes = np.array([words for words in lines if words and words[0][0].isdigit()], dtype=float)
    return nodes[: np.argmax(nodes[:, 2] == 0)]


@lru_cache(maxsize=32)
def _layered(name: str, bottom_km: float, step_km: float) -> Floats:
    """The columns of `_nodes`, with thickness in place of depth."""
    nodes = _nodes(name)
    if not 0 <= bottom_km < nodes[-1, 0]:
        raise InputError(
            f"bottom_km is {bottom_km:g}; the solid part of {name} ends at {nodes[-1, 0]:g} km."
        )
    if not step_km >= LEAST_STEP_KM:
        raise InputError(f"step_km is {step_km:g}; it must be at least {LEAST_STEP_KM:g}.")
    rows = []
    for upper, lower in pairwise(nodes):
        top_km, end_km = upper[0], min(lower[0], bottom_km)
        if end_km > top_km:
            uniform = np.array_equal(upper[1:], lower[1:])
            count = 1 if uniform else math.ceil((end_km - top_km) / step_km - 1e-9)
            thickness_km = (end_km - top_km) / count
            for middle_km in top_km + thickness_km * (np.arange(count) + 0.5):
                rows.append([thickness_km, *_between(upper, lower, middle_km)])
        if lower[0] > bottom_km:
            rows.append([0.0, *_between(upper, lower, bottom_km)])
            break
    columns = np.array(rows).T.copy()
    columns.flags.writeable = False
    return columns


def _between(upper: Floats, lower: Floats, depth_km: float) -> Floats:
    values: Floats = upper + (lower - upper) * (depth_km - upper[0]) / (lower[0] - upper[0])
    return values[1:]
