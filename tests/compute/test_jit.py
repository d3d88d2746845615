import subprocess
import sys

import numpy as np

from rfcat.compute.jit import kernel


@kernel
def ratio_is_nan(above, below):
    return np.isnan(above / below)


def test_kernels_divide_by_zero_and_still_see_nan():
    assert ratio_is_nan(0.0, 0.0)
    assert not ratio_is_nan(1.0, 0.0)


def test_a_cached_kernel_follows_a_change_in_one_that_it_calls(tmp_path):
    head = "from rfcat.compute.jit import kernel\n"
    caller = "from inner import value\n@kernel\ndef twice(): return 2 * value()\nprint(twice())"
    (tmp_path / "outer.py").write_text(head + caller)
    for value in (1, 21):
        (tmp_path / "inner.py").write_text(f"{head}@kernel\ndef value(): return {value}")
        assert int(subprocess.check_output([sys.executable, "-B", "outer.py"])) == 2 * value
