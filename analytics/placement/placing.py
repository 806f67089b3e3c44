"""Where to put zealots, first aware agents or a broadcast's audience."""

from itertools import count as counter

import numpy as np

from abm.networks.dates import on_steps
from abm.networks.loading import NetworkLike, as_network
from abm.parameters import Group, Parameters
from abm.parameters.times import USUAL_STEPS, run_length
from abm.support import limits
from abm.support.errors import InputError, each_warning_once, number, whole
from abm.support.seeds import resolve_seed
from abm.support.terms import term
from abm.support.threads import Progress, resolve_jobs
from analytics.placement.baselines import rankings
from analytics.placement.scoring import Scorer, doubts, is_better
from analytics.placement.search import SWAP_ROUNDS, Search, stages
from analytics.placement.selection import Selection
from analytics.placement.task import make_task
from analytics.placement.theory import Theory
from analytics.placement.trials import Trials

_SCORING = 12.0  # reckoned seconds


def place(
    network: NetworkLike,
    parameters: Parameters,
    role: str = "zealots",
    count: int = 1,
    *,
    measure: str = "final_prevalence",
    aim: str | None = None,
    candidates: Group | None = None,
    steps: int = USUAL_STEPS,
    runs: int | None = None,
    effort: float = 1.0,
    by: str | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Selection:
    """Choose the ``count`` nodes that change a measure most, and compare them with hubs, PageRank and chance.

    An equation for each node makes a shortlist, and simulated runs choose from that list. Where the equation is
    exact, it chooses alone. The search adds one node at a time, and then tries swaps. It can miss the best choice.

    Args:
        role: ``zealots``, ``initial`` (the first aware agents) or ``audience`` (of every broadcast). If
            ``parameters`` already gives this role to certain nodes, they keep it, and the chosen nodes join them.
            If it gives the role as a share, such as ``zealots=0.1``, the chosen nodes replace that random group.
        measure: A column of a scan's table. ``final_prevalence:VALUE`` is the final prevalence among the nodes whose
            attribute ``by`` has that value.
        aim: Whether to ``lower`` or to ``raise`` the measure. The default is to lower it with zealots, and otherwise
            to raise it.
        candidates: Choose only among these: :class:`Hubs`, :class:`Where` or labels.
        runs: The number of new runs that test each choice after the search. The default is from 30 to 10,000, with
            fewer on a larger network.
        effort: A factor for the work of the search. With 1, the search takes at most about half a minute.

    Example:
        >>> from abm import Broadcast
        >>> news = Broadcast(beta=0.1, gamma=0.01, tau=0)
        >>> voters = Parameters(lam=0.1, mu=0.1, initial=0, contact="fraction", clock="continuous", broadcasts=[news])
        >>> best = place("karate", voters, "zealots", 1, steps=2000, runs=10, seed=1)
        >>> best.nodes, round(best.value, 4)
        ([33], 0.4813)
    """
    if not isinstance(parameters, Parameters):
        raise InputError(f"parameters is {parameters!r}; give a Parameters object.")
    count, _ = whole(term("count"), count, 1), whole(term("steps"), steps, 1)
    limits.check_limit("steps", steps, limits.STEPS, "Use fewer steps, with higher rates.")
    effort, seed, _ = number(term("effort"), effort, 0.01, 1000), resolve_seed(seed), resolve_jobs(jobs)
    runs = None if runs is None else whole(term("runs"), runs, 2)
    limits.check_limit("runs to score a choice", runs or 0, limits.SCORING_RUNS, f"Lower {term('runs')}.")
    with each_warning_once():
        graph = as_network(network, seed)
        steps, parameters = run_length(steps, graph.windows), on_steps(parameters, graph)
        task = make_task(graph, parameters, role, aim, measure, steps, by, candidates)
        if count > len(task.candidates):
            raise InputError(
                f"{term('count')} is {count:,}, but only {len(task.candidates):,} can be chosen. Lower it. "
                "A node cannot be chosen if it is not among the candidates, or if your options already give it "
                "this role or a conflicting one."
            )
        trials, orders = Trials(task, seed, jobs), rankings(task)
        trials.outcomes([tuple(orders["hubs"][:count])], range(1))  # meets the model's errors first
        theory, scored = Theory(task), len(stages(count)) + 4
        runs = runs or int(np.clip(float(f"{_SCORING / trials.cost / scored:.1g}"), 30, 10_000))
        ticks, total = counter(1), 2 * scored + SWAP_ROUNDS - 5

        def tick() -> None:
            if progress is not None:
                progress(min(next(ticks), total - 1), total)

        chosen = Search(task, theory, trials, list(orders.values()), effort).best(count, tick)
        scorer = Scorer(task, theory, trials, runs, tick)
        gains, baselines = scorer.gains(chosen), scorer.baselines(chosen, orders, seed)
    if progress is not None:
        progress(total, total)
    return Selection(
        network=task.network,
        parameters=task.with_nodes(chosen),
        role=role,
        aim=task.aim,
        measure=measure,
        steps=steps,
        nodes=list(task.labels(chosen)),
        **scorer.score(chosen).columns(),
        gains=gains,
        baselines=baselines,
        beats_hubs=is_better(baselines.loc["hubs"]),
        exact=theory.exact,
        runs=runs,
        seed=seed,
        warnings=tuple(doubts(task, chosen, baselines)),
    )
