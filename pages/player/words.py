"""The sentences that several pages show, as parts of a frame."""

from collections.abc import Mapping, Sequence

from metabayes_core.base.text import listed, shortened
from metabayes_core.measures import effect
from metabayes_core.what_ifs import WhatIf
from pages.player.parts import Text
from pages.session.results import Results, analyzed, comparable_reference, results
from pages.session.state import Workspace
from pages.wording import result
from pages.wording.assumptions import departures, project_departures
from pages.wording.markup import plain
from pages.wording.numbers import bounds, span


def definitions(terms: Mapping[str, str]) -> str:
    return "\n\n".join(f"**{term}.** {plain(meaning)}" for term, meaning in terms.items())


def leading(answer: str, rest: str) -> Text:
    """The answer in bold, then the rest."""
    return Text(f"**{plain(answer)}** {plain(rest)}", "lead")


def sentence(space: Workspace) -> Text:
    analysis = analyzed(space).analysis
    return leading(result.headline(analysis), result.outlook(analysis))


def in_brief(space: Workspace) -> Text:
    """Beside the wide picture, which shows the rest."""
    return leading(*result.in_brief(analyzed(space).analysis))


def difference(space: Workspace, invitation: str | None, with_what_ifs: bool = False) -> Text | None:
    """What was changed, and what the result was before that."""
    now, changed, said, help = analyzed(space), project_departures(space.project()), [], ""
    if with_what_ifs and space.what_ifs:
        labels = listed([shortened(row.label, 20) for row in space.what_ifs], 2)
        said.append(f"**\\* What-if counts, not data:** {plain(labels)}.")
        changed = departures(space.scenario, space.reference)
    if changed:
        said.append(f"**Changed:** {plain('; '.join(changed))}.")
    if now.ghost:
        is_unadjusted = space.scenario.misclassification and not comparable_reference(space).misclassification
        mean, measure = now.ghost.bayes.mean, space.scenario.measure
        before = f"{effect(mean.median, measure)} ({span(*bounds(mean), measure)})"
        said.append(f"{'Unadjusted, it is' if is_unadjusted else 'The pooled result was'} {before}.")
        help = f"The reference analysis, drawn in grey: {result.difference(now.analysis, now.ghost)}"
    elif (space.sheet, space.scenario) != (space.reference_sheet, comparable_reference(space)):
        said.append("There is no reference to compare with, as it cannot be analyzed.")
    if said:
        return Text(" ".join(said), "small", help)
    return Text(f"{invitation}.", "caption") if invitation else None


def cautions(space: Workspace, with_what_ifs: bool = True) -> Text | None:
    now = results(space)
    if not isinstance(now, Results):
        return None
    return caution([note for note in now.analysis.cautions if with_what_ifs or not isinstance(note, WhatIf)])


def caution(cautions: Sequence[str]) -> Text | None:
    return Text(f"**Caution.** {plain(' '.join(cautions))}", "warning") if cautions else None


def notes(space: Workspace, more: Sequence[str] = ()) -> str | None:
    """The cautions stand beside the result, and are not repeated."""
    analysis = analyzed(space).analysis
    lines = [f"- {plain(note)}" for note in (*more, *analysis.notes) if note not in analysis.cautions]
    return "\n".join(["**What was dropped, corrected or assumed**", *lines]) if lines else None
