"""Makes the manual's screenshots: ``python -m tests.screenshots``. It needs Chromium."""

import os
import shutil
import tempfile
from pathlib import Path

from tests.browser import App, launch, serve

DOCS = Path(__file__).parents[1] / "docs"
EXAMPLES = {
    "comparison.png": "CCQM-K91: pH of a phthalate buffer",
    "coulometry.png": "Seven titrations of KHP (simulated)",
    "homogeneity.png": "Twelve bottles of KHP, in triplicate (simulated)",
}

if __name__ == "__main__":
    os.environ["METRO_OPERATOR"] = "Analyst"
    with (
        tempfile.TemporaryDirectory() as folder,
        launch(shutil.which("chromium")) as browser,
        serve(folder) as server,
        App(browser, server.url, folder) as app,
    ):
        app.open()
        for name, example in EXAMPLES.items():
            app.click(example)
            app.page.mouse.move(1360, 5)
            app.screenshot(DOCS / name)
            app.go("Home")
