"""What the report says, as blocks that html.py and word.py set."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple, TypeAlias

from metabayes_core.analysis import Analysis, analyze
from metabayes_core.base import VERSION
from metabayes_core.examples import examples
from metabayes_core.files import Project
from metabayes_core.sensitivity import Inquiry, appraise, small_study_effects
from metabayes_core.sensitivity.appraisal import Appraisal
from metabayes_core.sensitivity.sweeps import Sweep
from pages.charts.biases import funnel_chart
from pages.charts.render import to_png, to_svg
from pages.charts.robustness import tornado_chart
from pages.charts.theme import Figure
from pages.exports import findings, tables
from pages.exports.columns import in_parts
from pages.exports.journal.caption import caption
from pages.exports.journal.content import content
from pages.exports.journal.drawing import PAGE_HEIGHT, sheets
from pages.exports.journal.options import Options
from pages.exports.journal.plot import Plot
from pages.exports.journal.sensitivity import sensitivity_figures, sensitivity_plot
from pages.wording import result, scenarios
from pages.wording.assumptions import departures, project_departures
from pages.wording.biases import bias_findings
from pages.wording.methods import methods_paragraph
from pages.wording.numbers import p_value
from pages.wording.remarks import caveats, kind_of, other_notes, provisos
from pages.wording.robustness import at_stake
from pages.wording.verdict import NOT_GRADE

_CHART_WIDTH = 760  # pixels, at which a chart's type prints at about 7 points
_FEWEST_FOR_FUNNEL = 10


class Section(NamedTuple):
    text: str


class Paragraph(NamedTuple):
    text: str = ""
    bold: str = ""  # words that open it
    style: Literal["body", "note", "bullet"] = "body"


class Tabulation(NamedTuple):
    """The first `text_columns` are set flush left, and the figures after them flush right. A row's entry in
    `details`, if it has one, runs across the table under it."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1
    details: Mapping[int, str] = {}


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
    gravest = appraisal.gravest
    if gravest and not any(caution in gravest.reason for caution in analysis.cautions):  # those come next
        opening.append(Paragraph(gravest.reason, bold=appraisal.headline))
    return [
        *opening,
        *(Paragraph(note, bold=f"{kind_of(note)}.") for note in caveats(analysis)),
        *_findings(analysis, other_outcomes),
        *_trust(inquiry, sweeps, appraisal),
        *_methods(project, analysis),
        *_forest(project, analysis),
        *_funnel(analysis),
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
    yield _picture(tornado_chart(inquiry, sweeps, inquiry.analysis, chosen=None, of_bound=True), inquiry.analysis)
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
    yield from _pages(plot)
    yield Paragraph(caption(plot), style="note")


def _funnel(analysis: Analysis) -> Iterator[Passage]:
    """Matched sets are not published one by one, so they have none."""
    drawn = sum(row.reason is None and row.se is not None for row in analysis.rows)
    if drawn < _FEWEST_FOR_FUNNEL or analysis.studies.sets.max() > 1:
        return
    scenario, effects = analysis.scenario, small_study_effects(analysis)
    unadjusted = analysis
    if scenario.publication:
        unadjusted = analyze(analysis.studies, scenario.replace(publication=None, covariates=()))
    test = "Egger's test is undefined: the studies are all as precise, or lie exactly on a line."
    if egger := effects.egger:
        test = f"Egger's test of asymmetry: t = {egger.t:z.2f}, df = {egger.df:,} ({p_value(egger.p)}).".replace(
            "-", "−"
        )
    yield Section("Funnel plot")
    yield _picture(funnel_chart(analysis, unadjusted, effects, with_filled=False), analysis)
    yield Paragraph(
        f"The estimates of {drawn:,} studies against their standard errors, with the Bayesian pooled estimate and its "
        f"credible interval. The sloping lines show where a study's p value is 0.1, 0.05 and 0.01. {test} Asymmetry "
        "has other causes than unpublished studies, and the test often misses it.",
        style="note",
    )


def _sensitivity(project: Project, analysis: Analysis) -> Iterator[Passage]:
    results = findings.scenario_results(project.kept, analysis)
    yield Section("Sensitivity analyses")
    if not project.kept:
        yield Paragraph("No scenarios were kept, so these are the usual checks for such data.")
    elif changes := departures(analysis.scenario.replace(covariates=()), results[0].scenario):
        yield Paragraph(f"{'; '.join(changes)}.", bold=f"The rest of this report differs from “{results[0].name}”:")
    main, plot = results[0], sensitivity_plot(results, Options.from_view(project.view, analysis))
    figures = sensitivity_figures(results, plot.decimals if plot else 2)
    rows = [[result.name, *own.values()] for result, own in zip(results, figures, strict=True)]
    details = {place: f"Differs: {scenarios.what_differs(row, main)}." for place, row in enumerate(results) if place}
    yield Tabulation(["Scenario", *scenarios.headings(main).values()], rows, details=details)
    yield Paragraph(" ".join(scenarios.footnotes(results)), style="note")
    if plot:
        yield from _pages(replace(plot, provisos=provisos(analysis)))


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
    yield from (Paragraph(bold=note) for note in provisos(analysis))
    if project.sheet is None:
        return
    headings = [tables.data_heading(column, names) for column in project.sheet.header]
    lines = [headings, *(row for row in project.sheet.rows if any(row))]
    labels, *columns = (column for place, column in enumerate(zip(*lines, strict=True)) if any(column[1:]) or not place)
    for part in in_parts(labels, columns):
        header, *rows = zip(labels, *part, strict=True)
        yield Tabulation(header, [row for row in rows if any(row[1:])])


def _tabulated(records: Sequence[Mapping[str, str]], text_columns: int = 1) -> Tabulation:
    return Tabulation(list(records[0]), [list(record.values()) for record in records], text_columns)


def _pages(plot: Plot) -> list[Picture]:
    return [Picture(sheet.description, sheet.to_svg, sheet.to_png) for sheet in sheets(plot, PAGE_HEIGHT)]


def _picture(figure: Figure, analysis: Analysis) -> Picture:
    drawn = figure, _CHART_WIDTH, provisos(analysis)
    return Picture(figure.description, partial(to_svg, *drawn), partial(to_png, *drawn))
