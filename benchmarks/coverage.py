"""Draw effects from the prior, and count how often each model's 95% intervals cover them: python -m benchmarks.coverage

When the truth comes from the prior that the analysis uses, a correct posterior covers it 95% of the time.
"""

import sys

import numpy as np
from scipy import special

from metabayes_core import Scenario, Studies, analyze

RUNS, STUDIES = 400, 8
MEAN_SD, SIGMA_SCALE = 0.7, 0.5
SITES = np.arange(STUDIES) % 4
MISSED, FALSE = 0.2, 0.01
MODELS = {
    "Normal": {},
    "Normal, t tails": {"tail_df": 4},
    "Conditional": {"likelihood": "conditional"},
    "Conditional, t tails": {"likelihood": "conditional", "tail_df": 4},
    "Conditional, groups": {"likelihood": "conditional", "groups": {"column": "site"}},
    "Binomial": {"likelihood": "binomial"},
    "Binomial, misclassified": {
        "likelihood": "binomial",
        "misclassification": {"case_missed": MISSED, "case_false": FALSE},
    },
}


def true_effects(rng, scenario):
    """The mean, σ, the studies' log odds ratios, and a new study's."""
    mean, sigma = rng.normal(0, MEAN_SD), abs(rng.normal(0, SIGMA_SCALE))
    steps = rng.standard_t(scenario.tail_df, STUDIES + 1) if scenario.tail_df else rng.normal(size=STUDIES + 1)
    effects = mean + sigma * steps
    if scenario.groups:
        sites = np.append(SITES, SITES.max() + 1)
        effects += rng.normal(0, abs(rng.normal(0, SIGMA_SCALE)), sites.max() + 1)[sites]
    return mean, sigma, effects[:-1], effects[-1]


def trials(rng, scenario, effects):
    sizes, control = rng.integers(50, 500, STUDIES), rng.uniform(0.05, 0.3, STUDIES)
    risks = np.array([special.expit(special.logit(control) + effects), control])
    if scenario.misclassification:
        risks = risks * (1 - MISSED) + (1 - risks) * FALSE
    return Studies(
        {"events1": events1, "total1": size, "events0": events0, "total0": size, "site": f"Site {site}"}
        for events1, events0, size, site in zip(*rng.binomial(sizes, risks), sizes, SITES, strict=True)
    )


def covered(rng, scenario):
    mean, sigma, effects, new = true_effects(rng, scenario)
    analysis = analyze(trials(rng, scenario, effects), scenario)
    fit = analysis.bayes
    pairs = [(fit.mean, mean), (fit.tau, sigma), (fit.prediction, new), (analysis.rows[0].shrunk, effects[0])]
    return [posterior.lower <= truth <= posterior.upper for posterior, truth in pairs]


def main():
    error = (0.95 * 0.05 / RUNS) ** 0.5
    print(f"{RUNS} meta-analyses for each model, so a share has a standard error of {error:.1%}.")
    print(f"{'':26}{'Mean':>10}{'σ':>10}{'New study':>10}{'A study':>10}")
    missed = False
    for seed, (name, model) in enumerate(MODELS.items()):
        rng = np.random.default_rng(seed)
        scenario = Scenario(mean_prior={"sd": MEAN_SD}, prior={"scale": SIGMA_SCALE}, **model)
        shares = np.mean([covered(rng, scenario) for _ in range(RUNS)], axis=0)
        missed |= bool((np.abs(shares - 0.95) > 3.5 * error).any())
        print(f"{name:26}" + "".join(f"{share:10.1%}" for share in shares))
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
