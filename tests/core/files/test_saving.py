"""What is saved reads back whole, in this release and from every earlier one."""

import base64
import io
import json
import typing
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import BaseModel
from pytest import approx

from metabayes_core import InputError, Scenario, analyze, read_project
from metabayes_core.base.errors import Caution
from metabayes_core.examples import examples
from metabayes_core.files import Project, Sheet, read, read_scenario
from metabayes_core.studies import Names
from pages.exports.table_files import sheet_lines, write_csv, write_xlsx
from pages.session import link
from tests.core.files.helpers import HEADER, labels
from tests.helpers import run, trials

SAVED = Path(__file__).parents[2] / "saved"


@st.composite
def sheets(draw):
    counts = st.sampled_from(["0", "3", "20", "-3", "2.7", "x", "1234567"])
    rows = st.tuples(labels, counts, st.just("20"), st.just("7"), st.just("21"), labels.map("{} a".format))
    return Sheet(
        (*HEADER.strip().split(","), draw(labels) + " b"),
        tuple(draw(st.lists(rows, min_size=1, max_size=3, unique_by=lambda row: row[0]))),
    )


@settings(max_examples=200)
@given(sheets())
def test_a_csv_file_reads_back_whole(sheet):
    assert read(write_csv(sheet_lines(sheet)), {}).sheet == sheet


@given(sheets())
def test_a_workbook_reads_back_whole_and_holds_no_formula(sheet):
    content = write_xlsx({"Studies": sheet_lines(sheet)})
    assert read(content, {}).sheet == sheet
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")


def test_a_csv_file_holds_no_formula():
    written = write_csv([["=a"], ["@b"], ["-1+2"], ["+x"], ["-0.5"], [-0.5]]).decode("utf-8-sig").split()
    assert written == ["'=a", "'@b", "'-1+2", "'+x", "-0.5", "-0.5"]


@given(sheets(), sheets(), labels, st.floats(0.01, 2), st.sampled_from(list(examples().values())))
def test_a_project_and_its_link_read_back_whole(sheet, earlier, text, scale, example):
    scenario = example.preset.replace(prior={"scale": scale}, exclude=[text])
    view = {"study": text, "risk": scale, "on": True}
    names = Names(text, text, text, event_is_bad=None, population=text, period=text)
    project = Project(text, None, names, sheet, scenario, earlier, example.opening, view, (text, Caution(text)))
    project = replace(project, kept={f"z {text}": scenario, "a": example.preset}, set_aside={"ratio": scenario})
    for opened in (read_project(project.to_json()), link.decode(link.encode(project))):
        assert opened == project
        assert list(opened.kept) == list(project.kept)
        assert [isinstance(note, Caution) for note in opened.notes] == [False, True]


PRIVATE = {
    "exclude": ["secret A"],
    "exclude_by": {"column": "secret site", "values": ["secret B"]},
    "study_bias": {"column": "study", "values": ["secret A"], "shift": 0.1},
    "groups": {"column": "secret site"},
    "misclassification": {"points_from": {"column": "secret site", "values": ["secret B"]}},
    "covariates": ["factor(secret site)"],
}


def holds(now, saved):
    """Whether every saved field has its value still. Later releases add fields."""
    if isinstance(saved, dict):
        return all(name in now and holds(now[name], value) for name, value in saved.items())
    return now == saved


def holds_text(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return any(holds_text(field.annotation) for field in annotation.model_fields.values())
    return annotation is str or any(map(holds_text, typing.get_args(annotation)))


def test_every_field_that_could_name_something_private_is_tried():
    assert {name for name, field in Scenario.model_fields.items() if holds_text(field.annotation)} == set(PRIVATE)


@pytest.mark.parametrize("public", [None, examples()["bcg"].sheet])
def test_a_link_without_the_table_holds_nothing_from_it(public):
    sheet = Sheet((*HEADER.strip().split(","), "secret site"), (("secret A", "3", "20", "8", "21", "secret B"),))
    general = Scenario(likelihood="binomial", misclassification={"denial_rate": 0.1}, tail_df=4)
    scenario = general.replace(**PRIVATE).with_field("misclassification.denial_rate", 0.1)
    view = {
        "study": "secret A",
        "order": "secret site",
        "level": "secret B",
        "term": "factor(secret site)1",
        "check": "Tornado",
    }
    project = Project("secret.csv", None, Names("secret"), sheet, scenario, sheet, scenario, view, ("secret",))
    kept = {"secret main": general, "secret 2": scenario, "secret 3": general.replace(level=0.9)}
    project = replace(project, kept=kept, set_aside={"ratio": scenario})
    if public:
        project = replace(project, title="BCG", names=Names())
    opened = link.decode(link.encode(link.without_table(project, public)))
    assert b"secret" not in opened.to_json()
    assert (opened.settings, opened.view) == (general, {"check": "Tornado"})
    assert opened.kept == {"Main analysis": general, "90% intervals": general.replace(level=0.9)}


def test_a_link_to_an_example_keeps_what_is_public_and_no_other_value():
    example = examples()["passive_smoking"]
    scenario = Scenario(exclude_by={"column": "country_group", "values": ["JP"]})
    kept = {"Not Japan": scenario}
    project = Project(
        "t", "passive_smoking", example.names, example.sheet, scenario, example.sheet, scenario, kept=kept
    )
    assert link.without_table(project, example.sheet) == replace(project, sheet=None, reference_sheet=None)
    private = replace(project, settings=scenario.with_field("exclude_by.values", ["JP", "secret"]))
    assert link.without_table(private, example.sheet).settings == Scenario()


def test_a_link_is_bounded_both_ways():
    project = read_project(SAVED / "project_1.json")
    rows = tuple((f"S{n**5 % 99991}", str(n), str(n**3), "1", "9", "") for n in range(2000))
    with pytest.raises(InputError, match="Save the project file"):
        link.encode(replace(project, sheet=Sheet(project.sheet.header, rows)))
    with pytest.raises(InputError, match="expands past the limit"):
        link.decode(base64.urlsafe_b64encode(zlib.compress(b" " * 5_000_000, 9)).decode())
    with pytest.raises(InputError, match="cut short"):
        link.decode(link.encode(project)[:-40])


@pytest.mark.parametrize("kind", ["file", "link"])
def test_version_1_still_opens(kind):
    address = (SAVED / "link_1.txt").read_text().strip()
    state = parse_qs(urlsplit(address).query)["state"][0]
    project = read_project(SAVED / "project_1.json") if kind == "file" else link.decode(state)
    tables = (30, 200, 45, 210), (0, 90, 6, 88), (50, 400, 48, 410)
    expected = run(trials(*tables), measure="RR", prior={"family": "half_cauchy", "scale": 0.3}, exclude=["S3"])
    analysis = analyze(project.studies, project.scenario)
    assert analysis.to_dict()["bayes"]["mean"] == approx(expected["bayes"]["mean"])
    assert project.studies.labels == ("Göteborg *1*", '=名前 "2"', "<b>3</b>")
    assert (project.names.arm1, project.names.event_is_bad, project.title) == ("aspirin", False, "My review")
    assert (project.sheet.rows[3][1], project.reference_sheet.rows[0][1]) == ("2.7", "31")
    assert (project.reference, project.view) == (Scenario(), {"check": "Tipping points"})
    assert "Left out until mended. Row 4" in analysis.notes[0]


def linked(name):
    address = (SAVED / f"link_{name}.txt").read_text().strip()
    return link.decode(parse_qs(urlsplit(address).query)["state"][0])


@pytest.mark.parametrize(("name", "result"), json.loads((SAVED / "results.json").read_text()).items())
def test_what_was_saved_opens_whole_and_gives_the_result_that_it_gave(name, result):
    fields = json.loads((SAVED / f"project_{name}.json").read_text(encoding="utf-8"))
    project = read_project(SAVED / f"project_{name}.json")
    analysis = analyze(project.studies, project.scenario)
    mean = analysis.bayes.mean
    assert (analysis.k, [mean.median, mean.lower, mean.upper]) == (result["k"], approx(result["mean"], abs=1e-4))

    again = json.loads(project.to_json())
    assert again["table"]["rows"] == fields["table"]["rows"]
    assert (again["view"], again["title"]) == (fields["view"], fields["title"])
    for part in ("scenario", "names"):
        assert holds(again[part], fields[part])
    assert holds(again["reference"]["scenario"], fields["reference"]["scenario"])
    assert list(project.kept) == [entry["name"] for entry in fields.get("kept", [])]

    from_link = linked(name)
    assert from_link == (project if from_link.sheet else replace(project, sheet=None, reference_sheet=None))


def test_a_what_if_is_a_caution_until_it_is_undone():
    project = read_project(SAVED / "project_3_what_if.json")
    caution = "These counts are what-ifs, not data: Alder has 35/200 against 45/210 in place of 30/200 against 45/210."
    assert caution in analyze(project.studies, project.scenario).cautions
    first, *others = project.sheet.rows
    undone = replace(project, sheet=Sheet(project.sheet.header, (("Alder", "30", *first[2:]), *others)))
    assert not any("what-if" in note for note in undone.studies.notes)


def test_version_1_columns_do_not_take_on_new_meanings():
    project = read_project(SAVED / "project_1_own_columns.json")
    assert project.sheet.header[5:] == ("measure", "se", "missing1 (text)", "missing0 (text)", "lower")
    assert "'(text)' was added to missing0 and missing1" in project.notes[-1]


@pytest.mark.parametrize(("version", "event_is_bad"), [(1, True), (2, None)])
def test_an_event_that_a_project_does_not_describe(version, event_is_bad):
    assert Project.from_dict({"format": "metabayes-project", "version": version}).names.event_is_bad is event_is_bad


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"kept": [{"name": "A", "scenario": {}}] * 2}, "two kept scenarios with one name"),
        ({"kept": [{"name": "A", "scenario": {"level": 2}}]}, "Kept scenario 'A': Scenario field 'level'"),
        ({"kept": [{"name": f"{n}", "scenario": {}} for n in range(41)]}, "field 'kept'"),
        ({"version": 1, "notes": "text", "names": 3}, "field 'names'"),
    ],
)
def test_a_bad_project_is_refused_by_its_place(fields, message):
    with pytest.raises(InputError, match=message):
        Project.from_dict({"format": "metabayes-project", "version": 2, **fields})


def test_a_later_version_says_so():
    with pytest.raises(InputError, match="needs a later release"):
        read_project(json.dumps({"format": "metabayes-project", "version": 4}).encode())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_as_people_save_it(encoding):
    text = '// mine\r\n{\r\n "measure": "rr",\r\n "exclude": ["Göteborg, // ]"],\r\n}\r\n'
    assert read_scenario(text.encode(encoding)) == Scenario(measure="RR", exclude=["Göteborg, // ]"])


def test_a_field_given_twice_is_refused():
    with pytest.raises(InputError, match="'level' is given twice"):
        read_scenario(b'{"level": 0.9, "level": 0.95}')
