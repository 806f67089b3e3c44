"""How the media and word of mouth together shape what a population pays attention to.

Every public name is here, and loads on first use.

Example:
    >>> import awarenet
    >>> awarenet.simulate("karate", awarenet.Parameters(initial=0.1), steps=30, seed=1)
    Runs(1 runs of 30 steps on karate, seed=1)
"""

from typing import Any

from awarenet import packages


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return packages.version()
    if name == "__all__":
        return list(packages.homes())
    if name.startswith("_") or name not in packages.homes():
        raise AttributeError(f"module 'awarenet' has no attribute {name!r}", name=name)
    return getattr(packages.homes()[name], name)


def __dir__() -> list[str]:
    return ["__version__", *packages.homes()]
