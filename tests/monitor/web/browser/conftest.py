import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.needs import program

# Generous, for a loaded machine: a test that passes does not wait for it.
PATIENCE_MS = 60_000
expect.set_options(timeout=PATIENCE_MS)


# No wider than a module: Playwright's event loop would be in the way of asynchronous tests.
@pytest.fixture(scope="module")
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program("chromium"))


@pytest.fixture
def visit(chromium):
    """Opens a monitor's page in a browser of its own, and in the end checks how it behaved.

    `excused` are parts of the console errors that the test brings about itself.
    """
    contexts, faults = [], []

    def visit(monitor, path="/", *, excused=(), before=lambda page: None, **options):
        def on_console(message):
            if message.type == "error" and not any(part in message.text for part in excused):
                faults.append(message.text)

        def on_request(request):
            if not request.url.startswith((f"{monitor.url}/", "data:")):
                faults.append(f"an outside request: {request.url}")

        wall = {"viewport": {"width": 1500, "height": 850}, "timezone_id": "America/Lima"}
        contexts.append(context := chromium.new_context(**wall | options))
        context.set_default_timeout(PATIENCE_MS)
        context.on("console", on_console)
        context.on("weberror", lambda fault: faults.append(str(fault.error)))
        context.on("request", on_request)
        page = context.new_page()
        before(page)
        page.goto(monitor.url + path)
        return page

    yield visit
    for context in contexts:
        for page in context.pages:
            page.unroute_all(behavior="ignoreErrors")
        context.close()
    assert faults == []
