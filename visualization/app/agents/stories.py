"""The Agents page's presets and networks, and the command that repeats what it shows."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from abm.model import AwarenessModel
from abm.parameters import group_text

NETWORKS = {
    "ba:n=300,m=2": "With hubs, 300 agents",
    "ws:n=200,k=4,p=0.05": "Small world, 200 agents",
    "complete:n=40": "All know all, 40 agents",
    "er:n=1800,p=0.0025": "Random, 1,800 agents",
    "sf:n=1800,exponent=2.2": "Scale-free, 1,800 agents",
    "karate": "Karate club, 34 agents",
    "les-miserables": "Les Misérables, 77 agents",
}


@dataclass(frozen=True)
class Story:
    text: str
    settings: dict[str, Any]
    horizon: int = 150


_A1 = {
    "network": "ba:n=300,m=2", "lam": 0.07, "mu": 0.03, "zealots": 0.05, "initial": 0.1, "contact": "product",
    "beta": 0.55, "gamma": 0.9, "reach": 0.1, "tau": 50, "stop": None, "fade": None, "run_seed": 1,
}  # fmt: skip
_VOTERS = _A1 | {  # flips are rare, so the seed is one whose run shows two within the horizon
    "network": "complete:n=40", "lam": 0.8, "mu": 0.8, "zealots": 0, "initial": 0.5, "contact": "fraction",
    "beta": 0.04, "gamma": 0.04, "tau": 0, "run_seed": 12,
}  # fmt: skip
STORIES = {
    "The media amplify": Story(
        "Word of mouth alone would let the topic die. At step 30 the media pick it up, and attention climbs.",
        _A1 | {"lam": 0.03, "mu": 0.05, "beta": 0.9, "gamma": 0.2, "tau": 30},
    ),
    "The media dampen": Story(
        "Word of mouth wins most people over. From step 50 the media turn more people away than they draw in.",
        _A1,
    ),
    "Flipping consensus": Story(
        "People copy each other and the media are faint, so the group stays near a consensus, then flips. "
        "The theory gives only the average.",
        _VOTERS,
        400,
    ),
    "One zealot": Story(
        "The group that kept flipping now has one member who never cares. That one tilts everybody toward unaware.",
        _VOTERS | {"zealots": 0.025},
        400,
    ),
    "A fading burst": Story(
        "News breaks at step 20 and fades. Attention spikes, then word of mouth lets it ebb away.",
        _A1 | {"lam": 0.03, "mu": 0.08, "beta": 0.9, "gamma": 0, "reach": 0.3, "tau": 20, "fade": 6},
        100,
    ),
}


def command_for(model: AwarenessModel, reading: Mapping[str, Any]) -> str:
    parameters = model.parameters
    words = ["awarenet", "simulate", "--network", model.network.name, "--lambda", repr(parameters.lam)]
    for name, value in reading.items():
        plain = "column" in name or name in ("directed", "reverse", "weighted")
        flag = f"--{'no-' * (value is False)}" + (name.replace("_", "-") if plain else f"network-{name}")
        for text in [f"{key}={each}" for key, each in value.items()] if isinstance(value, dict) else [value]:
            words += [flag] if isinstance(text, bool) else [flag, text]
    for name in ("mu", "zealots", "initial", "contact", "susceptibility", "exposure"):
        if (value := getattr(parameters, name)) is not None:
            words += [f"--{name}", str(group_text(value) if name in ("zealots", "initial") else value)]
    for broadcast in parameters.broadcasts:
        settings = (
            f"{name}={group_text(value)}".removesuffix(".0")
            for name, value in vars(broadcast).items()
            if value is not None
        )
        words += ["--broadcast", ",".join(settings)]
    return shlex.join(
        [*words, "--steps", str(model.scheduler.time), "--seed", str(model.run_seed), "--out", "run.csv"]
    )
