"""Ordinary records of a known Earth, so that a test enters by the same door as real data.

`sites` places the stations and `earthquakes` the sources. Each kind of record is a module that
turns a site into traces, as `body_waves` does. `files` and `study` write them.
"""

from rfcat.simulation.settings import Parameters
from rfcat.simulation.sites import Sensor, Site
from rfcat.simulation.study import Simulation, simulate, simulate_sites

__all__ = ["Parameters", "Sensor", "Simulation", "Site", "simulate", "simulate_sites"]
