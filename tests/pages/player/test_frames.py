"""Frames: what they hold, who may have them, and when they are made."""

import json
import threading
from dataclasses import replace

import pytest

from metabayes_core import InputError
from pages.player import routes
from pages.player.parts import Text, as_html
from pages.player.reel import Cue, Reel
from pages.session import run_queue
from pages.wording.markup import plain
from tests.pages.helpers import frame, keep_as_reference, parts, text_of, upload, visit

MINE = "study,events1,total1,events0,total0\nA,30,200,45,210\nB,12,90,20,88\n"


def offer(app, control):
    return app.session_state["stage"].offers[app.control(control).key]


def order(app, control, **wanted):
    answer = routes.fill(routes.Order(reel=offer(app, control).name, **wanted))
    return answer and json.loads(answer)


@pytest.mark.parametrize(
    ("page", "data_set", "control", "value"),
    [
        (None, "rosiglitazone", "correction.amount", 0.1),
        (None, "smoking_lung_cancer", "outlier_z", 1.5),
        ("heterogeneity", "bcg", "prior.scale", 0.1),
        (None, "passive_smoking_assumed", "misclassification.denial_rate", 12),
    ],
)
def test_a_frame_is_what_the_rerun_shows_and_changes_nothing(page, data_set, control, value):
    app = visit(page, data_set)
    before, played = parts(app), frame(app, control, value)
    assert parts(app.run()) == before
    after = parts(app.control(control).set_value(value).run())
    assert {key: after[key] for key in played} == played != {key: before[key] for key in played}


def test_the_release_reuses_its_frame_but_only_for_the_same_workspace():
    app = visit(data_set="rosiglitazone")
    for step, also_resets in ((10, False), (20, True)):
        order(app, "correction.amount", frames=[step], asked=True)
        app.control("correction.amount").set_value(step / 100)
        if also_resets:
            app.button(key="reset").click()
        shown = parts(app.run())
        assert isinstance(app.session_state["stage"].figures["forest"], Cue) != also_resets
        assert parts(app.run()) == shown


def test_a_slider_keeps_its_own_reel_and_ends_the_others():
    app = visit()
    own, other = offer(app, "correction.amount"), offer(app, "outlier_z")
    app.control("correction.amount").set_value(0.1).run()
    assert offer(app, "correction.amount") is own
    assert routes.fill(routes.Order(reel=other.name, frames=[0], asked=True)) is None
    keep_as_reference(app)  # the same scenario, with another reference
    assert routes.fill(routes.Order(reel=own.name, frames=[0], asked=True)) is None


def test_a_fast_thumb_gets_the_frames_ahead_of_it_for_as_long_as_they_are_quick(monkeypatch):
    app = upload(visit("data"), MINE)
    one_by_one = {str(n): order(app, "prior.scale", frames=[n, 9], asked=True)["frames"] for n in (3, 4, 5)}
    assert all(list(frames) == [step] for step, frames in one_by_one.items())
    monkeypatch.setattr(routes, "_ASKED_BATCH", 60)
    monkeypatch.setattr(routes, "SLOW", 60)
    several = order(app, "prior.scale", frames=[3, 4, 5], asked=True, several=True)["frames"]
    assert several == {step: frames[step] for step, frames in one_by_one.items()}
    monkeypatch.setattr(routes, "_ASKED_BATCH", 0)
    assert list(order(app, "prior.scale", frames=[3, 4, 5], asked=True, several=True)["frames"]) == ["3"]


def test_the_examples_frames_are_shared_and_a_visitors_own_are_not():
    first, second = visit(data_set="catheters"), visit(data_set="catheters")
    made = order(first, "correction.amount", frames=[7], asked=True)["frames"]["7"]
    assert offer(second, "correction.amount").reel.ready_frame(7) == made
    second.control("outlier_z").set_value(1).run()
    assert offer(second, "correction.amount").reel.ready_frame(7) is None

    own = upload(visit("data"), MINE)
    assert order(own, "correction.amount", frames=[7], asked=True)["frames"]
    assert offer(own, "correction.amount").reel.ready_frame(7) is None


def test_unasked_work_gives_way_and_asked_work_does_not():
    app = upload(visit("data"), MINE)
    answers = []
    with run_queue.turn():  # another visitor's run
        for wanted in ({"frames": [1]}, {"points": [1]}, {"frames": [1], "asked": True}):
            request = threading.Thread(target=lambda: answers.append(order(app, "outlier_z", **wanted)))  # noqa: B023
            request.start()
            request.join(30)
    assert [[*answer["frames"], *answer["points"]] for answer in answers] == [[], [], ["1"]]
    assert answers[0]["crowded"]
    assert not order(app, "outlier_z", points=[3])["crowded"]
    assert order(app, "outlier_z", points=[1])["points"]
    offer(app, "outlier_z").is_slow = True
    assert not order(app, "outlier_z", points=[2])["points"]


def test_a_visitor_has_one_computation_in_flight(monkeypatch):
    app = upload(visit("data"), MINE)
    started, may_end, running = threading.Semaphore(0), threading.Event(), []

    def slow_frame(_, index):
        running.append(index)
        started.release()
        may_end.wait(30)
        return ""

    monkeypatch.setattr(Reel, "frame", slow_frame)
    monkeypatch.setattr(run_queue, "_TURN", 0)  # so that the queue itself holds nothing back
    orders = [routes.Order(reel=offer(app, "outlier_z").name, frames=[index], asked=True) for index in (1, 2)]
    requests = [threading.Thread(target=routes.fill, args=(wanted,)) for wanted in orders]
    for request in requests:
        request.start()
    assert started.acquire(timeout=30)
    assert not started.acquire(timeout=0.2)
    offer(app, "outlier_z").withdraw()
    may_end.set()
    for request in requests:
        request.join(30)
    assert len(running) == 1  # the other's scenario was left while it waited


def test_a_step_beyond_the_slider_gets_nothing():
    assert order(visit(), "outlier_z", frames=[999], asked=True) is None


@pytest.mark.parametrize(
    "text",
    ["<img src=x onerror=alert(1)>", "**a** _b_ `c` &amp; \\", "[a](//b) ![d](e)", "1. a | b", "- www.a.b"],
)
def test_users_text_stays_text(text):
    for part in (plain(text), Text(plain(text), "lead")):
        markup = as_html(part)
        assert text_of({"html": markup}) == text
        assert not any(tag in markup for tag in ("<img", "<a ", "<em", "<strong", "<li", "<code"))


def test_even_unescaped_text_makes_no_markup_that_runs_or_fetches():
    markup = as_html(Text("<script>x</script> ![a](http://b.c)", help="<img src=x>"))
    assert "<script" not in markup
    assert "<img" not in markup


def test_a_step_that_the_scenario_refuses_is_neither_played_nor_drawn_as_another():
    def refuse(_):
        raise InputError("Not with this measure.")

    reel = replace(offer(visit(), "outlier_z").reel, apply=refuse)
    assert {json.loads(line)["refusal"] for line in reel.lines(0)[1:]} == {"Not with this measure."}
    assert reel.point(0) == "null"
