"""Editing a study in the picture. Its square is a slider too, whose steps are whole people."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from pydantic import BaseModel, Field
from scipy.special import expit

from metabayes_core import InputError
from metabayes_core.likelihoods.effects import effect_and_variance, has_zero
from pages.charts.axis import Axis
from pages.charts.forest import counts_cases
from pages.player.reel import Reel
from pages.session import counts
from pages.session.results import analyzed
from pages.session.state import Workspace, workspace

_ACROSS = 200  # steps across the axis, at most
_BY_KEY = 15  # people on each side of the present count that are all steps, for the arrow keys


class Edit(BaseModel):
    """From the browser. `place` is that of the number among the row's four."""

    id: str = Field(max_length=40)
    study: str
    place: int = Field(ge=0, le=3)
    text: str = Field(max_length=100)
    is_dragged: bool


def make(edit: Edit) -> None:
    """Raises InputError, and changes nothing, if the count is impossible."""
    _set_count(edit.study, edit.place, edit.text, edit.is_dragged)


def reel_of(study: str, page: Reel) -> tuple[Reel, list[float]]:
    """The page's frames for the study's events in arm 1, and where its square lies at each."""
    space = page.space
    row, of_cases = _find(space, study)
    events, total, others, other_total = (count or 0 for count in counts.fractions(space.sheet, row, of_cases))
    spread = np.round(total * expit(np.linspace(-1, 1, 4001) * (np.log(total + 1) + 1)))
    near = np.arange(max(events - _BY_KEY, 0), min(events + _BY_KEY, total) + 1)
    steps = np.union1d(spread, near)
    a, b, c, d = np.broadcast_arrays(steps, total - steps, others, other_total - others)
    cells = np.array([a, c, b, d] if of_cases else [a, b, c, d], dtype=float)
    # With no correction a zero has no place on the axis, so it is put where a small one would put it.
    corrected = cells + np.where(has_zero(cells), max(space.scenario.correction.amount, 0.01), 0)
    x = effect_and_variance(corrected if space.scenario.is_ratio else cells + 1e-9, space.scenario.measure)[0]
    axis = Axis.for_forest(analyzed(space).frame)
    pixel = np.round(np.clip((x - axis.low) / (axis.high - axis.low), -0.1, 1.1) * _ACROSS)
    is_new = np.diff(pixel, prepend=np.nan) != 0
    is_new[0] = pixel[0] != pixel[min(1, len(pixel) - 1)]
    kept = (is_new | np.isin(steps, near)) & (cells[:2].sum(0) > 0) & (cells[2:].sum(0) > 0) | (steps == events)
    ladder: Sequence[int] = steps[kept].astype(int).tolist()
    return replace(page, steps=ladder, apply=partial(_drag, study)), x[kept].tolist()


def _drag(study: str, events: int) -> None:
    _set_count(study, 0, str(events), is_dragged=True)


def _set_count(study: str, place: int, text: str, is_dragged: bool) -> None:
    space = workspace()
    row, of_cases = _find(space, study)
    space.edit(counts.with_count(space.sheet, row, place, text, of_cases), is_what_if=is_dragged)


def _find(space: Workspace, study: str) -> tuple[int, bool]:
    """Its place in the sheet, and whether its counts are shown by cases and controls."""
    studies = space.studies
    if studies is None or study not in studies.labels or studies.rows[studies.labels.index(study)].reported:
        raise InputError("That study has no counts in the table now.")
    return space.places[studies.labels.index(study)], counts_cases(studies)
