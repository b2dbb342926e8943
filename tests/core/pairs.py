"""Seeded reviews, and the features that can be added to one, alone or together."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from metabayes_core import Scenario, Studies
from metabayes_core.files import Sheet
from metabayes_core.studies import TOTALS_LAYOUT, Names

NAMES = Names(event_is_bad=True)


@dataclass(frozen=True)
class Review:
    """Rows as a file has them, and a scenario's fields."""

    rows: tuple[dict, ...]
    settings: dict = field(default_factory=dict)

    @property
    def studies(self):
        return Studies(self.rows, names=NAMES)

    @property
    def sheet(self):
        header = tuple(dict.fromkeys([*TOTALS_LAYOUT, *(name for row in self.rows for name in row)]))
        return Sheet(header, tuple(tuple(str(row.get(name, "")) for name in header) for row in self.rows))

    @property
    def scenario(self):
        return Scenario(**self.settings)

    def setting(self, **settings):
        return replace(self, settings=self.settings | settings)

    def changing(self, change, places=None):
        """`change` takes a row to its new cells."""
        is_changed = [places is None or place in places for place in range(len(self.rows))]
        rows = (row | change(row) if changed else row for row, changed in zip(self.rows, is_changed, strict=True))
        return replace(self, rows=tuple(rows))

    def keeping(self, is_kept):
        return replace(self, rows=tuple(filter(is_kept, self.rows)))


def review(seed):
    """Eleven trials with no zero cell. The seed decides the effect, its spread, and whether it goes with size."""
    rng, rows = np.random.default_rng(seed), []
    mean, spread, trend = rng.choice([-0.5, 0, 0.3]), rng.choice([0, 0.4]), rng.choice([-8, 0, 0, 8])
    for number, size in enumerate(np.geomspace(60, 3000, 11).astype(int)[rng.permutation(11)].tolist()):
        risk = rng.uniform(0.1, 0.3)
        odds = risk / (1 - risk) * math.exp(rng.normal(mean + trend / math.sqrt(size), spread))
        events1, events0 = np.maximum(rng.binomial(size, [odds / (1 + odds), risk]), 1).tolist()
        counts = {"events1": events1, "total1": size, "events0": events0, "total0": size + 3}
        rows.append({"study": f"S{number}", **counts, "site": "ABC"[number % 3]})
    return Review(tuple(rows))


def own_ratio(row, measure):
    """The cells that give a row's own ratio in place of its counts. A zero cell has none."""
    a, n1, c, n0 = (row[name] for name in TOTALS_LAYOUT)
    if not (a and c):
        return {}
    if measure == "OR":
        estimate, variance = math.log(a * (n0 - c) / (c * (n1 - a))), 1 / a + 1 / (n1 - a) + 1 / c + 1 / (n0 - c)
    else:
        estimate, variance = math.log(a * n0 / (c * n1)), 1 / a - 1 / n1 + 1 / c - 1 / n0
    return dict.fromkeys(TOTALS_LAYOUT, "") | {"measure": measure, "log_ratio": estimate, "se": variance**0.5}


def as_ratios(review, places=None, measure=None):
    """Those rows whose counts hold nothing else that the scenario uses."""
    measure = measure or ("RR" if review.scenario.measure == "RR" else "OR")
    return review.changing(lambda row: {} if row.get("missing1") else own_ratio(row, measure), places)


def with_zeros(review):
    one = review.changing(lambda row: {"events1": 0, "total1": 25, "events0": 3, "total0": 24}, [3, 7])
    return one.changing(lambda row: {"events1": 0, "total1": 40, "events0": 0, "total0": 41}, [4])


def with_lost(review):
    nobody = review.changing(lambda row: {"missing1": 0, "missing0": 0})
    return nobody.changing(lambda row: {"missing1": 14, "missing0": 9}, range(3, 9))


def with_flags(review):
    return review.changing(lambda row: {"risk of bias": "High" if row["site"] == "A" else "Low"})


def _setting(**settings):
    return lambda review: review.setting(**settings)


# Where two act on one review, they do so in this order.
FEATURES = {
    "risk ratio": _setting(measure="RR"),
    "risk difference": _setting(measure="RD"),
    "Peto": _setting(measure="PETO"),
    "phi": _setting(measure="PHI"),
    "zero cells": with_zeros,
    "flags": with_flags,
    "cohorts": lambda review: review.changing(lambda row: {"design": "cohort"}),
    "lost patients": lambda review: with_lost(review).setting(missing={"odds_ratio1": 3, "odds_ratio0": 0.5}),
    "ratio rows": lambda review: as_ratios(review, [0, 1, 9]),
    "hazard ratios": lambda review: as_ratios(review, measure="HR").setting(measure="HR"),
    "an exclusion": _setting(exclude=["S1", "S5"]),
    "the outlier rule": _setting(outlier_z=1.5),
    "groups": _setting(groups={"column": "site"}),
    "unpublished studies": _setting(publication={"ratio": 4, "favours": "below"}),
    "flawed studies": _setting(study_bias={"column": "site", "values": ["B"], "shift": -0.05, "own_sd": 0.1}),
    "conditional likelihood": _setting(likelihood="conditional"),
    "misclassification": _setting(likelihood="binomial", misclassification={"case_missed": 0.1}),
}


def with_features(review, *names):
    for name, add in FEATURES.items():
        if name in names:
            review = add(review)
    return review
