"""The bias page's view of studies that were never published."""

import streamlit as st

from metabayes_core import Analysis, InputError, Scenario, Studies, analyze
from metabayes_core.base.cache import table_cache
from metabayes_core.classical.outliers import MIN_STUDIES
from metabayes_core.sensitivity import small_study_effects
from metabayes_core.sensitivity.appraisal import FEWEST_FOR_FUNNEL
from metabayes_core.sensitivity.observed import SmallStudyEffects
from pages.charts.biases import funnel_chart
from pages.charts.theme import Figure
from pages.controls import biases, page_settings
from pages.player import figures, stage, words
from pages.player.parts import Text
from pages.session import changes
from pages.session.results import analyzed
from pages.session.state import Workspace
from pages.wording import biases as wording
from pages.wording.markup import plain
from pages.wording.robustness import small_study_findings


def show(analysis: Analysis) -> None:
    left, right = st.columns([62, 38], gap="medium")
    has_funnel = analysis.k >= MIN_STUDIES
    with right:
        biases.publication(analysis)
        stage.show("small_studies", small_studies)
        with_filled = has_funnel and page_settings.toggle("Draw trim-and-fill's studies (▲)", "bias.filled")
    with left:
        stage.show("funnel", funnel, with_filled, on_click=changes.toggle_study)
        if has_funnel:
            st.caption(
                "Outside the solid lines a study is significant. A lopsided funnel can come from unpublished studies, "
                "but also from real differences between small and large ones. Click a study to exclude it."
            )


def lead(space: Workspace) -> Text:
    analysis = analyzed(space).analysis
    return words.leading(wording.publication_tipping(analysis), wording.publication_now(analysis))


def funnel(space: Workspace, with_filled: bool = False) -> Figure:
    analysis = analyzed(space).analysis
    try:
        unadjusted, effects = _as_published(analysis.studies, analysis.scenario.replace(publication=None))
    except InputError:  # `small_studies` says why
        return figures.effect_densities(space, height=240)
    return funnel_chart(analysis, unadjusted, effects, with_filled)


def small_studies(space: Workspace) -> list[Text]:
    analysis = analyzed(space).analysis
    try:
        unadjusted, effects = _as_published(analysis.studies, analysis.scenario.replace(publication=None))
    except InputError as error:
        return [Text(plain(f"There is no funnel plot. {error}"), "info")]
    findings = {"Large-study estimate": wording.large_study(unadjusted), **small_study_findings(unadjusted, effects)}
    texts = [Text(f"**{name}:** {plain(text)}", "small") for name, text in findings.items()]
    if len(effects.observed.y) < FEWEST_FOR_FUNNEL:
        texts.insert(0, Text("With fewer than ten studies these checks have little power.", "warning"))
    return texts


@table_cache(32)
def _as_published(studies: Studies, scenario: Scenario) -> tuple[Analysis, SmallStudyEffects]:
    analysis = analyze(studies, scenario.replace(covariates=()))
    return analysis, small_study_effects(analysis)
