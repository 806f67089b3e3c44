"""Integration of equations that broadcasts drive: up to each switch, never across it."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeAlias

from scipy.integrate import LSODA

from abm.parameters import Parameters, switch_times
from abm.support.arrays import Array
from abm.support.errors import InputError

Field: TypeAlias = Callable[..., Array]
"""A function of the state and of the broadcasts' strengths toward aware and toward unaware."""


def integrate(
    slope: Field,
    state: Array,
    parameters: Parameters,
    times: Iterable[float],
    *,
    band: int,
    jacobian: Field | None = None,
    news: Callable[[float], Any] | None = None,
    cuts: Iterable[float] = (),
    rtol: float = 1e-8,
    atol: float = 1e-12,
) -> Iterator[Array]:
    """Yield the state at each of the ascending ``times``, starting from time 0.

    Hubs and fine grids make these equations stiff. LSODA copes with that in memory proportional to the
    state, given the ``band`` diagonals on each side of the Jacobian. They only steer its iteration, so
    leaving out weak couplings costs no accuracy. ``news`` gives the two strengths at a time, if they are not the
    same for all, and after them anything else that the ``slope`` takes. That may jump only at the ``cuts``.
    """
    wanted = list(times)
    if not wanted:
        return
    ends = [*sorted(time for time in {*switch_times(parameters, wanted[-1]), *cuts} if time > 0), wanted[-1]]
    band = min(band, len(state) - 1)
    start, done, strengths = 0.0, 0, news or parameters.broadcast_strengths
    for end in ends:

        def driven(field: Field, last: float = math.nextafter(end, 0)) -> Callable[[float, Array], Array]:
            return lambda time, y: field(y, *strengths(min(time, last)))

        jac = None if jacobian is None else driven(jacobian)
        solver = LSODA(
            driven(slope), start, state, end, rtol=rtol, atol=atol, jac=jac, lband=band, uband=band
        )
        with _releasing(solver):
            while True:
                while done < len(wanted) and wanted[done] <= solver.t:
                    yield solver.y.copy() if wanted[done] == solver.t else solver.dense_output()(wanted[done])
                    done += 1
                if solver.t >= end:
                    break
                if solver.step() is not None:
                    raise InputError(
                        f"The equations cannot be integrated past time {solver.t:g}; lower the rates."
                    )
        start, state = end, solver.y


@contextmanager
def _releasing(solver: LSODA) -> Iterator[None]:
    """SciPy 1.17 never frees the solver's work array, which adds up over many solutions. Empty it instead."""
    try:
        yield
    finally:
        with suppress(AttributeError, ValueError):
            solver._lsoda_solver._integrator.rwork.resize(0, refcheck=False)  # noqa: SLF001
