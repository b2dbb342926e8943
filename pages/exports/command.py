"""What `metabayes analyze` prints and writes."""

from argparse import Namespace
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from metabayes_core import Analysis, InputError, Scenario
from metabayes_core.base.text import printable
from metabayes_core.files import Project, Reading
from pages.exports.summary import text_summary
from pages.session.outcomes import other_readings
from pages.wording.remarks import disclosed


def run(options: Namespace, answers: Mapping[str, Any], contents: Reading | Project, analysis: Analysis) -> str:
    """Writes the files and returns the summary. `contents` were read from the command's file with these `answers`."""
    if isinstance(contents, Reading):
        project = _project(Path(options.file).name, contents, analysis.scenario)
    else:
        project = replace(contents, settings=analysis.scenario) if options.scenario else contents
    analysis, how = disclosed(project, analysis), contents.how if isinstance(contents, Reading) else ()
    if options.report:
        from pages.exports.html import html_report  # each export loads libraries that the others do without
        from pages.exports.word import word_report

        readings = other_readings(Path(options.file), answers, contents) if isinstance(contents, Reading) else {}
        others = [
            _project(name, other, Scenario(measure=analysis.scenario.measure)) for name, other in readings.items()
        ]
        if options.report.lower().endswith(".docx"):
            report = word_report(project, analysis, how, others)
        else:
            report = html_report(project, analysis, how, others).encode()
        _write(Path(options.report), report, options)
    if options.explorable:
        from pages.exports.explorable import explorable

        _write(Path(options.explorable), explorable(project).encode(), options)
    return "" if options.json else text_summary(analysis, how)


def _project(title: str, reading: Reading, scenario: Scenario) -> Project:
    sheet = reading.sheet
    return Project(printable(title), None, reading.names, sheet, scenario, sheet, Scenario(), notes=reading.notes)


def _write(path: Path, content: bytes, options: Namespace) -> None:
    try:
        if path.exists() and any(name and path.samefile(name) for name in (options.file, options.scenario)):
            raise InputError(f"That would overwrite the input '{path}'. Give it another name.")
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write '{path}': {error.strerror}.") from None
