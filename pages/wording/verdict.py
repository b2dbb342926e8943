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


def in_full(appraisal: Appraisal) -> str:
    return "\n\n".join(f"{_opening(finding)} {plain(_reason(finding))}" for finding in appraisal.findings)


def in_brief(appraisal: Appraisal) -> str:
    """Only a concern has its reason in full."""
    lines = []
    for finding in appraisal.findings:
        text = finding.reason if finding.status == "concern" else f"{capitalized(finding.summary)}."
        lines.append(f"{_opening(finding)} {plain(text)}")
    return "  \n".join(lines)


def _opening(finding: Finding) -> str:
    if finding.status == "concern":
        return f"**{_MARKS[finding.status]} {finding.topic}: concern.**"
    return f"{_MARKS[finding.status]} {finding.topic}: *{finding.status}.*"


def _reason(finding: Finding) -> str:
    """These two reasons are only numbers, which the summary explains."""
    if finding.status == "concern" and finding.topic in (CONSISTENCY, SIZE):
        return f"{capitalized(finding.summary)}. {finding.reason}"
    return f"{finding.reason} {finding.advice}".strip()
