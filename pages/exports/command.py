"""What `metabayes analyze` prints and writes."""

import sys
from argparse import Namespace
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from metabayes_core import Analysis, InputError, Scenario, Studies
from metabayes_core.base.text import printable
from metabayes_core.files import Project, Reading
from metabayes_core.measures import can_give, measure_of
from pages.exports.summary import text_summary
from pages.session.outcomes import other_readings
from pages.wording.reading import first_study
from pages.wording.remarks import disclosed


def run(options: Namespace, answers: Mapping[str, Any], contents: Reading | Project, analysis: Analysis) -> str:
    """Writes the files and returns the summary. `contents` were read from the command's file with these `answers`."""
    if isinstance(contents, Reading):
        project = _project(Path(options.file).name, contents, analysis.scenario)
    else:
        project = replace(contents, settings=analysis.scenario) if options.scenario else contents
    if options.title:
        project = replace(project, title=printable(options.title))
    analysis = disclosed(project, analysis)
    how = (
        (first_study(contents.studies.rows[0], contents.names), *contents.how) if isinstance(contents, Reading) else ()
    )
    # Each export loads libraries that the others do without.
    if options.forest:
        _write(Path(options.forest), _forest(project, analysis, Path(options.forest).suffix[1:].lower()), options)
    if options.report:
        readings = other_readings(Path(options.file), answers, contents) if isinstance(contents, Reading) else {}
        others = [_project(name, other, _alike(analysis, other)) for name, other in readings.items()]
        if options.report.lower().endswith(".docx"):
            from pages.exports.word import word_report

            report = word_report(project, analysis, how, others)
            _warn_of_fonts(project, analysis)
        else:
            from pages.exports.html import html_report

            report = html_report(project, analysis, how, others).encode()
        _write(Path(options.report), report, options)
    if options.explorable:
        from pages.exports.explorable import explorable

        _write(Path(options.explorable), explorable(project).encode(), options)
    return "" if options.json else text_summary(analysis, how)


def _project(title: str, reading: Reading, scenario: Scenario) -> Project:
    sheet, reference = reading.sheet, Scenario(measure=scenario.measure)
    return Project(printable(title), None, reading.names, sheet, scenario, sheet, reference, notes=reading.notes)


def _alike(analysis: Analysis, other: Reading) -> Scenario:
    """The defaults for another outcome, on the same measure if its rows can give that."""
    measure, (ready, _) = analysis.scenario.measure, other.sheet.check()
    if ready and not can_give(studies := Studies(ready), measure).all():
        measure = measure_of(studies)
    return Scenario(measure=measure)


def _forest(project: Project, analysis: Analysis, kind: str) -> bytes:
    from pages.exports.journal import content, files, options

    if kind != "svg":
        _warn_of_fonts(project, analysis)
    return files.MAKERS[kind](content.content(analysis, options.Options.from_view(project.view, analysis)))


def _warn_of_fonts(project: Project, analysis: Analysis) -> None:
    from pages.exports.journal.files import font_warning

    if warning := font_warning(project, analysis):
        print(f"metabayes: {warning}", file=sys.stderr)


def _write(path: Path, content: bytes, options: Namespace) -> None:
    try:
        if path.exists() and any(name and path.samefile(name) for name in (options.file, options.scenario)):
            raise InputError(f"That would overwrite the input '{path}'. Give it another name.")
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write '{path}': {error.strerror}.") from None
