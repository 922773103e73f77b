"""Potentiometric titration: endpoints from titrators' curves, and purity by the factor method.

>>> from reference_data import EXAMPLES
>>> result = evaluate_purity(read_purity(EXAMPLES / "kio3-purity.toml"))
>>> print(result.purity)
(99.70 ± 0.24) % (k = 2.34)
>>> curve = Curve(name="A", titrant=range(8), signal=[0, 2, 5, 15, 95, 105, 108, 110])
>>> round(find_endpoints(curve).endpoints[0].value, 3)
3.5
"""

from metro.titrimetry._curve import Curve
from metro.titrimetry._endpoint import (
    CurveResult,
    EndpointJob,
    EndpointResult,
    evaluate_endpoint,
    find_endpoints,
    read_endpoint,
)
from metro.titrimetry._purity import PurityResult, evaluate_purity
from metro.titrimetry._purity_job import Buoyancy, PurityJob, PurityUncertainties, Titration
from metro.titrimetry._purity_read import read_purity
from metro.titrimetry._purity_transfer import receive_purity

__all__ = [
    "Buoyancy",
    "Curve",
    "CurveResult",
    "EndpointJob",
    "EndpointResult",
    "PurityJob",
    "PurityResult",
    "PurityUncertainties",
    "Titration",
    "evaluate_endpoint",
    "evaluate_purity",
    "find_endpoints",
    "read_endpoint",
    "read_purity",
    "receive_purity",
]
