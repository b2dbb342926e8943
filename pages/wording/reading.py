"""How a file was read, in words: its first study, and the role of each column."""

from metabayes_core.base.text import shortened
from metabayes_core.files.mapping import COUNT_ROLE
from metabayes_core.measures import MEASURES, effect
from metabayes_core.studies import Names, Study

_VERBS = {"death": "died", "mortality": "died", "survival": "survived", "response": "responded", "quitting": "quit"}
_ROLES = {
    "study": "Study label",
    "events": "Events",
    "total": "Total",
    "nonevents": "Non-events",
    "enrolled": "Enrolled",
    "percent": "Percent",
    "proportion": "Proportion",
    "fraction": "Events/total",
    "missing": "Lost",
    "arm": "Arm's name",
    "exposed": "Exposed",
    "unexposed": "Unexposed",
    "ratio": "Ratio",
    "ratio_ci": "Ratio (limits)",
    "log_ratio": "Log ratio",
    "log_ratio_ci": "Log ratio (limits)",
    "smd": "SMD",
    "smd_ci": "SMD (limits)",
    "lower": "Lower limit",
    "upper": "Upper limit",
    "interval": "Both limits",
    "se": "Standard error",
    "variance": "Variance",
    "measure": "Kind of ratio",
    "ci_level": "Confidence level",
}
_LONGEST_ARM = 12


def first_study(study: Study, names: Names) -> str:
    a, b, c, d = study.cells
    start = f"In {shortened(study.label)},"
    if ratio := study.reported:
        measure = next(record for key, record in MEASURES.items() if key == ratio.measure)
        value = effect(ratio.estimate, "OR")
        value += ", converted from a standardized mean difference" if study.is_from_smd else ""
        return f"{start} the {measure.name} for {names.outcome} is {value}, with {names.arm1} against {names.arm0}."
    if study.design == "case-control":
        return f"{start} {a:,} of {a + c:,} cases had {names.arm1}, and {b:,} of {b + d:,} controls."
    happened = _VERBS.get(names.outcome.casefold(), f"had {names.outcome}")
    given = "on" if study.design == "trial" else "with"
    return f"{start} {a:,} of {a + b:,} {happened} {given} {names.arm1}, and {c:,} of {c + d:,} {given} {names.arm0}."


def arm_names(names: Names) -> dict[str, str]:
    """By the ending of a role. Names that would be cut short give way to stock ones."""
    one, zero = names.short.arm1, names.short.arm0
    is_fit = one != zero and max(len(one), len(zero)) <= _LONGEST_ARM
    return {"1": one, "0": zero} if is_fit else {"1": "treated", "0": "control"}


def role_name(role: str, arms: dict[str, str]) -> str:
    match = COUNT_ROLE.fullmatch(role)
    if not match or not match[2]:
        return _ROLES.get(role, "Other")
    stem, arm = match.groups()
    return f"{_ROLES[stem]}, {arm[1:] if '_' in arm else arms.get(arm, f'arm {arm}')}"


def column_names(names: Names) -> dict[str, str]:
    """What to call a table's own columns in a message about a row."""
    arms = {"1": names.arm1, "0": names.arm0}
    return {stem + arm: role_name(stem + arm, arms) for stem in ("events", "total", "missing") for arm in arms}
