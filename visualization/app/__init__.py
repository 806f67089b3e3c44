"""The Solara app. Each of its pages is a component that also works alone in a notebook."""

from typing import TYPE_CHECKING

from abm.support.lazy import lazy_names

if TYPE_CHECKING:
    from visualization.app.agents.page import AgentsPage
    from visualization.app.fit.page import FitPage
    from visualization.app.server import serve
    from visualization.app.theory.page import TheoryPage

__all__ = [
    "AgentsPage",
    "FitPage",
    "TheoryPage",
    "serve",
]

__getattr__ = lazy_names(
    __name__,
    {
        "AgentsPage": "agents.page",
        "FitPage": "fit.page",
        "TheoryPage": "theory.page",
        "serve": "server",
    },
)
