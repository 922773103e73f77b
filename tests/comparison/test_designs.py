"""Replicates, results with no uncertainty, own reference values, drift and the sample's terms."""

import datetime
import math
import statistics
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from metro import InputError, comparison
from metro.comparison import ComparisonJob
from metro.files import Source
from reference_data import EXAMPLES
from reports import document as doc
from reports.comparison import document

CASES = Path(__file__).parent / "cases"
START = datetime.date(2026, 1, 1)


def evaluated(job, **settings):
    """The first measurand and the warnings' codes. The report must be possible too."""
    if isinstance(job, str):
        job = comparison.read(Source("t.csv", job.encode()))
    outcome = comparison.evaluate(job, **settings)
    report = document(outcome)
    for block in doc.walk([*report.blocks, *report.on_screen]):
        if isinstance(block, doc.Chart):
            block.spec()
        if isinstance(block, doc.Table):
            assert all(len([*map(doc.cell_text, row)]) == len(block.headers) for row in block.rows)
    assert ComparisonJob.from_dict(outcome.job.to_dict()).to_dict() == outcome.job.to_dict()
    return outcome[0], {each.code.partition(".")[2] for each in outcome.warnings}


def test_each_cylinder_has_its_own_reference(cli_json):
    (found,) = cli_json("compare", CASES / "5-cylinders.csv")["measurands"]
    assert found["kcrv"] is None
    assert [lab["En"] for lab in found["labs"]] == approx([0.13, -0.09, 0.13, 2.20], abs=0.005)
    measurand, _ = evaluated(
        comparison.read(CASES / "5-cylinders.csv"), relative=True, bilateral=True
    )
    assert measurand["B"].d_rel == approx(-0.02 / 101.5)
    assert (measurand.bilateral[0].d, measurand.bilateral[0].U_d) == approx(
        (0.05, 0.3214), abs=1e-4
    )


def test_a_limit_is_listed_and_not_scored():
    measurand, _ = evaluated(comparison.read(CASES / "9-lod.csv"), scores=True)
    limit = measurand["C"]
    assert (limit.reported_as, limit.d, limit.En, limit.zeta) == ("<0.015", None, None, None)
    assert measurand.n_included == 2


def test_iso_13528_e3_has_no_uncertainties(checks):
    job = comparison.read(checks / "comparisons" / "iso13528_e3_atrazine.csv")
    with pytest.raises(InputError, match="mean, median or huber"):
        comparison.evaluate(job)
    found, _ = evaluated(job, estimator="huber")
    assert (found.kcrv.value, found.kcrv.u) == approx((0.2570, 0.0085), abs=5e-5)
    assert (found.chi2, found.kcrv_dof, found["1"].En) == (None, 33, None)
    sd = 0.0085 * math.sqrt(34) / 1.25
    assert found["1"].z == approx((0.04 - 0.257) / sd, rel=0.006)
    assert found["1"].z_prime == approx((0.04 - 0.257) / math.hypot(sd, 0.0085), rel=0.006)


def test_iso_13528_e4_has_limits_and_an_assigned_value(checks, cli_json):
    table = checks / "comparisons" / "iso13528_e4_mercury.csv"
    options = ("--reference", 0.044, "--reference-u", 0.0041, "--sigma-pt", 0.0066)
    labs = {x["lab"]: x for x in cli_json("compare", table, *options)["measurands"][0]["labs"]}
    assert [lab for lab, x in labs.items() if x["d"] is None] == ["L17", "L13", "L14"]
    expected = (-0.031 / 0.0066, -0.031 / math.hypot(0.0015, 0.0041))
    assert (labs["L04"]["z"], labs["L04"]["zeta"]) == approx(expected)


def test_replicates_give_a_mean_and_are_weights_only_on_request(checks):
    job = comparison.read(checks / "comparisons" / "apricot_fibre_replicates.csv")
    found, _ = evaluated(job, estimator="mean")
    first = found["Lab 1"]
    assert (first.value, first.repeatability, first.n) == approx((25.315, 0.265, 2))
    assert (first.u, first.U_min_cmc) == (None, None)
    assert found.kcrv.u == approx(statistics.stdev(x.value for x in found.labs) / 3)
    weighted, codes = evaluated(job, estimator="reml", use_repeatability=True)
    assert weighted["Lab 1"].u == approx(0.265) and "repeatability-only" in codes


def test_two_materials_side_by_side_show_the_swap(checks):
    job = comparison.read(checks / "comparisons" / "potassium_two_materials.csv")
    outcome = comparison.evaluate(job, estimator="huber")
    assert outcome["QC"]["Lab29"].z < -3 and outcome["RM"]["Lab29"].z > 3


def test_k145_needs_a_larger_claim_from_ume(checks):
    job = comparison.read(checks / "comparisons" / "ccqm_k145_nickel.csv")
    found, _ = evaluated(job, estimator="reml")
    assert (found.kcrv.value, found.kcrv.u) == approx((2.043, 0.015), abs=0.001)
    ume = found["UME"]
    assert (ume.U, ume.d) == approx((0.060, 0.107), abs=0.0005)
    # From IUPAC's 2.043(15). U_minCMC is a little under |d|, since u(KCRV) explains a part.
    assert ume.U_min_cmc == approx(2 * math.sqrt(0.107**2 / 4 - 0.015**2), abs=0.001)


def test_a_missing_uncertainty_is_kept_out_unless_asked():
    table = "lab,value,u\nA,1,1\nB,2,1\nC,3,1\nD,10,\n"
    found, codes = evaluated(table, estimator="mean")
    assert (found.kcrv.value, found["D"].d, found["D"].included) == (2, 8, False)
    assert "no-uncertainty" in codes and found["D"].zeta is None
    assert evaluated(table, estimator="mean", include_without_u=True)[0].kcrv.value == 4
    with pytest.raises(InputError, match="mean, median and huber can"):
        evaluated(table, include_without_u=True)


def test_the_side_that_faces_the_reference_judges():
    sides = {"u_minus": 0.1, "u_plus": 0.5}
    job = ComparisonJob(
        entries=[{"lab": "A", "value": 11, **sides}, {"lab": "B", "value": 9, **sides}]
    )
    found, codes = evaluated(job, estimator="external", references=[{"value": 10, "u": 0}])
    assert [lab.En for lab in found.labs] == approx([5, -1]) and "asymmetric" in codes
    assert evaluated(job, birge_expansion=False)[0].kcrv.u == approx(0.3 / math.sqrt(2))


def test_a_mass_fraction_among_amount_contents():
    table = "lab,value,u,unit\nA,99.98,0.01,%\nB,3.3990,0.0003,mol/kg\nC,999.8,0.1,mg/g\n"
    with pytest.raises(InputError, match="formula or the molar mass"):
        evaluated(table)
    found, _ = evaluated(table, formula="K2Cr2O7")
    assert found.unit == "mol/kg"
    for lab in (found["A"], found["C"]):
        assert (lab.value, lab.u) == approx((999.8 / 294.1846, 0.1 / 294.1846), rel=1e-5)


def test_the_samples_terms_widen_every_u_d_and_not_the_kcrv(cli_json, tmp_path):
    (table := tmp_path / "t.csv").write_text("lab,value,u\nA,1,1\nB,2,1\nC,3,1\n")
    plain, wider = (
        cli_json("compare", table, *more)["measurands"][0]
        for more in ((), ("--u-hom", 3, "--u-lts", 4))
    )
    assert wider["kcrv"] == plain["kcrv"]
    assert wider["labs"][0]["u_d"] == approx(math.sqrt(2 / 3 + 25))


def test_the_studies_give_the_samples_terms():
    outcome = comparison.evaluate(
        comparison.read(EXAMPLES / "khp-comparison.toml"), add_studies=True
    )
    (bottles,), (storage,) = outcome.homogeneity.analytes, outcome.stability.analytes
    assert (outcome[0].u_hom, outcome[0].u_lts) == approx((bottles.u_hom, storage.u_lts))


def test_relative_figures_are_refused_for_ph():
    with pytest.raises(InputError, match="arbitrary"):
        comparison.evaluate(comparison.read(EXAMPLES / "ccqm-k91.toml"), relative=True)


def drifting(random, **settings):
    def on(day, u):
        value = random.normal(100 - 0.01 * day, u)
        return {"date": START + datetime.timedelta(day), "value": value, "u": u}

    entries = [{"lab": f"L{day}", **on(day, 0.05)} for day in (0, 20, 50, 200)]
    repeats = [on(0, 0.1), on(150, 0.2)]
    return ComparisonJob(entries=entries, repeats=repeats, birge_expansion=False, **settings)


def test_the_drifts_uncertainty_is_that_seen_in_simulation():
    random = np.random.default_rng(3)
    runs = [comparison.evaluate(drifting(random, reference_date=START))[0] for _ in range(300)]
    assert runs[0].drift.u_slope == approx(math.hypot(0.1, 0.2) / 150)
    assert np.std([(run.kcrv.value - 100) / run.kcrv.u for run in runs]) == approx(1, abs=0.12)
    for lab in ("L0", "L200"):
        assert np.std([run[lab].d / run[lab].u_d for run in runs]) == approx(1, abs=0.12)


def test_the_reference_date_changes_no_chi_squared():
    job = drifting(np.random.default_rng(1))
    (found, codes), (moved, _) = evaluated(job), evaluated(job, reference_date=START)
    assert found.chi2 == approx(moved.chi2) and "drift-extrapolated" in codes
    assert [pair.En for pair in found.bilateral] == approx([pair.En for pair in moved.bilateral])


def test_the_repeats_from_a_table(cli_json, tmp_path):
    (table := tmp_path / "t.csv").write_text(
        "lab,value,u,date\nA,10,.1,2026-01-01\nB,9,.1,2026-01-21\n"
    )
    days, values, u = [0, 10, 20], [10.0, 9.52, 9.0], np.array([0.1, 0.2, 0.1])
    rows = (f"2026-01-{d + 1:02},{x},{s}\n" for d, x, s in zip(days, values, u, strict=True))
    (repeats := tmp_path / "r.csv").write_text("date,value,u\n" + "".join(rows))
    options = ("--repeats", repeats, "--reference-date", "2026-01-01")
    (found,) = cli_json("compare", table, *options)["measurands"]
    (slope, _), covariance = np.polyfit(days, values, 1, w=1 / u, cov="unscaled")
    assert (found["drift"]["slope"], found["drift"]["u_slope"] ** 2) == approx(
        (slope, covariance[0, 0])
    )
    assert found["labs"][1]["value"] == approx(9 - 20 * slope)
