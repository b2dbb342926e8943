"""An analysis as tables of text."""

from collections.abc import Sequence

from metabayes_core.analysis import Analysis
from metabayes_core.base.text import capitalized, percent, probability
from metabayes_core.bayes.model import has_closed_form
from metabayes_core.classical.pooled import RandomEffects
from metabayes_core.measures import MEASURES
from metabayes_core.priors import Fixed
from metabayes_core.studies import Names, Studies
from metabayes_core.what_ifs import what_ifs_among
from pages.exports.journal.plot import decimals_for_spreads, effect_text, spread_text
from pages.wording import regression, result
from pages.wording.numbers import METHODS, Bounded, bounds, with_interval

DECIMALS = 4
CONVERTED = "† Converted from a standardized mean difference."
_LONGEST_ARM = 20
_DATA_HEADINGS = {
    "events1": "Events, {arm1}",
    "total1": "Total, {arm1}",
    "missing1": "Lost, {arm1}",
    "events0": "Events, {arm0}",
    "total0": "Total, {arm0}",
    "missing0": "Lost, {arm0}",
    "lower": "Lower limit",
    "upper": "Upper limit",
    "ci_level": "Confidence level",
    "se": "Standard error",
    "smd": "Standardized mean difference",
}


def method_table(analysis: Analysis) -> list[dict[str, str]]:
    measure, fit = analysis.scenario.measure, analysis.bayes
    level, name = percent(analysis.scenario.level), measure_heading(analysis)
    tau2 = None if fit.tau.median is None else fit.tau.median**2
    random = {method: pooled for method, pooled in analysis.classical.items() if isinstance(pooled, RandomEffects)}
    tau2_decimals = decimals_for_spreads([tau2, *(pooled.tau2 for pooled in random.values())], DECIMALS)

    def ends(interval: Bounded | None) -> str:
        return " to ".join(effect_text(end, measure, DECIMALS) for end in bounds(interval)) if interval else ""

    basis = "fixed" if isinstance(analysis.scenario.prior, Fixed) else "median"
    lines = [
        (
            "Bayesian",
            effect_text(fit.mean.median or 0, measure, DECIMALS),
            f"{ends(fit.mean)} (credible)",
            f"{spread_text(tau2, tau2_decimals)} ({basis})",
            ends(fit.prediction),
        )
    ]
    for method, pooled in analysis.classical.items():
        if pooled is None:
            continue
        variance = new_study = ""
        if method in random:
            variance, new_study = spread_text(random[method].tau2, tau2_decimals), ends(random[method].prediction)
        estimate = effect_text(pooled.estimate, measure, DECIMALS)
        lines.append((METHODS[method], estimate, f"{ends(pooled)} (confidence)", variance, new_study))
    headings = ("Method", name, f"{level} interval", "σ² (τ² elsewhere)", f"{level} range for a new study")
    return [dict(zip(headings, line, strict=True)) for line in lines]


def method_footnotes(analysis: Analysis) -> list[str]:
    scenario = analysis.scenario
    notes = [
        "DL is DerSimonian-Laird, ML maximum likelihood, REML restricted maximum likelihood and PM Paule-Mandel.",
        "Bayesian estimates are posterior medians. Their range for a new study is the posterior predictive interval.",
    ]
    if isinstance(reml := analysis.classical["REML"], RandomEffects) and reml.prediction:
        notes.append(f"The classical range for a new study is {reml.prediction.rule}.")
    if not has_closed_form(scenario) or scenario.publication or scenario.study_bias:
        notes.append(
            "Only the Bayesian row uses the chosen likelihood, adjustments, tails and groups. The classical rows take "
            "the studies as they are."
        )
    return [*notes, result.heterogeneity(analysis)]


def study_table(analysis: Analysis) -> list[dict[str, str]]:
    measure, level = analysis.scenario.measure, percent(analysis.scenario.level)

    def normal(mean: float, sd: float) -> str:
        return with_interval(mean, *analysis.normal_interval(mean, sd), measure, decimals=3)

    lines = []
    for row in analysis.rows:
        observed = normal(row.effect, row.se) if row.effect is not None and row.se else ""
        plug_in = normal(*row.empirical_bayes) if row.empirical_bayes else ""
        shrunk = str(row.reason)
        if row.shrunk:
            shrunk = with_interval(row.shrunk.median, *bounds(row.shrunk), measure, decimals=3)
        lines.append((row.study, observed, plug_in, shrunk, "" if row.weight is None else f"{row.weight:.1%}"))
    headings = (
        "Study",
        f"Observed ({level} confidence)",
        "Empirical Bayes, REML",
        f"Shrunk ({level} credible)",
        "Weight",
    )
    return [dict(zip(headings, line, strict=True)) for line in lines]


def regression_table(analysis: Analysis) -> list[dict[str, str]]:
    """Every method's coefficients, on the analysis scale."""
    if (fit := analysis.regression) is None:
        return []
    headings = ("Method", "Term", "Coefficient", "SE or SD", f"{percent(fit.level)} interval")
    return [
        dict(zip(headings, (name, *row.values()), strict=True))
        for method, name in regression.METHODS.items()
        if method != "bayes" or fit.bayes
        for row in regression.coefficient_table(fit, method, analysis.scenario.measure)
    ]


def group_table(analysis: Analysis) -> list[dict[str, str]]:
    """Each group's effect, the probability that it is the highest, and that it exceeds each other group."""
    order, groups = analysis.compare_groups(), analysis.bayes.groups
    return [
        {
            "Group": name,
            measure_heading(analysis): with_interval(group.median, *bounds(group), analysis.scenario.measure),
            "P(highest)": probability(order["highest"][name]),
            **{
                f"P(> {other})": "" if other == name else probability(order["exceeds"][name][other]) for other in groups
            },
        }
        for name, group in groups.items()
    ]


def measure_heading(analysis: Analysis) -> str:
    measure = analysis.scenario.measure
    return capitalized(MEASURES[measure].name) + (", % points" if measure == "RD" else "")


def marked_labels(analysis: Analysis) -> list[str]:
    """For a plot: each study's label, marked if its effect was converted or its counts are what-ifs."""
    altered = {label for caution in what_ifs_among(analysis.notes) for label in caution.labels}
    return [
        study.label + "†" * study.is_from_smd + " (what-if)" * (study.label in altered)
        for study in analysis.studies.rows
    ]


def spoken(column: str) -> str:
    return column.replace("_", " ")


def data_heading(column: str, names: Names) -> str:
    """What a reader would call a column of the table of studies. Arms with long names go by their numbers."""
    arm1, arm0 = names.short.arm1, names.short.arm0
    if max(len(arm1), len(arm0)) > _LONGEST_ARM:
        arm1, arm0 = "arm\u00a01", "arm\u00a00"
    if column in _DATA_HEADINGS:
        return _DATA_HEADINGS[column].format(arm1=arm1, arm0=arm0)
    return capitalized(spoken(column))


def count_headings(studies: Studies) -> tuple[str, str, str]:
    """The headings of the two columns of `counts`, and what they hold."""
    if studies.case_control[studies.has_counts].any():
        return "Cases", "Controls" if studies.case_control.all() else "Non-cases", "exposed/total"
    names = studies.names.short
    return capitalized(names.arm1), capitalized(names.arm0), "events/total"


def counts(studies: Studies, rows: Sequence[int], every_set: bool = False) -> tuple[str, ...]:
    """The sum of these rows' counts, in the way the studies were sampled. Empty if none has counts."""
    tables = [studies.rows[row] for row in rows if not studies.rows[row].reported]
    if not tables:
        return ()
    a, b, c, d = (sum(study.cells[cell] * (study.sets if every_set else 1) for study in tables) for cell in range(4))
    if any(study.design == "case-control" and not study.reported for study in studies.rows):
        return f"{a:,}/{a + c:,}", f"{b:,}/{b + d:,}"
    return f"{a:,}/{a + b:,}", f"{c:,}/{c + d:,}"
