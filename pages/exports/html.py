"""The report as one HTML file that needs nothing else."""

from base64 import b64encode
from collections.abc import Sequence
from pathlib import Path

import jinja2

from metabayes_core.analysis import Analysis
from metabayes_core.files import Project
from pages.exports.report import Picture, report


def html_report(
    project: Project, analysis: Analysis, how_read: Sequence[str] = (), other_outcomes: Sequence[Project] = ()
) -> str:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string(Path(__file__).with_name("report.html").read_text(encoding="utf-8"))
    blocks = [(type(block).__name__, block) for block in report(project, analysis, how_read, other_outcomes)]
    return template.render(title=project.title, blocks=blocks, source=_source)


def _source(picture: Picture) -> str:
    """As an image, an SVG can run no script and fetch nothing."""
    return f"data:image/svg+xml;base64,{b64encode(picture.svg().encode()).decode()}"
