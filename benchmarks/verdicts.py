"""How often CMC verdicts are right, and what KCRV ± U and the DoEs cover, in simulation.

python benchmarks/verdicts.py [COMPARISONS [ESTIMATOR...]]
"""

import sys
from pathlib import Path
from unittest import mock

sys.path.insert(0, str(Path(__file__).parents[1]))
from metro.comparison import ESTIMATORS
from tests.comparison.simulation import shares

COLUMNS = ("10 u off", "100 u off", "honest", "KCRV covers", "interval covers", "DoE covers")


def main() -> None:
    """Print a table, with the percentages for 4, 5 and 8 laboratories in each cell."""
    comparisons = int(sys.argv[1]) if sys.argv[1:] else 1000
    print("| Estimator | Comparisons |", " | ".join(COLUMNS), "|")
    for name in sys.argv[2:] or ESTIMATORS:
        found = [shares(name, labs, comparisons) for labs in (4, 5, 8)]
        cells = (", ".join(f"{100 * each[key]:.1f}" for each in found) for key in COLUMNS)
        print(f"| `{name}` | {comparisons} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    # The report's table of other estimators takes most of the time, and no verdict depends on it.
    with mock.patch("metro.comparison._alternatives.Estimates.candidates", return_value=()):
        main()
