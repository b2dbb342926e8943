"""Every assumption of an analysis, as one frozen value that is also its cache key."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Annotated, Any, Literal, NamedTuple, Self, TypeAlias

from pydantic import BeforeValidator, Field, model_validator

from metabayes_core.base.errors import InputError, Remedy
from metabayes_core.base.settings import Number, Positive, Printable, Settings, plain_errors
from metabayes_core.base.text import listed, shortened
from metabayes_core.measures import MEASURES, Measure, default_scale, is_ratio
from metabayes_core.priors import HalfNormal, Prior
from metabayes_core.studies import Studies

IntervalRule: TypeAlias = Literal["z", "knapp_hartung", "berkey"]
Multiplier = Annotated[Number, Field(ge=0, le=1e6)]


def _rate(value: object) -> float | tuple[float, float]:
    ends: list[Any] = list(value) if isinstance(value, list | tuple) else [value, value]
    if len(ends) != 2 or not all(isinstance(end, Real) and not isinstance(end, bool) for end in ends):
        raise ValueError("should be a probability, or an interval [low, high]")
    low, high = map(float, ends)
    if not 0 <= low <= high <= 1:
        raise ValueError("should lie from 0 to 1, with the low end of an interval first")
    return (low, high) if isinstance(value, list | tuple) else low


Rate = Annotated[float | tuple[float, float], BeforeValidator(_rate)]
NON_COMPLIANCE = ("treatment_skipped", "controls_treated")
RATES = ("denial_rate", "exposure_missed", "exposure_false", "case_missed", "case_false", *NON_COMPLIANCE)
MAX_INTERVALS = 3


class Correction(Settings):
    method: Literal["constant", "treatment_arm", "empirical"] = "constant"
    amount: Annotated[Number, Field(ge=0, le=100)] = 0.5
    apply_to: Literal["zero_tables", "zero_arms", "all"] = "zero_tables"
    double_zero: Literal["drop", "keep"] = "drop"


class MeanPrior(Settings):
    mean: Annotated[Number, Field(ge=-100, le=100)] = 0
    sd: Positive


class Groups(Settings):
    column: Printable
    prior: Prior


class ColumnRule(Settings):
    """The studies that have one of the `values` in a `column`."""

    column: Printable
    values: tuple[Printable, ...] = ()

    def labels(self, studies: Studies, field: str = "study_bias") -> set[str]:
        """The column 'study' holds the labels themselves. In any other, capitals do not matter."""
        if self.column == "study":
            return set(self.values).intersection(studies.labels)
        if self.column not in studies.category_columns:
            raise InputError(
                f"Scenario field '{field}.column' names '{shortened(self.column)}', but the columns are "
                f"{listed(('study', *studies.category_columns), 10)}.",
                Remedy("Switch that off", {field: None}),
            )
        values = {value.casefold() for value in self.values}
        cells = zip(studies.labels, studies.categories(self.column), strict=True)
        return {label for label, cell in cells if cell.casefold() in values}


class Publication(Settings):
    """A study that is significant on the side it `favours` is `ratio` times as likely to be published as any other."""

    ratio: Annotated[Number, Field(ge=1, le=1000)] = 1
    favours: Literal["below", "above"]


class StudyBias(Settings):
    """A bias in the flagged studies, or with no `column` in all of them: Welton et al. (2009)."""

    column: Printable | None = None
    values: tuple[Printable, ...] = ()
    shift: Annotated[Number, Field(ge=-10, le=10)] = 0
    shared_sd: Annotated[Number, Field(ge=0, le=10)] = 0
    own_sd: Annotated[Number, Field(ge=0, le=10)] = 0

    @model_validator(mode="after")
    def _values_need_a_column(self) -> Self:
        if self.values and self.column is None:
            raise InputError("Scenario field 'study_bias.values' needs 'study_bias.column', to say where to look.")
        return self


class Missing(Settings):
    """In each arm, the odds of the event among people who were lost over the odds among those who were seen."""

    odds_ratio1: Multiplier = 1
    odds_ratio0: Multiplier = 1


class Baseline(Settings):
    """Informed priors for a study's margins. The defaults are those of Wolpert and Mengersen (2004), 3.2.5."""

    exposure_logit_mean: Annotated[Number, Field(ge=-15, le=15)] = -0.57
    exposure_logit_sd: Annotated[Number, Field(ge=1e-6, le=5)] = 0.84
    case_rate: Annotated[Number, Field(ge=1e-9, le=0.999)] = 0.00025


class Misclassification(Settings):
    """How people end up in the wrong cell: Wolpert and Mengersen (2004), 3.2. See docs/scenario.md."""

    denial_rate: Rate = 0
    denial_ratio_unexposed: Multiplier = 1
    denial_ratio_cases: Multiplier = 1
    exposure_missed: Rate = 0
    exposure_false: Rate = 0
    exposure_missed_ratio_cases: Multiplier = 1
    exposure_false_ratio_cases: Multiplier = 1
    case_missed: Rate = 0
    case_false: Rate = 0
    treatment_skipped: Rate = 0
    controls_treated: Rate = 0
    penalty_factor: Positive = 2
    points_from: ColumnRule | None = None  # its values run from the best to the worst
    ineligible_prevalence: Annotated[Number, Field(ge=0, lt=1)] = 0.25
    ineligible_relative_risk: Multiplier = 5
    concordance: Positive = 3
    uncertainty: Literal["shared", "per_study"] = "shared"

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """The rates that are given as an interval."""
        return {name: value for name, value in self if isinstance(value, tuple) and value[0] < value[1]}

    def rate(self, name: str, position: float = 0.5) -> float:
        """A field's value or, if it is an interval, the point this far along it."""
        value = getattr(self, name)
        return value[0] + position * (value[1] - value[0]) if isinstance(value, tuple) else value

    def at(self, positions: Mapping[str, float]) -> Self:
        """With each interval replaced by one point of it: the middle, unless a position is given."""
        points = {name: self.rate(name, positions.get(name, 0.5)) for name in RATES}
        return self.model_copy(update={**points, "uncertainty": "shared"})

    @model_validator(mode="after")
    def _limit_intervals(self) -> Self:
        if len(self.intervals) > MAX_INTERVALS:
            raise InputError(
                f"At most {MAX_INTERVALS} error rates can be intervals at once, but {listed(self.intervals)} are."
            )
        return self


class Requirement(NamedTuple):
    """A `field` that is not at its default `needs` another to have one of the `allowed` values."""

    field: str
    needs: str
    allowed: tuple[str | None, ...]
    rule: str


_EXACT = tuple(key for key, measure in MEASURES.items() if measure.has_exact_likelihood)
_SMOOTHED = tuple(key for key, measure in MEASURES.items() if measure.has_smoothed_variance)
REQUIREMENTS = (
    Requirement("misclassification", "likelihood", ("binomial",), "'misclassification' needs the binomial likelihood"),
    Requirement("baseline", "likelihood", ("binomial",), "'baseline' needs the binomial likelihood"),
    Requirement("likelihood", "measure", _EXACT, "The {} likelihood is for the odds ratio"),
    Requirement("variance", "measure", _SMOOTHED, f"A smoothed 'variance' exists for {listed(_SMOOTHED)} only"),
    Requirement("publication", "misclassification", (None,), "'publication' cannot be combined with error rates"),
    Requirement("missing", "likelihood", ("normal",), "'missing' changes the effects that the normal likelihood uses"),
    Requirement("missing", "measure", ("OR", "RR", "RD"), "'missing' is for OR, RR and RD"),
    Requirement("missing", "variance", ("study",), "'missing' needs each study's own variance"),
)


class Scenario(Settings):
    """The assumptions of an analysis, as one immutable value.

    Parameters
    ----------
    **fields
        Any of the fields in docs/scenario.md, as JSON-like data. Every one is optional.

    Raises
    ------
    InputError
        If a field is unknown, a value is out of range, or a combination has no meaning.

    Examples
    --------
    >>> scenario = Scenario(measure="RR", prior={"family": "half_cauchy"})
    >>> scenario.prior.scale
    0.5
    >>> scenario.replace(exclude=["Study 11"]).to_dict()["exclude"]
    ['Study 11']
    """

    version: Literal[1] = 1
    measure: Measure = "OR"
    correction: Correction = Correction()
    variance: Literal["study", "smoothed"] = "study"
    exclude: tuple[Printable, ...] = ()
    exclude_by: ColumnRule | None = None
    outlier_z: Annotated[Number, Field(gt=0)] | None = None
    prior: Prior = HalfNormal(scale=default_scale("OR"))
    mean_prior: MeanPrior | None = None
    likelihood: Literal["normal", "conditional", "binomial"] = "normal"
    tail_df: Annotated[Number, Field(ge=1, le=1000)] | None = None
    groups: Groups | None = None
    covariates: Annotated[tuple[Printable, ...], Field(max_length=50)] = ()
    misclassification: Misclassification | None = None
    baseline: Baseline | None = None
    publication: Publication | None = None
    study_bias: StudyBias | None = None
    missing: Missing | None = None
    interval: IntervalRule = "z"
    level: Annotated[Number, Field(ge=0.01, le=0.9999)] = 0.95

    def __init__(self, /, **fields: Any) -> None:
        with plain_errors():
            super().__init__(**fields)

    @classmethod
    def from_dict(cls, fields: Mapping[str, Any]) -> Self:
        """Build a scenario from JSON-like data, such as a parsed scenario file.

        Examples
        --------
        >>> Scenario.from_dict({"correction": {"amount": 0.25}}).correction.amount
        0.25
        """
        if not isinstance(fields, Mapping):
            raise InputError(f"A scenario should be an object with named fields, not a {type(fields).__name__}.")
        return cls(**{str(name): value for name, value in fields.items()})

    @property
    def is_ratio(self) -> bool:
        return is_ratio(self.measure)

    @property
    def is_odds_ratio(self) -> bool:
        return MEASURES[self.measure].is_odds_ratio

    @property
    def needs_no_correction(self) -> bool:
        return MEASURES[self.measure].uses_raw_counts

    def to_dict(self) -> dict[str, Any]:
        """Every field, as JSON-like data that `from_dict` reads back."""
        return self.model_dump(mode="json")

    def replace(self, **changes: Any) -> Self:
        """A validated copy with these top-level fields replaced."""
        return self.from_dict({**dict(self), **changes})

    def fitted(self, **changes: Any) -> Self:
        """Like `replace`, but each change gets the settings that it needs, and whatever then cannot apply is reset."""
        fields, chosen = {**dict(self), **changes}, set(changes)
        while unmet := _unmet(fields):
            if unmet.field in chosen and unmet.needs not in chosen:
                fields[unmet.needs] = unmet.allowed[0]
                chosen.add(unmet.needs)
            elif unmet.field not in chosen:
                fields[unmet.field] = Scenario.model_fields[unmet.field].default
            else:
                break  # the changes contradict each other, and the check below says how
        return self.from_dict(fields)

    def with_field(self, path: str, value: Any) -> Self:
        """With one field changed, named by a dotted path such as 'correction.amount'. KeyError if there is none."""
        fields = part = self.to_dict()
        *parents, name = path.split(".")
        for parent in parents:
            part = part[parent] or {}
        if name not in part:
            raise KeyError(path)
        part[name] = value
        return self.from_dict(fields)

    def excluded(self, studies: Studies) -> set[str]:
        """The labels that are excluded, by hand or by a column's value."""
        return {*self.exclude, *(self.exclude_by.labels(studies, "exclude_by") if self.exclude_by else ())}

    def for_labels(self, labels: Iterable[str]) -> Self:
        """Without exclusions of studies that are not among these."""
        present = set(labels) if self.exclude else set()
        return self.model_copy(update={"exclude": tuple(label for label in self.exclude if label in present)})

    @model_validator(mode="before")
    @classmethod
    def _fill_prior_scales(cls, fields: dict[str, Any]) -> dict[str, Any]:
        def filled(prior: Any) -> Any:
            if not isinstance(prior, Mapping | None):
                return prior
            prior = {"family": "half_normal", **(prior or {})}
            if prior["family"] in ("half_normal", "half_cauchy"):
                known: Measure = next((name for name in MEASURES if name == fields.get("measure")), "OR")
                prior.setdefault("scale", default_scale(known))
            return prior

        if isinstance(measure := fields.get("measure"), str):
            fields = {**fields, "measure": measure.strip().upper()}
        fields = {**fields, "prior": filled(fields.get("prior"))}
        if isinstance(groups := fields.get("groups"), Mapping):
            fields["groups"] = {**groups, "prior": filled(groups.get("prior"))}
        return fields

    @model_validator(mode="after")
    def _refuse_meaningless_combinations(self) -> Self:
        if unmet := _unmet(dict(self)):
            actual = getattr(self, unmet.needs)
            message = f"{unmet.rule.format(getattr(self, unmet.field))}, but '{unmet.needs}' is "
            remedy = Remedy("Use the odds ratio", {"measure": "OR"}) if unmet.needs == "measure" else None
            raise InputError(message + (f"'{actual}'." if isinstance(actual, str) else "set."), remedy)
        if self.study_bias and self.misclassification and self.misclassification.intervals:
            raise InputError("'study_bias' cannot be combined with a 'misclassification' rate that is an interval.")
        return self


def _unmet(fields: Mapping[str, Any]) -> Requirement | None:
    for requirement in REQUIREMENTS:
        is_chosen = fields[requirement.field] != Scenario.model_fields[requirement.field].default
        if is_chosen and fields[requirement.needs] not in requirement.allowed:
            return requirement
    return None
