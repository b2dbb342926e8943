"""What the reader was told, what it has to ask, and what it did."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from metabayes_core.base.errors import InputError
from metabayes_core.base.text import listed, shortened
from metabayes_core.files.sheet import Sheet
from metabayes_core.files.vocabulary import key, words

QUESTIONS = {
    "encoding": "Which encoding is the text in?",
    "sheet": "Which sheet holds the studies?",
    "outcome": "Which outcome do you want?",
    "decimal": "Is the decimal mark a point or a comma?",
    "control": "Which arm is the control?",
    "treatment": "Which treatment do you want?",
    "use": "Use counts or ratios, where a study has both?",
    "ratio": "Which column of ratios do you want?",
    "scale": "Are the reported effects ratios, or their logs?",
    "measure": "Are the reported effects ratios of odds (OR), risks (RR), hazards (HR) or rates (IRR)?",
    "higher_score": "In an SMD, what does a higher score mean?",
    "event": "Is the event good or bad?",
}


class Choice(NamedTuple):
    options: tuple[str, ...]
    chosen: str | None


class Undecided(InputError):
    """The file can be read in several ways. The last of `choices` is still open, for the reason `why`."""

    def __init__(self, message: str, choices: Mapping[str, Choice], why: str = "") -> None:
        super().__init__(message)
        self.choices, self.why = choices, why


class Unmapped(Undecided):
    """The header fits no known layout. `preview` is the top of the table, and `cause` what is wrong with it."""

    def __init__(self, cause: str, preview: Sheet, choices: Mapping[str, Choice]) -> None:
        advice = "Say which column is which with 'columns' (--column in the command)."
        headings = listed((f"'{shortened(heading, 80)}'" for heading in preview.header), 12)
        super().__init__(f"{cause} The headings are {headings}. {advice}", choices)
        self.cause, self.preview = cause, preview


@dataclass
class Dialogue:
    """The answers that the reader has, and what it has to say.

    `how` describes the file. `notes` are what was dropped, corrected or assumed, and go with the results.
    """

    answers: Mapping[str, Any]
    how: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    choices: dict[str, Choice] = field(default_factory=dict)

    def pick(self, argument: str, options: Sequence[str], default: str | None = None, why: str = "") -> str:
        """The option that the answer names, in full or in part. Without one: the default, or the only option."""
        answer = self.answers.get(argument)
        if answer is None:
            matches = [default] if default else list(options)
        else:
            wanted = str(answer).strip().casefold()
            matches = (
                [option for option in options if option == answer]
                or [option for option in options if option.casefold() == wanted]
                or [option for option in options if wanted in option.casefold().split(" ", 1)]
                or [option for option in options if key(wanted) and key(option) == key(wanted)]
                or [option for option in options if wanted == option.casefold().rpartition(": ")[2]]
                or [option for option in options if wanted and set(words(wanted)) <= set(words(option.casefold()))]
            )
        self.choices[argument] = Choice(tuple(options), matches[0] if len(matches) == 1 else None)
        if len(matches) == 1:
            return matches[0]
        wrong = "" if answer is None else f"No single {argument} is called '{shortened(str(answer))}'. "
        names = listed((f"'{shortened(option, 80)}'" for option in options), 12, "or")
        flag = f"--{argument.replace('_', '-')}"
        raise Undecided(
            f"{wrong}{why}{QUESTIONS[argument]} Set '{argument}' ({flag} in the command) to {names}.",
            self.choices,
            why,
        )

    def refuse_unused_answers(self) -> None:
        for argument in sorted(QUESTIONS.keys() - {"encoding", "decimal", "event", *self.choices}):
            if self.answers.get(argument) is not None:
                what = "such choice" if argument in ("use", "scale", "higher_score") else f"{argument}s to choose among"
                raise InputError(f"'{argument}' was given, but this file has no {what}.")
