"""An analysis as tables of text."""

from metabayes_core.analysis import Analysis
from metabayes_core.base.text import capitalized, percent
from metabayes_core.bayes.model import has_closed_form
from metabayes_core.classical.pooled import RandomEffects
from metabayes_core.measures import MEASURES
from metabayes_core.priors import Fixed
from pages.wording import regression, result
from pages.wording.numbers import METHODS, bounds, effect, figure, probability, span, with_interval

DECIMALS = 4


def method_table(analysis: Analysis) -> list[dict[str, str]]:
    measure, fit = analysis.scenario.measure, analysis.bayes
    level, name = percent(analysis.scenario.level), measure_heading(analysis)
    tau2 = None if fit.tau.median is None else fit.tau.median**2
    lines = [
        (
            "Bayesian",
            effect(fit.mean.median, measure, DECIMALS),
            f"{span(*bounds(fit.mean), measure, DECIMALS)} (credible)",
            f"{figure(tau2, DECIMALS)} ({'fixed' if isinstance(analysis.scenario.prior, Fixed) else 'median'})",
            span(*bounds(fit.prediction), measure, DECIMALS),
        )
    ]
    for method, found in analysis.classical.items():
        if found is not None:
            random = found if isinstance(found, RandomEffects) else None
            lines.append(
                (
                    METHODS[method],
                    effect(found.estimate, measure, DECIMALS),
                    f"{span(*bounds(found), measure, DECIMALS)} (confidence)",
                    figure(random.tau2, DECIMALS) if random else "",
                    span(*bounds(random.prediction), measure, DECIMALS) if random and random.prediction else "",
                )
            )
    headings = ("Method", name, f"{level} interval", "σ² (τ² elsewhere)", f"{level} range for a new study")
    return [dict(zip(headings, line, strict=True)) for line in lines]


def method_footnotes(analysis: Analysis) -> list[str]:
    notes = [
        "DL is DerSimonian-Laird, ML maximum likelihood, REML restricted maximum likelihood and PM Paule-Mandel.",
        "Bayesian estimates are posterior medians. Their range for a new study is the posterior predictive interval.",
    ]
    if isinstance(reml := analysis.classical["REML"], RandomEffects) and reml.prediction:
        notes.append(f"The classical range for a new study is {reml.prediction.rule}.")
    if not has_closed_form(analysis.scenario):
        notes.append(
            "Only the Bayesian row uses the chosen likelihood, adjustments, tails and groups. The classical rows take "
            "the counts as recorded."
        )
    return [*notes, result.heterogeneity(analysis)]


def study_table(analysis: Analysis) -> list[dict[str, str]]:
    measure, level = analysis.scenario.measure, percent(analysis.scenario.level)

    def normal(moments: tuple[float, float] | None) -> str:
        return with_interval(moments[0], *analysis.normal_interval(*moments), measure, 3) if moments else ""

    return [
        {
            "Study": row.study,
            f"Observed ({level} confidence)": normal(
                (row.effect, row.se) if row.effect is not None and row.se else None
            ),
            "Empirical Bayes, REML": normal(row.empirical_bayes),
            f"Shrunk ({level} credible)": with_interval(row.shrunk.median, *bounds(row.shrunk), measure, 3)
            if row.shrunk
            else str(row.reason),
            "Weight": "" if row.weight is None else f"{row.weight:.1%}",
        }
        for row in analysis.rows
    ]


def regression_table(analysis: Analysis) -> list[dict[str, str]]:
    """Every method's coefficients, on the analysis scale."""
    if (found := analysis.regression) is None:
        return []
    headings = ("Method", "Term", "Coefficient", "SE or SD", f"{percent(found.level)} interval")
    return [
        dict(zip(headings, (name, *row.values()), strict=True))
        for method, name in regression.METHODS.items()
        if method != "bayes" or found.bayes
        for row in regression.coefficient_table(found, method, analysis.scenario.measure)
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
