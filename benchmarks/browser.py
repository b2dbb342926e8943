"""How the dashboard feels in Chromium: python -m benchmarks.browser"""

import statistics
import sys
import time
from contextlib import suppress
from pathlib import Path

from playwright.sync_api import expect

from benchmarks.classroom import HEADER, table
from tests.browser.harness import along, chromium, go_to, launched, settle, visit

PRESSES = 15
DRAG_SECONDS = 4
FOREST = ".st-key-forest svg.marks"
STUDY = "Trial 7"
# For each chart on the page, records the end of each frame that paints new marks in it. A key or a press restarts that.
WATCH = """() => {
    const charts = [...document.querySelectorAll('[data-testid=stMain] svg.marks')];
    window.painted = charts.map(() => []);
    const URGENT = {priority: 'user-blocking'};
    const restart = event => { window.pressed = event.timeStamp; painted.forEach(times => times.length = 0); };
    addEventListener('keydown', restart, true);
    addEventListener('pointerdown', restart, true);
    charts.forEach((chart, n) => {
        let due = false;
        new MutationObserver(() => {
            if (due) return;
            due = true;
            // A task posted within a frame runs after its paint.
            const after = () => scheduler.postTask(() => { due = false; painted[n].push(performance.now()); }, URGENT);
            if (window.inFrame) after();
            else requestAnimationFrame(after);
        }).observe(chart, {subtree: true, attributes: true, childList: true, characterData: true});
    });
}"""
# Moves a held slider by a step in every frame, to and fro. Playwright's own mouse moves only every other frame.
SWEEP = """(slider, seconds) => new Promise(done => {
    const end = performance.now() + 1000 * seconds;
    let direction = 1;
    requestAnimationFrame(function step() {
        if (slider.value === slider.max) direction = -1;
        if (slider.value === '0') direction = 1;
        window.inFrame = true;
        scheduler.postTask(() => { window.inFrame = false; }, {priority: 'user-blocking'});
        slider.stepUp(direction);
        slider.dispatchEvent(new Event('input'));
        if (performance.now() < end) requestAnimationFrame(step);
        else done(painted.map(times => times.length));
    });
})"""
# The same for a held square, by five pixels in every frame.
SWEEP_SQUARE = """(square, seconds) => new Promise(done => {
    const [end, middle] = [performance.now() + 1000 * seconds, square.getBoundingClientRect().x + 12];
    let [offset, direction] = [0, 1];
    requestAnimationFrame(function step() {
        if (Math.abs(offset) >= 150) direction = -Math.sign(offset);
        window.inFrame = true;
        scheduler.postTask(() => { window.inFrame = false; }, {priority: 'user-blocking'});
        square.dispatchEvent(new PointerEvent('pointermove', {clientX: middle + (offset += 5 * direction)}));
        if (performance.now() < end) requestAnimationFrame(step);
        else done(painted.map(times => times.length));
    });
})"""
FIRST_PAINT = "Math.min(...painted.flat()) - pressed"
FIRST = f"""new MutationObserver((_, watcher) => {{
    if (!document.querySelector('{FOREST} .mark-text text')) return;
    watcher.disconnect();
    const stop = () => {{ window.firstChart = performance.now(); }};
    requestAnimationFrame(() => scheduler.postTask(stop, {{priority: 'user-blocking'}}));
}}).observe(document, {{subtree: true, childList: true}})"""


def open_page(browser, address):
    page = visit(browser, address)
    page.evaluate(WATCH)
    return page


def wait_for_frames(page):
    """Until the browser has stopped asking for them."""
    asked = []
    page.on("request", asked.append)
    while True:
        asked.clear()
        page.wait_for_timeout(1500)
        if not asked:
            return


def key_press(page, label, key):
    """The median ms to the redrawn chart. The slider has the focus, so the frames beside its value can be fetched."""
    page.get_by_role("slider", name=label).first.focus()
    laps = []
    for _ in range(PRESSES):
        settle(page)
        page.keyboard.press(key)
        settle(page)
        laps.append(page.evaluate(FIRST_PAINT))
    page.context.close()
    return statistics.median(laps)


def first_paint_while_held(page):
    """The ms from the mouse's press to the redrawn chart. The mouse is then released."""
    page.wait_for_timeout(1000)
    taken = page.evaluate(FIRST_PAINT)
    page.mouse.up()
    settle(page)
    return taken


def first_change(page, label, other):
    """The median ms from a press on the track to the redrawn chart. The pointer comes from elsewhere at that moment,
    and moving the `other` slider first makes a scenario that has no frames in the browser or the server."""
    laps = []
    for share in (0.15, 0.6, 0.25, 0.7, 0.35):
        page.mouse.move(700, 20)
        page.get_by_role("slider", name=other).first.press("ArrowLeft")
        settle(page)
        page.mouse.move(*along(page.get_by_role("slider", name=label).first, share))
        page.mouse.down()
        laps.append(first_paint_while_held(page))
    page.context.close()
    return statistics.median(laps)


def drag(page, label, frames_first=False, charts=slice(None)):
    """Redraws a second in the slowest of the charts that move."""
    slider = page.get_by_role("slider", name=label).first
    page.mouse.move(*along(slider, 0))
    if frames_first:
        wait_for_frames(page)
    page.mouse.down()
    counts = slider.evaluate(SWEEP, DRAG_SECONDS)
    page.mouse.up()
    page.context.close()
    return min((count for count in counts[charts] if count > 1), default=0) / DRAG_SECONDS


def square(page):
    """The middle of the study's square."""
    box = page.get_by_role("slider", name=STUDY, exact=True).locator(".square").bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def square_first_change(page):
    """The median ms from a press on a square, which the pointer has only just reached, to the redrawn chart."""
    laps = []
    for pixels in (40, -60, 50, -45, 30):
        page.mouse.move(700, 20)
        x, y = square(page)
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x + pixels, y)
        laps.append(first_paint_while_held(page))
    page.context.close()
    return statistics.median(laps)


def square_drag(page):
    """Redraws a second, with no frames yet."""
    page.mouse.move(*square(page))
    page.mouse.down()
    handle = page.get_by_role("slider", name=STUDY, exact=True).locator(".square")
    redraws, *_ = handle.evaluate(SWEEP_SQUARE, DRAG_SECONDS)
    page.mouse.up()
    page.context.close()
    return redraws / DRAG_SECONDS


def typed_count(page):
    """The median ms from Enter to the redrawn chart."""
    laps = []
    for count in range(60, 130, 10):
        page.get_by_role("slider", name=STUDY, exact=True).locator(".count").first.click()
        page.keyboard.type(f"{count}\n")
        settle(page)
        laps.append(page.evaluate(FIRST_PAINT))
    page.context.close()
    return statistics.median(laps)


def first_chart(browser, address):
    """The ms until a new visitor, with nothing in the browser's cache, sees the forest plot."""
    page = browser.new_context(viewport={"width": 1366, "height": 768}).new_page()
    page.add_init_script(FIRST)
    page.goto(address, wait_until="commit")
    taken = page.wait_for_function("window.firstChart", polling=500).json_value()
    settle(page)
    page.context.close()
    return taken


def pile_up(browser, address, pid):
    """After an 8 s drag over 2,000 studies with misclassification on: the seconds until the server is idle again, and
    the most threads that were computing at once. Linux only."""
    page = visit(browser, f"{address}/data")
    lines = "\n".join(map(",".join, (HEADER, *table(0, 2000))))
    page.locator("input[type=file]").first.set_input_files(
        {"name": "large.csv", "mimeType": "text/csv", "buffer": lines.encode()}
    )
    expect(page.locator(".st-key-sentence")).to_contain_text("2,000")
    go_to(page, "Explore")
    slider = page.get_by_role("slider", name="Exposure error")
    slider.press("ArrowRight")
    expect(page.locator(".st-key-difference")).to_contain_text("misclassification", timeout=120_000)
    while busy_threads(pid):
        pass
    page.mouse.move(*along(slider, 0))
    page.mouse.down()
    most = 0
    for step in range(32):
        page.mouse.move(*along(slider, step / 160))
        most = max(most, busy_threads(pid))
    page.mouse.up()
    released = time.perf_counter()
    while threads := busy_threads(pid):
        most = max(most, threads)
    page.context.close()
    return time.perf_counter() - released, most


def busy_threads(pid):
    """How many of the server's threads use a fifth of a core or more in the next quarter of a second."""

    def ticks():
        tasks = {}
        for task in Path(f"/proc/{pid}/task").iterdir():
            with suppress(OSError):  # it has just ended
                tasks[task] = sum(map(int, (task / "stat").read_text().rpartition(")")[2].split()[11:13]))
        return tasks

    before = ticks()
    time.sleep(0.25)
    return sum(used - before.get(task, 0) >= 5 for task, used in ticks().items())


def measurements(browser, address, pid):
    """Each is a name, a value, its unit, and its target: a most for times, a least for rates."""
    adjusted, prior = "?example=passive_smoking_assumed", "Scale of σ"

    def page(path=""):
        return open_page(browser, f"{address}/{path}")

    yield "First chart, cold server", first_chart(browser, address), "ms", 5000
    yield "First chart, warm server", statistics.median(first_chart(browser, address) for _ in range(5)), "ms", 2000
    yield "Drag: beta-blockers, no frames yet", drag(page(), prior), "/s", 45
    yield "Drag: beta-blockers, frames in", drag(page(), prior, frames_first=True), "/s", 55
    yield "A square: first change", square_first_change(page()), "ms", 150
    yield "A square: drag, no frames yet", square_drag(page()), "/s", 45
    yield "A typed count", typed_count(page()), "ms", 250
    for name, path, label in (
        ("adjusted model, explore", adjusted, "Denial rate"),
        ("adjusted model, its own page", f"misclassification{adjusted}", "Denial rate"),
        ("heterogeneity", "heterogeneity", prior),
    ):
        yield f"Drag: {name}", drag(page(path), label, frames_first=True), "/s", 30
    # The second chart there has only twenty dots, which most steps leave as they are.
    yield (
        "Drag: clinician, baseline risk",
        drag(page("clinician"), "baseline risk", frames_first=True, charts=slice(1)),
        "/s",
        30,
    )
    for name, path, label, key in (
        ("beta-blockers, prior scale", "", prior, "ArrowLeft"),
        ("rosiglitazone, correction", "?example=rosiglitazone", "Continuity correction", "ArrowLeft"),
        ("adjusted model, denial rate", adjusted, "Denial rate", "ArrowRight"),
    ):
        yield f"Key press: {name}", key_press(page(path), label, key), "ms", 40
    for name, path, label, other in (
        ("beta-blockers", "", prior, "Continuity correction"),
        ("adjusted model", adjusted, "Denial rate", "Exposure error"),
    ):
        yield f"First change, no frames: {name}", first_change(page(path), label, other), "ms", 150
    if sys.platform == "linux":
        seconds, threads = pile_up(browser, address, pid)
        yield "2,000 adjusted studies: work after the release", seconds, "s", 15
        yield "2,000 adjusted studies: busy threads", threads, "", 2  # one may end and the next begin within a count


def main():
    missed = False
    with launched() as (address, pid), chromium() as browser:
        for name, value, unit, target in measurements(browser, address, pid):
            missed |= value < target if unit == "/s" else value > target
            print(f"{name:48} {value:7.1f} {unit}  target {target} {unit}", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
