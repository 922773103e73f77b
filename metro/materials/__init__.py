"""Reference materials: characterisation, homogeneity, stability, and the certified value.

>>> from reference_data import EXAMPLES
>>> study = evaluate_homogeneity(read_homogeneity(EXAMPLES / "ccqm-k91-homogeneity.csv"))
>>> f"{study.analytes[0].u_hom:.6f}"
'0.000044'
>>> known = Property(name="25 °C", value=4.09415, characterisation=Term(u=0.00115))
>>> known = known.studied(study.analytes[0]).replace(stability=Term(u=0.0005))
>>> print(certified_value(known).certified)
4.0942 ± 0.0025 (k = 2)
"""

from metro.materials._certified import CertifiedValue, certified_value
from metro.materials._characterisation import (
    Characterisation,
    CharacterisationJob,
    CharacterisationResult,
    LabResult,
    evaluate_characterisation,
)
from metro.materials._exclusion import exclude
from metro.materials._forms import read_characterisation, receive_characterisation
from metro.materials._homogeneity import (
    BottleResult,
    Homogeneity,
    HomogeneityJob,
    HomogeneityResult,
    evaluate_homogeneity,
)
from metro.materials._isochronous import evaluate_stability
from metro.materials._property import ALL_TERMS, TERMS, Property
from metro.materials._reading import read_homogeneity, read_stability
from metro.materials._stability import (
    DAYS_PER_MONTH,
    Stability,
    StabilityJob,
    StabilityResult,
    TimedResult,
)
from metro.materials._temperatures import Arrhenius
from metro.materials._terms import Term

__all__ = [
    "ALL_TERMS",
    "DAYS_PER_MONTH",
    "TERMS",
    "Arrhenius",
    "BottleResult",
    "CertifiedValue",
    "Characterisation",
    "CharacterisationJob",
    "CharacterisationResult",
    "Homogeneity",
    "HomogeneityJob",
    "HomogeneityResult",
    "LabResult",
    "Property",
    "Stability",
    "StabilityJob",
    "StabilityResult",
    "Term",
    "TimedResult",
    "certified_value",
    "evaluate_characterisation",
    "evaluate_homogeneity",
    "evaluate_stability",
    "exclude",
    "read_characterisation",
    "read_homogeneity",
    "read_stability",
    "receive_characterisation",
]
