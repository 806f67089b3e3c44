from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

from awarenet.reproduction import network_curves, no_broadcast, sampled_laws, symmetric_laws
from awarenet.reproduction.catalogue import select
from awarenet.reproduction.exhibit import Setting

QUICK = Setting(quick=True, seed=1)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.ids, self.text = set(), [], set(), ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("href", "src")]
        self.ids |= {value for name, value in attrs if name == "id"}

    def handle_data(self, data):
        self.text += data


@pytest.mark.slow
def test_quick_report_has_every_figure_and_the_known_verdicts(cli, tmp_path):
    cli("reproduce --quick --out report")
    folder = tmp_path / "report"
    counts = {"": 5, "A.": 4, "B.": 4, "C.": 2, "E.": 7}
    figures = {f"figure-{part}{i + 1}" for part, count in counts.items() for i in range(count)}
    names = figures | {"table-1", "table-B.1", "table-E.3", "table-E.5"}
    page, claims = Page(folder / "index.html"), pd.read_csv(folder / "claims.csv")
    assert page.ids == names == set(claims["exhibit"].str.split().explode())
    assert {path.stem for path in folder.glob("*.png")} == figures
    assert all(link[1:] in page.ids if link[0] == "#" else (folder / link).exists() for link in page.links)
    assert all(len(pd.read_csv(folder / f"{name}.csv")) for name in names)

    def verdict(words):
        (found,) = claims[claims["paper"].str.contains(words, regex=False)]["verdict"]
        return found

    for words in ("even one zealot", "never passes", "the slopes of", "follow the Fokker–Planck"):
        assert verdict(words) == "holds"
    for words in ("Equation E.4", "Dividing the rates"):
        assert verdict(words) == "does not hold"
    for words in ("Equation 2.10", "the cutoffs of", "marks the moment", "follows the cumulative"):
        assert verdict(words) == "cannot be settled from the paper"
    assert claims["paper"].is_unique
    questions = pd.read_csv(folder / "questions.csv")
    assert questions[questions["exhibit"] == "figure-2"]["answer"].tolist() == ["no", "no"]
    summary = page.text.split("Questions of our own")[0]
    assert all(summary.count(text) == 1 for text in claims["paper"])
    assert "built-in series" in page.text
    assert "2,000 time units" in page.text


def test_a_wrong_theory_or_simulation_turns_the_verdicts(monkeypatch):
    assert all(claim.holds for claim in symmetric_laws.figure_1(QUICK).claims)
    density, simulate = symmetric_laws.symmetric_density, Setting.simulate
    monkeypatch.setattr(symmetric_laws, "symmetric_density", lambda n, phi, u=0: density(n, 2 * phi, u))
    assert [bool(claim.holds) for claim in symmetric_laws.figure_1(QUICK).claims] == [False, False, True]
    monkeypatch.setattr(
        Setting,
        "simulate",
        lambda self, network, given, *rest: simulate(
            self, network, replace(given, mu=given.lam * 0.9), *rest
        ),
    )
    assert not any(claim.holds for claim in sampled_laws.figure_b3(QUICK).claims)


@pytest.mark.parametrize(("gaps", "holds"), [((0.01, 0.01), True), ((0.2, 0.01), None), ((0.2, 0.1), False)])
def test_a_gap_that_our_own_start_could_cause_refutes_nothing(gaps, holds):
    table = pd.DataFrame(
        {"time": [1, 2, 1, 2], "clock": list("aabb"), "simulated": 0, "theory": [*gaps, 0.5, 0.5]}
    )
    assert network_curves._claim(table).holds is holds


def test_slopes_and_cutoffs_are_read_off_the_simulated_modes(monkeypatch):
    zealots = np.arange(80) / 80
    modes = pd.concat(
        pd.DataFrame(
            {"lambda": lam, "mu": mu, "zealots": zealots, "mode": np.where(zealots < 0.25, 3 * zealots, 1)}
        )
        for lam, mu in no_broadcast.PAPER[["lambda", "mu"]].to_numpy()
    )
    monkeypatch.setattr(no_broadcast, "_modes", lambda setting: modes)
    exhibit = no_broadcast.table_b1(QUICK)
    assert exhibit.table[["slope", "cutoff"]].to_numpy() == pytest.approx(np.tile([3, 0.25], (14, 1)))
    assert [claim.holds for claim in exhibit.claims] == [False, True, None, True]


def test_a_users_series_is_named_and_stays_text(cli, tmp_path):
    name = "=<script>$x$"
    counts = np.random.default_rng(1).poisson(np.where(np.arange(60) < 30, 5, 50))
    pd.DataFrame({"step": range(60), name: counts}).to_csv(tmp_path / "mine.csv", index=False)
    cli("reproduce mine.csv --quick --out report --only 5,C.1 --only table-1 --only C.2")
    page, claims = Page(tmp_path / "report/index.html"), pd.read_csv(tmp_path / "report/claims.csv")
    assert page.ids == {"figure-5", "table-1", "figure-C.1", "figure-C.2"}
    assert "script" not in page.tags
    assert f"your series instead: {name} in mine.csv" in page.text
    assert pd.read_csv(tmp_path / "report/figure-C.1.csv")["series"][0].startswith("'=")
    assert set(claims["verdict"]) == {"cannot be settled from the paper"}
    assert claims[claims["paper"].str.contains("2021")]["on_other_data"].isna().all()
    assert claims[claims["paper"].str.contains("marks the moment")]["on_other_data"].item() == "alike"


def test_names_are_forgiving_and_bad_options_are_refused(cli, tmp_path):
    assert select(["Table B.1", "fig. b1", "2"]) == ["figure-2", "figure-B.1", "table-B.1"]
    assert "figure-E.7" in cli("reproduce --only figure-9", status=2).err
    assert "none is given" in cli("reproduce --column german", status=2).err
    assert not list(tmp_path.iterdir())
