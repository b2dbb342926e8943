"""From studies with any number of named arms to one comparison, in which nobody counts twice unannounced."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from metabayes_core.base.errors import Caution, InputError
from metabayes_core.base.text import counted, listed, shortened
from metabayes_core.files.numerals import added
from metabayes_core.files.questions import Dialogue
from metabayes_core.files.summaries import TOTAL
from metabayes_core.files.vocabulary import NOT_REPORTED, evident_control, is_zero, spelled_alike
from metabayes_core.studies import BLANK, study_of

ALL, SEPARATE = "all others", "separate rows"


class Arm(NamedTuple):
    """One arm's counts of one outcome, as text. `line` is the table's row that they stand in."""

    line: int
    study: str
    outcome: str
    name: str
    events: str
    nonevents: str
    total: str
    lost: str
    more_lines: tuple[int, ...] = ()  # of the arms that were added to it

    @property
    def counts(self) -> tuple[str, str]:
        return self.events, self.total

    @property
    def is_reported(self) -> bool:
        return not any(map(NOT_REPORTED.fullmatch, self.counts)) and not is_zero(self.total)


class Comparison(NamedTuple):
    """The arms' names, and each study's treated and control arms."""

    treatment: str
    control: str
    pairs: list[tuple[Arm, Arm]]


def compare(
    arms: Sequence[Arm], usual_control: str | None, dialogue: Dialogue, keeps_rows: bool, given: Sequence[str]
) -> Comparison:
    """With `keeps_rows`, rows that share a control stay apart unless the answer is to combine them.

    `given` is what each line's treated arm was given, if a column of the table is to name it.
    """
    arms = [arm._replace(name=name) for arm, name in zip(arms, spelled_alike([arm.name for arm in arms]), strict=True)]
    names = list(dict.fromkeys(arm.name for arm in arms))
    if len(names) < 2:
        raise InputError(f"A comparison needs two arms, but the file names only {listed(names) or 'none'}.")
    rest = [name for name in names if name.casefold() != str(dialogue.answers.get("treatment")).casefold()]
    control = dialogue.pick("control", names, rest[0] if len(rest) == 1 else evident_control(rest) or usual_control)
    arms = [arm._replace(name=given[arm.line] or BLANK) if given and arm.name != control else arm for arm in arms]
    # Two tiny control arms are often equal by chance, as they are among the strata of one trial.
    studies, lacking = _by_control(arms, control, least=10 if dialogue.answers.get("treatment") is None else 0)
    others = list(dict.fromkeys(arm.name for _, treated in studies for arm in treated))
    if not others:
        raise InputError(f"No study has both '{shortened(control)}' and another arm. Do its rows share one label?")
    treatment = _chosen_treatment(studies, others, dialogue, keeps_rows)
    pairs, merged, unused = [], [], []
    for base, every in studies:
        treated = [arm for arm in every if treatment in (arm.name, ALL, SEPARATE)]
        treated = [arm for arm in treated if arm.is_reported] or treated[:1]
        if not treated:
            lacking.append(base.study)
        elif len(treated) == 1 or treatment == SEPARATE:
            pairs += [(arm, base) for arm in treated]
        elif whole := _whole(treated):
            dialogue.notes.append(
                f"In {shortened(base.study)}, a treated arm is the sum of others, and stands for them."
            )
            pairs.append((whole, base))
        else:
            merged.append(base.study)
            pairs.append((_combined(treated), base))
        unused += [arm.name for arm in every if treated and arm not in treated and arm.is_reported]
    name = treatment if treatment in others else others[0] if len(others) == 1 else "treatment"
    if lacking:
        dialogue.notes.append(f"Left out {counted(len(lacking))} without both {name} and {control}: {listed(lacking)}.")
    if unused:
        dialogue.notes.append(f"Some studies have further arms, which are not used: {listed(dict.fromkeys(unused))}.")
    if merged:
        dialogue.notes.append(f"Treated arms were added together, so that the control counts once: {listed(merged)}.")
    if control == usual_control and control.isdecimal() and dialogue.answers.get("control") is None:
        dialogue.notes.append(
            Caution(f"Arm {control} was taken for the control, as in RevMan. If it is not, swap them.")
        )
    return Comparison(name, control, sorted(pairs, key=lambda pair: pair[0].line))


def _chosen_treatment(
    studies: Sequence[tuple[Arm, list[Arm]]], others: list[str], dialogue: Dialogue, keeps_rows: bool
) -> str:
    shared = [
        base.study or f"row {base.line + 1}" for base, treated in studies if sum(arm.is_reported for arm in treated) > 1
    ]
    if not shared and len(others) == 1 and dialogue.answers.get("treatment") not in ("all", ALL):
        return dialogue.pick("treatment", others)
    why = f"One control is compared more than once in {listed(shared)}: in separate rows, it would count twice. "
    if not shared:
        return dialogue.pick("treatment", [*others, ALL])
    return dialogue.pick("treatment", [*others, ALL, SEPARATE], SEPARATE if keeps_rows else None, why)


def _by_control(arms: Sequence[Arm], control: str, least: int) -> tuple[list[tuple[Arm, list[Arm]]], list[str]]:
    """Each control arm with the arms that are compared with it, and the studies that have none."""
    studies: list[tuple[Arm, list[Arm]]] = []
    lacking = []
    earlier: dict[tuple[str, ...], list[Arm]] = {}
    for together in _comparisons(arms, control):
        base = next((arm for arm in together if arm.name == control), None)
        if base is None:
            lacking.append(together[0].study)
            continue
        treated = [arm for arm in together if arm is not base and not _is_study_total(arm, together)]
        if base.total.isdecimal() and 0 < int(base.total[:9]) < least:
            studies.append((base, treated))
            continue
        above, treated_above = studies[-1] if studies else (None, [])
        if above and _continues(base, above) and _counts(treated) not in ([], _counts(treated_above)):
            base, treated = above, [arm._replace(study=above.study) for arm in treated]
        beside = earlier.setdefault((study_of(base.study) or base.study, base.outcome, *base.counts), treated)
        if _counts(beside) != _counts(treated) and base.study and base.is_reported:
            beside += treated
        else:
            studies.append((base, treated))
    return studies, lacking


def _is_study_total(arm: Arm, together: Sequence[Arm]) -> bool:
    others = [other for other in together if other is not arm]
    return bool(TOTAL.fullmatch(arm.name)) and len(others) > 1 and arm.counts == _combined(others).counts


def _continues(control: Arm, above: Arm) -> bool:
    """Whether a row has the study and the control of the one above, typed again or in merged cells."""
    return bool(above.study) and control.study in ("", above.study) and control.counts in (("", ""), above.counts)


def _counts(arms: Sequence[Arm]) -> list[tuple[str, str]]:
    return [arm.counts for arm in arms if arm.is_reported]


def _comparisons(arms: Sequence[Arm], control: str) -> Iterator[list[Arm]]:
    """The arms on one line or, if each has a line, those of one study. Repeats of them all pair off in order."""
    has_line_each = len({(arm.line, arm.outcome) for arm in arms}) == len(arms)
    groups: dict[object, list[Arm]] = {}
    for arm in arms:
        groups.setdefault((arm.study if has_line_each else arm.line, arm.outcome), []).append(arm)
    for group in groups.values():
        times = Counter(arm.name for arm in group)
        if times[control] < 2:
            yield group
        elif len(set(times.values())) == 1:
            yield from map(list, zip(*([arm for arm in group if arm.name == name] for name in times), strict=True))
        else:
            raise InputError(
                f"The study '{shortened(group[0].study)}' lists the arm '{shortened(control)}' more than once. Give "
                "each of its comparisons a label of its own."
            )


def _whole(arms: Sequence[Arm]) -> Arm | None:
    """The arm that is the sum of some others, as 'all doses' is. A whole is never added to its parts."""
    for size in range(len(arms) - 1, 1, -1) if len(arms) < 9 else ():
        for parts in combinations(arms, size):
            summed = _combined(parts).counts
            if whole := next((arm for arm in arms if arm not in parts and arm.counts == summed), None):
                return _combined([arm for arm in arms if arm not in parts]) if size < len(arms) - 1 else whole
    return None


def _combined(arms: Sequence[Arm]) -> Arm:
    counts = zip(*((arm.events, arm.nonevents, arm.total, arm.lost) for arm in arms), strict=True)
    events, nonevents, total, lost = map(added, counts)
    name, more_lines = " + ".join(dict.fromkeys(arm.name for arm in arms)), tuple(arm.line for arm in arms[1:])
    return arms[0]._replace(
        name=name, events=events, nonevents=nonevents, total=total, lost=lost, more_lines=more_lines
    )
