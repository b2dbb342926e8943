"""Numbers as people write them: decimal commas, thousands separators, wide digits and footnote marks."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

from metabayes_core.base.errors import InputError
from metabayes_core.base.text import listed
from metabayes_core.files.questions import Dialogue
from metabayes_core.files.vocabulary import NOT_REPORTED
from metabayes_core.files.worksheet import Lines, Stored
from metabayes_core.studies import NUMBER, count_of

_MARKS = {"point": ".", "comma": ","}
_WRITTEN = {
    name: re.compile(
        rf"[+-]?(\d+|[1-9]\d{{0,2}}([ '’{other}]\d{{3}})+|[1-9]\d?({other}\d\d)+{other}\d{{3}})"
        rf"([{mark}]\d+)?(e[+-]?\d+)?",
        re.ASCII | re.IGNORECASE,
    )
    for name, mark, other in (("point", ".", ","), ("comma", ",", r"\."))
}
_WITH_PERCENT = re.compile(r"^(\d[\d ,.']{0,20}?) ?(%|\([\d.,<]{1,8} ?%?\))$")
_IN_TEXT = re.compile(r"(?:(?<!\d)(?<!\d )-)?\d*\.?\d+(?:[eE][-+]?\d{1,2})?", re.ASCII)
_FOOTNOTE_MARKS = "*†‡§¶¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈ"


def with_plain_numbers(
    rows: Lines, counts: Sequence[int], label: int | None, separator: str, dialogue: Dialogue
) -> Lines:
    """Rewrite the counts, and every other column that is numeric, with a decimal point and no separators."""
    columns = [list(column) for column in zip(*rows, strict=True)]
    for n in counts:  # '12 (8%)' is 12, and '8%' in a column of percentages is 8
        columns[n] = [_WITH_PERCENT.sub(r"\1", cell) if cell.endswith(("%", ")")) else cell for cell in columns[n]]
    if marked := [cell for n in counts for cell in columns[n] if cell != _unmarked(cell)]:
        dialogue.notes.append(f"Footnote marks were taken off these counts: {listed(marked)}.")
    for n in counts:
        columns[n] = [_unmarked(cell) for cell in columns[n]]
    numeric = [n for n, column in enumerate(columns) if n in counts or (n != label and _is_numeric(column))]
    evidence = {n: _evidence(columns[n]) for n in numeric}
    of_counts, of_all = (set().union(*(evidence[n] for n in which)) for which in (counts, numeric))
    shown = next(iter(of_counts)) if len(of_counts) == 1 else next(iter(of_all)) if len(of_all) == 1 else None
    decimal = _decimal_mark([cell for n in counts for cell in columns[n]], shown, separator, dialogue)
    rewritten = set()
    for n in numeric:
        own = next(iter(evidence[n])) if n not in counts and len(evidence[n]) == 1 else decimal
        plain = [plain_number(cell, own) for cell in columns[n]]
        if n in counts and (shown or "decimal" in dialogue.choices):  # then 12.000 is not in doubt
            plain = [re.sub(r"^(\d+)\.000$", r"\1", cell) for cell in plain]
        rewritten |= {own} if plain != columns[n] else set()
        columns[n] = plain
    for name in sorted(rewritten):
        dialogue.how.append(f"Numbers have a decimal {name}, and any other mark in them separates thousands.")
    return [list(row) for row in zip(*columns, strict=True)]


def rough_value(cell: str) -> float:
    """Before the decimal mark is known: that of '1,204', '0,52', '8%' or '12 (8%)'. NaN for any other text."""
    if cell.isascii() and cell.isdecimal():
        return float(cell[:20])
    text = _unmarked(_WITH_PERCENT.sub(r"\1", cell[:60]))
    values = [float(plain_number(text, mark)) for mark in _readings(text)]
    return max(values, default=float(text) if NUMBER.fullmatch(text) else math.nan)


def numbers_in(cell: str) -> list[str]:
    """Those of '0.44 (95% CI 0.20-1.01)' or '0,44 [0,20; 1,01]'. One such as '<0.01' is left whole, to be refused."""
    text = re.sub(r"(?<![\d.,])\d\d(\.\d)? ?%", "", cell[:100]).replace("·", ".").replace("−", "-")
    numbers = _IN_TEXT.findall(text if "." in text else re.sub(r"(?<=\d),(?=\d)", ".", text))
    if len(numbers) > 1 or NOT_REPORTED.fullmatch(cell):
        return numbers
    return numbers if re.fullmatch(r"[-+]?[\d.,]+([eE][-+]?\d+)?[*†‡]*", text) and numbers else [cell]


def added(parts: Sequence[str], less: str = "0") -> str:
    """The sum of counts, `less` another. If one is not a count, that one is given, for the row's check to refuse."""
    values = []
    for text in (*parts, less):
        try:
            values.append(count_of("", text))
        except InputError:
            return text
    return str(sum(values[:-1]) - values[-1])


def _decimal_mark(counts: list[str], shown: str | None, separator: str, dialogue: Dialogue) -> str:
    """What the file shows, or else what goes with its separator. If a count could then mean two things, ask."""
    doubtful = [cell for cell in counts if len(_readings(cell)) == 2 and re.search("[.,]", cell)]
    usual = "comma" if separator == ";" else "point"
    if dialogue.answers.get("decimal") is None:
        if shown or not doubtful:
            return shown or usual
        padded = all(re.search("[.,]000$", cell) for cell in counts)
        if not padded and (separator == "," or not any(_MARKS[usual] in cell for cell in doubtful)):
            return usual
    return dialogue.pick(
        "decimal", list(_MARKS), why="".join(f"The count {c} can be read in two ways. " for c in doubtful[:1])
    )


def _narrow(cell: str) -> str:
    return cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-")


def _readings(cell: str) -> set[str]:
    """The decimal marks under which a typed cell is a number."""
    if isinstance(cell, Stored) or len(cell) > 40:
        return set()
    return {name for name, pattern in _WRITTEN.items() if pattern.fullmatch(_narrow(cell))}


def _evidence(cells: Iterable[str]) -> set[str]:
    readings = (_readings(cell) for cell in set(cells) if not cell.isdecimal())
    return {name for names in readings if len(names) == 1 for name in names}


def _is_numeric(cells: list[str]) -> bool:
    """A few gaps, such as 'n/a', do not make a column text."""
    worded = sum(not (_readings(cell) or isinstance(cell, Stored)) for cell in set(cells) if cell)
    return 2 * worded <= len(set(cells) - {""})


def plain_number(cell: str, decimal: str) -> str:
    if (cell.isascii() and cell.isdecimal()) or decimal not in _readings(cell):
        return cell
    return re.sub("[ '’,]" if decimal == "point" else "[ '’.]", "", _narrow(cell)).replace(",", ".")


def _unmarked(cell: str) -> str:
    bare = cell.rstrip(_FOOTNOTE_MARKS + " ")
    return bare if bare != cell and _readings(bare) else cell
