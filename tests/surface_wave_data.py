"""Compare measured dispersion with the maps and picks that come with real correlations."""

import numpy as np
import pandas as pd
from scipy.interpolate import RegularGridInterpolator

FEIDONG_PERIODS = "0.2:5:0.1"


def against_yunnan(catalog, maps):
    """Accepted phase velocities, with `percent` above the maps' mean along the same path."""
    columns = ["longitude", "latitude", "period", "percent", "mean"]
    nodes = pd.DataFrame(np.loadtxt(maps, usecols=range(5)), columns=columns)
    nodes["slowness"] = 1 / (nodes["mean"] * (1 + nodes["percent"] / 100))
    sites = catalog.query("SELECT * FROM stations").set_index("station_id")
    ends = sites[["latitude", "longitude"]]
    rows = catalog.query("SELECT * FROM dispersion WHERE accepted AND kind = 'phase'")
    rows = rows[rows.period_s.isin(nodes.period)].copy()
    for period, own in rows.groupby("period_s"):
        grid = nodes[nodes.period == period].pivot(
            index="latitude", columns="longitude", values="slowness"
        )
        at = RegularGridInterpolator((grid.index, grid.columns), grid.values, bounds_error=False)
        paths = np.linspace(ends.loc[own.station1_id], ends.loc[own.station2_id], 50)
        slowness = at(paths)
        rows.loc[own.index, "covered"] = np.isfinite(slowness).mean(axis=0)
        rows.loc[own.index, "percent"] = 100 * (own.velocity_km_s * np.nanmean(slowness, 0) - 1)
    return rows


def against_picks(catalog, folder):
    """Measurements at which there is a pick, with `percent` above it."""
    picks = [
        (*path.stem.split(".")[-1].split("_"), kind, period, velocity)
        for kind, pattern in (("phase", "CDisp.*"), ("group", "GDisp.*"))
        for path in folder.glob(pattern)
        for period, velocity, _, valid in np.loadtxt(path, skiprows=2)
        if valid
    ]
    picked = pd.DataFrame(picks, columns=["station1", "station2", "kind", "period_s", "pick"])
    rows = catalog.query("SELECT * FROM dispersion").merge(picked)
    return rows.assign(percent=100 * (rows.velocity_km_s / rows.pick - 1))
