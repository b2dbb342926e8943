"""Where a visitor is in the lessons. A step has a workspace of its own, so her data sets are never touched."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

import streamlit as st

from metabayes_core.examples import examples
from pages.session import state, storage
from pages.teaching import lessons
from pages.teaching.answers import Answers
from pages.teaching.classroom import CLASSROOMS, OWN, Classroom, new_ticket
from pages.teaching.facts import Situation
from pages.teaching.lesson import Lesson


@dataclass
class Place:
    """`step` counts from 0, and the one after the last is the questions. `ticket` is this browser's, in any class."""

    lesson: str
    step: int = 0
    is_embedded: bool = False
    spaces: dict[tuple[str, int], state.Workspace] = field(default_factory=dict)
    own_answers: defaultdict[str, Answers] = field(default_factory=lambda: defaultdict(Answers))
    # By class and lesson, and not kept: a lecturer's, whatever she has rehearsed, and those to her own questions.
    class_answers: defaultdict[tuple[str, str], Answers] = field(default_factory=lambda: defaultdict(Answers))
    ticket: str = field(default_factory=new_ticket)
    classroom: Classroom | None = None
    shows_invitation: bool = False
    leaving_for: str = ""

    @property
    def query(self) -> dict[str, str]:
        query = {"lesson": self.lesson, "step": str(self.step + 1)}
        if self.classroom:
            query["class"] = self.classroom.code
        if self.is_embedded:
            query["embed"] = "true"
        return query

    @property
    def is_lecturer(self) -> bool:
        return self.classroom is not None and self.classroom.is_lecturer(self.ticket)

    @property
    def can_navigate(self) -> bool:
        """A class's students follow their lecturer."""
        return not self.is_embedded and (self.classroom is None or self.is_lecturer)

    @property
    def answers(self) -> Answers:
        return self.answers_to(self.lesson)

    def answers_to(self, lesson: str) -> Answers:
        if self.classroom and (self.is_lecturer or lesson == OWN):
            return self.class_answers[self.classroom.code, lesson]
        return self.own_answers[lesson]

    def go(self, lesson: str, step: int = 0) -> None:
        self.lesson, self.step = lesson, step
        if self.classroom and self.is_lecturer:
            self.classroom.move(self.ticket, lesson, step)

    def join(self, code: str) -> None:
        self.classroom = CLASSROOMS.find(code)
        if self.classroom is None:
            state.session().notice = (
                "No class with that code is running on this server. It may have ended, or the code may be mistyped. "
                "You can take the lessons by yourself."
            )


def place() -> Place:
    """A visit's first place comes from its address. In a class, the place is the lecturer's."""
    if "place" not in st.session_state:
        st.session_state["place"] = _from_the_address()
    where: Place = st.session_state["place"]
    if where.classroom and where.classroom.is_over:
        where.classroom = None
        state.session().notice = "The class has ended. You can go on by yourself."
    if where.classroom:
        where.lesson, where.step = where.classroom.position
    return where


def _from_the_address() -> Place:
    first = next(iter(lessons()))
    name, step = st.query_params.get("lesson", first), st.query_params.get("step", "1")
    lesson = lessons().get(name)
    steps = len(lesson.steps) + 1 if isinstance(lesson, Lesson) else 1
    is_known = lesson is not None and step in map(str, range(1, steps + 1))
    if not is_known:
        state.session().notice = "The link names a lesson or a step that does not exist, so this is the first."
    where = Place(name if lesson else first, int(step) - 1 if is_known else 0, bool(st.context.is_embedded))
    if "class" in st.query_params:
        where.join(st.query_params["class"])
    return where


def recall(where: Place) -> None:
    """Take back what this browser kept."""
    for name, lesson in lessons().items():
        if isinstance(lesson, Lesson) and (stored := storage.recall(f"lesson.{name}")) is not None:
            where.own_answers[name].restore(stored, lesson)
            where.spaces.clear()  # a finished step opens at its goal
    recall_class()


def recall_class() -> None:
    """Take back this browser's ticket, on any page. A lecturer also gets her class back."""
    match storage.recall("class"):
        case {"ticket": str(ticket), "code": str(code)} if re.fullmatch("[0-9a-f]{32}", ticket):
            where = place()
            if where.classroom:
                where.classroom.leave(where.ticket)
            where.ticket = ticket
            if where.classroom is None and (left := CLASSROOMS.find(code)) and left.is_lecturer(ticket):
                where.classroom = left
                st.rerun()  # from the class's own place


def keep(where: Place) -> None:
    for name, answers in where.own_answers.items():
        if answers != Answers():
            storage.keep(f"lesson.{name}", answers.to_json())
    if where.classroom:
        storage.keep("class", {"ticket": where.ticket, "code": where.classroom.code})


def leading() -> Place | None:
    """The place of a visitor who leads a class now."""
    where: Place | None = st.session_state.get("place")
    return where if where and where.classroom and where.is_lecturer and not where.classroom.is_over else None


def enter(where: Place, start: Situation, goal: Situation, is_finished: bool) -> Situation:
    """Point every control at this step's workspace, and return what the student has made of it."""
    if (key := (where.lesson, where.step)) not in where.spaces:
        example = examples()[start.example]
        space = state.Workspace(example.title, example, example.names, start.sheet, start.scenario)
        space.reference_sheet = goal.sheet  # a square can be dragged as far as the reference's axis goes
        take(space, goal if is_finished else start)
        where.spaces[key] = space
    space = state.session().borrowed = where.spaces[key]
    return Situation(start.example, space.sheet, space.scenario, space.view)


def take(space: state.Workspace, situation: Situation) -> None:
    """Counts that differ from the example's are marked as what-ifs."""
    space.edit(situation.sheet)
    space.scenario, space.view = situation.scenario, dict(situation.view)


def take_to_dashboard(lesson: Lesson, situation: Situation) -> None:
    state.session().borrowed, example = None, examples()[situation.example]
    sheet = lesson.start(lesson.steps[-1]).sheet
    space = state.add_data_set(f"{example.title}, from a lesson", sheet, example.names, example)
    take(space, situation)
    if lesson.table:
        space.view["table.source"] = lesson.table
    place().leaving_for = lesson.page
