"""``FILE.py:NAME``. Only the command line reads this form, so no stored file or web page can name code."""

import hashlib
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from abm.support.code.origin import place_of
from abm.support.errors import InputError


def is_reference(text: str) -> bool:
    return ".py:" in text.lower() or text.lower().endswith(".py")


def file_of(reference: str) -> Path:
    return Path(reference if reference.lower().endswith(".py") else reference.rpartition(":")[0]).expanduser()


def load_object(option: str, reference: str) -> Any:
    """Run the file as a module, so not its ``if __name__ == "__main__"`` part, and return one of its names."""
    if not is_reference(reference):
        raise InputError(f"{option} is {reference!r}; write FILE.py:NAME.")
    path = file_of(reference)
    module = _run(path)
    name = "" if reference.lower().endswith(".py") else reference.rpartition(":")[2].strip()
    if not hasattr(module, name):
        own = [
            key for key, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__
        ]
        lack = f"{path} has nothing called {name!r}" if name else f"{option} names a file, but nothing in it"
        raise InputError(
            f"{lack}; write {option} {path}:NAME" + (f" with one of: {', '.join(own)}." if own else ".")
        )
    return getattr(module, name)


def _run(path: Path) -> ModuleType:
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    file = path.resolve()
    name = f"awarenet_file_{hashlib.sha256(bytes(file) + source).hexdigest()[:12]}"
    if name not in sys.modules:
        sys.modules[name] = module = ModuleType(name)
        module.__file__ = str(file)
        if str(file.parent) not in sys.path:
            sys.path.append(
                str(file.parent)
            )  # for its neighbours; last, so that none of them hides a library
        try:
            exec(compile(source, file, "exec", dont_inherit=True), vars(module))
        except (Exception, SystemExit) as error:
            place = "" if isinstance(error, SyntaxError) else f" ({place_of(error)})"
            del sys.modules[name]
            raise InputError(
                f"{path} cannot be run: {type(error).__name__}: {error}{place}. Correct the file."
            ) from None
    return sys.modules[name]
