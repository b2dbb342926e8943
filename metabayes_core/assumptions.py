"""One record for each assumption: its name, range, sweep and words. The records themselves are in assumptions.toml.

The controls, the list of changes, the sweeps, the methods paragraph and the clinician's what-ifs all read these.
"""

import math
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

from metabayes_core.base.settings import Settings
from metabayes_core.measures import MEASURES, default_scale
from metabayes_core.scenario import Scenario
from metabayes_core.studies import Studies

Interval = tuple[float, float]
Need = Literal["a zero cell", "three studies", "a case rate", "a trial", "lost people"]


class SweepPlan(Settings):
    """How an assumption is varied: over its `span`, which a user may widen to its `limits` (or else its range)."""

    name: str
    what_if: str  # the change in a clinician's words
    span: Interval | None = None
    limits: Interval | None = None
    is_relative: bool = False  # the span and limits are multiples of the current value
    is_costly: bool = False  # it needs the grid engine
    is_bias: bool = False  # the counts cannot show it, so it is no mere choice of model
    is_observational: bool = False  # randomization guards against it
    tipping: Literal["even", "log"] | None = None  # how the search for a tipping point is spaced, if there is one


class Assumption(Settings):
    """Numbers with the unit of an effect or a variance are given for log odds ratios, and scaled to the measure.

    Words are templates. They may name the `value`, the record's `name`, a field within this one, or a field of `Names`.
    """

    field: str  # its dotted path in the scenario
    name: str
    help: str = ""
    families: tuple[str, ...] = ()  # the priors that have this parameter
    needs: Need | None = None  # or it cannot matter
    place: Literal["more"] | None = None  # the fold of the sidebar that shows it

    is_switch: bool = False
    choices: dict[str, str] | None = None
    range: Interval | None = None
    step: float | Literal["log"] | None = None
    steps: tuple[float, ...] = ()  # in place of a range
    unit: Literal["percent", "effect", "variance", "log variance"] | None = None
    is_shift: bool = False  # shown as an effect is: for a ratio, as a factor
    shown: str = "{}"
    ends: tuple[str, str] | None = None  # names for the first and the last step
    off: str | None = None  # the name of a last step that switches it off
    start: float | str | None = None  # its value when its part of the scenario is switched on
    neutral: float | str | None = None  # the value at which it changes nothing
    map: Interval | None = None  # the range that a map of two assumptions covers
    sweep: SweepPlan | None = None

    phrase: str = ""  # in a list of assumptions; without one, the phrase of the field around it covers it
    phrase_off: str = ""
    method: str = ""  # its sentence in the methods paragraph
    method_off: str = ""

    def __hash__(self) -> int:
        return hash((self.field, self.families))

    def is_in(self, scenario: Scenario) -> bool:
        """Whether the part of the scenario that holds this field is switched on, and of the right family."""
        holder = _value_at(scenario, self.field.split(".")[:-1])
        return holder is not None and (not self.families or holder.family in self.families)

    def value(self, scenario: Scenario) -> Any:
        return _value_at(scenario, self.field.split(".")) if self.is_in(scenario) else None

    def setting(self, scenario: Scenario) -> Any:
        """Where its control stands: at its value or, while its part is off, where it changes nothing."""
        return self.neutral if (value := self.value(scenario)) is None else value

    def is_on(self, scenario: Scenario) -> bool:
        return self.value(scenario) not in (None, (), self.neutral)

    def applied(self, scenario: Scenario, value: Any) -> Scenario:
        """With this value, and with whatever that takes: its part switched on, and the settings that it needs."""
        *parents, name = self.field.split(".")
        fields = holder = scenario.to_dict()
        for parent in parents:
            holder[parent] = holder[parent] or starting_values(parent, default_scale(scenario.measure))
            holder = holder[parent]
        if self.families and holder["family"] not in self.families:
            holder.clear()
            holder["family"] = self.families[0]
        holder[name] = value
        top = self.field.partition(".")[0]
        changed = scenario.fitted(**{top: fields[top]})
        if value == self.neutral and getattr(scenario, top) is None:
            return changed.replace(**{top: None})
        return changed

    def scaled(self, number: float, size: float) -> float:
        """For a measure on which `size` is the usual scale of σ."""
        factor = size / default_scale("OR")
        match self.unit:
            case "effect":
                return tidy(number * factor)
            case "variance" if number:
                return max(tidy(number * factor**2, 2), 1e-6)
            case "log variance":
                return tidy(number + round(2 * math.log(factor)))
        return number

    def why_not(self, studies: Studies, scenario: Scenario) -> str:
        """Why it cannot matter for these studies under this scenario, or '' if it can."""
        excluded = set(scenario.exclude)
        kept = [row for row in studies.rows if row.label not in excluded]
        match self.needs:
            case "a zero cell" if MEASURES[scenario.measure].uses_raw_counts:
                return "This measure uses the raw counts, so this cannot matter."
            case "a zero cell" if scenario.likelihood != "normal":
                return "This likelihood uses the raw counts."
            case "a zero cell" if scenario.correction.apply_to != "all" and not count_zero_tables(studies):
                return "No study here has a zero cell."
            case "three studies" if sum(row.sets for row in kept) < 3:
                return "Needs three studies or more."
            case "a case rate" if scenario.baseline is None and any(row.design == "case-control" for row in kept):
                return "Case-control studies need a baseline case rate for this."
            case "a trial" if all(row.design != "trial" for row in kept):
                return "No study here is a trial."
            case "lost people" if not any(text.strip("0.") for arm in "10" for text in studies.column(f"missing{arm}")):
                return "No study here says how many people were lost."
        return ""


def count_zero_tables(studies: Studies) -> int:
    return sum(0 in row.cells and any(row.cells) for row in studies.rows)


def assumption(field: str, scenario: Scenario | None = None) -> Assumption:
    """The record of a field. The scenario decides between priors that use one name for different parameters."""
    records = _BY_FIELD[field]
    return next((record for record in records if scenario and record.is_in(scenario)), records[0])


def parts_of(field: str, family: str | None = None) -> list[Assumption]:
    """The records of the fields directly within this one: for a prior, the parameters of one family."""
    within = [record for record in ASSUMPTIONS if record.field.rpartition(".")[0] == field]
    return [record for record in within if family is None or family in record.families]


def starting_values(field: str, size: float, family: str | None = None) -> dict[str, Any]:
    """A part of the scenario as it is first switched on, or a prior as its family is first chosen."""
    starts = {
        record.field.rpartition(".")[2]: record.start
        if isinstance(record.start, str)
        else record.scaled(record.start, size)
        for record in parts_of(field, family)
        if record.start is not None
    }
    return {"family": family, **starts} if family else starts


def _value_at(holder: Any, path: list[str]) -> Any:
    for name in path:
        holder = getattr(holder, name, None)
    return holder


def tidy(number: float, digits: int = 12) -> float:
    return float(f"{number:.{digits}g}")


def _load() -> Iterator[Assumption]:
    """The prior between groups has every parameter of the prior within them. Its own entries amend those records."""
    entries = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))["assumption"]
    for entry in entries:
        amendments = entry.pop("like_prior", None)
        yield Assumption(**entry)
        if amendments:
            for part in (part for part in entries if part["field"].startswith("prior.")):
                own = amendments.get(part["name"], {})
                yield Assumption(**part | {"field": f"groups.{part['field']}", "sweep": None} | own)


ASSUMPTIONS = tuple(_load())
_BY_FIELD = {record.field: [same for same in ASSUMPTIONS if same.field == record.field] for record in ASSUMPTIONS}
FIELDS = frozenset(_BY_FIELD)
