from pathlib import Path

from playwright.sync_api import expect

from metabayes_core import read_studies
from tests.browser.harness import check_figures, choose, click_grid, click_study, press, settle, type_in_cell
from tests.helpers import run, trials

TABLES = [(30, 200, 45, 210), (12, 90, 20, 88), (50, 400, 48, 410)]
HEADER = "study,events1,total1,events0,total0\n"


def upload(page, text):
    page.locator("input[type=file]").set_input_files(
        {"name": "mine.csv", "mimeType": "text/csv", "buffer": text.encode()}
    )
    expect(page.get_by_role("combobox", name="Data", exact=True)).to_have_value("mine.csv")
    settle(page)


def mine(visit, **options):
    page = visit("data", **options)
    upload(page, HEADER + "".join(f"S{i},{','.join(map(str, table))}\n" for i, table in enumerate(TABLES, 1)))
    return page


def type_events(page, row, text):
    type_in_cell(page, row, 1, text)


def go_to(page, name):
    page.get_by_role("link", name=name).click()
    settle(page)


def test_edits_flag_wait_survive_a_page_change_and_undo(visit):
    page = mine(visit)
    type_events(page, 0, "2.7")
    expect(page.get_by_test_id("stAlert")).to_contain_text("Row 1 (S1): 'Events, treatment' is 2.7")
    check_figures(page, run(trials(*TABLES[1:])))
    type_events(page, 0, "15")
    type_events(page, 1, "5")
    edited = [(15, 200, 45, 210), (5, 90, 20, 88), TABLES[2]]
    check_figures(page, run(trials(*edited)))

    go_to(page, "Explore")
    check_figures(page, run(trials(*edited)))
    go_to(page, "Data")
    type_events(page, 2, "40")
    with page.expect_download() as download:
        page.get_by_role("button", name="CSV", exact=True).click()
    assert read_studies(Path(download.value.path())) == trials(*edited[:2], (40, 400, 48, 410))

    page.get_by_role("button", name="Undo").click()
    check_figures(page, run(trials(*edited)))
    page.get_by_role("button", name="Reset table").click()
    page.get_by_role("button", name="Discard my edits").click()
    check_figures(page, run(trials(*TABLES)))
    page.reload()
    page.get_by_role("button", name="Undo").click()
    check_figures(page, run(trials(*edited)))


def test_paste_adds_rows_and_delete_removes_them(visit):
    page = mine(visit, permissions=["clipboard-read", "clipboard-write"])
    page.evaluate("text => navigator.clipboard.writeText(text)", "P1\t8\t100\t19\t100\nP2\t20\t150\t41\t160")
    click_grid(page, 80, 2)
    page.keyboard.press("Control+v")
    pasted = [(8, 100, 19, 100), (20, 150, 41, 160)]
    check_figures(page, run(trials(*TABLES[:2], *pasted)))
    click_grid(page, 16, 0)
    page.keyboard.press("Delete")
    check_figures(page, run(trials(TABLES[1], *pasted)))


def test_a_block_that_is_pasted_on_the_empty_last_row_is_spread(visit):
    page = mine(visit, permissions=["clipboard-read", "clipboard-write"])
    page.evaluate("text => navigator.clipboard.writeText(text)", "P1\t8\t1,204\t19\t1,198\nP2\t20\t150\t41\t160\n")
    click_grid(page, 80, 3)
    expect(page.locator(".gdg-clip-region textarea")).to_be_focused()
    page.keyboard.press("Control+v")
    check_figures(page, run(trials(*TABLES, (8, 1204, 19, 1198), (20, 150, 41, 160))))


def test_the_2x2_table_the_editor_and_the_plot_follow_each_other(visit):
    page = mine(visit)
    page.get_by_role("button", name="Looks right").click()
    choose(page, "Study", "S2")
    cell = page.get_by_role("textbox", name="Treatment: Event")
    cell.fill("2")
    cell.press("Enter")
    check_figures(page, run(trials(TABLES[0], (2, 90, 20, 88), TABLES[2])))
    type_events(page, 2, "7")
    expect(cell).to_have_value("7")


def test_a_count_changed_in_the_picture_is_a_what_if_in_the_csv_until_it_is_accepted(visit):
    def saved():
        with page.expect_download() as download:
            page.get_by_role("button", name="CSV", exact=True).click()
        return Path(download.value.path()).read_text(encoding="utf-8")

    page = mine(visit)
    press(page, "S1", "ArrowLeft")
    accept = page.get_by_role("button", name="Accept as data")
    expect(accept).to_be_visible()
    assert "what-if" in saved()
    accept.click()
    settle(page)
    assert "what-if" not in saved()


def test_the_paste_box_closes_when_it_is_done(visit):
    page = visit("data")
    page.get_by_role("button", name="Paste a table").click()
    box = page.get_by_role("textbox", name="Copy the cells")
    box.fill(HEADER + "S1,30,200,45,210")
    page.get_by_test_id("stBaseButton-primaryFormSubmit").click()
    expect(page.get_by_text("30 of 200 had the event on treatment")).to_be_visible()
    expect(box).not_to_be_visible()


def test_labels_stay_text(visit):
    labels = [
        "**a** <b>b</b> $c$ `d` _e_ ~~f~~ &amp;",
        ":smile: :red[g] ![h](i) :material/add:",
        "www.a.org b@c.org x://y.z -> -- <=",
    ]
    page = visit("data")
    upload(page, HEADER + "".join(f"{label},x,20,8,21\n" for label in labels) + "<img src=x>,3,20,8,21\nB,4,20,8,21\n")
    alert = page.get_by_test_id("stAlert")
    text = alert.inner_text().replace("\u2060", "")
    assert [label for label in labels if label not in text] == []
    expect(alert.locator("a, img, code, .katex")).to_have_count(0)
    go_to(page, "Explore")
    click_study(page, "<img src=x>")
    expect(page.locator(".st-key-comparison")).to_contain_text("without <img src=x>")


def test_three_hundred_studies_come_a_page_at_a_time(visit):
    page = visit("data")
    upload(page, HEADER + "".join(f"S{i},{5 + i % 11},100,{9 + i % 7},100\n" for i in range(1, 301)))
    go_to(page, "Explore")
    expect(page.locator(".st-key-forest").get_by_text("Pooled mean")).to_be_in_viewport()
    page.get_by_role("button", name="Page 6").click()
    click_study(page, "S251")
    expect(page.locator(".st-key-comparison")).to_contain_text("without S251")


def test_a_columns_role_is_changed_above_its_preview(visit):
    page, long = visit("data"), "Total number of participants analysed in the group on"
    header = f"Study,Drug events,{long} drug,Placebo events,{long} placebo,Second look\n"
    upload(page, header + "".join(f"S{i},{a},{n},{c},{m},{a + 3}\n" for i, (a, n, c, m) in enumerate(TABLES, 1)))
    expect(page.get_by_text("S1, 30 of 200 had the event")).to_be_visible()
    for arm in ("drug", "placebo"):
        expect(page.locator(".st-key-roles").get_by_text(f"{long} {arm}", exact=True)).to_be_in_viewport(ratio=1)
    choose(page, "Role of Second look", "Events, drug")
    expect(page.get_by_text("S1, 33 of 200 had the event")).to_be_visible()
    check_figures(page, run(trials(*((a + 3, n, c, m) for a, n, c, m in TABLES))))


def test_on_a_phone_the_result_stays_above_the_cell_that_is_typed(visit):
    page = visit("data", viewport={"width": 390, "height": 480})
    grid, sentence = page.get_by_test_id("stDataFrame"), page.locator(".st-key-sentence")
    grid.evaluate("grid => grid.scrollIntoView({block: 'end'})")
    before = sentence.inner_text()
    type_events(page, 6, "500")
    expect(sentence).not_to_have_text(before)
    expect(sentence).to_be_in_viewport(ratio=1)
