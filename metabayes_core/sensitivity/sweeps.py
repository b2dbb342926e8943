"""One assumption at a time: the tornado, and the verdict that follows from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from metabayes_core.base.errors import InputError
from metabayes_core.base.text import listed, uncapitalized
from metabayes_core.sensitivity.dials import Dial, dials, possible
from metabayes_core.sensitivity.inquiry import Inquiry, Outcome
from metabayes_core.sensitivity.subsets import by_pull

_SMALL_CELL = 5
_SCREENED = 30  # with more studies than twice this, only this many at each extreme are left out in turn


@dataclass(frozen=True)
class Sweep:
    """The outcomes at each point of a dial, by the point's label. None is a point that cannot be analyzed."""

    dial: Dial
    outcomes: dict[str, Outcome | None]

    @property
    def found(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes.values() if outcome]

    def differing(self, current: Outcome) -> dict[str, Outcome]:
        """The points at which the verdict is not the current one."""
        return {label: point for label, point in self.outcomes.items() if point and point.holds != current.holds}

    def spanned(self, current: Outcome) -> list[Outcome]:
        """What its bar covers. A rate needs the binomial likelihood, and is not credited with that change of model."""
        alike = any(outcome.scenario.likelihood == current.scenario.likelihood for outcome in self.found)
        return [*self.found, current] if alike else self.found


@dataclass(frozen=True)
class Verdict:
    """Counts of distinct analyses. The `total` includes the current one, and those that could not be analyzed.

    `exceptions` name every change that disagrees with the current analysis. A conclusion that misses its bar is
    `inconclusive`, unless the opposite one reaches that bar.
    """

    holds_now: bool
    holding: int
    total: int
    not_analyzed: int
    exceptions: tuple[str, ...]
    inconclusive: bool = False

    def __str__(self) -> str:
        return " ".join(self.sentences())

    def sentences(self) -> tuple[str, str]:
        count = f"all {self.total}" if self.holding == self.total else f"{self.holding or 'none'} of {self.total}"
        if self.holds_now:
            first = f"The conclusion holds in {count} analyses."
        elif self.inconclusive:
            first = f"The result is inconclusive. The conclusion misses its bar now, and holds in {count} analyses."
        else:
            first = f"The conclusion fails now, and holds in {count} analyses."
        if self.exceptions:
            changes = listed(self.exceptions, len(self.exceptions), "or")
            rest = f"It {'fails' if self.holds_now else 'holds'} with {changes}."
        else:
            rest = "No single change that could be analyzed alters that."
        if self.not_analyzed:
            rest += f" {self.not_analyzed} of the {self.total} could not be analyzed."
        return first, rest


def swept(inquiry: Inquiry, dial: Dial, count: int) -> Sweep:
    points = {} if dial.why_not else possible(dial, inquiry.analysis).points(count)
    return Sweep(dial, {label: outcome_at(inquiry, dial, value) for label, value in points.items()})


def outcome_at(inquiry: Inquiry, dial: Dial, value: object) -> Outcome | None:
    try:
        return inquiry.judge(dial.turn(value))
    except InputError:  # the value is beyond what a scenario can hold
        return None


def tornado(inquiry: Inquiry, spans: Mapping[str, tuple[float, float]] | None = None) -> list[Sweep]:
    """Vary each assumption alone.

    Parameters
    ----------
    inquiry : Inquiry
    spans : mapping, optional
        From a dial's name to the (low, high) to sweep in place of its usual span.

    Returns
    -------
    list of Sweep
        Ranked by how far they move the decisive bound. Each has a `dial`, and `outcomes` by label.

    Raises
    ------
    InputError
        If a span names no numeric dial, or leaves its limits.

    Examples
    --------
    >>> inquiry = Inquiry(analyze(load_example("magnesium")))
    >>> tornado(inquiry, {"prior_scale": (0.2, 2)})[0].dial.name
    'prior_family'
    """
    every = dials(inquiry.analysis)
    for name, (low, high) in (spans or {}).items():
        if name not in every or every[name].options:
            numeric = listed((dial.name for dial in every.values() if not dial.options), 20)
            raise InputError(f"'{name}' has no span. These do: {numeric}.")
        if not every[name].limits[0] <= low <= high <= every[name].limits[1]:
            raise InputError("The span of '{}' should lie from {:g} to {:g}.".format(name, *every[name].limits))
        every[name] = replace(every[name], span=(low, high), unasked="")
    sweeps = [swept(inquiry, dial, 2 if dial.costly else 5) for dial in (*every.values(), _omissions(inquiry))]

    def reach(sweep: Sweep) -> float:
        bounds = [outcome.bound for outcome in sweep.spanned(inquiry.current)]
        return max(bounds) - min(bounds) if sweep.found else -1

    return sorted(sweeps, key=reach, reverse=True)


def rare_event_methods(inquiry: Inquiry) -> dict[str, Outcome]:
    """Mantel-Haenszel and Peto, which need no correction, if some cell is small. They say nothing of a new study."""
    analysis = inquiry.analysis
    if inquiry.conclusion.target != "mean" or analysis.studies.cells[:, analysis.included].min() >= _SMALL_CELL:
        return {}
    estimates = {"Mantel-Haenszel": analysis.classical["MH"], "Peto": analysis.classical["peto"]}
    return {name: inquiry.judge_estimate(estimate) for name, estimate in estimates.items() if estimate}


def verdict(inquiry: Inquiry, sweeps: Sequence[Sweep]) -> Verdict:
    """Count the analyses in some `sweeps` in which the conclusion holds, and name those that disagree.

    Returns
    -------
    Verdict
        It prints as sentences.

    Examples
    --------
    >>> inquiry = Inquiry(analyze(load_example("magnesium")))
    >>> verdict(inquiry, tornado(inquiry)).exceptions[0]
    'σ² prior family (common effect)'
    """
    now = inquiry.current
    distinct = {outcome.scenario: outcome.holds for sweep in sweeps for outcome in sweep.found}
    distinct[now.scenario] = now.holds
    exceptions = []
    for sweep in sweeps:
        labels = sweep.differing(now)
        if len(labels) > 1 and sweep.dial.name == "study":
            tried = "studies" if len(sweep.outcomes) == inquiry.analysis.included.sum() else "studies that were tried"
            exceptions.append(
                f"any one of {len(labels)} of the {len(sweep.outcomes)} {tried} left out ({listed(labels)})"
            )
        elif labels:
            exceptions.append(f"{uncapitalized(sweep.dial.title)} ({', '.join(labels)})")
    methods = rare_event_methods(inquiry)
    if names := [name for name, outcome in methods.items() if outcome.holds != now.holds]:
        exceptions.append(f"a method for rare events ({', '.join(names)})")
    holds = [*distinct.values(), *(outcome.holds for outcome in methods.values())]
    missing = sum(outcome is None for sweep in sweeps for outcome in sweep.outcomes.values())
    return Verdict(
        holds_now=now.holds,
        holding=sum(holds),
        total=len(holds) + missing,
        not_analyzed=missing,
        exceptions=tuple(exceptions),
        inconclusive=not now.holds and now.chance > 1 - inquiry.conclusion.probability,
    )


def what_if(inquiry: Inquiry, dial: Dial, label: str, outcome: Outcome) -> str:
    """One point of a dial as a condition, in plain words."""
    if dial.record is None or dial.record.sweep is None:
        return f"if {label} is left out"
    if label == "common effect":
        return "if every study measures exactly the same effect"
    is_wider = outcome.upper - outcome.lower > inquiry.current.upper - inquiry.current.lower
    words = {"value": "none" if label == "0%" else label, "more_or_less": "more" if is_wider else "less"}
    return dial.record.sweep.what_if.format_map(vars(inquiry.analysis.studies.names) | words)


def _omissions(inquiry: Inquiry) -> Dial:
    """Leaving out each study in turn, or in a long table those with the most pull each way."""
    ranked, now = by_pull(inquiry), inquiry.analysis.scenario
    labels = ranked[:_SCREENED] + ranked[-_SCREENED:]
    return Dial(
        name="study",
        title="One study left out",
        turn=lambda label: now.replace(exclude=sorted({*now.exclude, label})),
        options={label: label for label in labels},
        idle="" if len(ranked) > 1 else "There are too few studies to leave one out.",
    )
