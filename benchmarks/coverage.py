"""Draw effects from the prior, and count how often each model's 95% intervals cover them: python -m benchmarks.coverage

When the truth comes from the prior that the analysis uses, a correct posterior covers it 95% of the time.
"""

import sys

import numpy as np
from scipy import special

from metabayes_core import Scenario, Studies, analyze
from metabayes_core.likelihoods.effects import effect_and_variance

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
    "Normal, publication": {"publication": {"ratio": 5, "favours": "below"}},
    "Conditional, publication": {"likelihood": "conditional", "publication": {"ratio": 5, "favours": "below"}},
    "Normal, flawed studies": {
        "study_bias": {"column": "site", "values": ["0", "1"], "shift": -0.3, "shared_sd": 0.2, "own_sd": 0.15}
    },
}


def step(rng, scenario):
    return rng.standard_t(scenario.tail_df) if scenario.tail_df else rng.normal()


def published_trial(rng, scenario, centre, sigma, bias):
    """A trial's true effect and its counts. Trials are run until one is published."""
    while True:
        effect, size, control = centre + sigma * step(rng, scenario), rng.integers(50, 500), rng.uniform(0.05, 0.3)
        risks = np.array([special.expit(special.logit(control) + effect + bias), control])
        if scenario.misclassification:
            risks = risks * (1 - MISSED) + (1 - risks) * FALSE
        events = rng.binomial(size, risks)
        cells = np.array([events, size - events]).T.ravel()
        estimate, variance = effect_and_variance(cells if cells.all() else cells + 0.5, "OR")
        significant = estimate < -1.96 * variance**0.5
        if not scenario.publication or significant or rng.random() < 1 / scenario.publication.ratio:
            return effect, {"events1": events[0], "total1": size, "events0": events[1], "total0": size}


def covered(rng, scenario):
    mean, sigma = rng.normal(0, MEAN_SD), abs(rng.normal(0, SIGMA_SCALE))
    between = abs(rng.normal(0, SIGMA_SCALE)) if scenario.groups else 0
    *sites, new_site = rng.normal(mean, between, SITES.max() + 2)
    biases = np.zeros(STUDIES)
    if flaws := scenario.study_bias:
        flawed = np.isin(SITES.astype(str), flaws.values)
        biases[flawed] = rng.normal(rng.normal(flaws.shift, flaws.shared_sd), flaws.own_sd, flawed.sum())
    trials = [
        published_trial(rng, scenario, sites[site], sigma, bias) for site, bias in zip(SITES, biases, strict=True)
    ]
    studies = Studies({**counts, "site": site} for (_, counts), site in zip(trials, SITES, strict=True))
    analysis = analyze(studies, scenario)
    posteriors = analysis.bayes.mean, analysis.bayes.tau, analysis.bayes.prediction, analysis.rows[0].shrunk
    truths = mean, sigma, new_site + sigma * step(rng, scenario), trials[0][0]
    return [posterior.lower <= truth <= posterior.upper for posterior, truth in zip(posteriors, truths, strict=True)]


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
