"""P receiver functions from raw records.

Each record is detrended, tapered, band-passed and rotated with its channels' own directions. The
radial and the transverse are then deconvolved by the vertical, a spike at a time (Ligorría and
Ammon 1999).
"""

from dataclasses import dataclass

import numpy as np

from rfcat.arrays import Array
from rfcat.catalog.reader import Reader
from rfcat.compute.deconvolution import iterative
from rfcat.compute.signal import taper
from rfcat.errors import InputError
from rfcat.parameters import setting
from rfcat.results import Inputs, Rejection, Result
from rfcat.steps._records import Record, Request, item, load_records, records

VERSION = 1
AFTER = ()

TAPER_S = 5.0
SIGNAL_S = (-2.0, 20.0)  # for the signal-to-noise ratio; the noise is what comes before


@dataclass(frozen=True)
class Parameters:
    gauss: tuple[float, ...] = setting((2.5,), "Gaussian widths a, kept side by side", above=0)
    distance: tuple[float, float] = setting(
        (30.0, 90.0), "Epicentral distances, degrees", least=10, most=120, rising=True
    )
    min_magnitude: float = setting(5.5, "Smallest magnitude; an event without one is used")
    min_snr: float = setting(0.0, "Smallest signal-to-noise ratio on the vertical", least=0)
    min_fit: float = setting(70.0, "Smallest fit of a trace that is kept, percent", most=100)
    band: tuple[float, float] = setting((0.05, 2.0), "Band-pass, Hz", above=0, rising=True)
    window: tuple[float, float] = setting(
        (-20.0, 120.0), "Time around P that is deconvolved, if recorded, s", rising=True
    )
    required: tuple[float, float] = setting(
        (-5.0, 50.0), "Time around P that a record must cover, s", rising=True
    )
    span: tuple[float, float] = setting((-10.0, 60.0), "Time kept of each trace, s", rising=True)
    delta: float = setting(0.1, "Sample interval of the traces, s", least=0.005, most=1)
    max_spikes: int = setting(400, "Most spikes in a trace", least=1)
    min_gain: float = setting(0.001, "Stop at a spike that adds less to the fit, percent", least=0)
    channels: str = setting("*", "Channels to use, as in BH? or 00.BH?")

    def __post_init__(self) -> None:
        if not self.gauss:
            raise InputError("Set gauss to at least one width.")
        if not self.window[0] <= self.required[0] < 0 < self.required[1] <= self.window[1]:
            raise InputError("`required` must hold time 0, and lie within `window`.")

    @property
    def request(self) -> Request:
        limits = self.distance, self.min_magnitude, self.window, self.required
        return Request("P", *limits, self.band, self.delta, self.channels)


def scopes(catalog: Reader) -> list[str]:
    return catalog.stations_with("waveforms")


def load(catalog: Reader, station: str, parameters: Parameters) -> Inputs:
    return load_records(catalog, station, parameters.request)


def compute(station: str, inputs: Inputs, parameters: Parameters) -> Result:
    result = Result()
    for record in records(station, inputs, parameters.request, result):
        name, snr = item(station, record.event["event_time"]), _signal_to_noise(record)
        if snr < parameters.min_snr:
            cause = f"signal-to-noise ratio below {parameters.min_snr:g}"
            result.reject(name, Rejection(cause, f"{snr:.1f}", "min_snr"), station)
            continue
        for gauss in dict.fromkeys(parameters.gauss):
            if why := _deconvolve(result, station, record, snr, gauss, parameters):
                result.reject(f"{name} a={gauss:g}", why, station)
    radials = [row for row in result.table("receiver_functions") if row["component"] == "R"]
    kept = sum(not row["reason"] for row in radials)
    result.note(f"{kept} of {len(radials)} traces kept" if radials else "no usable record")
    return result


def _deconvolve(
    result: Result, station: str, record: Record, snr: float, gauss: float, parameters: Parameters
) -> Rejection | None:
    """Add both components. If the radial fits badly, they are stored with that reason."""
    n_taper = round(min(TAPER_S, -record.start_s / 2) / record.delta_s)
    vertical, *horizontals = record.motion * taper(record.motion.shape[1], n_taper)
    radial, transverse = (
        iterative(
            horizontal,
            vertical,
            record.delta_s,
            gauss=gauss,
            start_s=parameters.span[0],
            end_s=parameters.span[1],
            max_spikes=parameters.max_spikes,
            min_gain_percent=parameters.min_gain,
        )
        for horizontal in horizontals
    )
    why = None
    if radial.fit_percent < parameters.min_fit:
        cause = f"fit below {parameters.min_fit:g} %"
        why = Rejection(cause, f"{radial.fit_percent:.1f} %", "min_fit")
    for component, trace in (("R", radial), ("T", transverse)):
        result.add(
            "receiver_functions",
            station_id=station,
            **record.columns(),
            phase="P",
            component=component,
            method="iterative",
            gauss=gauss,
            fit_percent=trace.fit_percent,
            snr=snr if np.isfinite(snr) else None,
            reason=why and str(why),
            array_id=Array.trace(trace.data, parameters.span[0], record.delta_s),
        )
    return why


def _signal_to_noise(record: Record) -> float:
    """The ratio of rms amplitudes on the vertical; infinite if nothing precedes the signal."""
    vertical, time = record.motion[0], record.times_s
    noise = vertical[time < SIGNAL_S[0]]
    signal = vertical[(time >= SIGNAL_S[0]) & (time <= SIGNAL_S[1])]
    return float(np.sqrt(np.mean(signal**2) / np.mean(noise**2))) if noise.any() else np.inf
