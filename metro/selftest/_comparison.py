"""The figures of the CCQM-K91 and CCQM-K96.2023.1 reports."""

from metro import comparison
from reference_data import EXAMPLES


def computed() -> dict[str, float]:
    """Each figure under its id."""
    return _k91() | _k96()


def _k91() -> dict[str, float]:
    found: dict[str, float] = {}
    for measurand in comparison.evaluate(comparison.read(EXAMPLES / "ccqm-k91.toml")):
        assert measurand.kcrv is not None
        figures = {"kcrv": measurand.kcrv.value, "U": measurand.kcrv.U}
        figures["birge"] = measurand.birge or 0.0
        for each in measurand.candidates:
            if each.kcrv:
                figures |= {each.estimator: each.kcrv.value, f"u {each.estimator}": each.kcrv.u}
        for lab in measurand.labs:
            assert lab.d is not None and lab.u_d is not None
            figures |= {f"d {lab.lab}": lab.d, f"u_d {lab.lab}": lab.u_d}
        found |= {f"k91 {measurand.name} {name}": value for name, value in figures.items()}
    return found


def _k96() -> dict[str, float]:
    measurand = comparison.evaluate(comparison.read(EXAMPLES / "ccqm-k96-2023-1.toml"))[0]
    return {
        f"k96 {form} {name}": getattr(results["VNIIM-UNIIM"], name)
        for form, results in (("content", measurand), ("fraction", measurand.mass_fraction))
        if results
        for name in ("value", "d", "U_d", "En", "U_min_cmc")
    }
