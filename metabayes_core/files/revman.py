"""Cochrane reviews: RevMan 5's CSV export and .rm5 files, and RevMan Web's data rows."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from xml.etree.ElementTree import Element, ParseError

from metabayes_core.base.errors import InputError
from metabayes_core.base.text import counted, listed, shortened
from metabayes_core.files.account import Account
from metabayes_core.files.grid import Grid, Lines
from metabayes_core.files.layouts import Layout, is_control, key
from metabayes_core.files.limits import MAX_ELEMENTS, at_most
from metabayes_core.files.table import Table
from metabayes_core.studies import TOTALS_LAYOUT, distinct

_HEADER = ["study", *TOTALS_LAYOUT, "year", "subgroup"]
_FIVE, _WEB = {"comparisonnumber", "outcomenumber", "name"}, {"analysisnumber", "analysisname"}


@dataclass
class Outcome:
    """`rows` are as in `_HEADER`. `left` is the label on the low side of its forest plot."""

    number: str
    name: str
    has_counts: bool
    arms: tuple[str, str] = ("", "")
    left: str = ""
    rows: Lines = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def is_export(lines: Lines) -> bool:
    return _header_line(lines) is not None


def exported_outcomes(grid: Grid) -> list[Outcome]:
    top = _header_line(grid.lines) or 0
    keys = [key(heading) for heading in grid.lines[top]]
    blank = dict.fromkeys(keys, "")
    rows = [blank | dict(zip(keys, line, strict=False)) for line in grid.lines[top + 1 :] if any(line)]
    if set(keys) >= _FIVE:
        return list(_from_five(rows))
    if "study" not in keys:
        raise InputError(
            "The file seems to be RevMan Web's pooled estimates and settings, which has no studies. Use the file of "
            "the same export whose name ends in 'data-rows.csv'."
        )
    return list(_from_web(rows))


def review_outcomes(text: str) -> list[Outcome]:
    from defusedxml.ElementTree import fromstring

    if "<COCHRANE_REVIEW" not in text[:100_000]:
        raise InputError("The file is XML or HTML, but not a RevMan 5 review. Save its table as CSV or xlsx.")
    at_most(MAX_ELEMENTS, text.count("<") - text.count("</"), "XML elements")
    at_most(10 * MAX_ELEMENTS, text.count("="), "XML attributes")
    try:
        review = fromstring(re.sub(r"\A\s*<\?xml[^>]*>", "", text), forbid_dtd=True)
    except ParseError as error:
        raise InputError(f"The review is not valid XML: {error}.") from None
    except ValueError:
        raise InputError("The review declares a document type or entities, which are not read.") from None
    studies = {study.get("ID", ""): study for study in review.iter("STUDY")}
    return [
        _from_xml(outcome, f"{comparison.get('NO', first)}.{outcome.get('NO', second)}", studies)
        for first, comparison in enumerate(review.iterfind("ANALYSES_AND_DATA/COMPARISON"), 1)
        for second, outcome in enumerate((part for part in comparison if part.tag.endswith("_OUTCOME")), 1)
    ]


def chosen_table(outcomes: Sequence[Outcome], separator: str, account: Account) -> tuple[Table, dict[str, str | bool]]:
    """One outcome's studies, with the names that the review gives to things."""
    titles = dict(zip(distinct([f"{one.number} {one.name}".strip() for one in outcomes]), outcomes, strict=True))
    usable = [title for title, one in titles.items() if one.has_counts and one.rows]
    unusable = listed(f"'{shortened(title, 60)}'" for title in titles if title not in usable)
    if not usable:
        seems = f" It seems to hold continuous data or effect sizes only: {unusable}." * bool(unusable)
        raise InputError(f"The review has no outcome with events and totals for each arm, which are needed.{seems}")
    passed = f"These outcomes hold continuous data, effect sizes or no studies: {unusable}. " * bool(unusable)
    title = account.pick("outcome", usable, why=passed)
    outcome = titles[title]
    account.how.append(f"It is a RevMan review, and the outcome is '{title}'. {passed}".strip())
    account.notes += outcome.notes
    if len({row[0] for row in outcome.rows}) < len(outcome.rows):
        account.notes.append("Some studies appear more than once. If their rows share people, those count twice.")
    names: dict[str, str | bool] = {"arm1": outcome.arms[0], "arm0": outcome.arms[1], "outcome": outcome.name}
    if is_control(outcome.left) or (outcome.arms[1] and key(outcome.left).endswith(key(outcome.arms[1]))):
        names["event_is_bad"] = False
        account.how.append("Its plot says that less of the event favours the control, so the event is taken as good.")
    kept = [n for n in range(len(_HEADER)) if n < 5 or any(row[n] for row in outcome.rows)]
    layout = Layout("events and totals", {role: n for n, role in enumerate(_HEADER[:5])})
    rows = [[row[n] for n in kept] for row in outcome.rows]
    return Table([_HEADER[n] for n in kept], rows, [layout], separator), names


def _header_line(lines: Lines) -> int | None:
    headers = (set(map(key, line)) for line in islice(lines, 20))
    return next((n for n, keys in enumerate(headers) if keys >= _FIVE or keys >= _WEB), None)


def _cells(row: dict[str, str], *names: str) -> list[str]:
    return [row.get(name, "") for name in names]


def _any_value(row: dict[str, str], *names: str) -> bool:
    return any(re.search("[1-9]", cell) for cell in _cells(row, *names))


def _from_five(rows: Sequence[dict[str, str]]) -> Iterator[Outcome]:
    """The first row of each comparison, outcome and subgroup is its pooled result. Studies follow it."""
    outcomes: dict[str, Outcome] = {}
    subgroups: dict[tuple[str, str], str] = {}
    for row in rows:
        first, second, third = (
            cell.removesuffix(".0") for cell in _cells(row, "comparisonnumber", "outcomenumber", "subgroupnumber")
        )
        number = f"{first}.{second}"
        if second in ("", "0"):
            continue
        if number not in outcomes:
            kind, one, zero, left = _cells(row, "datatype", "grouplabel1", "grouplabel2", "leftgraphlabel")
            if "datatype" in row and not kind:
                raise InputError(
                    f"Outcome {number} does not start with its own row. Export it again, and do not sort it."
                )
            outcomes[number] = Outcome(number, row["name"], kind.upper() in ("", "DIC", "IPD"), (one, zero), left)
        elif third not in ("", "0") and (number, third) not in subgroups:
            subgroups[number, third] = row["name"]
        else:
            cells = _cells(row, "name", "events1", "total1", "events2", "total2", "yearofstudy")
            outcomes[number].rows.append([*cells, subgroups.get((number, third), "")])
            outcomes[number].has_counts &= not _any_value(row, "sd1", "sd2")
    for outcome in outcomes.values():
        outcome.has_counts &= any(re.search("[1-9]", row[2]) for row in outcome.rows)
        yield outcome


def _from_web(rows: Sequence[dict[str, str]]) -> Iterator[Outcome]:
    """Only their means and SDs tell continuous rows from studies with no events."""
    analyses: dict[str, list[dict[str, str]]] = {}
    for row in rows:
        analyses.setdefault(".".join(filter(None, _cells(row, "analysisgroup", "analysisnumber"))), []).append(row)
    counts = "experimentalcases", "experimentaln", "controlcases", "controln"
    for number, every in analyses.items():
        continuous = any(
            _any_value(row, "experimentalmean", "experimentalsd", "controlmean", "controlsd") for row in every
        )
        has_counts = not continuous and any(_any_value(row, counts[0], counts[2]) for row in every)
        overall = [row for row in every if row.get("applicability", "").upper() != "SUBGROUP_ONLY"] or every
        outcome = Outcome(number, every[0]["analysisname"], has_counts)
        outcome.rows = [_cells(row, "study", *counts, "studyyear", "subgroup") for row in overall]
        if spare := len(every) - len(overall):
            outcome.notes.append(f"Left out {counted(spare, 'row', 'rows')} that the review uses for subgroups only.")
        yield outcome


def _from_xml(element: Element, number: str, studies: dict[str, Element]) -> Outcome:
    def text(parent: Element, tag: str) -> str:
        child = parent.find(tag)
        return (
            ""
            if child is None
            else " ".join(
                (part.text or "") + (part.tail or "") for part in child.iter() if part.tag not in ("FOOTNOTE", "P")
            ).strip()
        )

    arms = text(element, "GROUP_LABEL_1"), text(element, "GROUP_LABEL_2")
    has_counts = element.tag in ("DICH_OUTCOME", "IPD_OUTCOME")
    outcome = Outcome(number, " ".join(text(element, "NAME").split()), has_counts, arms, text(element, "GRAPH_LABEL_1"))
    if element.get("SWAP_EVENTS") == "YES":
        outcome.left = ""
        outcome.notes.append("RevMan analyzes this outcome's non-events. Here it is the events, as they were entered.")
    for parent in (element, *(part for part in element if part.tag.endswith("_SUBGROUP"))):
        subgroup = "" if parent is element else text(parent, "NAME")
        for data in (part for part in parent if part.tag.endswith("_DATA")):
            identity = data.get("STUDY_ID", "")
            about = studies[identity].attrib if identity in studies else {}
            spelled = re.sub(
                r"_x([0-9a-fA-F]{4})_",
                lambda code: chr(int(code[1], 16)),
                identity.removeprefix("STD-").replace("-", " "),
            )
            counts = [data.get(name, "") for name in ("EVENTS_1", "TOTAL_1", "EVENTS_2", "TOTAL_2")]
            outcome.rows.append([about.get("NAME") or spelled, *counts, about.get("YEAR", ""), subgroup])
    return outcome
