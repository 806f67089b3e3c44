"""How awarenet compiles its kernels, and the draws of :mod:`abm.support.seeds` in compiled form.

numba's disk cache notices changes to a kernel's own file only. After editing a function that kernels in
other files call, run ``make clean``.
"""

import gc
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

from abm.support import seeds

Function = TypeVar("Function", bound=Callable[..., Any])


class _ForgivingCache(FunctionCache):
    """A cache only saves time. So one that is damaged is begun anew, and one that cannot be saved is done without."""

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:  # unpickling raises almost anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)
        gc.collect()  # compiling leaves cycles that would keep the callers' frames, and their large arrays, alive


def kernel(function: Function) -> Function:
    """Compile on first call, without the GIL, and cache on disk wherever a folder can be written."""
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    with suppress(RuntimeError):  # neither the package's folder nor the user's cache is writable
        compiled._cache = _ForgivingCache(function)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Let kernels call a function that Python can still call as it is."""
    return cast(Function, register_jitable(error_model="numpy", forceinline=True)(function))


helper(seeds.branch)


@helper
def bits(key: np.uint64, counter: int) -> np.int64:
    """The 53-bit integer behind :func:`abm.support.seeds.uniform`."""
    return np.int64(seeds.branch(key, np.uint64(counter)) >> np.uint64(11))


@helper
def uniform(key: np.uint64, counter: Any) -> float:
    return float(bits(key, counter)) * seeds.UNIT


@helper
def threshold(probability: float) -> np.int64:
    """``bits(...) < threshold(p)`` exactly when ``uniform(...) < p``."""
    return np.int64(np.ceil(min(probability, 1.0) / seeds.UNIT))
