"""One assumption at a time: the tornado, and the verdict that follows from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from metabayes_core.base.errors import InputError
from metabayes_core.base.text import listed
from metabayes_core.sensitivity.dials import Dial, dials, possible
from metabayes_core.sensitivity.inquiry import Inquiry, Outcome
from metabayes_core.sensitivity.subsets import support

_SCREENED = 30  # with more studies than twice this, only this many at each extreme are left out in turn


@dataclass(frozen=True)
class Sweep:
    """The outcomes at each point of a dial, by the point's label. None is a point that cannot be analyzed."""

    dial: Dial
    outcomes: dict[str, Outcome | None]

    @property
    def found(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes.values() if outcome]

    def spanned(self, current: Outcome) -> list[Outcome]:
        """What its bar covers. A rate needs the binomial likelihood, and is not credited with that change of model."""
        alike = any(outcome.scenario.likelihood == current.scenario.likelihood for outcome in self.found)
        return [*self.found, *[current] * alike]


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


def sweep(inquiry: Inquiry, dial: Dial, count: int) -> Sweep:
    points = {} if dial.why_not else possible(dial, inquiry.analysis).points(count)
    return Sweep(dial, {label: inquiry.judge(dial.turn(value)) for label, value in points.items()})


def tornado(inquiry: Inquiry, spans: Mapping[str, tuple[float, float]] | None = None) -> list[Sweep]:
    """Every dial swept over its span, or the one given by its name, ranked by how far it moves the decisive bound."""
    every = dials(inquiry.analysis)
    for name, (low, high) in (spans or {}).items():
        if name not in every or every[name].options:
            raise InputError(
                f"'{name}' has no span. These do: {listed((n for n in every if not every[n].options), 20)}."
            )
        if not every[name].limits[0] <= low <= high <= every[name].limits[1]:
            raise InputError("The span of '{}' should lie from {:g} to {:g}.".format(name, *every[name].limits))
        every[name] = replace(every[name], span=(low, high), unasked="")
    sweeps = [sweep(inquiry, dial, 2 if dial.costly else 5) for dial in (*every.values(), _omissions(inquiry))]

    def reach(one: Sweep) -> float:
        bounds = [outcome.bound for outcome in one.spanned(inquiry.current)]
        return max(bounds) - min(bounds) if one.found else -1

    return sorted(sweeps, key=reach, reverse=True)


def verdict(inquiry: Inquiry, sweeps: Sequence[Sweep]) -> Verdict:
    now = inquiry.current
    distinct = {outcome.scenario: outcome.holds for one in sweeps for outcome in one.found} | {now.scenario: now.holds}
    exceptions = []
    for one in sweeps:
        labels = [label for label, outcome in one.outcomes.items() if outcome and outcome.holds != now.holds]
        if len(labels) > 1 and one.dial.name == "study":
            tried = "studies" if len(one.outcomes) == inquiry.analysis.included.sum() else "studies that were tried"
            exceptions.append(
                f"any one of {len(labels)} of the {len(one.outcomes)} {tried} left out ({listed(labels)})"
            )
        elif labels:
            exceptions.append(f"{one.dial.title.lower()} ({', '.join(labels)})")
    missing = sum(outcome is None for one in sweeps for outcome in one.outcomes.values())
    return Verdict(
        holds_now=now.holds,
        holding=sum(distinct.values()),
        total=len(distinct) + missing,
        not_analyzed=missing,
        exceptions=tuple(exceptions),
        inconclusive=not now.holds and now.chance > 1 - inquiry.conclusion.probability,
    )


def _omissions(inquiry: Inquiry) -> Dial:
    """Leaving out each study in turn, or in a long table those with the most pull each way."""
    ranked, now = support(inquiry), inquiry.analysis.scenario
    labels = ranked[:_SCREENED] + ranked[-_SCREENED:]
    return Dial(
        "study",
        "One study left out",
        lambda label: now.replace(exclude=sorted({*now.exclude, label})),
        options={label: label for label in labels},
        idle="" if len(ranked) > 1 else "There are too few studies to leave one out.",
    )
