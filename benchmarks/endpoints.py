"""The scatter of the titre over real replicate curves, beside the instrument's own.

Run it as ``python benchmarks/endpoints.py FOLDER``, with the T90 series of the checks. The head of
each file has the instrument's endpoints and titres. A titre is inversely proportional to its
endpoint, so ours is the instrument's times the ratio of the two endpoints.
"""

import re
import sys
from pathlib import Path

import numpy as np
from timing import report

from metro import titrimetry


def main(folder: Path) -> None:
    for file in sorted(folder.glob("*.csv")):
        (titres,) = re.findall(r"# instrument_titres: (.*)", file.read_text(encoding="utf-8"))
        theirs = np.array(titres.split(), dtype=float)
        curves = titrimetry.evaluate_endpoint(titrimetry.read_endpoint(file)).curves
        own = np.array([each.curve.instrument_endpoints[0] for each in curves])
        found = np.array([each.endpoints[0].value for each in curves])
        steps = np.array(
            [
                np.diff(each.curve.titrant)[np.searchsorted(each.curve.titrant, place) - 1]
                for each, place in zip(curves, own, strict=True)
            ]
        )
        rsd = [100 * np.std(t, ddof=1) / np.mean(t) for t in (theirs * own / found, theirs)]
        worst = float(np.max(np.abs(found - own) / steps))
        text = (
            f"RSD {rsd[0]:.3f} %, the instrument's {rsd[1]:.3f} %; mean difference "
            f"{100 * np.mean(found / own - 1):+.2f} %, at most {worst:.2f} steps"
        )
        report(file.stem, text, "within one step", worst < 1)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
