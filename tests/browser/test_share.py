from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import expect

from tests.browser.harness import check_figures, choose, go_to, press, settle
from tests.helpers import run, trials

WINDOWS = "Studie;ai;n1i;ci;n2i\r\nGöteborg;40;698;62;697\r\nMalmö;1.216;29.011;1.403;29.039\r\n".encode("cp1252")


def share(page):
    page.get_by_role("button", name="Share").click()
    expect(page.get_by_test_id("stCode")).to_be_visible()
    settle(page)


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("button", name=name).click()
    return Path(started.value.path()).read_bytes()


def test_from_a_windows_file_to_a_link_in_a_fresh_browser(visit):
    page = visit("data", permissions=["clipboard-read", "clipboard-write"])
    page.locator("input[type=file]").set_input_files({"name": "mine.csv", "mimeType": "text/csv", "buffer": WINDOWS})
    expect(page.get_by_text("How the file was read")).to_be_visible()
    choose(page, "Measure", "Risk ratio")
    result = run(trials((40, 698, 62, 697), (1216, 29011, 1403, 29039)), measure="RR")
    check_figures(page, result)
    share(page)
    page.get_by_text("Put my table in the link").click()
    expect(page.get_by_text("The link now holds your data")).to_be_visible()
    page.get_by_test_id("stCode").hover()
    page.get_by_role("button", name="Copy to clipboard").click()
    address = urlsplit(page.evaluate("navigator.clipboard.readText()"))

    assert address.path == "/data"
    fresh = visit(f"data?{address.query}")
    check_figures(fresh, result)
    go_to(fresh, "Explore")
    expect(fresh.locator(".st-key-forest")).to_contain_text("Malmö")


def test_a_reload_keeps_the_settings(visit):
    page = visit("?example=magnesium")
    entries = page.evaluate("history.length")
    press(page, "Scale of σ", "ArrowLeft", 3)
    assert page.evaluate("history.length") == entries
    go_to(page, "Data")
    page.wait_for_url("**/data?example=magnesium&state=*")
    page.reload()
    check_figures(page, run("magnesium", prior={"scale": 0.35}))


def test_the_downloads_and_the_report_offline(visit, tmp_path):
    page = visit()
    share(page)
    assert b"Total, 22 studies" in download(page, "SVG")
    assert download(page, "PNG, 300 dpi").startswith(b"\x89PNG")
    (tmp_path / "report.html").write_bytes(download(page, "Report, HTML"))
    page.context.set_offline(True)
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator("body")).to_contain_text("odds ratio 0.78")
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 4


def test_a_moved_square_is_a_what_if_in_the_downloads_until_it_is_accepted(visit):
    page = visit("?example=magnesium")
    press(page, "Feldstedt 1988", "ArrowLeft")
    expect(page.get_by_role("button", name="Accept as data")).to_be_visible()
    share(page)
    assert b"Feldstedt 1988 (what-if)" in download(page, "SVG")
    for name in ("Pooled, CSV", "R script"):
        assert b"what-ifs, not data: Feldstedt 1988 has 9/150" in download(page, name)
    page.keyboard.press("Escape")
    page.get_by_role("button", name="Accept as data").click()
    settle(page)
    share(page)
    plot = download(page, "SVG")
    assert b"9/150" in plot
    assert b"what-if" not in plot


def test_the_journal_plot_is_set_up_previewed_and_saved(visit):
    page = visit("?example=passive_smoking")
    share(page)
    page.get_by_role("button", name="Forest plot…").click()
    dialog = page.get_by_role("dialog", name="Forest plot for a journal")
    expect(dialog.get_by_role("img", name="Forest plot of lung cancer")).to_be_visible()
    dialog.get_by_role("combobox", name="Subgroups").click()
    page.get_by_role("option", name="By “country_group”").click()
    expect(dialog).to_contain_text("The test between subgroups")
    assert b"Country group: US" in download(page, "SVG")
    assert download(page, "PDF").startswith(b"%PDF")
    dialog.get_by_role("button", name="Close", exact=True).click()
    expect(dialog).to_have_count(0)
