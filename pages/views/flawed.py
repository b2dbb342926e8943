"""The bias page's view of studies that were badly run: keep them, discount them or drop them."""

from functools import partial

import streamlit as st

from metabayes_core import Analysis, Scenario
from metabayes_core.base.text import capitalized
from metabayes_core.sensitivity.flaws import PRESETS, preset_bias
from pages.charts.biases import side_by_side, with_foot
from pages.charts.forest import forest
from pages.charts.theme import Figure
from pages.controls import biases, fields, page_settings, widgets
from pages.player import figures, stage, words
from pages.player.parts import Text
from pages.session import changes
from pages.session.results import analyzed, variation
from pages.session.state import Workspace
from pages.wording import biases as wording

_PRESETS = {f"{capitalized(flaw)}, {outcome}": (flaw, outcome) for flaw, outcome in PRESETS}


def show(analysis: Analysis) -> None:
    left, right = st.columns([70, 30], gap="medium")
    with right:
        biases.choose_flags(analysis)
        fields.show("study_bias.shift")
        with st.container(horizontal=True, gap="xsmall"):
            for choice, scenario in _scenarios(analysis, fresh=True).items():
                if scenario != analysis.scenario:
                    widgets.button(choice, f"bias.{choice}", partial(_use, analysis, choice))
        if _has_presets(analysis):
            page_settings.choice("Published size of bias", "bias.preset", list(_PRESETS))
            st.caption("These are for odds ratios in trials. Any other use is an assumption.")
        with st.expander("Doubt about its size"):
            fields.show("study_bias.shared_sd")
            fields.show("study_bias.own_sd")
    with left:
        stage.show("flagged", flagged_forest, figures.page_of(analysis), on_click=changes.toggle_study)


def lead(space: Workspace) -> Text:
    analysis = analyzed(space).analysis
    rest = wording.confounding(analysis) or f"As things are set now, the {wording.pooled(analysis)}."
    return words.leading(wording.flaw_tipping(analysis), rest)


def _three_ways(space: Workspace) -> Figure:
    now = analyzed(space)
    outcomes = {choice: variation(space, scenario) for choice, scenario in _scenarios(now.analysis).items()}
    analyses = {choice: outcome for choice, outcome in outcomes.items() if isinstance(outcome, Analysis)}
    rows: dict[str, Analysis | None] = {"Kept": analyses.get("Keep")}
    if discounted := analyses.get("Discount"):
        rows["Discounted as set" if _is_sized(now.analysis.scenario) else "Published discount"] = discounted
    dropped = analyses.get("Drop")
    rows[f"Dropped, {dropped.k:,} left" if dropped else "Dropped"] = dropped
    return side_by_side(rows, now.frame, "Pooled, with the flagged studies", name_width=130)


def flagged_forest(space: Workspace, rows: range) -> Figure:
    now = analyzed(space)
    rule, studies = biases.flags(now.analysis), now.analysis.studies
    flagged = rule.labels(studies) if rule else ()
    picture = forest(now.analysis, now.ghost, now.frame, rows, highlight=flagged, counts=False)
    return with_foot(picture, _three_ways(space))


def _scenarios(analysis: Analysis, fresh: bool = False) -> dict[str, Scenario]:
    """Those of the three choices that can be made. The discount is the one in force, unless a `fresh` one is asked."""
    scenario, rule = analysis.scenario, biases.flags(analysis)
    flags = dict(rule) if rule else {}
    kept = scenario.replace(study_bias=flags if scenario.study_bias and flags else None)
    if rule and scenario.exclude_by == rule:
        kept = kept.replace(exclude_by=None)
    scenarios = {"Keep": kept}
    has_uncertain_rate = scenario.misclassification and scenario.misclassification.intervals
    if _is_sized(scenario) and not (fresh and _has_presets(analysis)):
        scenarios["Discount"] = kept.replace(study_bias=scenario.study_bias)
    elif _has_presets(analysis) and not has_uncertain_rate:
        flaw, outcome = _PRESETS[page_settings.stored_choice("bias.preset", list(_PRESETS))]
        scenarios["Discount"] = kept.replace(study_bias=flags | preset_bias(flaw, outcome, _flatters_below(analysis)))
    if rule and kept.exclude_by is None:
        scenarios["Drop"] = kept.replace(exclude_by=rule)
    elif rule:  # another column's rule is in force, and stays so
        scenarios["Drop"] = kept.replace(exclude=sorted({*kept.exclude, *rule.labels(analysis.studies)}))
    return scenarios


def _use(analysis: Analysis, choice: str) -> None:
    chosen = _scenarios(analysis, fresh=True)[choice]
    changes.apply({"study_bias": chosen.study_bias, "exclude_by": chosen.exclude_by, "exclude": chosen.exclude})


def _has_presets(analysis: Analysis) -> bool:
    """The published sizes are ratios, and come from trials."""
    return analysis.scenario.is_ratio and analysis.is_randomized


def _is_sized(scenario: Scenario) -> bool:
    bias = scenario.study_bias
    return bias is not None and any((bias.shift, bias.shared_sd, bias.own_sd))


def _flatters_below(analysis: Analysis) -> bool:
    """A flaw flatters the treatment. Until it is known which way that is, it is taken to work for the result."""
    is_bad = analysis.studies.names.event_is_bad
    return is_bad if is_bad is not None else analysis.bayes.mean.p_positive < 0.5
