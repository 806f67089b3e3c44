"""A fit or a forecast on the page, with the same cautions that the command line prints."""

from abm.support.files.output import csv_pieces
from fitting.results import summary
from fitting.results.fitted import Fit
from fitting.results.forecast import Forecast, backtest_table, sentences, verdict
from fitting.results.storage import fit_json
from fitting.series.counts import Counts
from visualization.app.fit.work import SEED, Data, Outcome
from visualization.app.parts.files import Download
from visualization.app.parts.series import as_read
from visualization.app.parts.widgets import Box, Notices, Picture, Table, Text
from visualization.figures import style
from visualization.figures.plotting import plot

_EVIDENCE = (
    f"Evidence is how much worse the model's score is without that trigger; above {summary.STRONG} is strong."
)


def Findings(outcome: Outcome, data: Data) -> None:
    result, name = outcome.result, type(outcome.result).__name__.lower()
    warnings = list(dict.fromkeys([*outcome.warnings, *result.warnings]))
    remarks = _fit(result, warnings) if isinstance(result, Fit) else _forecast(result, warnings)
    Picture(outcome.picture, f"The data and the {name}")
    Text("small", " ".join([about_data(result.counts, data), *remarks, f"The seed is {SEED}."]))
    with Box("row").key("downloads"):
        if isinstance(result, Fit):
            Download("JSON", "fit.json", lambda: fit_json(result).encode())
        Download("CSV", f"{name}.csv", lambda: "".join(csv_pieces(result.table())).encode())
        Download("PNG", f"{name}.png", lambda: style.render(plot(result), "png"))


def _fit(result: Fit, warnings: list[str]) -> list[str]:
    """It returns the remarks for below the picture."""
    table, notes, caveats = (
        summary.trigger_table(result),
        summary.table_notes(result),
        summary.caveats(result),
    )
    is_paper = result.model != "bursts"
    Text("status", summary.headline(result))
    Notices(warnings=warnings + caveats * is_paper)
    if result.media:
        brackets = ["The brackets hold a 90% interval."] * bool(result.media.low)
        Text("lead", " ".join([*brackets, *summary.media_sentences(result, result.media)]))
    if len(table) and not is_paper:
        if result.media:
            Text("lead", "Triggers that the media do not explain:")
        Table(table, table.to_numpy().tolist())
        Text("small", " ".join([*notes, *[_EVIDENCE] * ("evidence" in table)]))
    cost = (
        f"The cost, {result.cost:.3g}, measures how far the fitted running total is from that of the data "
        "(the paper's equation 3.4); 0 is a perfect match."
    )
    return [*result.remarks, *caveats * (not is_paper), cost]


def _forecast(result: Forecast, warnings: list[str]) -> list[str]:
    first, *more = sentences(result)
    more += ["Ranges are 90% bands.", *([] if result.backtest is None else [verdict(result.backtest)])]
    Text("status", first)
    Notices(warnings=warnings)
    Text("lead", " ".join(more))
    if result.backtest is not None and len(table := backtest_table(result)):
        Table(table, table.to_numpy().tolist())
    return []


def about_data(counts: Counts, data: Data) -> str:
    """It ends with the zone, unless the reader's notes name one."""
    names_zone = not counts.dated or any(note.startswith("Times are given") for note in counts.notes)
    is_utc = counts.zoned or data.file is None
    zone = "Times are in UTC." if is_utc else "Times are as the file writes them, with no change of zone."
    return " ".join([as_read(counts), *counts.notes, *[zone] * (not names_zone)])
