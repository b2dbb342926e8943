"""The adjusted passive-smoking model, here and in JAGS.

`python -m benchmarks.jags` times both, with JAGS run to a Monte Carlo error of 0.005.
`python -m benchmarks.jags case-rates` compares our case rates with the paper's hierarchical ones.
"""

import math
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from metabayes_core import analyze, load_example
from metabayes_core.base.cache import clear_all
from metabayes_core.examples import examples
from metabayes_core.likelihoods.misclassification import study_rates

ERROR, WARM_UP, PILOT = 0.005, 1000, 60_000
STUDIES, SCENARIO = load_example("passive_smoking_assumed"), examples()["passive_smoking_assumed"].preset
OUR_CASE_RATES = """
  for (i in 1:k) {
    case_logit[i] ~ dnorm(logit(case_rate), 1 / 6)
    r[i] <- cohort[i] * ilogit(case_logit[i]) + (1 - cohort[i]) * case_rate
  }
"""
# Section 3.2.5, with a precision of 0.5 at each level. Case-control studies too have a rate of their own, and
# smokers' is that times their relative risk, as in equation 18.
THEIR_CASE_RATES = """
  overall_logit ~ dnorm(logit(case_rate), 0.5)
  for (g in 1:groups) { group_logit[g] ~ dnorm(overall_logit, 0.5) }
  for (i in 1:k) {
    case_logit[i] ~ dnorm(group_logit[group[i]], 0.5)
    r[i] <- ilogit(case_logit[i])
  }
"""
ERROR_RATES = {
    "The preset": {},
    "Smokers at 5 times the risk": {"ineligible_relative_risk": 5},
    "Smokers at 16.3 times the risk": {"ineligible_relative_risk": 16.3},
    "The same, with 20% denial": {"ineligible_relative_risk": 16.3, "denial_rate": 0.2},
}


def data(errors):
    rates, _ = study_rates(STUDIES, errors)
    (a, b, c, d), cohort = STUDIES.cells, ~STUDIES.case_control
    names, group = np.unique(STUDIES.column("country_group"), return_inverse=True)
    return {
        "k": len(STUDIES),
        "groups": len(names),
        "group": group + 1,
        "cohort": cohort,
        "other": np.where(cohort, 2, 3),
        "n": np.column_stack([a, np.where(cohort, c, b)]),
        "size": np.where(cohort[:, None], np.column_stack([a + b, c + d]), np.column_stack([a + c, b + d])),
        "variance": SCENARIO.prior.tau2,
        "exposure_mean": SCENARIO.baseline.exposure_logit_mean,
        "exposure_sd": SCENARIO.baseline.exposure_logit_sd,
        "case_rate": SCENARIO.baseline.case_rate,
        "missed": rates.exposure_missed,
        "false": rates.exposure_false,
        "case_missed": rates.case_missed,
        "admitted": rates.denial_a * rates.ineligible_odds,
        "concordance": errors.concordance,
        "relative_risk": errors.ineligible_relative_risk,
    }


def as_r(value):
    array = np.asarray(value, dtype=float)
    numbers = f"c({', '.join(map(str, array.ravel('F')))})"
    return f"structure({numbers}, .Dim = c{array.shape})" if array.ndim == 2 else numbers


def run_jags(iterations, seed, errors=SCENARIO.misclassification, case_rates=OUR_CASE_RATES, monitor="mu"):
    """The draws of the pooled log odds ratio from one chain, and the processor seconds that JAGS took in all."""
    model = Path(__file__).with_name("adjusted.bug").read_text().replace("  # CASE RATES", f"{case_rates} #")
    values = "".join(f'"{name}" <- {as_r(value)}\n' for name, value in data(errors).items())
    script = [
        'model in "model.bug"',
        'data in "data.R"',
        "compile",
        'parameters in "seed.R"',
        "initialize",
        f"update {WARM_UP}",
        f"monitor {monitor}",
        f"update {iterations}",
        "coda *",
    ]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.bug").write_text(model)
        Path(folder, "data.R").write_text(values)
        Path(folder, "seed.R").write_text(f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {seed}\n')
        Path(folder, "script").write_text("\n".join(script) + "\n")
        start = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run(["jags", "script"], cwd=folder, check=True, capture_output=True)
        seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - start
        return np.loadtxt(Path(folder, "CODAchain1.txt"))[:, 1], seconds


def run_here():
    """The processor seconds of one analysis with nothing cached. Unlike the clock, they ignore other programs."""
    clear_all()
    start = time.process_time()
    analyze(STUDIES, SCENARIO).to_dict()
    return time.process_time() - start


def monte_carlo_error(draws):
    """By batch means."""
    return draws.reshape(200, -1).mean(axis=1).std(ddof=1) / math.sqrt(200)


def compare_case_rates():
    for name, changes in ERROR_RATES.items():
        errors = SCENARIO.misclassification.model_copy(update=changes)
        draws, _ = run_jags(15_000, 1, errors, THEIR_CASE_RATES, "centre")
        ours = analyze(STUDIES, SCENARIO.replace(misclassification=errors)).bayes.mean.mean
        print(f"{name}: JAGS {draws.mean():.4f} ± {monte_carlo_error(draws):.4f}, here {ours:.4f}", flush=True)


def compare_times():
    pilot, _ = run_jags(PILOT, 1)
    pilot_error = monte_carlo_error(pilot)
    iterations = math.ceil(PILOT * (pilot_error / ERROR) ** 2)
    theirs = statistics.median(run_jags(iterations, seed)[1] for seed in range(2, 7))
    ours, mean = statistics.median(run_here() for _ in range(41)), analyze(STUDIES, SCENARIO).bayes.mean
    print(f"JAGS, {PILOT:,} draws: mean {pilot.mean():.4f} ± {pilot_error:.4f}, SD {pilot.std():.4f}")
    print(f"Here: mean {mean.mean:.4f}, SD {mean.sd:.4f}")
    print(f"JAGS: {iterations:,} draws, {theirs:.2f} s. Here: {1000 * ours:.1f} ms. Ratio: {theirs / ours:.0f}.")


if __name__ == "__main__":
    if not shutil.which("jags"):
        sys.exit("JAGS was not found. On Debian, install the package jags.")
    if sys.argv[1:] == ["case-rates"]:
        compare_case_rates()
    else:
        compare_times()
