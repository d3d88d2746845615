"""A slow layer at the surface: finding it, and taking its effect out of P receiver functions.

The resonance filter and the delays of the Moho's phases are those of Yu et al. (2015). The layer
itself comes from a fit to the first seconds of the traces, which assumes none of its velocities
and still works where its arrivals merge into one pulse.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from rfcat.compute.forward import receiver_functions
from rfcat.compute.gather import Gather
from rfcat.compute.layers import Layers
from rfcat.compute.phases import vertical_slowness
from rfcat.compute.signal import Floats

WINDOW_S = (-1.0, 8.0)  # in which the layer's arrivals are looked for
SAMPLES_PER_PULSE = 4  # in 1/a seconds
BASEMENT_VP_VS = math.sqrt(3)

#: The layers tried: the seconds that S takes to cross, Vs in km/s, and Vp/Vs.
TRIALS = np.geomspace(0.1, 4.0, 64), np.geomspace(0.25, 2.8, 12), np.geomspace(1.6, 6.0, 12)
TRIAL_TOLERANCE = 1e-2  # of the forward model: the slowest layers ring for many minutes
N_REFINED = 5  # of the best trials

LATE_PEAK = 0.4  # in units of 1/a; a bare crust has its first peak at 0
RINGING = 0.25  # the depth of a trough in the autocorrelation


@dataclass(frozen=True)
class Sediment:
    """A uniform layer over a basement, in km and km/s."""

    thickness_km: float
    vp: float
    vs: float
    basement_vp: float
    fit_percent: float  # what it explains of the energy that a direct pulse alone leaves

    @property
    def layers(self) -> Layers:
        return _over_basement(self.thickness_km, self.vp, self.vs, self.basement_vp)

    @property
    def reflections(self) -> tuple[float, float]:
        """The strengths of the echoes of P and of S from the layer's base."""
        layers = self.layers
        impedances = layers.density * np.array([layers.vp, layers.vs])
        p, s = np.diff(impedances).ravel() / impedances.sum(axis=1)
        return float(p), float(s)

    def crossing_s(self, ray_parameter: ArrayLike) -> tuple[Floats, Floats]:
        """The vertical times of P and of S through the layer, one way."""
        p, s = (vertical_slowness(speed, ray_parameter) for speed in (self.vp, self.vs))
        return self.thickness_km * p, self.thickness_km * s


def symptom(gather: Gather, gauss: float) -> str | None:
    """What suggests sediment in radial traces, if anything. It takes no search."""
    times_s = np.arange(*WINDOW_S, gather.delta_s)
    mean = gather.at(times_s).mean(axis=0)
    if mean.max() <= max(-mean.min(), 0):
        return None
    if (peak_s := times_s[mean.argmax()]) > LATE_PEAK / gauss:
        return f"the main peak is {peak_s:.1f} s late"
    if np.correlate(mean, mean, "full").min() < -RINGING * (mean @ mean):
        return "the traces ring"
    return None


def fit(gather: Gather, gauss: float, basement_vp: float) -> Sediment:
    """The layer that best explains the start of the mean radial trace, which is of unit peak."""
    from scipy.optimize import least_squares

    delta_s = 1 / (SAMPLES_PER_PULSE * gauss)
    times_s = np.arange(*WINDOW_S, delta_s)
    mean = gather.at(times_s).mean(axis=0)

    def layer(logarithms: Floats) -> tuple[Floats, Floats, Floats]:
        crossing_s, vs, vp_vs = np.exp(logarithms)
        vp = np.minimum(vs * vp_vs, basement_vp)
        vs = np.minimum(vs, vp / TRIALS[2][0])
        return crossing_s * vs, vp, vs

    def residuals(logarithms: Floats, tolerance: float = 1e-4) -> Floats:
        return -mean + receiver_functions(
            _over_basement(*layer(logarithms), basement_vp),
            gather.ray_parameters.mean(),
            gauss=gauss,
            start_s=WINDOW_S[0],
            delta_s=delta_s,
            n_samples=times_s.size,
            tolerance=tolerance,
        )

    trials = np.log(np.reshape(np.meshgrid(*TRIALS), (3, -1)))
    bounds = trials.min(axis=1), trials.max(axis=1)
    starts = (residuals(trials, TRIAL_TOLERANCE) ** 2).sum(axis=1).argsort()[:N_REFINED]
    refined = [
        least_squares(residuals, start, bounds=bounds, diff_step=1e-3, max_nfev=30)
        for start in trials.T[starts]
    ]
    best = min(refined, key=lambda solution: solution.cost)

    pulse = np.exp(-((gauss * times_s) ** 2))
    bare = mean - pulse * (pulse @ mean) / (pulse @ pulse)
    explained = 1 - (best.fun @ best.fun) / (bare @ bare) if bare.any() else 0.0
    thickness_km, vp, vs = map(float, layer(best.x))
    return Sediment(thickness_km, vp, vs, basement_vp, 100 * float(explained))


def resonance(gather: Gather, sediment: Sediment) -> float:
    """r₀ of Yu et al.: the traces' autocorrelation at the two-way time of S, negated.

    It is measured, because attenuation leaves it below the layer's reflection coefficient.
    """
    echoes = gather.advanced(-2 * sediment.crossing_s(gather.ray_parameters)[1])
    return float(np.clip(-(gather.traces * echoes).sum() / (gather.traces**2).sum(), 0, 1))


def stripped(gather: Gather, sediment: Sediment, gauss: float, r0: float) -> Floats:
    """Traces as if recorded on the basement, for Ps, PpPs and PpSs: (phase, trace, sample).

    The filter 1 + r₀ exp(−iωΔt) ends the ringing of S, and the layer's own arrivals are taken away.
    Each phase is then advanced by its time in the layer. The echo of P makes Ps and PpPs doublets,
    strong then weak and weak then strong, which would draw the two together; so each is summed
    over its doublet, which centres it.
    """
    p_s, s_s = sediment.crossing_s(gather.ray_parameters)
    p_echo, s_echo = sediment.reflections
    own = receiver_functions(
        sediment.layers,
        gather.ray_parameters,
        gauss=gauss,
        start_s=gather.start_s,
        delta_s=gather.delta_s,
        n_samples=gather.traces.shape[1],
    )

    def filtered(traces: Floats, strength: float) -> Floats:
        return traces + strength * replace(gather, traces=traces).advanced(-2 * s_s)

    deep = replace(gather, traces=filtered(gather.traces, r0) - filtered(own, s_echo))
    early, late = deep.advanced(s_s - p_s), deep.advanced(s_s + p_s)
    doublets = np.array([early + p_echo * late, late + p_echo * early]) / (1 + p_echo**2)
    return np.array([*doublets, deep.advanced(2 * s_s)])


def _over_basement(
    thickness_km: ArrayLike, vp: ArrayLike, vs: ArrayLike, basement_vp: float
) -> Layers:
    """One model or a batch. Density is Gardner's: the crust's rule is too light for sediment."""

    def column(top: ArrayLike, bottom: float) -> Floats:
        return np.stack(np.broadcast_arrays(top, bottom), axis=-1)

    p, s = column(vp, basement_vp), column(vs, basement_vp / BASEMENT_VP_VS)
    return Layers.of(column(thickness_km, 0.0), p, s, density=1.74 * p**0.25)
