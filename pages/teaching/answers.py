"""What a student has answered in a lesson: as her browser keeps it, and as homework."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from textwrap import fill
from typing import Any

from pydantic import BaseModel, ValidationError

from pages.teaching.lesson import Lesson, Poll


class _StoredAnswers(BaseModel):
    chosen: dict[str, str]
    opened: set[str]
    finished: set[str]


@dataclass
class Answers:
    """By the name of each poll. A poll is `opened` once its answer can be seen, and a step `finished` at its goal."""

    chosen: dict[str, str] = field(default_factory=dict)
    opened: set[str] = field(default_factory=set)
    finished: set[str] = field(default_factory=set)

    def choose(self, poll: Poll, option: str) -> None:
        """A choice made with the answer in sight is no prediction, so it is not recorded."""
        if poll.name not in self.opened:
            self.chosen[poll.name] = option

    def to_json(self) -> dict[str, Any]:
        return {"chosen": dict(self.chosen), "opened": sorted(self.opened), "finished": sorted(self.finished)}

    def restore(self, stored: object, lesson: Lesson) -> None:
        """Take in what a browser kept, if it still fits the lesson. The earlier answer stands."""
        try:
            kept = _StoredAnswers.model_validate(stored)
        except ValidationError:
            return
        for poll in lesson.polls:
            if kept.chosen.get(poll.name) in poll.options:
                self.chosen[poll.name] = kept.chosen[poll.name]
            if poll.name in kept.opened:
                self.opened.add(poll.name)
            if poll.name in kept.finished:
                self.finished.add(poll.name)


def homework(worked: Mapping[str, tuple[Lesson, Answers]]) -> str:
    """Plain text, by the lessons' names. It tells the right answer only where the student can already see it."""
    sections = ["My answers to the metabayes lessons"]
    for name, (lesson, answers) in worked.items():
        asked = lesson.asked
        marked = [poll for poll in lesson.polls if poll.name in answers.opened and poll.name in answers.chosen]
        right = sum(answers.chosen[poll.name] == poll.right for poll in marked)
        heading = f"{lesson.title} ({name}): {len(answers.chosen)} of {len(asked)} answered, {right} right"
        sections.append(f"{heading}\n{'=' * len(heading)}")
        for poll, text in zip(lesson.polls, asked, strict=True):
            question = fill(f"{poll.name.capitalize()}. {text}", width=100)
            sections.append(f"{question}\n    {_outcome(poll, answers)}")
    return "\n\n".join(sections) + "\n"


def _outcome(poll: Poll, answers: Answers) -> str:
    option = answers.chosen.get(poll.name)
    if option is None:
        return "Skipped." if poll.name in answers.opened else "Not answered."
    if poll.name not in answers.opened:
        return f"My answer: {option}. Not yet revealed."
    if option == poll.right:
        return f"My answer: {option}. Right."
    return f"My answer: {option}. The right answer: {poll.right}."
