"""Homogeneity and stability against the guides, BAM's eCerto, and NIST's reference data sets."""

import csv
import re

import pytest
from pytest import approx

from metro import materials
from metro.materials import BottleResult, HomogeneityJob, StabilityJob, TimedResult


@pytest.mark.parametrize(
    ("name", "unit", "expected"),
    [
        ("guide35_c1_chromium_soil", "mg/kg",
         {"mean": 121.624, "s_bb": 3.92954, "s_r": 2.87447, "u_bb_min": 0.784764,
          "u_hom": 3.92954}),
        ("gum5_e12_nitrogen", "cmol/mol", {"s_bb": 0, "u_bb_min": 1.48089e-4, "u_hom": 1.48089e-4}),
        ("iso13528_e2_arsenic", "mg/kg", {"mean": 0.18715, "s_r": 0.00556327, "s_bb": 0.000600925}),
    ],
)  # fmt: skip
def test_the_guides_examples(cli_json, checks, name, unit, expected):
    result = cli_json("homogeneity", checks / "materials" / f"{name}_homogeneity.csv")
    (analyte,) = result["analytes"]
    assert {key: analyte[key] for key in expected} == approx(expected, rel=4e-6)
    assert analyte["unit"] == unit


def test_ecerto_homogeneity(cli_json, checks):
    table = checks / "materials" / "ecerto_fe_mg_homogeneity.csv"
    found = {a["name"]: a for a in cli_json("homogeneity", table, "--by", "H_type")["analytes"]}
    with table.with_stem(f"{table.stem}_expected").open() as file:
        rows = list(csv.DictReader(file))
    assert len(found) == len(rows) == 4
    for row in rows:
        ours = found[f"{row['analyte']}, {row['H_type']}"]
        computed = {
            "mean": ours["mean"], "n": ours["n0"], "N": len(ours["bottles"]),
            "MSamong": ours["ms_between"], "MSwithin": ours["ms_within"], "P": ours["p"],
            "s_bb": ours["s_bb"] / ours["mean"], "s_bb_min": ours["u_bb_min"] / ours["mean"],
        }  # fmt: skip
        assert computed == approx({key: float(row[key]) for key in computed}, rel=1e-10)


def test_ecerto_stability(cli_json, checks):
    table = checks / "materials" / "ecerto_stability.csv"
    result = cli_json("stability", table, "--shelf-life", 60)
    silicon, manganese = result["analytes"]
    for analyte, slope, s, p in (
        (manganese, -6.73494e-4, 3.67471e-3, 0.855),
        (silicon, -1.95874e-5, 4.73816e-6, 0.000136),
    ):
        found = analyte["slope"]["value"], analyte["slope"]["u"], analyte["u_lts"]
        assert found == approx((slope, s, 60 * s), rel=3e-6)
        assert analyte["p"] == approx(p, rel=4e-3)
    significant = [text for text in result["warnings"] if "slope is significant" in text]
    assert [text[:3] for text in significant] == ["Si:"]


def strd(checks, name):
    header, _, data = (checks / "strd" / f"{name}.dat").read_text().rpartition("Data:")
    return header, [line.split() for line in data.splitlines()[1:] if line.strip()]


# SmLs07 has 13 constant leading digits, of which a double keeps the deviations to about 1e-3.
@pytest.mark.parametrize(
    ("name", "tolerance"),
    [("SiRstv", 1e-11), ("AtmWtAg", 1e-9), ("SmLs01", 1e-13), ("SmLs04", 1e-9), ("SmLs07", 1e-3)],
)
def test_nist_analysis_of_variance(checks, name, tolerance):
    header, rows = strd(checks, name)
    between, within = (
        re.search(rf"^{source} \w+ +\d+ (.*)", header, re.M)[1].split()
        for source in ("Between", "Within")
    )
    job = HomogeneityJob(observations=[BottleResult(bottle=b, value=v) for b, v in rows])
    (ours,) = materials.evaluate_homogeneity(job).analytes
    certified = [float(text) for text in (between[1], within[1], between[2])]
    assert [ours.ms_between, ours.ms_within, ours.F] == approx(certified, rel=tolerance, abs=0)


def test_nist_straight_line(checks):
    header, rows = strd(checks, "Norris")
    slope, s = map(float, re.search(r"B1 +(\S+) +(\S+)\n", header).groups())
    job = StabilityJob(shelf_life=1, observations=[TimedResult(months=x, value=y) for y, x in rows])
    (ours,) = materials.evaluate_stability(job).analytes
    assert (ours.slope.value, ours.slope.u) == approx((slope, s), rel=1e-12, abs=0)
