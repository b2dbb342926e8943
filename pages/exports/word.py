"""The report as a Word file, with Word's own headings and tables, so that it can be edited into a manuscript."""

import io
from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import pairwise
from typing import Any

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Emu, Mm, Pt, RGBColor
from docx.table import Table

from metabayes_core.analysis import Analysis
from metabayes_core.base.text import printable
from metabayes_core.files import Project
from pages.exports.columns import PADDING, TEXT_WIDTH, TYPE_SIZE, widths
from pages.exports.report import Paragraph, Picture, Section, Tabulation, report

_MOST_ROWS_UNBROKEN = 12
_STYLES = {"body": "Normal", "note": "Note", "bullet": "List Bullet"}
_RULES = f"""<w:tblBorders {nsdecls("w")}>
<w:top w:val="single" w:sz="8"/><w:bottom w:val="single" w:sz="8"/><w:insideH w:val="single" w:sz="2" w:color="BBBBBB"/>
</w:tblBorders>"""
_MARGINS = f"""<w:tblCellMar {nsdecls("w")}>
<w:left w:w="{20 * PADDING}" w:type="dxa"/><w:right w:w="{20 * PADDING}" w:type="dxa"/>
</w:tblCellMar>"""
_NO_RULE_ABOVE = f"""<w:tcBorders {nsdecls("w")}><w:top w:val="single" w:sz="4" w:color="FFFFFF"/></w:tcBorders>"""


def word_report(
    project: Project, analysis: Analysis, how_read: Sequence[str] = (), other_outcomes: Sequence[Project] = ()
) -> bytes:
    document = _blank(printable(project.title))
    for before, block in pairwise([None, *report(project, analysis, how_read, other_outcomes)]):
        match block:
            case Section():
                document.add_heading(block.text, level=1)
            case Paragraph():
                if isinstance(before, Picture):  # this is its caption
                    document.paragraphs[-1].paragraph_format.keep_with_next = True
                paragraph = document.add_paragraph(style=_STYLES[block.style])
                if block.bold:
                    paragraph.add_run(f"{printable(block.bold)} ").bold = True
                paragraph.add_run(printable(block.text))
            case Tabulation():
                _table(document, block)
            case Picture():
                picture = document.add_picture(io.BytesIO(block.png()), width=Pt(TEXT_WIDTH))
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
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Emu((Mm(210) - Pt(TEXT_WIDTH)) // 2)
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
    for name, space in (("Note", 5), ("Table Text", 2), ("Table Figures", 2), ("Table Detail", 0)):
        style = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style.base_style, style.font.size = styles["Normal"], Pt(TYPE_SIZE)
        style.paragraph_format.space_before = style.paragraph_format.space_after = Pt(space)
        style.paragraph_format.line_spacing = 1
    styles["Table Figures"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    detail = styles["Table Detail"]
    detail.font.color.rgb = RGBColor(0x55, 0x5A, 0x63)
    detail.paragraph_format.left_indent, detail.paragraph_format.space_after = Pt(8), Pt(3)
    document.add_heading(title, level=0)
    return document


def _table(document: Document, block: Tabulation) -> None:
    if document.element.body[-2].tag.endswith("}tbl"):  # Word would join the two
        document.add_paragraph()
    document.paragraphs[-1].paragraph_format.keep_with_next = True
    table = document.add_table(rows=0, cols=len(block.header))
    table._tbl.tblPr.insert(1, parse_xml(_RULES))
    table.autofit = False
    table._tbl.tblPr.tblLayout.addnext(parse_xml(_MARGINS))
    columns = list(zip(block.header, *block.rows, strict=True))
    for column, width in zip(table.columns, widths(columns, block.text_columns), strict=True):
        column.width = Pt(width)
    text, figures, detail = (document.styles[f"Table {name}"].style_id for name in ("Text", "Figures", "Detail"))
    styles = [text if place < block.text_columns else figures for place in range(len(columns))]
    is_short = len(block.rows) <= _MOST_ROWS_UNBROKEN

    header = _row(table, block.header, styles, stays_with_next=True)
    header._tr.trPr.append(OxmlElement("w:tblHeader"))  # repeated on each page
    for cell in header.cells:
        cell.paragraphs[0].runs[0].bold = True
    for place, line in enumerate(block.rows):
        _row(table, line, styles, stays_with_next=is_short or place in block.details)
        if place in block.details:
            cells = _row(table, [block.details[place]], [detail], stays_with_next=is_short).cells
            cells[0].merge(cells[-1])._tc.get_or_add_tcPr().append(parse_xml(_NO_RULE_ABOVE))


def _row(table: Table, texts: Sequence[str], styles: Sequence[str], stays_with_next: bool) -> Any:
    row = table.add_row()  # type: ignore[no-untyped-call]
    row._tr.get_or_add_trPr().append(OxmlElement("w:cantSplit"))
    for cell, text, style in zip(row.cells, texts, styles, strict=False):
        paragraph = cell.paragraphs[0]
        paragraph._p.style = style  # by name, each takes a search
        paragraph.add_run(printable(text))
        if stays_with_next:
            paragraph.paragraph_format.keep_with_next = True
    return row
