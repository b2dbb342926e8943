"""The one reader behind the dashboard, the command and the API.

A source becomes a worksheet of cells (`delimited`, `containers`). `table` finds its header. `headings` proposes what
each column is, and `roles` and `ratios` choose by a `sample` of the values; `revman` and a user's `mapping` know
already. `reshape` then makes a sheet of one outcome and one comparison. Wherever two readings would differ,
`questions` asks.

The sheet's rows are checked last, so that the dashboard can let bad ones wait.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from metabayes_core.base.errors import InputError
from metabayes_core.base.text import counted, listed, shortened
from metabayes_core.files import containers, revman
from metabayes_core.files.containers import SIZE_LIMITS, worksheets
from metabayes_core.files.delimited import SEPARATORS, text_worksheet
from metabayes_core.files.mapping import swapped
from metabayes_core.files.project import Project, parse_project
from metabayes_core.files.questions import Choice, Dialogue
from metabayes_core.files.reshape import to_sheet
from metabayes_core.files.sheet import Sheet
from metabayes_core.files.source import Source, content_of, text_of
from metabayes_core.files.table import find_table, has_header
from metabayes_core.files.vocabulary import forget_words
from metabayes_core.files.worksheet import Lines, Worksheet, frame_worksheet
from metabayes_core.studies import Names, Studies, design_of

_STANDS_FOR = {"enrolled": ["total"], "nonevents": ["total"], "percent": ["events"], "variance": ["se"]}
_STANDS_FOR |= {"fraction": ["events", "total"], "interval": ["lower", "upper"]}
SEPARATED = "It is text, with"
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Reading:
    """A file's table, with an account of how it was read and the choices that went into it."""

    sheet: Sheet
    names: Names
    how: tuple[str, ...]
    notes: tuple[str, ...]
    choices: Mapping[str, Choice]
    preview: Sheet | None = None  # the file's own columns, if others could be chosen
    roles: Mapping[str, str] = field(default_factory=dict)  # the file's heading for each role of `columns`

    @property
    def outcome_argument(self) -> str | None:
        """The answer that tells the file's outcomes apart, if it has several. A workbook may have a sheet for each."""
        several = [name for name, choice in self.choices.items() if len(choice.options) > 1]
        return next((name for name in ("outcome", "ratio", "sheet") if name in several), None)

    @property
    def headings(self) -> dict[str, str]:
        """The file's own words for the sheet's columns. One that serves both arms takes the arm's name."""
        headings: dict[str, str] = {}
        for role, heading in sorted(self.roles.items(), reverse=True) if "arm1" not in self.roles else ():
            stem, arm = (role[:-1], role[-1]) if role[-1] in "10" else (role.removesuffix("_ci"), "")
            for name in _STANDS_FOR.get(stem, [stem]) if role != heading or "arm" in self.roles else ():
                headings.setdefault(name + arm, heading)
                for number, called in (("1", self.names.arm1), ("0", self.names.arm0)) if not arm else ():
                    headings.setdefault(name + number, f"{heading} ({called})")
        return headings

    @property
    def studies(self) -> Studies:
        """A row that reports no counts is left out with a note. An impossible one is an error."""
        sheet, unreported = self.sheet.without_unreported()
        good, problems = sheet.check(self.headings)
        if not good and not problems:
            problems = self.sheet.check(self.headings)[1]
        if problems[5:]:
            problems[5:] = [f"There are faults in {counted(len(problems) - 5, 'more row', 'more rows')}."]
        if problems:
            raise InputError(" ".join(problems))
        left_out = f"Left out for a count that is not reported, or an empty arm: {listed(unreported, 50)}."
        return Studies(good, names=self.names, notes=(*self.notes, left_out) if unreported else self.notes)


def read_studies(
    source: Source | Any,
    *,
    sheet: str | None = None,
    outcome: str | None = None,
    treatment: str | None = None,
    control: str | None = None,
    event: Literal["good", "bad"] | None = None,
    use: Literal["counts", "ratios"] | None = None,
    ratio: str | None = None,
    measure: Literal["OR", "RR", "HR", "IRR"] | None = None,
    scale: Literal["ratios", "logs"] | None = None,
    higher_score: Literal["more events", "fewer events"] | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    swap_arms: bool = False,
) -> Studies:
    r"""Read a table of studies, in any of the layouts and formats of docs/formats.md.

    Only `source` is always needed. The other arguments settle what a file leaves open.

    Parameters
    ----------
    source : path, open file, bytes, str of several lines, or pandas.DataFrame
    sheet : str, optional
        The sheet of a workbook, or the file in a zip.
    outcome : str, optional
        One of several outcomes, by its name, some of its words, or a review's number such as ``"1.2"``.
    treatment, control : str, optional
        An arm, by its name or by the word or number in its headings. ``treatment="all"`` adds each study's treated
        arms together.
    event : {"good", "bad"}, optional
        Without it, results speak of more and fewer events, and not of benefit and harm.
    use : {"counts", "ratios"}, optional
        For studies that have both. The default is their counts.
    ratio : str, optional
        The heading of one of several columns of reported ratios.
    measure : {"OR", "RR", "HR", "IRR"}, optional
        What reported effects are to be taken for. They are never converted.
    scale : {"ratios", "logs"}, optional
    higher_score : {"more events", "fewer events"}, optional
        With it, a standardized mean difference among binary studies becomes a log odds ratio.
    columns : mapping, optional
        The heading for each role, if the header is not understood.
    decimal : {"point", "comma"}, optional
    encoding : str, optional
    swap_arms : bool, default False

    Returns
    -------
    Studies
        Its ``notes`` say what was left out or assumed.

    Raises
    ------
    InputError
        If a count is impossible, or two readings would differ. The message then names the argument and its options.

    Examples
    --------
    >>> text = "trial, r1, n1, r2, n2\nAlder, 20, 100, 10, 100\nBirch, NR, 118, NR, 120"
    >>> studies = read_studies(text, control="1", event="bad")
    >>> studies.rows[0].cells
    (10, 90, 20, 80)
    >>> studies.notes
    ('Left out for a count that is not reported, or an empty arm: Birch.',)
    """
    answers = {"sheet": sheet, "outcome": outcome, "treatment": treatment, "control": control, "event": event}
    answers |= {"ratio": ratio, "measure": measure, "decimal": decimal, "encoding": encoding}
    answers |= {"use": use, "scale": scale, "higher_score": higher_score}
    return read(source, {**answers, "columns": columns, "swap_arms": swap_arms}).studies


def read(source: Source | Any, answers: Mapping[str, Any]) -> Reading | Project:
    try:
        return _read(source, answers)
    finally:
        forget_words()


def _read(source: Source | Any, answers: Mapping[str, Any]) -> Reading | Project:
    dialogue = Dialogue(answers)
    contents = frame_worksheet(source) if hasattr(source, "itertuples") else _contents(content_of(source), dialogue)
    if isinstance(contents, Project):
        if given := [name for name, value in answers.items() if value and name != "encoding"]:
            raise InputError(f"A project file opens as it was saved, so {listed(given)} cannot apply to it.")
        return contents
    stated: dict[str, Any] = {}
    if isinstance(contents, list):
        table, stated = revman.chosen_table(contents, "", dialogue)
    elif revman.is_export(contents.lines) and answers.get("columns") is None:
        table, stated = revman.chosen_table(revman.exported_forests(contents.lines, []), contents.separator, dialogue)
    else:
        table = find_table(contents, dialogue)
    sheet, headed, roles = to_sheet(table, dialogue)
    dialogue.refuse_unused_answers()
    if answers.get("event") is not None:
        stated["event_is_bad"] = dialogue.pick("event", ["good", "bad"]) == "bad"
    fitting: dict[str, Any] = {name: value for name, value in (headed | stated).items() if _fits(value)}
    designs = {row[sheet.header.index("design")] for row in sheet.rows} if "design" in sheet.header else set()
    are_trials = set(map(design_of, designs)) == {"trial"} if designs else "events1" in sheet.header
    names = replace(Names() if are_trials else Names("exposure", "no exposure"), **fitting)
    if answers.get("swap_arms"):
        sheet, names, roles = sheet.swapped(), names.swapped(), swapped(roles)
        dialogue.how.append("The arms were then swapped.")
    # A column such as 'Deaths (T/C)' has two roles, which `columns` cannot give it.
    preview = table.preview if table.own_width and len(set(roles.values())) == len(roles) else None
    return Reading(sheet, names, tuple(dialogue.how), tuple(dialogue.notes), dialogue.choices, preview, roles)


def _fits(name: str | bool | None) -> bool:
    """A title such as 'Aspirin for preventing death after a heart attack' would not fit in a sentence."""
    return not isinstance(name, str) or (0 < len(name.split()) <= 5 and len(name) <= 60 and not name.isdecimal())


def _contents(content: bytes | str, dialogue: Dialogue) -> Worksheet | list[revman.Forest] | Project:
    if isinstance(content, bytes):
        containers.refuse_foreign(content)
        if containers.is_stata(content):
            dialogue.how.append("It is a Stata file.")
            return containers.stata_worksheet(content)
        if content.startswith(_ZIP) and (files := containers.unzipped(content)) is not None:
            return _from_zip(files, dialogue)
        if content.startswith((_ZIP, _OLE)):
            return _chosen_sheet(worksheets(content), dialogue)
    text = text_of(content, dialogue)
    start = text[:1000].lstrip()
    if start.startswith(("<?xml", "<COCHRANE", "<!", "<html")):
        return revman.review_forests(text)
    if start.startswith(("{", "[{", "//")):
        return parse_project(text)
    worksheet = text_worksheet(text, _has_studies)
    dialogue.how.append(f"{SEPARATED} {SEPARATORS[worksheet.separator]} between the cells.")
    return worksheet


def _from_zip(files: Mapping[str, bytes], dialogue: Dialogue) -> Worksheet | list[revman.Forest] | Project:
    """RevMan Web's data rows with their settings, or else any one file."""
    if not files:
        raise InputError("The zip holds no CSV file, workbook or review that can be read.")
    names = [name for name in files if name.endswith("data-rows.csv")] or list(files)
    name = dialogue.pick("sheet", names) if len(names) > 1 else names[0]
    dialogue.how.append(f"It is a zip, and the file is '{shortened(name, 80)}'.")
    if files[name].startswith(_ZIP) and containers.unzipped(files[name], is_nested=True) is not None:
        raise InputError(f"'{shortened(name)}' is not what its name says. Unpack the zip, and open the file in it.")
    contents = _contents(files[name], dialogue)
    settings = files.get(name.removesuffix("data-rows.csv") + "overall-estimates-and-settings.csv")
    if settings and isinstance(contents, Worksheet):
        about = text_worksheet(text_of(settings, Dialogue({})), revman.is_export)
        return revman.exported_forests(contents.lines, about.lines)
    return contents


def _has_studies(lines: Lines) -> bool:
    return revman.is_export(lines) or has_header(lines)


def _chosen_sheet(sheets: Mapping[str, Worksheet | None], dialogue: Dialogue) -> Worksheet:
    filled = {name: sheet for name, sheet in sheets.items() if sheet and any(map(any, sheet.lines))}
    too_large = listed(f"'{shortened(name)}'" for name, sheet in sheets.items() if sheet is None)
    fitting = [name for name, sheet in filled.items() if _has_studies(sheet.lines)]
    if too_large and not fitting:
        raise InputError(f"The sheet {too_large} expands too far: the limits are {SIZE_LIMITS}. Is there a stray cell?")
    if not filled:
        raise InputError("The workbook is empty.")
    tables = [name for name, sheet in filled.items() if len(sheet.lines) > 1 and len(sheet.lines[0]) > 2]
    likely = fitting or tables or list(filled)
    name = dialogue.pick("sheet", likely if dialogue.answers.get("sheet") in (None, *likely) else list(filled))
    dialogue.how.append(f"It is a workbook, and the sheet is '{name}'.")
    if too_large:
        dialogue.notes.append(f"The sheet {too_large} is too large, and was not read.")
    return filled[name]
