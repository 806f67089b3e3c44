"""Tables that can be read in two ways get a question, and its answer gives the true periods."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

from abm.support.errors import InputError
from fitting import fit_adoption

N = 200
GRAPH = nx.barabasi_albert_graph(N, 2, seed=1)
RNG = np.random.default_rng(1)
WHEN = RNG.integers(1, 21, N)  # after 10 means never
WHEN[[0, N - 1]] = 20
TRUTH = {node: int(time) for node, time in enumerate(WHEN) if time <= 10}
IDS = np.array(list(TRUTH))
EVERYONE = np.where(WHEN <= 10, WHEN, np.nan)
WHO, YEAR = np.repeat(np.arange(N), 10), np.tile(np.arange(1, 11), N)
USES, LUCK = (WHEN[WHO] <= YEAR) * 1, RNG.random(len(WHO))
MARRIED = (RNG.integers(1, 20, N)[WHO] <= YEAR) * 1
SLIPS = (WHEN[WHO] != YEAR) & (LUCK < 0.1)
PANEL = pd.DataFrame({"id": WHO, "year": 2000 + YEAR, "seed": USES})
MATRIX = nx.to_numpy_array(GRAPH)


def periods(times, network=GRAPH, **options):
    found = fit_adoption(times, network, outside="constant", shuffles=0, seed=1, **options).adopters()
    return dict(zip(found["node"], found["period"], strict=True))


@pytest.mark.parametrize(
    ("column", "yes"),
    [
        (USES, "1"),
        (np.where(SLIPS, np.nan, USES), "1"),
        (np.where(SLIPS, 0, USES), "1"),
        (1 - USES, "0"),
        (np.where(USES, "ja", "nein"), "ja"),
    ],
    ids=["plain", "empty cells", "lapses", "from 1 to 0", "words"],
)
def test_a_covariate_is_not_taken_for_adoption(column, yes):
    panel = PANEL.assign(seed=column, married=MARRIED)
    with pytest.raises(InputError, match=f"'seed': '{yes}'.*'married': '1'"):
        periods(panel)
    assert periods(panel, where={"seed": yes}) == TRUTH


@pytest.mark.parametrize("name", ["panel.csv", "panel.jsonl"])
def test_amounts_may_show_adoption(tmp_path, name):
    panel, path = PANEL.assign(seed=USES * (10 + LUCK * 400).round(), married=MARRIED), tmp_path / name
    path.write_text(
        panel.to_csv(index=False) if "csv" in name else panel.to_json(orient="records", lines=True)
    )
    with pytest.raises(InputError, match="amounts in 'seed'"):
        periods(path)
    assert periods(panel.assign(adopted=USES)) == TRUTH


def test_columns_that_cannot_be_adoption_raise_no_question():
    others = {"rain": (LUCK < 0.3) * 1, "age": 12 + WHO % 2 + YEAR, "post": (YEAR > 4) * 1, "kg": USES * LUCK}
    assert periods(PANEL.assign(**others)) == TRUTH


@pytest.mark.parametrize("kept", [WHO % 2 == 0, ~SLIPS, YEAR <= 8, YEAR <= 6 + WHO % 5])
def test_other_choices_of_rows_leave_the_adoption_column_in_use(kept):
    right = PANEL[kept & (USES == 1)].groupby("id")["year"].min() - 2000
    assert periods(PANEL.assign(asked=kept * 1), where={"asked": 1}) == right.to_dict()


@pytest.mark.parametrize("counter", ["id", "person_id"])
@pytest.mark.parametrize("everyone", [False, True])
def test_a_row_counter_does_not_beat_the_ids(counter, everyone):
    ids = np.random.default_rng(2).permutation(np.arange(N) if everyone else IDS)
    rows = pd.DataFrame({counter: np.arange(len(ids)) + (not everyone), "hh": ids, "time": EVERYONE[ids]})
    with pytest.raises(InputError, match="node_column='hh'"):
        periods(rows)
    assert periods(rows, node_column="hh") == TRUTH


def test_ids_in_order_need_no_question_without_a_rival():
    rows = pd.DataFrame({"row": range(1, N + 1), "id": range(N), "copy": range(N), "time": EVERYONE})
    assert periods(rows.assign(age=20 + WHEN)) == TRUTH
    couples = nx.Graph((i, i + 1) for i in range(0, N, 2))
    assert periods(rows.assign(spouse=rows["id"] ^ 1), couples) == TRUTH


@pytest.mark.parametrize("matrix", [MATRIX, scipy.sparse.csr_array(MATRIX)], ids=["dense", "sparse"])
def test_an_array_has_no_labels(matrix):
    from_1 = {node + 1: time for node, time in TRUTH.items()}
    with pytest.raises(InputError, match="numbering=1"):
        periods(from_1, matrix)
    assert periods(from_1, matrix, numbering=1) == from_1
    assert periods(TRUTH | {0: None}, matrix) == periods(PANEL, matrix, where={"seed": 1}) == TRUTH


def test_ids_from_1_do_not_match_labels_from_0(tmp_path):
    pd.DataFrame(MATRIX.astype(int)).to_csv(path := tmp_path / "matrix.csv")
    rows = pd.DataFrame({"node": range(1, N + 1), "time": EVERYONE})
    with pytest.raises(InputError, match="numbering=1"):
        periods(rows, path)
    assert periods(rows, path, numbering=1) == {node + 1: time for node, time in TRUTH.items()}
    with pytest.raises(InputError, match="same number in both files"):  # here a node's place is not its label
        periods(rows, nx.Graph(list(GRAPH.edges)[::-1]))


@pytest.mark.parametrize("code", ["1970-01-01", "1900-01-01"])
def test_an_early_date_may_mean_never(code):
    dates = {node: f"2021-03-{time:02}" if time <= 10 else code for node, time in enumerate(WHEN)}
    with pytest.raises(InputError, match=f"never='{code}'"):
        periods(dates)
    assert periods(dates, never=code) == periods(dates, start="2021-03-01", slot="1d") == TRUTH


SURVIVAL = pd.DataFrame({"node": range(N), "time": WHEN.clip(max=10), "female": np.arange(N) % 2})


@pytest.mark.parametrize("no, yes", [(0, 1), (False, True), ("no", "yes")])
def test_a_column_whose_zeros_all_stand_at_the_last_time_tells_who_adopted(no, yes):
    assert periods(SURVIVAL.assign(converted=np.where(WHEN <= 10, yes, no))) == TRUTH
    assert len(periods(SURVIVAL)) == N


@pytest.mark.parametrize("no, yes, leave", [(1, 0, 0), (1, 2, 0), ("alive", "dead", 0), (0, 1, 0.3)])
def test_other_codes_at_the_last_time_are_asked_about(no, yes, leave):
    rows = SURVIVAL.assign(outcome=np.where(WHEN <= 10, yes, no))
    rows.loc[(WHEN > 10) & (LUCK[:N] < leave), "time"] = 4
    with pytest.raises(InputError, match=f"where={{'outcome': '{yes}'}}"):
        periods(rows)
    assert periods(rows, where={"outcome": yes}) == TRUTH


@pytest.mark.parametrize("code", ["20", "99", "9999", "2099-12-31", "9999-12-31"])
def test_a_late_code_for_never_is_asked_about(code):
    written = [f"2023-03-{time:02}" if "-" in code else str(time) for time in WHEN]
    rows = pd.DataFrame({"node": range(N), "time": np.where(WHEN <= 10, written, code)})
    with pytest.raises(InputError, match=f"never='{code}'"):
        periods(rows)
    assert periods(rows, never=code) == TRUTH
    if len(code) == 2:
        assert len(periods(rows, end=code)) == N


@pytest.mark.parametrize("form", ["201{}Q2", "wave {}", "199{}/99"])
def test_times_that_are_no_numbers_or_dates_are_called_so(form):
    with pytest.raises(InputError, match="neither numbers nor dates"):
        periods({node: form.format(time - 1) for node, time in TRUTH.items()})
