"""The verdict's reasons as Markdown, the same on every page."""

from metabayes_core.base.text import capitalized
from metabayes_core.sensitivity.appraisal import Appraisal, Finding
from pages.wording.markup import plain

_MARKS = {"no concern found": "○", "concern": "▲", "not assessed": "?"}
NOT_GRADE = "These checks follow fixed rules, and are not a GRADE rating."


def in_full(appraisal: Appraisal) -> str:
    return "\n\n".join(f"{_opening(finding)} {plain(_reason(finding))}" for finding in appraisal.findings)


def in_brief(appraisal: Appraisal) -> str:
    """A line for each."""
    return "  \n".join(f"{_opening(finding)} {plain(capitalized(finding.summary))}." for finding in appraisal.findings)


def _opening(finding: Finding) -> str:
    if finding.status == "concern":
        return f"**{_MARKS[finding.status]} {finding.topic}: concern.**"
    return f"{_MARKS[finding.status]} {finding.topic}: *{finding.status}.*"


def _reason(finding: Finding) -> str:
    return f"{capitalized(finding.summary)}. {finding.reason}" if finding.status == "concern" else finding.reason
