import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq, minimize

from abm import Broadcast, Parameters, State, load_network, simulate
from abm.support.errors import InputError
from benchmarks.adoption_study import adoption_times
from fitting import fit_adoption
from fitting.adoption.exposure import Exposure
from visualization import plot_adoption

PEOPLE, WINDOWS, RATES = 400, 24, {"home": 0.15, "work": 0.04}
MONDAY = pd.Timestamp("2024-03-04")


def model(lam, beta=0.01, *more):
    return Parameters(
        lam=lam, mu=0, initial=0, broadcasts=[Broadcast(beta=beta, gamma=0, reach=1, tau=0), *more]
    )


def planted(network, rates, beta=0.01, steps=WINDOWS, run=0):
    """Adoption times from the engine. A layer of the weight w has the rate 1 − (1 − λ)^w."""
    weights = {name: np.log1p(-rate) / np.log1p(-0.1) for name, rate in rates.items()}
    return adoption_times(network.with_layers(weights), model(0.1, beta), steps, run)[0]


def contact_list(rows=6000, windows=WINDOWS):
    rng = np.random.default_rng(1)
    i, time = rng.permutation(rows) % PEOPLE, np.arange(rows) % windows
    j = (i + rng.integers(1, 30, rows)) % PEOPLE
    return pd.DataFrame({"i": i, "j": j, "time": time, "layer": rng.choice(list(RATES), rows)})


def two_layers(people=1000):
    return load_network({"work": f"er:n={people},p={8 / people}", "home": f"ws:n={people},k=4,p=0.1"}, 1)


@pytest.fixture(scope="module")
def meetings():
    """Contacts in the windows 0 to 23, and the steps at which people adopted on them."""
    rows = contact_list()[["i", "j", "time"]]
    return rows, adoption_times(load_network(rows, window=1), model(0.15), WINDOWS, 0)[0]


def fit(times, network, **options):
    return fit_adoption(times, network, **{"outside": "constant", "shuffles": 0, "seed": 1} | options)


def by_hand(rows, when, periods, cycle, directed):
    """Adopted neighbours as [layer, period, person], from rows that last from ``time`` until before ``end``."""
    heard = np.zeros((2, periods, PEOPLE))
    for layer, name in enumerate(RATES):
        for period in range(periods):
            window = period % cycle
            now = rows[(rows["layer"] == name) & (rows["time"] <= window) & (window < rows["end"])]
            for a, b in (("i", "j"), ("j", "i"))[: 1 if directed else 2]:
                np.add.at(heard[layer, period], now[b], now["weight"] * (when[now[a]] <= period))
    return heard


@pytest.mark.parametrize("kind", ["layers", "timed", "directed", "looped"])
def test_rates_and_intervals_are_those_of_the_written_likelihood(kind):
    rng, cycle = np.random.default_rng(2), {"layers": 1, "looped": 5}.get(kind, WINDOWS)
    rows = contact_list(150 * cycle + 500, cycle)
    rows["end"] = np.minimum(rows["time"] + rng.integers(1, 4, len(rows)), cycle)
    rows["weight"] = rng.lognormal(-0.5, 0.5, len(rows))
    timed = {} if kind == "layers" else {"window": 1, "contact_end_column": "end", "loop": kind == "looped"}
    network = load_network(
        rows, layer_column="layer", weight_column="weight", directed=kind == "directed", **timed
    )
    times = planted(network, RATES)
    found = fit(times, network, periods=WINDOWS)
    when = times.rename(int).sort_index().fillna(WINDOWS + 1).to_numpy()
    heard, period = (
        by_hand(rows, when, WINDOWS, cycle, kind == "directed"),
        np.arange(1, WINDOWS + 1)[:, None],
    )

    def cost(rates):
        stays = (1 - rates[0]) ** heard[0] * (1 - rates[1]) ** heard[1] * (1 - rates[2])
        return -np.log(stays[when > period]).sum() - np.log1p(-stays[when == period]).sum()

    def lowest(function, size):
        return minimize(
            lambda x: function(np.exp(x)), np.full(size, -3.0), bounds=[(-12, -0.1)] * size, tol=1e-12
        )

    best, layers = lowest(cost, 3), found.layers.loc[list(RATES)]
    assert found.log_likelihood == pytest.approx(-best.fun, abs=1e-5)
    assert layers["rate"].tolist() == pytest.approx(np.exp(best.x[:2]), rel=1e-3)
    for end in ("low", "high"):
        loss = lowest(lambda rest, end=end: cost([layers[end].iloc[0], *rest]), 2).fun - best.fun
        assert 2 * loss == pytest.approx(1.645**2, abs=0.01)
    hazards = -np.log1p(-np.exp(best.x))
    pulls = hazards[:2, None] * heard[:, when == period]
    assert layers["share"].tolist() == pytest.approx((pulls / (pulls.sum(0) + hazards[2])).mean(1), abs=1e-3)
    exposed = heard[:, when >= period].sum(axis=1)
    assert found.hazard == pytest.approx(np.average(hazards[:2], weights=exposed), rel=1e-3)

    def loss_at(mean):  # the two rates may differ as they like, so long as they have this mean
        def at(x):
            own = mean * exposed.sum() / exposed * [x[0], 1 - x[0]]
            return cost([*-np.expm1(-own), x[1]])

        return 2 * (lowest(at, 2).fun - best.fun) - 1.645**2

    assert -np.log1p(-found.lam_interval[1]) == pytest.approx(
        brentq(loss_at, found.hazard, 0.3, xtol=1e-5), rel=1e-3
    )
    own = times.fillna(WINDOWS + 1).to_numpy(np.int16)
    mix = np.array([{"home": 1.0, "work": 3.0}[name] for name in network.layers])
    assert Exposure(network, WINDOWS).by_period(own, np.zeros(PEOPLE, int), mix)[0] == pytest.approx(
        ((heard[0] + 3 * heard[1]) * (when > period)).sum(axis=1), abs=1e-6
    )


@pytest.mark.slow
@pytest.mark.parametrize("timed", [False, True])
def test_planted_rates_are_covered_in_200_runs(timed):
    network = load_network(contact_list(), window=1, layer_column="layer") if timed else two_layers()
    rates, beta, steps = (RATES, 0.01, WINDOWS) if timed else ({"work": 0.005, "home": 0.03}, 0.004, 30)
    found = pd.concat(
        fit(planted(network, rates, beta, steps, run), network, outside="best", periods=steps).layers
        for run in range(200)
    )
    for name, rate in rates.items():
        own = found.loc[name]
        assert ((own["low"] <= rate) & (rate <= own["high"])).mean() >= 0.85
        assert own["rate"].mean() == pytest.approx(rate, rel=0.05)
        assert (own["high"] - own["low"]).mean() < 1.2 * 2 * 1.645 * own["rate"].std()


@pytest.mark.slow
@pytest.mark.parametrize("outside", ["constant", "broadcasts", "free", "media"])
def test_every_form_finds_the_layer_that_matters_and_replays_it(outside):
    network = load_network(two_layers(), nodes={"side": {i: i % 2 for i in range(1000)}})
    times = planted(network, {"work": 0, "home": 0.05})
    media = pd.Series(np.random.default_rng(1).random(WINDOWS), range(1, WINDOWS + 1), name="ads")
    found = fit(times, network, outside=outside, media=media, by="side", shuffles=19, periods=WINDOWS)
    work, home = found.layers.loc["work"], found.layers.loc["home"]
    assert work["low"] == 0 < work["high"] < 0.005 and 0.035 < home["low"] < home["high"] < 0.065
    assert found.contagion and found.layers["share"].sum() == pytest.approx(found.word_of_mouth_share)
    replayed = 1 - (1 - found.to_parameters().lam) ** found.network.layer_weights
    assert replayed == pytest.approx(found.layers["rate"].to_numpy())
    table = found.table()
    assert table["by_contact:home"].sum() == pytest.approx(home["share"] * times.count(), rel=1e-3)
    assert table["adopted"].between(table["low"], table["high"]).mean() > 0.75


@pytest.mark.slow
def test_no_word_of_mouth_is_claimed_more_often_for_having_many_layers():
    network = load_network(dict.fromkeys("abcdef", "er:n=300,p=0.02"), 1)
    found = [fit(adoption_times(network, model(0, 0.05), 10, run)[0], network) for run in range(30)]
    assert sum(each.forms.loc["constant", "gain"] > 2.71 for each in found) > 6  # the bar for a single layer
    assert sum(each.contagion for each in found) <= 4


def test_layers_that_cannot_be_measured_are_named():
    ring, far = load_network("ws:n=500,k=4,p=0.1", 1), pd.DataFrame({"i": [900], "j": [901]})
    times = adoption_times(ring, model(0.05), WINDOWS, 0)[0]
    network = load_network(
        {"a": ring, "b": ring, "far": far, "shut": "er:n=500,p=0.01"}, 1, layers={"shut": 0}
    )
    found, alone = fit(times, network), fit(times, load_network({"a": ring, "far": far}))
    assert "'a', 'b' expose the same people" in found.summary() and "neighbour in 'far'" in found.summary()
    assert "weight 0 is left out, and gets no rate: 'shut'" in " ".join(found.notes)
    assert found.layers["rate"].isna().tolist() == [False, False, True, True]
    assert (found.layers["low"] == 0).all()
    assert found.layers["high"].iloc[:2].tolist() == pytest.approx(
        [alone.layers.loc["a", "high"]] * 2, rel=1e-3
    )
    assert found.word_of_mouth_share == pytest.approx(alone.word_of_mouth_share, abs=1e-4) and found.contagion


def test_a_layer_of_reposts_gives_no_verdict():
    follows, rng = load_network("er:n=600,p=0.02", 1), np.random.default_rng(1)
    times = adoption_times(follows, model(0, 0.03), WINDOWS, 0)[0]
    order = times.dropna().sort_values().index
    reposts = pd.DataFrame({"i": [order[rng.integers(k)] for k in range(1, len(order))], "j": order[1:]})
    found = fit(times, load_network({"follows": follows, "reposts": reposts}))
    assert found.contagion is None and "in the layer reposts" in found.warnings[0]
    assert found.layers["rate"].isna().all()


@pytest.mark.slow
def test_the_command_reports_layers_and_its_options_replay_them(cli):
    contact_list().to_csv("contacts.csv", index=False)
    times = planted(load_network("contacts.csv", window=1, layer_column="layer"), RATES)
    times.to_csv("times.csv", header=["time"], index_label="node")
    network = "--network contacts.csv --window 1 --layer-column layer"
    printed = cli("adoption times.csv --outside constant --seed 1 --json --out who.csv --plot a.png", network)
    found = json.loads(printed.out)
    assert "time 1 has the contacts of the first window" in printed.err and found["contagion"]
    options = found["options"]
    weights = dict(options[i + 1].split("=") for i, word in enumerate(options) if word == "--layer")
    for layer in found["layers"]:
        assert layer["rate"] == pytest.approx(RATES[layer["name"]], abs=layer["high"] - layer["low"])
        assert 1 - (1 - found["lam"]) ** float(weights[layer["name"]]) == pytest.approx(
            layer["rate"], rel=1e-4
        )
        assert pd.read_csv("who.csv")[f"chance_of_contact:{layer['name']}"].mean() == pytest.approx(
            layer["share"]
        )
    cli("simulate --runs 2", network, options)
    assert "--in-steps is for timed" in cli("adoption times.csv --network karate --in-steps", status=2).err


def test_people_outside_the_contacts_and_the_figure():
    network = load_network(contact_list(), window=1, layer_column="layer")
    times = pd.concat([planted(network, RATES), pd.Series({900: 3.0})])
    found = fit(times, network, population=PEOPLE + 50)
    assert found.network.nodes == found.network.at(0).to_scipy().shape[0] == PEOPLE + 50
    labels = [each.get_label() for each in plot_adoption(found).axes[0].collections]
    assert f"home: {found.layers.loc['home', 'share']:.0%}" in labels


def hours(numbers, start=MONDAY):
    return start + pd.to_timedelta(numbers, unit="h")


@pytest.mark.parametrize("clock", ["numbers", "from 1", "dates", "zones", "no zone", "steps", "whole days"])
def test_all_clocks_give_the_fit_of_the_steps(meetings, clock):
    rows, steps = meetings
    expected, within = fit(steps, load_network(rows, window=1)), np.random.default_rng(1).random(PEOPLE)
    moments, time = hours(steps - 1 + within).dt.floor("s"), rows["time"]
    contacts, window, times = {
        "numbers": (5000 + 20 * time, 20, 5000 + 20 * (steps - 1) + (20 * within).astype(int)),
        "from 1": (time + 1, 1, steps),
        "dates": (hours(time), "1h", moments),
        "zones": (
            hours(time).dt.tz_localize("UTC"),
            "1h",
            moments.dt.tz_localize("UTC").dt.tz_convert("Asia/Kolkata"),
        ),
        "no zone": (hours(time).dt.tz_localize("Asia/Tokyo"), "1h", moments),
        "steps": (hours(time), "1h", steps),
        "whole days": (hours(24 * time + np.where(time, 9, 15)), "1d", hours(24 * (steps - 1))),
    }[clock]
    found = fit(times, load_network(rows.assign(time=contacts), window=window))
    assert expected.lam_interval[0] < 0.15 < expected.lam_interval[1] and not expected.warnings
    assert (found.lam, found.log_likelihood) == pytest.approx((expected.lam, expected.log_likelihood))


def test_longer_periods_and_a_later_start_add_up_their_windows():
    rows = contact_list().drop(columns="layer").assign(weight=0.5)
    rows["end"] = np.minimum(rows["time"] + 1 + rows.index // 7 % 8, WINDOWS)
    network = load_network(rows, window=1, contact_end_column="end", weight_column="weight")
    steps = adoption_times(network, model(0.04), WINDOWS, 0)[0]
    found = fit(steps, network, slot=3, start=3, periods=6)
    for period in range(6):
        windows = sum(network.at(2 + 3 * period + each).to_scipy() for each in range(3))
        assert abs(found.network.at(period).to_scipy() - windows).max() < 1e-9
    periods = np.ceil((steps - 2) / 3).clip(lower=0)
    assert found.lam == pytest.approx(fit(periods, found.network, periods=6, in_steps=True).lam)
    assert found.to_dict()["options"] == [] and "the periods are not the windows" in found.summary()
    runs = simulate(found.network, found.to_parameters(), steps=6, seed=1, record_states=True)
    assert (runs.states(0).iloc[0] == State.AWARE).sum() == (steps <= 2).sum()


def test_what_cannot_be_aligned_is_refused(meetings):
    rows, steps = meetings
    plain, dated = (
        load_network(rows, window=1),
        load_network(rows.assign(time=hours(rows["time"])), window="1h"),
    )
    moments = hours(steps - 0.5)
    for times, network, options, message in [
        (moments, plain, {}, "contacts have plain numbers"),
        (steps * 100, dated, {}, "Give them dates too"),
        (moments + pd.Timedelta(days=30), dated, {}, "Nobody in the study adopts while the contacts last"),
        (moments, dated, {"slot": "90min"}, "not a whole number of windows"),
        (moments.dt.tz_localize("UTC"), dated, {}, r"load_network\(..., timezone="),
        (hours(24 * (steps // 12)), dated, {"slot": "1h"}, "only once in 1d"),
        (4 * np.ceil(steps / 4), plain, {}, "slot='4'"),
        (
            steps,
            load_network(rows.assign(time=rows["time"] + 5), window=1),
            {},
            "in_steps=True or in_steps=False",
        ),
        (steps, load_network(plain, loop=True), {"slot": 2}, "the periods must be the windows"),
    ]:
        with pytest.raises(InputError, match=message):
            fit(times, network, **options)


def test_spread_within_a_period_is_noticed():
    rows = contact_list()[["i", "j", "time"]]
    pairs = rows.assign(j=rows["i"] ^ 1)  # each meets one partner, again and again
    network = load_network(pairs, window=1)
    steps = adoption_times(network, model(0.5, 0.02), WINDOWS, 0)[0]
    assert "in the same period" in " ".join(fit(steps, network, slot=6).warnings)
    assert "in the same period" not in " ".join(fit(steps, network).warnings)


def test_a_clock_that_is_hours_off_is_noticed(meetings):
    rows, steps = meetings
    found = fit(hours(steps + 2.5), load_network(rows.assign(time=hours(rows["time"])), window="1h"))
    assert "the contacts of 3 periods earlier" in " ".join(found.warnings)
    assert found.lam < 0.1 and found.lam_interval[1] > 0.14


@pytest.mark.slow
@pytest.mark.parametrize("present", ["everyone by day", "whoever meets anybody"])
def test_adopting_while_in_company_is_not_word_of_mouth(present):
    rows = contact_list(12_000, 72)[["i", "j", "time"]]
    network = load_network(rows[rows["time"] % 24 < 8], window=1)
    awake = np.array([network.at(step).degrees > 0 for step in range(network.windows)])
    awake |= awake.any(axis=1, keepdims=True) & (present == "everyone by day")
    found = []
    for run in range(4):
        hit = awake & (np.random.default_rng(run).random(awake.shape) < 0.05)
        times = pd.Series(np.where(hit.any(axis=0), hit.argmax(axis=0) + 1, np.nan), network.labels)
        found.append(fit(times, network, shuffles=39))
    assert all(each.forms.loc["constant", "low"] > 0 for each in found)  # that form alone is fooled
    assert all("when they meet others" in " ".join(each.warnings) for each in found)
    assert sum(each.low > 0 for each in found) <= 1 and sum(each.shuffle_p <= 0.05 for each in found) <= 1
