"""Guided lessons. Each is one file in content/, and docs/teaching.md says how to write another."""

import tomllib
from functools import cache
from pathlib import Path

from metabayes_core.base.errors import InputError
from metabayes_core.base.settings import plain_errors
from metabayes_core.classical.design import natural_order
from pages.teaching.lesson import Lesson

FOLDER = Path(__file__).with_name("content")


@cache
def lessons(folder: Path = FOLDER) -> dict[str, Lesson | InputError]:
    """In order, by the part of the file's name after its number. A faulty file leaves the others standing."""
    by_name: dict[str, Lesson | InputError] = {}
    for path in sorted(folder.glob("*.toml"), key=lambda path: natural_order(path.stem.partition("_")[0])):
        name = path.stem.lstrip("0123456789_") or path.stem
        try:
            with plain_errors("Lesson"):
                by_name[name] = Lesson.model_validate(tomllib.loads(path.read_text(encoding="utf-8-sig")))
        except ValueError as error:
            by_name[name] = InputError(f"{path.name}: {error}")
    return by_name


def sound_lesson(name: str) -> Lesson:
    """Raises the fault of a faulty file."""
    if isinstance(lesson := lessons()[name], InputError):
        raise InputError(str(lesson))
    return lesson
