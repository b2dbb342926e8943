import math

import pytest

from metabayes_core import InputError, Scenario, Studies, analyze, load_example
from metabayes_core.examples import examples
from metabayes_core.sensitivity import sensitivity_table, usual_scenarios
from tests.helpers import trials


def test_each_row_is_the_analysis_of_its_scenario_and_none_vanishes():
    studies = trials((3, 40, 9, 41), (12, 90, 20, 88), (0, 10, 0, 11))
    scenarios = {"All": Scenario(), "Less": Scenario(exclude=["S1", "gone"]), "None": Scenario(exclude=["S1", "S2"])}
    everything, less, nothing = sensitivity_table(studies, scenarios)
    assert (everything.name, everything.analysis.k, everything.people) == ("All", 2, 40 + 41 + 90 + 88)
    assert less.analysis.to_dict()["bayes"] == analyze(studies, Scenario(exclude=["S1"])).to_dict()["bayes"]
    assert "no study named gone" in less.analysis.cautions[-1]
    assert (nothing.analysis, nothing.people) == (None, None)
    assert nothing.refusal


def test_people_are_counted_in_every_matched_set_and_not_at_all_without_counts():
    table = {"events1": 1, "total1": 2, "events0": 1, "total0": 3}
    assert sensitivity_table(Studies([table | {"sets": 7}]), {"": Scenario()})[0].people == 35
    mixed = Studies([table, {"measure": "OR", "log_ratio": 0.1, "se": 0.2}])
    assert sensitivity_table(mixed, {"": Scenario()})[0].people is None


@pytest.mark.parametrize("name", examples())
def test_the_usual_set_can_be_analyzed_on_every_example(name):
    studies, main = load_example(name), examples()[name].opening
    usual = usual_scenarios(studies, main)
    assert usual["Main analysis"] == main
    assert len(set(usual.values())) == len(usual) >= 4
    assert [row.refusal for row in sensitivity_table(studies, usual) if row.refusal] == []


def test_the_usual_set_suits_the_data():
    assert usual_scenarios(load_example("magnesium"))["Without the largest study"].exclude == ("ISIS-4 1995",)
    assert "Risk ratio" not in usual_scenarios(load_example("smoking_lung_cancer"))
    assert "Other correction" in usual_scenarios(load_example("rosiglitazone"))
    assert "Other correction" not in usual_scenarios(load_example("beta_blockers"))


def test_the_usual_set_for_flawed_trials_and_lost_people():
    studies = load_example("mammography")
    low_risk = usual_scenarios(studies, Scenario(measure="RR"))["Low risk of bias only"]
    assert analyze(studies, low_risk).classical["MH"].estimate == pytest.approx(math.log(0.90), abs=0.01)

    studies = load_example("haloperidol")
    medians = {row.name: row.analysis.bayes.mean.median for row in sensitivity_table(studies, usual_scenarios(studies))}
    treated, control = (medians[f"More events unseen with {arm}"] for arm in (studies.names.arm1, studies.names.arm0))
    assert treated > medians["Main analysis"] > control


def test_equal_tables_do_not_share_their_notes():
    rows = load_example("bcg").rows
    for note in ("mine", "yours"):
        assert sensitivity_table(Studies(rows, notes=[note]), {"": Scenario()})[0].analysis.notes[0] == note


def test_wrong_arguments_are_named():
    with pytest.raises(InputError, match="mapping from names"):
        sensitivity_table(load_example("bcg"), [Scenario()])
