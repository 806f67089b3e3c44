"""Date the triggers in the built-in tweets, or in a file of your own."""

from concurrent.futures import CancelledError
from typing import Any

import reacton.ipyvuetify as v
import solara
import solara.lab

from abm.support.errors import InputError
from abm.support.files.output import csv_pieces
from abm.support.terms import speaking
from fitting.results.fitted import Fit
from fitting.results.storage import fit_json
from fitting.results.summary import headline, trigger_table
from fitting.run import fit
from fitting.series.columns import open_columns
from fitting.series.counts import Counts
from fitting.series.loading import load_series
from visualization.app.fit.controls import SERIES, SeriesControls
from visualization.app.parts import widgets
from visualization.app.parts.widgets import Box, Choice, Notices, Text
from visualization.figures import style
from visualization.figures.fits import plot_fit, plot_series

_MODELS = {
    "bursts": "Fading bursts (best for dates)",
    "symmetric": "Symmetric (paper)",
    "asymmetric": "Asymmetric (paper)",
    "heterogeneous": "Heterogeneous (paper)",
    "network": "Full network (slow)",
}
_EXAMPLE = {"Column": "german", "From": "2021-02-09", "To": "2021-04-12", "Slot: 6h, 1d, 1w": "1d"}


def _read(source: Any, values: dict[str, str]) -> Counts | str:
    """The series, or why there is none."""
    try:
        with speaking(SERIES.vocabulary):
            return load_series(source, **SERIES.arguments(values))
    except InputError as refusal:
        return str(refusal)


def _columns(source: Any, encoding: str | None, sheet: str | None) -> list[str]:
    try:
        return list(open_columns(source, encoding, sheet).cells)
    except InputError:  # reading the series shows the same refusal
        return []


@solara.component
def FitPage() -> None:
    """Choose a series, a window and a model. The fit runs in the background."""
    upload, use_upload, error = solara.use_reactive(None), solara.use_reactive(False), solara.use_reactive("")
    options, model, progress = (
        solara.use_reactive(_EXAMPLE),
        solara.use_reactive("bursts"),
        solara.use_reactive(0.0),
    )
    source = upload.value.path if use_upload.value else "example"
    encoding, sheet = map(SERIES.arguments(options.value).get, ("encoding", "sheet"))
    columns = solara.use_memo(lambda: _columns(source, encoding, sheet), [source, encoding, sheet])
    counts = solara.use_memo(lambda: _read(source, options.value), [source, options.value])
    preview = solara.use_memo(
        lambda: "" if isinstance(counts, str) else _picture(plot_series(counts)), [counts]
    )
    wanted = solara.use_ref(None)
    wanted.current = asked = (counts, model.value)

    def run() -> tuple[Any, Fit | str, str] | None:
        def report(done: int, total: int) -> None:
            if wanted.current != asked or not task.pending:
                raise CancelledError
            progress.set(100 * done / total)

        progress.set(0)
        try:
            result = fit(*asked, seed=1, progress=report)
        except InputError as refusal:
            return asked, str(refusal), ""
        except CancelledError:
            return None
        return asked, result, _picture(plot_fit(result))

    task = solara.lab.use_task(run, dependencies=None)
    result, figure = task.value[1:] if task.finished and task.value and task.value[0] == asked else (None, "")

    def change(name: str, value: str) -> None:
        error.set("")
        options.set(options.value | {name: value})

    def choose(mine: bool) -> None:
        error.set("")
        options.set({} if mine else _EXAMPLE)
        use_upload.set(mine)

    def take(file: widgets.Uploaded) -> None:
        upload.set(file)
        choose(True)

    def fit_controls() -> None:
        Text("heading", "The fit")
        Choice("Model", model.value, _MODELS, model.set)
        with Box("row"):
            solara.Button(
                "Fit", on_click=task, color="primary", disabled=isinstance(counts, str) or task.pending
            )
            if task.pending:
                solara.Button("Stop", on_click=task.cancel, outlined=True)
            elif isinstance(result, Fit):
                widgets.Download("JSON", "fit.json", lambda: fit_json(result).encode())
                widgets.Download("CSV", "fit.csv", lambda: "".join(csv_pieces(result.table())).encode())
                widgets.Download("PNG", "fit.png", lambda: style.render(plot_fit(result), "png"))

    with Box("page"):
        solara.Style(widgets.CSS)
        with Box("side"):
            sources = {"example": "Example: vaccine tweets"} | (
                {"mine": upload.value.path.name} if upload.value else {}
            )
            Choice(
                "Data", "mine" if use_upload.value else "example", sources, lambda key: choose(key == "mine")
            )
            widgets.Upload("counts or posts", take, error.set)
            SeriesControls(options.value, columns, change, fit_controls)
            if not use_upload.value:
                Text(
                    "small",
                    "Example data: VaccinEU, by Di Giovanni, Pierri, Torres-Lugo and Brambilla (2022), CC0.",
                )
        with Box("main"):
            refusal = next(
                (each for each in (error.value, counts, result) if each and isinstance(each, str)), ""
            )
            Notices(refusal, result.warnings if isinstance(result, Fit) else ())
            if task.pending:
                Text("status", f"Fitting: {progress.value:.0f}%")
                solara.ProgressLinear(progress.value or True)
            elif isinstance(result, Fit):
                Text("status", headline(result))
                _Triggers(result)
            elif preview:
                Text(
                    "lead",
                    "Was there an outside trigger, and when? Choose the column and the window, then press Fit.",
                )
            if isinstance(counts, Counts):
                Text("small", " ".join([*counts.notes, *(result.remarks if isinstance(result, Fit) else ())]))
                widgets.Picture(figure or preview, "The data and the fit" if figure else "The data")


def _picture(figure: Any) -> str:
    figure.set_size_inches(10.5, 5.8)
    figure.suptitle("")  # the page has the headline
    return style.data_url(figure)


def _Triggers(result: Fit) -> None:
    if result.triggers:
        table = trigger_table(result)
        lines = [("th", list(table)), *(("td", row) for row in table.to_numpy().tolist())]
        with Box("table"), v.Html(tag="table"):
            for tag, cells in lines:
                v.Html(tag="tr", children=[v.Html(tag=tag, children=[cell]) for cell in cells])
