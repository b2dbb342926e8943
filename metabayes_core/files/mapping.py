"""The roles that a user can give to columns, which are also those that a reading is shown in."""

import re
from collections.abc import Collection, Mapping, Sequence

from metabayes_core.base.errors import InputError
from metabayes_core.base.text import listed, shortened
from metabayes_core.files.ratios import Effect
from metabayes_core.files.roles import Block
from metabayes_core.files.vocabulary import key

# A count's role ends in its arm's number, or in nothing if each arm has a row.
COUNT_ROLE = re.compile(
    r"(events|nonevents|total|enrolled|percent|proportion|fraction|missing|arm|exposed|unexposed)(\d?|_cases|_controls)"
)
_ESTIMATES = ("ratio", "log_ratio", "smd", "ratio_ci", "log_ratio_ci", "smd_ci")
_BESIDE = ("lower", "upper", "interval", "se", "variance", "measure", "ci_level")
_IN_BLOCK = {"exposed": "events", "unexposed": "nonevents", "missing": "lost"}


def lacking(roles: Collection[str]) -> list[str]:
    """The roles that these still need to make a table."""
    arms = _by_arm(dict.fromkeys(roles, 0))
    if len(arms) == 1 and "" not in arms:
        arms[{"0": "1", "_cases": "_controls", "_controls": "_cases"}.get(next(iter(arms)), "0")] = {}
    needed = ["arm"] if "" in arms and "arm" not in roles else []
    for arm, has in arms.items():
        if not has.keys() & {"fraction", "events", "percent", "proportion"}:
            needed.append(f"exposed{arm}" if "_" in arm else f"events{arm}")
        if not has.keys() & {"fraction", "total", "enrolled", *(["nonevents"] if "percent" not in has else [])}:
            needed.append(f"unexposed{arm}" if "_" in arm else f"total{arm}")
    estimates = [role for role in roles if role in _ESTIMATES]
    if not estimates and {*roles} & {*_BESIDE}:
        needed.append("ratio")
    if estimates and not (estimates[0].endswith("_ci") or {*roles} & {"interval", "se", "variance"}):
        needed += [limit for limit in ("lower", "upper") if limit not in roles]
    return needed if arms or estimates or needed else ["events1", "total1", "events0", "total0"]


def mapped(header: Sequence[str], mapping: Mapping[str, str]) -> tuple[int | None, list[Block], list[Effect]]:
    """The column of labels, the counts and the reported effects. A block may have a 'fraction' to be taken apart."""
    if not isinstance(mapping, Mapping):
        raise InputError("'columns' should map each role, such as events1, to a heading.")
    places = {key(heading): n for n, heading in enumerate(header)} | {name: n for n, name in enumerate(header)}
    columns: dict[str, int] = {}
    for role, heading in mapping.items():
        if role not in ("study", *_ESTIMATES, *_BESIDE) and not COUNT_ROLE.fullmatch(str(role)):
            raise InputError(f"'columns' has no role called '{shortened(str(role))}'. docs/formats.md lists them.")
        if (column := places.get(str(heading), places.get(key(str(heading))))) is None:
            raise InputError(f"There is no column '{shortened(str(heading))}' for {role}, only {listed(header, 12)}.")
        if column in columns.values():
            raise InputError(f"The column '{shortened(header[column])}' is chosen twice.")
        columns[role] = column
    if needed := lacking(columns):
        raise InputError(f"'columns' should also give a heading for {listed(needed)}.")
    blocks = [Block(arm.strip("_"), "", roles) for arm, roles in sorted(_by_arm(columns).items(), reverse=True)]
    beside = {role: n for role, n in columns.items() if role in _BESIDE}
    effects = [{role.removesuffix("_ci"): n} | beside for role, n in columns.items() if role in _ESTIMATES]
    return columns.get("study"), blocks, effects


def roles_of(blocks: Mapping[str, Block], effects: Sequence[Effect]) -> dict[str, int]:
    """The column of each role. `blocks` are by the ending of their roles."""
    names = {role: name for name, role in _IN_BLOCK.items()}
    columns = {
        (names.get(role, role) if "_" in arm or role == "lost" else role) + arm: n
        for arm, block in blocks.items()
        for role, n in block.columns.items()
    }
    for effect in effects:
        ending = "" if effect.keys() & set(_BESIDE[:5]) else "_ci"
        columns = {role + ending * (role in _ESTIMATES): n for role, n in effect.items()} | columns
    return columns


def swapped(roles: Mapping[str, str]) -> dict[str, str]:
    """For a table whose arms were exchanged. Arms that columns of the file name are not known by their numbers."""
    ends = {} if "arm1" in roles else {"0": "1", "1": "0"}
    return {role[:-1] + ends.get(role[-1], role[-1]): heading for role, heading in roles.items()}


def _by_arm(columns: Mapping[str, int]) -> dict[str, dict[str, int]]:
    arms: dict[str, dict[str, int]] = {}
    for match in filter(None, map(COUNT_ROLE.fullmatch, columns)):
        arms.setdefault(match[2], {})[_IN_BLOCK.get(match[1], match[1])] = columns[match[0]]
    return arms
