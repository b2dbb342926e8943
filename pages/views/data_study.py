"""The selected study, to be edited as a 2×2 table or as the ratio that it reports."""

from collections.abc import Mapping
from functools import partial

import streamlit as st

from metabayes_core import InputError
from metabayes_core.base.cache import cached
from metabayes_core.base.text import capitalized, shortened
from metabayes_core.files import Sheet
from metabayes_core.measures import MEASURES, effect
from metabayes_core.studies import CELLS_LAYOUT, REPORTED_MEASURES, Study, distinct, find_layout
from pages.controls import widgets
from pages.player import stage
from pages.player.parts import Text
from pages.session import counts
from pages.session.columns import with_cells, with_columns
from pages.session.results import Results, results
from pages.session.state import Workspace, workspace
from pages.wording.markup import plain

_KINDS: dict[str, str] = {
    "": "Counts",
    **{str(name): capitalized(record.name) for name, record in MEASURES.items() if name in REPORTED_MEASURES},
    "SMD": "Std. mean difference",
}
_REFUSAL = "editor.refusal"


def select(row: int) -> None:
    workspace().memory["selected row"] = row


def show() -> None:
    space = workspace()
    if not space.sheet.rows:
        return
    labels, row = _labels(space.sheet), min(space.memory.get("selected row", 0), len(space.sheet.rows) - 1)
    typed = {name: cell.strip() for name, cell in zip(space.sheet.header, space.sheet.rows[row], strict=True)}
    has_counts = all(typed[name] for name in find_layout(typed))
    kind = "" if has_counts else typed.get("measure", "").upper()
    with st.container(border=True, key="two_by_two", gap="xsmall"):
        with st.container(horizontal=True, gap="xsmall"):
            widgets.among("Study", "editor.row", row, dict(enumerate(labels)), select, label_visibility="collapsed")
            if not has_counts:
                kind, choose = kind if kind in _KINDS else "", partial(_report_as, row)
                widgets.among("Reported as", "editor.measure", kind, _KINDS, choose, label_visibility="collapsed")
        if kind:
            _reported(row, kind, typed)
        else:
            _two_by_two(space, row, labels[row])
        if refusal := st.session_state.pop(_REFUSAL, None):
            st.error(plain(refusal))
        stage.show("shrinkage", shrinkage, labels[row])


def shrinkage(space: Workspace, label: str) -> Text | None:
    now = results(space)
    row = next((row for row in now.analysis.rows if row.study == label), None) if isinstance(now, Results) else None
    if row is None or row.shrunk is None or row.effect is None:
        return Text("It is not in the pooled result.", "small") if row else None
    measure = space.scenario.measure
    observed, shrunk = effect(row.effect, measure), effect(row.shrunk.median, measure)
    units = " percentage points" if measure == "RD" else ""
    name = MEASURES[measure].name
    return Text(
        f"Alone, its {name} is **{observed}**{units}. Shrunk toward the pooled mean, it is **{shrunk}**.", "small"
    )


def _two_by_two(space: Workspace, row: int, label: str) -> None:
    """Each line is a group whose size the study fixed: an arm or, in a case-control study, the cases or controls."""
    study, names = _ready(space.sheet).get(row), space.names.short
    of_cases = study.design == "case-control" if study else find_layout(space.sheet.header) is CELLS_LAYOUT
    arms, event = (names.arm1, names.arm0), names.outcome.removeprefix("the ")
    groups, kinds = (("cases", "controls"), arms) if of_cases else (arms, (event, f"no {event}"))
    numbers = counts.fractions(space.sheet, row, of_cases)

    def change(place: int, text: str) -> None:
        space = workspace()
        try:
            space.edit(counts.with_count(space.sheet, row, place, text, of_cases))
        except InputError as error:
            st.session_state[_REFUSAL] = f"{shortened(label)}, {groups[place // 2]}: {error} Nothing was changed."

    def box(label: str, kind: str, place: int) -> None:
        text, key = "" if numbers[place] is None else str(numbers[place]), f"editor.{kind} {place // 2}"
        widgets.bound(st.text_input, plain(label), key, text, partial(change, place), label_visibility="collapsed")

    with st.container(key="table_line", gap="xsmall"):
        for heading in ("", *kinds, "total"):
            st.markdown(f"**{_heading(heading)}**" if heading else "&nbsp;", text_alignment="right")
    for line, group in enumerate(map(capitalized, groups)):
        events, total = numbers[2 * line : 2 * line + 2]
        rest = "–" if events is None or total is None or events > total else str(total - events)
        with st.container(key=f"table_line_{line}", gap="xsmall"):
            st.markdown(_heading(group))
            box(f"{group}: {kinds[0]}", "count", 2 * line)
            st.markdown(rest, text_alignment="right")
            box(f"{group}: total", "total", 2 * line + 1)


def _heading(name: str) -> str:
    return plain(capitalized(shortened(name, 32)))


def _reported(row: int, kind: str, typed: Mapping[str, str]) -> None:
    def change(column: str, text: str) -> None:
        space = workspace()
        space.edit(with_cells(with_columns(space.sheet, list(fields)), row, {column: counts.tidied(column, text)}))

    if kind == "SMD":
        fields = {"smd": "Difference", "se": "Standard error"}
    elif typed.get("log_ratio") and not typed.get("ratio"):
        fields = {"log_ratio": "Log of the ratio", "se": "Standard error"}
    else:
        level = typed.get("ci_level") or "95"
        fields = {"ratio": _KINDS[kind], "lower": f"Lower {level}% limit", "upper": f"Upper {level}% limit"}
    with st.container(horizontal=True, wrap=False, gap="xsmall", vertical_alignment="bottom"):
        for column, label in fields.items():
            key, text = f"editor.reported {column}", typed.get(column, "")
            widgets.bound(st.text_input, plain(label), key, text, partial(change, column))
    if kind == "SMD":
        names = workspace().names
        st.caption(
            plain(f"Sign it so that above 0 means more of {names.outcome} with {names.arm1}. It becomes an odds ratio.")
        )


def _report_as(row: int, kind: str) -> None:
    """A row goes back to counts only without its ratio, which would otherwise stand in for them."""
    space = workspace()
    cleared = () if kind else ("ratio", "lower", "upper", "log_ratio", "smd", "se")
    cells = {"measure": kind} | {name: "" for name in cleared if name in space.sheet.header}
    space.edit(with_cells(space.sheet, row, cells))


@cached
def _ready(sheet: Sheet) -> Mapping[int, Study]:
    return sheet.ready_rows()


@cached
def _labels(sheet: Sheet) -> tuple[str, ...]:
    """Each row's label: the one that the analysis gives it or, if it waits, one that says so."""
    ready = _ready(sheet)
    names = dict(zip(ready, distinct([study.label for study in ready.values()]), strict=True))
    typed = [row[sheet.header.index("study")].strip() if "study" in sheet.header else "" for row in sheet.rows]
    waiting = (
        f"{label or f'Row {n + 1}'} (not ready)" if any(sheet.rows[n]) else f"Row {n + 1}"
        for n, label in enumerate(typed)
    )
    return tuple(distinct([names.get(n, label) for n, label in enumerate(waiting)]))
