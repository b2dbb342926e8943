"""The bias page's view of studies that were never published."""

import streamlit as st

from metabayes_core import Analysis, InputError, Scenario, Studies, analyze
from metabayes_core.base.cache import cached
from metabayes_core.base.text import capitalized
from metabayes_core.classical.outliers import MIN_STUDIES
from metabayes_core.sensitivity import Inquiry, small_study_effects
from metabayes_core.sensitivity.appraisal import FEWEST_FOR_FUNNEL
from metabayes_core.sensitivity.checks import size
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
    left, right = st.columns([70, 30], gap="medium")
    with right:
        biases.publication(analysis)
        stage.show("funnel_limits", limits)
        with_filled = False
        if analysis.k >= MIN_STUDIES:
            with st.expander("Tests and estimates"):
                stage.show("small_studies", small_studies)
                with_filled = page_settings.toggle("Draw trim-and-fill's studies (▲)", "bias.filled")
    with left:
        stage.show("funnel", funnel, with_filled, on_click=changes.toggle_study)


def lead(space: Workspace) -> Text:
    """A large tipping point would reassure, so a trend with size is said before it."""
    analysis = analyzed(space).analysis
    tipping, now = wording.publication_tipping(analysis), wording.publication_now(analysis)
    if trend := _trend_with_size(analysis.studies, analysis.scenario.replace(publication=None, covariates=())):
        return words.leading(f"{capitalized(trend)}.", f"{tipping} {now}")
    return words.leading(tipping, now)


@cached
def _trend_with_size(studies: Studies, scenario: Scenario) -> str:
    try:
        finding = size.small_studies(Inquiry(analyze(studies, scenario)))
    except InputError:  # `limits` says why
        return ""
    return finding.summary if finding.status == "concern" else ""


def funnel(space: Workspace, with_filled: bool = False) -> Figure:
    analysis = analyzed(space).analysis
    try:
        unadjusted, effects = _as_published(analysis.studies, analysis.scenario.replace(publication=None))
    except InputError:  # `limits` says why
        return figures.effect_densities(space, height=240)
    return funnel_chart(analysis, unadjusted, effects, with_filled, height=440)


def limits(space: Workspace) -> list[Text]:
    analysis = analyzed(space).analysis
    try:
        _, effects = _as_published(analysis.studies, analysis.scenario.replace(publication=None))
    except InputError as error:
        return [Text(plain(f"There is no funnel plot. {error}"), "info")]
    caption = (
        "A lopsided funnel can come from unpublished studies, or from real differences between small and large ones. "
        "Click a study to exclude it."
    )
    texts = [Text(caption, "caption")]
    if len(effects.observed.y) < FEWEST_FOR_FUNNEL:
        texts.append(Text("With fewer than ten studies a funnel and its tests show little.", "warning"))
    return texts


def small_studies(space: Workspace) -> list[Text]:
    analysis = analyzed(space).analysis
    try:
        unadjusted, effects = _as_published(analysis.studies, analysis.scenario.replace(publication=None))
    except InputError:  # `limits` says why
        return []
    findings = {"Large-study estimate": wording.large_study(unadjusted), **small_study_findings(unadjusted, effects)}
    return [Text(f"**{name}:** {plain(text)}", "small") for name, text in findings.items()]


@cached
def _as_published(studies: Studies, scenario: Scenario) -> tuple[Analysis, SmallStudyEffects]:
    analysis = analyze(studies, scenario.replace(covariates=()))
    return analysis, small_study_effects(analysis)
