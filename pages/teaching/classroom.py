"""Classes in progress: where the lecturer is, and how many students chose each option.

A browser is known by a ticket, a random string that it keeps to itself. A class holds which tickets have voted, but
never what any of them chose. It holds no names, addresses or tables, and lives in this process's memory alone.
"""

import secrets
import time
from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from threading import Lock

from metabayes_core.base.errors import InputError

MOST_CLASSES = 20
MOST_STUDENTS = 300
IDLE_HOURS = 3
CODE_LENGTH = 6
_CODE_LETTERS = "ACDEFHJKMNPRTUVWXY3479"  # no two that look alike on a projector
_CONNECTED_SECONDS = 15


def new_ticket() -> str:
    return secrets.token_hex(16)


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
            self.position = (lesson, step)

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
            self._is_ended = True
            self._ballots.clear()

    def vote(self, ticket: str, lesson: str, question: str, option: str) -> None:
        """The caller takes `question` and `option` from a lesson, which is what bounds their number."""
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

    def tally(self, ticket: str, lesson: str, question: str) -> Counter[str]:
        """Empty for a student, until the answer is revealed."""
        with self._lock:
            ballot = self._ballots.get((lesson, question), Ballot())
            return ballot.counts.copy() if ballot.is_revealed or self.is_lecturer(ticket) else Counter()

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
