"""Starting the app on loopback, and driving it in Chromium as a user would."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

from playwright.sync_api import expect, sync_playwright

PATIENCE = 120  # seconds; nothing waits this long unless it is failing
_FLAGS = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
# With no graphics card, a spinner takes the processor from the work that it waits for.
_NO_ANIMATION = """addEventListener("DOMContentLoaded", () => {
    const style = document.head.appendChild(document.createElement("style"));
    style.textContent = "* { animation-iteration-count: 1 !important }"
        + "[data-testid=stStatusWidget] { display: none }";
})"""
_IDLE = """() => {
    const app = document.querySelector('[data-testid=stApp]');
    const busy = !app || app.dataset.testScriptState !== 'notRunning'
        || document.querySelector('[data-testid=stSkeleton], [data-stale=true]');
    if (busy || !window.idleSince) window.idleSince = performance.now();
    return !busy && performance.now() - window.idleSince > 400;
}"""


@contextmanager
def launch(executable):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=_FLAGS.split())
        yield browser
        browser.close()


@contextmanager
def serve(folder, command=(sys.executable, "-m", "metro_app")):
    """Run ``metro app`` in ``folder``, with its records and its log there."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    home, log = Path(folder) / "home", Path(folder) / "app.log"
    with log.open("wb") as output:
        process = subprocess.Popen(
            [*command, "app", "--port", str(port), "--no-browser"],
            cwd=folder,
            env=os.environ | {"METRO_HOME": str(home)},
            stdout=output,
            stderr=subprocess.STDOUT,
        )
    try:
        deadline = time.monotonic() + PATIENCE
        while not _listening(port):
            assert process.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        yield SimpleNamespace(url=f"http://127.0.0.1:{port}", port=port, home=home, log=log)
    finally:
        end(process)


def end(process):
    """Ask a process to stop, and kill it if it does not."""
    process.terminate()
    try:
        process.wait(20)
    except subprocess.TimeoutExpired:
        process.kill()


def _listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class App:
    """One browser session at 1366 × 768. ``page`` is Playwright's page."""

    def __init__(self, browser, url, folder):
        self.url, self.folder, self.outside = url, Path(folder), []
        self.context = browser.new_context(viewport={"width": 1366, "height": 768})
        self.context.set_default_timeout(PATIENCE * 1000)
        self.context.route(lambda address: urlsplit(address).hostname != "127.0.0.1", self._refuse)
        self.context.add_init_script(_NO_ANIMATION)
        self.page = self.context.new_page()
        self.main = self.page.get_by_test_id("stMain")

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        self.context.close()
        assert not self.outside, f"the app asked another host: {self.outside}"

    def _refuse(self, route):
        self.outside.append(route.request.url)
        route.abort()

    def settle(self):
        """Wait until the page has been drawn, and check that it shows no fault."""
        self.page.evaluate("window.idleSince = 0")
        self.page.wait_for_function(_IDLE, polling=50)
        faults = self.page.locator("[data-testid=stException], .st-key-fault")
        assert not faults.count(), faults.first.inner_text()

    def open(self, path=""):
        """Load a page afresh, which starts a new session."""
        self.page.goto(f"{self.url}/{path}")
        self.main.locator("h1").first.wait_for()
        self.settle()

    def reload(self):
        """Press the browser's reload button."""
        self.open(urlsplit(self.page.url).path.lstrip("/"))

    def go(self, title):
        """Change page by the navigation, which keeps the session."""
        self.page.get_by_test_id("stSidebarNav").get_by_text(title, exact=True).last.click()
        self.settle()

    def click(self, label, *, nth=0):
        """Press a button, a tab, a fold, a tick box or a choice, by its text."""
        self.page.get_by_text(label, exact=True).filter(visible=True).nth(nth).click()
        self.settle()

    def fill(self, label, text):
        """Type into a field and leave it."""
        field = self.main.get_by_role("textbox", name=label, exact=True).first
        field.fill(str(text))
        field.blur()
        self.settle()

    def choose(self, label, option):
        """Pick from a drop-down list."""
        box = self.main.get_by_test_id("stSelectbox").filter(has_text=label).filter(visible=True)
        box.first.get_by_role("combobox").click()
        self.page.keyboard.type(option[:25])
        self.page.get_by_role("option", name=option, exact=True).click()
        self.settle()

    def type_in_table(self, row, column, text, *, nth=0):
        """Type into a cell of an editable table; rows and columns count from 0."""
        table = self.main.get_by_test_id("stDataFrame").filter(visible=True).nth(nth)
        first = table.locator("td[id$='-0'][aria-selected=true]")
        for _ in range(10):  # the grid can miss a click that comes with no movement before it
            table.click(position={"x": 60, "y": 48})  # the first row's number
            self.page.wait_for_timeout(500)
            if first.count():
                break
        for key in ["ArrowRight"] * (column + 1) + ["ArrowDown"] * row + ["Enter"]:
            self.page.wait_for_timeout(150)  # the grid takes one key a frame
            self.page.keyboard.press(key)
        editor = self.page.locator("#portal textarea")
        editor.fill(text)
        self.page.wait_for_timeout(150)
        editor.press("Enter")
        self.settle()

    def upload(self, *paths, nth=0, in_tab=False):
        """Give files to an upload field of the page, or of the tab that is open."""
        place = self.main.get_by_role("tabpanel").filter(visible=True) if in_tab else self.main
        with self.page.expect_response(lambda response: "upload_file" in response.url):
            place.locator("input[type=file]").nth(nth).set_input_files(list(map(str, paths)))
        self.settle()

    def download(self, label):
        """Press a download button, and return the file's path."""
        with self.page.expect_download() as started:
            buttons = self.page.get_by_role("button").filter(has_text="download")
            buttons.get_by_text(label, exact=True).first.click()
        path = self.folder / started.value.suggested_filename
        started.value.save_as(path)
        self.settle()
        return path

    def sees(self, text, patience=1):
        """Wait until the page shows a text or a pattern; ``patience`` times as long as usual."""
        expect(self.main).to_contain_text(text, timeout=patience * PATIENCE * 1000)

    def text(self):
        """All that the page shows."""
        return self.main.inner_text()

    def screenshot(self, path, height=768):
        """Save a picture; a greater ``height`` shows more of the page."""
        self.page.set_viewport_size({"width": 1366, "height": height})
        self.page.wait_for_timeout(600)
        self.page.screenshot(path=path)
        self.page.set_viewport_size({"width": 1366, "height": 768})
