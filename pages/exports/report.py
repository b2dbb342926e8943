"""What the report says, as blocks that html.py and word.py set."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Literal, NamedTuple, TypeAlias

from metabayes_core.analysis import Analysis
from metabayes_core.base import VERSION
from metabayes_core.examples import examples
from metabayes_core.files import Project
from metabayes_core.sensitivity import Inquiry, appraise
from metabayes_core.sensitivity.appraisal import Appraisal
from metabayes_core.sensitivity.sweeps import Sweep
from pages.charts.render import to_png, to_svg
from pages.charts.robustness import tornado_chart
from pages.charts.scenarios import scenarios_chart
from pages.charts.theme import Figure
from pages.exports import findings, tables
from pages.exports.journal.caption import caption
from pages.exports.journal.content import content, spoken
from pages.exports.journal.drawing import sheets
from pages.exports.journal.options import Options
from pages.wording import result, scenarios
from pages.wording.assumptions import departures, project_departures
from pages.wording.biases import bias_findings
from pages.wording.methods import methods_paragraph
from pages.wording.remarks import caveats, kind_of, other_notes
from pages.wording.robustness import at_stake
from pages.wording.verdict import NOT_GRADE

_FOREST_HEIGHT = 600  # points, which leaves room on a page for the heading or the caption
_CHART_WIDTH = 760  # pixels, at which a chart's type prints at about 7 points
_MOST_COLUMNS = 8


class Section(NamedTuple):
    text: str


class Paragraph(NamedTuple):
    text: str = ""
    bold: str = ""  # words that open it
    style: Literal["body", "note", "bullet"] = "body"


class Tabulation(NamedTuple):
    """The first `text_columns` are set flush left, and the figures after them flush right."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1


class Picture(NamedTuple):
    description: str
    svg: Callable[[], str]
    png: Callable[[], bytes]


Passage: TypeAlias = Section | Paragraph | Tabulation | Picture


def report(
    project: Project, analysis: Analysis, how_read: Sequence[str] = (), other_outcomes: Sequence[Project] = ()
) -> list[Passage]:
    inquiry, sweeps = findings.as_stated(project.view, analysis)
    appraisal = appraise(inquiry, sweeps)
    opening = [Paragraph(result.outlook(analysis), bold=result.headline(analysis))]
    if appraisal.gravest:
        opening.append(Paragraph(appraisal.gravest.reason, bold=appraisal.headline))
    return [
        *opening,
        *(Paragraph(note, bold=f"{kind_of(note)}.") for note in caveats(analysis)),
        *_findings(analysis, other_outcomes),
        *_trust(inquiry, sweeps, appraisal),
        *_methods(project, analysis),
        *_forest(project, analysis),
        *_sensitivity(project, analysis),
        *_other_methods(analysis),
        *_data(project, analysis, how_read),
        Paragraph(f"Made with metabayes {VERSION}.", style="note"),
    ]


def _findings(analysis: Analysis, other_outcomes: Sequence[Project]) -> Iterator[Passage]:
    summary = findings.summary_of_findings(analysis, other_outcomes)
    yield Section("Summary of findings")
    if setting := findings.setting(analysis.studies.names):
        yield Paragraph(setting)
    yield Tabulation(summary.header, summary.rows, text_columns=len(summary.header))
    yield Paragraph(" ".join(summary.notes), style="note")


def _trust(inquiry: Inquiry, sweeps: Sequence[Sweep], appraisal: Appraisal) -> Iterator[Passage]:
    yield Section("How far the result can be trusted")
    yield Paragraph(at_stake(inquiry))
    header, *rows = findings.reasons(appraisal)
    yield Tabulation(header, rows, text_columns=len(header))
    yield Paragraph(NOT_GRADE, style="note")
    yield from (Paragraph(text, bold=f"{threat}.") for threat, text in bias_findings(inquiry).items())
    yield _picture(tornado_chart(inquiry, sweeps, inquiry.analysis, chosen=None, of_bound=True))
    yield Paragraph(
        "Each bar shows how far one assumption moves the bound that decides the conclusion. The solid line is the "
        "threshold, and the dashed one this analysis.",
        style="note",
    )


def _methods(project: Project, analysis: Analysis) -> Iterator[Passage]:
    yield Section("Methods")
    yield Paragraph(methods_paragraph(analysis))
    if changes := project_departures(project):
        yield Paragraph(f"{'; '.join(changes)}.", bold="Departures from the reference analysis:")
    if notes := other_notes(analysis):
        yield Section("What was dropped, corrected or assumed")
        yield from (Paragraph(note, style="bullet") for note in notes)


def _forest(project: Project, analysis: Analysis) -> Iterator[Passage]:
    """As the author set it up for a journal, at a page's width."""
    plot = content(analysis, Options.from_view({**project.view, "forest.width": "page"}, analysis))
    yield Section("Forest plot")
    for sheet in sheets(plot, _FOREST_HEIGHT):
        yield Picture(sheet.description, sheet.to_svg, sheet.to_png)
    yield Paragraph(caption(plot), style="note")


def _sensitivity(project: Project, analysis: Analysis) -> Iterator[Passage]:
    results = findings.scenario_results(project.kept, analysis)
    yield Section("Sensitivity analyses")
    if not project.kept:
        yield Paragraph("No scenarios were kept, so these are the usual checks for such data.")
    elif changes := departures(analysis.scenario.replace(covariates=()), results[0].scenario):
        yield Paragraph(f"{'; '.join(changes)}.", bold=f"The rest of this report differs from “{results[0].name}”:")
    yield _tabulated(scenarios.table_rows(results), text_columns=2)
    yield Paragraph(" ".join(scenarios.footnotes(results)), style="note")
    yield _picture(scenarios_chart(results))


def _other_methods(analysis: Analysis) -> Iterator[Passage]:
    yield Section("By every method")
    yield _tabulated(tables.method_table(analysis))
    yield Paragraph(" ".join(tables.method_footnotes(analysis)), style="note")
    if analysis.regression:
        yield Section("Regression")
        yield _tabulated(tables.regression_table(analysis), text_columns=2)
        yield Paragraph(
            "Ratios are on the log scale. The Bayesian intervals are credible, and the others confidence intervals.",
            style="note",
        )


def _data(project: Project, analysis: Analysis, how_read: Sequence[str]) -> Iterator[Passage]:
    names, example = analysis.studies.names, examples().get(project.example or "")
    about = [f"Source: {example.source}."] if example else how_read
    arms = f"Arm 1, the treated or exposed, is {names.arm1}. Arm 0 is {names.arm0}."
    yield Section("Data")
    yield Paragraph(" ".join([arms, findings.direction(names), *about]))
    if project.sheet is None:
        return
    lines = [project.sheet.header, *(row for row in project.sheet.rows if any(row))]
    labels, *columns = (column for place, column in enumerate(zip(*lines, strict=True)) if any(column[1:]) or not place)
    for first in range(0, len(columns), _MOST_COLUMNS):  # a wide table goes in parts, each with the labels
        header, *rows = zip(labels, *columns[first : first + _MOST_COLUMNS], strict=True)
        yield Tabulation([spoken(heading) for heading in header], rows)


def _tabulated(records: Sequence[Mapping[str, str]], text_columns: int = 1) -> Tabulation:
    return Tabulation(list(records[0]), [list(record.values()) for record in records], text_columns)


def _picture(figure: Figure) -> Picture:
    return Picture(figure.description, partial(to_svg, figure, _CHART_WIDTH), partial(to_png, figure, _CHART_WIDTH))
