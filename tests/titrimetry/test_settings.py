"""Each form of an uncertainty in a purity job, and curves that come from the endpoints."""

import pytest

from metro import InputError, Notice
from metro.titrimetry import EndpointJob, evaluate_purity, read_endpoint, read_purity
from metro_app.evaluation import evaluate
from metro_app.transfers import send
from reference_data import EXAMPLES

JOB = read_purity(EXAMPLES / "kio3-purity.toml")
CURVES = read_endpoint(EXAMPLES / "kio3-curves").curves
SETTINGS = {
    "formula": "KIO3",
    "titrant_per_mole": 6,
    "titrant_mol_per_L": 1,
    "standard_purity": 0.9994,
}


@pytest.mark.parametrize(
    ("name", "text", "u"),
    [
        ("balance_g", "0.1 mg", 1e-4),
        ("balance_relative", "10 ppm", 1e-5),
        ("burette_mL", "7 µL", 0.007),
        ("burette_relative", "0.1 % rel (k = 2)", 5e-4),
        ("endpoint_mL", "4 µL (k = 2)", 0.002),
        ("temperature_K", "0.5 °C", 0.5),
        ("repeatability_relative", "0.1 %", 0.001),
    ],
)
def test_every_form_of_a_shared_uncertainty(name, text, u):
    for given in (text, {"U": 2 * u, "k": 2}, {"value": 1, "U": 2 * u, "k": 2}):
        assert getattr(JOB.replace(u={name: given}).u, name) == pytest.approx(u)


def test_a_known_blank_takes_an_uncertainty_in_another_unit():
    for given in (
        {"value": 0.02, "u": "5 µL"},
        "20 µL ± 10 µL (k = 2)",
        {"value": 0.02, "u_rel": 0.25},
    ):
        blank = JOB.replace(blank_mL=given).blank_mL
        assert (blank.estimate, blank.standard_uncertainty) == pytest.approx((0.02, 0.005))


@pytest.mark.parametrize(("name", "line"), [("balance_g", "δm"), ("burette_mL", "δV")])
def test_a_relative_uncertainty_follows_the_readings_of_each_step(name, line):
    """The purity is proportional to each mass and volume, however much standard was taken."""
    titrations = [
        t.replace(mass_g=t.mass_g / 4, volume_mL=t.volume_mL / 4) if t.role == "standard" else t
        for t in JOB.titrations
    ]
    result = evaluate_purity(JOB.replace(titrations=titrations, u={name: "0.1 % rel"}))
    for step in (line, f"{line}_std"):
        assert abs(result.budget[step].contribution) == pytest.approx(0.0997, rel=0.002)


def test_severe_warnings_leave_with_the_purity():
    twice = JOB.replace(titrations=(*JOB.titrations, JOB.titrations[-1]))
    (measured,) = evaluate_purity(twice).measured()
    assert [w.code for w in measured.warnings if w.severe] == ["purity.entered-twice"]


def test_curves_arrive_with_each_warning_once_and_the_rest_is_named():
    first = CURVES[0]
    stalled = first.replace(titrant=(0, *first.titrant), signal=(first.signal[0], *first.signal))
    short = first.replace(name="cut", titrant=first.titrant[:20], signal=first.signal[:20])
    weighed = first.replace(name="weighed", titrant_unit="g")
    doubt = Notice("A unit is in doubt.", "reader.unit", severity="severe")
    job = EndpointJob(curves=(stalled, *CURVES[1:], short, weighed), input_warnings=[doubt])
    transfer = send(evaluate(job), "purity", **SETTINGS)
    assert len(transfer.placed) == 8
    assert [each.what for each in transfer.left_over] == ["Curve “cut”", "Curve “weighed”"]
    result = evaluate_purity(transfer.job)
    assert result.purity.value == pytest.approx(99.70, abs=0.03)  # as simulated
    assert [(w.code, w.severe) for w in result.warnings if w.code.startswith(("re", "ti"))] == [
        ("reader.unit", True),
        ("titrimetry.repeated-readings", False),
        ("titrimetry.no-endpoint", False),
    ]


def test_curves_join_a_job_once_and_never_replace_another():
    samples, everything = (evaluate(EndpointJob(curves=c)) for c in (CURVES[:4], CURVES))
    job = send(samples, "purity", **SETTINGS).job
    transfer = send(everything, "purity", job)
    assert (len(transfer.placed), len(transfer.left_over)) == (4, 4)
    assert (transfer.job.formula, transfer.job.curves) == ("KIO3", CURVES)
    other = evaluate(EndpointJob(curves=[CURVES[1].replace(name=CURVES[0].name)]))
    with pytest.raises(InputError, match="Another curve here is called “sample-1”"):
        send(other, "purity", job)
    with pytest.raises(InputError, match="a volume is needed"):
        send(evaluate(EndpointJob(curves=[CURVES[0].replace(titrant_unit="g")])), "purity")
