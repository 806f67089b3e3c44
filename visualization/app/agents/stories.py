"""The Agents page's presets."""

from dataclasses import dataclass
from typing import Any

from abm.parameters import MODEL_OPTIONS
from visualization.app.agents.school import SCHOOL, school_day

# These two settings have a space in their names, so that no keyword of a subclass can have the same name.
CLOSED, MEASURED = "closed layers", "measured coverage"
PAGE_ONLY = ("communities", "broadcasts", CLOSED, MEASURED)  # the model does not take them as they are
NETWORKS = {
    "ba:n=300,m=2": "With hubs, 300 agents",
    "ws:n=200,k=4,p=0.05": "Small world, 200 agents",
    "complete:n=40": "All know all, 40 agents",
    "er:n=1800,p=0.0025": "Random, 1,800 agents",
    "sf:n=1800,exponent=2.2": "Scale-free, 1,800 agents",
    "sbm:n=1200,blocks=6,k=8,mixing=0.05": "Six communities, 1,200 agents",
    "sbm:n=10000,blocks=12,k=8,mixing=0.1": "Twelve communities, 10,000 agents",
    "karate": "Karate club, 34 agents",
    "les-miserables": "Les Misérables, 77 agents",
    SCHOOL: "A school day, 80 agents",
}


@dataclass(frozen=True)
class Story:
    text: str
    settings: dict[str, Any]
    horizon: int = 150

    @property
    def keywords(self) -> dict[str, Any]:
        """As the model takes them."""
        keywords = {name: value for name, value in self.settings.items() if name not in PAGE_ONLY}
        return keywords | ({"network": school_day()} if keywords["network"] == SCHOOL else {})


OPTIONAL = [name for name, option in MODEL_OPTIONS.items() if option.off is not None]
_A1 = {
    "network": "ba:n=300,m=2", "lam": 0.07, "mu": 0.03, "zealots": 0.05, "initial": 0.1, "contact": "product",
    "beta": 0.55, "gamma": 0.9, "reach": 0.1, "tau": 50, "run_seed": 1, "communities": False, "broadcasts": (),
    CLOSED: (), MEASURED: None,
} | dict.fromkeys(OPTIONAL)  # fmt: skip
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
    "A day at school": Story(
        "A made-up day, in steps of ten minutes. One pupil of class A hears the news at 8:00. It can reach another "
        "class only in the yard or the canteen. Colour by class, or click a pupil to see who told whom.",
        _A1
        | {"network": SCHOOL, "lam": 0.6, "mu": 0, "zealots": 0, "initial": 0}
        | {"beta": 1, "gamma": 0, "reach": 1, "tau": 0, "audience": "nodes:A1"},
        40,
    ),
}
FIRST_STORY = next(iter(STORIES))
