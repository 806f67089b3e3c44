"""The Solara app. Each of its pages is a component that also works alone in a notebook."""

from typing import TYPE_CHECKING

from abm.support.lazy import lazy_names

if TYPE_CHECKING:
    from visualization.app.agents_page import AgentsPage
    from visualization.app.fit_page import FitPage
    from visualization.app.server import serve
    from visualization.app.theory_page import TheoryPage

__all__ = [
    "AgentsPage",
    "FitPage",
    "TheoryPage",
    "serve",
]

__getattr__ = lazy_names(
    __name__,
    {
        "AgentsPage": "agents_page",
        "FitPage": "fit_page",
        "TheoryPage": "theory_page",
        "serve": "server",
    },
)
