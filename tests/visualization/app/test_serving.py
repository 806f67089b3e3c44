"""One server for many tabs."""

import re
import subprocess
import sys
import time

import psutil
import pytest

from tests.visualization.browser import choose, enter, press, running_app, sees

pytestmark = [pytest.mark.xdist_group("browser"), pytest.mark.slow]
FITTING = re.compile(r"^\s*Fitting(: \d+%)?\s*$")


def test_a_fit_runs_apart_and_ends_with_its_tab(page, site):
    def fits():
        return [
            each for each in psutil.Process(site.pid).children() if "popen_loky" in " ".join(each.cmdline())
        ]

    page.get_by_role("tab", name="Fit").click()
    choose(page, "Model", "Full network (slow)")
    enter(page, "Slot: 6h, 1d, 1w", "1h")  # so that the fit outlasts this test
    sees(page, "Read 1,512 slots")
    press(page, "Fit")
    sees(page, FITTING)
    press(page, "Stop")
    sees(page, "Was there an outside trigger")
    press(page, "Fit")
    sees(page, FITTING)
    page.get_by_role("tab", name="Agents").click()
    press(page, "Step")
    sees(page, "Step 1:")
    page.get_by_role("tab", name="Theory").click()
    sees(page, "Bimodal: φ = 0.002")
    enter(page, "Number of zealots, Nũ", "many")
    sees(page, "is 'many'; give a number")
    assert len(workers := fits()) == 1
    page.goto("about:blank")
    assert psutil.wait_procs(workers, 15)[1] == []


def test_a_full_server_says_so_until_a_tab_closes(new_page, tmp_path):
    with running_app(tmp_path, options=["--tabs", "1"]) as address:
        first = new_page(address, strict=False)
        sees(first, "Step 0:")
        second = new_page(f"{address}/?network=karate", strict=False)
        sees(second, "This server is full: it takes 1 tab at a time")
        first.goto("about:blank")
        for _ in range(100):
            time.sleep(0.3)
            if not second.get_by_role("button", name="Try again").count():
                break
            press(second, "Try again")
        sees(second, "of 34 aware")


def test_serving_turns_off_telemetry_and_calls_that_a_page_names(tmp_path):
    code = """
from awarenet import *
from solara.server import settings

def ready(address):
    import ipyvue, types
    holder = types.SimpleNamespace(_component_instances=[], vue_ask=print)
    handle = ipyvue.VueTemplateWidget.Events._handle_event
    handle(holder, None, {"create_widget": ["builtins", "dict"], "props": {}, "id": "1"}, [])
    handle(holder, None, {"event": "ask", "data": "heard"}, [])
    print(settings.telemetry.mixpanel_enable, holder._component_instances)
    raise SystemExit

serve(port=0, on_ready=ready)
"""
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "heard\nFalse []\n", done.stderr
