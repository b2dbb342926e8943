"""The sidebar's three misclassification sliders. Moving one brings in the model, and zeroing them all takes it out."""

import streamlit as st

from metabayes_core import Studies
from metabayes_core.assumptions import assumption
from metabayes_core.base.text import percent, shortened
from metabayes_core.likelihoods.misclassification import has_points
from metabayes_core.scenario import RATES, Misclassification
from metabayes_core.sensitivity.points import gradings
from pages.controls import fields, widgets
from pages.session import changes
from pages.session.state import workspace
from pages.wording.markup import plain
from pages.wording.steps import steps_of

_EXAMPLE = "passive_smoking_assumed"
_EXPOSURE = ("exposure_missed", "exposure_false")


def show(studies: Studies | None) -> None:
    now = workspace().scenario.misclassification
    errors = now or Misclassification()
    # A curve along a slider that has yet to change the model would be of another analysis than the one on screen.
    lacks_counts = studies is not None and not studies.has_counts.all()
    looks = {"is_quiet": lacks_counts, "has_curve": now is not None}
    st.caption("MISCLASSIFICATION")
    fields.show("misclassification.denial_rate", **looks)
    _exposure_error(errors, **looks)

    lacks_points = studies is not None and not has_points(studies, errors)
    is_idle = lacks_counts or lacks_points or not any(map(errors.rate, RATES))
    fields.show("misclassification.penalty_factor", is_quiet=is_idle)
    if studies is not None and lacks_points and not lacks_counts and (rules := gradings(studies)):
        label, points = f"Assume points from {plain(shortened(rules[0].column, 16))}", {"points_from": rules[0]}
        st.button(label, key="try_points", type="tertiary", on_click=changes.set_errors, args=(points,))
    elif lacks_counts or lacks_points:
        widgets.offer("These need counts" if lacks_counts else "No points", _EXAMPLE)
    elif is_idle:
        widgets.hint("It multiplies the rates, which are 0.")


def _exposure_error(errors: Misclassification, is_quiet: bool, has_curve: bool) -> None:
    """Both errors together, in the proportion that the reference analysis has them, or else alike."""
    before = [(workspace().reference.misclassification or Misclassification()).rate(name) for name in _EXPOSURE]
    shares = [rate / max(before) if min(before) else 1 for rate in before]

    def rates(step: float) -> list[float]:
        return [round(step * share, 4) for share in shares]

    def move(step: float) -> None:
        changes.set_errors(dict(zip(_EXPOSURE, rates(step), strict=True)))

    smaller, (larger, _) = sorted(zip(_EXPOSURE, shares, strict=True), key=lambda pair: pair[1])
    highest = fields.highest_allowed(assumption(f"misclassification.{larger}"), with_it=(smaller,))
    steps = steps_of(assumption("misclassification.exposure_missed"), 1)
    names = {step: _both(rates(step or 0)) for step in steps}
    now = [errors.rate(name) for name in _EXPOSURE]
    is_on_a_step = now == rates(max(now))
    value = max(now) if is_on_a_step else max(now) + 1e-9
    widgets.steps("Exposure error", "exposure_error", value, names, move, _both(now), is_quiet, has_curve, highest)


def _both(rates: list[float]) -> str:
    return " and ".join(dict.fromkeys(percent(round(rate, 3)) for rate in rates))
