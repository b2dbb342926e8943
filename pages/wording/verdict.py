"""The verdict's reasons as Markdown, the same on every page."""

from metabayes_core.base.text import capitalized
from metabayes_core.sensitivity.appraisal import Appraisal, Finding
from metabayes_core.sensitivity.checks.finding import CONSISTENCY, SIZE
from pages.wording.markup import plain

_MARKS = {"no concern found": "○", "concern": "▲", "not assessed": "?"}
NOT_GRADE = "These checks follow fixed rules, and are not a GRADE rating."


def chip(concern: Finding) -> str:
    """In at most nine words, as plain text that holds nothing a user typed."""
    return capitalized(concern.brief or concern.summary)


def in_full(appraisal: Appraisal, advice: bool = True) -> str:
    """`advice` is for whoever keeps the table."""
    lines = (f"{_opening(finding)} {plain(explained(finding, advice))}" for finding in appraisal.findings)
    return "\n\n".join(lines)


def explained(finding: Finding, advice: bool = True) -> str:
    """Two reasons are only numbers, which the summary explains."""
    needs_summary = finding.status == "concern" and finding.topic in (CONSISTENCY, SIZE)
    parts = [
        f"{capitalized(finding.summary)}." if needs_summary else "",
        finding.reason,
        finding.advice if advice else "",
    ]
    return " ".join(filter(None, parts))


def _opening(finding: Finding) -> str:
    if finding.status == "concern":
        return f"**{_MARKS[finding.status]} {finding.topic}: concern.**"
    return f"{_MARKS[finding.status]} {finding.topic}: *{finding.status}.*"
