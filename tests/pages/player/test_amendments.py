"""A slider's release that only amends the page must leave it just as a whole run would draw it."""

import json
import random
import uuid

import pytest

from pages.player.reel import unpacked
from pages.teaching import lessons
from tests.pages.helpers import Slider, parts, upload, visit, words

MINE = "study,events1,total1,events0,total0\nA,30,200,45,210\nB,12,90,20,88\nC,0,40,3,41\nD,60,100,20,100\n"


def data_of(app, name):
    return [
        (element.proto.id, json.loads(element.proto.json or element.proto.mixed.json))
        for element in app.get("bidi_component")
        if element.proto.component_name == name
    ]


def player(app):
    assert not app.exception
    return data_of(app, "player")[0][1]


def release(app, slider, step, has_frame=False):
    """As the browser does it on a page that can be amended. Returns the amendment, or None after a whole run."""
    ((identity, offered),) = data_of(app, "player")
    if not offered["amendable"]:
        slider.set_value(step).run()
        return None
    reel = offered["reels"][slider.key] if has_frame else None
    app.moves[identity] = {"move": {"id": uuid.uuid4().hex, "step": step, "slider": slider.key, "reel": reel}}
    (fragment,) = {message.delta.fragment_id for message in app._last_run_msgs} - {""}
    app._run(app._tree.get_widget_states(), fragment_id=fragment)
    return player(app)["amendment"]


def on_screen(app):
    """What the browser holds, with the amendment applied if there is one."""
    amendment = player(app)["amendment"]
    shown = parts(app)
    sliders = {data["key"]: data for _, data in data_of(app, "slider")}
    news = {name: data_of(app, name)[0][1] for name in ("address", "storage")}
    if amendment:
        shown |= {key: json.loads(line) for key, line in (unpacked(amendment["frame"]) | amendment["parts"]).items()}
        sliders = {key: data | amendment["sliders"][key] for key, data in sliders.items()}
        news = amendment["news"]
    for data in (*sliders.values(), *news.values()):
        data.pop("edition", None)
    del news["storage"]["texts"]  # each is sent only once
    return {"parts": shown, "sliders": sliders, **news, "others": list(other_elements(app))}


def other_elements(app):
    for node in (*app.main, *app.sidebar):
        if node.type != "bidi_component" and node.proto is not None:
            proto = type(node.proto)()
            proto.CopyFrom(node.proto)
            if node.type == "download_button":
                proto.ClearField("deferred_file_id")
            yield str(proto)


def check_every_slider(app):
    """Each goes to some step, and then to an end. Returns the share of releases that were amendments."""
    amended, rng = [], random.Random(1)
    for key in [control.key for control in app.controls if isinstance(control, Slider)]:
        for share in (rng.random(), rng.choice([0, 1])):
            slider = next((control for control in app.controls if control.key == key), None)
            if slider is None:  # the last move has taken it off the page
                break
            amended.append(release(app, slider, slider.options[round(share * (len(slider.options) - 1))]) is not None)
            if amended[-1]:
                assert on_screen(app) == on_screen(app.run()), key
        if reset := [button for button in app.button if button.key == "reset" and app.error]:
            reset[0].click().run()
    return sum(amended) / len(amended)


@pytest.mark.parametrize(
    ("page", "data_set"),
    [
        (None, "magnesium"),
        (None, "passive_smoking_assumed"),
        ("data", "catheters"),
        ("clinician", "bcg"),
        ("heterogeneity", "smoking_lung_cancer"),
        ("misclassification", "passive_smoking_assumed"),
        ("regression", "bcg"),
    ],
)
def test_an_amended_page_is_the_one_that_a_whole_run_draws(page, data_set):
    assert check_every_slider(visit(page, data_set)) > 0.2


def locked_in(lesson, step):
    app = visit("lessons", lesson=lesson, step=str(step))
    app.radio[0].set_value(app.radio[0].options[0])
    return next(button for button in app.button if button.label == "Lock it in").click().run()


def test_so_is_every_step_of_each_lesson():
    shares = []
    for name, lesson in lessons().items():
        for number in range(len(lesson.steps)):
            app = locked_in(name, number + 1)
            if data_of(app, "slider"):
                shares.append(check_every_slider(app))
    assert sum(shares) / len(shares) > 0.2


def test_a_frame_is_sent_only_to_a_browser_that_lacks_it():
    app = upload(visit("data"), MINE)
    app.control("prior.scale").set_value(0.1).run()
    assert release(app, app.control("prior.scale"), "0.2", has_frame=True)["frame"] is None
    assert "forest" in unpacked(release(app, app.control("prior.scale"), "1")["frame"])


def test_the_whole_page_is_drawn_when_a_button_or_an_open_fold_has_to_follow():
    app = visit()
    assert release(app, app.control("prior.scale"), "0.1") is None
    assert not app.button(key="reset").disabled
    assert release(app, app.control("prior.scale"), "0.2")
    app.session_state["numbers"] = True
    assert not player(app.run())["amendable"]


def test_a_lessons_bias_can_be_slid_off():
    app = locked_in("unpublished", 2)
    slider = next(control for control in app.controls if isinstance(control, Slider))
    for step in (slider.options[-1], slider.options[0]):
        slider.set_value(step).run()
    assert app.session_state["session"].borrowed.scenario.publication is None
    assert "Try it" in words(app)
