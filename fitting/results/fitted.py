"""The result that users hold: findings that can explain and save themselves."""

import os
from dataclasses import dataclass

from abm.support.files.output import write_text
from fitting.results.findings import Findings
from fitting.results.storage import fit_json, read_fit
from fitting.results.summary import summarise


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Findings):
    """A model that was fitted to a series. Get one from :func:`fit` or :func:`load_fit`.

    Attributes:
        triggers: Each jump in attention as a :class:`Trigger`, in order of time.
        cost: How far the fitted running total is from the real one (equation 3.4 of the paper). 0 is a perfect match.
        parameters: The fitted values by name. Rates are per day, or per step if the series has no dates. ``tau`` is
            the time since the start of the series.
        fitted: The expected posts in each slot.
        repeats, curves: The search is repeated. ``repeats`` has the parameters and the cost of each repetition, and
            ``curves`` has its expected posts.
        undetermined: The names of the parameters whose values the data cannot tell.
        evidence: For the ``bursts`` model, a table with the score of each number of triggers. The lowest is best.
        baseline: For the ``bursts`` model, the expected posts without any trigger.
        media: With measured media, their effect as a :class:`MediaEffect`. Rates and times in ``parameters`` are
            then per slot.
        coverage: With measured media, the value of each medium in each slot.
        without_media: With measured media, the expected posts without any of the media.
        warnings: Reasons to doubt the fit.
        remarks: Other things to know about the fit.
    """

    def summary(self) -> str:
        """The findings in words, with the answer first."""
        return summarise(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Save the whole fit as a JSON file, which :func:`fitting.load_fit` opens."""
        write_text(fit_json(self), path)


def load_fit(path: str | os.PathLike[str]) -> Fit:
    """Open a fit that :meth:`Fit.save` or ``awarenet fit --save`` wrote."""
    return Fit(**read_fit(path))
