"""The sentences that several pages show, as parts of a frame."""

from collections.abc import Mapping, Sequence

from pages.player.parts import Text
from pages.session.results import Results, analyzed, comparable_reference, results
from pages.session.state import Workspace
from pages.wording import glossary, result
from pages.wording.assumptions import project_departures
from pages.wording.markup import plain


def definitions(terms: Mapping[str, str]) -> str:
    return "\n\n".join(f"**{term}.** {plain(meaning)}" for term, meaning in terms.items())


def leading(answer: str, rest: str) -> Text:
    """The answer in bold, then the rest. The terms that it uses are explained beside it."""
    return Text(f"**{plain(answer)}** {plain(rest)}", "lead", definitions(glossary.terms_in(f"{answer} {rest}")))


def sentence(space: Workspace) -> Text:
    analysis = analyzed(space).analysis
    return leading(result.headline(analysis), result.outlook(analysis))


def difference(space: Workspace, invitation: str | None) -> Text:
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


def cautions(space: Workspace) -> Text | None:
    now = results(space)
    return caution(now.analysis.cautions) if isinstance(now, Results) else None


def caution(cautions: Sequence[str]) -> Text | None:
    return Text(f"**Caution.** {plain(' '.join(cautions))}", "warning") if cautions else None


def notes(space: Workspace, more: Sequence[str] = ()) -> str | None:
    lines = [f"- {plain(note)}" for note in (*more, *analyzed(space).analysis.notes)]
    return "\n".join(["**What was dropped, corrected or assumed**", *lines]) if lines else None
