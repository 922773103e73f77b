"""A PDF and a workbook against the evaluation alone, and a PDF in a process that is running."""

import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial

from timing import median_seconds, report

from metro import comparison
from metro_app.evaluation import evaluate
from reference_data import EXAMPLES
from reports.preparing import prepare

COMMANDS = {
    "K91": ["compare", EXAMPLES / "ccqm-k91.toml"],
    "Seven coulometric runs": ["coulometry", *sorted(EXAMPLES.glob("khp-runs/*.csv"))],
}
OUTPUTS = (["--json"], ["--pdf", "a.pdf"], ["--xlsx", "a.xlsx"])
READING = 3  # seconds between an answer and the click on “PDF”


def main() -> None:
    """Print each figure beside its target."""
    with tempfile.TemporaryDirectory() as folder:
        run = partial(subprocess.run, cwd=folder, check=True, capture_output=True)
        for name, words in COMMANDS.items():
            line = [sys.executable, "-m", "metro_app", *words]
            plain, *files = median_seconds(*(partial(run, line + o) for o in OUTPUTS), repeat=3)
            for output, seconds in zip(OUTPUTS[1:], files, strict=True):
                figure = f"{seconds:.1f} s, {seconds / plain:.2f} × --json ({plain:.1f} s)"
                report(f"{name}, {output[0]}", figure, "3 ×", seconds <= 3 * plain)
    fresh = [subprocess.check_output([sys.executable, __file__, "app"]).split() for _ in range(3)]
    for name, times in zip(("first", "next"), zip(*fresh, strict=True), strict=True):
        seconds = statistics.median(map(float, times))
        report(
            f"K91's {name} PDF, as the running app makes it", f"{seconds:.2f} s", "2 s", seconds < 2
        )


def as_in_the_app() -> None:
    """Print the time of this process's first PDF, and that of its next."""
    evaluation = evaluate(comparison.read(EXAMPLES / "ccqm-k91.toml"))
    prepare(evaluation.document)
    time.sleep(READING)
    for _ in range(2):
        start = time.perf_counter()
        evaluation.pdf()
        print(time.perf_counter() - start)


if __name__ == "__main__":
    if sys.argv[1:] == ["app"]:
        as_in_the_app()
    else:
        main()
