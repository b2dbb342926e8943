"""Columns that hold a published ratio and its interval, or a log ratio and its standard error."""

import math
import re
from collections.abc import Callable, Mapping, Sequence

from metabayes_core.base.errors import Caution
from metabayes_core.files.questions import Dialogue
from metabayes_core.files.vocabulary import NOT_REPORTED, words
from metabayes_core.files.worksheet import Lines
from metabayes_core.studies import REPORTED_COLUMNS

_MEASURES = {
    "OR": re.compile(r"\b(a|adj|log|ln)?or\b|odds ratio"),
    "RR": re.compile(r"\b(a|adj|log|ln)?rr\b|risk ratio|relative risk"),
    "another ratio": re.compile(r"\b(a|adj|log|ln)?(hr|irr)\b|(hazard|rate) ratio"),
}
_ANY_MEASURE = "|".join(pattern.pattern for pattern in _MEASURES.values())
# The first that matches a heading gives its role.
_ROLES = {
    "measure": r"^(effect )?(measure|metric|sm)$|type of effect|effect type",
    "ci_level": r"^ci level$",
    "se": r"^sei?\b|\bse$|\bse ?(te|log|ln|es)|st(andar)?d err",
    "variance": r"^(vi|v|var|variance)\b|\b(var|variance)$",
    "lower": r"\b(lower|lci|lcl|ll|lb|l 95|lo 95)\b|\b(ci|or|rr) (lo|low|l|start)\b|^(low|lo)( ci| \d+)?$|conf low",
    "upper": r"\b(upper|uci|ucl|ul|ub|u 95|hi 95)\b|\b(ci|or|rr) (up|hi|high|u|end)\b|^(high|hi)( ci| \d+)?$|conf high",
    "log_ratio": r"^(yi|te|beta)$|\b(log|ln) ?(or|rr|hr|odds|risk|relative|hazard|rate|ratio|effect)\b",
    "ratio": rf"{_ANY_MEASURE}|^(ratio|es|value|estimate|effect( size| estimate)?)( 9\d % ci)?$",
    "interval": r"\bci\b|confidence",
}
_NUMBER = re.compile(r"(?:(?<!\d)(?<!\d )-)?\d*\.?\d+(?:[eE][-+]?\d{1,2})?")


def find_ratios(header: Sequence[str], rows: Lines) -> list[dict[str, int]]:
    """The columns of each ratio that comes with its precision. A repeated role starts the next, as 'adjusted' does."""
    groups: list[dict[str, int]] = [{}]
    measure: dict[str, int] = {}
    for n, heading in enumerate(header):
        role = next((role for role, pattern in _ROLES.items() if re.search(pattern, _said(heading))), None)
        if role == "measure" and any(_measure_in(row[n]) for row in rows):
            measure = {role: n}
        elif role not in (None, "measure") and any(re.match(r"\W{0,3}\d", row[n]) for row in rows):
            if role in groups[-1]:
                groups.append({})
            groups[-1][role or ""] = n
            if role == "interval" and n + 1 < len(header) and not header[n + 1]:  # merged over both limits
                groups[-1] |= {"lower": groups[-1].pop(role), "upper": n + 1}
    return [roles | measure for roles in groups if any(_reported(header, roles, row) for row in rows)]


def reported_cells(header: Sequence[str], roles: Mapping[str, int], rows: Lines, dialogue: Dialogue) -> Lines:
    """Each row's cells for REPORTED_COLUMNS. Only the user can say that a ratio is of another measure."""
    headings = " ".join(header[n] for n in roles.values())
    in_heading = next(filter(None, (_measure_in(header[n]) for n in roles.values())), "")
    stated = [(_measure_in(row[roles["measure"]]) if "measure" in roles else "") or in_heading for row in rows]
    cells = [_reported(header, roles, row) for row in rows]
    measures = {measure for measure, row in zip(stated, cells, strict=True) if row}
    if not measures <= {"OR", "RR"} or dialogue.answers.get("measure") is not None:
        why = "The file has effect sizes without counts, and does not name their measure. Only ratios can be pooled. "
        if "another ratio" in measures:
            why = "The file has hazard or rate ratios, which are pooled only if you take them for another ratio. "
        chosen = dialogue.pick("measure", ["OR", "RR"], why=why)
        if measures - {chosen, ""}:
            dialogue.notes.append(Caution(f"Ratios of another kind were taken as {chosen}s, as asked, unconverted."))
        stated = [chosen] * len(rows)
    level = re.search(r"\b(80|90|99) ?%", headings)
    common = {"ci_level": level[1]} if level else {}
    return [
        [(common | row | {"measure": measure}).get(name, "") if row else "" for name in REPORTED_COLUMNS]
        for row, measure in zip(cells, stated, strict=True)
    ]


def _said(text: str) -> str:
    return " ".join(words(text)).casefold()


def _measure_in(text: str) -> str:
    return next((name for name, pattern in _MEASURES.items() if pattern.search(_said(text))), "")


def _numbers(cell: str) -> list[str]:
    """Those of '0.44 (95% CI 0.20-1.01)' or '0,44 [0,20; 1,01]'. One such as '<0.01' is left whole, to be refused."""
    text = re.sub(r"\d+ ?%", "", cell[:100]).replace("·", ".").replace("−", "-")
    numbers = _NUMBER.findall(text if "." in text else re.sub(r"(?<=\d),(?=\d)", ".", text))
    if len(numbers) > 1 or NOT_REPORTED.fullmatch(cell):
        return numbers
    return numbers if re.fullmatch(r"[-+]?[\d.,]+([eE][-+]?\d+)?[*†‡]*", text) and numbers else [cell]


def _through(function: Callable[[float], float], text: str) -> str:
    """What is not a number, or is out of range, is marked for the row's check to refuse."""
    try:
        return f"{function(float(text)):.8g}"
    except (ValueError, OverflowError):
        return f"{text}?"


def _reported(header: Sequence[str], roles: Mapping[str, int], row: Sequence[str]) -> dict[str, str]:
    """A ratio and its limits or else a log ratio and its SE, or nothing if the row has neither."""
    cells = {role: _numbers(row[n]) for role, n in roles.items()}
    ratio, log_ratio = cells.get("ratio", []), cells.get("log_ratio", [])
    limits = (ratio or log_ratio)[1:] or cells.get("interval") or cells.get("lower", []) + cells.get("upper", [])
    level = {"ci_level": row[roles["ci_level"]]} if "ci_level" in roles else {}
    if ratio and len(limits) == 2:
        return {"ratio": ratio[0], "lower": limits[0], "upper": limits[1]} | level
    se = cells.get("se") or [_through(math.sqrt, text) for text in cells.get("variance", [])]
    if ratio and se and not log_ratio:
        if not _measure_in(header[roles["ratio"]]) and "measure" not in roles:  # an 'effect' with its SE
            log_ratio = ratio
        elif re.search("log|ln", _said(header[roles.get("se", roles.get("variance", 0))])):
            log_ratio = [_through(math.log, ratio[0])]
    if log_ratio and se:
        return {"log_ratio": log_ratio[0], "se": se[0]}
    if log_ratio and len(limits) == 2:
        raised = (_through(math.exp, text) for text in (log_ratio[0], *limits))
        return dict(zip(("ratio", "lower", "upper"), raised, strict=True)) | level
    return {}
