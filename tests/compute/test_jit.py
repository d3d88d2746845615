import numpy as np

from rfcat.compute.jit import kernel


@kernel
def ratio_is_nan(above, below):
    return np.isnan(above / below)


def test_kernels_divide_by_zero_and_still_see_nan():
    assert ratio_is_nan(0.0, 0.0)
    assert not ratio_is_nan(1.0, 0.0)
