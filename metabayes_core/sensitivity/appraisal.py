"""A verdict with reasons: six questions, each settled by a rule that is fixed in advance. See docs/robustness.md."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from metabayes_core.base.text import capitalized
from metabayes_core.sensitivity.checks.choices import choices
from metabayes_core.sensitivity.checks.conduct import design, losses
from metabayes_core.sensitivity.checks.consistency import VERY_HIGH_I2, consistency
from metabayes_core.sensitivity.checks.finding import (
    CHOICES,
    CONSISTENCY,
    DESIGN,
    LOSSES,
    PRECISION,
    SIZE,
    Beside,
    Finding,
    claimed,
    units,
)
from metabayes_core.sensitivity.checks.precision import precision
from metabayes_core.sensitivity.checks.size import FEWEST_FOR_FUNNEL, small_studies, with_publication_ratio
from metabayes_core.sensitivity.inquiry import Inquiry
from metabayes_core.sensitivity.sweeps import Sweep, tornado

__all__ = ["FEWEST_FOR_FUNNEL", "Appraisal", "Finding", "appraise", "quick_appraisal"]


@dataclass(frozen=True)
class Appraisal:
    """Six `findings`, with the `concerns` among them from the `gravest` down. It prints as a line for each finding.

    `claim` is the conclusion in words, or '' if it misses its bar.
    """

    findings: tuple[Finding, ...]
    gravest: Finding | None
    concerns: tuple[Finding, ...] = ()
    claim: str = ""

    @property
    def headline(self) -> str:
        if self.gravest:
            return f"{capitalized(self.gravest.summary)}."
        if unassessed := sum(finding.status == "not assessed" for finding in self.findings):
            return f"{self.claim} No concern was found, but {unassessed} of the 6 checks could not be made.".strip()
        return f"{self.claim} No concern was found in any of the 6 checks.".strip()

    @property
    def holds(self) -> bool:
        return bool(self.claim)

    @property
    def besides(self) -> list[Beside]:
        """The results that the concerns put beside the pooled one."""
        return [finding.beside for finding in self.concerns if finding.beside]

    def __str__(self) -> str:
        lines = (f"{one.topic}: {one.status}. {one.reason} {one.advice}".strip() for one in self.findings)
        return "\n".join(lines)


def appraise(inquiry: Inquiry, sweeps: Sequence[Sweep] | None = None) -> Appraisal:
    """Give the reasons to trust or to doubt a conclusion. This is not a GRADE rating.

    Parameters
    ----------
    inquiry : Inquiry
    sweeps : list of Sweep, optional
        The result of `tornado`, if it is at hand or has spans of its own.

    Returns
    -------
    Appraisal
        `findings`, each with a `topic`, `status`, `summary` and `reason`; the `gravest` concern; a `headline`.

    Examples
    --------
    >>> appraise(Inquiry(analyze(load_example("magnesium")))).headline
    'Small trials show far more benefit than large ones.'
    """
    size = with_publication_ratio(small_studies(inquiry), inquiry)
    return _appraisal(inquiry, size, tornado(inquiry) if sweeps is None else sweeps)


def quick_appraisal(inquiry: Inquiry) -> Appraisal:
    """The concerns that the data themselves raise, without the many analyses that sweeps and tipping points take."""
    return _appraisal(inquiry, small_studies(inquiry), sweeps=[])


def _appraisal(inquiry: Inquiry, size: Finding, sweeps: Sequence[Sweep]) -> Appraisal:
    found = {CONSISTENCY: consistency(inquiry.analysis), SIZE: size, DESIGN: design(inquiry), LOSSES: losses(inquiry)}
    is_doubted = any(finding.status == "concern" for finding in found.values())
    found = {PRECISION: precision(inquiry, is_doubted), **found, CHOICES: choices(inquiry, sweeps)}
    found = {topic: replace(finding, topic=topic) for topic, finding in found.items()}

    by_gravity = [DESIGN, SIZE, LOSSES, CONSISTENCY, PRECISION, CHOICES]
    if found[CONSISTENCY].column and (inquiry.analysis.heterogeneity.I2 or 0) >= VERY_HIGH_I2:
        by_gravity.insert(1, CONSISTENCY)  # that column may also be behind a trend with size
    if not inquiry.current.holds:
        by_gravity.insert(0, PRECISION)
    concerns = tuple(found[topic] for topic in dict.fromkeys(by_gravity) if found[topic].status == "concern")
    return Appraisal(tuple(found.values()), concerns[0] if concerns else None, concerns, _claim(inquiry))


def _claim(inquiry: Inquiry) -> str:
    if not inquiry.current.holds:
        return ""
    found = claimed(inquiry)
    return f"On average, the {units(inquiry.analysis)} show {found}." if found else "The conclusion holds."
