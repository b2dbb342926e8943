from concurrent.futures import ThreadPoolExecutor

import pytest

from metabayes_core import InputError
from pages.teaching.classroom import IDLE_HOURS, MOST_CLASSES, MOST_OWN, MOST_STUDENTS, Classrooms

POLL = ("pooling", "step 1")


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def rooms(clock):
    return Classrooms(clock)


@pytest.fixture
def room(rooms):
    return rooms.start("lecturer", "pooling", 0)


def test_no_screen_has_the_tally_until_it_is_revealed_and_then_no_one_can_vote(room):
    room.vote("ann", *POLL, "Yes")
    room.vote("bo", *POLL, "No")
    with pytest.raises(InputError, match="already voted"):
        room.vote("ann", *POLL, "No")
    assert (room.tally(*POLL), room.votes(*POLL)) == ({}, 2)
    room.reveal("lecturer", *POLL)
    with pytest.raises(InputError, match="too late"):
        room.vote("cy", *POLL, "Yes")
    assert room.tally(*POLL) == {"Yes": 1, "No": 1}
    room.clear("lecturer", *POLL)
    room.vote("ann", *POLL, "No")
    assert room.tallies("lecturer") == {POLL: {"No": 1}}


@pytest.mark.parametrize(
    ("action", "arguments"),
    [
        ("reveal", POLL),
        ("clear", POLL),
        ("move", ("zeros", 1)),
        ("end", ()),
        ("ask", ("Why?", ["a", "b"])),
        ("mark", ("a",)),
        ("stop_asking", ()),
        ("tallies", ()),
    ],
)
def test_only_the_lecturer_leads(room, action, arguments):
    room.vote("ann", *POLL, "Yes")
    for ticket in ("ann", room.code, "", "é"):
        with pytest.raises(PermissionError):
            getattr(room, action)(ticket, *arguments)
    assert (room.position, room.is_over, room.is_revealed(*POLL)) == (("pooling", 0), False, False)
    assert room.tallies("lecturer") == {POLL: {"Yes": 1}}


@pytest.mark.parametrize(
    ("text", "lines", "message"),
    [
        (" ", ["a", "b"], "Type the question"),
        ("x" * 201, ["a", "b"], "201 characters, and can have 200"),
        ("Why?", ["a", " "], "There are 1 now"),
        ("Why?", list("abcdefg"), "There are 7 now"),
        ("Why?", ["a", "b" * 81], "Answer 2 has 81 characters"),
        ("Why?", ["a b", "c", " a  b"], "Answer 3 repeats answer 1"),
    ],
)
def test_her_own_question_has_limits(room, text, lines, message):
    with pytest.raises(InputError, match=message):
        room.ask("lecturer", text, lines)
    assert room.asking is None


def test_her_questions_are_bounded_and_give_way_to_the_lesson(room):
    for _ in range(MOST_OWN):
        room.ask("lecturer", "x" * 200, ["a", "", "b" * 80])
    with pytest.raises(InputError, match="has had them all"):
        room.ask("lecturer", "Why?", ["a", "b"])
    room.mark("lecturer", "not an option")
    assert room.asking == (f"question {MOST_OWN}", "x" * 200, ("a", "b" * 80), "")
    room.move("lecturer", "zeros", 0)
    assert room.asking is None


def test_a_class_cannot_tell_who_chose_what(rooms):
    first, second = (rooms.start("lecturer", "pooling", 0) for _ in range(2))
    for room, voters in ((first, ("ann", "bo")), (second, ("bo", "ann"))):
        room.vote(voters[0], *POLL, "Yes")
        room.vote(voters[1], *POLL, "No")
    assert first._ballots == second._ballots


def test_a_vote_redraws_the_lecturers_screen_alone(room):
    before = room.stamp("lecturer"), room.stamp("bo")
    room.vote("ann", *POLL, "Yes")
    assert (room.stamp("lecturer") == before[0], room.stamp("bo") == before[1]) == (False, True)
    room.reveal("lecturer", *POLL)
    assert room.stamp("bo") != before[1]


def test_votes_at_the_same_moment_all_count_up_to_the_limit(room):
    def vote(number):
        room.attend(str(number))
        try:
            room.vote(str(number), *POLL, "Yes")
        except InputError:
            return False
        return True

    with ThreadPoolExecutor(8) as threads:
        accepted = sum(threads.map(vote, range(MOST_STUDENTS + 20)))
    assert accepted == room.tallies("lecturer")[POLL]["Yes"] == room.connected == MOST_STUDENTS


def test_a_full_server_refuses_a_class_until_one_expires(rooms, clock):
    started = [rooms.start(f"lecturer {number}", "pooling", 0) for number in range(MOST_CLASSES)]
    with pytest.raises(InputError, match=f"already has {MOST_CLASSES} classes"):
        rooms.start("late", "pooling", 0)
    clock.now = IDLE_HOURS * 3600 - 1
    started[0].move("lecturer 0", "zeros", 0)
    started[1].vote("ann", *POLL, "Yes")  # students cannot keep a class alive
    clock.now += 2
    assert [room for room in started if rooms.find(f" {room.code.lower()} ")] == started[:1]
    assert rooms.start("late", "pooling", 0)


def test_a_silent_phone_stops_counting_and_an_ended_class_is_gone(rooms, room, clock):
    room.attend("ann")
    clock.now = 60
    room.attend("bo")
    assert room.connected == 1
    room.end("lecturer")
    assert rooms.find(room.code) is None
