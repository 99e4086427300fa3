"""Compiled vectors give the numbers that NumPy does, bit for bit."""

import numba
import numpy as np

from milp_interdict.kernels import vectors as v


def every_operation(numbers, lanes, out):
    one, other = v.load(numbers, 1), v.load(numbers, 20)
    v.store(out, 0, (one + other) * one - other / v.filled(3))
    v.store(out, 16, v.select(lanes, v.minimum(one, other), v.maximum(one, other)))
    v.store(out, 33, v.running_minimum(one))
    out[49], out[50] = v.total(one), v.greatest(other)
    out[51], out[52] = v.any_less(one, other), v.any_less(v.maximum(one, other), other)


def test_every_operation():
    compiled, rng = numba.njit(every_operation), np.random.default_rng(0)
    for lanes in [0, v.ALL_LANES, v.first_lanes(5), *rng.integers(v.ALL_LANES, size=20).tolist()]:
        numbers, (plain, fast) = rng.normal(size=40).astype(np.float32), np.zeros((2, 53), np.float32)
        every_operation(numbers, lanes, plain)
        compiled(numbers, lanes, fast)
        assert plain.tobytes() == fast.tobytes()


def test_new_vectors_are_aligned():
    assert {v.new_vectors(count).ctypes.data % 64 for count in range(1, 20)} == {0}
