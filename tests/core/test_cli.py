import json
import os
import subprocess
import sys
from pathlib import Path

import docx
import pytest

import metabayes_core
from metabayes_core.cli import main
from tests.helpers import run

BCG = str(Path(metabayes_core.__file__).parent / "examples" / "data" / "bcg.csv")


def test_json_equals_the_api(tmp_path, capsys):
    (tmp_path / "scenario.json").write_text('{"measure": "RR"}')
    assert main(["analyze", BCG, "--scenario", str(tmp_path / "scenario.json"), "--json", "--event", "bad"]) == 0
    assert json.loads(capsys.readouterr().out) == run("bcg", measure="RR")


def test_the_summary_is_in_ratios(capsys):
    assert main(["analyze", BCG]) == 0
    line = next(line for line in capsys.readouterr().out.splitlines() if line.startswith("Mantel-Haenszel"))
    assert line.split()[1:] == ["0.6229", "0.5748", "to", "0.6750", "(confidence)"]  # as metafor's rma.mh prints


@pytest.mark.parametrize(("text", "message"), [("{", "not valid JSON"), ('{"mesure": 1}', "'mesure' is unknown")])
def test_bad_input_is_one_message_and_status_2(tmp_path, capsys, text, message):
    (tmp_path / "scenario.json").write_text(text)
    assert main(["analyze", BCG, "--scenario", str(tmp_path / "scenario.json")]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


@pytest.mark.parametrize(("arguments", "address"), [([], "127.0.0.1"), (["--host", "0.0.0.0"], "0.0.0.0")])
def test_it_listens_on_loopback_unless_told_otherwise(monkeypatch, arguments, address):
    commands = []
    monkeypatch.setattr("os.execv", lambda _, command: commands.append(command))
    monkeypatch.setattr("subprocess.call", commands.append)
    main(arguments)
    assert f"--server.address={address}" in commands[0]


def test_the_package_loads_without_the_dashboard_libraries():
    check = "import sys, metabayes_core.cli; print({'streamlit', 'pandas'} & set(sys.modules))"
    assert (
        subprocess.check_output([sys.executable, "-c", check], cwd=Path(BCG).parents[3], text=True).strip() == "set()"
    )


def test_flags_answer_the_readers_questions(tmp_path, capsys):
    (tmp_path / "arms.csv").write_text("who,what,dead,all\nA,X,3,20\nA,Y,8,21\nA,Z,5,22\n")
    columns = [f"--column={pair}" for pair in ("study=who", "arm=what", "events=dead", "total=all")]
    assert main(["analyze", str(tmp_path / "arms.csv"), *columns]) == 2
    assert "--control" in capsys.readouterr().err
    assert main(["analyze", str(tmp_path / "arms.csv"), *columns, "--control=Y", "--treatment=X", "--swap-arms"]) == 0
    out = " ".join(capsys.readouterr().out.split())
    assert "3.4872" in out  # 8 × 17 / (13 × 3)
    assert "Arm 1 is X, and arm 0 is Y. The arms were then swapped." in out


@pytest.mark.parametrize(("heading", "flags"), [("RR", []), ("RR", ["--measure=RR"]), ("ratio", ["--measure=RR"])])
def test_the_measure_follows_a_file_of_ratios(tmp_path, capsys, heading, flags):
    (file := tmp_path / "ratios.csv").write_text(f"study,{heading},lower,upper\nA,0.8,0.64,1\nB,0.8,0.4,1.6\n")
    assert main(["analyze", str(file), *flags]) == 0
    assert "risk ratio 0.80" in " ".join(capsys.readouterr().out.split())


def test_it_says_how_it_read_the_first_study_and_from_which_headings(tmp_path, capsys):
    text = "Trial,Deaths drug,N drug,Deaths placebo,N placebo,SMD,SE\nAlder,12,100,20,98,,\nBirch,,,,,0.4,0.2\n"
    (tmp_path / "mine.csv").write_text(text)
    assert main(["analyze", str(tmp_path / "mine.csv"), "--higher-score", "fewer"]) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert "In Alder, 12 of 100 died on drug, and 20 of 98 on placebo." in said
    assert "events: 'Deaths drug' and 'Deaths placebo'" in said
    assert "Across 2 trials" in said


def test_a_project_and_its_report(tmp_path, capsys):
    saved = Path(__file__).parents[1] / "saved" / "project_1.json"
    assert main(["analyze", str(saved), "--json", "--report", str(tmp_path / "out.html")]) == 0
    assert json.loads(capsys.readouterr().out)["scenario"]["prior"] == {"family": "half_cauchy", "scale": 0.3}
    assert "<h1>My review</h1>" in (tmp_path / "out.html").read_text(encoding="utf-8")


def test_a_word_report_has_every_outcome_and_an_explorable_is_written(tmp_path):
    table, report, page = tmp_path / "two.csv", tmp_path / "out.DOCX", tmp_path / "out.html"
    rows = [f"{study},{outcome},{n},50,9,50" for study in "AB" for outcome, n in (("death", 5), ("stroke", 12))]
    table.write_text("\n".join(["study,outcome,events1,total1,events0,total0", *rows]))
    assert (
        main(
            [
                "analyze",
                str(table),
                "--outcome",
                "stroke",
                "--report",
                str(report),
                "--explorable",
                str(page),
                "--title",
                "My review",
            ]
        )
        == 0
    )
    assert docx.Document(report).paragraphs[0].text == "My review"
    assert [cell.text for cell in docx.Document(report).tables[0].columns[0].cells] == ["Outcome", "Stroke", "Death"]
    assert "stroke" in page.read_text(encoding="utf-8")


@pytest.mark.parametrize(("name", "start"), [("out.pdf", b"%PDF"), ("out.SVG", b"<svg"), ("out.png", b"\x89PNG")])
def test_the_forest_plot_is_written_by_its_ending(tmp_path, name, start):
    assert main(["analyze", BCG, "--forest", str(tmp_path / name)]) == 0
    assert (tmp_path / name).read_bytes().startswith(start)


def test_another_ending_for_the_forest_plot_is_refused(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["analyze", BCG, "--forest", "out.jpg"])
    assert "should end in .pdf, .svg or .png" in capsys.readouterr().err


def test_a_report_never_overwrites_the_input(tmp_path, capsys):
    (copy := tmp_path / "bcg.csv").write_bytes(Path(BCG).read_bytes())
    assert main(["analyze", str(copy), "--report", str(copy)]) == 2
    assert "would overwrite" in capsys.readouterr().err
    assert copy.read_bytes() == Path(BCG).read_bytes()


def test_an_error_keeps_its_letters_on_a_windows_code_page(tmp_path):
    table, scenario = tmp_path / "one.csv", tmp_path / "flat.json"
    table.write_text("study,events1,total1,events0,total0\nA,3,40,9,41\n")
    scenario.write_text('{"prior": {"family": "flat_sd"}}')
    command = [sys.executable, "-m", "metabayes_core", "analyze", table, "--scenario", scenario]
    finished = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert (finished.returncode, "σ²" in finished.stderr.decode()) == (2, True)
