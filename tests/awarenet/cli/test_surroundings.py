"""Consoles, caches and memory that let a command down."""

import io
import os
import subprocess
import sys
import tracemalloc

import pytest

from awarenet.cli import COMMANDS, main


def printed_in(encoding, monkeypatch, arguments):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(content := io.BytesIO(), encoding))
    with pytest.raises(SystemExit) as ended:
        main(arguments.split())
    sys.stdout.flush()
    assert ended.value.code == 0
    return content.getvalue().decode(encoding)


@pytest.mark.parametrize("command", ["", *COMMANDS])
@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_help_survives_a_code_page(monkeypatch, command, encoding):
    text = printed_in(encoding, monkeypatch, f"{command} --help")
    assert "Usage" in text and "\\u" not in text
    assert text.count("?") == printed_in("utf-8", monkeypatch, f"{command} --help").count("?")


def test_greek_letters_are_spelled_out(monkeypatch):
    greek, spelled = (printed_in(each, monkeypatch, "stationary --n 20") for each in ("utf-8", "cp1252"))
    names = {"φ": "phi", "β": "beta", "λ": "lambda", "α": "alpha", "μ": "mu", "γ": "gamma", "−": "-"}
    assert spelled == greek.translate(str.maketrans(names)) != greek


def test_a_damaged_cache_is_begun_anew_and_one_that_cannot_be_saved_is_done_without(tmp_path):
    (tmp_path / "double.py").write_text(
        "from abm.support.compiled import kernel\n"
        "@kernel\n"
        "def double(x): return 2 * x\n"
        "print(double(21), sum(double.stats.cache_hits.values()))"
    )

    def run():
        surroundings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, tmp_path / "double.py"], env=surroundings).split()

    assert run() == [b"42", b"0"]
    files = list((tmp_path / "cache").rglob("*.nb?"))
    for file in files:
        file.write_bytes(b"")
    assert [run(), run()] == [[b"42", b"0"], [b"42", b"1"]]
    for file in files:
        file.unlink()
        file.mkdir()
    assert run() == [b"42", b"0"]


def test_running_out_of_memory_is_no_traceback(cli, monkeypatch):
    def exhausted(*arguments, **keywords):
        raise MemoryError

    monkeypatch.setattr("abm.experiments.simulation.compiled_engine", exhausted)
    assert "ran out of memory" in cli("simulate", status=2).err


def test_a_swarms_memory_grows_no_faster_than_its_size(cli):
    arguments = (
        "fit example --column german --slot 7d --model symmetric --repeats 1 --iterations 2 --particles"
    )
    cli(arguments, 5)
    tracemalloc.start()
    try:
        cli(arguments, 50_000)
        assert tracemalloc.get_traced_memory()[1] < 200e6
    finally:
        tracemalloc.stop()
