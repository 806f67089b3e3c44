"""A compiled kernel is used again exactly as long as all the code that it uses is the same."""

import os
import subprocess
import sys
import sysconfig
import venv
import zipfile
from importlib import import_module
from pathlib import Path

import numba
import pytest

ROOT = Path(__file__).parents[3]
HELPERS = """
from enum import IntEnum
from typing import NamedTuple
import numpy as np
from abm.support.compiled import helper, kernel

OFFSET = 1
SCALE = 1
TABLE = np.zeros(2000, np.int64)
UNUSED = 1

class Phase(IntEnum):
    FIRST = 1

class Pair(NamedTuple):
    left: int
    right: int

@helper
def deep(x, extra=0): return x + OFFSET + extra

@helper
def near(x): return deep(x)

@kernel
def twice(x): return 2 * x

def unrelated(): return 5
"""
KERNELS = """
import cached_helpers
from cached_helpers import TABLE, Phase, near, twice
from abm.support.compiled import helper, kernel

@kernel
def total(pairs):
    return below(pairs[0].left) * cached_helpers.SCALE + TABLE[1000] + Phase.FIRST.value

@helper
def below(x): return twice(near(x))
"""


@pytest.mark.slow
def test_a_kernel_follows_all_that_it_uses_and_nothing_else(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    (tmp_path / "cached_kernels.py").write_text(KERNELS)

    def run(old="", new=""):
        """The result, and whether it came from the cache."""
        (tmp_path / "cached_helpers.py").write_text(HELPERS.replace(old, new))
        try:
            total, pair = import_module("cached_kernels").total, import_module("cached_helpers").Pair
            return total((pair(left=10, right=20),)), bool(total.stats.cache_hits)
        finally:
            del sys.modules["cached_kernels"], sys.modules["cached_helpers"]

    assert [run(), run()] == [(23, False), (23, True)]
    assert run("x + OFFSET", "x - OFFSET") == (19, False)
    assert run("OFFSET = 1", "OFFSET = 2") == (25, False)
    assert run("extra=0", "extra=2") == (27, False)
    assert run("2 * x", "3 * x") == (34, False)
    assert run("SCALE = 1", "SCALE = 2") == (45, False)
    assert run("UNUSED = 1", "TABLE[1000] = 7") == (30, False)
    assert run("FIRST = 1", "FIRST = 4") == (26, False)
    assert run("left: int\n    right: int", "right: int\n    left: int") == (23, False)
    assert run("UNUSED = 1", "# a comment\nUNUSED = 2") == (23, True)
    assert run("return 5", "return 6") == (23, True)


@pytest.mark.slow
def test_every_kernel_has_the_same_key_in_each_process():
    """Otherwise it would be compiled again at every start."""
    modules = [
        ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for package in ("abm", "analytics", "fitting", "visualization")
        for path in sorted((ROOT / package).rglob("*.py"))
        if "\n@kernel" in path.read_text("utf-8")
    ]
    program = (
        "import importlib, sys, numba\n"
        "from abm.support.kernel_cache import code_key\n"
        "for name in sys.argv[1:]:\n"
        "    for each in list(vars(importlib.import_module(name)).values()):\n"
        "        if numba.extending.is_jitted(each): print(name, each.__name__, code_key(each))"
    )
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", program, *order], cwd=ROOT, env=os.environ | {"PYTHONHASHSEED": seed}
        ).splitlines()
        for seed, order in (("1", modules), ("2", modules[::-1]))
    )
    assert len(first) > 30 and sorted(first) == sorted(second)


def wheel_of_abm(folder, version, old="", new=""):
    files = {path.relative_to(ROOT).as_posix(): path.read_bytes() for path in (ROOT / "abm").rglob("*.py")}
    files["abm/__init__.pyi"] = (ROOT / "abm/__init__.pyi").read_bytes()
    files["abm/support/seeds.py"] = files["abm/support/seeds.py"].replace(old.encode(), new.encode())
    about = f"abm_copy-{version}.dist-info"
    files[f"{about}/METADATA"] = f"Metadata-Version: 2.1\nName: abm-copy\nVersion: {version}\n"
    files[f"{about}/WHEEL"] = "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
    files[f"{about}/RECORD"] = "".join(f"{name},,\n" for name in [*files, f"{about}/RECORD"])
    with zipfile.ZipFile(path := folder / f"abm_copy-{version}-py3-none-any.whl", "w") as wheel:
        for name, content in files.items():
            wheel.writestr(name, content)
    return path


@pytest.mark.slow
def test_an_upgrade_that_changes_a_helper_gives_the_new_result(tmp_path):
    venv.create(home := tmp_path / "environment")
    folders = sysconfig.get_paths("venv", {"base": home, "platbase": home})
    python, packages = Path(folders["scripts"], "python"), Path(folders["purelib"])
    (packages / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    plain = {
        name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "NUMBA_CACHE_DIR")
    }

    def install(wheel):
        options = ["--quiet", "--no-index", "--no-deps", "--no-compile", "--upgrade"]
        subprocess.run([python, "-m", "pip", "install", *options, wheel], cwd=home, env=plain, check=True)

    def run(**surroundings):
        program = (
            "from abm import Parameters, simulate\n"
            "print(simulate('karate', Parameters(lam=0.1, mu=0.1, initial=0.3), steps=20, seed=1).aware.tolist())"
        )
        return subprocess.check_output([python, "-c", program], cwd=home, env=plain | surroundings)

    install(wheel_of_abm(tmp_path, 1))
    before = run()
    install(wheel_of_abm(tmp_path, 2, "z >> 27", "z >> 26"))
    assert list(packages.glob("abm/engine/__pycache__/*.nbc")), "pip is expected to leave the cache behind"
    assert run() == run(NUMBA_CACHE_DIR=str(tmp_path / "empty")) != before
