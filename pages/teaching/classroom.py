"""Classes in progress: where the lecturer is, and how many students chose each option.

A browser is known by a ticket, a random string that it keeps to itself. A class holds which tickets have voted, but
never what any of them chose. It holds no names, addresses or tables, and lives in this process's memory alone. The
lecturer's own questions are the only text that anyone puts into it.
"""

import secrets
import time
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from threading import Lock
from typing import NamedTuple

from metabayes_core.base.errors import InputError

MOST_CLASSES = 20
MOST_STUDENTS = 300
IDLE_HOURS = 3
CODE_LENGTH = 6
OWN = ""  # in place of a lesson's name, for a question of the lecturer's own
MOST_OWN, MOST_OPTIONS, LONGEST_QUESTION, LONGEST_OPTION = 50, 6, 200, 80
_CODE_LETTERS = "ACDEFHJKMNPRTUVWXY3479"  # no two that look alike on a projector
_CONNECTED_SECONDS = 15


def new_ticket() -> str:
    return secrets.token_hex(16)


class OwnQuestion(NamedTuple):
    """`right` is empty unless the lecturer has marked an option."""

    name: str
    text: str
    options: tuple[str, ...]
    right: str = ""


@dataclass
class Ballot:
    """The votes on one question. Once it is revealed it takes no more."""

    counts: Counter[str] = field(default_factory=Counter)
    voters: set[str] = field(default_factory=set)
    is_revealed: bool = False


class Classroom:
    """Every method that changes what the class sees takes the lecturer's ticket, and refuses any other."""

    def __init__(self, code: str, lecturer: str, lesson: str, step: int, clock: Callable[[], float]) -> None:
        self.code, self.position = code, (lesson, step)
        self.own: dict[str, OwnQuestion] = {}
        self._asking = ""
        self._lecturer, self._clock, self._lock = lecturer, clock, Lock()
        self._ballots: dict[tuple[str, str], Ballot] = {}
        self._last_seen: dict[str, float] = {}
        self._last_led, self._changes, self._is_ended = clock(), 0, False

    @property
    def is_over(self) -> bool:
        return self._is_ended or self._clock() - self._last_led > IDLE_HOURS * 3600

    def is_lecturer(self, ticket: str) -> bool:
        return secrets.compare_digest(ticket.encode(), self._lecturer.encode())

    def move(self, ticket: str, lesson: str, step: int) -> None:
        with self._lock:
            self._lead(ticket)
            self.position, self._asking = (lesson, step), ""

    @property
    def asking(self) -> OwnQuestion | None:
        """The lecturer's own question, while it takes the lesson's place on the students' screens."""
        return self.own.get(self._asking)

    def ask(self, ticket: str, text: str, lines: Sequence[str]) -> None:
        """Each line that is not blank is an option."""
        with self._lock:
            self._lead(ticket)
            if len(self.own) >= MOST_OWN:
                raise InputError(f"A class takes {MOST_OWN} questions of your own, and this one has had them all.")
            question = _checked(f"question {len(self.own) + 1}", text, lines)
            self.own, self._asking = self.own | {question.name: question}, question.name

    def mark(self, ticket: str, right: str) -> None:
        with self._lock:
            self._lead(ticket)
            if (question := self.asking) and right in ("", *question.options):
                self.own = self.own | {question.name: question._replace(right=right)}

    def stop_asking(self, ticket: str) -> None:
        with self._lock:
            self._lead(ticket)
            self._asking = ""

    def reveal(self, ticket: str, lesson: str, question: str) -> None:
        with self._lock:
            self._lead(ticket)
            self._ballots.setdefault((lesson, question), Ballot()).is_revealed = True

    def clear(self, ticket: str, lesson: str, question: str) -> None:
        with self._lock:
            self._lead(ticket)
            self._ballots.pop((lesson, question), None)

    def end(self, ticket: str) -> None:
        with self._lock:
            self._lead(ticket)
            self._is_ended, self.own = True, {}
            self._ballots.clear()

    def vote(self, ticket: str, lesson: str, question: str, option: str) -> None:
        """The caller takes `question` and `option` from a lesson or from `own`, which is what bounds their number."""
        with self._lock:
            ballot = self._ballots.setdefault((lesson, question), Ballot())
            if ballot.is_revealed:
                raise InputError("The answer has been revealed, so your vote came too late.")
            if ticket in ballot.voters:
                raise InputError("This browser has already voted.")
            if len(ballot.voters) >= MOST_STUDENTS:
                raise InputError(f"A class takes {MOST_STUDENTS} votes on a question, and this one has them all.")
            ballot.voters.add(ticket)
            ballot.counts[option] += 1

    def has_voted(self, ticket: str, lesson: str, question: str) -> bool:
        return ticket in self._ballots.get((lesson, question), Ballot()).voters

    def is_revealed(self, lesson: str, question: str) -> bool:
        return self._ballots.get((lesson, question), Ballot()).is_revealed

    def votes(self, lesson: str, question: str) -> int:
        return len(self._ballots.get((lesson, question), Ballot()).voters)

    def tally(self, lesson: str, question: str) -> Counter[str]:
        """Empty until the answer is revealed, even for the lecturer, whose screen late voters would copy."""
        with self._lock:
            ballot = self._ballots.get((lesson, question), Ballot())
            return ballot.counts.copy() if ballot.is_revealed else Counter()

    def tallies(self, ticket: str) -> dict[tuple[str, str], Counter[str]]:
        """For the lecturer's records: every question that has votes, by its lesson and its name."""
        if not self.is_lecturer(ticket):
            raise PermissionError("Only the lecturer keeps the tallies.")
        with self._lock:
            return {poll: ballot.counts.copy() for poll, ballot in self._ballots.items() if ballot.voters}

    def attend(self, ticket: str) -> None:
        """Count a student as connected for a little longer."""
        with self._lock:
            self._forget_the_absent()
            if ticket in self._last_seen or len(self._last_seen) < MOST_STUDENTS:
                self._last_seen[ticket] = self._clock()

    def leave(self, ticket: str) -> None:
        with self._lock:
            self._last_seen.pop(ticket, None)

    @property
    def connected(self) -> int:
        with self._lock:
            self._forget_the_absent()
            return len(self._last_seen)

    def stamp(self, ticket: str) -> Hashable:
        """Changes whenever this browser's screen should. A vote redraws the lecturer's alone."""
        if not self.is_lecturer(ticket):
            return self._changes, self.is_over
        with self._lock:
            votes = sum(len(ballot.voters) for ballot in self._ballots.values())
        return self._changes, self.is_over, votes, self.connected

    def _lead(self, ticket: str) -> None:
        if not self.is_lecturer(ticket):
            raise PermissionError("Only the lecturer leads a class.")
        self._last_led = self._clock()
        self._changes += 1

    def _forget_the_absent(self) -> None:
        since = self._clock() - _CONNECTED_SECONDS
        self._last_seen = {ticket: seen for ticket, seen in self._last_seen.items() if seen > since}


def _checked(name: str, text: str, lines: Sequence[str]) -> OwnQuestion:
    text, options = " ".join(text.split()), tuple(filter(None, (" ".join(line.split()) for line in lines)))
    if not text:
        raise InputError("Type the question first.")
    if len(text) > LONGEST_QUESTION:
        raise InputError(f"The question has {len(text):,} characters, and can have {LONGEST_QUESTION}.")
    if not 2 <= len(options) <= MOST_OPTIONS:
        raise InputError(f"Give 2 to {MOST_OPTIONS} answers, one on each line. There are {len(options):,} now.")
    for number, option in enumerate(options, 1):
        if len(option) > LONGEST_OPTION:
            raise InputError(f"Answer {number} has {len(option):,} characters, and can have {LONGEST_OPTION}.")
        if option in options[: number - 1]:
            raise InputError(f"Answer {number} repeats answer {options.index(option) + 1}.")
    return OwnQuestion(name, text, options)


class Classrooms:
    """A class that is running is never pushed out by a new one."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._by_code: dict[str, Classroom] = {}
        self._clock, self._lock = clock, Lock()

    def start(self, lecturer: str, lesson: str, step: int) -> Classroom:
        with self._lock:
            self._drop_those_over()
            if len(self._by_code) >= MOST_CLASSES:
                raise InputError(
                    f"This server already has {MOST_CLASSES} classes. One closes when its lecturer ends it, or "
                    f"leaves it alone for {IDLE_HOURS} hours."
                )
            while (code := "".join(secrets.choice(_CODE_LETTERS) for _ in range(CODE_LENGTH))) in self._by_code:
                continue
            self._by_code[code] = Classroom(code, lecturer, lesson, step, self._clock)
            return self._by_code[code]

    def find(self, code: str) -> Classroom | None:
        with self._lock:
            self._drop_those_over()
            return self._by_code.get(code.strip().upper())

    def _drop_those_over(self) -> None:
        self._by_code = {code: room for code, room in self._by_code.items() if not room.is_over}


CLASSROOMS = Classrooms()
