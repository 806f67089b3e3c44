"""Date the triggers in the built-in tweets, or in a file of your own, and forecast what follows."""

from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np
import solara
import solara.lab

from abm.support.errors import InputError
from abm.support.files.output import csv_pieces
from abm.support.terms import speaking
from abm.support.threads import Progress
from abm.support.times.seconds import iso
from fitting.results.fitted import Fit
from fitting.results.forecast import Forecast, backtest_table, sentences, verdict
from fitting.results.storage import fit_json
from fitting.results.summary import headline, table_notes, trigger_table
from fitting.run import fit, forecast
from fitting.series.columns import open_columns
from fitting.series.counts import Counts
from fitting.series.loading import load_series
from visualization.app.fit.controls import SERIES, SeriesControls
from visualization.app.parts.background import run_apart
from visualization.app.parts.files import Download, FileBox, FirstLines, Uploaded
from visualization.app.parts.widgets import (
    Box,
    Busy,
    Button,
    Choice,
    Drawn,
    Field,
    Notices,
    Picture,
    Sheet,
    Switch,
    Table,
    Text,
    as_number,
    drawn,
)
from visualization.figures import style
from visualization.figures.plotting import plot

_MODELS = {
    "bursts": "Fading bursts (best for dates)",
    "symmetric": "Symmetric (paper)",
    "asymmetric": "Asymmetric (paper)",
    "heterogeneous": "Heterogeneous (paper)",
    "network": "Full network (slow)",
}
_HORIZON = "Slots ahead"
_EXAMPLE = {"Column": "german", "From": "2021-02-09", "To": "2021-04-12", "Slot: 6h, 1d, 1w": "1d"}


class _Reading(NamedTuple):
    """The series, or why there is none."""

    counts: Counts | str
    columns: list[str]
    picture: Drawn | None


def _read(source: Any, values: dict[str, str]) -> _Reading:
    options, columns = SERIES.arguments(values), []
    with suppress(InputError):  # reading the series shows the same refusal
        columns = list(
            open_columns(source, options.get("encoding"), options.get("sheet"), options.get("column")).cells
        )
    try:
        with speaking(SERIES.vocabulary):
            counts = load_series(source, **options)
    except InputError as refusal:
        return _Reading(str(refusal), columns, None)
    return _Reading(counts, columns, _picture(counts))


def _fit_or_forecast(
    counts: Counts, model: str, horizon: str, backtest: bool, ahead: bool, progress: Progress
) -> tuple[Fit | Forecast, Drawn]:
    if ahead:
        with speaking(lambda name, value: f"“{_HORIZON}”"):
            result: Fit | Forecast = forecast(counts, as_number(horizon), backtest=backtest, seed=1)
    else:
        result = fit(counts, model, seed=1, progress=progress)
    return result, _picture(result)


@solara.component
def FitPage() -> None:
    """Choose a series, a window and a model. The fit runs in a process of its own."""
    upload, use_upload = solara.use_reactive(None), solara.use_reactive(False)
    options = solara.use_reactive(_EXAMPLE)
    model = solara.use_reactive("bursts")
    progress = solara.use_reactive("")
    source, values = upload.value.path if use_upload.value else "example", options.value
    reading = solara.lab.use_task(lambda: _read(source, values), dependencies=[source, values])
    counts, columns, preview = reading.latest or ("", [], None)
    horizon, backtest = solara.use_reactive(""), solara.use_reactive(False)
    wanted = solara.use_ref(None)
    wanted.current = asked = (counts, model.value, horizon.value, backtest.value)
    solara.use_effect(lambda: lambda: setattr(wanted, "current", None), [])  # a closed tab ends its fit

    def run(ahead: bool) -> tuple[Any, Fit | Forecast | str, Drawn | None] | None:
        def report(words: str) -> None:
            if wanted.current != asked or not task.is_current() or not task.pending:
                raise CancelledError
            progress.set(words)

        work = partial(_fit_or_forecast, cast(Counts, counts), *asked[1:], ahead)
        progress.set("Forecasting" if ahead else "Fitting: 0%")
        try:
            found, picture = run_apart(work, "Fitting", report)
            return asked, found, picture
        except InputError as refusal:
            return asked, str(refusal), None
        except CancelledError:
            return None

    task = solara.lab.use_task(run, dependencies=None)
    result, figure = (
        task.value[1:] if task.finished and task.value and task.value[0] == asked else (None, None)
    )

    def choose(mine: bool) -> None:
        options.set({} if mine else _EXAMPLE)
        use_upload.set(mine)

    def take(file: Uploaded) -> None:
        upload.set(file)
        choose(True)

    def fit_controls() -> None:
        blocked = isinstance(counts, str) or task.pending or reading.pending
        Choice("Model", model.value, _MODELS, model.set)
        with Box("row"):
            Button("Fit", lambda: task(False), primary=True, disabled=blocked)
            if task.pending:
                Button("Stop", task.cancel)
            elif isinstance(result, Fit):
                Download("JSON", "fit.json", lambda: fit_json(result).encode())
                Download("CSV", "fit.csv", lambda: "".join(csv_pieces(result.table())).encode())
                Download("PNG", "fit.png", lambda: style.render(plot(result), "png"))
        with Box("row"):
            Field(_HORIZON, horizon.value, horizon.set, "a week, or 14")
            Switch("Backtest", backtest.value, backtest.set)
        with Box("row"):
            Button("Forecast", lambda: task(True), disabled=blocked)
            if isinstance(result, Forecast):
                Download("CSV", "forecast.csv", lambda: "".join(csv_pieces(result.table())).encode())
                Download("PNG", "forecast.png", lambda: style.render(plot(result), "png"))

    with Sheet("plain"):
        with Box("side"):
            with Box("group"):
                sources = {False: "Example: vaccine tweets"} | (
                    {True: upload.value.path.name} if upload.value else {}
                )
                Choice("Data", use_upload.value, sources, choose)
                FileBox("counts or posts", take)
            SeriesControls(options, columns, fit_controls, unfolded=use_upload.value)
            if not use_upload.value:
                Text(
                    "small",
                    "Example data: VaccinEU, by Di Giovanni, Pierri, Torres-Lugo and Brambilla (2022), CC0.",
                )
        with Box("main"):
            if reading.pending or task.pending:
                Busy("Reading" if reading.pending else progress.value)
            refusal = next((each for each in (counts, result) if each and isinstance(each, str)), "")
            Notices(
                refusal * (not reading.pending), result.warnings if isinstance(result, Fit | Forecast) else ()
            )
            if isinstance(result, Fit | Forecast):
                _Findings(result)
            elif preview and not (task.pending or reading.pending):
                Text(
                    "lead",
                    "Was there an outside trigger, and when? Choose a column and a window, and press Fit. "
                    "Forecast says what follows the end of the window.",
                )
            if isinstance(counts, Counts) and preview:
                remarks = result.remarks if isinstance(result, Fit) else ()
                Text("small", " ".join([_as_read(counts), *counts.notes, *remarks]))
                Picture(
                    figure or preview,
                    f"The data and the {type(result).__name__.lower()}" if figure else "The data",
                )
            if use_upload.value and not isinstance(result, Fit | Forecast):
                FirstLines(upload.value, SERIES.arguments(values))


def _Findings(result: Fit | Forecast) -> None:
    if isinstance(result, Fit):
        first, more = headline(result), table_notes(result)
        table = trigger_table(result)
    else:
        first, *more = sentences(result)
        more += ["Ranges are 90% bands.", *([] if result.backtest is None else [verdict(result.backtest)])]
        table = None if result.backtest is None else backtest_table(result)
    Text("status", first)
    if more:
        Text("lead", " ".join(more))
    if table is not None and len(table):
        Table(table, table.to_numpy().tolist())


def _as_read(counts: Counts) -> str:
    first, last = (
        str(iso(counts.edges[i], counts.dated)).removesuffix("T00:00:00").replace("T", " ") for i in (0, -2)
    )
    return f"Read {len(counts):,} slots, from {first} to {last}, with a total of {np.nansum(counts.values):,.12g}."


def _picture(result: Counts | Fit | Forecast) -> Drawn:
    figure = plot(result)
    figure.suptitle("")  # the page has the headline
    return drawn(figure)
