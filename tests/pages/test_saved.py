"""What earlier releases saved, with the results that they gave, opens as a user would open it."""

import json
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import pytest
from pytest import approx

from metabayes_core import analyze, load_example, read_project
from metabayes_core.files.project import read_scenario
from metabayes_core.measures import effect
from tests.pages.helpers import shown, upload, visit, words

SAVED = Path(__file__).parents[1] / "saved"
RESULTS = json.loads((SAVED / "results.json").read_text())
SCENARIOS = json.loads((SAVED / "scenarios.json").read_text())


def values_in(fields, place=""):
    if not isinstance(fields, dict):
        return {(place, str(fields))}
    return set().union(*(values_in(part, f"{place}.{name}") for name, part in fields.items()))


@pytest.mark.parametrize("saved", SCENARIOS, ids=lambda saved: saved["example"])
def test_a_saved_scenario_keeps_every_field_and_its_result(saved):
    scenario = read_scenario(json.dumps(saved["scenario"]).encode())
    assert values_in(saved["scenario"]) <= values_in(json.loads(json.dumps(scenario.to_dict())))
    mean = analyze(load_example(saved["example"]), scenario).bayes.mean
    assert [mean.median, mean.lower, mean.upper] == approx(saved["mean"], abs=1e-4)


@pytest.mark.parametrize("name", [name for name in RESULTS if name[0] in "12"])
@pytest.mark.parametrize("kind", ["file", "link"])
def test_the_dashboard_opens_a_saved_project_whole(kind, name):
    file = SAVED / f"project_{name}.json"
    if kind == "file":
        app = upload(visit("data"), file.read_bytes(), "project.json")
    else:
        app = visit(**dict(parse_qsl(urlsplit((SAVED / f"link_{name}.txt").read_text().strip()).query)))
    visitor, saved = app.session_state["session"], read_project(file)
    opened = visitor.workspaces[visitor.current].project()
    for part in ("names", "settings", "reference", "kept", "set_aside"):
        assert getattr(opened, part) == getattr(saved, part)
    assert opened.studies.cells.tolist() == saved.studies.cells.tolist()
    assert shown(app)[0] == effect(RESULTS[name]["mean"][0], saved.settings.measure)
    assert "could not be opened" not in words(app)
