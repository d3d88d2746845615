"""The Moho of a smooth profile: the middle of the largest rise of Vs that leads into mantle.

Receiver functions see contrasts far better than velocities, so the depth comes from the contrast.
The velocity only rules out rises that end in crust, such as the basement or the base of a slow
zone. A sharp step is found at its depth, and an even gradient at its middle.
"""

import math
from dataclasses import dataclass

import numpy as np

from rfcat.compute.ensemble import Ensemble
from rfcat.compute.signal import Floats


@dataclass(frozen=True)
class MohoRule:
    """The rise at a depth is the mean Vs over `span_km` below it, less that above it.

    It counts if it is `least_rise` km/s or more, and if Vs averages `mantle_vs` or more over the
    first or the second `span_km` below.
    """

    depths_km: tuple[float, float] = (10.0, 100.0)
    span_km: float = 5.0
    mantle_vs: float = 4.1
    least_rise: float = 0.1

    def depth_km(self, vs: Floats, cell_km: float) -> float:
        """From Vs in cells from the surface down. NaN if no rise counts."""
        span = max(round(self.span_km / cell_km), 1)
        padded = np.pad(vs, (span, 2 * span), mode="edge")
        means = np.convolve(padded, np.ones(span) / span, mode="valid")
        above, below, deeper = (means[shift * span :][: vs.size] for shift in range(3))
        rises, tops = below - above, cell_km * np.arange(vs.size)
        counts = (tops >= self.depths_km[0]) & (tops <= self.depths_km[1])
        counts &= (np.maximum(below, deeper) >= self.mantle_vs) & (rises >= self.least_rise)
        if not counts.any():
            return math.nan
        return cell_km * _middle(rises, int(np.argmax(np.where(counts, rises, 0))))

    def pick(self, ensemble: Ensemble) -> tuple[float, float]:
        """The Moho of the mean profile and its error, in km, or NaN twice.

        The error is the rms distance of the members' own Mohos from it, with the rounding to cells.
        """
        depth = self.depth_km(ensemble.vs.mean(axis=0), ensemble.cell_km)
        misses = np.array([self.depth_km(vs, ensemble.cell_km) for vs in ensemble.vs]) - depth
        if not (misses := misses[np.isfinite(misses)]).size:
            return depth, math.nan
        return depth, math.sqrt(np.mean(misses**2) + ensemble.cell_km**2 / 12)


def _middle(rises: Floats, peak: int) -> float:
    """The centroid, in cells, of the part of this peak that stands above half its height."""
    excess = rises - rises[peak] / 2
    low = np.flatnonzero(excess <= 0)
    first, last = low[low < peak].max(initial=-1) + 1, low[low > peak].min(initial=rises.size)
    return float(np.average(np.arange(first, last), weights=excess[first:last]))
