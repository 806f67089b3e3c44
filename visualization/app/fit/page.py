"""Date the triggers in the built-in tweets, or in a file of your own, and forecast what follows."""

from functools import partial
from typing import Any

import solara
import solara.lab

from visualization.app.fit.findings import Findings, about_data
from visualization.app.fit.jobs import Job, use_job
from visualization.app.fit.work import HORIZON, MEDIA, Data, Reading, read, run_fit, run_forecast
from visualization.app.parts.files import FileBox, FirstLines, Uploaded
from visualization.app.parts.reading import UploadDialog
from visualization.app.parts.series import MEDIA_READER, SERIES, UploadedSeries, main_controls, rare_controls
from visualization.app.parts.widgets import (
    Box,
    Busy,
    Button,
    Choice,
    Field,
    Notices,
    Picture,
    Sheet,
    Switch,
    Text,
)

_MODELS = {
    "bursts": "Fading bursts (best for dates)",
    "symmetric": "Symmetric (paper)",
    "asymmetric": "Asymmetric (paper)",
    "heterogeneous": "Heterogeneous (paper)",
    "network": "Full network (slow)",
}
_EXAMPLE = Data(
    None, {"Column": "german", "From": "2021-02-09", "To": "2021-04-12", "Slot: 6h, 1d, 1w": "1d"}
)


@solara.component
def FitPage() -> None:
    """Choose a series, a window and a model. The fit runs in a process of its own."""
    # The buttons read these at the moment of the click, since the text that was just typed arrives only then.
    data, other = solara.use_reactive(_EXAMPLE), solara.use_reactive(None)
    model, horizon, backtest = (
        solara.use_reactive("bursts"),
        solara.use_reactive(""),
        solara.use_reactive(False),
    )
    view, wanted = solara.use_reactive("data"), data.value
    task = solara.lab.use_task(lambda: read(wanted), dependencies=[wanted])
    reading: Reading = task.latest or Reading(wanted, [])
    jobs = {"fit": use_job(run_fit, "Fitting"), "forecast": use_job(run_forecast, "Forecasting")}

    def request(name: str) -> tuple[Any, ...]:
        if name == "fit":
            return data.value, model.value if data.value.media is None else "bursts"
        return data.value, horizon.value.strip(), backtest.value

    def start(name: str) -> None:
        jobs[name].start(*request(name))
        view.set(name)

    def change(new: Data) -> None:
        if new != data.value:
            data.set(new)
            view.set("data")

    def job_button(name: str) -> None:
        Button(name.capitalize(), lambda: start(name), primary=name == "fit")

    with Sheet("plain fit"):
        with Box("side"):
            _DataControls(data, other, reading.columns, change)
        with Box("main"):
            with Box("actions"):
                with Box("row"):
                    models = _MODELS if wanted.media is None else {"bursts": "Media and fading bursts"}
                    Choice("Model", request("fit")[1], models, model.set)
                    job_button("fit")
                with Box("row"):
                    Field(HORIZON, horizon.value, horizon.set, "Automatic")
                    Switch("Backtest", backtest.value, backtest.set)
                    job_button("forecast")
            shown = jobs.get(view.value)
            with Box("group"):
                _Views(view, jobs)  # first, so that its buttons do not move when a message below it goes
                _Progress(jobs, task.pending)
                Notices("" if task.pending else reading.error or (shown.error if shown else ""))
            if shown and shown.asked and shown.outcome:
                if shown.asked != request(view.value) and not shown.progress:
                    Text(
                        "notice",
                        f"The settings have changed since this {view.value} was made.",
                    )
                Findings(shown.outcome, shown.asked[0])
            else:
                _Preview(reading, is_idle=not (task.pending or any(each.progress for each in jobs.values())))


def _DataControls(data: Any, other: Any, columns: list[str], change: Any) -> None:
    """``other`` keeps the settings of the example while the upload is shown, and the other way round."""
    media_file, now = solara.use_reactive(None), data.value
    upload = now.file or (other.value and other.value.file)

    def choose(is_upload: bool) -> None:
        if is_upload != (data.value.file is not None):
            chosen = other.value
            other.set(data.value)
            change(chosen)

    def take(file: Uploaded) -> None:
        other.set(other.value if data.value.file else data.value)
        change(Data(file, {}))

    def enter(values: dict[str, str]) -> None:
        change(data.value._replace(values=data.value.values | values))

    def choose_media(media: str | bool | None) -> None:
        change(data.value._replace(media=media_file.value if media is True else media))

    def take_media(series: UploadedSeries) -> None:
        media_file.set(series)
        choose_media(True)

    with Box("group"):
        sources = {False: "Example: vaccine tweets"} | ({True: upload.path.name} if upload else {})
        Choice("Data", now.file is not None, sources, choose)
        FileBox("counts or posts", take)
        main_controls(now.values, columns, enter)
    with Box("group"):
        own = now.media if isinstance(now.media, UploadedSeries) else None
        offered = own or media_file.value
        media: dict[Any, str] = {None: "Not measured"} | (
            {True: offered.draft.file.path.name} if offered else {}
        )
        Choice(
            MEDIA,
            True if own else now.media,
            media | {each: f"Column {each}" for each in columns},
            choose_media,
        )
        UploadDialog(MEDIA_READER, own and own.draft, take_media)
    with Box("group rare"):
        rare_controls(now.values, columns, enter, unfolded=now.file is not None)
        if now.file is None:
            Text(
                "small",
                "Example data: VaccinEU, by Di Giovanni, Pierri, Torres-Lugo and Brambilla (2022), CC0.",
            )


def _Progress(jobs: dict[str, Job], is_reading: bool) -> None:
    for name, job in jobs.items():
        if job.progress:
            with Box("bar").key(name):
                Busy(job.progress, reveal=True)
                Button("Stop", job.stop)
    if is_reading:
        Busy("Reading")


def _Views(view: Any, jobs: dict[str, Job]) -> None:
    """Results are kept, and one is shown at a time. A result gets its button as soon as its work starts."""
    if names := [name for name, job in jobs.items() if job.progress or job.outcome or job.error]:
        with Box("bar").key("views"):
            for name in ("data", *names):
                label = f"Show the {name}"
                Button(label, partial(view.set, name), pressed=name == view.value).key(label)


def _Preview(reading: Reading, is_idle: bool) -> None:
    if reading.counts is not None and reading.picture is not None:
        if is_idle:
            Text(
                "lead",
                "Was there an outside trigger, and when? Choose a column and a window, and press Fit. "
                "Forecast says what follows the end of the window.",
            )
        Text("small", about_data(reading.counts, reading.data))
        Picture(reading.picture, "The data")
    if reading.data.file:
        FirstLines(reading.data.file, SERIES.arguments(reading.data.values))
