"""The controls that state the conclusion at stake."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from metabayes_core import Analysis
from metabayes_core.base.text import percent
from metabayes_core.measures import natural
from metabayes_core.sensitivity import Conclusion
from pages.controls import widgets
from pages.session.state import workspace
from pages.session.stated_conclusion import conclusion_settings, stated_conclusion
from pages.wording.numbers import analytic

_THRESHOLDS = {"RD": ("Percentage points", -100.0, 100.0, 0.5), "PHI": ("Phi", -1.0, 1.0, 0.01)}


def choose(analysis: Analysis) -> Conclusion:
    """It follows the current result until the visitor changes it, or applies something that was found for it."""
    settings, measure = workspace().view, analysis.scenario.measure
    stated = stated_conclusion(settings, measure)
    current = stated or Conclusion.of(analysis)

    def forget() -> None:
        for name in conclusion_settings(current, measure):
            settings.pop(name, None)

    def change(name: str, value: Any) -> None:
        keep(replace(current, **{name: value}))

    def set_threshold(value: float) -> None:
        change("threshold", analytic(value, measure))

    with st.container(horizontal=True, vertical_alignment="bottom", width=330):
        targets = {"mean": "The average effect", "prediction": "A new study's effect"}
        widgets.among("Conclusion", "target", current.target, targets, partial(change, "target"), width=190)
        sides = {"below": "is below", "above": "is above"}
        widgets.among("Side", "side", current.side, sides, partial(change, "side"), width=120)
        label, low, high, step = _THRESHOLDS.get(measure, ("Ratio", 0.01, 100.0, 0.05))
        shown = min(max(round(natural(current.threshold, measure), 6), low), high)
        limits = {"min_value": low, "max_value": high, "step": step}
        widgets.bound(st.number_input, label, f"threshold {label}", shown, set_threshold, width=120, **limits)
        chances = {p: percent(p) for p in sorted({0.5, 0.8, 0.9, 0.95, 0.975, 0.99, current.probability})}
        apply = partial(change, "probability")
        widgets.among("Probability at least", "chance", current.probability, chances, apply, width=190)
    if stated:
        widgets.button("Follow the result", "follow", forget)
    return current


def keep(conclusion: Conclusion) -> None:
    space = workspace()
    space.view |= conclusion_settings(conclusion, space.scenario.measure)
