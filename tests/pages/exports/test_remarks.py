"""Whatever the page says of the table, every export says, and each measure keeps its name."""

import contextlib
import csv
import io
import re
from dataclasses import replace
from functools import partial
from xml.etree import ElementTree

import docx
import pypdf
import pytest
from python_calamine import CalamineWorkbook

from metabayes_core import Scenario, Studies, analyze, load_example, read_studies
from metabayes_core.base.errors import Caution
from metabayes_core.cli import main
from metabayes_core.examples import examples
from metabayes_core.files import Sheet
from metabayes_core.studies import TOTALS_LAYOUT, Names
from pages.charts.biases import side_by_side
from pages.charts.render import to_svg
from pages.exports.html import html_report
from pages.exports.journal import files
from pages.exports.journal.caption import caption
from pages.exports.journal.content import content
from pages.exports.journal.options import Options
from pages.exports.python_script import python_script
from pages.exports.r_script import r_script
from pages.exports.report import Picture, report
from pages.exports.spreadsheet import result_csv, workbook
from pages.exports.summary import text_summary
from pages.exports.word import word_report
from pages.session.state import Workspace
from pages.views.downloads import to_export
from pages.wording.remarks import disclosed, provisos
from tests.helpers import trials
from tests.pages.exports.cases import CONVERTED, project_of, review

STUDIES = trials((3, 38, 5, 39), (7, 114, 14, 116))
WAITING, DROPPED, DOUBTED = (
    "Row 3 (Waiting 2020)",
    "Left out as the sum of other rows: All.",
    "These counts are made up.",
)
WHAT_IF = "These counts are what-ifs, not data: Trial 2000 has 30/60 against 11/58 in place of 3/60"


def with_faulty_rows(number):
    project = project_of(STUDIES, notes=(DROPPED,))
    rows = project.sheet.rows + (("Waiting 2020", "?", "50", "4", "50"),) * number
    return replace(project, sheet=Sheet(project.sheet.header, rows))


PROJECT = with_faulty_rows(1)
ANALYSIS = disclosed(PROJECT, replace(analyze(STUDIES), notes=(Caution(DOUBTED),)))


def in_word(project, analysis):
    document = docx.Document(io.BytesIO(word_report(project, analysis)))
    cells = (cell.text for table in document.tables for row in table.rows for cell in row.cells)
    return " ".join([*(part.text for part in document.paragraphs), *cells])


def each_sheet(project, analysis):
    book = CalamineWorkbook.from_filelike(io.BytesIO(workbook(project, analysis)))
    return {name: str(book.get_sheet_by_name(name).to_python()) for name in book.sheet_names}


def from_python(_, analysis):
    with contextlib.redirect_stdout(io.StringIO()) as said, contextlib.redirect_stderr(said):
        exec(python_script(analysis), {})
    return said.getvalue()


def in_csv(name, _, analysis):
    header, *rows = csv.reader(io.StringIO(result_csv(analysis, name).decode("utf-8-sig")))
    assert {len(row) for row in rows} == {len(header)}
    return str([header, *rows])


def each_page(analysis):
    pages = pypdf.PdfReader(io.BytesIO(files.as_pdf(content(analysis, Options())))).pages
    return [" ".join(page.extract_text().split()) for page in pages]


def words_in(svg):
    return " ".join(ElementTree.fromstring(svg).itertext())


def each_picture(project, analysis):
    return [words_in(block.svg()) for block in report(project, analysis) if isinstance(block, Picture)]


EXPORTS = {
    "html": lambda project, analysis: re.sub(r'src="[^"]*"', "", html_report(project, analysis)),
    "word": in_word,
    "workbook": lambda project, analysis: str(each_sheet(project, analysis)),
    "pooled": partial(in_csv, "Pooled"),
    "each study": partial(in_csv, "Each study"),
    "python": from_python,
    "r": lambda _, analysis: r_script(analysis),
    "caption": lambda _, analysis: caption(content(analysis, Options())),
    "summary": lambda _, analysis: " ".join(text_summary(analysis).split()),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_every_export_names_waiting_rows_dropped_rows_and_cautions(name):
    text = EXPORTS[name](PROJECT, ANALYSIS)
    for note in ("1 row is left out until mended", WAITING, DROPPED, DOUBTED):
        assert note in text


def test_a_picture_names_a_waiting_row_by_itself():
    (page,) = each_page(ANALYSIS)
    assert WAITING in page
    assert WAITING in to_svg(side_by_side({"All": ANALYSIS}, ANALYSIS, "Which", 100), notes=provisos(ANALYSIS))


def with_what_ifs(size, places=(0,)):
    """A visitor's own table, in which these rows' events were dragged to 30."""
    project = project_of(review(size))
    space = Workspace("Mine", None, project.names, project.sheet, Scenario())
    rows = ((row[0], "30", *row[2:]) if place in places else row for place, row in enumerate(project.sheet.rows))
    space.edit(Sheet(project.sheet.header, tuple(rows)), is_what_if=True)
    return space


def exported(space):
    return space.project(), to_export(space)


@pytest.mark.parametrize("name", EXPORTS)
def test_every_export_names_a_what_if(name):
    assert WHAT_IF in EXPORTS[name](*exported(with_what_ifs(2)))


def test_each_picture_and_sheet_names_a_what_if_by_itself():
    project, analysis = exported(with_what_ifs(10))
    pictures, sheets = each_picture(project, analysis), each_sheet(project, analysis)
    assert (len(pictures), len(sheets)) == (4, 7)
    assert [text for text in (*pictures, *sheets.values()) if WHAT_IF not in text] == []
    again = read_studies(workbook(project, analysis), sheet="Studies")
    assert again.cells.tolist() == analysis.studies.cells.tolist()
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(python_script(analysis), {})
    assert WHAT_IF in printed.getvalue()


def test_each_page_of_a_plot_names_the_what_ifs_and_marks_them_all():
    pages = each_page(to_export(with_what_ifs(60, places=range(0, 60, 6))))
    assert [WHAT_IF in page for page in pages] == [True, True]
    assert re.findall(r"(\d+) \(what-if\)", " ".join(pages)) == [str(year) for year in range(2000, 2060, 6)]


@pytest.mark.parametrize("end", [Workspace.undo, Workspace.accept_what_ifs])
def test_a_what_if_is_named_no_more_once_it_is_undone_or_accepted(end):
    end(space := with_what_ifs(2))
    project, analysis = exported(space)
    texts = [export(project, analysis) for export in EXPORTS.values()] + each_picture(project, analysis)
    assert [text for text in texts if "what-if" in text] == []


def test_an_altered_count_of_an_example_is_a_what_if_in_the_command(tmp_path, capsys):
    example = examples()["bcg"]
    space = Workspace(example.title, example, load_example("bcg").names, example.sheet, example.preset)
    first, *others = example.sheet.rows
    space.edit(Sheet(example.sheet.header, ((first[0], "9", *first[2:]), *others)))
    (saved := tmp_path / "project.json").write_bytes(space.project().to_json())
    assert main(["analyze", str(saved), "--json", "--forest", str(tmp_path / "plot.svg")]) == 0
    for text in (capsys.readouterr().out, words_in((tmp_path / "plot.svg").read_bytes())):
        assert "what-ifs, not data: Trial 1 has 9/123 against 11/139 in place of 4/123" in text


def published(measure):
    """Ten ratios, so that there is a funnel plot."""
    rows = tuple(
        (f"Trial {2000 + n}", "", "", "", "", measure, f"{n % 4 / 10 - 0.4:.1f}", f"{0.1 + n / 40:.3f}")
        for n in range(10)
    )
    sheet = Sheet(("study", *TOTALS_LAYOUT, "measure", "log_ratio", "se"), rows)
    return exported(Workspace("Mine", None, Names(), sheet, Scenario(measure=measure)))


@pytest.mark.parametrize(("measure", "name"), [("HR", "hazard ratio"), ("IRR", "rate ratio")])
def test_hazards_and_rates_are_never_called_odds_or_risks(measure, name):
    project, analysis = published(measure)
    texts = {kind: export(project, analysis) for kind, export in EXPORTS.items()}
    assert f'"measure": "{measure}"' in texts.pop("python")
    _, *scaled = pictures = each_picture(project, analysis)
    for text in (*texts.values(), *scaled):
        assert name in text.casefold()
    for text in (*texts.values(), *pictures):
        assert not re.search(r"odds|risk ratio|the risk of(?! bias)|(less|more) likely with", text.casefold())


@pytest.mark.parametrize("name", EXPORTS)
def test_every_export_names_a_converted_difference(name):
    analysis = analyze(Studies([*STUDIES.rows, CONVERTED.rows[2]]))
    text = EXPORTS[name](project_of(analysis.studies), analysis)
    assert re.search("standardized mean difference was converted to a log odds ratio.{0,110}Scores 2005", text)


def test_the_command_counts_many_waiting_rows_once(tmp_path, capsys):
    (saved := tmp_path / "project.json").write_bytes(with_faulty_rows(30).to_json())
    assert main(["analyze", str(saved)]) == 0
    out = " ".join(capsys.readouterr().out.split())
    assert "Caution: 30 rows are left out until mended." in out
    assert "And 22 more." in out
    assert out.count("Waiting 2020") == 8
