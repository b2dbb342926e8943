"""Hold out the largest trial of each meta-analysis, and see how the forecast and the verdict from the rest fared.

Usage: python -m benchmarks.held_out FILE

FILE is a CSV file with a row for each trial: events1, total1, events0 and total0, and the columns `review` and
`analysis`, which together name its meta-analysis. All is on the log odds ratio, under the default scenario.
"""

import csv
import math
import sys
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean

import numpy as np

from metabayes_core import Analysis, InputError, Scenario, Studies, analyze
from metabayes_core.bayes.mixture import Mixture
from metabayes_core.classical.selection import select
from metabayes_core.sensitivity import Inquiry, appraise
from metabayes_core.sensitivity.appraisal import quick_appraisal
from metabayes_core.sensitivity.checks.finding import SIZE
from metabayes_core.sensitivity.checks.size import large_studies
from metabayes_core.studies import TOTALS_LAYOUT

PRIORS = {"flat": Scenario(), "sceptical": Scenario(mean_prior={"sd": 0.5})}
CLEAR, INCONCLUSIVE = "Conclusive, no concern", "Inconclusive"


@dataclass(frozen=True)
class Case:
    """`found` is the held-out trial's effect. `forecasts` hold, by prior, the forecast's probability below it and its
    density there. `rivals` are the estimates to choose from when there is a trend with size."""

    found: float
    pooled: float
    forecasts: dict[str, tuple[float, float]]
    verdict: str
    rivals: dict[str, float]


def meta_analyses(path: Path) -> list[Studies]:
    groups = defaultdict(list)
    with path.open(encoding="utf-8-sig", newline="") as file:
        for row in csv.DictReader(file):
            groups[row["review"], row["analysis"]].append({name: row[name] for name in TOTALS_LAYOUT})
    return [Studies(rows) for rows in groups.values()]


def held_out(studies: Studies) -> Case | None:
    """None if the largest trial has no effect to forecast, or the rest cannot be pooled."""
    largest = int(studies.cells.sum(axis=0).argmax())
    try:
        effects = select(studies, Scenario()).effects
        rest = Studies(row for place, row in enumerate(studies.rows) if place != largest)
        analyses = {name: analyze(rest, scenario) for name, scenario in PRIORS.items()}
    except InputError:
        return None
    if not effects.defined[largest]:
        return None
    found, variance = float(effects.estimate[largest]), float(effects.variance[largest])
    forecasts = {name: _forecast(analysis, found, variance) for name, analysis in analyses.items()}

    inquiry = Inquiry(analyses["flat"])
    appraisal, pooled = quick_appraisal(inquiry), inquiry.current.median
    if appraisal.gravest is None:  # the choices are the least grave concern, and slow to vary
        appraisal = appraise(inquiry)
    verdict = f"Conclusive, with a concern: {appraisal.gravest.topic}" if appraisal.gravest else CLEAR
    rivals = {}
    size = next(finding for finding in appraisal.findings if finding.topic == SIZE)
    if size.beside and (trend := large_studies(inquiry.analysis)):
        extrapolated = trend.estimate.median or 0
        rivals = {"pooled": pooled, "largest trials": size.beside.outcome.median, "extrapolation": extrapolated}
    return Case(found, pooled, forecasts, verdict if appraisal.holds else INCONCLUSIVE, rivals)


def _forecast(analysis: Analysis, found: float, variance: float) -> tuple[float, float]:
    """A new study's true effect, plus that trial's own sampling error."""
    true = analysis.bayes.overall["prediction"]
    assert isinstance(true, Mixture)
    observed = replace(true, variances=true.variances + variance)
    return observed.cdf(found), float(observed.density(np.array([found]))[0])


def report(cases: list[Case]) -> list[str]:
    lines = ["| Prior for the mean | In the 95% range | In the 50% range | Mean log density |", "|---|---|---|---|"]
    for prior in PRIORS:
        places, densities = zip(*(case.forecasts[prior] for case in cases), strict=True)
        wide, narrow = (fmean(abs(place - 0.5) <= level / 2 for place in places) for level in (0.95, 0.5))
        lines.append(f"| {prior} | {wide:.1%} | {narrow:.1%} | {fmean(map(math.log, densities)):.3f} |")

    groups = {verdict: [case for case in cases if case.verdict == verdict] for verdict in {c.verdict for c in cases}}
    groups["Conclusive, with a concern"] = [case for case in cases if case.verdict not in (CLEAR, INCONCLUSIVE)]
    lines += ["", "| Verdict | Analyses | Same direction | At least half the effect |", "|---|---|---|---|"]
    for verdict, group in sorted(groups.items()):
        if group:
            same = fmean(case.found * case.pooled > 0 for case in group)
            half = fmean(case.found * case.pooled >= case.pooled**2 / 2 for case in group)
            lines.append(f"| {verdict} | {len(group)} | {same:.0%} | {half:.0%} |")

    if flagged := [case for case in cases if case.rivals]:
        lines += ["", f"| Estimate, in {len(flagged)} with a trend with size | Mean distance |", "|---|---|"]
        for name in flagged[0].rivals:
            lines.append(f"| {name} | {fmean(abs(case.rivals[name] - case.found) for case in flagged):.2f} |")
    return lines


def main(path: Path) -> None:
    tables = meta_analyses(path)
    cases = [case for studies in tables if (case := held_out(studies))]
    print(f"{len(cases)} of {len(tables)} meta-analyses could be used.\n")
    if cases:
        print("\n".join(report(cases)))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
