"""A certified value whose terms are chosen so that their sum is known."""

from metro import certificate


def computed() -> dict[str, float]:
    """Each figure under its id."""
    value = {
        "name": "Simulated",
        "value": 100.0,
        "unit": "mg/kg",
        "characterisation": {"u": 0.03},
        "homogeneity": {"u": 0.04},
        "stability": {"u": 0.12, "dof": 4, "shelf_life": 24},
    }
    (found,) = certificate.evaluate(certificate.CertificateJob.parse({"values": [value]})).values
    return {"u": found.certified.u, "dof": found.certified.dof}
