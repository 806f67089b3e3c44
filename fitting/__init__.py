"""From posts and counts to fitted models and dated triggers."""

from typing import TYPE_CHECKING

from abm.support.lazy import lazy_names

if TYPE_CHECKING:
    from fitting.paper.tuning import Tuning, tune
    from fitting.results.findings import Fit, Trigger
    from fitting.results.storage import load_fit
    from fitting.run import fit
    from fitting.series.activity import Activity
    from fitting.series.counts import Counts
    from fitting.series.loading import load_series
    from fitting.swarms.settings import Schedule, Swarm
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
        "Activity": "series.activity",
        "Counts": "series.counts",
        "Fit": "results.findings",
        "Schedule": "swarms.settings",
        "Swarm": "swarms.settings",
        "Trigger": "results.findings",
        "Tuning": "paper.tuning",
        "fit": "run",
        "load_fit": "results.storage",
        "load_series": "series.loading",
        "synthetic_posts": "synthetic",
        "tune": "paper.tuning",
    },
)
