"""The result that users hold: findings that can explain and save themselves."""

import os
from dataclasses import dataclass

from abm.support.files.output import write_text
from fitting.results.findings import Findings
from fitting.results.storage import fit_json, read_fit
from fitting.results.summary import summarise


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Findings):
    """The best of several swarms.

    Attributes:
        cost: Equation 3.4, for every model.
        parameters: Rates are per ``counts.unit``, and ``tau`` is the time since the start of the window.
        fitted: The expected posts in each slot.
        repeats, curves: Each repetition's parameters and cost, and its expected posts.
        undetermined: The parameters that the data cannot tell apart.
        evidence: For ``bursts``, the score of each number of triggers; the lowest is chosen.
        baseline: For ``bursts``, the expected posts with no trigger.
        media: With measured media, their effect: a :class:`MediaEffect`. Rates and times in ``parameters`` are
            then per slot.
        coverage, without_media: Each of those media by slot, and the expected posts without them all.
        warnings, remarks: Reasons to doubt the fit, and what else there is to know about it.
    """

    def summary(self) -> str:
        """The findings in words, dates first."""
        return summarise(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write JSON that :func:`fitting.load_fit` opens."""
        write_text(fit_json(self), path)


def load_fit(path: str | os.PathLike[str]) -> Fit:
    """Open a fit that :meth:`Fit.save` or ``awarenet fit --save`` wrote."""
    return Fit(**read_fit(path))
