"""The controls of the regression page."""

import math
from itertools import combinations

import streamlit as st

from metabayes_core import Analysis, InputError
from metabayes_core.bayes.regression import Regression
from metabayes_core.classical.design import Design
from pages.controls import fields, page_settings, widgets
from pages.session import changes
from pages.wording.markup import plain
from pages.wording.regression import METHODS


def choose(analysis: Analysis, fit: Regression | InputError | None) -> str:
    """The covariates and the way to fit them. Returns the method to show."""
    scenario = analysis.scenario
    with st.container(horizontal=True):
        pick(analysis)
        if fit is None:
            return "bayes"
        improper = isinstance(fit, Regression) and fit.bayes is None
        offered = {name: text for name, text in METHODS.items() if name != "bayes" or not improper}
        with widgets.scope(str(improper)):
            method = page_settings.choice("Method", "regression.method", offered, width=170)
        if scenario.measure in ("OR", "RR"):
            fields.show("variance", width=190)
        if method not in ("bayes", "common"):
            fields.show("interval", width=170)
    return method


def pick(analysis: Analysis) -> None:
    scenario, studies = analysis.scenario, analysis.studies
    columns = [name for name in studies.category_columns if len(set(studies.categories(name))) > 1]
    few_numbers = [name for name in columns if len(values := set(studies.categories(name))) <= 8 and min(values) < "A"]
    singles = [*columns, *(f"factor({name})" for name in few_numbers)]
    chosen = list(dict.fromkeys(scenario.covariates))
    pairs = [f"{first}:{second}" for first, second in combinations([name for name in chosen if name in singles], 2)]
    widgets.bound(
        st.multiselect,
        "Covariates",
        "covariates",
        chosen,
        lambda new: changes.set_field("covariates", new),
        options=list(dict.fromkeys([*singles, *pairs, *chosen])),
        placeholder="Choose columns",
    )


def values(design: Design) -> tuple[str, dict[str, float | str]]:
    """The variable to draw, and a value of each variable to predict at."""
    names = list(design.variables)
    across = page_settings.choice("Draw against", "at.across", names) if len(names) > 1 else names[0]
    at: dict[str, float | str] = {}
    for name, variable in design.variables.items():
        label = f"Predict at {name}"
        if name in design.levels:
            at[name] = page_settings.choice(plain(label), f"at.level {name}", design.levels[name])
        else:
            numbers = [value for value in variable.values if isinstance(value, float)]
            step = 10.0 ** math.floor(math.log10((max(numbers) - min(numbers)) / 20))
            low, high = step * math.floor(min(numbers) / step), step * math.ceil(max(numbers) / step)
            start = step * round(design.means[name] / step)
            at[name] = page_settings.slider(label, f"at.value {name}", start, low, high, step)
    return across, at
