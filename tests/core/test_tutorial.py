import re
from pathlib import Path

from metabayes_core import read_studies
from tests.helpers import expected, run

TUTORIAL = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text(encoding="utf-8")
BLOCKS = dict(re.findall(r"```(\w+)\n(.*?)```", TUTORIAL, re.DOTALL))


def test_the_tutorials_figures_are_the_programs():
    studies = read_studies(BLOCKS["csv"])
    sound = {"column": "Risk of bias", "values": ["High", "Some concerns"]}
    assert "{} (95% credible interval {})".format(*expected(run(studies))) in TUTORIAL
    assert "{} ({})".format(*expected(run(studies, exclude_by=sound))) in TUTORIAL


def test_its_code_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("trials.csv").write_text(BLOCKS["csv"])
    exec(BLOCKS["python"])
    assert "Study design and quality: concern. In the 3 trials judged at low risk of bias" in capsys.readouterr().out
