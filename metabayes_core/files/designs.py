"""Each study's design. It is a trial unless the file says otherwise, if only by speaking of exposure or adjustment."""

import re
from collections.abc import Sequence

from metabayes_core.base.text import listed, shortened
from metabayes_core.files.questions import Dialogue
from metabayes_core.files.vocabulary import key
from metabayes_core.studies import design_of

ADJUSTED = re.compile(r"(?i)(?<!un)adj|\ba(or|rr|hr|irr)\b")


def designs(columns: dict[str, list[str]], arms: str, ratio_heading: str, dialogue: Dialogue) -> dict[str, list[str]]:
    """The columns to add to a sheet's, or to put in their place."""
    for heading, cells in columns.items():
        if "design" not in columns and re.search("design|type", key(heading)) and all(map(design_of, cells)):
            dialogue.how.append(f"Each study's design is taken from '{shortened(heading)}'.")
            return designs(columns | {"design": cells}, arms, ratio_heading, dialogue) | {"design": cells}
    stated = columns.get("design", [])
    usual = "case-control" if "events1" not in columns else "cohort" if "unexposed" in arms.casefold() else "trial"
    adjusted = columns.get("measure", ()) if usual == "trial" and ADJUSTED.search(ratio_heading) else ()
    implied = ["cohort" if measure else usual for measure in adjusted] or [usual] * len(columns["study"])
    if stated:
        return _completed(stated, implied, dialogue)
    if "cohort" in implied:
        cohorts = "all" if "trial" not in implied else "those with an adjusted ratio"
        dialogue.notes.append(
            f"With no 'design' column, the headings suggest observational studies: {cohorts} were taken as cohorts."
        )
        return {"design": implied}
    if usual == "trial":
        dialogue.how.append("With no 'design' column, the studies are taken to be trials.")
    return {}


def _completed(stated: Sequence[str], implied: list[str], dialogue: Dialogue) -> dict[str, list[str]]:
    """An unknown code among observational studies is most likely another of them."""
    if any("sectional" in cell.casefold() for cell in stated):
        dialogue.notes.append("Cross-sectional studies are analyzed as cohorts are.")
    known = list(map(design_of, stated))
    if all(known):
        return {}
    if any(known) and "trial" not in known:
        implied = ["cohort" if design == "trial" else design for design in implied]
    codes = dict.fromkeys(f"'{shortened(cell)}'" if cell else "a blank" for cell in stated if not design_of(cell))
    taken = dict.fromkeys(guess for guess, design in zip(implied, known, strict=True) if not design)
    dialogue.notes.append(f"Under 'design', {listed(codes)} could not be understood, and became {listed(taken)}.")
    completed = [design or guess for design, guess in zip(known, implied, strict=True)]
    return {"design": completed, "design as written": list(stated)}
