"""Importing submissions, against opening the same workbooks with openpyxl."""

import io

import openpyxl
from timing import median_cpu_seconds, report

from metro import comparison, submission
from metro.files import Source
from reference_data import EXAMPLES
from reports.submission import workbook


def main() -> None:
    """Time 30 workbooks, and see that 120 take no longer for each."""
    job = submission.read(EXAMPLES / "khp-submissions" / "alpha.xlsx")
    workbooks = [Source(f"{n}.xlsx", workbook(job.replace(acronym=f"L{n}"))) for n in range(120)]
    ours, peer, large = median_cpu_seconds(
        lambda: comparison.evaluate(comparison.read(*workbooks[:30])),
        lambda: [openpyxl.load_workbook(io.BytesIO(each.data)) for each in workbooks[:30]],
        lambda: comparison.evaluate(comparison.read(*workbooks)),
        repeat=2,
    )
    measured = f"{ours:.2f} s, {ours / peer:.1f} × openpyxl's opening them"
    report("30 workbooks read, checked and evaluated", measured, "at most 3 ×", ours < 3 * peer)
    measured = f"{large:.2f} s, {large / ours:.1f} × the time for 30"
    report("120 workbooks", measured, "at most 5 ×", large < 5 * ours)


if __name__ == "__main__":
    main()
