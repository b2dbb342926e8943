"""Cochrane reviews: RevMan 5's CSV export and .rm5 files, and RevMan Web's data rows."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import TypeAlias
from xml.etree.ElementTree import Element, ParseError

from metabayes_core.base.errors import InputError
from metabayes_core.base.text import counted, listed, shortened
from metabayes_core.files.limits import MAX_ELEMENTS, at_most
from metabayes_core.files.questions import Dialogue
from metabayes_core.files.roles import Block
from metabayes_core.files.table import Table, with_roles
from metabayes_core.files.vocabulary import TREATED, is_control, key, words
from metabayes_core.files.worksheet import Lines
from metabayes_core.studies import NUMBER, TOTALS_LAYOUT, distinct

ExportedRow: TypeAlias = dict[str, str]
_FIVE, _WEB = {"comparisonnumber", "outcomenumber", "name"}, {"analysisnumber", "analysisname"}
_FIVE_COUNTS: Sequence[str] = ("events1", "total1", "events2", "total2")
_WEB_COUNTS: Sequence[str] = ("experimentalcases", "experimentaln", "controlcases", "controln")
_RATIO = re.compile(r"(?i)\b(or|rr|hr|odds|risk ratio|relative risk|hazard|rate ratio)\b")


@dataclass
class Forest:
    """One of a review's forest plots. Each row is a study, its year, its subgroup, and the values of `columns`.

    `sides` are the labels under the plot, and `is_swapped` says that it plots the non-events. `is_pooled` says whether
    the authors pooled the subgroups, if the file tells.
    """

    number: str
    name: str
    columns: Sequence[str]
    arms: Sequence[str] = ("", "")
    sides: Sequence[str] = ("", "")
    is_swapped: bool = False
    is_pooled: bool | None = None
    rows: Lines = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def is_export(lines: Lines) -> bool:
    return _header_line(lines) is not None


def exported_forests(lines: Lines, settings: Lines) -> list[Forest]:
    """`settings` is the file of RevMan Web's overall estimates, or empty."""
    rows = _records(lines)
    if rows and rows[0].keys() >= _FIVE:
        return _from_five(rows)
    if rows and "study" not in rows[0]:
        raise InputError(
            "The file seems to be RevMan Web's pooled estimates and settings, which has no studies. Use the whole "
            "zip, or the file in it whose name ends in 'data-rows.csv'."
        )
    return list(_from_web(rows, {_web_number(row): row for row in _records(settings)}))


def review_forests(text: str) -> list[Forest]:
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


def chosen_table(forests: Sequence[Forest], separator: str, dialogue: Dialogue) -> tuple[Table, dict[str, object]]:
    """One outcome's studies, with what the review says of the names."""
    forests = [part for forest in forests for part in _with_subgroups(forest)]
    titles = dict(zip(distinct([f"{plot.number} {plot.name}".strip() for plot in forests]), forests, strict=True))
    usable = [title for title, forest in titles.items() if forest.columns and forest.rows]
    unusable = listed(f"'{shortened(title, 60)}'" for title in titles if title not in usable)
    passed = f"These hold continuous data or effect sizes only, or no studies: {unusable}. " if unusable else ""
    if not usable:
        raise InputError(f"The review has no outcome with events and totals, or with ratios. {passed}".strip())
    title = dialogue.pick("outcome", usable, why=passed)
    forest = titles[title]
    dialogue.how.append(f"It is a RevMan review, and the outcome is '{title}'. {passed}".strip())
    dialogue.notes += forest.notes
    if forest.is_swapped:
        dialogue.notes.append("RevMan plots this outcome's non-events. Here it is the events, as they were entered.")
    event_is_bad = _is_bad(forest)
    if event_is_bad is not None:
        dialogue.how.append(f"The labels under its plot say that the event is {'bad' if event_is_bad else 'good'}.")
    header = ["study", "year", "subgroup", *forest.columns]
    kept = [n for n in range(len(header)) if n not in (1, 2) or any(row[n] for row in forest.rows)]
    table = Table([header[n] for n in kept], [[row[n] for n in kept] for row in forest.rows], separator=separator)
    names: dict[str, object] = {"outcome": forest.name.rpartition(": ")[2], "event_is_bad": event_is_bad}
    if forest.columns != TOTALS_LAYOUT:
        table = with_roles(table)
        if not table.ratios:
            raise InputError(f"No study of '{shortened(title, 60)}' has both a ratio and its precision.")
        return table, names | {"arm1": forest.arms[0], "arm0": forest.arms[1]}
    arms = forest.arms if all(forest.arms) and key(forest.arms[0]) != key(forest.arms[1]) else ("treatment", "control")
    first = len(kept) - 4
    blocks = [Block(arm, "", {"events": first + 2 * n, "total": first + 2 * n + 1}) for n, arm in enumerate(arms)]
    return replace(table, blocks=blocks, label=0, control=arms[1]), names


def _with_subgroups(forest: Forest) -> Iterator[Forest]:
    """Subgroups that were not pooled, or that hold the same studies, are often outcomes in their own right."""
    yield forest
    subgroups: dict[str, Lines] = {}
    for row in forest.rows:
        subgroups.setdefault(row[2], []).append(row)
    studies_recur = len({(row[0], row[2]) for row in forest.rows}) > len({row[0] for row in forest.rows})
    if len(subgroups) > 1 and (studies_recur or forest.is_pooled is False) and not forest.is_pooled:
        for number, (name, rows) in enumerate(subgroups.items(), 1):
            yield replace(forest, number=f"{forest.number}.{number}", name=f"{forest.name}: {name}", rows=rows)


def _is_bad(forest: Forest) -> bool | None:
    """The event is bad if less of it favours the first arm. RevMan's own 'Favours [control]' says nothing."""
    for side, label in enumerate(forest.sides):
        said = re.fullmatch(r"favou?rs? +([^\[]+)|([^\[]+) better", label.casefold().strip())
        favoured = said and (said[1] or said[2])
        if not favoured:
            continue
        named, arms = set(words(favoured)), [set(words(arm.casefold())) for arm in forest.arms]
        first, second = (len(named & arm) / len(named | arm | {""}) for arm in arms)
        if named not in arms and (is_control(favoured) or TREATED.fullmatch(favoured)):
            second = is_control(favoured) != is_control(forest.arms[0])
            first = not second
        if first != second:
            return ((first > second) == (side == 0)) != forest.is_swapped
    return None


def _header_line(lines: Lines) -> int | None:
    headers = (set(map(key, line)) for line in islice(lines, 20))
    return next((n for n, keys in enumerate(headers) if keys >= _FIVE or keys >= _WEB), None)


def _records(lines: Lines) -> list[ExportedRow]:
    if (top := _header_line(lines)) is None:
        return []
    keys = [key(heading) for heading in lines[top]]
    return [dict.fromkeys(keys, "") | dict(zip(keys, line, strict=False)) for line in lines[top + 1 :] if any(line)]


def _cells(row: ExportedRow, *names: str) -> list[str]:
    return [row.get(name, "") for name in names]


def _values(row: ExportedRow, *names: str) -> list[float]:
    cells = (cell.replace(",", ".") for cell in _cells(row, *names))
    return [float(cell) if NUMBER.fullmatch(cell) else 0 for cell in cells]


def _any_value(rows: Sequence[ExportedRow], *names: str) -> bool:
    return any(re.search("[1-9]", cell) for row in rows for cell in _cells(row, *names))


def _says_swapped(row: ExportedRow) -> bool:
    return any("swap" in name and cell.casefold() in ("yes", "true", "1") for name, cell in row.items())


def _from_five(rows: Sequence[ExportedRow]) -> list[Forest]:
    """The first row of each comparison, outcome and subgroup is its pooled result. Studies follow it."""
    outcomes: dict[str, list[ExportedRow]] = {}
    for row in rows:
        comparison, outcome = (cell.removesuffix(".0") for cell in _cells(row, "comparisonnumber", "outcomenumber"))
        if outcome not in ("", "0"):
            outcomes.setdefault(f"{comparison}.{outcome}", []).append(row)
    return [_five_forest(number, pooled, below) for number, (pooled, *below) in outcomes.items()]


def _five_forest(number: str, pooled: ExportedRow, below: Sequence[ExportedRow]) -> Forest:
    kind, measure = pooled.get("datatype", "DIC").upper(), pooled.get("effectmeasure", "")
    if not kind:
        raise InputError(f"Outcome {number} does not start with its own row. Export it again, and do not sort it.")
    forest = Forest(number, pooled["name"], (), _cells(pooled, "grouplabel1", "grouplabel2"))
    forest.sides, sources = _cells(pooled, "leftgraphlabel", "rightgraphlabel"), _FIVE_COUNTS
    if kind in ("DIC", "IPD") and _any_value(below, "total1") and not _any_value(below, "sd1", "sd2"):
        forest.columns = TOTALS_LAYOUT
        forest.is_swapped = _says_swapped(pooled) or _opposes_counts(below, null=0 if measure == "RD" else 1)
    elif kind in ("IV", "INV") and _RATIO.search(measure):
        forest.columns, sources = (measure, "lower", "upper"), ("effectestimate", "cistart", "ciend")
    if not _any_value([pooled], "total1", "effectestimate") or pooled.get("effectestimate") in ("", "0"):
        forest.is_pooled = False
    subgroups: dict[str, str] = {}
    for n, row in enumerate(below):
        place = row.get("subgroupnumber", "").removesuffix(".0")
        if place not in ("", "0", *subgroups) or (not place and _is_subtotal(row, below[n + 1 : n + 500])):
            subgroups[place] = row["name"]
        else:
            forest.rows.append([*_cells(row, "name", "yearofstudy"), subgroups.get(place, ""), *_cells(row, *sources)])
    if "" in subgroups:
        forest.notes.append("Rows that are the sum of the rows below them were read as subgroups, not as studies.")
    return forest


def _is_subtotal(row: ExportedRow, below: Sequence[ExportedRow]) -> bool:
    """Without subgroup numbers, a subgroup is known by its totals, or by statistics that no study has."""
    if any(_cells(row, "q", "df", "z")):
        return True
    left = _values(row, "total1", "total2")
    for study in below if all(left) else ():
        left = [total - part for total, part in zip(left, _values(study, "total1", "total2"), strict=True)]
        if min(left) <= 0:
            is_twin = study is below[0] and _values(row, *_FIVE_COUNTS) != _values(study, *_FIVE_COUNTS)
            return not any(left) and not (is_twin and row.get("events1"))
    return False


def _opposes_counts(rows: Sequence[ExportedRow], null: float) -> bool:
    """RevMan 5's export has no mark for swapped events, but its estimates then lie on the other side."""
    signs = [
        (a * total0 - c * total1) * (estimate - null)
        for a, total1, c, total0, estimate in (_values(row, *_FIVE_COUNTS, "effectestimate") for row in rows)
        if estimate
    ]
    return sum(sign < 0 for sign in signs) > sum(sign > 0 for sign in signs)


def _web_number(row: ExportedRow) -> str:
    return ".".join(filter(None, _cells(row, "analysisgroup", "analysisnumber")))


def _from_web(rows: Sequence[ExportedRow], settings: dict[str, ExportedRow]) -> Iterator[Forest]:
    """Only their means and SDs tell continuous rows from studies with no events."""
    analyses: dict[str, list[ExportedRow]] = {}
    for row in rows:
        analyses.setdefault(_web_number(row), []).append(row)
    for number, every in analyses.items():
        about, sources = settings.get(number, {}), _WEB_COUNTS
        forest = Forest(number, every[0]["analysisname"], (), is_swapped=_says_swapped(about))
        forest.arms = _cells(about, "experimentalgrouplabel", "controlgrouplabel")
        forest.is_pooled = {"true": True, "false": False}.get(about.get("overallestimates", "").casefold())
        is_continuous = _any_value(every, "experimentalmean", "experimentalsd", "controlmean", "controlsd")
        if not is_continuous and _any_value(every, "experimentalcases", "controlcases"):
            forest.columns = TOTALS_LAYOUT
        elif not is_continuous and _any_value(every, "givse") and _RATIO.search(about.get("effectmeasure", "or")):
            forest.columns, sources = (f"log {about.get('effectmeasure', 'ratio')}", "se"), ("givmean", "givse")
        overall = [row for row in every if row.get("applicability", "").upper() != "SUBGROUP_ONLY"]
        if not overall or forest.is_pooled is False:
            overall, forest.is_pooled = every, False
        forest.rows = [_cells(row, "study", "studyyear", "subgroup", *sources) for row in overall]
        if spare := len(every) - len(overall):
            forest.notes.append(f"Left out {counted(spare, 'row', 'rows')} that the review uses for subgroups only.")
        yield forest


def _from_xml(element: Element, number: str, studies: dict[str, Element]) -> Forest:
    def text(parent: Element, tag: str) -> str:
        parts = (part for child in parent.iterfind(tag) for part in child.iter() if part.tag not in ("FOOTNOTE", "P"))
        return " ".join(" ".join((part.text or "") + (part.tail or "") for part in parts).split())

    forest = Forest(number, text(element, "NAME"), (), is_swapped=element.get("SWAP_EVENTS") == "YES")
    forest.arms, forest.sides = ([text(element, f"{kind}_LABEL_{n}") for n in "12"] for kind in ("GROUP", "GRAPH"))
    forest.is_pooled = {"YES": True, "SUB": False, "NO": False}.get(element.get("TOTALS", ""))
    sources: Sequence[str] = ("EVENTS_1", "TOTAL_1", "EVENTS_2", "TOTAL_2")
    measure = element.get("EFFECT_MEASURE") or text(element, "EFFECT_MEASURE")
    if element.tag in ("DICH_OUTCOME", "IPD_OUTCOME"):
        forest.columns = TOTALS_LAYOUT
    elif element.tag == "IV_OUTCOME" and _RATIO.search(measure):
        forest.columns, sources = (f"log {measure}", "se"), ("ESTIMATE", "SE")
    for parent in (element, *(part for part in element if part.tag.endswith("_SUBGROUP"))):
        subgroup = "" if parent is element else text(parent, "NAME")
        for data in (part for part in parent if part.tag.endswith("_DATA")):
            identity = data.get("STUDY_ID", "")
            about = studies[identity].attrib if identity in studies else {}
            spelled = identity.removeprefix("STD-").replace("-", " ")
            spelled = re.sub(r"_x([0-9a-fA-F]{4})_", lambda code: chr(int(code[1], 16)), spelled)
            values = [data.get(name, "") for name in sources]
            forest.rows.append([about.get("NAME") or spelled, about.get("YEAR", ""), subgroup, *values])
    return forest
