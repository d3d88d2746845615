"""The motion of the surface itself, by reflection and transmission matrices (Kennett 1983).

This is slower than `propagator`, which gives only a ratio. It handles no growing exponential, so it
is stable in any layering, and it shares no algebra with the other, so that each checks the other.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rfcat.compute.layers import Layers
from rfcat.compute.phases import vertical_slowness

Complexes = NDArray[np.complex128]


def surface_motion(
    layers: Layers, ray_parameter: float, frequencies_hz: ArrayLike, phase: str = "P"
) -> Complexes:
    """Spectra of radial and upward motion, in NumPy's sign convention, for one model.

    A plane wave of unit displacement comes from the half-space: P along its ray, or SV with its
    horizontal part away from the source. The direct wave arrives at time 0.
    """
    incident = "PS".index(phase)
    vertical_slowness((layers.vp, layers.vs)[incident][-1], ray_parameter)
    omega = 2 * np.pi * np.asarray(frequencies_hz, dtype=np.float64)
    speeds = np.column_stack([layers.vp, layers.vs])
    squares = 1 / speeds**2 - ray_parameter**2
    etas = np.sqrt(np.where(np.abs(squares) < 1e-14, 1e-14, squares).astype(complex))
    waves = [
        _waves(*layer, ray_parameter) for layer in zip(speeds, etas, layers.density, strict=True)
    ]

    # At any depth, the downgoing P and S are `reflected` times the upgoing, and so is the motion.
    reflected = -np.linalg.solve(waves[0][2:, :2], waves[0][2:, 2:])
    motion = waves[0][:2, :2] @ reflected + waves[0][:2, 2:]
    motion = np.broadcast_to(motion, (omega.size, 2, 2))
    for layer, thickness in enumerate(layers.thickness_km[:-1]):
        delay = np.exp(1j * omega[:, None] * thickness * etas[layer])
        crossing = np.linalg.solve(waves[layer + 1], waves[layer])
        below = crossing[:, :2] @ (delay[:, :, None] * reflected * delay[:, None]) + crossing[:, 2:]
        transmitted = np.linalg.inv(below[:, 2:])
        reflected, motion = below[:, :2] @ transmitted, (motion * delay[:, None]) @ transmitted

    direct_s = layers.thickness_km[:-1] @ etas[:-1, incident].real
    radial, down = motion[:, :, incident].T * np.exp(-1j * omega * direct_s)
    return np.array([radial, -down]).conj()


def _waves(speeds: NDArray[np.float64], etas: Complexes, density: float, p: float) -> Complexes:
    """Displacements and tractions (rows) of downgoing P and S and upgoing P and S (columns)."""
    (vp, vs), slowness = speeds, np.concatenate([etas, -etas])
    radial = np.array([vp * p, vs * etas[1], vp * p, vs * etas[1]])
    down = np.array([vp * etas[0], -vs * p, -vp * etas[0], vs * p])
    rigidity, lame = density * vs**2, density * (vp**2 - 2 * vs**2)
    shear = rigidity * (slowness * radial + p * down)
    normal = lame * (p * radial + slowness * down) + 2 * rigidity * slowness * down
    return np.array([radial, down, shear, normal])
