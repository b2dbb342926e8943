"""The plot as SVG, PDF and PNG, at its printed size."""

import io

from metabayes_core.base.errors import InputError
from pages.exports.journal.content import Content
from pages.exports.journal.drawing import PAGE_HEIGHT, sheets

MOST_PNG_STUDIES = 600


def as_svg(content: Content) -> str:
    """In one piece, however long."""
    return sheets(content)[0].to_svg()


def as_png(content: Content) -> bytes:
    """In one piece, which limits its length."""
    if len(content.analysis.rows) > MOST_PNG_STUDIES:
        raise InputError(f"A PNG holds at most {MOST_PNG_STUDIES} studies. The SVG and the PDF hold them all.")
    return sheets(content)[0].to_png()


def as_pdf(content: Content) -> bytes:
    """On as many pages as it takes, with its type embedded."""
    import pypdf
    import vl_convert

    writer, file = pypdf.PdfWriter(), io.BytesIO()
    for sheet in sheets(content, PAGE_HEIGHT):
        writer.append(io.BytesIO(vl_convert.svg_to_pdf(sheet.to_svg(unit=""))))
    writer.write(file)
    return file.getvalue()
