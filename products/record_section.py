"""Correlations of noise against the distance between their stations."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from rfcat import maps
from rfcat.compute.signal import Floats, condition, resample
from rfcat.errors import unknown
from rfcat.parameters import setting

if TYPE_CHECKING:
    from pandas import DataFrame
    from xarray import DataArray

    from rfcat.arrays import Array

COLUMNS = "station1, station2, station1_id, station2_id, distance_km, form, n_days, array_id"
PAIR = ["station1_id", "station2_id"]
GUIDE_PEN = "0.6p,213/94/0,4_2"
N_TIMES, MOST_BINS, PAIRS_PER_BIN, MOST_IN_BIN = 2001, 160, 4, 40


@dataclass(frozen=True)
class Settings(maps.Settings):
    station: str | None = setting(None, "Only its pairs, with waves leaving it at positive lag")
    band_s: tuple[float, float] | None = setting(
        None, "Periods to pass, s; by default those with accepted velocities", above=0, rising=True
    )
    last_lag_s: float | None = setting(None, "By default from the longest path", above=0)
    most_traces: int = setting(60, "More pairs than this are stacked in bins of distance", least=1)
    guides_km_s: tuple[float, ...] = setting((2.0, 4.0), "Velocities to draw lines for", above=0)


def draw(product: maps.Product) -> None:
    settings = product.settings
    stacks = of_station(product.select("correlations", COLUMNS, lacking="correlations"), settings)
    pairs = stacks.drop_duplicates(PAIR).sort_values("distance_km")
    farthest_km = 1.08 * pairs["distance_km"].max()
    longest_lag_s = product.array(pairs["array_id"].iloc[-1]).axes[0].values[-1]
    last_s = settings.last_lag_s or min(farthest_km / 1.7, longest_lag_s)
    times = np.linspace(-last_s, last_s, N_TIMES)
    band_s = settings.band_s or measured_band(product)
    section = Section(product, stacks, times, band_s)

    title = "Noise correlations" + (f" of {settings.station}" if settings.station else "")
    page = maps.Page(product, title)
    axes = (-last_s, last_s), (0, farthest_km), "Lag (s)", "Distance (km)"
    with page.graph(*axes, height_cm=0.85 * settings.width_cm) as graph:
        if len(pairs) <= settings.most_traces:
            height_km = farthest_km / max(len(pairs), 14)
            for pair in pairs.itertuples():
                wiggle = height_km * section.trace(pair.station1_id, pair.station2_id)
                graph.line(times, pair.distance_km + wiggle, "0.35p,gray10")
            page.note(f"{len(pairs):,} pair{'s' * (len(pairs) > 1)}, each scaled to its peak.")
        else:
            image, remark = section.binned(pairs, farthest_km)
            colours = page.colours(image, "Amplitude over the bin's peak", "vik", ends=(-1, 1))
            graph.image(image, colours)
            graph.colour_bar(colours)
            page.note(remark)
        speeds = " and ".join(f"{speed:g}" for speed in settings.guides_km_s)
        for speed in settings.guides_km_s:
            ends = np.array([-last_s, 0, last_s])
            graph.line(ends, speed * np.abs(ends), GUIDE_PEN, f"{speeds} km/s")
    page.note(f"Periods of {band_s[0]:g} to {band_s[1]:g} s." if band_s else "Not filtered.")
    origin = settings.station or "the station that comes first by name"
    page.note(f"Positive lags hold the wave that leaves {origin}.")
    page.save(pairs[["station1", "station2", "distance_km", "form"]])


def of_station(stacks: DataFrame, settings: Settings) -> DataFrame:
    """The stacks to draw, with `turned` where the chosen station is the second."""
    if settings.station is None:
        return stacks.assign(turned=False)
    name = settings.station.upper()
    first, second = (
        (stacks[end].str.upper() == name) | (stacks[f"{end}_id"].str.upper() == name)
        for end in ("station1", "station2")
    )
    if not (first | second).any():
        known = {*stacks["station1"], *stacks["station2"]}
        raise unknown("station with a correlation", settings.station, known)
    return stacks.assign(turned=second)[first | second]


def measured_band(product: maps.Product) -> tuple[float, float] | None:
    (band,) = product.rows(
        """SELECT min(period_s) AS shortest, max(period_s) AS longest FROM current_runs
           CROSS JOIN dispersion_measurements USING (run_id) WHERE step = 'ftan' AND accepted"""
    )
    shortest, longest = band["shortest"], band["longest"]
    return (shortest, longest) if shortest and longest > 1.5 * shortest else None


class Section:
    """Each pair's stacks on one time axis."""

    def __init__(
        self,
        product: maps.Product,
        stacks: DataFrame,
        times: Floats,
        band_s: tuple[float, float] | None,
    ) -> None:
        self.product, self.times, self.band_s = product, times, band_s
        self.rows = stacks.groupby(PAIR).indices
        self.stacks = stacks.fillna({"n_days": 1})[["array_id", "n_days", "turned"]].to_numpy()

    def trace(self, first: str, second: str) -> Floats:
        total = np.zeros(self.times.size)
        for array_id, n_days, turned in self.stacks[self.rows[first, second]]:
            samples = self.filtered(self.product.array(array_id))
            total += n_days * (samples[::-1] if turned else samples)
        return scaled(total)

    def filtered(self, array: Array) -> Floats:
        (axis,) = array.axes
        step_s = self.times[1] - self.times[0]
        if self.band_s is None or self.band_s[1] <= 2 * max(axis.step, step_s):
            return resample(array.data, axis.start, axis.step, self.times)
        return condition(
            array.data,
            axis.step,
            first_s=axis.start,
            start_s=self.times[0],
            n_samples=self.times.size,
            new_delta_s=step_s,
            band_hz=(1 / self.band_s[1], 1 / self.band_s[0]),
        )

    def binned(self, pairs: DataFrame, farthest_km: float) -> tuple[DataArray, str]:
        """The mean in each bin of distance, and a note on how it was made."""
        from xarray import DataArray

        n_bins = int(np.clip(len(pairs) // PAIRS_PER_BIN, 20, MOST_BINS))
        width_km = farthest_km / n_bins
        image = np.full((n_bins, self.times.size), np.nan)
        for number, own in pairs.groupby(pairs["distance_km"] // width_km):
            drawn = own[PAIR].to_numpy()[:: -(-len(own) // MOST_IN_BIN)]
            image[int(number)] = scaled(np.sum([self.trace(*pair) for pair in drawn], axis=0))
        middles = width_km * (np.arange(n_bins) + 0.5)
        remark = (
            f"{len(pairs):,} pairs in bins of {width_km:.3g} km; a bin is the mean of up to "
            f"{MOST_IN_BIN} of its pairs, each scaled to its peak."
        )
        return DataArray(image, [("distance_km", middles), ("lag_s", self.times)]), remark


def scaled(trace: Floats) -> Floats:
    return trace / (np.abs(trace).max() or 1)
