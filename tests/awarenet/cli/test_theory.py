from pathlib import Path

import numpy as np
import pandas as pd
import pytest

B2C = "--n 1000 --lambda 0.1 --mu 0.1 --beta 1e-4 --gamma 1e-4 --reach 1 --zealots 0.03"


def test_stationary_writes_both_laws(cli):
    cli("stationary", B2C, "--out exact.csv --plot exact.png")
    cli("stationary", B2C, "--method fokker-planck --out smooth.csv --plot smooth.pdf")
    exact, smooth = pd.read_csv("exact.csv"), pd.read_csv("smooth.csv")
    assert exact["u"] @ exact["probability"] == pytest.approx(1 - 0.97 / 32)
    assert np.trapezoid(smooth["u"] * smooth["density"], smooth["u"]) == pytest.approx(0.9692, abs=1e-3)
    assert Path("smooth.pdf").read_bytes().startswith(b"%PDF")


def test_with_no_broadcast_stationary_names_the_method_that_works(cli):
    assert "quasi-stationary" in cli("stationary --reach 0", status=2).err
    assert "0.175" in cli("stationary --reach 0 --zealots 0.1 --method quasi-stationary").out


@pytest.mark.parametrize("method", ["node", "degree", "mixed", "ame"])
def test_theory_without_contact_relaxes_to_the_broadcasts_level(cli, method):
    cli(
        "theory --lambda 0 --mu 0 --initial 0 --clock continuous --steps 60 --out t.csv --plot t.png --method",
        method,
    )
    table = pd.read_csv("t.csv")
    assert list(table) == ["time", "prevalence"]
    assert table["prevalence"][60] == pytest.approx(0.55 / 1.45 * -np.expm1(-1.45), abs=1e-5)


def test_theory_measures_its_own_error(cli):
    assert "and the mean of 5 runs" in cli("theory --compare 5 --steps 20 --plot t.svg").out
