"""Random numbers inside kernels: SplitMix64, whose whole state is one word in an array."""

import numpy as np

from oligoseed._arrays import Array
from oligoseed.runtime.jit import inline


def kernel_state(rng: np.random.Generator) -> Array:
    return rng.integers(0, 2**64, 1, np.uint64)


@inline
def uniform(state: Array) -> float:
    """From 0 up to, but not including, 1."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    word = (state[0] ^ state[0] >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ word >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((word ^ word >> np.uint64(31)) >> np.uint64(11)) * 2.0**-53)
