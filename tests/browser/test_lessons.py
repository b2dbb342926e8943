from pathlib import Path

from playwright.sync_api import expect

from tests.browser.harness import chart, press, settle

PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True}


def main(page):
    return page.get_by_test_id("stMain")


def click(page, name):
    page.get_by_role("button", name=name).first.click()
    settle(page)


def lock(page, option):
    page.get_by_text(option, exact=True).click()
    click(page, "Lock it in")


def test_a_lesson_from_its_link_through_a_reload_to_the_homework(visit):
    page = visit("lessons?lesson=pooling&step=3&present=1")
    expect(page.get_by_role("slider")).to_have_count(0)
    lock(page, "It narrows")
    press(page, "σ²", "End")
    expect(main(page)).to_contain_text("The answer was “It widens”")
    forest = chart(page, "Forest plot")
    expect(forest.get_by_text("Weight", exact=True)).to_be_visible()
    left, right = (forest.get_by_text(tick, exact=True).first.bounding_box()["x"] for tick in ("0.3", "2"))
    assert right - left > 420

    page.reload()
    expect(main(page)).to_contain_text("You chose “It narrows”")
    expect(page.get_by_role("radio")).to_have_count(0)
    with page.expect_download() as download:
        click(page, "My answers")
    assert "My answer: It narrows. The right answer: It widens." in Path(download.value.path()).read_text("utf-8")
    click(page, "Next")
    page.wait_for_url("**/lessons?lesson=pooling&step=4*")
    lock(page, "No effect")
    expect(page.get_by_test_id("stAlert")).to_contain_text("Shrinkage is toward the other studies")
    click(page, "Continue in the dashboard")
    expect(page.get_by_role("combobox", name="Data")).to_have_value("Beta-blockers, from a lesson")


def test_an_embedded_step_has_no_navigation(visit):
    page = visit("lessons?lesson=forest&step=2&embed=true")
    lock(page, "Across the line, like each of them")
    page.reload()
    expect(main(page)).to_contain_text("You chose")
    click(page, "Show me")
    expect(main(page)).to_contain_text("together they give 0.87")
    expect(page.get_by_role("link")).to_have_text(["Skip to main content"])
    expect(page.get_by_role("combobox")).to_have_count(0)
    for name in ("Next", "Share", "Class", "Questions"):
        expect(page.get_by_role("button", name=name)).to_have_count(0)


def test_a_lecturer_and_two_students(visit):
    lecturer = visit("lessons?lesson=pooling&step=3")
    click(lecturer, "Class")
    click(lecturer, "Start a class")
    expect(main(lecturer).locator("img")).to_be_in_viewport(ratio=1)
    expect(main(lecturer)).to_contain_text("Only this computer can open that address")
    link = lecturer.get_by_test_id("stCode").inner_text().strip()
    first, second = (visit(link.rpartition("/")[2], **PHONE) for _ in range(2))
    expect(main(lecturer)).to_contain_text("2 connected")
    click(lecturer, "Go to the lesson")

    expect(first.get_by_role("button", name="Lock it in")).to_be_in_viewport()
    lock(first, "It widens")
    lock(second, "It narrows")
    expect(main(lecturer)).to_contain_text("It narrows: 1It stays the same: 0It widens: 1")
    second.reload()
    expect(main(second)).to_contain_text("Your vote is in")
    for student in (first, second):
        expect(student.get_by_role("button", name="Reveal")).to_have_count(0)
        expect(student.get_by_role("progressbar")).to_have_count(0)
        expect(student.get_by_role("slider")).to_have_count(0)

    lecturer.reload()
    click(lecturer, "Reveal")
    for student, verdict in ((first, "You were right"), (second, "The answer was “It widens”")):
        click(student, "Show me")
        expect(main(student)).to_contain_text(verdict)
        assert main(student).evaluate("main => main.scrollWidth <= main.clientWidth")
    click(lecturer, "Clear")
    expect(main(lecturer)).to_contain_text("0 votes")
    expect(first.get_by_role("button", name="Lock it in")).to_be_visible()
    click(lecturer, "Questions")
    expect(main(second)).to_contain_text("Check your understanding")
    click(lecturer, "Class")
    click(lecturer, "End the class")
    expect(main(first)).to_contain_text("The class has ended")
