"""How awarenet compiles its kernels, and the draws of :mod:`abm.support.seeds` in compiled form."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic, register_jitable

from abm.support import seeds
from abm.support.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_KERNEL = {"nogil": True, "error_model": "numpy"}
_HELPER = {"error_model": "numpy", "forceinline": True}


def kernel(function: Function) -> Function:
    """Compile on first call, without the GIL, and cache on disk wherever a folder can be written."""
    compiled = numba.njit(**_KERNEL)(function)
    with suppress(RuntimeError):  # neither the package's folder nor the user's cache is writable
        compiled._cache = KernelCache(function, (_KERNEL, _HELPER))  # noqa: SLF001
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Let kernels call a function that Python can still call as it is."""
    return cast(Function, register_jitable(**_HELPER)(function))


helper(seeds.branch)


def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """Ask the processor to load an entry of a flat array, and go on without waiting for it. For kernels only."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        place = builder.gep(data, [context.cast(builder, arguments[1], index, numba.uintp)])
        pointer, number = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, number, number, number])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        builder.call(
            function, [builder.bitcast(place, pointer), number(0), number(3), number(1)]
        )  # data, to read
        return context.get_dummy_value()

    return numba.void(array, index), generate


prefetch: Callable[[Any, Any], None] = intrinsic(_prefetch)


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
