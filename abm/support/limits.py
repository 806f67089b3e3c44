"""Sizes past which awarenet refuses a job before it takes any memory.

docs/reference/limits.md is generated from the constants and their comments.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import TypeAlias

from abm.support.errors import InputError, temporarily

FILE_BYTES = 2**30  # bytes in a file, also after it is unpacked
NODES = 50_000_000  # nodes in a network
EDGES = 200_000_000  # edges in a network; a complete graph stores none
MESA_NODES = 500_000  # nodes in a network for Mesa agents
MESA_EDGES = 5_000_000  # edges in a network for Mesa agents
LAYERS = 1_000  # layers in a network
COMMUNITY_EDGES = 2_000_000  # edges in a network, with `--communities`
STEPS = 10_000_000  # steps in a run, or windows of timed contacts
RUN_STEPS = 200_000_000  # runs × steps in one simulation
GROUP_STEPS = 20_000_000  # runs × steps × groups in one simulation, with `--by`
RECORDED_STATES = 2_000_000_000  # runs × steps × nodes, if every agent's state is recorded
TRACED_CHANGES = 200_000_000  # changes in the traces of one simulation, counted while it runs
EVENTS = 10**13  # events in one run on the continuous clock
SCAN_POINTS = 1_000_000  # points in a scan
SCAN_GROUPS = 1_000  # groups in a scan
SCAN_NETWORKS = 10_000  # networks in a scan
SCAN_ROWS = 1_000_000_000  # rows in the table of a scan
SLOTS = 1_000_000  # slots in a series
FIT_SLOTS = 20_000  # slots in a fit, or slots that a forecast looks ahead
SERIES = 1_000  # series in a table, with `--all-columns`
PERIODS = 5_000  # periods in `adoption`
GROUP_PERIODS = 200_000  # groups × periods in `adoption`
SHUFFLES = 100_000  # shuffles of the times in `adoption`
UNLISTED_PEOPLE = 10_000_000  # people whom `adoption --population` adds
PARTICLES = 1_000_000  # particles in a swarm
ITERATIONS = 1_000_000  # iterations of a swarm: the smaller of `fit --iterations` and `--patience`
TUNED_SWARMS = 10_000  # swarms that `fit --tune` compares
SCORING_RUNS = 1_000_000  # runs that score the chosen nodes, with `place --runs`
UNKNOWNS = 12  # unknown parameters in a calibration
CALIBRATED_VALUES = 20_000  # slots × groups in a calibration
CALIBRATION_RUNS = 500_000  # runs in a calibration, with `--max-runs`
CALIBRATION_WORK = 10**13  # work in a calibration: runs × steps × (nodes + edges / 4)
JOBS = 10_000  # jobs that run at the same time, with `--jobs`
ANIMATED_NODES = 50_000  # nodes in an animation
ANIMATED_EDGES = 500_000  # edges in an animation
ANIMATED_STATES = 20_000_000  # nodes × steps in an animation
APP_UPLOAD_BYTES = 20_000_000  # in the app: bytes in an uploaded file
APP_NODES = 10_000  # in the app: nodes in a network
APP_EDGES = 200_000  # in the app: edges in a network
APP_REWIRED_EDGES = 20_000  # in the app: edges in a generated network that is rewired
APP_STEPS = 10_000  # in the app: steps in a run
APP_STATES = 10_000_000  # in the app: nodes × steps in a run
APP_INTERVENTIONS = 200  # in the app: interventions in a run
APP_TABS = 60  # in the app: browser tabs with a model, unless `--tabs` gives another number
APP_ALL_TABS = 2_000_000  # in the app: nodes plus edges in all browser tabs together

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
    cure = "Use the fast engine instead. It gives the same runs as Mesa agents, and it takes larger networks."
    check_limit("nodes for Mesa agents", nodes, MESA_NODES, cure)
    check_limit("edges for Mesa agents", edges, MESA_EDGES, cure)
