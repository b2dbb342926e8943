"""Relations that must hold wherever two features meet.

A relation makes two reviews that say the same thing in different ways. Each is tried under every feature.
"""

import zlib
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from metabayes_core import InputError, Scenario, Studies, analyze
from metabayes_core.bayes.model import has_closed_form
from metabayes_core.sensitivity import Inquiry
from metabayes_core.sensitivity.appraisal import quick_appraisal
from metabayes_core.sensitivity.checks.finding import DESIGN, SIZE
from metabayes_core.studies import Names
from tests.core.pairs import FEATURES, as_ratios, review, with_features, with_lost, with_zeros

EVERYONE = 1e6


def neutral(field, value):
    return lambda base: None if field in base.settings else (base, base.setting(**{field: value}))


def lost_at_random(base):
    if "missing" not in base.settings:
        base = with_lost(base)
        return base, base.setting(missing={})
    return None


def no_errors(base):
    if "likelihood" not in base.settings:
        return base.setting(likelihood="binomial"), base.setting(likelihood="binomial", misclassification={})
    return None


def other_order(base):
    return base, replace(base, rows=base.rows[::-1])


def unrelated_column(base):
    return base, base.changing(lambda row: {"registry": "yes"})


def exclusion_by_hand(base):
    gone = ("S0", "S3", "S8")
    excluded = base.setting(exclude=[*base.settings.get("exclude", ()), *gone])
    return base.keeping(lambda row: row["study"] not in gone), excluded


def exclusion_by_column(base):
    excluded = base.setting(exclude_by={"column": "site", "values": ["A"]})
    return base.keeping(lambda row: row["site"] != "A"), excluded


def outliers_by_hand(base):
    ruled = base.setting(outlier_z=1.2)
    left_out = [
        row.study for row in analyze(ruled.studies, ruled.scenario).rows if row.reason in ("outlier", "excluded")
    ]
    return base.setting(outlier_z=None, exclude=left_out), ruled


def lost_filled_in(odds1, odds0):
    def filled(row):
        lost1, lost0 = row["missing1"], row["missing0"]
        arm1 = {"events1": row["events1"] + lost1 * (odds1 > 1), "total1": row["total1"] + lost1, "missing1": 0}
        return arm1 | {"events0": row["events0"] + lost0 * (odds0 > 1), "total0": row["total0"] + lost0, "missing0": 0}

    def relation(base):
        if all(row["total1"] for row in base.rows[3:9]):
            base = with_lost(with_zeros(base))
            assumed = base.setting(missing={"odds_ratio1": odds1, "odds_ratio0": odds0})
            return base.changing(filled, range(3, 9)).setting(missing=None), assumed
        return None

    return relation


def known_bias(base):
    """A bias of known size in some ratios is those ratios without it."""
    if not {"study_bias", "publication", "outlier_z", "missing"} & base.settings.keys():
        base, flagged = as_ratios(base), ["S0", "S2", "S9"]
        corrected = base.changing(lambda row: {"log_ratio": row["log_ratio"] - 0.3}, [0, 2, 9])
        return corrected, base.setting(study_bias={"column": "study", "values": flagged, "shift": 0.3})
    return None


def own_ratios(places):
    return lambda base: None if "likelihood" in base.settings else (base, as_ratios(base, places))


SAME_FINDINGS = {
    "no publication bias": neutral("publication", {"ratio": 1, "favours": "below"}),
    "no bias in any study": neutral("study_bias", {}),
    "no study flagged by hand": neutral("study_bias", {"column": "study"}),
    "a bias in no study": neutral("study_bias", {"column": "site", "values": ["Z"], "shift": 0.4, "shared_sd": 0.2}),
    "a rule that excludes no one": neutral("exclude_by", {"column": "site", "values": ["Z"]}),
    "a threshold that no one passes": neutral("outlier_z", 1000),
    "lost at random": lost_at_random,
    "no errors": no_errors,
    "another order": other_order,
    "an unrelated column": unrelated_column,
    "excluded by hand": exclusion_by_hand,
    "excluded by a column": exclusion_by_column,
    "excluded as outliers": outliers_by_hand,
}
# Less can be checked of a ratio than of its counts.
SAME_OR_UNASSESSED = {"one ratio": own_ratios([2]), "most ratios": own_ratios(range(8)), "all ratios": own_ratios(None)}
FLAGGED = {"flagged with no bias": neutral("study_bias", {"column": "site", "values": ["C"]})}
# These describe another table, in which there is no longer a bias to find.
SAME_NUMBERS = {
    "groups that cannot differ": neutral("groups", {"column": "site", "prior": {"family": "fixed", "tau2": 0}}),
    "the worst case": lost_filled_in(EVERYONE, 0),
    "the best case": lost_filled_in(0, EVERYONE),
    "all of the lost": lost_filled_in(EVERYONE, EVERYONE),
    "a known bias": known_bias,
}
RELATIONS = SAME_FINDINGS | SAME_OR_UNASSESSED | FLAGGED | SAME_NUMBERS


def analyses(relation, features, seed):
    """The two, or None if the features are refused together. The plainer review comes first."""
    base = with_features(review(seed), *features)
    try:
        pair = RELATIONS[relation](base)
        return pair and [analyze(one.studies, one.scenario) for one in pair]
    except InputError:
        return None


def numbers(analysis):
    fit = analysis.bayes
    shrunk = [row.shrunk for row in sorted(analysis.rows, key=lambda row: row.study) if row.shrunk]
    posteriors = [fit.mean, fit.tau, fit.prediction, *shrunk]
    return np.array([(one.median, one.lower, one.upper) for one in posteriors])


def classical(analysis):
    return [(pooled.estimate, pooled.se) for name in ("common", "DL", "REML") if (pooled := analysis.classical[name])]


def findings(analysis):
    return {finding.topic: (finding.status, finding.summary) for finding in quick_appraisal(Inquiry(analysis)).findings}


def may_become(relation, topic):
    """A flag is a judgement of its own, and a ratio's size is a guess. Either can raise a concern, but clear none."""
    if relation in FLAGGED:
        return ["concern"] if topic == DESIGN else []
    return ["not assessed", "concern"] if topic == SIZE else ["not assessed"]


def check(relation, features, seed):
    """Whether the pair could be tried."""
    if not (pair := analyses(relation, features, seed)):
        return False
    plain, other = pair
    is_exact = has_closed_form(plain.scenario) and has_closed_form(other.scenario)
    assert other.k == plain.k
    assert numbers(other) == approx(numbers(plain), abs=1e-6 if is_exact else 2e-3)
    if relation != "a known bias":  # which adjusts the Bayesian results only
        assert np.array(classical(other)) == approx(np.array(classical(plain)), abs=1e-7)
    if relation not in SAME_NUMBERS:
        expected, found = findings(plain), findings(other)
        for topic, (status, summary) in expected.items():
            if relation in SAME_FINDINGS:
                assert found[topic] == (status, summary)
            else:
                assert found[topic][0] in (status, *may_become(relation, topic))
    return True


@pytest.mark.parametrize("relation", RELATIONS)
def test_a_relation_holds_under_every_feature(relation):
    tried = 0
    for feature in FEATURES:
        print(feature)  # shown with a failure
        tried += check(relation, [feature], zlib.crc32(f"{relation} {feature}".encode()))
    assert tried >= 7


def test_the_sound_trials_are_those_that_the_outlier_rule_left():
    assert check("excluded as outliers", ["risk difference", "flawed studies"], 668270)


def mirrored(base):
    """The arms change places, in the table and in every setting that has a direction."""
    settings = dict(base.settings)
    if missing := settings.get("missing"):
        settings["missing"] = {"odds_ratio1": missing["odds_ratio0"], "odds_ratio0": missing["odds_ratio1"]}
    if publication := settings.get("publication"):
        settings["publication"] = publication | {"favours": "above"}
    if bias := settings.get("study_bias"):
        settings["study_bias"] = bias | {"shift": -bias["shift"]}
    return Studies(base.sheet.swapped().check()[0], names=Names(event_is_bad=False)), Scenario(**settings)


@pytest.mark.parametrize("first", list(FEATURES)[:-1])
def test_swapping_the_arms_mirrors_every_pair_of_features(first):
    names, tried = list(FEATURES), 0
    for second in names[names.index(first) :]:
        print(second)
        both = with_features(review(zlib.crc32(f"{first} {second}".encode())), first, second)
        try:
            analysis = analyze(both.studies, both.scenario)
        except InputError:
            continue
        swapped, tried = analyze(*mirrored(both)), tried + 1
        mean, other = analysis.bayes.mean, swapped.bayes.mean
        tolerance = 1e-6 if has_closed_form(analysis.scenario) else 2e-3
        assert [-other.median, -other.upper, -other.lower] == approx(
            [mean.median, mean.lower, mean.upper], abs=tolerance
        )
        assert [status for status, _ in findings(swapped).values()] == [
            status for status, _ in findings(analysis).values()
        ]
    assert tried
