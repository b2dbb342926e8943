"""The `metabayes` command."""

import argparse
import importlib
import io
import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType

from metabayes_core.analysis import analyze
from metabayes_core.base.errors import InputError
from metabayes_core.files import Project, read, read_scenario
from metabayes_core.files.questions import QUESTIONS


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows code page has no σ
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    options = _parser().parse_args(arguments)
    if options.command is None:
        return _from_dashboard("session.launch").serve(options.host, options.port, options.no_browser)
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
    studies, scenario = contents.studies, contents.scenario if isinstance(contents, Project) else None
    analysis = analyze(studies, read_scenario(Path(options.scenario)) if options.scenario else scenario)
    summary = ""
    if options.report or options.explorable or options.forest or not options.json:
        summary = _from_dashboard("exports.command").run(options, answers, contents, analysis)
    return summary or json.dumps(analysis.to_dict(), indent=2, allow_nan=False)


def _from_dashboard(module: str) -> ModuleType:
    """Whatever a person sees is under pages/: beside the package in a clone, and inside it once installed."""
    package = Path(__file__).resolve().parent
    folder = str(package / "dashboard" if (package / "dashboard").is_dir() else package.parent)
    if folder not in sys.path:
        sys.path.insert(0, folder)
    return importlib.import_module(f"pages.{module}")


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
    command.add_argument("--forest", type=_figure, metavar="OUT.pdf|OUT.svg|OUT.png", help="also write the forest plot")
    command.add_argument("--title", help="of the report and the explorable (default: the file's or the project's name)")
    command.add_argument("--explorable", metavar="OUT.html", help="also write a page with sliders, which works offline")
    reading = command.add_argument_group("for a file that can be read in several ways")
    for name, question in QUESTIONS.items():
        reading.add_argument(f"--{name.replace('_', '-')}", help=question)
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


def _figure(path: str) -> str:
    if Path(path).suffix.lower() not in (".pdf", ".svg", ".png"):
        raise argparse.ArgumentTypeError(f"'{path}' should end in .pdf, .svg or .png")
    return path


def _port(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= 65535):
        raise argparse.ArgumentTypeError(f"'{text}' is not a port from 1 to 65535")
    return int(text)
