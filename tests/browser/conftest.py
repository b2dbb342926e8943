import pytest

from tests.browser import harness


@pytest.fixture(scope="session")
def browser():
    if harness.CHROMIUM is None:
        pytest.skip("Chromium is not installed. If it is, set CHROMIUM to its path.")
    with harness.chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def address(browser):
    with harness.server() as address:
        yield address


@pytest.fixture
def visit(browser, address):
    yield lambda path="", **options: harness.visit(browser, f"{address}/{path}", **options)
    for context in browser.contexts:
        context.close()
