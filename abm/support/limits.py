"""Sizes past which awarenet refuses a job before it takes any memory. docs/formats.md lists them."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from abm.support.errors import InputError

FILE_BYTES = 2**30
NODES = 50_000_000
EDGES = 200_000_000
MESA_NODES = 500_000
MESA_EDGES = 5_000_000
COMMUNITY_EDGES = 2_000_000
STEPS = 10_000_000
RUN_STEPS = 200_000_000
GROUP_STEPS = 20_000_000
RECORDED_STATES = 2_000_000_000
EVENTS = 10**13
SCAN_POINTS = 1_000_000
SCAN_GROUPS = 1_000
SCAN_NETWORKS = 10_000
SCAN_ROWS = 1_000_000_000
SLOTS = 1_000_000
FIT_SLOTS = 20_000
PARTICLES = 1_000_000

_for_agents = ContextVar("the network is for Mesa agents", default=False)


def check_limit(what: str, size: float, limit: int, cure: str) -> None:
    if size > limit:
        shown = f"{size:,.0f}" if size < 1e18 else f"{size:.3g}"
        raise InputError(f"Too many {what}: {shown}, and the limit is {limit:,}. {cure}")


def check_graph_size(nodes: float, edges: float) -> None:
    check_limit("nodes", nodes, NODES, "Use a smaller network.")
    check_limit("edges", edges, EDGES, "Use a sparser network, or complete:n=..., which stores no edges.")


@contextmanager
def for_agents(wanted: bool = True) -> Iterator[None]:
    """Within it, a network that agents could not take is refused before it is generated."""
    token = _for_agents.set(wanted)
    try:
        yield
    finally:
        _for_agents.reset(token)


def check_planned_size(nodes: float, edges: float) -> None:
    check_graph_size(nodes, edges)
    if _for_agents.get():
        check_mesa_size(nodes, edges)


def check_mesa_size(nodes: float, edges: float) -> None:
    cure = "The fast engine gives the same runs on larger networks."
    check_limit("nodes for Mesa agents", nodes, MESA_NODES, cure)
    check_limit("edges for Mesa agents", edges, MESA_EDGES, cure)
