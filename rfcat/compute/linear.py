"""Linearised inversion of receiver functions for Vs in layers of fixed thickness.

Each iteration solves for the model itself (Ammon, Randall and Zandt 1990), so that smoothing acts
on the model and not on its change. With the weights W, smoothing S and pins P of Chen and Niu
(2013), and the second difference Δ, the rows in the least-squares sense are

    W D m = W (r + D m₀)        S Δ m = 0        P m = P m_pinned        λ m = λ m₀

The last holds what the data cannot see, and shortens a step that would not improve the model
(Levenberg–Marquardt). It has no effect on where the iteration ends.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rfcat.compute.layers import Layers
from rfcat.compute.misfit import Observed
from rfcat.compute.partials import trace_and_partials
from rfcat.compute.signal import Floats
from rfcat.errors import InputError

#: A smoothing of 1 weighs like one sample of a unit-peak trace that is sampled this finely.
NOMINAL_DELTA_S = 0.1
GRAZING = 0.98  # the largest p·Vp that a step may bring about
FIRST_DAMPING, LEAST_DAMPING, MOST_DAMPING = 0.1, 1e-4, 1e4  # λ²
SETTLED_KM_S = 1e-3  # the iteration ends once no layer changes by more
TOLERANCE = 1e-3  # of the traces, for wrap-around


@dataclass(frozen=True)
class Iterate:
    """A model's Vs in km/s, and observed minus predicted amplitudes of all stacks in a row."""

    vs: Floats
    residual: Floats


@dataclass(frozen=True)
class Problem:
    """The stacks to fit, and the layers whose thickness and Vp/Vs are kept.

    `weights` has a value for each sample, as from `sample_weights`. `smoothing` is one value, or
    one for each second difference. `pins` weighs each layer's departure from its Vs in `layers`.
    `density` is the slope and intercept of density against Vp.
    """

    stacks: Sequence[Observed]
    layers: Layers
    weights: Floats
    smoothing: Floats | float = 0.0
    pins: Floats | float = 0.0
    density: tuple[float, float] = (0.32, 0.77)
    vs_range: tuple[float, float] = (0.3, 5.5)

    def model(self, vs: Floats) -> Layers:
        vp = vs * (self.layers.vp / self.layers.vs)
        return Layers(self.layers.thickness_km, vp, vs, self.density[0] * vp + self.density[1])

    @cached_property
    def limits(self) -> tuple[Floats, Floats]:
        """The least and greatest Vs of each layer. P must be able to cross it."""
        flattest = max(stack.ray_parameter for stack in self.stacks)
        crossed = GRAZING * self.layers.vs / self.layers.vp / max(flattest, 1e-9)
        return np.full(crossed.size, self.vs_range[0]), np.minimum(crossed, self.vs_range[1])

    def broadest(self) -> "Problem":
        """With only the stacks of the lowest width, whose misfit has the fewest local minima."""
        gauss = min(stack.gauss for stack in self.stacks)
        kept = np.concatenate([np.full(s.data.size, s.gauss == gauss) for s in self.stacks])
        stacks = [stack for stack in self.stacks if stack.gauss == gauss]
        return replace(self, stacks=stacks, weights=self.weights[kept])

    def solve(self, n_iterations: int, start_vs: Floats | None = None) -> list[Iterate]:
        """The start, by default that of `layers`, and each iteration until the model settles.

        Every one lies within `limits` and improves on the one before. The list is empty if the
        start has no trace.
        """
        vs = np.clip(self.layers.vs if start_vs is None else start_vs, *self.limits)
        if (state := self._linearised(vs)) is None:
            return []
        history, damping = [state.iterate], FIRST_DAMPING
        while len(history) <= n_iterations and damping <= MOST_DAMPING:
            vs = self._jump(state, damping)
            trial = self._linearised(vs)
            settled = np.abs(vs - state.iterate.vs).max() < SETTLED_KM_S
            if trial is not None and trial.cost < state.cost:
                state, damping = trial, max(damping / 3, LEAST_DAMPING)
                history.append(state.iterate)
            else:
                damping *= 10
            if settled:
                break
        return history

    @cached_property
    def _constraints(self) -> tuple[Floats, Floats]:
        """The rows of smoothing and of the pins, and their right-hand side."""
        identity = np.eye(self.layers.vs.size)
        rough = np.diff(identity, 2, axis=0) * np.reshape(self.smoothing, (-1, 1))
        targets = np.append(np.zeros(len(rough)), self.pins * self.layers.vs)
        return np.vstack([rough, identity * self.pins]), targets

    def _linearised(self, vs: Floats) -> "_State | None":
        """None for a model that has no trace."""
        model, slope = self.model(vs), self.density[0]
        try:
            found = [trace_and_partials(model, stack, slope, TOLERANCE) for stack in self.stacks]
        except InputError:
            return None
        traces, partials = (np.hstack(parts) for parts in zip(*found, strict=True))
        residual = np.concatenate([stack.data for stack in self.stacks]) - traces
        constraints, targets = self._constraints
        misses = np.append(self.weights * residual, targets - constraints @ vs)
        rows = np.vstack([(self.weights * partials).T, constraints])
        cost = float(misses @ misses)
        if not math.isfinite(cost):
            return None
        return _State(Iterate(vs, residual), cost, rows.T @ rows, rows.T @ (misses + rows @ vs))

    def _jump(self, state: "_State", damping: float) -> Floats:
        """The next model. A layer that would leave its limits is held there, and the rest adapt."""
        matrix = state.matrix + damping * np.eye(state.right.size)
        right = state.right + damping * state.iterate.vs
        wanted = np.linalg.solve(matrix, right)
        vs = wanted.clip(*self.limits)
        if not (free := vs == wanted).all():
            rest = right[free] - matrix[np.ix_(free, ~free)] @ vs[~free]
            vs[free] = np.linalg.solve(matrix[np.ix_(free, free)], rest)
        return vs.clip(*self.limits)


@dataclass(frozen=True)
class _State:
    """An iterate, its weighted sum of squares, and the normal equations for the next model."""

    iterate: Iterate
    cost: float
    matrix: Floats
    right: Floats


def sample_weights(
    stacks: Sequence[Observed],
    early_share: float | None = None,
    split_s: float = 10.0,
    by_deviation: bool = True,
) -> Floats:
    """A factor for each residual, in inverse proportion to the stack's deviation there.

    With `early_share` c, squares count c/N₁ before `split_s` and (1 − c)/N₂ after it (Chen and Niu
    2013, equation 8). Each stack counts as one that is sampled at `NOMINAL_DELTA_S`, so that a
    smoothing means the same at any width.
    """
    parts = []
    for stack in stacks:
        squares = stack.deviation**-2.0 if by_deviation else np.ones(stack.data.size)
        early = stack.times_s < split_s
        if early_share is not None and early.any() and not early.all():
            squares *= np.where(early, early_share / early.sum(), (1 - early_share) / sum(~early))
        parts.append(squares / squares.mean() * stack.delta_s / NOMINAL_DELTA_S)
    return np.sqrt(np.concatenate(parts))


def chi_squared_limit(stacks: Sequence[Observed], confidence: float = 0.95) -> float:
    """The mean of (residual / deviation)² that noise stays below with this probability.

    Noise of Gaussian width a has a/√π independent samples a second, however it is sampled. Stacks
    of the same records at other widths or ray parameters add none.
    """
    from scipy.special import chdtri

    freedom = max(s.data.size * min(s.delta_s * s.gauss / math.sqrt(math.pi), 1) for s in stacks)
    return float(chdtri(freedom, 1 - confidence) / freedom)
