"""Every way to write who adopted when gives the same periods."""

import json
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

from fitting import fit_adoption

GRAPH = nx.path_graph([11, 12, 13, 14, 15])
PERIODS = {11: 1, 12: 2, 14: 2, 13: 4}


def periods(source, **options):
    fit = fit_adoption(source, GRAPH, shuffles=0, seed=1, **options)
    return dict(fit.adopters()[["node", "period"]].to_numpy().tolist()), fit


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("node,time\n11,1\n12,2\n13,4\n14,2\n15,\n", {}),
        ("node,time,event\n11,1,1\n12,2,1\n13,4,1\n14,2,1\n15,4,0\n", {}),
        ("node,time,censored\n11,1,no\n12,2,no\n13,4,no\n14,2,no\n15,4,yes\n", {}),
        (
            "id,period,adopted\n"
            + "".join(f"{n},{t},{int(t >= PERIODS.get(n, 9))}\n" for n in GRAPH for t in range(1, 5)),
            {},
        ),
        ("node,year\n11,1964\n12,1965\n13,1967\n14,1965\n15,0\n", {"never": 0}),
        ("node,time\n011,1\n@12,2\n13,4\n14,2\n", {}),
        ("11 1\n12 2\n13 4\n14 2\n", {}),
        ("toa;id;adopted\r\n1;11;1\r\n2;12;1\r\n4;13;1\r\n2;14;1\r\nNA;15;0\r\n", {}),
        (",id,time\n0,11.0,1.0\n1,12.0,2.0\n2,13.0,4.0\n3,14.0,2.0\n4,15.0,\n", {}),
        ('"id" "toa"\n"1" 11 1\n"2" 12 2\n"3" 13 4\n"4" 14 2\n"5" 15 NA\n', {}),
        ("farmer,year\n11,1948\n12,1949\n13,1951\n14,1949\n15,never\n", {}),
        ("node,time\n11,0.2\n12,2.0\n13,3.01\n14,1.5\n", {}),
        ("node,time\n11,5\n12,6\n13,20\n14,10\n", {"slot": 5}),
        ("node,time\n11,0\n12,1\n13,3\n14,1\n", {"start": 0}),
        ("node,time\n11,1\n12,2\n13,4\n14,2\n15,99\n", {"periods": 4}),
        ("who,date\n11,2021-01-01\n12,2021-02-01\n13,2021-04-01\n14,2021-02-01\n15,\n", {}),
        ("node,when\n11,31/01/2021\n12,01/02/2021\n13,30/04/2021\n14,28/02/2021\n", {"slot": "1mo"}),
        (
            "node,date\n11,2021-03-01\n12,2021-03-02\n13,2021-03-04\n14,2021-03-02\n15,2021-03-05\n",
            {"end": "2021-03-04"},
        ),
        (
            "node,date,time\n11,2021-03-01,23:59\n12,2021-03-02,00:00\n13,2021-03-04,10:00\n14,2021-03-02,09:30\n15,,\n",
            {"slot": "1d"},
        ),
        (
            "id,user_id,created_at,tag\n15,12,2021-03-09T10:00Z,a\n901,11,2021-03-01T10:00Z,a\n902,15,2021-03-01T11:00Z,b\n"
            "903,12,2021-03-02T10:00Z,a\n904,14,2021-03-03T01:00+02:00,a\n905,13,2021-03-04T10:00Z,a\n",
            {"slot": "1d", "where": {"tag": "a"}},
        ),
        (
            "\n".join(
                json.dumps({"user": {"id": node}, "created_utc": 1614556800 + 86400 * t - 9})
                for node, t in PERIODS.items()
            ),
            {"slot": "1d"},
        ),
    ],
)
def test_files(tmp_path, text, options):
    (tmp_path / "times").write_bytes(text.encode())
    assert periods(tmp_path / "times", **options)[0] == PERIODS


def test_pandas_and_dicts():
    series = pd.Series(PERIODS | {15: None})
    dates = pd.Timestamp("2021-03-01") + pd.to_timedelta(series, unit="D")
    for source in (
        PERIODS,
        series,
        series.to_frame("t"),
        series.rename_axis("node").reset_index(name="period"),
        dates,
    ):
        assert periods(source)[0] == PERIODS


def test_what_was_assumed_is_noted():
    rows = [(11, 0), (12, 2), (12, 3), (77, 1), (88, None), (13, 50)]
    found, fit = periods(pd.DataFrame(rows, columns=["node", "time"]))
    assert found == {77: 1, 12: 2, 13: 50}
    assert list(fit.network.labels[5:]) == [77, 88] and fit.network.edges == 4
    for words in (
        "are not in the network (2,",
        "1 later row",
        "1 adopted before",
        "If the time 50 means never",
    ):
        assert any(words in note for note in fit.notes)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("node,time\nann,1\nbob,2\n", "", "holds the network's labels"),
        ("node,time\n1,\n2,\n", "", "Nobody in times.csv has a time"),
        ("node,time\n1,1\n2,soon\n3,2\n", "", "Row 3 has 'soon'"),
        ("node,time\n1,1\n2,-99\n", "", "If it means never"),
        ("node,a,b\n1,1,3\n2,2,5\n", "", "--time-column"),
        ("node,user,time\n1,2,3\n2,3,5\n", "", "--node-column"),
        ("node,time\n1,5\n2,6\n", "--periods 3", "Nobody adopts within the study"),
        ("node,time\n1,5\n2,6\n", "--periods 3 --to 3", "keep one"),
        ("node,time\n1,5\n2,60000\n", "", "Too many periods"),
        ("node,time\n1,5\n2,6\n", "--slot 1d", "number of steps"),
        ("node,time\n1,5\n2,6\n", "--by village", "no column of times.csv"),
        ("node,time,side\n1,5,a\n2,6,b\n", "--by side", "give the outcome away"),
        ("node,time,side\n1,5,1\n2,6,2\n", "--by time", "both the times and a group"),
        ("node,adopted\n1,1\n2,0\n", "", "who adopted but not when"),
        ("node,time\n1,0.2\n2,0.7\n", "", "in one period"),
        ("node,time\n1,5\n2,6\n", "--outside news", "constant, broadcasts, free"),
        ("node,date\n1,01/02/2021\n2,03/04/2021\n", "", "--day-first"),
    ],
)
def test_refusals(cli, text, options, message):
    Path("times.csv").write_text(text)
    assert message in cli("adoption times.csv --network karate --seed 1", options, status=2).err
