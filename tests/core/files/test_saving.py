"""What is saved reads back whole, in this release and from every earlier one."""

import base64
import io
import json
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from metabayes_core import InputError, Scenario, analyze, read_project
from metabayes_core.examples import examples
from metabayes_core.files import Project, Sheet, read, read_scenario
from metabayes_core.files.writers import write_csv, write_xlsx
from metabayes_core.studies import Names
from pages.session import link
from tests.core.files.helpers import HEADER, labels
from tests.helpers import run, trials

SAVED = Path(__file__).parents[2] / "saved"


@st.composite
def sheets(draw):
    counts = st.sampled_from(["0", "3", "20", "-3", "2.7", "x", "1234567"])
    rows = st.tuples(labels, counts, st.just("20"), st.just("7"), st.just("21"), labels.map("{} a".format))
    return Sheet((*HEADER.strip().split(","), draw(labels) + " b"), tuple(draw(st.lists(rows, min_size=1, max_size=3))))


@settings(max_examples=200)
@given(sheets())
def test_a_csv_file_reads_back_whole(sheet):
    assert read(write_csv(sheet.lines), {}).sheet == sheet


@given(sheets())
def test_a_workbook_reads_back_whole_and_holds_no_formula(sheet):
    content = write_xlsx({"Studies": sheet.lines})
    assert read(content, {}).sheet == sheet
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")


def test_a_csv_file_holds_no_formula():
    written = write_csv([["=a"], ["@b"], ["-1+2"], ["+x"], ["-0.5"], [-0.5]]).decode("utf-8-sig").split()
    assert written == ["'=a", "'@b", "'-1+2", "'+x", "-0.5", "-0.5"]


@given(sheets(), sheets(), labels, st.floats(0.01, 2), st.sampled_from(list(examples().values())))
def test_a_project_and_its_link_read_back_whole(sheet, earlier, text, scale, example):
    scenario = example.preset.replace(prior={"scale": scale}, exclude=[text])
    view = {"study": text, "risk": scale, "on": True}
    project = Project(
        text, None, Names(text, text, text, False), sheet, scenario, earlier, example.opening, view, (text,)
    )
    assert read_project(project.to_json()) == project
    assert link.decode(link.encode(project)) == project


def test_a_link_without_the_table_holds_nothing_from_it():
    sheet = Sheet((*HEADER.strip().split(","), "secret site"), (("secret A", "3", "20", "8", "21", "secret B"),))
    scenario = Scenario(exclude=["secret A"], groups={"column": "secret site"}, measure="RR")
    view = {"study": "secret A", "order": "secret site", "check": "Tornado"}
    project = Project("secret.csv", None, Names("secret"), sheet, scenario, sheet, scenario, view, ("secret",))
    opened = link.decode(link.encode(link.without_table(project, None)))
    assert b"secret" not in opened.to_json()
    assert (opened.settings.measure, opened.view) == ("RR", {"check": "Tornado"})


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


def test_a_later_version_says_so():
    with pytest.raises(InputError, match="needs a later release"):
        read_project(json.dumps({"format": "metabayes-project", "version": 2}).encode())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_as_people_save_it(encoding):
    text = '// mine\r\n{\r\n "measure": "rr",\r\n "exclude": ["Göteborg, // ]"],\r\n}\r\n'
    assert read_scenario(text.encode(encoding)) == Scenario(measure="RR", exclude=["Göteborg, // ]"])


def test_a_field_given_twice_is_refused():
    with pytest.raises(InputError, match="'level' is given twice"):
        read_scenario(b'{"level": 0.9, "level": 0.95}')
