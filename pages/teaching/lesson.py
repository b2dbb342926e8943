"""What a lesson file holds, and the settings that each of its steps starts from and aims at."""

import math
import re
from collections.abc import Mapping
from string import Formatter
from typing import Any, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from metabayes_core.base.errors import InputError
from metabayes_core.base.settings import Settings
from metabayes_core.base.text import shortened
from metabayes_core.examples import examples
from metabayes_core.files import Sheet
from pages.teaching.facts import SQUARE, Facts, Situation
from pages.teaching.published_tables import TABLES


class Poll(NamedTuple):
    """A step's prediction or a closing question, as far as answering it goes. `name` is such as 'step 2'."""

    name: str
    options: tuple[str, ...]
    right: str


class Step(Settings):
    """`control` is a field of the scenario, a view's setting or a study's square. The student moves it to `goal`.

    `right_if` has a claim for each option, and only the answer's may hold.
    """

    title: str
    background: str = ""
    predict: str
    options: list[str] = Field(min_length=2)
    answer: int
    right_if: list[str] = Field(default_factory=list)
    control: str
    goal: Any
    aside: Any = None
    switch: str = ""
    do: str
    watch: str
    explain: str
    claims: list[str] = Field(default_factory=list)
    charts: list[str] = Field(min_length=1)
    preview: list[str] = Field(default_factory=list)
    scenario: dict[str, Any] = Field(default_factory=dict)
    view: dict[str, bool | float | str] = Field(default_factory=dict)
    example: str | None = None
    studies: int | None = Field(None, ge=1)
    study: str | None = None

    @model_validator(mode="after")
    def _check_answer(self) -> Self:
        if not 1 <= self.answer <= len(self.options):
            raise InputError(f"In the step '{self.title}', 'answer' should count from 1 to {len(self.options)}.")
        if len(self.right_if) not in (0, len(self.options)):
            raise InputError(f"In the step '{self.title}', 'right_if' should have one claim for each option.")
        return self

    @property
    def dragged(self) -> str:
        """The study whose square is the control, if one is."""
        return self.control.removeprefix(SQUARE) if self.control.startswith(SQUARE) else ""

    @property
    def asked(self) -> str:
        """What is read before the prediction."""
        return f"{self.background} {self.predict}"

    @property
    def text(self) -> str:
        return f"{self.asked} {self.do} {self.watch} {self.explain}"

    def is_done(self, start: Situation, now: Situation) -> bool:
        """A slider may go past the goal. One that is 'off' stands at its far end."""
        moments = start, now, start.moved(self.control, self.goal)
        first, value, goal = (moment.value(self.control) for moment in moments)
        if not isinstance(goal, float):
            return bool(value == goal)
        first, value = (math.inf if number is None else number for number in (first, value))
        return bool(value >= goal - 1e-9 if goal > first else value <= goal + 1e-9)


class Option(Settings):
    """An answer to a closing question."""

    text: str
    feedback: str
    right: bool = False


class Question(Settings):
    ask: str
    choices: list[Option] = Field(min_length=2)

    @model_validator(mode="after")
    def _check_answer(self) -> Self:
        if sum(choice.right for choice in self.choices) != 1:
            raise InputError(f"The question '{shortened(self.ask)}' should have one choice with 'right = true'.")
        return self


class Lesson(Settings):
    """`page` is where the student continues in the dashboard."""

    title: str
    aim: str
    example: str = "beta_blockers"
    table: str | None = None
    page: Literal[
        "explore", "heterogeneity", "misclassification", "bias", "robustness", "regression", "single_table", "clinician"
    ] = "explore"
    scenario: dict[str, Any] = Field(default_factory=dict)
    steps: list[Step] = Field(min_length=1)
    questions: list[Question] = Field(min_length=1)

    @model_validator(mode="after")
    def _check_steps(self) -> Self:
        if self.table not in (None, *TABLES):
            raise InputError(f"There is no published table named {self.table!r}.")
        for step in self.steps:
            try:
                self.start(step).moved(step.control, step.goal)
            except KeyError:
                lack = f"no study '{step.dragged}'" if step.dragged else f"no field '{step.control}'"
                raise InputError(f"In the step '{step.title}', the example has {lack}.") from None
        return self

    @property
    def polls(self) -> list[Poll]:
        """The steps', and then the questions'."""
        polls = [
            Poll(f"step {number}", tuple(step.options), step.options[step.answer - 1])
            for number, step in enumerate(self.steps, 1)
        ]
        for number, question in enumerate(self.questions, 1):
            right = next(choice.text for choice in question.choices if choice.right)
            polls.append(Poll(f"question {number}", tuple(choice.text for choice in question.choices), right))
        return polls

    @property
    def asked(self) -> list[str]:
        """The question of each of the `polls`."""
        predictions = [filled(step.predict, self.facts(step)) for step in self.steps]
        return predictions + [question.ask for question in self.questions]

    def start(self, step: Step) -> Situation:
        name = step.example or self.example
        if name not in examples():
            raise InputError(f"There is no example named {name!r}.")
        example = examples()[name]
        # TOML has no null, so false switches a field off.
        changes = {field: None if value is False else value for field, value in (self.scenario | step.scenario).items()}
        sheet = Sheet(example.sheet.header, example.sheet.rows[: step.studies])
        view = ({"table.source": self.table} if self.table else {}) | step.view
        return Situation(name, sheet, example.opening.replace(**changes), view)

    def facts(self, step: Step) -> dict[str, Facts]:
        start = self.start(step)
        facts = {"before": Facts(start), "after": Facts(start.moved(step.control, step.goal))}
        if step.aside is not None:
            facts["aside"] = Facts(start.moved(step.control, step.aside))
        return facts


def filled(text: str, facts: Mapping[str, Facts]) -> str:
    try:
        return text.format(**facts)
    except InputError:
        raise
    except (LookupError, AttributeError, ValueError) as error:
        raise InputError(f"The lesson's text asks for a figure that does not exist ({error}): {text[:60]}") from None


def holds(claim: str, facts: Mapping[str, Facts]) -> bool:
    """A claim is a chain such as 'after.lower < 1 < after.upper', or several joined by ' & '.

    A term may have a factor: '2 * before.width'.
    """
    if " & " in claim:
        return all(holds(part, facts) for part in claim.split(" & "))

    def value(term: str) -> float:
        parts = term.split(" * ")
        return math.prod(float(Formatter().get_field(p, (), facts)[0] if p[0].isalpha() else p) for p in parts)

    parts = re.split(r" (<|>|==) ", claim)
    if len(parts) < 3:
        raise InputError(f"The claim '{claim}' compares nothing.")
    values = [value(term) for term in parts[::2]]
    return list(map(_comparison, values, values[1:])) == parts[1::2]


def _comparison(a: float, b: float) -> str:
    if math.isclose(a, b, rel_tol=1e-6, abs_tol=1e-9):
        return "=="
    return "<" if a < b else ">" if a > b else "not a number"
