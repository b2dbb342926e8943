import html
import json
import re
import uuid
from pathlib import Path

from streamlit.testing.v1 import AppTest

from metabayes_core.examples import examples

APP = Path(__file__).resolve().parents[2] / "app.py"


class Slider:
    """A live slider, moved by the message that the browser would send."""

    type, disabled = "live", False

    def __init__(self, app, proto):
        data = json.loads(proto.json or proto.mixed.json)
        self.app, self.id, self.key = app, proto.id, proto.id.split("-", 2)[2]
        self.label, self.help, self.options, self.value = (
            data["label"],
            data["help"],
            data["steps"],
            _number(data["text"]),
        )

    def set_value(self, value):
        """By a step's name, or by the number in it."""
        step = next(step for step in self.options if value in (step, _number(step)))
        self.app.moves[self.id] = {"move": {"id": uuid.uuid4().hex, "step": step}}
        return self

    def run(self):
        return self.app.run()


def _number(text):
    match = re.fullmatch(r"(−?[\d.]+)(%| in 1,000)?", text)
    return float(match[1].replace("−", "-")) if match else text


class App(AppTest):
    def __init__(self):
        super().__init__(APP, default_timeout=60)
        self.moves = {}

    def _run(self, widget_state=None, *arguments, **options):
        while self.moves:
            identity, move = self.moves.popitem()
            widget_state.widgets.add(id=identity, json_value=json.dumps(move))
        return super()._run(widget_state, *arguments, **options)

    @property
    def controls(self):
        kinds = ("selectbox", "slider", "toggle", "checkbox", "multiselect", "text_input", "number_input", "radio")
        live = [
            Slider(self, element.proto)
            for element in self.get("bidi_component")
            if element.proto.component_name == "slider"
        ]
        return [*(widget for kind in kinds for widget in getattr(self, kind)), *live]

    def control(self, name):
        """A bound widget, whatever its generation."""
        return next(widget for widget in self.controls if (widget.key or "").startswith(f"{name}#"))


def visit(page=None, data_set=None, **query):
    """The home page first, as on a warm server. Only a visit's first run reads the query."""
    app = App()
    app.query_params.update(query)
    app.run()
    if data_set:
        app.control("data_set").set_value(examples()[data_set].title).run()
    if page:
        app.switch_page(f"pages/{page}.py").query_params.update(query)
        app.run()
    return app


def upload(app, text, name="mine.csv"):
    return app.file_uploader[0].upload(name, text.encode() if isinstance(text, str) else text, "text/csv").run()


def parts(block):
    """What the player shows in the app, or in a block of it such as `app.main`, by key."""
    places = [element.proto for element in block.get("bidi_component") if element.proto.component_name == "part"]
    lines = (place.bytes.decode().split("\n") for place in places)
    return {json.loads(head)["key"]: json.loads(part) for head, part, _ in lines}


def charts(block):
    """Each chart's `description`, `params` and `data`, by its key."""
    return {key: part for key, part in parts(block).items() if "drawing" in part}


def text_of(part):
    """Without its help. Bold stays marked, as in Markdown."""
    markup = re.sub(r"</?strong>", "**", part.get("html", "")).replace("</div>", "\n")
    return part.get("refusal") or html.unescape(re.sub(r"<[^>]*>", "", markup)).strip().replace("\u2060", "")


def words(app):
    """All the text on the page, as a reader sees it. Fails if the page shows an exception or a bare NaN."""
    assert not app.exception, app.exception
    elements = [*app.markdown, *app.caption, *app.error, *app.warning, *app.info, *app.metric, *app.toast]
    text = re.sub(r"\\(.)", r"\1", "\n".join(str(element.value) for element in elements)).replace("\u2060", "")
    text = "\n".join([*(text_of(part) for part in parts(app).values()), text])
    assert not re.search(r"\b(nan|inf|None)\b", text), text
    return text


def shown(app):
    """The pooled estimate, its interval and the range for a new study, from the forest plot."""
    assert not app.exception, app.exception
    texts = charts(app)["forest"]["foot"]["data"]["texts"]
    pooled, new, *_ = (
        re.split(r" \(|, |\)", text["text"]) for text in texts if text["column"] == "figures" and text["bold"]
    )
    return [pooled[0], " to ".join(pooled[1:3]), " to ".join(new[1:3])]


def frame(app, control, value):
    """The parts that the browser would play with this slider held at this value."""
    slider = app.control(control)
    step = next(step for step in slider.options if value in (step, _number(step)))
    keys, *lines = app.session_state["stage"].offers[slider.key].reel.lines(slider.options.index(step))
    return dict(zip(json.loads(keys), map(json.loads, lines), strict=True))


def more_settings(app):
    """Keep the sidebar's folded settings open for the next run."""
    app.session_state["more"] = True
    return app


def keep_as_reference(app):
    app.session_state["keep_in_table"] = True
    app.run().button(key="keep").click()
    app.session_state["keep_in_table"] = True
    return app.run()


def edit(app, study, place, text, is_dragged=False):
    """Type over one of a row's four counts in the picture, or drag its square there."""
    (forest,) = [element.proto for element in app.get("bidi_component") if element.proto.id.endswith("-forest")]
    change = {"id": uuid.uuid4().hex, "study": study, "place": place, "text": str(text), "is_dragged": is_dragged}
    app.moves[forest.id] = {"move": {"id": change["id"], "edits": [change]}}
    return app.run()


def random_move(app, rng):
    """Set one control to another option, or to an end of its range."""
    kinds = ("selectbox", "slider", "live", "toggle", "checkbox", "radio", "multiselect", "button")
    widget = rng.choice(
        [widget for widget in (*app.controls, *app.button) if widget.type in kinds and not widget.disabled]
    )
    if widget.type == "multiselect":
        widget.set_value(rng.sample(widget.options, min(len(widget.options), rng.randint(0, 2))))
    elif widget.type == "slider":
        widget.set_value((widget.min, widget.max))
    elif widget.type == "live":
        widget.set_value(rng.choice([widget.options[0], widget.options[-1], rng.choice(widget.options)]))
    elif widget.type in ("selectbox", "radio"):
        widget.set_value(rng.choice(widget.options or [None]))
    else:
        widget.set_value(not widget.value)
