"""What the Fit page computes, from the settings as they stood when its button was pressed."""

from typing import Any, NamedTuple

from abm.support.errors import InputError, collect_warnings
from abm.support.terms import speaking
from abm.support.threads import Progress
from fitting.results.fitted import Fit
from fitting.results.forecast import Forecast
from fitting.run import fit, forecast
from fitting.series.counts import Counts
from fitting.series.loading import load_series
from visualization.app.parts.files import Uploaded
from visualization.app.parts.series import MEDIA_READER, SERIES, UploadedSeries, columns_of
from visualization.app.parts.widgets import Drawn, as_number, drawn
from visualization.figures.plotting import plot

HORIZON, MEDIA = "Slots ahead", "The media"
SEED = 1
_FOR_THE_ATTENTION = ("end", "cumulative")  # a plan of coverage goes on past the end of the attention


class Data(NamedTuple):
    """With no ``file``, the example. The ``media`` are another column of the file, or a file of their own."""

    file: Uploaded | None
    values: dict[str, str]
    media: str | UploadedSeries | None = None

    @property
    def source(self) -> Any:
        return self.file.path if self.file else "example"

    def load(self) -> tuple[Counts, Counts | None]:
        options = SERIES.arguments(self.values)
        counts = load_series(self.source, **options)
        if not isinstance(self.media, str):
            return counts, self.media and self.media.counts
        if self.media == options.get("column"):
            raise InputError(f"“Column” and “{MEDIA}” are both {self.media}; choose two different columns.")
        shared = {name: value for name, value in options.items() if name not in _FOR_THE_ATTENTION}
        shared["column"] = self.media
        return counts, load_series(self.source, **shared)

    def vocabulary(self, name: str, value: Any) -> str:
        if name in ("horizon", "media"):
            return f"“{HORIZON if name == 'horizon' else MEDIA}”"
        words = SERIES.vocabulary(name.removeprefix("media_"), value)
        is_in_dialog = name.startswith("media_") and not isinstance(self.media, str)
        return words + f" in “{MEDIA_READER.change_label}”" * is_in_dialog


class Reading(NamedTuple):
    """The series with its picture, or else an error."""

    data: Data
    columns: list[str]
    error: str = ""
    counts: Counts | None = None
    picture: Drawn | None = None


def read(data: Data) -> Reading:
    columns = columns_of(data.source, data.values)
    try:
        with speaking(data.vocabulary):
            counts, _ = data.load()
    except InputError as refusal:
        return Reading(data, columns, str(refusal))
    return Reading(data, columns, "", counts, _picture(counts))


class Outcome(NamedTuple):
    result: Fit | Forecast
    picture: Drawn
    warnings: list[str]


def run_fit(data: Data, model: str, progress: Progress) -> Outcome:
    with collect_warnings() as warnings, speaking(data.vocabulary):
        counts, media = data.load()
        result = fit(counts, model, seed=SEED, progress=progress, media=media)
    return Outcome(result, _picture(result), warnings)


def run_forecast(data: Data, horizon: str, backtest: bool, _: Progress) -> Outcome:
    with collect_warnings() as warnings, speaking(data.vocabulary):
        counts, media = data.load()
        result = forecast(counts, as_number(horizon), backtest=backtest, seed=SEED, media=media)
    return Outcome(result, _picture(result), warnings)


def _picture(result: Counts | Fit | Forecast) -> Drawn:
    """The page has the headline and the warnings as text."""
    figure = plot(result)
    figure.suptitle("")
    top = figure.axes[0]
    top.set_title(top.get_title("left").partition("\n")[0], loc="left", fontsize=10)
    return drawn(figure)
