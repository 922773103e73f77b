"""How soon the command answers, and how soon the comparison page redraws."""

import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from timing import median_seconds, report

from reference_data import EXAMPLES

sys.path.append(str(Path(__file__).parents[1]))
from tests.browser import App, launch, serve

# From the click until the browser has painted the new KCRV and the script has finished.
TICK = """async ([lab, expected]) => {
    const box = [...document.querySelectorAll('.st-key-ticks label')].find(
        label => label.innerText.trim() === lab);
    const app = document.querySelector('[data-testid=stApp]'), start = performance.now();
    box.querySelector('input').click();
    const shown = () => [...document.querySelectorAll('.metro-figure .value')].filter(
        figure => figure.textContent === expected).length === 2;
    while (!shown() || app.dataset.testScriptState !== 'notRunning') {
        if (performance.now() - start > 20000) throw new Error('The KCRV did not move.');
        await new Promise(requestAnimationFrame);
    }
    await new Promise(requestAnimationFrame);
    return (performance.now() - start) / 1000;
}"""
KCRVS = ("4.09381 ± 0.00067", "4.09355 ± 0.00082")  # without CENAM, and with it
BARE = f"""
import streamlit as st
st.title("Bare")
value = {KCRVS}[st.container(key="ticks").checkbox("CENAM", True)]
st.html(f'<div class="metro-figure"><div class="value">{{value}}</div></div>' * 2)
"""
SERVE_BARE = """
import sys
from streamlit.web import cli
cli.main(["run", "bare.py", "--server.port", sys.argv[3], "--server.address=127.0.0.1",
          "--server.headless=true", "--browser.gatherUsageStats=false"])
"""


def python(*words: str) -> Callable[[], object]:
    return lambda: subprocess.run([sys.executable, *words], check=True, capture_output=True)


def commands() -> None:
    bare, helped, imports, compared = median_seconds(
        python("-c", "pass"),
        python("-m", "metro_app", "--help"),
        python("-c", "import numpy, pandas, scipy.stats"),
        python("-m", "metro_app", "compare", str(EXAMPLES / "ccqm-k91.csv")),
    )
    measured = f"{helped:.2f} s, {helped / bare:.1f} × starting Python"
    report("metro --help", measured, "under 0.3 s", helped < 0.3)
    ratio = compared / imports
    measured = f"{compared:.2f} s, {ratio:.2f} × importing numpy, pandas and scipy.stats"
    report("metro compare on K91", measured, "under 1.5 ×", ratio < 1.5)


def tick(app: App, expected: str) -> float:
    seconds: float = app.page.evaluate(TICK, ["CENAM", expected])
    app.settle()
    return seconds


def page() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        tempfile.TemporaryDirectory() as other,
        launch(shutil.which("chromium")) as browser,
    ):
        Path(other, "bare.py").write_text(BARE, "utf-8")
        with (
            serve(folder) as server,
            serve(other, (sys.executable, "-c", SERVE_BARE)) as bare_server,
            App(browser, server.url, folder) as app,
            App(browser, bare_server.url, other) as bare,
        ):
            bare.open()
            app.open()
            app.click("CCQM-K91: pH of a phthalate buffer")
            app.click("25 °C")
            times = [(tick(app, expected), tick(bare, expected)) for expected in KCRVS * 10]
    ours, least = map(statistics.median, zip(*times, strict=True))
    measured = f"{ours:.2f} s, {ours / least:.1f} × a Streamlit page with only a tick box"
    report("Ticking a laboratory of K91", measured, "under 0.5 s", ours < 0.5)


if __name__ == "__main__":
    commands()
    page()
