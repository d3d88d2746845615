"""Match a station's waveforms to earthquakes by absolute time."""

from bisect import bisect_left, bisect_right
from fnmatch import fnmatch
from itertools import accumulate
from typing import Any

from rfcat import times
from rfcat.catalog.reader import Reader
from rfcat.geography import great_circle
from rfcat.results import Inputs, Precedence, Row, only
from rfcat.travel_times import ASSUMED_DEPTH_KM, Arrival, arrival

#: Read on each side of the window, where the record has it, for the filter to settle.
MARGIN_S = 60.0
#: No body wave that is used here arrives later after its origin.
LATEST_ARRIVAL_S = 1800.0

_CHANNEL = ("location", "channel", "start_time", "end_time", "azimuth_deg", "dip_deg", "run_id")
_EVENT = ("event_time", "latitude", "longitude", "depth_km", "magnitude", "run_id")


def match(
    catalog: Reader, station: str, phase: str, window_s: tuple[float, float], channels: str
) -> Inputs:
    """Each event that the station recorded, and the piece of each waveform around its onset.

    An event carries the station's position at the time as its `site`, and a piece its `event`. A
    waveform that holds no onset goes with the last event before its end, if there is one, so that
    its rejection can say why.
    """
    waveforms = Waveforms(catalog, station, channels)
    epochs = Epochs(catalog.current("station_positions", station_id=station))
    events: dict[str, Row] = {}
    pieces: list[Row] = []
    unmatched: dict[int, Row] = {index: {} for index in range(len(waveforms.rows))}
    for listed in sorted(catalog.view("events"), key=event_key):
        origin = times.to_seconds(listed["event_time"])
        if not (following := waveforms.overlapping(origin, origin + LATEST_ARRIVAL_S)):
            continue
        event = only(listed, *_EVENT) | {"site": epochs.at(origin)}
        unmatched |= {index: event for index in following if index in unmatched}
        predicted = predicted_arrival(event, phase) if event["site"] else None
        if predicted and waveforms.overlapping(onset := origin + predicted.time_s, onset):
            events[event_key(event)] = event
            first, last = onset + window_s[0], onset + window_s[1]
            for index in waveforms.overlapping(first, last):
                unmatched.pop(index, None)
                piece = waveforms.piece(index, first - MARGIN_S, last + MARGIN_S)
                pieces.append(piece | {"event": event_key(event)})

    for index, event in unmatched.items():
        if event:
            events.setdefault(event_key(event), event)
        if event or waveforms.rows[index]["array_id"]:  # a day file may well hold no event
            key = event_key(event) if event else ""
            pieces.append(only(waveforms.rows[index], *_CHANNEL) | {"event": key})
    described = catalog.current("channels", station_id=station)
    return {
        "waveforms": pieces,
        "events": list(events.values()),
        "channels": [only(row, *_CHANNEL, "sensitivity") for row in described],
        "positions": epochs.used(),
    }


def event_key(event: Row) -> str:
    return f"{event['event_time']} {event['latitude']} {event['longitude']}"


def path(event: Row) -> tuple[float, float]:
    """Distance and back-azimuth in degrees."""
    latitude, longitude = event["site"]
    return great_circle(latitude, longitude, event["latitude"], event["longitude"])


def predicted_arrival(event: Row, phase: str) -> Arrival | None:
    depth = ASSUMED_DEPTH_KM if event["depth_km"] is None else event["depth_km"]
    return arrival(phase, path(event)[0], depth)


class Waveforms:
    """A station's waveforms in order of time, without their samples."""

    def __init__(self, catalog: Reader, station: str, channels: str) -> None:
        rows = catalog.rows(
            """SELECT w.*, r.scope AS file, r.sha256 FROM waveforms AS w
               JOIN current_runs USING (run_id) JOIN runs AS r ON r.id = w.run_id
               WHERE station_id = ? ORDER BY start_time, location, channel, array_id""",
            [station],
        )
        pattern = channels if "." in channels else f"*.{channels}"
        self.rows = [row for row in rows if fnmatch(f"{row['location']}.{row['channel']}", pattern)]
        self.starts = [times.to_seconds(row["start_time"]) for row in self.rows]
        self.ends = [times.to_seconds(row["end_time"]) for row in self.rows]
        self.latest_ends = list(accumulate(self.ends, max))

    def overlapping(self, first: float, last: float) -> list[int]:
        nearby = range(bisect_left(self.latest_ends, first), bisect_right(self.starts, last))
        return [index for index in nearby if self.ends[index] >= first]

    def piece(self, index: int, first: float, last: float) -> Row:
        row, start = self.rows[index], self.starts[index]
        samples = ("array_id",) if row["array_id"] else ("file", "sha256")
        window = [round(first - start), round(last - start)]
        return only(row, *_CHANNEL, "delta_s", *samples) | {"window_s": window}


class Epochs:
    """A station's reported positions, each with the time from its first report to its last."""

    def __init__(self, reports: list[Row]) -> None:
        self.epochs: dict[tuple[Any, ...], Row] = {}
        for report in reports:
            start, end = (
                times.to_seconds(report[key]) if report[key] else float(open_end)
                for key, open_end in (("start_time", "-inf"), ("end_time", "inf"))
            )
            listed = report["precedence"] == Precedence.LIST and report["id"]
            key = listed, report["precedence"], report["latitude"], report["longitude"]
            epoch = self.epochs.setdefault(key, report | {"start": start, "end": end})
            epoch |= {"start": min(epoch["start"], start), "end": max(epoch["end"], end)}

    def at(self, origin: float) -> tuple[float, float] | None:
        """The best position reported for an event's arrivals, else the one nearest in time."""

        def rank(epoch: Row) -> tuple[float, int, int, float]:
            apart = max(epoch["start"] - origin - LATEST_ARRIVAL_S, origin - epoch["end"], 0)
            age = -epoch["run_id"] if epoch["precedence"] == Precedence.LIST else 0
            return apart, epoch["precedence"], age, epoch["end"] - epoch["start"]

        if best := min(self.epochs.values(), key=rank, default=None):
            best["used"] = True
        return (best["latitude"], best["longitude"]) if best else None

    def used(self) -> list[Row]:
        epochs = (epoch for epoch in self.epochs.values() if "used" in epoch)
        return [only(epoch, "latitude", "longitude", "run_id") for epoch in epochs]
