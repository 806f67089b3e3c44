"""Checksums of a user's class or function, and of all of the user's code and values that it reaches.

They are taken from the compiled code in memory. So comments, docstrings, layout and the file's name do not count,
and a notebook's cell is as good as a file. They hold for one minor version of Python.
"""

import dataclasses
import dis
import enum
import functools
import hashlib
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from abm.support.code.origin import is_users_module, is_users_package

PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"
_NAMESPACES = ("SimpleNamespace", "Namespace")
_PADDING_OPCODES = ("NOP", "EXTENDED_ARG")
_MUTATORS = ("append", "extend", "add", "update", "setdefault", "pop", "clear", "insert", "remove")
_PUT_THERE_BY_LIBRARIES = ("_abc_impl", "_datasets", "observables")


def fingerprint(root: Any) -> dict[str, str]:
    """A checksum for each part, under a name that the user knows."""
    walk = _Describer(str(getattr(root, "__module__", "")).split(".")[0])
    walk.note("", walk.describe(root))
    return {name: _checksum(sorted(texts)) for name, texts in sorted(walk.parts.items())}


def _checksum(content: object) -> str:
    return hashlib.sha256(repr(content).encode(errors="backslashreplace")).hexdigest()[:16]


class _Describer:
    def __init__(self, package: str) -> None:
        self.package = "" if package in ("abm", "builtins", "functools") else package  # it may be installed
        self.parts: dict[str, set[str]] = {}
        self.seen: dict[int, Any] = {}
        self.open: set[int] = set()

    def note(self, name: str, description: object) -> None:
        self.parts.setdefault(name, set()).add(_checksum(description))

    def is_users(self, module: Any) -> bool:
        return is_users_module(module) or str(module).split(".")[0] == self.package

    def describe(self, value: Any) -> object:
        """Nested lists of texts. A function or class gets a part of its own, and stands here by its name."""
        if value is None or type(value) in (bool, int, float, complex, str, bytes, range):
            return repr(value)
        if isinstance(value, FunctionType | type):
            if id(value) not in self.seen:
                self.seen[id(value)] = value
                if isinstance(value, type):
                    self._class(value)
                else:
                    self._function(value)
            unnamed = isinstance(value, FunctionType) and value.__name__ == "<lambda>"
            return [value.__qualname__, _instructions(value.__code__) if unnamed else ""]  # type: ignore[union-attr]
        if id(value) in self.open:
            return "itself"
        self.open.add(id(value))
        described = [self.describe(type(value)), *self._content(value)]
        self.open.remove(id(value))
        return described

    def _content(self, value: Any) -> list[Any]:
        inner: Any = ()
        if isinstance(value, np.ndarray | np.generic):
            if value.dtype.kind != "O":
                return [str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
            inner = [value.tolist()]
        elif isinstance(value, set | frozenset):
            return sorted(repr(self.describe(each)) for each in value)
        elif isinstance(value, list | tuple):
            inner = value
        elif isinstance(value, Mapping):
            inner = [each for pair in value.items() for each in pair]
        elif isinstance(value, enum.Enum):
            inner = value.name, value.value
        elif isinstance(value, functools.partial):
            inner = value.func, value.args, value.keywords
        elif isinstance(value, property):
            inner = value.fget, value.fset
        elif isinstance(value, MethodType):
            inner = value.__func__, value.__self__
        elif isinstance(value, functools.cached_property):
            inner = [value.func]
        elif isinstance(value, np.vectorize):
            inner = [value.pyfunc]
        elif isinstance(value, ModuleType):
            inner = [value.__name__]
        elif hasattr(value, "__wrapped__"):  # a static or class method, a cache, or a compiled function
            inner = [value.__wrapped__]
        elif dataclasses.is_dataclass(value):
            # Without those at their defaults, so that a library may add fields.
            fields = {field.name: repr(field.default) for field in dataclasses.fields(value)}
            inner = [
                (name, getattr(value, name)) for name in fields if repr(getattr(value, name)) != fields[name]
            ]
        elif self.is_users(type(value).__module__) or type(value).__name__ in _NAMESPACES:
            inner = [getattr(value, "__dict__", None)]
        elif (library := type(value).__module__.split(".")[0]) == "pandas" and hasattr(value, "to_csv"):
            inner = [value.to_csv()]
        elif library == "networkx" and hasattr(value, "adj"):
            inner = list(value.nodes(data=True)), list(value.edges(data=True))
        elif library in ("pathlib", "fractions", "decimal", "datetime", "re", "operator"):
            inner = [str(value)]
        else:
            inner = [getattr(value, "__name__", None)]
        return [self.describe(each) for each in inner]

    def _class(self, kind: type) -> None:
        if not self.is_users(kind.__module__):
            return
        self.note(kind.__qualname__, [self.describe(base) for base in kind.__bases__])
        for name, value in vars(kind).items():
            automatic = name in _PUT_THERE_BY_LIBRARIES or (
                name[0] == name[-1] == "_" and not callable(value)
            )
            if not automatic:
                self.note(f"{kind.__qualname__}.{name}", self.describe(value))

    def _function(self, function: FunctionType) -> None:
        if not self.is_users(
            function.__globals__.get("__name__")
        ):  # a library's, or its wrapper of the user's
            if hasattr(function, "__wrapped__"):
                self.describe(function.__wrapped__)
            return
        code, name = function.__code__, function.__qualname__
        self.note(
            name,
            [
                _instructions(code),
                code.co_varnames,
                self.describe((function.__defaults__, function.__kwdefaults__)),
            ],
        )
        read, written, attributes = _variables(code)
        cells = zip(code.co_freevars, function.__closure__ or (), strict=True)
        for variable, cell in cells:
            if variable not in written and variable != "__class__":
                with suppress(ValueError):  # not assigned yet
                    self.note(f"{variable} in {name}", self.describe(cell.cell_contents))
        for variable in sorted((read - written) & function.__globals__.keys()):
            self._variable(variable, function.__globals__[variable], attributes)
        for module in _imported_within(function):
            self._variable(module.__name__, module, attributes)

    def _variable(self, name: str, value: Any, attributes: set[str]) -> None:
        self.note(name, self.describe(value))
        if isinstance(value, ModuleType) and self.is_users(value.__name__) and name.count(".") < 4:
            for attribute in sorted(attributes & vars(value).keys()):
                self._variable(f"{name}.{attribute}", vars(value)[attribute], attributes)


def _imported_within(function: FunctionType) -> Iterator[ModuleType]:
    """The user's modules that it imports when it runs. They are imported now, whether or not it has run yet."""
    for part in nested_code(function.__code__):
        words = [each for each in dis.get_instructions(part) if each.opname not in _PADDING_OPCODES]
        for level, names, this in zip(words, words[1:], words[2:], strict=False):
            if this.opname == "IMPORT_NAME" and (level.argval or is_users_package(this.argval)):
                with suppress(Exception):  # the function itself will meet the error
                    yield __import__(this.argval, function.__globals__, None, names.argval, level.argval)


def _instructions(code: CodeType) -> list[object]:
    """With each constant's value in place of its number, and each jump's target as a count of instructions."""
    kept = [each for each in dis.get_instructions(code) if each.opname not in _PADDING_OPCODES]

    def argument(each: dis.Instruction) -> object:
        if each.opcode in dis.hasjrel:
            return sum(other.offset < each.argval for other in kept)
        if isinstance(each.argval, CodeType):
            return _instructions(each.argval)
        return sorted(map(repr, each.argval)) if isinstance(each.argval, frozenset) else repr(each.argval)

    return [(each.opname, argument(each)) for each in kept]


def _variables(code: CodeType) -> tuple[set[str], set[str], set[str]]:
    """The globals that it reads; the outer variables that it changes, which are counters or caches; its attributes."""
    read: set[str] = set()
    written: set[str] = set()
    attributes: set[str] = set()
    for part in nested_code(code):
        words = [each for each in dis.get_instructions(part) if each.opname not in _PADDING_OPCODES]
        attributes.update(part.co_names, (each for each in part.co_consts if isinstance(each, str)))
        for this, after, then in zip(words, words[1:], [*words[2:], words[-1]], strict=False):
            if this.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                read.add(this.argval)
            changes = (
                after.opname in ("LOAD_ATTR", "LOAD_METHOD") and after.argval in _MUTATORS
            ) or then.opname == "STORE_SUBSCR"
            if this.opname in ("STORE_GLOBAL", "STORE_DEREF") or (
                this.opname in ("LOAD_GLOBAL", "LOAD_DEREF") and changes
            ):
                written.add(this.argval)
    return read, written, attributes


def nested_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_code(constant)
