"""From studies with any number of named arms to one comparison."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from metabayes_core.base.errors import InputError
from metabayes_core.base.text import counted, listed, shortened
from metabayes_core.files.account import Account
from metabayes_core.files.layouts import is_control

ALL = "all others"


class Arm(NamedTuple):
    name: str
    events: str
    total: str
    extras: dict[str, str]


class Comparison(NamedTuple):
    """Rows of label, events1, total1, events0 and total0, each with its extra columns."""

    treatment: str
    control: str
    rows: list[tuple[list[str], dict[str, str]]]


def added(parts: Sequence[str]) -> str:
    """The sum of counts. If one is not a count, they are shown as they were, for the row's check to refuse."""
    if all(len(part) < 20 and part.removesuffix(".0").isdecimal() for part in parts):
        return str(sum(int(part.removesuffix(".0")) for part in parts))
    return " + ".join(parts) if all(parts) else ""


def compare(studies: Sequence[tuple[str, list[Arm]]], account: Account) -> Comparison:
    spellings = {arm.name.casefold(): arm.name for _, arms in reversed(studies) for arm in arms if arm.name}
    named = [
        (label, [arm._replace(name=spellings.get(arm.name.casefold(), "")) for arm in arms]) for label, arms in studies
    ]
    names = list(dict.fromkeys(arm.name for _, arms in named for arm in arms if arm.name))
    if len(names) < 2:
        raise InputError(f"A comparison needs two arms, but the file names only {listed(names) or 'none'}.")
    wanted = str(account.answers.get("treatment")).casefold()
    rest = [name for name in names if name.casefold() != wanted]
    likely = rest if len(rest) == 1 else [name for name in rest if is_control(name)]
    control = account.pick("control", names, likely[0] if len(likely) == 1 else None)
    beside = [[arm.name for arm in arms] for _, arms in named if any(arm.name == control for arm in arms)]
    others = list(dict.fromkeys(name for together in beside for name in together if name not in ("", control)))
    if not others:
        raise InputError(f"No study has both '{shortened(control)}' and another arm. Do its rows share one label?")
    treatment = account.pick("treatment", others + [ALL] * (len(others) > 1))

    rows, lacking, merged = [], [], []
    for label, arms in named:
        if twice := [name for name, times in Counter(arm.name for arm in arms if arm.name).items() if times > 1]:
            raise InputError(f"The study '{shortened(label)}' lists the arm '{shortened(twice[0])}' more than once.")
        treated = [arm for arm in arms if arm.name == treatment or (treatment == ALL and arm.name in others)]
        base = next((arm for arm in arms if arm.name == control), None)
        if not (treated and base):
            lacking.append(label)
            continue
        merged += [label] * (len(treated) > 1)
        counts = [
            part[0] if len(part) == 1 else added(part) for part in zip(*(arm[1:3] for arm in treated), strict=True)
        ]
        which = {"treatment": " + ".join(arm.name for arm in treated)} if treatment == ALL else {}
        rows.append(([label, *counts, base.events, base.total], which, treated[0].extras, base.extras))
    if lacking:
        what = f"{counted(len(lacking))} without both {treatment if treatment != ALL else 'a treatment'} and {control}"
        account.notes.append(f"Left out {what}: {listed(lacking)}.")
    if merged:
        account.notes.append(f"Treated arms were added together, so that the control counts once: {listed(merged)}.")
    differing = {name for _, _, one, zero in rows for name in one if one[name] and zero[name] not in ("", one[name])}
    return Comparison(
        "treatment" if treatment == ALL else treatment,
        control,
        [(cells, which | _study_level(one, zero, differing)) for cells, which, one, zero in rows],
    )


def _study_level(one: dict[str, str], zero: dict[str, str], differing: set[str]) -> dict[str, str]:
    """A column that differs between a study's arms becomes two."""
    extras: dict[str, str] = {}
    for name in one:
        if name in differing:
            extras |= {f"{name}, arm 1": one[name], f"{name}, arm 0": zero[name]}
        else:
            extras[name] = one[name] or zero[name]
    return extras
