"""numba's disk cache, keyed on all the code that a kernel uses.

numba itself looks only at the kernel's own file, and pip leaves the cache behind on an upgrade. A kernel would then
go on using the old form of a helper, a constant or a named tuple from another file.
"""

import dis
import enum
import gc
import hashlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile

from abm.support.code.fingerprint import nested_code


class KernelCache(FunctionCache):
    """A cache only saves time. So one that is damaged is begun anew, and one that cannot be saved is done without.

    ``options`` are those of the compiler, which also shape the result.
    """

    def __init__(self, function: Callable[..., Any], options: object) -> None:
        super().__init__(function)
        self._function, self._options = function, options
        self._stamp = self._impl.locator.get_source_stamp()

    def _choose_files(self, signature: Any) -> None:
        """The key is in the files' names, so not even an interrupted save can pair it with other code.

        It is worked out at the first call, when the helpers below the kernel in its file exist too.
        """
        name = f"{self._impl.filename_base}.{code_key(self._function, signature, self._options)}"
        self._cache_file = IndexDataCacheFile(self.cache_path, name, self._stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        self._choose_files(signature)
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling raises almost anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        self._choose_files(signature)
        with suppress(Exception):
            super().save_overload(signature, compiled)
        gc.collect()  # compiling leaves cycles that would keep the callers' frames, and their large arrays, alive


def code_key(*parts: Any) -> str:
    """A checksum of these functions, values and numba types, and of all that they refer to."""
    return hashlib.sha256(repr([np.__version__, _describe(parts, [])]).encode()).hexdigest()[:16]


def _describe(value: Any, seen: list[FunctionType]) -> object:
    """Nested lists of texts, which are the same in every process."""
    value = getattr(value, "py_func", value)  # a kernel that another one calls
    inner: Any
    if isinstance(value, FunctionType) and value.__module__.split(".")[0] not in ("numpy", "numba"):
        if value in seen:
            return seen.index(value)
        seen.append(value)
        cells = [each.cell_contents for each in value.__closure__ or ()]
        inner = value.__code__, value.__defaults__, value.__kwdefaults__, cells, list(_globals_read(value))
    elif isinstance(value, CodeType):
        inner = value.co_code, value.co_consts, value.co_names, value.co_varnames
    elif isinstance(value, numba.types.Type):  # of an argument; a named tuple's key holds its class
        inner = [value.key]
    elif isinstance(value, enum.EnumType):
        inner = [(name, member.value) for name, member in value.__members__.items()]  # type: ignore[var-annotated]
    elif isinstance(value, type) and hasattr(value, "_fields"):
        inner = value._fields, getattr(value, "_field_defaults", None)
    elif isinstance(value, tuple | list):
        inner = [type(value), *value]
    elif isinstance(value, frozenset):
        inner = sorted(value, key=repr)
    elif isinstance(value, np.ndarray):
        inner = value.dtype, value.shape, value.tobytes()
    else:
        return str(getattr(value, "__name__", None) or repr(value))
    return [_describe(each, seen) for each in inner]


def _globals_read(function: FunctionType) -> Iterator[Any]:
    """Their values. For ``seeds.UNIT`` that is the module, and then the number."""
    for code in nested_code(function.__code__):
        value = None
        for step in dis.get_instructions(code):
            if step.opname == "LOAD_GLOBAL":
                yield (value := function.__globals__.get(step.argval))
            elif step.opname in ("LOAD_ATTR", "LOAD_METHOD") and isinstance(value, ModuleType | type):
                yield (value := getattr(value, step.argval, None))
            elif step.opname != "EXTENDED_ARG":
                value = None
