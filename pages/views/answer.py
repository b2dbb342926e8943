"""The result in words and figures, what it is compared with, and what stands in its way."""

from collections.abc import Mapping, Sequence

import streamlit as st

from metabayes_core import InputError
from metabayes_core.base.text import counted, percent
from metabayes_core.measures import MEASURES
from pages.controls import widgets
from pages.player import stage
from pages.player.parts import Text, Tile
from pages.session import changes
from pages.session.results import Results, analyzed, comparable_reference, results
from pages.session.state import Workspace, table, workspace
from pages.wording import glossary, result
from pages.wording.assumptions import project_departures
from pages.wording.markup import plain
from pages.wording.numbers import bounds, effect, probability, span


def lead(answer: str, rest: str) -> None:
    """The terms that it uses are explained beside it."""
    st.markdown(f"**{plain(answer)}** {plain(rest)}", help=definitions(glossary.terms_in(f"{answer} {rest}")) or None)


def definitions(terms: Mapping[str, str]) -> str:
    return "\n\n".join(f"**{term}.** {plain(meaning)}" for term, meaning in terms.items())


def leading(answer: str, rest: str) -> Text:
    """The same as a part of a frame."""
    return Text(f"**{plain(answer)}** {plain(rest)}", "lead", definitions(glossary.terms_in(f"{answer} {rest}")))


def sentence(_: object = None) -> None:
    stage.show("sentence", sentence_part)


def sentence_part(space: Workspace) -> Text:
    analysis = analyzed(space).analysis
    return leading(result.headline(analysis), result.outlook(analysis))


def key_figures(_: object = None) -> None:
    stage.show("key_figures", key_figures_part)


def key_figures_part(space: Workspace) -> list[Tile]:
    analysis = analyzed(space).analysis
    measure, fit, names = analysis.scenario.measure, analysis.bayes, analysis.studies.names
    level, points = percent(analysis.scenario.level), ", % points" if measure == "RD" else ""
    tiles = [
        (f"Pooled {MEASURES[measure].name}{points}", effect(fit.mean.median, measure), "Pooled"),
        (f"{level} credible interval", span(*bounds(fit.mean), measure), "Credible interval"),
        ("Probability of benefit", probability(result.benefit(fit.mean, names)), "Probability of benefit"),
        (f"{level} range for a new study", span(*bounds(fit.prediction), measure), "New study"),
    ]
    return [Tile(label, value, glossary.TERMS[term]) for label, value, term in tiles]


def comparison(_: object = None, invitation: str | None = None) -> None:
    """How the result differs from the reference analysis, what was changed, and the way back.

    A page that draws the reference gives an `invitation` to change something.
    """
    space = workspace()
    changed = bool(project_departures(space.project()))
    with st.container(key="comparison", horizontal=True, vertical_alignment="center"):
        stage.show("difference", difference_part, invitation)
        _reset_button(changed)
        widgets.button("Keep as reference", "keep", space.keep_as_reference, disabled=not changed)


def difference_part(space: Workspace, invitation: str | None) -> Text:
    now, changed = analyzed(space), project_departures(space.project())
    if now.ghost:
        unadjusted = space.scenario.misclassification and not comparable_reference(space).misclassification
        name = "Reference, binomial and unadjusted" if unadjusted else "Reference"
        colour = " (grey)" if invitation else ""
        first = f"**{name}**{colour}: {plain(result.difference(now.analysis, now.ghost))}"
    elif (space.sheet, space.scenario) != (space.reference_sheet, comparable_reference(space)):
        first = "**No reference to compare with:** it cannot be analyzed. You can keep this one instead."
    elif invitation:
        first = f"**This is the reference analysis.** {invitation}, and it stays behind in grey."
    else:
        first = "**This is the reference analysis.**"
    second = f"**Changed:** {plain('; '.join(changed))}." if changed else ""
    return Text(f"{first}  \n{second}", "small")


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
        stage.show("cautions", cautions_part)
    else:
        stage.show_still("cautions", caution(cautions))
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


def cautions_part(space: Workspace) -> Text | None:
    now = results(space)
    return caution(now.analysis.cautions) if isinstance(now, Results) else None


def caution(cautions: Sequence[str]) -> Text | None:
    return Text(f"**Caution.** {plain(' '.join(cautions))}", "warning") if cautions else None


def notes(_: object = None, more: Sequence[str] = ()) -> None:
    stage.show("notes", notes_part, tuple(more))


def notes_part(space: Workspace, more: Sequence[str] = ()) -> str | None:
    lines = [f"- {plain(note)}" for note in (*more, *analyzed(space).analysis.notes)]
    return "\n".join(["**What was dropped, corrected or assumed**", *lines]) if lines else None


def _reset_button(enabled: bool) -> None:
    widgets.button(
        "Reset", "reset", workspace().return_to_reference, icon=":material/restart_alt:", disabled=not enabled
    )
