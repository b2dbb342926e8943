"""Whatever the page says was left out, every export says."""

import contextlib
import csv
import io
from dataclasses import replace

import docx
import pypdf
import pytest
from python_calamine import CalamineWorkbook

from metabayes_core import analyze
from metabayes_core.base.errors import Caution
from metabayes_core.cli import main
from metabayes_core.files import Sheet
from pages.charts.biases import side_by_side
from pages.charts.render import to_svg
from pages.exports.html import html_report
from pages.exports.journal import files
from pages.exports.journal.caption import caption
from pages.exports.journal.content import content
from pages.exports.journal.options import Options
from pages.exports.python_script import python_script
from pages.exports.r_script import r_script
from pages.exports.spreadsheet import result_csv, workbook
from pages.exports.summary import text_summary
from pages.exports.word import word_report
from pages.wording.remarks import disclosed, provisos
from tests.helpers import trials
from tests.pages.exports.cases import project_of

STUDIES = trials((3, 38, 5, 39), (7, 114, 14, 116))
WAITING, DROPPED, DOUBTED = (
    "Row 3 (Waiting 2020)",
    "Left out as the sum of other rows: All.",
    "These counts are made up.",
)


def with_faulty_rows(number):
    project = project_of(STUDIES, notes=(DROPPED,))
    rows = project.sheet.rows + (("Waiting 2020", "?", "50", "4", "50"),) * number
    return replace(project, sheet=Sheet(project.sheet.header, rows))


PROJECT = with_faulty_rows(1)
ANALYSIS = disclosed(PROJECT, replace(analyze(STUDIES), notes=(Caution(DOUBTED),)))


def in_word():
    return " ".join(part.text for part in docx.Document(io.BytesIO(word_report(PROJECT, ANALYSIS))).paragraphs)


def in_workbook():
    book = CalamineWorkbook.from_filelike(io.BytesIO(workbook(PROJECT, ANALYSIS)))
    return str(book.get_sheet_by_name("Assumptions").to_python())


def from_python():
    with contextlib.redirect_stderr(io.StringIO()) as said:
        exec(python_script(ANALYSIS), {})
    return said.getvalue()


def in_csv(name):
    rows = list(csv.DictReader(io.StringIO(result_csv(ANALYSIS, name).decode("utf-8-sig"))))
    return rows[0]["Notes"]


EXPORTS = {
    "html": lambda: html_report(PROJECT, ANALYSIS),
    "word": in_word,
    "workbook": in_workbook,
    "pooled": lambda: in_csv("Pooled"),
    "each study": lambda: in_csv("Each study"),
    "python": from_python,
    "r": lambda: r_script(ANALYSIS),
    "caption": lambda: caption(content(ANALYSIS, Options())),
    "summary": lambda: " ".join(text_summary(ANALYSIS).split()),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_every_export_names_waiting_rows_dropped_rows_and_cautions(name):
    text = EXPORTS[name]()
    for note in ("1 row is left out until mended", WAITING, DROPPED, DOUBTED):
        assert note in text


def test_a_picture_names_a_waiting_row_by_itself():
    (page,) = pypdf.PdfReader(io.BytesIO(files.as_pdf(content(ANALYSIS, Options())))).pages
    assert WAITING in page.extract_text()
    assert WAITING in to_svg(side_by_side({"All": ANALYSIS}, ANALYSIS, "Which", 100), notes=provisos(ANALYSIS))


def test_a_what_if_is_printed_on_pictures_and_is_a_caution():
    project = project_of(STUDIES, real_counts={STUDIES.labels[0]: (4, 34, 5, 34)})
    analysis = disclosed(project, analyze(STUDIES))
    assert "3/38 against 5/39 in place of 4/38" in content(analysis, Options()).notes[-1]
    assert "what-ifs" in analysis.cautions[0]


def test_the_command_counts_many_waiting_rows_once(tmp_path, capsys):
    (saved := tmp_path / "project.json").write_bytes(with_faulty_rows(30).to_json())
    assert main(["analyze", str(saved)]) == 0
    out = " ".join(capsys.readouterr().out.split())
    assert "Caution: 30 rows are left out until mended." in out
    assert "And 22 more." in out
    assert out.count("Waiting 2020") == 8
