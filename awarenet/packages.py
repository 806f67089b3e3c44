"""The packages behind ``import awarenet``. Their names are plain, so a user's own files may hide them."""

import sys
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

_PACKAGES = ("abm", "analytics", "fitting", "visualization")
_ROOT = Path(__file__).resolve().parents[1]


@cache
def homes() -> dict[str, ModuleType]:
    """The package of each public name. Importing these reads their stubs, and nothing else."""
    if hiding := _hiding():
        raise ImportError(
            f"{hiding[0]} hides awarenet's own package {hiding[0].stem}. "
            f"Rename it, for example to my_{hiding[0].name}, and start Python again."
        )
    packages = map(import_module, (*_PACKAGES, "visualization.app"))
    return {name: package for package in packages for name in package.__all__}


def version() -> str:
    homes()
    from abm.support.version import VERSION

    return VERSION


def put_ours_first() -> None:
    """For the command: search the folders that hide a package last, here and in the processes that it starts."""
    moved: set[Path] = set()
    while folders := {path.parent for path in _hiding()} - moved:
        last = [entry for entry in sys.path if Path(entry).resolve() in folders]
        sys.path[:] = [*(entry for entry in sys.path if entry not in last), str(_ROOT), *last]
        moved |= folders


def _hiding() -> list[Path]:
    """The files and folders that Python would import in place of our packages. None of them is run."""
    found = []
    for name in _PACKAGES:
        module = sys.modules.get(name)
        spec = find_spec(name) if module is None else module.__spec__
        if spec is not None and (places := [*(spec.submodule_search_locations or ()), spec.origin])[0]:
            place = Path(places[0]).absolute()
            found += [place.parent.resolve() / place.name] * (place.resolve() != (_ROOT / name).resolve())
    return found
