"""How much of each bias it would take to overturn a result."""

import math

from metabayes_core import Analysis, Scenario, Studies, analyze
from metabayes_core.base.cache import cached
from metabayes_core.base.text import counted, listed, percent, probability
from metabayes_core.bayes.absolute import control_risks, typical_risk
from metabayes_core.bayes.bias import e_value, unpublished_studies
from metabayes_core.measures import MEASURES, effect, natural
from metabayes_core.sensitivity import Conclusion, Inquiry
from metabayes_core.sensitivity.checks.size import large_studies
from metabayes_core.sensitivity.dials import dials
from metabayes_core.sensitivity.tipping import TippingPoint, tipping_point
from pages.wording.numbers import bounds, span


def bias_findings(inquiry: Inquiry) -> dict[str, str]:
    """For a report."""
    analysis = inquiry.analysis
    return {
        "Unpublished studies": publication_tipping(analysis),
        "Flawed studies": f"{flaw_tipping(analysis)} {confounding(analysis)}".strip(),
        "Lost patients": loss_tipping(analysis),
    }


def publication_tipping(analysis: Analysis) -> str:
    point, null = (
        _tipping(analysis.studies, analysis.scenario.replace(publication=None), "publication"),
        _null(analysis),
    )
    if point is None:
        return f"The interval includes {null} even if every study was published."
    if point.dial.why_not:
        return f"Unpublished studies were not allowed for. {point.dial.why_not}"
    if point.value is None:
        likelier = f"{point.dial.limits[1]:g} times as likely to be published"
        return f"The interval does not reach {null} even if significant results are {likelier}."
    return (
        f"Significant results would have to be {point.value:.{int(point.value < 10)}f} times as likely to be "
        f"published for the interval to reach {null}."
    )


def publication_now(analysis: Analysis) -> str:
    if (publication := analysis.scenario.publication) is None:
        return f"If nothing went unpublished, the {pooled(analysis)}."
    missing = round(unpublished_studies(analysis.studies, analysis.scenario))
    return (
        f"At {publication.ratio:.3g} times, about {counted(missing)} would be missing beside these {analysis.k:,}, "
        f"and the {pooled(analysis)}."
    )


def large_study(analysis: Analysis) -> str:
    large, measure = large_studies(analysis), analysis.scenario.measure
    if large is None:
        return "A large-study estimate needs three studies or more, of different sizes."
    above = large.slope.p_positive
    people = f" ({large.size:,} people)" if large.size else ""
    return (
        f"Extrapolated to a study as large as {large.label}{people}, the trend with size gives "
        f"{effect(large.estimate.median, measure)} ({span(*bounds(large.estimate), measure)}). That is no corrected "
        f"answer, and the evidence is in the trend: the chance that small studies lie "
        f"{'higher' if above > 0.5 else 'lower'} is {probability(max(above, 1 - above))}."
    )


def flaw_tipping(analysis: Analysis) -> str:
    bias, null = analysis.scenario.study_bias, _null(analysis)
    unbiased = analysis.scenario.replace(study_bias=bias and {"column": bias.column, "values": bias.values})
    point = _tipping(analysis.studies, unbiased, "study_bias")
    if point is None:
        return f"The interval includes {null} even if no study is biased."
    if point.dial.why_not:
        return f"Flawed studies were not allowed for. {point.dial.why_not}"
    if point.value is None or point.outcome is None:
        return f"No bias in the flagged studies that was tried takes the interval to {null}."
    flags = point.outcome.scenario.study_bias
    where = "the flagged studies" if flags and flags.column else "every study"
    size = point.dial.label(point.value)
    if analysis.scenario.is_ratio and abs(point.value) < math.log(2):
        size += f" (results {abs(math.exp(point.value) - 1):.0%} too {'low' if point.value < 0 else 'high'})"
    return f"A bias of {size} in {where} would take the interval to {null}."


def confounding(analysis: Analysis) -> str:
    """For observational data only: the bias that explains the result away, and the E-value."""
    if analysis.is_randomized:
        return ""
    unbiased = _analysis(analysis.studies, analysis.scenario.replace(study_bias=None, covariates=()))
    mean, measure, names = unbiased.bayes.mean, analysis.scenario.measure, analysis.studies.names
    if not analysis.scenario.is_ratio:
        return (
            f"A bias of {effect(mean.median, measure)} in every study would explain it away. An E-value needs a ratio."
        )
    risks = control_risks(analysis.studies, analysis.scenario)
    baseline = typical_risk(risks) if len(risks) else None
    lower, upper = bounds(mean)
    sentence = (
        f"A bias of ×{effect(mean.median, measure)} in every study would explain the result away. That takes a "
        f"confounder with a risk ratio of {e_value(natural(mean.median or 0, measure), measure, baseline):.2f} "
        f"for both {names.arm1} and {names.outcome} (the E-value)"
    )
    if not lower <= 0 <= upper:
        nearer = natural(min(lower, upper, key=abs), measure)
        sentence += f", or of {e_value(nearer, measure, baseline):.2f} for the interval to reach 1"
    if measure == "RR":
        return f"{sentence}."
    if baseline is None:
        return f"{sentence}, if the outcome is rare."
    return f"{sentence}, at the studies' baseline risk of {100 * baseline:.2g}%."


def loss_tipping(analysis: Analysis) -> str:
    at_random, names = analysis.scenario.replace(missing=None), analysis.studies.names
    if why_not := dials(analysis)["missing1"].why_not:
        return why_not
    points = {
        arm: _tipping(analysis.studies, at_random, f"missing{n}") for n, arm in ((1, names.arm1), (0, names.arm0))
    }
    if None in points.values():
        return f"The interval includes {_null(analysis)} even if people were lost at random."
    tips = [f"{point.value:.2g} times in the {arm} arm" for arm, point in points.items() if point and point.value]
    if not tips:
        return f"No fate of the people lost from one arm alone takes the interval to {_null(analysis)}."
    return (
        f"The interval reaches {_null(analysis)} if the odds among those who were lost, against those who were seen, "
        f"are {listed(tips, conjunction='or')}."
    )


def pooled(analysis: Analysis) -> str:
    mean, measure = analysis.bayes.mean, analysis.scenario.measure
    interval = f"{percent(analysis.scenario.level)} credible interval {span(*bounds(mean), measure)}"
    return f"pooled {MEASURES[measure].name} is {effect(mean.median, measure)} ({interval})"


def _null(analysis: Analysis) -> str:
    return "1" if analysis.scenario.is_ratio else "0"


_analysis = cached(analyze)


@cached
def _tipping(studies: Studies, scenario: Scenario, dial: str) -> TippingPoint | None:
    """Where the interval reaches no effect. None if it already includes that."""
    analysis = _analysis(studies, scenario.replace(covariates=()))
    bar = min((1 + scenario.level) / 2, 0.9999)
    inquiry = Inquiry(analysis, Conclusion(side=Conclusion.of(analysis).side, probability=bar))
    return tipping_point(inquiry, dials(analysis)[dial]) if inquiry.current.holds else None
