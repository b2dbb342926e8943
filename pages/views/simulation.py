"""The controls that set a simulation's world."""

import math
from dataclasses import replace

import streamlit as st

from metabayes_core import InputError, Scenario
from metabayes_core.base.text import shortened
from metabayes_core.sensitivity.simulation import MOST_STUDIES, Plan, berkey_plans, plan_like
from pages.controls import page_settings, widgets
from pages.session.results import variation, with_regression
from pages.session.state import workspace
from pages.wording.markup import plain
from pages.wording.numbers import signed

_CURRENT = "Like the current data"
_CORRECTIONS = {"sidebar": "The sidebar's", "1/6": "1/6"}


def choose() -> Plan:
    """A preset gives each control its starting value."""
    space, presets = workspace(), {f"Berkey: {name.lower()}": plan for name, plan in berkey_plans().items()}
    # Saved settings that name no preset were made to Berkey's first. So this page always writes down its own.
    was_set = any(name.startswith("plan.") for name in space.view)
    space.view.setdefault("plan.preset", next(iter(presets)) if was_set else _CURRENT)
    names = {_CURRENT: f"Like “{shortened(space.title)}”"} | {name: name for name in presets}
    source = page_settings.stored_choice("plan.preset", names)

    def pick(new: str) -> None:
        space.view = {name: value for name, value in space.view.items() if not name.startswith("plan.")}
        page_settings.remember("plan.preset", new)

    widgets.among("Start from", "plan.preset", source, names, pick)
    own = _like_the_data() if source == _CURRENT else None
    start = own or presets.get(source) or next(iter(presets.values()))
    with st.container(gap="xsmall"):
        kind = "risk" if start.measure == "RR" else "odds"
        ratio = _slider(f"True {kind} ratio", "effect", math.exp(start.effect), 0.1, 5, 0.01)
        tau2 = _slider("Heterogeneity, σ²", "tau2", start.tau2, 0, 1, 0.01)
        studies = page_settings.slider(
            "Studies", "plan.studies", min(max(start.studies, 3), MOST_STUDIES), 3, MOST_STUDIES, 1
        )
        baseline = _slider("Baseline risk, %", "baseline", 100 * start.baseline, 0.1, 60, 0.1) / 100
    sizes = {"pool": "As in the data" if own else "As in the BCG trials"}
    sizes |= {str(size): f"{size:,} people" for size in (20, 50, 100, 200, 500, 1000, 5000, 20000)}
    amounts = {"sidebar": space.scenario.correction.amount, "1/6": 1 / 6}
    with st.expander("More about this world"):
        with widgets.scope(sizes["pool"]):
            size = page_settings.choice("Study size", "plan.size", sizes)
        slope = _slider("Effect of a covariate", "slope", start.slope, -1, 1, 0.05)
        fit_slope = page_settings.toggle("Fit the covariate", "plan.fit", start.fit_slope)
        default = "1/6" if start.correction < 0.5 else "sidebar"
        amount = page_settings.choice("Correction", "plan.correction", _CORRECTIONS, default)
        seed = page_settings.number(st.number_input, "Seed", "plan.seed", 0, 0, 10**6, 1)
    pool = start.sizes if size == "pool" else (int(size),)
    return Plan(
        sizes=pool,
        measure=start.measure,
        effect=math.log(ratio),
        tau2=tau2,
        slope=slope,
        fit_slope=fit_slope,
        studies=int(studies),
        baseline=baseline,
        correction=amounts[amount],
        seed=int(seed),
    )


def _slider(label: str, name: str, start: float, low: float, high: float, step: float) -> float:
    return page_settings.slider(label, f"plan.{name}", start, low, high, step, _briefly)


def _briefly(value: float) -> str:
    return signed(value, 3)


def _like_the_data() -> Plan | None:
    """None, with the reason on the page, if the data set gives no world to start from."""
    space = workspace()
    scenario = space.scenario
    if not scenario.is_ratio:
        scenario = Scenario(exclude=scenario.exclude, exclude_by=scenario.exclude_by, covariates=scenario.covariates)
        st.caption("Only ratios are simulated, so this is the odds ratio, with the default prior.")
    analysis = variation(space, scenario)
    try:
        if isinstance(analysis, InputError):
            raise InputError(str(analysis))
        plan = plan_like(with_regression(analysis))
    except InputError as error:
        st.info(plain(f"{error} Until then, this is Berkey's design."))
        return None
    if not 3 <= plan.studies <= MOST_STUDIES:
        st.caption(f"The number of studies is held between 3 and {MOST_STUDIES}.")
    if analysis.studies.case_control.any():
        st.caption("These are simulated as trials, at the share of cases among the unexposed.")
    return replace(plan, baseline=min(max(plan.baseline, 1e-5), 0.999))
