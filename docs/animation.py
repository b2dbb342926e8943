"""Remake the README's animation: python -m docs.animation

In a real browser, the mouse narrows the prior on the magnesium trials until their benefit is gone.
A picture is taken at each step, and played there and back.
"""

from io import BytesIO
from pathlib import Path

from PIL import Image, ImageDraw
from playwright.sync_api import expect

from tests.browser.harness import along, chromium, server, settle, visit

STEPS = 24
STEP_MS, END_MS = 100, 1200
POINTER = ((0, 0), (0, 21), (5, 16), (9, 24), (13, 22), (9, 15), (16, 15))


def picture(page, x, y):
    """A screenshot leaves the pointer out, so it is drawn in."""
    image = Image.open(BytesIO(page.screenshot())).convert("RGB")
    ImageDraw.Draw(image).polygon([(x + dx, y + dy) for dx, dy in POINTER], fill="white", outline="black")
    return image


def drag(page):
    slider = page.get_by_test_id("stMain").get_by_role("slider")
    start = int(slider.input_value()) / int(slider.get_attribute("max"))
    page.mouse.move(*along(slider, start))
    page.mouse.down()
    for step in range(STEPS + 1):
        x, y = along(slider, start * (1 - step / STEPS))
        page.mouse.move(x, y)
        settle(page)
        yield picture(page, x, y)


def main():
    with server() as address, chromium() as browser:
        page = visit(browser, f"{address}/?example=magnesium")
        expect(page.locator("svg.outdated:not(.absent)")).to_have_count(0)  # the sliders' curves are in
        pictures = list(drag(page))
    # One palette and no dithering, so that a frame stores only what moved.
    palette = pictures[STEPS // 2].quantize(255, Image.Quantize.FASTOCTREE)
    frames = [image.quantize(palette=palette, dither=Image.Dither.NONE) for image in pictures]
    frames[0].save(
        Path(__file__).with_name("drag.gif"),
        save_all=True,
        append_images=frames[1:] + frames[-2:0:-2],
        duration=[END_MS, *[STEP_MS] * (STEPS - 1), END_MS, *[STEP_MS] * (STEPS // 2)],
        loop=0,
    )


if __name__ == "__main__":
    main()
