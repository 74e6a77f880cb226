import functools

import numba


@functools.cache
def compiled(piece):
    """Make an inlined piece of a kernel callable from Python."""
    return numba.njit(piece.py_func)
