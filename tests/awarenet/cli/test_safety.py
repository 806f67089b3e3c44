import re
import tracemalloc
from pathlib import Path

import pandas as pd
import pytest

import abm
from abm.support.files.output import whole_file, write_csv


@pytest.mark.parametrize(
    "arguments",
    [
        "simulate --network er:n=1000000,p=0.5",
        "simulate --network ba:n=10000000000,m=2",
        "simulate --network ws:n=10000000,k=1000,p=0.1",
        "simulate --network complete:n=1000000 --engine mesa",
        "simulate --network ba:n=20000000,m=5 --engine mesa",
        "scan --network er:n=20000000,p=1e-7 --engine mesa",
        "simulate --network sf:n=10000000,exponent=2.2,kmin=2000",
        "simulate --runs 10000000 --steps 1000",
        "theory --steps 1000000000",
        "stationary --n 10000000000",
        "scan --vary lambda=0:1:10000000000",
        "place --network karate --runs 10000000000",
        pytest.param(f"place --network karate --runs {10**400}", id="beyond a float"),
        "simulate --network karate --jobs 10000000000",
        "fit example --column german --slot 7d --model symmetric --tune 10000000000",
        "fit example --column german --slot 7d --iterations 10000000000 --patience 10000000000",
        "network huge.net",
        "network huge.mtx",
        "series stray.csv --slot 1h",
    ],
)
def test_an_oversized_job_is_refused_before_memory_is_taken(cli, arguments):
    Path("huge.net").write_text("*Vertices 9000000000\n*Edges\n1 2\n")
    Path("huge.mtx").write_text(
        "%%MatrixMarket matrix coordinate pattern general\n9000000000 9000000000 1\n1 2\n"
    )
    Path("stray.csv").write_text("time,user\n2021-03-01 01:10,a\n2021-03-01 01:25,b\n9999-01-01 00:00,c\n")
    cli(arguments, status=2)  # the first time loads libraries
    tracemalloc.start()
    try:
        printed = cli(arguments, status=2)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert re.search("Too many .* the limit is", printed.err)
    assert peak < 100e6


@pytest.mark.parametrize(
    "arguments",
    [
        "demo --out",
        "reproduce --out",
        "scan --vary mu=0,1 --out",
        "theory --out",
        "stationary --plot",
        "series example --column german --out",
        "fit example --column german --save",
    ],
)
def test_an_unwritable_path_is_reported_before_any_result(cli, arguments):
    Path("file").touch()
    printed = cli(arguments, "file/x.png", status=2)
    assert "Cannot write" in printed.err
    assert not printed.out


def test_labels_stay_text_in_a_spreadsheet(tmp_path):
    labels = ["=1+1", "+A1", "-A1", "@SUM(1)", "\t=1", "plain"]
    write_csv(pd.DataFrame({"=name": labels, "number": -1.5}), tmp_path / "t.csv")
    table = pd.read_csv(tmp_path / "t.csv")
    assert table["'=name"].tolist() == [*("'" + label for label in labels[:-1]), "plain"]
    assert (table["number"] == -1.5).all()


def test_a_scan_over_networks_keeps_their_names_as_text(cli):
    Path("=A1.txt").write_text("1 2\n2 3\n")
    cli("scan --vary network==A1.txt,karate --runs 1 --steps 2 --out scan")
    assert pd.read_csv("scan/results.csv")["network"].tolist() == ["'=A1.txt", "karate"]


def test_an_interrupted_write_keeps_the_old_file(tmp_path):
    (tmp_path / "t.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt), whole_file(tmp_path / "t.csv") as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_xml_reads_no_other_file(tmp_path):
    (tmp_path / "secret").write_text("hidden")
    (tmp_path / "g.graphml").write_text(
        f'<!DOCTYPE g [<!ENTITY x SYSTEM "{(tmp_path / "secret").as_uri()}">]>'
        '<graphml><graph><node id="a">&x;</node></graph></graphml>'
    )
    with pytest.raises(abm.InputError, match="never expanded"):
        abm.load_network(tmp_path / "g.graphml")
