"""Users' code travels by value, so that a worker runs what this process has, and needs no copy of the file."""

import io
import sys
import threading
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from abm.support.code.origin import is_users_module
from abm.support.errors import InputError

_registry = threading.Lock()  # cloudpickle keeps the modules that go by value in a global set


class _Packer(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.added: list[ModuleType] = []

    def reducer_override(self, part: Any) -> Any:
        if isinstance(part, type | FunctionType | ModuleType):
            name = part.__name__ if isinstance(part, ModuleType) else part.__module__
            if (
                name in sys.modules
                and name not in cloudpickle.list_registry_pickle_by_value()
                and is_users_module(name)
            ):
                cloudpickle.register_pickle_by_value(sys.modules[name])
                self.added.append(sys.modules[name])
        return super().reducer_override(part)


def pack(content: Any, cure: str) -> bytes:
    """What ``pickle.loads`` opens."""
    with _registry:
        packer = _Packer(file := io.BytesIO())
        try:
            packer.dump(content)
        except Exception as error:  # pickling raises whatever an object's own methods raise
            raise InputError(
                f"Your code uses something that cannot be sent to another process ({error}). "
                f"Create that object inside a function or method, or {cure}."
            ) from error
        finally:
            for module in packer.added:
                cloudpickle.unregister_pickle_by_value(module)
    return file.getvalue()
