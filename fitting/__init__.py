"""From posts and counts to fitted models and dated triggers."""

from typing import TYPE_CHECKING

from abm.support.lazy import lazy_names

if TYPE_CHECKING:
    from fitting.activity import Activity
    from fitting.counts import Counts
    from fitting.paper.tuning import Tuning, tune
    from fitting.results import Fit, Trigger
    from fitting.run import fit
    from fitting.series import load_series
    from fitting.storage import load_fit
    from fitting.swarm_settings import Schedule, Swarm
    from fitting.synthetic import synthetic_posts

__all__ = [
    "Activity",
    "Counts",
    "Fit",
    "Schedule",
    "Swarm",
    "Trigger",
    "Tuning",
    "fit",
    "load_fit",
    "load_series",
    "synthetic_posts",
    "tune",
]

__getattr__ = lazy_names(
    __name__,
    {
        "Activity": "activity",
        "Counts": "counts",
        "Fit": "results",
        "Schedule": "swarm_settings",
        "Swarm": "swarm_settings",
        "Trigger": "results",
        "Tuning": "paper.tuning",
        "fit": "run",
        "load_fit": "storage",
        "load_series": "series",
        "synthetic_posts": "synthetic",
        "tune": "paper.tuning",
    },
)
