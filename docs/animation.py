"""Remake the README's animation: python -m docs.animation

In a real browser, the mouse narrows the prior on the magnesium trials until their benefit is gone, and then drags one
trial's square. A picture is taken at each step, and each drag is played there and back.
"""

from io import BytesIO
from pathlib import Path

from PIL import Image, ImageDraw
from playwright.sync_api import expect

from tests.browser.harness import along, chromium, server, settle, visit

STUDY = "LIMIT-2"
STEPS = 20
STEP_MS, END_MS = 100, 1200
POINTER = ((0, 0), (0, 21), (5, 16), (9, 24), (13, 22), (9, 15), (16, 15))


def picture(page, x, y):
    """A screenshot leaves the pointer out, so it is drawn in."""
    image = Image.open(BytesIO(page.screenshot())).convert("RGB")
    ImageDraw.Draw(image).polygon([(x + dx, y + dy) for dx, dy in POINTER], fill="white", outline="black")
    return image


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    for step in range(STEPS + 1):
        x = start[0] + (end - start[0]) * step / STEPS
        page.mouse.move(x, start[1])
        settle(page)
        yield picture(page, x, start[1])


def opened(browser, address):
    page = visit(browser, f"{address}/?example=magnesium")
    expect(page.locator("svg.outdated:not(.absent)")).to_have_count(2)  # only the error rates still await their curves
    return page


def prior_drag(page):
    slider = page.get_by_role("slider", name="Prior scale")
    start = int(slider.input_value()) / int(slider.get_attribute("max"))
    return list(drag(page, along(slider, start), along(slider, 0)[0]))


def study_drag(page):
    box = page.get_by_role("slider", name=STUDY).locator(".square").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    return list(drag(page, (x, y), x - 260))


def main():
    with server() as address, chromium() as browser:
        drags = [move(opened(browser, address)) for move in (prior_drag, study_drag)]
    pictures = [image for there in drags for image in there + there[-2:0:-2]]
    # One palette and no dithering, so that a frame stores only what moved.
    palette = drags[1][STEPS // 2].quantize(255, Image.Quantize.FASTOCTREE)
    first, *rest = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in pictures)
    durations = [END_MS, *[STEP_MS] * (STEPS - 1), END_MS, *[STEP_MS] * (STEPS // 2)]
    first.save(Path(__file__).with_name("drag.gif"), save_all=True, append_images=rest, duration=2 * durations, loop=0)


if __name__ == "__main__":
    main()
