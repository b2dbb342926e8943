"""Where a student is in the lessons. A step has a workspace of its own, so their data sets are never touched."""

from dataclasses import dataclass, field

import streamlit as st

from metabayes_core import InputError
from metabayes_core.examples import examples
from pages.controls import widgets
from pages.session import state
from pages.teaching import lessons
from pages.teaching.facts import Situation
from pages.teaching.lesson import Lesson
from pages.wording.markup import plain


@dataclass
class Place:
    """`step` counts from 0, and the one after the last is the questions."""

    lesson: str
    step: int = 0
    spaces: dict[tuple[str, int], state.Workspace] = field(default_factory=dict)
    answers: dict[tuple[str, int, int], str] = field(default_factory=dict)
    done: set[tuple[str, int]] = field(default_factory=set)
    leaving_for: str = ""

    @property
    def query(self) -> dict[str, str]:
        return {"lesson": self.lesson, "step": str(self.step + 1)}

    def go(self, lesson: str, step: int = 0) -> None:
        self.lesson, self.step = lesson, step


def place() -> Place:
    """A visit's first place comes from its address."""
    if "place" not in st.session_state:
        name, step = st.query_params.get("lesson", next(iter(lessons()))), st.query_params.get("step", "1")
        lesson = lessons().get(name)
        steps = len(lesson.steps) + 1 if isinstance(lesson, Lesson) else 1
        is_known = lesson is not None and step in map(str, range(1, steps + 1))
        if not is_known:
            state.session().notice = "The link names a lesson or a step that does not exist, so this is the first."
        st.session_state["place"] = Place(name if lesson else next(iter(lessons())), int(step) - 1 if is_known else 0)
    where: Place = st.session_state["place"]
    return where


def enter(where: Place, start: Situation) -> Situation:
    """Point every control at this step's workspace, and return what the student has made of it."""
    if (key := (where.lesson, where.step)) not in where.spaces:
        example = examples()[start.example]
        where.spaces[key] = state.Workspace(
            example.title, example, example.names, start.sheet, start.scenario, view=dict(start.view)
        )
    space = state.session().borrowed = where.spaces[key]
    return Situation(start.example, space.sheet, space.scenario, space.view)


def take_to_dashboard(lesson: Lesson, situation: Situation) -> None:
    state.session().borrowed, example = None, examples()[situation.example]
    space = state.add_data_set(f"{example.title}, from a lesson", situation.sheet, example.names, example)
    space.scenario, space.view = situation.scenario, dict(situation.view)
    place().leaving_for = lesson.page


def contents() -> None:
    """The sidebar of the lessons page."""
    where = place()
    titles = {
        f"{number}\\. {plain(name if isinstance(lesson, InputError) else lesson.title)}": name
        for number, (name, lesson) in enumerate(lessons().items(), 1)
    }
    current = next(title for title, name in titles.items() if name == where.lesson)
    with st.sidebar:
        widgets.bound(
            st.radio, "Lessons", "lesson", current, lambda title: where.go(titles[title]), options=list(titles)
        )
        if isinstance(lesson := lessons()[where.lesson], Lesson):
            st.caption(plain(lesson.aim))
            steps = [*(plain(step.title) for step in lesson.steps), "Questions"]
            with widgets.scope(where.lesson):
                widgets.bound(
                    st.radio,
                    "Steps",
                    "lesson.step",
                    steps[where.step],
                    lambda title: where.go(where.lesson, steps.index(title)),
                    options=steps,
                )
