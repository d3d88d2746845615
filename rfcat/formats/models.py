"""Layered models as plain columns."""

from pathlib import Path

import numpy as np

from rfcat.compute.layers import Layers
from rfcat.formats.text import read_numbers


def read_model(path: Path) -> Layers:
    return Layers.of(*read_numbers(path)[0].T[:4])


def write_model(path: Path, layers: Layers, form: str = "csv", title: str = "") -> None:
    header = f"# {title}\nthickness_km,vp_km_s,vs_km_s,density_g_cm3"
    np.savetxt(path, np.column_stack(layers.columns), "%.8g", ",", header=header, comments="")
