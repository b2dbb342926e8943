"""A browser's storage for AppTest, which runs no JavaScript. tests/browser/test_storage.py tries the real one."""

import json
from urllib.parse import parse_qsl

from streamlit.components.v2.bidi_component.main import _make_trigger_id

from tests.pages.helpers import visit


def component(app, name):
    (proto,) = [element.proto for element in app.get("bidi_component") if element.proto.component_name == name]
    return proto.id, json.loads(proto.json or proto.mixed.json)


def tell(app, **message):
    """Send what the storage script would."""
    states = app._tree.get_widget_states()
    trigger = _make_trigger_id(component(app, "storage")[0], "events")
    states.widgets.add(id=trigger, json_trigger_value=json.dumps([{"event": "message", "value": message}]))
    return app._run(states)


def stored(app):
    """What the browser holds after this visit."""
    data = component(tell(app, kind="resend"), "storage")[1]
    records = {
        name: {"parts": parts, "texts": {digest: data["texts"][digest] for digest in parts}}
        for name, parts in data["records"].items()
    }
    return {"records": records, "current": data["current"]}


def address_of(app):
    return dict(parse_qsl(component(app, "address")[1]["query"]))


def returning(storage, page=None, is_own_address=False, **query):
    """A new visit from a browser that holds `storage`."""
    return tell(visit(page, **query), kind="restore", is_own_address=is_own_address, **storage)


def reloaded(app, page=None):
    return returning(stored(app), page, is_own_address=True, **address_of(app))
