"""The report: one HTML page with no scripts, and its claims as CSV."""

from collections.abc import Callable, Iterable, Mapping
from html import escape
from importlib.resources import files
from pathlib import Path

from abm.networks.links import counted
from abm.support.files.output import write_csv, write_text
from abm.support.version import VERSION
from awarenet.reproduction.exhibit import Exhibit, Setting
from awarenet.reproduction.verdicts import FAILS, HOLDS, OPEN, Verdict, as_table, heading, verdicts

_MEANINGS = {
    HOLDS: "It passed our test wherever we tried it.",
    FAILS: "It failed with the paper's own equations and numbers.",
    OPEN: "The outcome depends on something that the paper does not give: its tweets, a run length, a start or a "
    "list of parameters. That counts neither for it nor against it.",
}


def write_page(exhibits: Mapping[str, Exhibit], total: int, setting: Setting, folder: Path) -> None:
    claims, questions = verdicts(exhibits), verdicts(exhibits, own=True)
    write_csv(as_table(claims), folder / "claims.csv")
    write_csv(
        as_table(questions)
        .drop(columns="on_other_data")
        .rename(columns={"paper": "question", "verdict": "answer"}),
        folder / "questions.csv",
    )
    effort = "a quick run, with fewer samples than the paper" if setting.quick else "a full run"
    key = "".join(
        f'<tr><td class="{_css_class(verdict)}">{verdict}</td>'
        f"<td>{sum(each.verdict == verdict for each in claims)}</td><td>{meaning}</td></tr>"
        for verdict, meaning in _MEANINGS.items()
    )
    parts = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        "<title>Reproducing Eminente, Artime and De Domenico (2022)</title>",
        f"<style>{files(__package__).joinpath('page.css').read_text('utf-8')}</style></head><body>",
        "<h1>Reproducing Eminente, Artime and De Domenico (2022)</h1>",
        "<p><cite>Interplay between exogenous triggers and endogenous behavioral changes in contagion processes "
        "on social networks</cite>. Chaos, Solitons &amp; Fractals 164, 112759.</p>",
        f"<h2>The paper's {counted(len(claims), 'claim')}</h2><table>{key}</table>",
        "<p>Each is in our words, and counts once, however many figures test it. The tests and their tolerances are "
        'ours; they stand with our values under each figure, and in <a href="claims.csv">claims.csv</a>.</p>',
        _table(["Claim", "Where", "Verdict"], claims, _where),
        "<h2>Questions of our own</h2><p>The paper claims none of these. They show where its results stop, and are in "
        '<a href="questions.csv">questions.csv</a>.</p>' * bool(questions),
        _table(["Question", "Where", "Answer"], questions, _where),
        f'<p class="method">Made by awarenet {VERSION} with seed {setting.seed}: {effort}, showing {len(exhibits)} of '
        f"{total} figures and tables.</p>",
        *(_section(name, exhibit) for name, exhibit in exhibits.items()),
        "</body></html>\n",
    ]
    write_text("\n".join(parts), folder / "index.html")


def _where(verdict: Verdict) -> list[str]:
    return [", ".join(f'<a href="#{name}">{heading(name)}</a>' for name in verdict.exhibits)]


def _css_class(verdict: str) -> str:
    return {HOLDS: "holds", FAILS: "fails", OPEN: "open"}.get(verdict, "own")


def _section(name: str, exhibit: Exhibit) -> str:
    links = f'<a href="{name}.csv">Numbers as CSV</a>'
    if exhibit.figure is None:
        table = exhibit.table.rename(columns=lambda column: column.replace("_", " "))
        body = table.to_html(index=False, border=0, na_rep="", float_format="{:.4g}".format)
    else:
        body = f'<img src="{name}.png" alt="{escape(exhibit.title)}">'
        links += f' · <a href="{name}.pdf">Figure as PDF</a>'
    method = zip(("From the paper", "Our choices"), exhibit.method, strict=True)
    parts = [
        f'<section id="{name}"><h2>{heading(name)}. {escape(exhibit.title)}</h2>{body}',
        *(f'<p class="method"><b>{whose}:</b> {escape(text)}</p>' for whose, text in method if text),
        f'<p class="method">{links}</p>',
    ]
    for own, first, last in ((False, "Claim", "Verdict here"), (True, "Our question", "Answer")):
        found = verdicts({name: exhibit}, own)
        headings = [first, "Our value", "Our test", last]
        parts.append(_table(headings, found, lambda each: map(escape, (each.ours, each.test))))
    return "\n".join([*parts, "</section>"])


def _table(headings: list[str], found: list[Verdict], details: Callable[[Verdict], Iterable[str]]) -> str:
    """Each row has a claim, the cells that ``details`` gives for it, and its verdict."""
    rows = ["".join(f"<th>{each}</th>" for each in headings)]
    for each in found:
        aside = f"<small>{each.on_other_data} on other data</small>" * bool(each.on_other_data)
        verdict = f'<td class="{_css_class(each.verdict)}">{each.verdict}{aside}</td>'
        rows.append("".join(f"<td>{cell}</td>" for cell in (escape(each.paper), *details(each))) + verdict)
    return "<table>\n" + "\n".join(f"<tr>{row}</tr>" for row in rows) + "\n</table>" if found else ""
