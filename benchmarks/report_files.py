"""A PDF and a workbook against the evaluation alone, and a PDF in a process that is running."""

import subprocess
import sys
import tempfile
from functools import partial

from timing import median_seconds, report

from metro import comparison
from metro_app.evaluation import evaluate
from reference_data import EXAMPLES

COMMANDS = {
    "K91": ["compare", EXAMPLES / "ccqm-k91.toml"],
    "Seven coulometric runs": ["coulometry", *sorted(EXAMPLES.glob("khp-runs/*.csv"))],
}
OUTPUTS = (["--json"], ["--pdf", "a.pdf"], ["--xlsx", "a.xlsx"])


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
    evaluation = evaluate(comparison.read(EXAMPLES / "ccqm-k91.toml"))
    (seconds,) = median_seconds(evaluation.pdf, repeat=3)
    report("K91's PDF, as the running app makes it", f"{seconds:.2f} s", "2 s", seconds < 2)


if __name__ == "__main__":
    main()
