"""Whether `adoption` recovers the share of word of mouth in runs of our own engine.

python -m benchmarks.adoption_study
python -m benchmarks.adoption_study media [RUNS]
python -m benchmarks.adoption_study rules [RUNS [SETTING ...]]
python -m benchmarks.adoption_study contacts DATA [RUNS]

DATA is a folder with layers/copenhagen.csv, timed/collegemsg.csv.gz, timed/highschool2013.csv.gz and
timed/highschool2013_classes.csv.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from abm import Broadcast, Network, Parameters, State, Where, load_network, simulate
from fitting import Adoption, fit_adoption

NETWORK, PERIODS, RUNS = "ba:n=2000,m=3", 40, 400


def steady(lam: float, chance: float, *news: Broadcast, **more: Any) -> Parameters:
    background = Broadcast(beta=chance, gamma=0, reach=1, tau=0)
    return Parameters(lam=lam, mu=0, initial=0, broadcasts=[background, *news], **more)


def setting(lam: float, background: float, height: float, fade: float) -> Parameters:
    return steady(lam, background, Broadcast(beta=height, gamma=0, reach=1, tau=10, fade=fade))


SETTINGS = {
    "weak": setting(0.002, 0.005, 0.04, 5),
    "even": setting(0.008, 0.004, 0.03, 5),
    "strong": setting(0.025, 0.002, 0.01, 5),
    "none, and a sharp broadcast": setting(0, 0.002, 0.2, 2),
}


def adoption_times(network: Network, parameters: Parameters, steps: int, run: int) -> tuple[pd.Series, float]:
    """In one run, and the share of them that contact won."""
    runs = simulate(network, parameters, steps=steps, seed=1, first_run=run, record_states=True, causes=True)
    aware, won = runs.states(run) == State.AWARE, runs.causes().iloc[-1]
    return aware.idxmax().where(aware.any()), won["won_by_contact"] / (
        won["won_by_contact"] + won["won_by_broadcast"]
    )


def fits(parameters: Parameters, runs: int, shuffles: int) -> Iterator[tuple[Adoption, float]]:
    network = load_network(NETWORK, 1)
    for run in range(runs):
        times, share = adoption_times(network, parameters, PERIODS, run)
        yield fit_adoption(times, network, periods=PERIODS, shuffles=shuffles, seed=run), share


def main() -> None:
    print("| word of mouth | true share | outside rate | mean error | covered | interval above 0 | claimed |")
    print("| --- " * 7 + "|")
    for name, parameters in SETTINGS.items():
        found, truths = zip(*fits(parameters, RUNS, 99), strict=True)
        columns = ["word_of_mouth_share", "low", "high"]
        tables = {"best": [[getattr(each, column) for column in columns] for each in found]}
        tables |= {form: [each.forms.loc[form, columns] for each in found] for form in ("free", "constant")}
        for form, rows in tables.items():
            shares, lows, highs = np.array(rows, float).T
            claimed = f"{np.mean([each.contagion for each in found]):.1%}" * (form == "best")
            print(
                f"| {name} | {np.mean(truths):.2f} | {form} | {np.mean(shares - truths):+.3f} "
                f"| {np.mean((lows <= truths) & (highs >= truths)):.1%} | {np.mean(lows > 0):.1%} | {claimed} |",
                flush=True,
            )


class MediaSetting(NamedTuple):
    """The media add ``effect`` to the outside chance, on average over the periods."""

    effect: float
    lam: float = 0.004
    half_life: float = 0
    delay: int = 0
    bursts: int = 0  # of other news, at random times
    weekly: bool = False  # the media and the background share a rhythm
    groups: int = 1  # that the fit gives rates of their own


MEDIA_SETTINGS = {
    "no effect": MediaSetting(0),
    "no effect, other bursts": MediaSetting(0, bursts=3),
    "no effect, a shared weekly rhythm": MediaSetting(0, weekly=True),
    "weak": MediaSetting(0.001),
    "strong": MediaSetting(0.006, lam=0.002),
    "late and lingering": MediaSetting(0.004, half_life=2, delay=1),
    "strong, other bursts": MediaSetting(0.006, lam=0.002, bursts=3),
    "weak, 10 groups": MediaSetting(0.001, groups=10),
}
MEDIA_PERIODS, PAST, BACKGROUND = 60, 20, 0.003
PAIRS = Path(__file__).resolve().parents[2] / "shared/data/media/pairs.csv.gz"


def real_media() -> list[np.ndarray]:
    pairs = pd.read_csv(PAIRS)
    topics = pairs[pairs["series"].str.startswith("topic")]
    return [rows["media"].to_numpy(float) for _, rows in topics.groupby("series")]


def media_fit(case: MediaSetting, series: list[np.ndarray], run: int) -> tuple[Adoption, float, float]:
    """With a random stretch of one of the series; and the true shares of word of mouth and of the media."""
    rng, times = np.random.default_rng(run), np.arange(1 - PAST, MEDIA_PERIODS + 1)
    values = np.zeros(len(times))
    while np.count_nonzero(values[PAST:]) < 5:
        whole = series[rng.integers(len(series))]
        values = whole[rng.integers(len(whole) - len(times)) :][: len(times)]
    week = np.where(case.weekly & (times % 7 < 2), 0.5, 1)
    values = values * week
    left = 0.5 ** (1 / case.half_life) if case.half_life else 0
    felt = np.roll(lfilter([1], [1, -left], values), case.delay)[PAST:]
    by_media, other = case.effect * felt / felt.mean(), BACKGROUND * week[PAST:]
    for onset in rng.integers(MEDIA_PERIODS, size=case.bursts):
        other[onset:] += rng.uniform(0.01, 0.04) * np.exp(-np.arange(MEDIA_PERIODS - onset) / 2)
    network = load_network(NETWORK, 1, nodes={"part": {node: node % case.groups for node in range(2000)}})
    news = Broadcast.measured(by_media + other, beta=1, gamma=0, reach=1)
    truth = Parameters(lam=case.lam, mu=0, initial=0, broadcasts=[news])
    runs = simulate(
        network, truth, steps=MEDIA_PERIODS, seed=1, first_run=run, record_states=True, causes=True
    )
    aware, won = runs.states(run) == State.AWARE, runs.causes()
    from_outside = np.diff(won["won_by_broadcast"]).round().astype(int)
    adopters = aware.iloc[-1].sum()
    fit = fit_adoption(
        aware.idxmax().where(aware.any()),
        network,
        media=pd.Series(values, times),
        by="part" if case.groups > 1 else None,
        periods=MEDIA_PERIODS,
        shuffles=0,
        seed=run,
    )
    of_media = rng.binomial(from_outside, by_media / (by_media + other)).sum()
    return fit, 1 - from_outside.sum() / adopters, of_media / adopters


def media_study(runs: int, first: int = 1000) -> None:
    """The method was shaped on runs below ``first``."""
    print(
        "| the media | word of mouth | mean error | covered | media's share | mean error | covered | supported "
        "| `media` is best |"
    )
    print("| --- " * 9 + "|")
    series = real_media()
    for name, case in MEDIA_SETTINGS.items():
        found, *truths = zip(*(media_fit(case, series, first + run) for run in range(runs)), strict=True)
        contact = [(each.word_of_mouth_share, each.low, each.high) for each in found]
        media = [(each.media.share, each.media.low, each.media.high) for each in found]
        cells = [name]
        for rows, true in zip((contact, media), np.array(truths), strict=True):
            shares, lows, highs = np.array(rows).T
            covered = np.mean((lows <= true) & (highs >= true))
            cells += [f"{true.mean():.2f}", f"{np.mean(shares - true):+.3f}", f"{covered:.0%}"]
        cells.append(f"{np.mean([each.media.supported for each in found]):.0%}")
        cells.append(f"{np.mean([each.outside == 'media' for each in found]):.0%}")
        print(f"| {' | '.join(cells)} |", flush=True)


def takes_two(rate: float, opposed: float, degree: float) -> float:
    return rate * (opposed >= 2)


def product_from_three(rate: float, opposed: float, degree: float) -> float:
    return (1 - (1 - rate) ** opposed) * (opposed >= 3)


BURST = Broadcast(beta=0.1, gamma=0, reach=1, tau=10, fade=3)
IN_TURN = [Broadcast(beta=0.1, gamma=0, reach=1, tau=7 * i, audience=Where("block", i)) for i in range(4)]
RULE_SETTINGS = {  # the true rule, and the parameters
    "two neighbours": ("threshold", steady(0.1, 0.005, contact=takes_two)),
    "product": ("product", SETTINGS["even"]),
    "two neighbours, for certain": ("threshold", steady(1, 0.002, contact=takes_two)),
    "product from three on": ("threshold", steady(0.05, 0.008, contact=product_from_three)),
    "fraction": ("fraction", steady(0.15, 0.004, contact="fraction")),
    "no effect, a burst of news": ("product", steady(0, 0.005, BURST)),
    "hubs hear more news": ("product", steady(0.003, 0.01, exposure="size")),
    "hubs are more open": ("product", steady(0.01, 0.005, susceptibility="size")),
    "people differ in openness": ("product", steady(0.02, 0.005, susceptibility="openness")),
    "unnamed groups hear news in turn": ("product", steady(0, 0.001, *IN_TURN)),
}


def rule_fits(name: str, runs: int) -> Iterator[tuple[Adoption, float]]:
    network = load_network("sbm:n=2000,blocks=4,k=8,mixing=0.05" if "groups" in name else NETWORK, 1)
    traits = {"size": network.degrees / 6, "openness": np.random.default_rng(1).lognormal(-0.5, 1, 2000)}
    traits = {key: dict(zip(network.labels, each.tolist(), strict=True)) for key, each in traits.items()}
    planted = replace(network, attributes={**network.attributes, **traits})
    for run in range(runs):
        times, share = adoption_times(planted, RULE_SETTINGS[name][1], PERIODS, run)
        yield fit_adoption(times, network, periods=PERIODS, shuffles=0, seed=run), share


def rule_study(runs: int, names: list[str]) -> None:
    print("| truth | runs | right rule | threshold named | true share | mean error | covered |")
    print("| --- " * 7 + "|")
    for name in names or RULE_SETTINGS:
        found, truths = zip(*rule_fits(name, runs), strict=True)
        rules = np.array([each.rule for each in found])
        shares, lows, highs = np.array([(each.word_of_mouth_share, each.low, each.high) for each in found]).T
        print(
            f"| {name} | {runs} | {np.mean(rules == RULE_SETTINGS[name][0]):.0%} | {np.mean(rules == 'threshold'):.0%} "
            f"| {np.mean(truths):.2f} | {np.mean(shares - truths):+.3f} "
            f"| {np.mean((lows <= truths) & (highs >= truths)):.0%} |",
            flush=True,
        )


def contact_settings(data: Path) -> Iterator[tuple[str, Network, dict[str, float], int, Parameters | None]]:
    """A name, the network, each layer's rate, the periods, and the outside; None for news on one's active days."""
    two = load_network({"work": "er:n=1000,p=0.008", "home": "ws:n=1000,k=4,p=0.1"}, 1)
    yield "two layers", two, {"work": 0.005, "home": 0.03}, 30, steady(0, 0.004)
    yield "one without effect", two, {"work": 0, "home": 0.03}, 30, steady(0, 0.004)
    yield "both without effect", two, {"work": 0, "home": 0}, 30, steady(0, 0.005, BURST)
    students = load_network(data / "layers/copenhagen.csv", layer_column="layer")
    yield "students", students, {"calls": 0.03, "facebook": 0.003, "sms": 0}, 30, steady(0, 0.004)
    messages = data / "timed/collegemsg.csv.gz"
    yield "messages", load_network(messages, window="1d", directed=True), {"": 0.05}, 194, steady(0, 0.001)
    rows = pd.read_csv(data / "timed/highschool2013.csv.gz")
    classes = pd.read_csv(data / "timed/highschool2013_classes.csv", index_col=0).iloc[:, 0]
    rows["layer"] = np.where(rows["i"].map(classes) == rows["j"].map(classes), "class", "other")
    pupils, layered = (load_network(rows, window="1h", layer_column=each) for each in (None, "layer"))
    yield "pupils", pupils, {"": 0.005}, 101, steady(0, 0.001)
    yield "pupils in two layers", layered, {"class": 0.004, "other": 0.012}, 101, steady(0, 0.001)
    hours = [float(pupils.at(each).edges > 0) for each in range(pupils.windows)]
    yield (
        "school hours",
        pupils,
        {"": 0},
        101,
        steady(0, 0, Broadcast.measured(hours, beta=0.01, gamma=0, reach=1)),
    )
    yield "active days", load_network(messages, window="1d"), {"": 0}, 194, None


def contact_study(data: Path, runs: int) -> None:
    print("| setting | true λ | mean estimate | λ covered | total share covered | claimed |")
    print("| --- " * 6 + "|")
    for name, network, rates, periods, outside in contact_settings(data):
        truth, lam = np.array([rates[each] for each in network.layers or [""]]), max(rates.values())
        weights = dict(zip(network.layers, np.log1p(-truth) / np.log1p(-(lam or 0.01)), strict=False))
        planted, rows = network.with_layers(weights) if weights else network, []
        active = np.array([network.at(each).degrees > 0 for each in range(periods * (outside is None))])
        for run in range(runs):
            if outside is None:
                won = active & (np.random.default_rng(run).random(active.shape) < 0.03)
                times, share = (
                    pd.Series(won.argmax(axis=0) + 1, list(network.labels)).where(won.any(axis=0)),
                    0.0,
                )
            else:
                times, share = adoption_times(planted, replace(outside, lam=lam), periods, run)
            fit = fit_adoption(times, network, periods=periods, shuffles=19, seed=run)
            own = fit.layers[["rate", "low", "high"]] if weights else [[fit.lam, *fit.lam_interval]]
            rate, low, high = np.array(own).T
            rows.append(
                (
                    rate,
                    (low <= truth) & (truth <= high),
                    [fit.low <= share <= fit.high],
                    [bool(fit.contagion)],
                )
            )
        means = [truth, *(np.nanmean(np.array(each, float), axis=0) for each in zip(*rows, strict=True))]
        forms = ("{:g}", "{:.4f}", "{:.0%}", "{:.0%}", "{:.1%}")
        cells = (", ".join(map(form.format, each)) for form, each in zip(forms, means, strict=True))
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["media"]:
        media_study(int(sys.argv[2]) if sys.argv[2:] else 100)
    elif sys.argv[1:2] == ["rules"]:
        rule_study(int(sys.argv[2]) if sys.argv[2:] else 100, sys.argv[3:])
    elif sys.argv[1:2] == ["contacts"] and sys.argv[2:]:
        contact_study(Path(sys.argv[2]), int(sys.argv[3]) if sys.argv[3:] else 200)
    else:
        main()
