"""The plot as SVG, PDF and PNG, at its printed size."""

import io
from collections.abc import Callable

from metabayes_core.analysis import Analysis
from metabayes_core.base.errors import InputError
from metabayes_core.base.text import listed
from metabayes_core.files import Project
from metabayes_core.sensitivity.flaws import risk_columns
from pages.charts.lettering import undrawable
from pages.exports.journal.content import Content
from pages.exports.journal.drawing import PAGE_HEIGHT, sheets
from pages.exports.journal.options import BY_COLUMN, Options
from pages.wording.remarks import provisos

MOST_PNG_STUDIES = 600


def as_svg(content: Content) -> bytes:
    """In one piece, however long."""
    return sheets(content)[0].to_svg().encode()


def as_png(content: Content) -> bytes:
    """In one piece, which limits its length."""
    if len(content.analysis.rows) > MOST_PNG_STUDIES:
        raise InputError(f"A PNG holds at most {MOST_PNG_STUDIES} studies. The SVG and the PDF hold them all.")
    return sheets(content)[0].to_png()


def as_pdf(content: Content) -> bytes:
    """On as many pages as it takes, with its type embedded."""
    import pypdf

    writer, file = pypdf.PdfWriter(), io.BytesIO()
    for sheet in sheets(content, PAGE_HEIGHT):
        writer.append(io.BytesIO(sheet.to_pdf()))
    writer.write(file)
    return file.getvalue()


MAKERS: dict[str, Callable[[Content], bytes]] = {"pdf": as_pdf, "svg": as_svg, "png": as_png}


def font_warning(project: Project, analysis: Analysis) -> str:
    """What to say before pictures are made with this machine's fonts, or '' if those have every letter."""
    studies, options = analysis.studies, Options.from_view(project.view, analysis)
    texts = [*studies.labels, studies.names.short.arm1, studies.names.short.arm0, *project.kept, *provisos(analysis)]
    texts += risk_columns(studies)
    for column in {options.subgroups, options.order.removeprefix(BY_COLUMN)}.intersection(studies.columns):
        texts += [column, *studies.column(column)]
    if not (letters := undrawable(texts)):
        return ""
    return (
        f"The computer that runs metabayes has no font for {listed(letters)}, so a PDF, a PNG and Word's pictures show "
        "empty boxes there, and the text of a PDF is wrong. Use the SVG or the HTML report, which take such letters "
        "from the viewer's fonts. Or install a font that has them, such as Noto, and start metabayes again."
    )
