"""Figures B.1 to B.3: simulated stationary samples beside the Fokker–Planck density."""

from dataclasses import replace

import numpy as np
import pandas as pd

from abm import Parameters
from abm.support.arrays import Array
from abm.support.errors import collect_warnings
from analytics import ExactLaw, evolve, graph_parameters, mixed_parameters, stationary
from awarenet.reproduction.exhibit import Claim, Exhibit, Method, Setting
from visualization import plot_laws
from visualization.figures import style

N = 1000
Case = tuple[float, float, float, float]  # μ, β, γ and ũ, with λ = 0.1 and B = 1 throughout


def figure_b1(setting: Setting) -> Exhibit:
    cases = [(0.1, 5e-5, 5e-5, 0.0), (0.1, 5e-4, 5e-4, 0.0), (0.12, 2e-4, 1e-4, 0.0)]
    exhibit = _panels(setting, "Simulation and theory without zealots", cases)
    mixed = _parameters(cases[0])
    per_edge = replace(mixed, lam=0.1 / (N - 1), mu=0.1 / (N - 1), contact="product")
    wanted, got = (np.diff(stationary(N, each).cdf([0.3, 0.7]))[0] for each in (mixed, per_edge))
    claim = Claim(
        "Dividing the rates by N − 1 turns the network's rule 2.6 into the well-mixed one (B.2).",
        f"for panel a, P(0.3 < u < 0.7) is {got:.2f} under 2.6, and {wanted:.2f} under the well-mixed rule",
        "within 0.05",
        abs(got - wanted) < 0.05,
    )
    return replace(exhibit, claims=[*exhibit.claims, claim])


def figure_b2(setting: Setting) -> Exhibit:
    cases = [(0.1, 1e-4, 1e-4, zealots) for zealots in (0, 0.001, 0.03)]
    return _panels(setting, "Simulation and theory with zealots, symmetric rates", cases)


def figure_b3(setting: Setting) -> Exhibit:
    cases = [(0.08, 1e-4, 1e-4, zealots) for zealots in (0, 0.001, 0.03)]
    exhibit = _panels(setting, "Simulation and theory with zealots, asymmetric rates", cases)
    misprint = " The caption's “1/N = 0.03” for panel c is read as 30/N."
    return replace(exhibit, method=exhibit.method._replace(chosen=exhibit.method.chosen + misprint))


def _panels(setting: Setting, title: str, cases: list[Case]) -> Exhibit:
    figure, panels = style.new_figure(1, 3, (11.5, 3.9))
    size = setting.effort(300, 1000)
    allowed = np.sqrt(np.log(2 / 0.001) / (2 * size))  # Dvoretzky–Kiefer–Wolfowitz
    tables, claims, lengths = [], [], []
    for letter, axes, case in zip("abc", panels, cases, strict=True):
        parameters = _parameters(case)
        with collect_warnings():  # the claim below measures what a warning would say
            exact, density = stationary(N, parameters), stationary(N, parameters, "fokker-planck")
        lengths.append(_settling_time(parameters, exact))
        samples = _sample(setting, case, lengths[-1], size)
        heading = "{}) μ = {:g}, β = {:g}, γ = {:g}, ũ = {:g}".format(letter, *case)
        plot_laws(exact, density, samples=samples, axes=axes)
        axes.set_title(heading, loc="left", fontsize=10)

        edges = exact.u + 0.5 / N
        below = np.searchsorted(np.sort(samples), edges) / size
        gap, exact_gap = (np.abs(below - law.cdf(edges)).max() for law in (density, exact))
        columns = {"simulated": below, "exact": exact.cdf(edges), "fokker_planck": density.cdf(edges)}
        shares = {name: np.diff(values, prepend=0) for name, values in columns.items()}
        tables.append(pd.DataFrame({"panel": letter, "u": exact.u} | shares))
        claims.append(
            Claim(
                "Simulated stationary states follow the Fokker–Planck density.",
                f"{letter}) {gap:.3f}, and {exact_gap:.3f} from the exact law",
                f"a Kolmogorov distance of at most {allowed:.3f}, which chance passes once in 1,000",
                gap <= allowed,
            )
        )
    method = Method(
        "The rates, with N = 1,000, λ = 0.1 and B = 1, and the last states of 1,000 runs for each panel.",
        f"{size:,} runs with the fraction rule on the continuous clock. They last "
        f"{', '.join(f'{each:,}' for each in lengths)} time units, by when the exact time-dependent law is within "
        "0.002 of the stationary one. The CSV gives the probability of each u.",
    )
    return Exhibit(title, method, pd.concat(tables), claims, figure)


def _parameters(case: Case, speed: float = 1) -> Parameters:
    mu, beta, gamma, zealots = case
    return mixed_parameters(
        lam=0.1 * speed, mu=mu * speed, beta=beta * speed, gamma=gamma * speed, zealots=zealots, initial=0.5
    )


def _settling_time(parameters: Parameters, law: ExactLaw) -> int:
    times = [round(each, -2) for each in np.geomspace(200, 200_000, 31)]
    below = evolve(N, parameters, times).probability.to_numpy().cumsum(axis=1)
    return next(
        int(t) for t, row in zip(times, below, strict=True) if np.abs(row - law.cdf(law.u)).max() < 0.002
    )


def _sample(setting: Setting, case: Case, length: int, size: int) -> Array:
    """Rates 100 times as high for a hundredth of the time give the same process, with less to record."""
    parameters = graph_parameters(N, _parameters(case, speed=100))
    runs = setting.simulate(f"complete:n={N}", parameters, length // 100, size)
    return np.asarray((N - runs.aware[:, -1]) / N)
