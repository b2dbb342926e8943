"""The control for each single field of the scenario, so that the sidebar, a page and a lesson all draw the same one."""

from collections.abc import Callable
from functools import partial
from typing import Any

from metabayes_core import InputError
from metabayes_core.base.text import percent
from pages.controls.widgets import choice, ladder, rate, slider
from pages.session.state import workspace
from pages.wording.assumptions import CORRECTION_TARGETS, CORRECTIONS, INTERVALS, VARIANCES
from pages.wording.model_parts import field_names

HIGHEST_RATES = {
    "denial_rate": 0.3,
    "exposure_missed": 0.4,
    "exposure_false": 0.4,
    "case_missed": 0.6,
    "case_false": 0.05,
}
_LIKELIHOODS = {"normal": "Normal approximation", "conditional": "Conditional (exact)", "binomial": "Binomial (exact)"}
_THRESHOLDS = [*(tenths / 10 for tenths in range(10, 41)), None]
_MULTIPLIERS = (
    "denial_ratio_unexposed",
    "denial_ratio_cases",
    "exposure_missed_ratio_cases",
    "exposure_false_ratio_cases",
)

# Each field's label, or None for one that is named in the data's own words; and its control.
_FIELDS: dict[str, tuple[str | None, Callable[..., None]]] = {
    "correction.amount": ("Continuity correction", partial(slider, low=0, high=1, step=0.01)),
    "correction.method": ("Correction method", partial(choice, names=CORRECTIONS)),
    "correction.apply_to": ("Correct", partial(choice, names=CORRECTION_TARGETS)),
    "correction.double_zero": (
        "Tables with no events in either arm",
        partial(choice, names={"drop": "Drop", "keep": "Keep"}),
    ),
    "outlier_z": ("Outlier threshold", partial(ladder, values=_THRESHOLDS, name=lambda z: f"{z:.3g}" if z else "off")),
    "likelihood": ("Likelihood", partial(choice, names=_LIKELIHOODS)),
    "tail_df": (
        "Tails of the true effects",
        partial(ladder, values=[1, 2, 3, 4, 6, 10, 30, None], name=lambda df: f"t, {df:g} df" if df else "normal"),
    ),
    "variance": ("Study variances", partial(choice, names=VARIANCES)),
    "interval": ("Classical intervals", partial(choice, names=INTERVALS)),
    "level": ("Interval level", partial(ladder, values=[0.5, 0.8, 0.9, 0.95, 0.99], name=percent)),
    **{
        f"misclassification.{name}": (None, partial(rate, high=high, step=0.0001 if name == "case_false" else 0.005))
        for name, high in HIGHEST_RATES.items()
    },
    **{f"misclassification.{name}": (None, partial(slider, low=0, high=3, step=0.05)) for name in _MULTIPLIERS},
    "misclassification.ineligible_prevalence": (None, partial(rate, high=0.8)),
    "misclassification.ineligible_relative_risk": (None, partial(slider, low=1, high=20, step=0.5)),
    "misclassification.concordance": (None, partial(slider, low=0.5, high=8, step=0.1)),
    "misclassification.penalty_factor": (None, partial(slider, low=1, high=4, step=0.1)),
}


def show(path: str, label: str | None = None, **options: Any) -> None:
    if path not in _FIELDS:
        raise InputError(f"There is no control for '{path}'.")
    usual, control = _FIELDS[path]
    control(label or usual or field_names(workspace().names)[path.removeprefix("misclassification.")], path, **options)
