"""What `rf` and `srf` share: their settings, and the way from pairs of components to rows."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from rfcat.arrays import Array
from rfcat.compute.deconvolution import Deconvolution, iterative
from rfcat.compute.signal import Floats, taper
from rfcat.compute.spectral_division import multitaper, water_level
from rfcat.errors import InputError
from rfcat.parameters import setting
from rfcat.results import Rejection, Result, Row
from rfcat.steps._records import Record, Request, item

Method = Literal["iterative", "water-level", "multitaper", "simultaneous"]

TAPER_S = 5.0


@dataclass(frozen=True)
class Settings:
    """The defaults are those for P."""

    phase: ClassVar[str] = "P"

    method: Method = setting("iterative", "How to deconvolve")
    gauss: tuple[float, ...] = setting((2.5,), "Gaussian widths a, kept side by side", above=0)
    distance: tuple[float, float] = setting(
        (30.0, 90.0), "Epicentral distances, degrees", least=10, most=120, rising=True
    )
    min_magnitude: float = setting(5.5, "Smallest magnitude; an event without one is used")
    min_snr: float = setting(0.0, "Smallest signal-to-noise ratio on the vertical", least=0)
    min_fit: float | None = setting(70.0, "Smallest fit of a trace that is kept, percent", most=100)
    band: tuple[float, float] = setting((0.05, 2.0), "Band-pass, Hz", above=0, rising=True)
    window: tuple[float, float] = setting(
        (-20.0, 120.0), "Time around P that is deconvolved, if recorded, s", rising=True
    )
    required: tuple[float, float] = setting(
        (-5.0, 50.0), "Time around P that a record must cover, s", rising=True
    )
    span: tuple[float, float] = setting((-10.0, 60.0), "Time kept of each trace, s", rising=True)
    delta: float = setting(0.1, "Sample interval of the traces, s", least=0.005, most=1)
    channels: str = setting("*", "Channels to use, as in BH? or 00.BH?")
    max_spikes: int = setting(400, "Iterative: most spikes in a trace", least=1)
    min_gain: float = setting(
        0.001, "Iterative: stop at a spike that adds less to the fit, percent", least=0
    )
    water_level: float = setting(
        0.01, "Water-level and simultaneous: least share of the peak power", above=0, most=1
    )
    taper_length: float = setting(10.0, "Multitaper: length of the sliding window, s", above=0)
    time_bandwidth: float = setting(2.5, "Multitaper: time-bandwidth product", least=1)
    tapers: int = setting(3, "Multitaper: number of tapers", least=1)

    def __post_init__(self) -> None:
        if not self.gauss:
            raise InputError("Set gauss to at least one width.")
        if not self.window[0] <= self.required[0] < 0 < self.required[1] <= self.window[1]:
            raise InputError("`required` must hold time 0, and lie within `window`.")
        if self.tapers > 2 * self.time_bandwidth - 1:
            least = (self.tapers + 1) / 2
            raise InputError(f"{self.tapers} tapers need a time_bandwidth of {least:g} or more.")

    @property
    def request(self) -> Request:
        limits = self.distance, self.min_magnitude, self.window, self.required
        return Request(self.phase, *limits, self.band, self.delta, self.channels)


@dataclass(frozen=True)
class Division:
    """A record that is ready to deconvolve. The first numerator's fit decides for all."""

    record: Record
    numerators: dict[str, Floats]  # by component
    denominator: Floats
    noise: Floats  # of the denominator's component, before the wave
    snr: float


def tapered(record: Record) -> Floats:
    """The record's vertical, radial and transverse motion, brought to rest at both ends."""
    n_taper = round(min(TAPER_S, -record.start_s / 2) / record.delta_s)
    return record.motion * taper(record.motion.shape[1], n_taper)


def add_traces(
    result: Result, station: str, divisions: Iterable[Division], settings: Settings
) -> None:
    """Add the traces of each width. One that fits badly is stored with that reason."""
    kept = []
    for division in divisions:
        name = item(station, division.record.event["event_time"])
        if division.snr < settings.min_snr:
            cause = f"signal-to-noise ratio below {settings.min_snr:g}"
            result.reject(name, Rejection(cause, f"{division.snr:.1f}", "min_snr"), station)
            continue
        snr = division.snr if np.isfinite(division.snr) else None
        for gauss in dict.fromkeys(settings.gauss):
            traces = {c: _deconvolve(division, c, gauss, settings) for c in division.numerators}
            columns = division.record.columns() | {"gauss": gauss, "snr": snr}
            kept.append(_store(result, station, name, traces, columns, settings))
    result.note(f"{sum(kept)} of {len(kept)} traces kept" if kept else "no usable record")


def _deconvolve(
    division: Division, component: str, gauss: float, settings: Settings
) -> Deconvolution:
    pair = division.numerators[component], division.denominator, settings.delta
    start, end = settings.span
    if settings.method == "water-level":
        return water_level(*pair, gauss=gauss, start_s=start, end_s=end, level=settings.water_level)
    if settings.method == "multitaper":
        return multitaper(
            *pair,
            gauss=gauss,
            start_s=start,
            end_s=end,
            noise=division.noise,
            window_s=settings.taper_length,
            time_bandwidth=settings.time_bandwidth,
            n_tapers=settings.tapers,
        )
    return iterative(
        *pair,
        gauss=gauss,
        start_s=start,
        end_s=end,
        max_spikes=settings.max_spikes,
        min_gain_percent=settings.min_gain,
    )


def _store(
    result: Result,
    station: str,
    name: str,
    traces: dict[str, Deconvolution],
    columns: Row,
    settings: Settings,
) -> bool:
    """Add a row for each component, and say whether they are fit for use."""
    why = _misfit(next(iter(traces.values())), settings)
    for component, trace in traces.items():
        result.add(
            "receiver_functions",
            station_id=station,
            **columns,
            phase=settings.phase,
            component=component,
            method=settings.method,
            fit_percent=trace.fit_percent,
            reason=why and str(why),
            array_id=Array.trace(trace.data, settings.span[0], settings.delta),
        )
    if why:
        result.reject(f"{name} a={columns['gauss']:g}", why, station)
    return not why


def _misfit(trace: Deconvolution, settings: Settings) -> Rejection | None:
    if settings.min_fit is None or trace.fit_percent >= settings.min_fit:
        return None
    return Rejection(f"fit below {settings.min_fit:g} %", f"{trace.fit_percent:.1f} %", "min_fit")
