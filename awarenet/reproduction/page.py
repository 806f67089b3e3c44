"""The report: one HTML page with no scripts, and its claims as CSV."""

from collections import Counter
from collections.abc import Mapping
from html import escape
from importlib.resources import files
from pathlib import Path

import pandas as pd

from abm.support.files.output import write_csv, write_text
from abm.support.version import VERSION
from awarenet.reproduction.exhibit import Claim, Exhibit, Setting


def write_page(exhibits: Mapping[str, Exhibit], total: int, setting: Setting, folder: Path) -> None:
    claims = [(name, exhibit, claim) for name, exhibit in exhibits.items() for claim in exhibit.claims]
    rows = [
        (name, claim.paper, claim.ours, claim.test, exhibit.verdict(claim)) for name, exhibit, claim in claims
    ]
    write_csv(
        pd.DataFrame(rows, columns=["exhibit", "paper", "ours", "test", "verdict"]), folder / "claims.csv"
    )

    tally = "; ".join(
        f"{verdict}: {count}" for verdict, count in sorted(Counter(row[-1] for row in rows).items())
    )
    disputed = [each for each in claims if each[2].holds is not None and not each[2].holds]
    effort = "a quick run, with fewer samples than the paper" if setting.quick else "a full run"
    parts = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        "<title>Reproducing Eminente, Artime and De Domenico (2022)</title>",
        f"<style>{files(__package__).joinpath('page.css').read_text('utf-8')}</style></head><body>",
        "<h1>Reproducing Eminente, Artime and De Domenico (2022)</h1>",
        "<p><cite>Interplay between exogenous triggers and endogenous behavioral changes in contagion processes "
        "on social networks</cite>. Chaos, Solitons &amp; Fractals 164, 112759.</p>",
        f"<p>Made by awarenet {VERSION} with seed {setting.seed}: {effort}, showing {len(exhibits)} of {total} "
        "figures and tables. The claims are the paper's, in our words. The tests are ours, and each verdict is "
        "computed from the value and the test beside it. “On other data” means that another series stood in for "
        "the paper's tweets, so a disagreement shows only that the claim does not carry over.</p>",
        f'<p><b>{len(rows)} claims.</b> {escape(tally)}. <a href="claims.csv">All of them as CSV</a>.</p>',
        f"<nav>{' '.join(map(_link, exhibits))}</nav>",
        "<h2>Where we disagree</h2>",
        _claims(sorted(disputed, key=lambda each: each[1].verdict(each[2])), True)
        if disputed
        else "<p>Nowhere.</p>",
        *(_section(name, exhibit) for name, exhibit in exhibits.items()),
        "</body></html>\n",
    ]
    write_text("\n".join(parts), folder / "index.html")


def _heading(name: str) -> str:
    return name[0].upper() + name[1:].replace("-", "\N{NO-BREAK SPACE}")


def _link(name: str) -> str:
    return f'<a href="#{name}">{_heading(name)}</a>'


def _section(name: str, exhibit: Exhibit) -> str:
    links = f'<a href="{name}.csv">Numbers as CSV</a>'
    if exhibit.figure is None:
        table = exhibit.table.rename(columns=lambda column: column.replace("_", " "))
        body = table.to_html(index=False, border=0, na_rep="", float_format="{:.4g}".format)
    else:
        body = f'<img src="{name}.png" alt="{escape(exhibit.title)}">'
        links += f' · <a href="{name}.pdf">Figure as PDF</a>'
    return (
        f'<section id="{name}"><h2>{_heading(name)}. {escape(exhibit.title)}</h2>\n{body}\n'
        f'<p class="method">{escape(exhibit.method)} {links}</p>\n'
        f"{_claims([(name, exhibit, claim) for claim in exhibit.claims], False)}</section>"
    )


def _claims(claims: list[tuple[str, Exhibit, Claim]], linked: bool) -> str:
    headings = ["Where"] * linked + ["The paper", "Our value", "Test", "Verdict"]
    rows = ["".join(f"<th>{heading}</th>" for heading in headings)]
    for name, exhibit, claim in claims:
        verdict = exhibit.verdict(claim)
        cells = [_link(name)] * linked + [escape(text) for text in (claim.paper, claim.ours, claim.test)]
        kind = verdict.split(",")[0].replace(" ", "-")
        rows.append("".join(f"<td>{cell}</td>" for cell in cells) + f'<td class="{kind}">{verdict}</td>')
    return "<table>\n" + "\n".join(f"<tr>{row}</tr>" for row in rows) + "\n</table>"
