"""Studies, scenarios and files: what is accepted, and what each refusal says."""

import dataclasses
import io
import re

import pytest
from pydantic import ValidationError

from metabayes_core import InputError, Scenario, Studies, load_example, read_studies
from metabayes_core.examples import examples, turner_priors
from metabayes_core.scenario import RATES
from tests.helpers import noted, run, trials

HEADER = "study,events1,total1,events0,total0\n"


def read(text):
    return read_studies(io.BytesIO(text.encode() if isinstance(text, str) else text))


def test_both_layouts_give_the_same_tables_and_their_own_design():
    totals = read("\ufeff Study ,EVENTS1,total1,events0,total0\r\nA,3.0, 20,8,21\r\n\r\n")
    cells = read("study,unexposed_controls,exposed_cases,unexposed_cases,exposed_controls\nA,13,3,8,17\n")
    assert totals.rows[0].cells == cells.rows[0].cells == (3, 17, 8, 13)
    assert (totals.rows[0].design, cells.rows[0].design) == ("trial", "case-control")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("B,-1,20,8,21", "events1 is -1, but a count cannot be negative"),
        ("B,3,20,2.7,21", "events0 is 2.7, but a count must be a whole number"),
        ("B,3,20,eight,21", "events0 is 'eight', which is not a number"),
        ("B,inf,20,8,21", "events1 is 'inf', which is not a number"),
        ("B,30,20,8,21", "events1 (30) is greater than total1 (20)"),
        ("B,3,20,4,0", "total0 is 0, so that arm is empty"),
        ("B,3,1e99,8,21", "total1 is 1e99, above the limit"),
        ("B,3,2.000,8,21", "total1 is 2.000, which could mean 2 or 2000"),
    ],
)
def test_a_bad_row_is_named_with_its_cause(row, message):
    with pytest.raises(InputError, match=re.escape(f"Row 2 (B): {message}")):
        read(f"{HEADER}A,3,20,8,21\n{row}\n")


@pytest.mark.parametrize("row", ["B,3,,8,21", "B,3,20,8", "B,NR,20,n/a,21", "B,–,–,–,–", "B,3,20,0,0", "B 1999,,,,"])
def test_a_row_that_reports_nothing_is_left_out_by_name(row):
    studies = read(f"{HEADER}A,3,20,8,21\n{row}\n")
    assert studies.labels == ("A",)
    assert noted(run(studies), "not reported", ": B")
    with pytest.raises(InputError, match=r"Row 1 \(B"):
        read(f"{HEADER}{row}\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "The file is empty"),
        (HEADER, "a header but no rows"),
        ("study,events1,total1,events0\nA,1,2,3\n", "no column named total0"),
        ("study,events1,events1,total1,events0,total0\n", "2 columns named 'events1'"),
        (HEADER + "A,3,1,200,8,21\n", "Row 1 has 6 cells, but the header has 5"),
        (HEADER + '"A,3,20,8,21\n', "Line 2 of the file is not valid CSV"),
        (
            "verified_fraction," + HEADER + "80,A,3,20,8,21\n",
            "verified_fraction is '80', but should be a number from 0",
        ),
        ("sets," + HEADER + "999999,A,3,20,8,21\n", "the limit is 20,000"),
    ],
)
def test_a_bad_file_says_what_is_wrong(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(text)


def test_a_missing_file_and_no_rows(tmp_path):
    with pytest.raises(InputError, match=r"Cannot read .*absent\.csv"):
        read_studies(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="no studies"):
        Studies([])


def test_labels_stay_text_and_repeats_are_told_apart():
    studies = read(HEADER + "".join(f"{label},3,20,8,21\n" for label in ("007", "NA", "A", "A", "A (2)", "")))
    assert studies.labels == ("007", "NA", "A", "A (3)", "A (2)", "Row 6")
    assert noted(run(studies), "Repeated labels", "A (3)")


def test_inputs_are_immutable_values():
    studies, scenario = load_example("bcg"), Scenario(exclude=["Trial 1"])
    with pytest.raises(dataclasses.FrozenInstanceError):
        studies.rows = ()
    with pytest.raises(ValidationError):
        scenario.measure = "RR"
    studies.cells[:] = 0
    assert studies.cells.all()
    assert {(studies, scenario)} == {(load_example("bcg"), Scenario.from_dict(scenario.to_dict()))}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"mesure": "OR"}, "'mesure' is unknown"),
        ({"version": 2}, "'version' should be 1"),
        ({"measure": "SMD"}, "'measure' should be 'OR'"),
        ({"level": 95}, "'level' should be less than"),
        ({"correction": {"amount": -1}}, "'correction.amount' should be greater than or equal to 0, but is -1"),
        ({"correction": {"amount": True}}, "'correction.amount' should be a valid number"),
        ({"prior": {"family": "gamma"}}, "'prior' should have a 'family' of 'half_normal'"),
        ({"prior": {"family": "fixed"}}, "'prior.tau2' is required"),
        ({"prior": {"family": "flat_sd", "scale": 1}}, "'prior.scale' is unknown"),
        ({"prior": {"scale": float("nan")}}, "'prior.scale' should be a finite number"),
        ({"prior": "flat_sd"}, "'prior' should be an object"),
        ({"exclude": "Trial 1"}, "'exclude' should be a list"),
        ({"misclassification": {}}, "'misclassification' needs the binomial likelihood"),
        ({"misclassification": {"denial_rate": [0.2, 0.1]}}, "'misclassification.denial_rate' should lie from 0 to 1"),
        ({"misclassification": {"denial_rate": "5%"}}, "should be a probability, or an interval"),
        ({"misclassification": {name: [0, 0.1] for name in RATES}}, "At most 3 error rates can be intervals"),
        ({"likelihood": "conditional", "misclassification": {}}, "needs the binomial likelihood"),
        ({"tail_df": 0}, "'tail_df' should be greater than or equal to 1"),
        ({"baseline": {}}, "'baseline' needs the binomial likelihood"),
        ({"likelihood": "binomial", "measure": "RR"}, "binomial likelihood is for the odds ratio"),
        ({"variance": "smoothed", "measure": "RD"}, "for OR and RR only"),
        ([], "should be an object"),
    ],
)
def test_a_bad_scenario_names_the_field(fields, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Scenario.from_dict(fields)


def test_the_default_prior_suits_the_measure():
    assert [Scenario(measure=measure).prior.scale for measure in ("OR", "RR", "RD")] == [0.5, 0.5, 0.1]


def test_exclusions_that_cannot_work():
    with pytest.raises(InputError, match=r"'Trail 13'.*Did you mean 'Trial 13'"):
        run("bcg", exclude=["Trail 13"])
    with pytest.raises(InputError, match="Every study is excluded"):
        run(trials((3, 20, 8, 21)), exclude=["S1"])


@pytest.mark.parametrize("measure", ["RR", "RD"])
def test_risks_are_not_computed_from_case_control_rows(measure):
    studies = trials((3, 20, 8, 21), (5, 30, 9, 31), design=["cohort", "case-control"])
    with pytest.raises(InputError, match=r"cannot be estimated from case-control studies.*: S2\."):
        run(studies, measure=measure)
    assert run(studies, measure=measure, exclude=["S2"])["studies"][1]["effect"] is None


@pytest.mark.parametrize("name", examples())
def test_every_example_is_whole(name):
    example = examples()[name]
    assert len(load_example(name)) == len(example.sheet.rows)
    assert len(re.findall(r"\.(?: |$)", example.story)) == 2
    for scenario in (example.opening, example.preset):
        assert run(name, **scenario.to_dict())["k"] >= 3


def test_an_unknown_example_lists_the_known_ones():
    with pytest.raises(InputError, match="beta_blockers"):
        load_example("aspirin")


def test_turner_priors_cover_every_outcome_and_comparison():
    priors = turner_priors()
    assert len(priors) == 16 * 5
    mortality = priors["all-cause mortality", "pharmacological vs. placebo / control"]
    assert (mortality.meanlog, mortality.sdlog) == (-3.95, 1.34)
