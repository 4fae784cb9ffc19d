"""How a kernel is compiled: once, and kept on disk if there is anywhere to write.

Compiling takes longer with each array that a function is passed, so the kernels work on a few arrays of records.
They allocate nothing, and so do without reference counts, which would take much of their time.
"""

from __future__ import annotations

from typing import Any

import numba
import numpy as np

from design.kernels import cache

_NUMBA: Any = numba
_NUMBA.config.CACHE_LOCATOR_CLASSES = f"{cache.__name__}.{cache.Locator.__name__}"
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}

kernel = _NUMBA.njit(**_OPTIONS, cache=cache.folder() is not None, nogil=True)
"""For a function that Python calls."""
inner = _NUMBA.njit(**_OPTIONS, no_cpython_wrapper=True)
"""For one that only kernels call."""
small = _NUMBA.njit(**_OPTIONS, no_cpython_wrapper=True, forceinline=True)
"""For one of those that takes less time than calling it would."""
inlined = _NUMBA.njit(inline="always")
"""For one that is called in one place, and passed so many arrays that compiling it apart would take long."""

integer: Any = np.int64
"""For a constant that is passed on. Numba would compile the function once more for the bare literal."""
