"""A real server on loopback and a real Chromium, for the browser tests, the benchmarks and the animation."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests.helpers import expected

ROOT = Path(__file__).resolve().parents[2]
CHROMIUM = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
# The page itself says that a script is running only once the server has begun it. In Streamlit's messages, a request
# for a run starts with the tag of field 11, and the news of its end closes with field 6, where 2 means "cut short".
WATCH_RUNS = """{
    const send = WebSocket.prototype.send;
    WebSocket.prototype.send = function (message) {
        if (message[0] === 0x5a) window.isRunDue = true;
        this.addEventListener("message", hear);
        this.addEventListener("close", giveUp);
        send.call(this, message);
    };
    const giveUp = () => (window.isRunDue = false);
    const hear = ({ data }) => {
        const [field, status] = new Uint8Array(data.slice(-2));
        if (field === 0x30 && [0, 1, 3].includes(status)) window.isRunDue = false;
    };
}"""
expect.set_options(timeout=30_000)


@contextmanager
def server(*arguments, **options):
    with launched(*arguments, **options) as (address, _):
        yield address


@contextmanager
def launched(command=(sys.executable, "-m", "metabayes_core"), cwd=ROOT, port=0):
    """Start the dashboard on a free port unless one is given, and yield its address and its process's number."""
    if not port:
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen([*command, "--port", str(port), "--no-browser"], cwd=cwd, stdout=log, stderr=log)
        try:
            _wait_for(port, process)
            yield f"http://127.0.0.1:{port}", process.pid
        finally:
            process.kill()
            process.wait()
            log.seek(0)
            output = log.read()
    assert "Traceback" not in output, output


def _wait_for(port, process):
    for _ in range(600):
        assert process.poll() is None, "The server stopped."
        with socket.socket() as client:
            if client.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.1)
    raise TimeoutError("The server did not start.")


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        yield browser
        browser.close()


def visit(browser, address, **options):
    """Open a page as a new visitor, and wait for its charts."""
    page = browser.new_context(**{"viewport": {"width": 1366, "height": 768}, **options}).new_page()
    return open_in(page, address)


def open_in(page, address):
    page.add_init_script(WATCH_RUNS)
    page.goto(address)
    expect(page.locator(".st-key-player")).to_be_attached()  # the last thing that a run draws
    expect(page.get_by_test_id("stSkeleton")).to_have_count(0)
    for drawing in page.locator(".part.chart .body").filter(visible=True).all():
        expect(drawing.locator("svg.marks")).to_be_visible()
    settle(page)
    return page


def settle(page):
    """Wait until every run that was asked for has ended, and the page has stopped changing."""
    page.evaluate(
        """() => new Promise((done, fail) => {
            const idle = () => !window.isRunDue && document.querySelector('[data-test-script-state=notRunning]');
            let timer;
            const restart = () => {
                clearTimeout(timer);
                // The grid holds an edit back for 150 ms.
                timer = setTimeout(() => idle() ? (watcher.disconnect(), done()) : restart(), 200);
            };
            const watcher = new MutationObserver(restart);
            watcher.observe(document.body, {subtree: true, childList: true, attributes: true, characterData: true});
            restart();
            setTimeout(fail, 120_000, new Error("The page did not come to rest."));
        })"""
    )


def go_to(page, title):
    """By the navigation bar, opening its menus in turn if the page is in one."""
    link = page.get_by_role("link", name=title, exact=True).or_(page.get_by_role("menuitem", name=title, exact=True))
    for menu in page.get_by_test_id("stTopNavSection").filter(visible=True).all():
        if link.count():
            break
        page.keyboard.press("Escape")
        menu.click()
        settle(page)
    link.click()
    settle(page)


def choose(page, label, option):
    box = page.get_by_role("combobox", name=label).first
    page.wait_for_function("document.getAnimations().every(motion => motion.playState !== 'running')")
    box.scroll_into_view_if_needed()  # a later scroll would close the list
    settle(page)
    box.click()
    box.fill(option)
    page.get_by_role("option", name=option, exact=True).click()
    settle(page)


def press(page, slider, key, times=1):
    page.get_by_role("slider", name=slider).first.focus()
    for _ in range(times):
        page.keyboard.press(key)
    settle(page)


def along(slider, share):
    """Where the handle's centre is at this share of the slider."""
    box = slider.bounding_box()
    return box["x"] + 8 + (box["width"] - 16) * share, box["y"] + box["height"] / 2


def click_study(page, label):
    text = page.locator(".st-key-forest").get_by_text(label, exact=True)
    expect(text).to_be_visible()
    settle(page)
    text.click(force=True)  # the row's clickable band lies over its label


def check_figures(page, result):
    """The figures in the page's answer, and in its forest plot if it has one, are those of this result."""
    estimate, interval, new = expected(result)
    answer = page.locator(".st-key-sentence")
    for text in (f" {estimate} (", interval):
        expect(answer).to_contain_text(text)
    if (forest := page.locator(".st-key-forest")).count():
        expect(forest).to_contain_text(f"{estimate} ({interval.replace(' to', ',')})")
        expect(forest).to_contain_text(f"({new.replace(' to', ',')})")
    else:
        expect(answer).to_contain_text(new)
    settle(page)


def click_grid(page, x, row):
    page.get_by_test_id("stDataFrame").locator(".dvn-scroller").click(position={"x": x, "y": 47 + 27 * row})
    settle(page)


def type_in_cell(page, row, column, text):
    """Columns count from the label, which is 0."""
    click_grid(page, 80, row)
    for place in range(1, column + 1):
        page.keyboard.press("ArrowRight")
        expect(page.locator("[role=gridcell][aria-selected=true]")).to_have_attribute("aria-colindex", str(place + 1))
    page.keyboard.press("Enter")
    page.locator("#portal textarea, .gdg-clip-region textarea").first.fill(text)
    page.keyboard.press("Enter")
    settle(page)


def chart(page, description):
    return page.locator(f'.part.chart[aria-label*="{description}"]')
