"""The report: one HTML file that needs nothing else."""

from base64 import b64encode
from collections.abc import Sequence
from pathlib import Path

import jinja2

from metabayes_core.analysis import Analysis
from metabayes_core.base.version import VERSION
from metabayes_core.examples import examples
from metabayes_core.files import Project, Sheet
from metabayes_core.sensitivity import Inquiry, tornado, verdict
from pages.charts.forest import forest
from pages.charts.render import to_svg
from pages.charts.robustness import tornado_chart
from pages.charts.theme import Figure
from pages.exports import tables
from pages.session.stated_conclusion import stated_conclusion, stated_spans
from pages.wording import result
from pages.wording.assumptions import project_departures
from pages.wording.methods import methods_paragraph
from pages.wording.robustness import at_stake

MOST_DRAWN = 450
_ON_A_PAGE = 45


def html_report(project: Project, analysis: Analysis, how_read: Sequence[str] = ()) -> str:
    view, sheet, example = project.view, project.sheet or Sheet((), ()), examples().get(project.example or "")
    inquiry = Inquiry(analysis, stated_conclusion(view, analysis.scenario.measure))
    sweeps = tornado(inquiry, stated_spans(view, analysis))
    rows = range(min(len(analysis.rows), MOST_DRAWN))
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.from_string(Path(__file__).with_name("report.html").read_text(encoding="utf-8")).render(
        title=project.title,
        headline=result.headline(analysis),
        outlook=result.outlook(analysis),
        cautions=analysis.cautions,
        forests=[_image(forest(analysis, None, analysis, rows[n : n + _ON_A_PAGE])) for n in rows[::_ON_A_PAGE]],
        not_drawn=len(analysis.rows) - len(rows),
        methods=tables.method_table(analysis),
        footnotes=" ".join(tables.method_footnotes(analysis)),
        verdict=verdict(inquiry, sweeps),
        at_stake=at_stake(inquiry),
        tornado=_image(tornado_chart(inquiry, sweeps, analysis, None, of_bound=True)),
        changes=project_departures(project),
        paragraph=methods_paragraph(analysis),
        regression=tables.regression_table(analysis),
        notes=analysis.all_notes,
        about=[f"Source: {example.source}.", example.caveat] if example else how_read,
        names=analysis.studies.names,
        data=[dict(zip(sheet.header, row, strict=True)) for row in sheet.rows if any(row)],
        version=VERSION,
    )


def _image(figure: Figure) -> dict[str, str]:
    """As an image, an SVG can run no script and fetch nothing."""
    return {
        "source": f"data:image/svg+xml;base64,{b64encode(to_svg(figure).encode()).decode()}",
        "text": figure.description,
    }
