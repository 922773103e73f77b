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
    box.click();
    const shown = () => [...document.querySelectorAll('.metro-figure .value')].filter(
        figure => figure.textContent === expected).length === 2;
    while (!shown() || app.dataset.testScriptState !== 'notRunning')
        await new Promise(requestAnimationFrame);
    await new Promise(requestAnimationFrame);
    return (performance.now() - start) / 1000;
}"""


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


def page() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        launch(shutil.which("chromium")) as browser,
        serve(folder) as server,
        App(browser, server.url, folder) as app,
    ):
        app.open()
        app.click("CCQM-K91: pH of a phthalate buffer")
        app.click("25 °C")
        times = []
        for expected in ("4.09381 ± 0.00067", "4.09355 ± 0.00082") * 6:
            times.append(app.page.evaluate(TICK, ["CENAM", expected]))
            app.settle()
    tick = statistics.median(times)
    report("Ticking a laboratory of K91", f"{tick:.2f} s", "under 0.5 s", tick < 0.5)


if __name__ == "__main__":
    commands()
    page()
