"""The controls and the parts of the clinician's page."""

from functools import partial
from pathlib import Path

import streamlit as st

from metabayes_core.base.text import capitalized, uncapitalized
from metabayes_core.bayes.absolute import risks_at
from metabayes_core.likelihoods.misclassification import is_effect_of_taking
from metabayes_core.measures import effect
from metabayes_core.sensitivity.appraisal import Finding
from metabayes_core.sensitivity.checks.finding import SIZE
from pages.charts import icons
from pages.charts.axis import Axis
from pages.charts.changes import Bar, Zone, changes_chart, people_scale
from pages.charts.theme import Figure, Ink
from pages.controls import page_settings, widgets
from pages.player import stage
from pages.player.parts import Text
from pages.session.state import Workspace, workspace
from pages.views.clinician_figures import HIGHEST_RATE, HIGHEST_RISK, Bedside, Result, baseline_key, bedside
from pages.wording import clinic, clinic_answer, verdict
from pages.wording.assumptions import project_departures
from pages.wording.markup import plain
from pages.wording.numbers import compared, risk_word, span

STYLE = Path(__file__).with_name("web") / "clinician.css"
_PER_THOUSAND = [
    *(n / 10 for n in range(1, 20)),
    *(n / 2 for n in range(4, 20)),
    *range(10, 50),
    *range(50, 200, 5),
    *range(200, 1000, 10),
]
_RISKS = [count / 1000 for count in _PER_THOUSAND]


def baseline_control(now: Bedside) -> None:
    """A slider that starts at the studies' own risk or, where they give none, a box that asks for one."""
    story, key = now.story, baseline_key(now.story)
    if now.typical and now.baseline and now.people:
        steps = {risk: clinic.in_crowd(risk, clinic.crowd_for(risk)) for risk in _RISKS}
        label = f"Baseline {risk_word(story.names)} {story.without}"
        text = f"{now.people.shown(now.baseline)} in {now.people.crowd:,}"
        text += clinic.baseline_range(now.people, now.doubt, now.analysis.scenario.level)
        if now.baseline in steps:
            steps[now.baseline] = text
        widgets.steps(label, key, now.baseline, steps, partial(page_settings.remember, key), text)
        if now.own_baseline:
            st.button("Use the studies' risk", type="tertiary", on_click=_forget, args=(key,))
        return
    label = f"In 1,000 such people, how many {story.happens or 'have it'} {story.without}?"
    if story.measure == "HR":
        label = f"Over a period of your choice, {uncapitalized(label)}"
    elif story.is_rate:
        label = f"In 1,000 person-years, how many events are there {story.without}?"
    widgets.bound(
        st.number_input,
        plain(label),
        key,
        now.baseline and round(1000 * now.baseline, 6),
        lambda count: page_settings.remember(key, (count or 0.0) / 1000),
        min_value=0.01,
        max_value=1000 * (HIGHEST_RATE if story.is_rate else HIGHEST_RISK),
        step=1.0,
        format="%g",
        placeholder="The studies cannot say",
    )


def _forget(key: str) -> None:
    workspace().view.pop(key, None)


def in_full(now: Bedside) -> None:
    """The fold with the six checks, the relative effect and the twenty places."""
    fold = st.expander("All six checks, and more", key="in_full", on_change="rerun")
    if not fold.open:
        return
    with fold:
        stage.show("checks", checks)
        stage.show("figures", more_figures)
        if now.people:
            steps = {risk: clinic.in_crowd(risk, now.people.crowd) for risk in _RISKS if risk <= 0.3}
            key, text = "clinician.worthwhile", clinic.in_crowd(now.worthwhile, now.people.crowd)
            label = clinic.threshold_name(now.story)
            widgets.steps(label, key, now.worthwhile, steps, partial(page_settings.remember, key), text)
        stage.show("chances", chances)
        stage.show("places", places)
        stage.show("assumed", assumed)


def opening(space: Workspace) -> list[str]:
    """The question, its answer, and one sentence more."""
    now = bedside(space)
    question = now.example.question if now.example else clinic_answer.question(now.story)
    return [plain(text) for text in (question, clinic_answer.answer(now.analysis, now.appraisal, now.story), _why(now))]


def _why(now: Bedside) -> str:
    story, said, risks, people = now.story, _said(now), now.absolute, now.people
    if said and said.beside:
        return clinic_answer.by_size(now.analysis, said, said.beside, story)
    if said:
        _, lower, upper = now.pooled.ends
        plausible = f"{span(lower, upper, story.measure)} times the {compared(story.measure, story.names)}"
        if risks and people:
            plausible = f"{people.range(risks)} {clinic.out_of(people, story)}"
        return clinic_answer.still_open(now.analysis, now.appraisal, story, plausible)
    if risks and people:
        return clinic.in_people(risks, people, story)
    return clinic.relative(now.pooled.ends, story.measure, None, story)


def _said(now: Bedside) -> Finding | None:
    """The concern that the opening itself explains: a result that is inconclusive, or a trend with size."""
    gravest = now.appraisal.gravest
    return gravest if gravest and (gravest.topic == SIZE or not now.appraisal.holds) else None


def crowd_title(space: Workspace) -> str:
    now = bedside(space)
    if now.story.is_rate:
        return "**Your patients' own rate**"
    if now.people is None:
        return "**Give a baseline risk to see this in people**"
    going_by = "" if now.drawn is now.pooled else now.appraisal.besides[0].label
    return f"**{plain(clinic.crowd_title(now.people, now.story, going_by))}**"


def crowd(space: Workspace) -> Figure | None:
    """Events in person-years are not people, so they have no array."""
    now = bedside(space)
    risks = now.risks(now.drawn)
    if risks is None or now.people is None or now.story.is_rate:
        return None
    return icons.people_array(risks, now.people, now.story, bool(now.appraisal.concerns))


def changes_title(space: Workspace) -> str:
    now = bedside(space)
    return f"**{plain(clinic.changes_title(now.people, now.story))}**"


def changes(space: Workspace) -> Figure:
    now = bedside(space)
    bars = [_bar(now, result, ink) for result, ink in _rows(now)]
    description = "The pooled result and its range, beside any other that a concern calls for"
    if now.people is None:
        axis = Axis.covering([end for bar in bars for end in (bar.lower, bar.upper)], now.story.measure, 6)
        return changes_chart(bars, axis.scale(""), None, description)
    zone, enough = None, now.people.crowd * now.worthwhile
    if now.story.is_judged and now.story.kind == "benefit":
        zone = Zone(-enough if now.story.is_fall else enough, f"worthwhile, taken as {enough:,.4g} or more")
    return changes_chart(bars, people_scale(bars), zone, description)


def _rows(now: Bedside) -> list[tuple[Result, Ink]]:
    rows = [(now.pooled, Ink.POOLED if now.drawn is now.pooled else Ink.REFERENCE)]
    rows += [(now.new_place, Ink.PREDICTED)] if now.new_place else []
    return rows + [(result, Ink.OBSERVED) for result in now.besides]


def overrun(space: Workspace) -> Text | None:
    """Why a range may spare more people than the baseline has."""
    now = bedside(space)
    ranges = filter(None, (now.risks(result) for result, _ in _rows(now)))
    if now.people is None or not now.doubt.sd or all(0 <= risks.lower <= risks.upper <= 1 for risks in ranges):
        return None
    low, high = map(now.people.shown, now.doubt.range(now.people.baseline, now.analysis.scenario.level))
    return Text(f"The ranges allow for a baseline of {low} to {high}.", "caption")


def _bar(now: Bedside, result: Result, ink: Ink) -> Bar:
    risks, people, label = now.risks(result), now.people, capitalized(result.label)
    if risks is None or people is None:
        median, lower, upper = result.ends
        measure = result.scenario.measure
        return Bar(f"{label}: {effect(median, measure)} ({span(lower, upper, measure)})", ink, *result.ends)
    text = people.range(risks) if result is now.new_place else people.gap(risks)
    ends = (people.crowd * (risk - risks.baseline) for risk in (risks.median, risks.lower, risks.upper))
    return Bar(f"{label}: {text}", ink, *ends)


def reasons(space: Workspace) -> list[Text]:
    now = bedside(space)
    lines = clinic_answer.reasons(now.appraisal, now.story, _said(now), _years(now)[1])
    items = "".join(f"\n- {plain(line)}" for line in lines[: clinic_answer.MOST_REASONS])
    texts = [Text(f"**Why be careful**{items}")] if items else []
    if unchecked := clinic_answer.unchecked(now.appraisal):
        texts.append(Text(unchecked, "caption"))
    return texts


def _years(now: Bedside) -> tuple[int | None, int | None]:
    """An example's source dates its studies, so long as none was added."""
    example = now.example
    is_its_own = example and set(now.analysis.studies.labels) <= {row[0] for row in example.sheet.rows}
    return clinic_answer.years(now.analysis, example.source if example and is_its_own else "")


def basis(space: Workspace) -> Text:
    now = bedside(space)
    analysis, parts = now.analysis, [clinic_answer.evidence(now.analysis, now.story, *_years(now))]
    if (errors := analysis.scenario.misclassification) and is_effect_of_taking(
        analysis.studies, errors, analysis.included
    ):
        parts.append("It is the effect of taking the treatment, not of being offered it.")
    if space.scenario.measure == "PHI":
        parts.append("The chosen measure cannot give risks, so this page uses the odds ratio.")
    elif project_departures(space.project()):
        parts.append("The data or settings have been changed.")
    return Text(plain(" ".join([*parts, clinic_answer.DISCLAIMER])), "caption")


def checks(space: Workspace) -> Text:
    return Text(f"{verdict.in_full(bedside(space).appraisal, advice=False)}\n\n{verdict.NOT_GRADE}", "small")


def more_figures(space: Workspace) -> Text:
    now, lines = bedside(space), []
    for result in (now.pooled, *now.besides):
        known = risks_at(result.ends, result.scenario, now.baseline) if now.baseline else None
        sentences = clinic.relative(result.ends, result.scenario.measure, known, now.story)
        if risks := now.risks(result):
            sentences += f" {clinic.needed(risks, now.story)}"
        lines.append(f"**{plain(capitalized(result.label))}.** {plain(sentences)}")
    return Text("\n\n".join(lines), "small")


def chances(space: Workspace) -> Text | None:
    now = bedside(space)
    if now.absolute is None or now.people is None:
        return None
    if _is_bent_by_size(now):
        return Text("No chances are given for a new place, since small and large studies disagree.", "small")
    average, new = map(plain, clinic.chances(now.absolute, now.worthwhile, now.people, now.story))
    start = "On average, and only if there is no bias," if now.is_doubted else "On average,"
    return Text(f"**{start}** {average} **In a new hospital or population,** {new} Of 20 such places:", "small")


def places(space: Workspace) -> Figure | None:
    now = bedside(space)
    return icons.place_dots(now.absolute.new, now.story) if now.absolute and not _is_bent_by_size(now) else None


def _is_bent_by_size(now: Bedside) -> bool:
    return now.new_place is None and any(concern.topic == SIZE for concern in now.appraisal.concerns)


def assumed(space: Workspace) -> Text | None:
    now = bedside(space)
    if now.absolute is None:
        return None
    text = clinic.assumed(now.analysis, now.story, now.observed, bool(now.own_baseline), now.absolute.is_capped)
    if now.analysis.notes:
        text += " The Explore page lists what was corrected or assumed."
    return Text(plain(text), "caption")
