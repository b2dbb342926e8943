"""The explorable: one HTML file with the answer, its charts and some sliders, which needs no server and no Python."""

import json
import math
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import jinja2

from metabayes_core import InputError
from metabayes_core.assumptions import ASSUMPTIONS, Assumption
from metabayes_core.base import VERSION
from metabayes_core.base.cache import in_passing
from metabayes_core.base.text import capitalized, listed
from metabayes_core.examples import examples
from metabayes_core.files import Project
from pages.charts.rows import rows_drawing
from pages.player import bundle, figures, words
from pages.player.reel import Cue, Reel, packed
from pages.session import run_queue
from pages.session.results import analyzed
from pages.session.state import Workspace, workspace
from pages.session.verdicts import first_concern
from pages.wording.methods import methods_paragraph
from pages.wording.remarks import AboutTable, disclosed
from pages.wording.steps import steps_of, value_text

MOST_SLIDERS = 8
_MOST_STEPS = 41
_MOST_DRAWN = 100
_USUAL = ("prior.", "correction.amount", "outlier_z", "publication.ratio", "misclassification.denial_rate")


def offered_sliders(project: Project) -> dict[str, Assumption]:
    """The assumptions in force that have a slider, by their fields."""
    return {
        record.field: record
        for record in ASSUMPTIONS
        if (record.range or record.steps)
        and record.is_in(project.settings)
        and not isinstance(record.value(project.settings), tuple)  # an uncertain rate has no one position
    }


def usual_sliders(project: Project) -> list[str]:
    """Those of the main sliders that can matter for these data."""
    studies = analyzed(_workspace(project)).analysis.studies
    return [
        field
        for field, record in offered_sliders(project).items()
        if field.startswith(_USUAL) and not record.why_not(studies, project.settings)
    ]


def explorable(project: Project, fields: Sequence[str] | None = None) -> str:
    """The page, with a slider for each of these scenario fields, or for the usual ones.

    Each slider moves alone, away from the project's scenario, which stays behind in grey.
    """
    space, offered = _workspace(project), offered_sliders(project)
    analysis = analyzed(space).analysis
    fields = usual_sliders(project) if fields is None else fields
    if unknown := [field for field in fields if field not in offered]:
        raise InputError(f"This scenario has no slider for {listed(unknown)}. It has {', '.join(offered)}.")
    if len(fields) > MOST_SLIDERS:
        raise InputError(f"An explorable can have {MOST_SLIDERS} sliders at most, but {len(fields)} were chosen.")
    cues = (
        Cue("sentence", words.in_brief),
        Cue("difference", words.difference, ("Move a slider",)),
        Cue("cautions", words.cautions),
        Cue("forest", figures.forest_plot, (range(min(len(analysis.rows), _MOST_DRAWN)),)),
        Cue("forest_key", figures.forest_key),
        Cue("notes", words.notes),
    )
    keys, *start = _rounded(Reel(space, cues, [None], apply=lambda _: None).lines(0))
    parts = dict(zip(json.loads(keys), start, strict=True))
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    return environment.from_string(Path(__file__).with_suffix(".html").read_text(encoding="utf-8")).render(
        title=project.title,
        example=space.example,
        concern=first_concern(analysis),
        caveats=[note for note in disclosed(project, analysis).notes if isinstance(note, AboutTable)],
        # The words are in the page itself too, for a reader who runs no scripts.
        html={key: json.loads(part).get("html", "") for key, part in parts.items()},
        content={
            "parts": parts,
            "templates": {kind.name: json.dumps(kind.template) for kind in [rows_drawing()]},
            "sliders": [_slider(offered[field], space, cues) for field in fields],
        },
        not_drawn=len(analysis.rows) - _MOST_DRAWN,
        paragraph=methods_paragraph(analysis),
        source=bundle.source,
        vega=bundle.vega().replace("</script", "<\\/script"),
        player=bundle.script("explorable.js"),
        version=VERSION,
    )


def _workspace(project: Project) -> Workspace:
    example = examples().get(project.example or "")
    sheet = project.sheet or (example.sheet if example else None)
    if sheet is None:
        raise InputError("This project has no table.")
    return Workspace(
        project.title,
        example,
        project.names,
        sheet,
        project.settings,
        view=dict(project.view),
        notes=project.notes,
        real_counts=project.real_counts,
    )


def _slider(record: Assumption, space: Workspace, cues: tuple[Cue, ...]) -> dict[str, Any]:
    start, names = record.value(space.scenario), steps_of(record, space.usual_scale, space.scenario.measure)
    every = list(names)
    stride = math.ceil((len(every) - 1) / (_MOST_STEPS - 1)) or 1
    steps = sorted({*every[::stride], *every[-1:], start}, key=lambda step: math.inf if step is None else step)
    reel, frames, points = Reel(space, cues, steps, partial(_apply, record)), {}, {}
    for index in range(len(steps)):
        with run_queue.turn(), in_passing():
            frames[index] = packed(_rounded(reel.lines(index)), effort=9)
            points[index] = json.loads(reel.point(index))
    return {
        "label": capitalized(record.name),
        "help": record.help.format_map(vars(space.names)),
        "steps": [names.get(step) or value_text(record, step, space.scenario.measure) for step in steps],
        "index": steps.index(start),
        "curve": True,
        "frames": frames,
        "points": points,
    }


def _apply(record: Assumption, step: float | None) -> None:
    space = workspace()
    if step != record.value(space.scenario):
        space.scenario = record.applied(space.scenario, step)


def _rounded(lines: list[str]) -> list[str]:
    """Five figures place a mark to a hundredth of a pixel, and the rest would be most of the file."""
    parts = (json.loads(line, parse_float=lambda number: float(f"{float(number):.5g}")) for line in lines)
    return [json.dumps(part, ensure_ascii=False, separators=(",", ":")) for part in parts]
