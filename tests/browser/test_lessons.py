import re
from pathlib import Path

from playwright.sync_api import expect

from tests.browser.harness import go_to, press, settle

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
    for part in (page.locator(".st-key-explanation"), page.get_by_role("button", name="Next")):
        expect(part).to_be_in_viewport(ratio=1)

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


def test_a_study_is_dragged_to_its_goal_by_pointer_and_by_keyboard(visit):
    page = visit("lessons?lesson=forest&step=1")
    lock(page, "It would fall")
    row = page.get_by_role("slider", name="UK Age trial")
    row.locator(".square").hover()
    box = row.locator(".square").bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] - 60, box["y"] + 5, steps=4)
    expect(page.locator(".st-key-watch")).not_to_contain_text("With 105 deaths")  # before it is let go
    page.mouse.move(box["x"] - 300, box["y"] + 5, steps=4)
    page.mouse.up()
    expect(main(page)).to_contain_text("You were right")

    page = visit("lessons?lesson=zeros&step=4")
    page.get_by_role("radio").first.focus()
    for key in ("ArrowDown", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_role("slider", name="49653/132")).to_be_attached()
    settle(page)
    for key in ("Tab", "ArrowLeft"):
        page.keyboard.press(key)
    expect(main(page)).to_contain_text("You were right")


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
    expect(main(lecturer)).to_contain_text("2 votes")
    expect(lecturer.get_by_role("progressbar")).to_have_count(0)
    second.reload()
    expect(main(second)).to_contain_text("Your vote is in")
    for student in (first, second):
        expect(student.get_by_role("button", name="Reveal")).to_have_count(0)
        expect(student.get_by_role("progressbar")).to_have_count(0)
        expect(student.get_by_role("slider")).to_have_count(0)

    lecturer.reload()
    click(lecturer, "Reveal")
    for student, verdict in ((first, "You were right"), (second, "The answer was “It widens”")):
        expect(student.get_by_text("✓ It widens: 1")).to_be_in_viewport()
        click(student, "Show me")
        expect(main(student)).to_contain_text(verdict)
        assert main(student).evaluate("main => main.scrollWidth <= main.clientWidth")
    click(lecturer, "Clear")
    expect(main(lecturer)).to_contain_text("0 votes")
    expect(first.get_by_role("button", name="Lock it in")).to_be_visible()
    click(lecturer, "Questions")
    expect(main(second)).to_contain_text("Check your understanding")

    go_to(lecturer, "Explore")
    click(lecturer, "Ask the class")
    lecturer.get_by_role("textbox", name="Your question").fill("Is <b>this</b> **enough**?")
    lecturer.get_by_role("button", name="Ask", exact=True).click()
    expect(main(first)).to_contain_text("Is <b>this</b> **enough**?")
    lock(first, "No")
    expect(lecturer.locator(".st-key-own_card")).to_contain_text("1 vote")
    click(lecturer, "Reveal")
    expect(main(second)).to_contain_text("Yes: 0No: 1")
    lecturer.locator(".st-key-own_card").get_by_role("button", name="Close").first.click()
    expect(main(second)).to_contain_text("Check your understanding")

    go_to(lecturer, "Lessons")
    lecturer.get_by_role("button", name=re.compile("Class [A-Z0-9]{6}")).click()
    with lecturer.expect_download() as download:
        click(lecturer, "Tallies")
    assert "Is <b>this</b> **enough**?,No,1," in Path(download.value.path()).read_text("utf-8")
    click(lecturer, "End the class")
    expect(main(first)).to_contain_text("The class has ended")
