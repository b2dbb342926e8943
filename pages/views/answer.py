"""The result in words and figures, what it is compared with, and what stands in its way."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import streamlit as st

from metabayes_core import Analysis, InputError
from metabayes_core.base.text import counted, percent
from metabayes_core.measures import MEASURES
from pages.controls import widgets
from pages.session import changes
from pages.session.results import Results, comparable_reference, results
from pages.session.state import table, workspace
from pages.wording import glossary, result
from pages.wording.assumptions import project_departures
from pages.wording.markup import plain
from pages.wording.numbers import bounds, effect, probability, span


def lead(answer: str, rest: str) -> None:
    """The terms that it uses are explained beside it."""
    st.markdown(f"**{plain(answer)}** {plain(rest)}", help=definitions(glossary.terms_in(f"{answer} {rest}")) or None)


def definitions(terms: Mapping[str, str]) -> str:
    return "\n\n".join(f"**{term}.** {plain(meaning)}" for term, meaning in terms.items())


def sentence(analysis: Analysis) -> None:
    lead(result.headline(analysis), result.outlook(analysis))


def key_figures(analysis: Analysis) -> None:
    measure, fit, names = analysis.scenario.measure, analysis.bayes, analysis.studies.names
    level, points = percent(analysis.scenario.level), ", % points" if measure == "RD" else ""
    tiles = [
        (f"Pooled {MEASURES[measure].name}{points}", effect(fit.mean.median, measure), "Pooled"),
        (f"{level} credible interval", span(*bounds(fit.mean), measure), "Credible interval"),
        ("Probability of benefit", probability(result.benefit(fit.mean, names)), "Probability of benefit"),
        (f"{level} range for a new study", span(*bounds(fit.prediction), measure), "New study"),
    ]
    with st.container(key="key_figures", horizontal=True, gap="xsmall"):
        for label, value, term in tiles:
            st.metric(label, plain(value), help=plain(glossary.TERMS[term]))


def comparison(found: Results, invitation: str | None, text: Callable[[], None] | None = None) -> None:
    """How the result differs from the reference analysis, what was changed, and the way back.

    A page that draws the reference gives an `invitation` to change something. `text` draws the words in its own way.
    """
    space = workspace()
    changed = bool(project_departures(space.project()))
    with st.container(key="comparison", horizontal=True, vertical_alignment="center"):
        (text or partial(difference, found, invitation))()
        _reset_button(changed)
        widgets.button("Keep as reference", "keep", space.keep_as_reference, disabled=not changed)


def difference(found: Results, invitation: str | None) -> None:
    space = workspace()
    changed = project_departures(space.project())
    if found.ghost:
        unadjusted = space.scenario.misclassification and not comparable_reference(space).misclassification
        name = "Reference, binomial and unadjusted" if unadjusted else "Reference"
        first = f"**{name}**{' (grey)' * bool(invitation)}: {plain(result.difference(found.analysis, found.ghost))}"
    elif (space.sheet, space.scenario) != (space.reference_sheet, comparable_reference(space)):
        first = "**No reference to compare with:** it cannot be analyzed. You can keep this one instead."
    else:
        first = "**This is the reference analysis.**" + f" {invitation}, and it stays behind in grey." * bool(
            invitation
        )
    second = f"**Changed:** {plain('; '.join(changed))}." if changed else ""
    st.markdown(f"{first}  \n{second}", width="stretch")


def refusal(error: InputError) -> None:
    space = workspace()
    st.error(plain(str(error)), title="This cannot be analyzed", icon=":material/block:")
    with st.container(horizontal=True):
        if error.remedy:
            st.button(
                error.remedy.label, key="remedy", type="primary", on_click=changes.apply, args=(error.remedy.changes,)
            )
        _reset_button((space.sheet, space.scenario) != (space.reference_sheet, space.reference))


def warnings(list_rows: bool, cautions: Sequence[str] | None = None) -> None:
    """What undermines the result, rows that are waiting to be mended, and what an example assumes.

    A page that shows another result than the pooled one gives that result's `cautions`.
    """
    space = workspace()
    if cautions is None:
        found = results(space)
        cautions = found.analysis.cautions if isinstance(found, Results) else ()
    place = st.empty()  # always there, so that what follows keeps its place
    if cautions:
        place.markdown(f":small[:material/warning: **Caution.** {plain(' '.join(cautions))}]")
    problems = table(space.sheet, space.names).problems
    if problems:
        waiting = f"{counted(len(problems), 'row is', 'rows are')} waiting, and left out until mended"
        lines = [f"- {plain(problem)}" for problem in problems[:8]] + ["- …"] * (len(problems) > 8)
        if list_rows:
            st.warning("\n".join(lines), title=waiting)
        else:
            st.warning(f"{waiting} on the Data page. {plain(problems[0])}")
    if space.example and space.example.caveat:
        st.markdown(f":small[**Assumed inputs.** {plain(space.example.caveat)}]")


def notes(analysis: Analysis, more: Sequence[str] = ()) -> None:
    if lines := [f"- {plain(note)}" for note in (*more, *analysis.notes)]:
        st.markdown("\n".join(["**What was dropped, corrected or assumed**", *lines]))


def _reset_button(enabled: bool) -> None:
    widgets.button(
        "Reset", "reset", workspace().return_to_reference, icon=":material/restart_alt:", disabled=not enabled
    )
