"""The `metabayes` command."""

import argparse
import importlib
import io
import json
import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from types import ModuleType

from metabayes_core.analysis import analyze
from metabayes_core.base.errors import InputError
from metabayes_core.base.text import printable
from metabayes_core.files import Project, Reading, read, read_scenario
from metabayes_core.files.questions import QUESTIONS
from metabayes_core.files.reader import other_outcomes
from metabayes_core.scenario import Scenario


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows code page has no σ
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    options = _parser().parse_args(arguments)
    if options.command is None:
        return _serve(options.host, options.port, options.no_browser)
    try:
        output = _analyze(options)
    except InputError as error:
        print(f"metabayes: {error}", file=sys.stderr)
        return 2
    try:
        print(output)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _analyze(options: argparse.Namespace) -> str:
    answers = {name: getattr(options, name) for name in (*QUESTIONS, "swap_arms")}
    answers["columns"] = dict(options.column) if options.column else None
    contents = read(Path(options.file), answers)
    studies, given = contents.studies, read_scenario(Path(options.scenario)) if options.scenario else None
    how = () if isinstance(contents, Project) else contents.how
    if isinstance(contents, Project):
        project = replace(contents, settings=given or contents.settings)
        analysis = analyze(studies, given or project.scenario)
    else:
        analysis = analyze(studies, given)
        project = _project(Path(options.file).name, contents, analysis.scenario)
    if options.report:
        readings = {} if isinstance(contents, Project) else other_outcomes(Path(options.file), answers, contents)
        others = [
            _project(name, other, Scenario(measure=analysis.scenario.measure)) for name, other in readings.items()
        ]
        if options.report.lower().endswith(".docx"):
            report = _exports("word").word_report(project, analysis, how, others)
        else:
            report = _exports("html").html_report(project, analysis, how, others).encode()
        _write(Path(options.report), report, options)
    if options.explorable:
        _write(Path(options.explorable), _exports("explorable").explorable(project).encode(), options)
    if options.json:
        return json.dumps(analysis.to_dict(), indent=2, allow_nan=False)
    return _exports("summary").text_summary(analysis, how)


def _project(title: str, reading: Reading, scenario: Scenario) -> Project:
    sheet = reading.sheet
    return Project(printable(title), None, reading.names, sheet, scenario, sheet, Scenario(), notes=reading.notes)


def _dashboard_folder() -> Path:
    """Where app.py and pages/ are: beside the package in a clone, and inside it once installed."""
    package = Path(__file__).resolve().parent
    return package / "dashboard" if (package / "dashboard").is_dir() else package.parent


def _exports(name: str) -> ModuleType:
    """Whatever a person reads is written in the dashboard's folder, which is not otherwise on the import path."""
    if (folder := str(_dashboard_folder())) not in sys.path:
        sys.path.insert(0, folder)
    return importlib.import_module(f"pages.exports.{name}")


def _write(path: Path, content: bytes, options: argparse.Namespace) -> None:
    try:
        if path.exists() and any(name and path.samefile(name) for name in (options.file, options.scenario)):
            raise InputError(f"That would overwrite the input '{path}'. Give it another name.")
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write '{path}': {error.strerror}.") from None


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="metabayes", description="Meta-analysis of 2x2 tables. With no command, serve the dashboard."
    )
    parser.add_argument("--host", default="127.0.0.1", help="address to listen on; 0.0.0.0 lets others connect")
    parser.add_argument("--port", type=_port, help="port to listen on (default: the first free one from 8501)")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    command = parser.add_subparsers(dest="command").add_parser("analyze", help="analyze a file and print the result")
    command.add_argument("file", help="studies as text, a workbook or a RevMan file, or a saved project")
    command.add_argument("--scenario", metavar="FILE.json", help="assumptions, as JSON")
    command.add_argument("--json", action="store_true", help="print every result as JSON")
    command.add_argument("--report", metavar="OUT.html|OUT.docx", help="also write a report, as a web page or for Word")
    command.add_argument("--explorable", metavar="OUT.html", help="also write a page with sliders, which works offline")
    reading = command.add_argument_group("for a file that can be read in several ways")
    for name, question in QUESTIONS.items():
        reading.add_argument(f"--{name}", help=question)
    reading.add_argument(
        "--column",
        action="append",
        type=_role,
        metavar="ROLE=HEADING",
        help="which column is which, such as events1=Deaths",
    )
    reading.add_argument("--swap-arms", action="store_true", help="exchange arm 1 and arm 0")
    return parser


def _role(text: str) -> tuple[str, str]:
    role, equals, heading = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"'{text}' is not of the form ROLE=HEADING")
    return role, heading


def _port(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= 65535):
        raise argparse.ArgumentTypeError(f"'{text}' is not a port from 1 to 65535")
    return int(text)


def _serve(host: str, port: int | None, no_browser: bool) -> int:
    """Hand over to Streamlit, which reads the theme and privacy settings that lie beside app.py."""
    app = _dashboard_folder() / "app.py"
    # -P keeps the user's own folder off the import path.
    command = [sys.executable, "-P", "-m", "streamlit", "run", str(app), f"--server.address={host}"]
    if port is not None:
        command.append(f"--server.port={port}")
    if no_browser:
        command.append("--server.headless=true")
    if host in ("0.0.0.0", "::"):
        # Streamlit's greeting would ask a web service for this machine's public address.
        port = port or 8501
        command += ["--logger.hideWelcomeMessage=true", f"--server.port={port}"]
        print(f"Serving to anyone who can reach this machine on port {port}. Here: http://localhost:{port}", flush=True)
    if os.name == "posix":
        os.execv(sys.executable, command)
    try:
        return subprocess.call(command)
    except KeyboardInterrupt:
        return 0
