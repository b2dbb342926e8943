"""The report as a Word file, with Word's own headings and tables, so that it can be edited into a manuscript."""

import io
from collections.abc import Sequence
from datetime import UTC, datetime

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Mm, Pt, RGBColor

from metabayes_core.analysis import Analysis
from metabayes_core.base.text import printable
from metabayes_core.files import Project
from pages.exports.report import Paragraph, Picture, Section, Tabulation, report

_TEXT_WIDTH = 174  # millimetres, on A4
_MOST_ROWS_UNBROKEN = 12
_STYLES = {"body": "Normal", "note": "Note", "bullet": "List Bullet"}
_RULES = f"""<w:tblBorders {nsdecls("w")}>
<w:top w:val="single" w:sz="8"/><w:bottom w:val="single" w:sz="8"/><w:insideH w:val="single" w:sz="2" w:color="BBBBBB"/>
</w:tblBorders>"""


def word_report(
    project: Project, analysis: Analysis, how_read: Sequence[str] = (), other_outcomes: Sequence[Project] = ()
) -> bytes:
    document = _blank(printable(project.title))
    for block in report(project, analysis, how_read, other_outcomes):
        match block:
            case Section():
                document.add_heading(block.text, level=1)
            case Paragraph():
                paragraph = document.add_paragraph(style=_STYLES[block.style])
                if block.bold:
                    paragraph.add_run(f"{printable(block.bold)} ").bold = True
                paragraph.add_run(printable(block.text))
            case Tabulation():
                _table(document, block)
            case Picture():
                picture = document.add_picture(io.BytesIO(block.png()), width=Mm(_TEXT_WIDTH))
                # python-docx has no calls for a picture's description and margins.
                picture._inline.docPr.set("descr", printable(block.description))
                picture._inline.attrib.update({"distL": "0", "distR": "0"})
    file = io.BytesIO()
    document.save(file)
    return file.getvalue()


def _blank(title: str) -> Document:
    document = docx.Document()
    page = document.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm((210 - _TEXT_WIDTH) / 2)
    about = document.core_properties
    about.title, about.author, about.comments = title[:255], "", ""
    about.created = about.modified = datetime.now(UTC)

    styles = document.styles
    styles["Normal"].font.name, styles["Normal"].font.size = "Arial", Pt(10)
    styles["Normal"].paragraph_format.space_after = Pt(6)
    for name, size in (("Title", 18), ("Heading 1", 12)):
        styles[name].font.size, styles[name].font.color.rgb = Pt(size), RGBColor(0, 0, 0)
        styles[name].paragraph_format.space_after = Pt(6)
        styles[name].element.rPr.rFonts.attrib.clear()  # the theme's typeface would win
        styles[name].font.name = "Arial"
    for name, space in (("Note", 5), ("Table Text", 2), ("Table Figures", 2)):
        style = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style.base_style, style.font.size = styles["Normal"], Pt(8)
        style.paragraph_format.space_before = style.paragraph_format.space_after = Pt(space)
        style.paragraph_format.line_spacing = 1
    styles["Table Figures"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    document.add_heading(title, level=0)
    return document


def _table(document: Document, block: Tabulation) -> None:
    if document.element.body[-2].tag.endswith("}tbl"):  # Word would join the two
        document.add_paragraph()
    document.paragraphs[-1].paragraph_format.keep_with_next = True
    table = document.add_table(rows=0, cols=len(block.header))
    table._tbl.tblPr.insert(1, parse_xml(_RULES))
    table.autofit = False
    for column, width in zip(table.columns, _widths(block), strict=True):
        column.width = Mm(width)
    text, figures = (document.styles[name].style_id for name in ("Table Text", "Table Figures"))
    for number, line in enumerate([block.header, *block.rows]):
        row = table.add_row()
        row._tr.get_or_add_trPr().append(OxmlElement("w:cantSplit"))
        if number == 0:
            row._tr.trPr.append(OxmlElement("w:tblHeader"))  # repeated on each page
        for place, (cell, value) in enumerate(zip(row.cells, line, strict=True)):
            paragraph = cell.paragraphs[0]
            paragraph._p.style = text if place < block.text_columns else figures  # by name, each takes a search
            run = paragraph.add_run(printable(value))
            if number == 0:
                run.bold = True
            if number == 0 or len(block.rows) <= _MOST_ROWS_UNBROKEN:
                paragraph.paragraph_format.keep_with_next = True


def _widths(block: Tabulation) -> list[float]:
    """In millimetres. Words and figures stay whole, and what room is left goes to the columns with longer text."""
    least, wanted = [], []
    for place, (heading, *cells) in enumerate(zip(block.header, *block.rows, strict=True)):
        longest_cell = min(max(map(len, cells), default=0), 80)
        whole = max(len(word) for text in (heading, *cells) for word in text.split(" "))
        if place >= block.text_columns:
            whole = max(whole, longest_cell)
        least.append(5 + 1.65 * min(whole, 28))
        wanted.append(max(longest_cell - whole, 1))
    spare = max(_TEXT_WIDTH - sum(least), 0)
    widths = [width + spare * more / sum(wanted) for width, more in zip(least, wanted, strict=True)]
    return [_TEXT_WIDTH * width / sum(widths) for width in widths]
