"""Time the analyses, without the dashboard: python -m benchmarks.core"""

import resource
import statistics
import sys
import time

import numpy as np

from metabayes_core import Analysis, Scenario, Studies, analyze, load_example
from metabayes_core.base.cache import clear_all
from metabayes_core.examples import examples
from metabayes_core.sensitivity import Inquiry, leave_one_out, tipping_points, tornado, verdict
from metabayes_core.sensitivity.adjustment import rate_side
from metabayes_core.sensitivity.maps import result_map
from metabayes_core.sensitivity.simulation import _simulate, berkey_plans, simulate

MODELS = {
    "Conditional": {"likelihood": "conditional"},
    "Binomial": {"likelihood": "binomial"},
    "t tails": {"tail_df": 4},
    "Conditional with t tails": {"likelihood": "conditional", "tail_df": 4},
}

BIASES = {
    "Publication bias": {"publication": {"ratio": 4, "favours": "below"}},
    "Flawed studies": {"study_bias": {"shift": -0.139, "shared_sd": 0.13, "own_sd": 0.1}},
}


def clear_caches():
    clear_all()
    _simulate.cache_clear()


def milliseconds(studies, scenario, repeats=21, warm=False):
    """The median time of analyze(...).to_dict()."""
    times = []
    for _ in range(repeats + 1):
        if not warm:
            clear_caches()
        start = time.perf_counter()
        analyze(studies, scenario).to_dict()
        times.append(1000 * (time.perf_counter() - start))
    return statistics.median(times[1:])


def cold(work, analysis, repeats=5):
    times = []
    for _ in range(repeats):
        clear_caches()
        start = time.perf_counter()
        work(analysis)
        times.append(1000 * (time.perf_counter() - start))
    return statistics.median(times)


def draw_map(analysis):
    x, y = (rate_side(analysis.studies, analysis.scenario, field) for field in ("denial_rate", "exposure_false"))
    return result_map(analysis.studies, analysis.scenario, x, y)


def judge(analysis):
    inquiry = Inquiry(analysis)
    return verdict(inquiry, tornado(inquiry))


def find_tipping_points(analysis):
    return tipping_points(Inquiry(analysis))


def simulated(k, design="trial"):
    rng = np.random.default_rng(k)
    sizes, odds = rng.integers(20, 2000, k), 0.15 * np.exp(rng.normal(-0.3, 0.3, k))
    return Studies(
        {
            "events1": rng.binomial(n, o / (1 + o)),
            "total1": n,
            "events0": rng.binomial(n, 0.13),
            "total0": n,
            "design": design,
        }
        for n, o in zip(sizes, odds, strict=True)
    )


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def measurements():
    """Each is a name, a value, its unit and its target."""
    smoking, adjusted = load_example("passive_smoking_assumed"), examples()["passive_smoking_assumed"].preset
    yield "Beta-blockers", milliseconds(load_example("beta_blockers"), Scenario(), 201), "ms", 10
    yield "Adjusted passive smoking", milliseconds(smoking, adjusted), "ms", 100
    for name, prior in (("another fixed σ²", {"family": "fixed", "tau2": 0.1}), ("a half-normal prior", None)):
        yield f"  moved to {name}", milliseconds(smoking, adjusted.replace(prior=prior), 51, True), "ms", 20
    for name, model in (MODELS | BIASES).items():
        times = {example: milliseconds(load_example(example), Scenario(**model), 5) for example in examples()}
        slowest = max(times, key=times.get)
        yield f"{name}, slowest: {slowest}", times[slowest], "ms", 30 if name in BIASES else 150
    lost = Scenario(measure="RR", missing={"odds_ratio1": 0.2, "odds_ratio0": 5})
    yield "Lost patients, haloperidol", milliseconds(load_example("haloperidol"), lost), "ms", 30
    yield (
        "Groups, a prior on both variances",
        milliseconds(smoking, adjusted.replace(prior=None, groups={"column": "country_group"}), 9),
        "ms",
        150,
    )
    yield "Map over two rates", cold(draw_map, analyze(smoking, adjusted), 1), "ms", 3000
    blockers = analyze(load_example("beta_blockers"))
    yield "Leave-one-out, 22 studies", cold(lambda analysis: leave_one_out(Inquiry(analysis)), blockers, 21), "ms", 50
    yield "Verdict and tornado, 22 studies", cold(judge, blockers), "ms", 1000
    yield "  200 studies", cold(judge, analyze(simulated(200)), 1), "ms", 5000
    times = {name: cold(find_tipping_points, analyze(load_example(name)), 1) for name in examples()}
    slowest = max(times, key=times.get)
    yield f"Tipping points, slowest: {slowest}", times[slowest], "ms", 2000
    yield "  50 cohorts", cold(find_tipping_points, analyze(simulated(50, "cohort")), 1), "ms", 2000
    for name in ("No covariate", "One covariate"):
        time_taken = cold(lambda plan: simulate(plan, Scenario()), berkey_plans()[name])
        yield f"1,000 simulated meta-analyses: {name.lower()}", time_taken, "ms", 2000
    slowest = max(cold(Analysis.common_odds_ratios, analyze(load_example(name))) for name in examples())
    yield "Exact common odds ratio, slowest example", slowest, "ms", 150
    yield "  1,000 studies", cold(Analysis.common_odds_ratios, analyze(simulated(1000))), "ms", 500
    thousand = milliseconds(simulated(1000), Scenario())
    yield "1,000 studies", thousand, "ms", 500
    yield "  with the outlier rule", milliseconds(simulated(1000), Scenario(outlier_z=3)), "ms", 500
    yield "  peak memory of the process", peak_megabytes(), "MB", 300
    yield "4,000 studies, over 4 × 1,000", 100 * milliseconds(simulated(4000), Scenario(), 7) / (4 * thousand), "%", 150
    uncertain = Scenario(likelihood="binomial", misclassification={"exposure_missed": [0.02, 0.2]})
    yield "One uncertain rate, 500 studies", milliseconds(simulated(500), uncertain, 1), "ms", 5000


def main():
    missed = False
    for name, value, unit, target in measurements():
        missed |= value > target
        print(f"{name:60} {value:7.1f} {unit:2}  target {target} {unit}")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
