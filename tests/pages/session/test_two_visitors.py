"""Two visitors with the same counts and settings, and their own mark in every text. Neither ever sees the other's."""

import io
import zipfile
from dataclasses import replace

import pytest
import streamlit as st

from metabayes_core import Scenario
from metabayes_core.base.errors import Caution
from metabayes_core.examples import examples
from metabayes_core.files import Project, Sheet
from metabayes_core.studies import Names
from pages.player import routes
from pages.player.reel import unpacked
from pages.session import link
from pages.views.shell import TITLES
from tests.pages.helpers import visit, words

HERS, HIS = "Quokka", "Wombat"
COUNTS = [("12", "90", "20", "88"), ("30", "200", "45", "210"), ("0", "40", "4", "41"), ("50", "900", "61", "905")]
OPENING = Project(
    title="Beta-blockers",
    example="beta_blockers",
    names=examples()["beta_blockers"].names,
    sheet=None,
    settings=Scenario(),
    reference_sheet=None,
    reference=Scenario(),
)


def with_marked_texts(project, mark):
    texts = ("arm1", "arm0", "short1", "short0", "outcome", "period", "population", "ineligible")
    return replace(
        project,
        title=f"{mark} title",
        names=Names(**{name: f"{mark} {name}" for name in texts}),
        notes=(f"{mark} note.", Caution(f"{mark} caution.")),
        kept={f"{mark} main": Scenario(), f"{mark} other": Scenario(measure="RR")},
    )


def own_table(mark):
    header = ("study", "events1", "total1", "events0", "total0", f"{mark} place")
    sheet = Sheet(header, tuple((f"{mark} {n}", *row, f"{mark} site {n % 2}") for n, row in enumerate(COUNTS)))
    return with_marked_texts(replace(OPENING, example=None, sheet=sheet, reference_sheet=sheet), mark)


def example(mark):
    """Frames of the examples are the ones that visitors share."""
    return with_marked_texts(OPENING, mark)


def all_that_is_sent(app):
    """Every element, and a frame of the first slider."""
    assert not app.exception
    sent = [str(element.proto) for element in app._tree if getattr(element, "proto", None)]
    offer = next(offer for offer in app.session_state["stage"].offers.values() if offer.reel.steps)
    routes.fill(routes.Order(reel=offer.name, frames=[1], asked=True))
    return "\n".join([*sent, *unpacked(offer.made(1)).values()])


def as_text(file):
    file = file.encode() if isinstance(file, str) else file
    if zipfile.is_zipfile(io.BytesIO(file)):
        with zipfile.ZipFile(io.BytesIO(file)) as archive:
            file = b"".join(map(archive.read, archive.namelist()))
    return file.decode(errors="replace")


@pytest.mark.parametrize("project", [own_table, example])
def test_on_every_page_and_in_its_frames(project):
    apps = {mark: visit(state=link.encode(project(mark))) for mark in (HERS, HIS)}
    for page in ("explore", *(page for page in TITLES if page != "lessons")):
        for mark, other in ((HERS, HIS), (HIS, HERS)):
            sent = all_that_is_sent(apps[mark].switch_page(f"pages/{page}.py").run())
            assert mark in sent
            assert other.lower() not in sent.lower(), page


def test_in_every_export(monkeypatch):
    makers = {}
    monkeypatch.setattr(st, "download_button", lambda _, make, file_name, **__: makers.update({file_name: make}))
    for mark, other in ((HERS, HIS), (HIS, HERS)):
        app = visit(state=link.encode(own_table(mark)))
        app.session_state["share"] = True
        app.run()
        files = {name: as_text(make()) for name, make in makers.items() if not name.endswith(".png")}
        assert {"report.docx", "report.html", "results.xlsx", "analysis.R", "explorable.html"} <= files.keys()
        assert [name for name, text in files.items() if other in text] == []
        assert all(mark in files[name] for name in ("report.docx", "results.xlsx", "analysis.R", "project.json"))


@pytest.mark.parametrize("is_hers_first", [True, False])
def test_a_caution_in_a_link_stays_with_its_visitor(is_hers_first):
    settings = Scenario(level=0.9 if is_hers_first else 0.8)
    plain = replace(OPENING, settings=settings)
    projects = [replace(plain, notes=(Caution(f"{HERS} caution."),)), plain]
    for project in projects if is_hers_first else reversed(projects):
        app = visit(state=link.encode(project))
        assert (HERS in words(app)) == (HERS in all_that_is_sent(app)) == bool(project.notes)
