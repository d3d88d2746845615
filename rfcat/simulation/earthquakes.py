"""Distant earthquakes, spread over the distances and back-azimuths that are asked for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rfcat import times
from rfcat.compute.signal import Floats
from rfcat.errors import InputError
from rfcat.geography import great_circle
from rfcat.simulation.pulses import Pulse
from rfcat.simulation.settings import Parameters
from rfcat.simulation.sites import Site

FIRST_DAY = times.to_seconds("2020-01-01")
DAY_S = 86400.0
DEPTHS_KM = (10.0, 150.0)
MAGNITUDES = (5.8, 7.0)
#: Kept between every station and the ends of a range of distances.
MARGIN_DEG = 0.05


@dataclass(frozen=True)
class Earthquake:
    """`time` is in seconds since 1970. Only its `phase` is recorded, with the shape of `pulse`."""

    time: float
    latitude: float
    longitude: float
    depth_km: float
    magnitude: float
    phase: str
    pulse: Pulse

    @property
    def name(self) -> str:
        return times.to_text(self.time)[:19].replace("-", "").replace(":", "")


def draw_earthquakes(sites: Sequence[Site], parameters: Parameters) -> list[Earthquake]:
    """One a day, P and S by turns, and within the range of distances from every station."""
    centre = _centre(sites)
    reach_deg = MARGIN_DEG + max(great_circle(*centre, s.latitude, s.longitude)[0] for s in sites)
    first_deg, last_deg = parameters.back_azimuth
    width_deg = last_deg - first_deg + 360 * (last_deg < first_deg)
    wanted = (
        ("P", parameters.p_events, parameters.p_distance),
        ("S", parameters.s_events, parameters.s_distance),
    )
    found = []
    for turn, (phase, count, (near_deg, far_deg)) in enumerate(wanted):
        if count and far_deg - near_deg < 2 * reach_deg:
            raise InputError(
                f"No earthquake is {near_deg:g}–{far_deg:g}° from every station; set "
                f"{phase.lower()}_distance to a range over {2 * reach_deg:.2f}° wide."
            )
        random = np.random.default_rng([parameters.seed, turn])
        distances = _spread(random, count, near_deg + reach_deg, far_deg - reach_deg)
        azimuths = _spread(random, count, first_deg, first_deg + width_deg)
        for index, path in enumerate(zip(distances, azimuths, strict=True)):
            found.append(_earthquake(random, phase, 2 * index + turn, _destination(centre, *path)))
    return sorted(found, key=lambda earthquake: earthquake.time)


def _earthquake(
    random: np.random.Generator, phase: str, day: int, place: tuple[float, float]
) -> Earthquake:
    time = round(FIRST_DAY + DAY_S * (day + random.uniform(0.05, 0.9)), 2)
    depth_km = round(math.exp(random.uniform(*np.log(DEPTHS_KM))), 1)
    magnitude = round(random.uniform(*MAGNITUDES), 1)
    return Earthquake(time, *place, depth_km, magnitude, phase, Pulse.draw(random, phase, depth_km))


def _spread(random: np.random.Generator, count: int, low: float, high: float) -> Floats:
    """One value from each of `count` equal parts of a range, in any order."""
    return low + (high - low) * (random.permutation(count) + random.random(count)) / max(count, 1)


def _centre(sites: Sequence[Site]) -> tuple[float, float]:
    directions = np.exp(1j * np.radians([site.longitude for site in sites]))
    latitude = np.mean([site.latitude for site in sites])
    return float(latitude), float(np.angle(directions.sum(), deg=True))


def _destination(
    start: tuple[float, float], distance_deg: float, azimuth_deg: float
) -> tuple[float, float]:
    """The place at this distance and azimuth: the inverse of `great_circle`."""
    # A geocentric latitude is the distance from the equator, and its tangent is in proportion.
    here = math.copysign(math.radians(great_circle(0, 0, start[0], 0)[0]), start[0])
    squash = math.tan(math.radians(great_circle(0, 0, 45, 0)[0]))
    distance, azimuth = math.radians(distance_deg), math.radians(azimuth_deg)
    north, east = math.sin(distance) * math.cos(azimuth), math.sin(distance) * math.sin(azimuth)
    polar = math.sin(here) * math.cos(distance) + math.cos(here) * north
    meridional = math.cos(here) * math.cos(distance) - math.sin(here) * north
    latitude = math.degrees(math.atan2(polar, squash * math.hypot(meridional, east)))
    longitude = start[1] + math.degrees(math.atan2(east, meridional))
    return round(latitude, 4), round((longitude + 180) % 360 - 180, 4)
