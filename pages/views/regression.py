"""The controls of the regression page, and what they move."""

import math
from dataclasses import replace
from functools import partial
from itertools import combinations

import streamlit as st

from metabayes_core import Analysis, InputError
from metabayes_core.base.errors import Caution
from metabayes_core.bayes.regression import Regression
from metabayes_core.classical.design import STUDY_SIZE, Design, covariate_names
from pages.charts.regression import bubble_plot
from pages.charts.theme import Figure
from pages.controls import fields, page_settings, widgets
from pages.player import live, words
from pages.player.parts import Text
from pages.session import changes
from pages.session.results import analyzed, regression
from pages.session.state import Workspace
from pages.views import answer
from pages.wording import markup
from pages.wording import regression as wording
from pages.wording.markup import plain

_SIZES = [round(step * 10**power) for power in range(12) for step in (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8)]


def fitted(analysis: Analysis) -> Regression | InputError:
    """On the scenario's covariates or, until there are any, on study size. That is this page's alone."""
    covariates = analysis.scenario.covariates or (STUDY_SIZE,)
    if not analysis.scenario.covariates and STUDY_SIZE not in covariate_names(analysis.studies):
        return InputError("No study here gives its counts, so their sizes are unknown.")
    fit = regression(replace(analysis, scenario=analysis.scenario.replace(covariates=covariates)))
    assert fit is not None
    return fit


def method_controls(analysis: Analysis, fit: Regression) -> None:
    with widgets.scope(str(fit.bayes is None)):
        method = page_settings.choice("Method", "regression.method", _methods(fit))
    if analysis.scenario.measure in ("OR", "RR"):
        fields.show("variance")
    if method not in ("bayes", "common"):
        fields.show("interval")


def pick(analysis: Analysis, placeholder: str = "Choose columns") -> None:
    scenario, studies = analysis.scenario, analysis.studies
    columns = [name for name in studies.category_columns if len(set(studies.categories(name))) > 1]
    few_numbers = [name for name in columns if len(values := set(studies.categories(name))) <= 8 and min(values) < "A"]
    sizes = [STUDY_SIZE] if STUDY_SIZE in covariate_names(studies) else []
    singles = [*columns, *sizes, *(f"factor({name})" for name in few_numbers)]
    chosen = list(dict.fromkeys(scenario.covariates))
    pairs = [f"{first}:{second}" for first, second in combinations([name for name in chosen if name in singles], 2)]
    widgets.bound(
        st.multiselect,
        "Covariates",
        "covariates",
        chosen,
        partial(changes.set_field, "covariates"),
        options=list(dict.fromkeys([*singles, *pairs, *chosen])),
        placeholder=placeholder,
    )


def cannot_fit(analysis: Analysis, error: InputError) -> None:
    if analysis.scenario.covariates:
        answer.refusal(error)
        return
    answer.lead(
        "A regression asks whether a feature of the studies explains why they differ.",
        f"Study size cannot be tried on the studies below. {wording.in_words(str(error))}",
    )
    widgets.hint("Any further column of the table can be a covariate.", "bcg")


def prediction_controls(design: Design) -> None:
    """The variable to draw, and a value of each variable to predict at."""
    if len(design.variables) > 1:
        page_settings.choice("Draw against", "at.across", {name: wording.in_words(name) for name in design.variables})
    for name, value in _held(design).items():
        label = f"Predict at {wording.in_words(name)}"
        if isinstance(value, str):
            page_settings.choice(plain(label), f"at.level {name}", design.levels[name])
        else:
            key = f"at.value {name}"
            steps, remember = _steps(design, name), partial(page_settings.remember, key)
            widgets.steps(label, key, value, steps, remember, wording.covariate_value(name, value))


def finding(space: Workspace) -> list[Text]:
    fit, method = _now(space)
    sentence = words.leading(*wording.finding(fit, method, space.scenario.measure))
    caution = words.caution([note for note in fit.notes if isinstance(note, Caution)])
    return [sentence, caution] if caution else [sentence]


def bubbles(space: Workspace) -> Figure:
    (fit, method), now = _now(space), analyzed(space)
    ghost = fitted(now.ghost) if now.ghost else None
    across = page_settings.stored_choice("at.across", list(fit.design.variables))
    reference = None if isinstance(ghost, InputError) else ghost
    return bubble_plot(fit, reference, now.frame, method, across, _held(fit.design), height=450)


def legend(space: Workspace) -> Text:
    method = _now(space)[1]
    how = "Blue dots are shrunk toward the line." if method == "bayes" else f"Method: {wording.METHODS[method]}."
    return Text(f"Larger bubbles weigh more, and a click excludes one. {how}", "caption")


def prediction(space: Workspace) -> str:
    fit, method = _now(space)
    row = fit.design.rows({name: [value] for name, value in _held(fit.design).items()})
    return f"**Predicted** {plain(wording.prediction(fit, method, space.scenario.measure, row))}"


def coefficients(space: Workspace) -> list[str | Text]:
    fit, method = _now(space)
    table = markup.table(wording.coefficient_table(fit, method, space.scenario.measure))
    return [table, Text(plain(wording.table_key(method, space.scenario.measure)), "caption")]


def notes(space: Workspace) -> str | None:
    return words.notes(space, _now(space)[0].notes)


def _now(space: Workspace) -> tuple[Regression, str]:
    """The fit, and the method to show."""
    if isinstance(fit := fitted(analyzed(space).analysis), InputError):
        raise InputError(str(fit))
    return fit, page_settings.stored_choice("regression.method", _methods(fit))


def _methods(fit: Regression) -> dict[str, str]:
    return {name: text for name, text in wording.METHODS.items() if name != "bayes" or fit.bayes}


def _held(design: Design) -> dict[str, float | str]:
    """Each variable's value for the prediction. A number starts at the step nearest its mean."""
    held: dict[str, float | str] = {}
    for name in design.variables:
        if name in design.levels:
            held[name] = page_settings.stored_choice(f"at.level {name}", design.levels[name])
        else:
            steps, mean = list(_steps(design, name)), design.means[name]
            start = min(steps, key=lambda step: abs(step - mean))
            held[name] = page_settings.stored_number(f"at.value {name}", start, steps[0], steps[-1])
    return held


def _steps(design: Design, name: str) -> dict[float, str]:
    numbers = [value for value in design.variables[name].values if isinstance(value, float)]
    least, most = min(numbers), max(numbers)
    if name == STUDY_SIZE:
        sizes = (math.log10(size) for size in _SIZES)
        return {size: wording.covariate_value(name, size) for size in sizes if least - 0.1 <= size <= most + 0.1}
    step = 10.0 ** math.floor(math.log10((most - least) / 20))
    return live.evenly(step * math.floor(least / step), step * math.ceil(most / step), step, live.plainly)
