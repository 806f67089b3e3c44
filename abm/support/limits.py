"""Sizes past which awarenet refuses a job before it takes any memory. docs/formats.md lists them."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import TypeAlias

from abm.support.errors import InputError, temporarily

FILE_BYTES = 2**30
NODES = 50_000_000
EDGES = 200_000_000
MESA_NODES = 500_000
MESA_EDGES = 5_000_000
LAYERS = 1_000
COMMUNITY_EDGES = 2_000_000
STEPS = 10_000_000
RUN_STEPS = 200_000_000
GROUP_STEPS = 20_000_000
RECORDED_STATES = 2_000_000_000
TRACED_CHANGES = 200_000_000
EVENTS = 10**13
SCAN_POINTS = 1_000_000
SCAN_GROUPS = 1_000
SCAN_NETWORKS = 10_000
SCAN_ROWS = 1_000_000_000
SLOTS = 1_000_000
FIT_SLOTS = 20_000
SERIES = 1_000
PERIODS = 5_000
GROUP_PERIODS = 200_000
SHUFFLES = 100_000
UNLISTED_PEOPLE = 10_000_000
PARTICLES = 1_000_000
ITERATIONS = 1_000_000
TUNED_SWARMS = 10_000
SCORING_RUNS = 1_000_000
UNKNOWNS = 12
CALIBRATED_VALUES = 20_000
CALIBRATION_RUNS = 500_000
CALIBRATION_WORK = 10**13
JOBS = 10_000
ANIMATED_NODES = 50_000
ANIMATED_EDGES = 500_000
ANIMATED_STATES = 20_000_000
APP_UPLOAD_BYTES = 20_000_000
APP_NODES = 10_000
APP_EDGES = 200_000
APP_REWIRED_EDGES = 20_000
APP_STEPS = 10_000
APP_STATES = 10_000_000
APP_INTERVENTIONS = 200
APP_TABS = 60
APP_ALL_TABS = 2_000_000

SizeCheck: TypeAlias = Callable[[float, float], None]
"""Takes the numbers of nodes and of edges."""

_planning: ContextVar[SizeCheck | None] = ContextVar("the check of a network to come", default=None)


def check_limit(what: str, size: float, limit: int, cure: str) -> None:
    if size > limit:
        shown = f"{size:,.0f}" if size < 1e18 else f"{size:.3g}" if size < 1e300 else "more than 1e+300"
        raise InputError(f"Too many {what}: {shown}, and the limit is {limit:,}. {cure}")


def check_graph_size(nodes: float, edges: float) -> None:
    check_limit("nodes", nodes, NODES, "Use a smaller network.")
    check_limit("edges", edges, EDGES, "Use a sparser network, or complete:n=..., which stores no edges.")


def planning(check: SizeCheck | None) -> AbstractContextManager[None]:
    """Within it, a network that would fail the ``check`` is refused before it is generated."""
    return temporarily(_planning, check)


def for_agents(wanted: bool = True) -> AbstractContextManager[None]:
    return planning(check_mesa_size if wanted else None)


def check_planned_size(nodes: float, edges: float) -> None:
    check_graph_size(nodes, edges)
    if check := _planning.get():
        check(nodes, edges)


def check_mesa_size(nodes: float, edges: float) -> None:
    cure = "The fast engine gives the same runs on larger networks."
    check_limit("nodes for Mesa agents", nodes, MESA_NODES, cure)
    check_limit("edges for Mesa agents", edges, MESA_EDGES, cure)
