"""The report, as HTML and for Word, and its summary of findings."""

import base64
import io
import re
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

import docx
from pytest import approx

from metabayes_core import Scenario, Studies, analyze, load_example, read_project
from metabayes_core.studies import Names
from pages.charts.lettering import text_width
from pages.exports.columns import PADDING, TEXT_WIDTH, in_parts, widths
from pages.exports.findings import summary_of_findings
from pages.exports.html import html_report
from pages.exports.report import Paragraph, Tabulation, report
from pages.exports.tables import method_table
from pages.exports.word import word_report
from tests.helpers import trials
from tests.pages.exports.cases import MIXED, ODD, ODD_STUDIES, RATIOS, project_of, review

PROJECT = read_project(Path(__file__).parents[2] / "saved" / "project_1.json")
COMMON = Scenario(measure="RR", prior={"family": "fixed", "tau2": 0})


def test_the_html_report_is_whole_and_self_contained():
    html = html_report(PROJECT, analyze(PROJECT.studies, PROJECT.scenario))
    for part in ("Across 2 trials", "the table was edited", "half-Cauchy prior with scale 0.3", "the usual checks"):
        assert part in html
    assert "Made with metabayes 0." in html
    assert "&lt;b&gt;3&lt;/b&gt;" in html
    assert not re.search(r"<b>|<script|<link|https?:", html)
    pictures = [base64.b64decode(code).decode() for code in re.findall(r'svg\+xml;base64,([^"]+)"', html)]
    assert any("Göteborg *1*" in picture and "Range for a new study" in picture for picture in pictures)


def test_the_word_report_has_real_tables_and_keeps_text_as_text():
    scenario, kept = Scenario(measure="RR"), {"Main": Scenario(), "<w:br/>": Scenario(exclude=ODD[:1])}
    project = replace(project_of(ODD_STUDIES, scenario, kept=kept), title="Mine\x0b & </w:t>")
    document = docx.Document(io.BytesIO(word_report(project, analyze(ODD_STUDIES, scenario))))
    tables = {
        table.cell(0, 0).text: [[cell.text for cell in row.cells] for row in table.rows] for table in document.tables
    }
    assert [line[-1] for line in tables["Outcome"]] == ["Certainty", ""]
    assert [(line[0], line[1]) for line in tables["Scenario"][1:3]] == [("Main", "5"), ("<w:br/>", "4")]
    assert set(tables["Scenario"][3]) == {f"Differs: without {ODD[0]}."}
    assert [line[0] for line in tables["Study"][1:]] == ODD
    assert tables["Study"][0][1:3] == ["Events, treatment", "Total, treatment"]
    paragraphs = [paragraph.text for paragraph in document.paragraphs]
    assert paragraphs[0] == "Mine & </w:t>"
    assert {"Methods", "Forest plot"} <= set(paragraphs)
    assert any(text.startswith("The rest of this report differs from “Main”: risk ratio") for text in paragraphs)
    assert len(document.inline_shapes) == 3


def test_the_report_opens_with_the_gravest_concern_and_gives_every_reason():
    magnesium = load_example("magnesium")
    blocks = report(project_of(magnesium), analyze(magnesium))
    assert blocks[1].bold == "Small trials show far more benefit than large ones."
    (checks,) = (block.rows for block in blocks if isinstance(block, Tabulation) and block.header[0] == "Check")
    statuses = {topic: status for topic, status, _ in checks}
    assert (len(statuses), statuses["Small studies against large"]) == (6, "Concern")
    prose = " ".join(block.text for block in blocks if isinstance(block, Paragraph))
    assert "would have to be 5.1 times as likely to be published" in prose
    assert "holds in" not in prose


def test_the_report_opens_with_few_cautions_and_each_once():
    rows = [
        {"study": f"Author{n // 2} 2011{'ab'[n % 2]}", "events1": 30 + n % 3, "total1": 300 + n}
        | {"events0": 50, "total0": 300 + n // 2, "risk of bias": "Low"}
        for n in range(24)
    ]
    studies = Studies(rows)
    blocks = report(project_of(studies), analyze(studies))
    opening = [block.text for block in takewhile(lambda block: isinstance(block, Paragraph), blocks)]
    assert " ".join(opening).count("seem to be one study") == 3
    assert opening[-1].startswith("Others may share people too: Author3 2011a with Author3 2011b, ")
    assert opening[-1].endswith(" and 4 more.")


def test_the_table_of_methods_has_one_number_of_decimals_in_a_column():
    table = method_table(analyze(load_example("magnesium")))
    for heading in list(table[0])[1:]:
        assert {len(digits) for row in table for digits in re.findall(r"\.(\d+)", row[heading])} == {4}


def test_the_funnel_and_eggers_test_come_from_ten_studies():
    def notes(studies):
        blocks = report(project_of(studies), analyze(studies))
        return " ".join(block.text for block in blocks if isinstance(block, Paragraph))

    assert "Egger's test of asymmetry: t = −5.78, df = 14 (p < 0.001)." in notes(load_example("magnesium"))
    assert "Egger" in notes(review(10))
    assert "Egger" not in notes(review(9))


def test_a_wide_table_goes_in_parts_that_break_no_word():
    labels = ["Study", "Papadopoulou 2011"]
    columns = [[f"Randomization domain {n}", "Some concerns"] for n in range(20)]
    parts = in_parts(labels, columns)
    assert [column for part in parts for column in part] == columns
    for part in parts:
        rooms = widths([labels, *part], text_columns=1)
        assert sum(rooms) == approx(TEXT_WIDTH)
        assert min(rooms[1:]) > text_width("Randomization", 8, bold=True) + 2 * PADDING


def test_a_row_of_findings_by_hand():
    # The risk ratio is 0.5, with an SE of √(1/100 + 1/200 − 2/1000) on the log scale: 0.400 to 0.625.
    row = summary_of_findings(analyze(trials((100, 1000, 200, 1000)), COMMON)).rows[0]
    assert row[1:] == [
        "2,000 (1 study)",
        "Risk ratio 0.50 (0.40 to 0.63)",
        "200 per 1,000 (176 to 226)",  # the logit ± 1.96 √(1/200 + 1/800)
        "100 per 1,000",
        "100 fewer per 1,000 (69 to 131 fewer)",  # the trial's own: 100 ± 1.96 √(90 + 160)
        "",
    ]
    rare = summary_of_findings(analyze(trials((30, 100_000, 20, 100_000)), COMMON)).rows[0]
    # Newcombe's interval for this difference is −4.1 to 24.6.
    assert rare[3:6] == ["20 per 100,000 (13 to 31)", "30 per 100,000", "10 more per 100,000 (4 fewer to 25 more)"]


def test_findings_give_no_risks_or_people_that_the_studies_do_not():
    for studies in (RATIOS, load_example("smoking_lung_cancer")):
        findings = summary_of_findings(analyze(studies))
        assert (findings.header[2:], findings.rows[0][3:]) == (["Effect", "Certainty"], [""])
    assert summary_of_findings(analyze(RATIOS)).rows[0][1] == "Not reported (2 studies)"
    assert summary_of_findings(analyze(MIXED)).rows[0][:2] == ["Relapse (30 days)", "Over 452 (4 studies)"]


def test_another_outcome_that_cannot_be_analyzed_keeps_its_row():
    none = Studies(trials((0, 50, 0, 50)).rows, names=Names(outcome="stroke"))
    findings = summary_of_findings(analyze(MIXED), [project_of(none)])
    assert findings.rows[-1][:3] == ["Stroke", "–", "Not analyzed"]
    assert any(note.startswith("Stroke: No study is left") for note in findings.notes)
