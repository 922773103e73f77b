"""Purity by the factor method, against the paper's data and titrations with a known truth."""

import math
import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from metro import InputError
from metro.files import Source
from metro.titrimetry import PurityJob, evaluate_purity, read_purity
from reference_data import EXAMPLES

TABLE = (EXAMPLES / "kio3-purity.csv").read_text()
SETTINGS = {
    "formula": "KIO3",
    "titrant_per_mole": 6,
    "titrant_mol_per_L": 1,
    "standard_purity": 0.9994,
}
OPTIONS = (
    "--formula",
    "KIO3",
    "--titrant-per-mole",
    6,
    "--concentration",
    1,
    "--standard-purity",
    0.9994,
)
STORED = Path(__file__).parents[1] / "fixtures" / "release-0.1"


def evaluated(table=TABLE, **settings):
    job = read_purity(Source("t.csv", table.encode()))
    return evaluate_purity(job.replace(**SETTINGS | settings))


def only(role, table=TABLE):
    return "".join(line for line in table.splitlines(True) if line.startswith(("role", role)))


def test_the_papers_data(cli_json):
    result = cli_json("purity", EXAMPLES / "kio3-purity.toml")
    factor, purity = result["factor"], result["purity"]
    assert (factor["value"], factor["u"]) == pytest.approx((1.00601, 0.00084), abs=5e-6)
    assert (purity["value"], purity["unit"]) == (pytest.approx(99.700, abs=5e-4), "%")
    assert (purity["u"], round(purity["dof"], 1)) == (pytest.approx(0.1037, abs=5e-5), 7.4)
    assert result["missing"] == [
        "the standard's purity",
        "balance",
        "burette",
        "the titrant's temperature",
    ]
    assert result["meets_target"] is True


def test_the_papers_own_figures_follow_from_a_pure_standard():
    result = evaluated(standard_purity=None, target_U_percent=0.12)
    assert result.factor.value == pytest.approx(1.00662, abs=5e-6)
    assert (result.purity.value, result.purity_sd) == pytest.approx((99.760, 0.139), abs=5e-4)
    assert result.purity.u == pytest.approx(0.1038, abs=5e-5)
    assert result.meets_target is False
    assert any("taken as 100 %" in text for text in result.warnings)


def test_common_terms_cancel_in_the_purity_but_not_in_the_factor():
    plain = evaluated()
    common = evaluated(
        titrant_mol_per_L=0.1,
        molar_mass={"value": 214, "u": 5},
        u={"burette_relative": 0.02, "balance_relative": 0.01},
        buoyancy={"air_density": {"value": 1.2, "u": 0.1}, "sample_density": 3890},
    )
    assert (common.purity.value, common.purity.u) == pytest.approx(
        (plain.purity.value, plain.purity.u)
    )
    assert common.cancelled == ("c", "M", "b", "δs_V", "δs_m")
    assert common.factor.u / common.factor.value == pytest.approx(
        math.hypot(5 / 214, 0.02, 0.01), 1e-3
    )
    assert any("far from 1: it makes the titrant 1.01 mol/L" in text for text in common.warnings)


def test_the_other_terms_have_their_sizes_by_hand():
    u = {"balance_g": 1e-4, "burette_mL": 0.003, "temperature_K": 0.5}
    result = evaluated(u=u, standard_purity={"value": 99.94, "U": 0.05, "k": 2, "unit": "%"})
    relative = [0.025 / 99.94, 1e-4 / 0.3261, 1e-4 / 0.3423, 0.003 / 9.082, 0.003 / 9.512]
    expected = math.hypot(0.1037, *(99.7 * x for x in (*relative, 1.05e-4, 1.05e-4)))
    assert result.purity.u == pytest.approx(expected, rel=1e-3)
    assert result.missing == ()


def test_a_known_factor_gives_the_same_purity_and_no_longer_cancels_the_scale():
    factor = {"value": 1.00601, "u": 0.00084, "dof": 4}
    result = evaluated(only("sample"), factor=factor, standard_purity=None)
    assert result.purity.value == pytest.approx(99.700, abs=1e-3)
    assert result.purity.u == pytest.approx(0.1037, abs=3e-4)
    assert "the burette's scale" in result.missing
    scaled = evaluated(only("sample"), factor=factor, u={"burette_relative": 0.001})
    assert scaled.budget["δs_V"].contribution == pytest.approx(0.0997, abs=1e-4)


def test_another_standard_with_blank_buoyancy_and_temperature_gives_back_the_truth():
    def row(role, reading, purity, z, molar_mass, density, celsius):
        mass = reading * (1 - 1.19 / 8000) / (1 - 1.19 / density)
        at_20 = 1000 * z * mass * purity / molar_mass / (0.1 * 1.013)
        return f"{role},{reading},{at_20 * (1 + 2.1e-4 * (celsius - 20)) + 0.031},{celsius}\n"

    table = "role,mass_g,volume_mL,titrant_temperature_C\nblank,,0.030,\nblank,0,0.032,\n"
    table += "".join(row("standard", m, 0.9998, 6, 294.185, 2676, 18) for m in (0.05, 0.1, 0.2))
    table += "".join(row("sample", m, 0.985, 4, 167.0, 3270, 27) for m in (0.06, 0.12))
    result = evaluated(
        table, formula="", molar_mass=167.0, titrant_per_mole=4, titrant_mol_per_L=0.1,
        standard_formula="K2Cr2O7", standard_titrant_per_mole=6, standard_purity=0.9998,
        buoyancy={"air_density": 1.19, "sample_density": 3270, "standard_density": 2676},
    )  # fmt: skip
    assert (result.factor.value, result.purity.value) == pytest.approx((1.013, 98.5), rel=3e-6)
    assert (result.blank_mL.value, result.blank_mL.u) == pytest.approx((0.031, 0.001))
    assert result.purity_sd < 1e-9  # masses that differ are not an uncertainty
    assert "M" not in result.cancelled


def test_the_factors_of_a_mettler_t90(checks, tmp_path):
    rows = [f"standard,{m},t90_khp_{i}.csv" for i, m in enumerate((0.08360, 0.08818, 0.08465), 1)]
    for i in (1, 2, 3):
        shutil.copy(checks / "titrators" / f"t90_khp_{i}.csv", tmp_path)
    (tmp_path / "t.csv").write_text("\n".join(["role,mass,file,volume", *rows, "sample,0.1,,4.9"]))
    settings = {"molar_mass": 204.23, "titrant_per_mole": 1, "titrant_mol_per_L": 0.1}
    job = read_purity(tmp_path / "t.csv").replace(**settings, u={"repeatability_relative": 0.001})
    factors = [each.value for each in evaluate_purity(job).replicates[:3]]
    assert factors == pytest.approx([1.00288, 1.00148, 1.00328], abs=0.005 / 4.1)


@given(st.permutations(TABLE.splitlines()[1:]))
def test_row_order_and_units_change_nothing(lines):
    rows = [line.split(",") for line in lines]
    table = "V (µL);Type;mass_mg\n" + "".join(
        f"{float(v) * 1000:.1f};{role.upper()};{float(m) * 1000:.1f}\n" for role, m, v in rows
    )
    purity = evaluated(table.replace(".", ",")).purity
    assert (purity.value, purity.u) == pytest.approx((99.70015, 0.103746), abs=1e-5)


def test_a_folder_of_curves_becomes_a_purity(cli_json):
    result = cli_json("purity", EXAMPLES / "kio3-curves", *OPTIONS)
    assert result["purity"]["value"] == pytest.approx(99.70, abs=0.03)  # as simulated
    assert result["factor"]["value"] == pytest.approx(1.006, abs=3e-4)
    assert [each["role"] for each in result["replicates"]] == ["sample"] * 4 + ["standard"] * 4


def test_roles_come_from_subfolders_or_patterns_and_are_never_guessed(cli, cli_json, tmp_path):
    for i, path in enumerate(sorted((EXAMPLES / "kio3-curves").iterdir())):
        for folder in (tmp_path / "sorted" / path.stem[:-2], tmp_path / "flat"):
            folder.mkdir(parents=True, exist_ok=True)
            shutil.copy(path, folder / f"{'CRM' if i > 3 else 'lot'}{i}.csv")
    refused = cli("purity", tmp_path / "flat", *OPTIONS)
    assert (refused.exit_code, refused.stderr.count("role is not known")) == (2, 8)
    by_folder = cli_json("purity", tmp_path / "sorted", *OPTIONS)
    by_pattern = cli_json("purity", tmp_path / "flat", "--standards", "crm*", *OPTIONS)
    assert by_folder["purity"] == by_pattern["purity"]
    assert by_folder["purity"]["value"] == pytest.approx(99.70, abs=0.03)
    assert "fits the pattern" in cli("purity", tmp_path / "flat", "--standards", "x*").stderr


def test_one_of_several_endpoints_is_chosen_or_named():
    def result(number):
        table = f"role,mass,curve,endpoint\nsample,0.0425,phosphoric-acid-curve.csv,{number}\n"
        job = read_purity(Source("t.csv", table.encode()), EXAMPLES / "phosphoric-acid-curve.csv")
        settings = {"molar_mass": 100, "titrant_per_mole": 2, "titrant_mol_per_L": 0.1, "factor": 1}
        return evaluate_purity(job.replace(**settings, u={"repeatability_relative": 0.001}))

    assert result(2).purity.value == pytest.approx(100, abs=0.1)
    assert "mL. The steepest, no. 1, is used" in result("").warnings[0]
    with pytest.raises(InputError, match=r"no endpoint no\. 3"):
        result(3)


def test_the_instruments_own_endpoints_can_be_taken(checks):
    job = read_purity(*(checks / "titrators").glob("titouch*"))
    job = job.replace(**SETTINGS, factor=1, instrument_endpoints=True)
    job = job.replace(titrant_per_mole=1, molar_mass=36, titrant_mol_per_L=0.1)
    taken = {(each.mass_g, each.volume_mL) for each in evaluate_purity(job).replicates}
    assert taken == {(102.175, 2.2694), (101.8927, 2.3715)}


def in_mg(role):
    return "".join(
        f"{r[0]},{1000 * float(r[1]):.1f},{r[2]}" if r[0].startswith(role) else ",".join(r)
        for r in (line.split(",") for line in TABLE.splitlines(True))
    )


@pytest.mark.parametrize(
    ("table", "settings", "message"),
    [
        (in_mg("s"), {}, "masses in mg where g is needed"),
        (in_mg("sample"), {}, "masses in mg where g is needed"),
        (in_mg("standard"), {}, "masses in mg where g is needed"),
        (TABLE.replace("0.3332", "333.2"), {}, "“Sample 2”.*mass in mg"),
        (TABLE.replace("9.2464", "92.464"), {}, "“Sample 2”.*mistyped"),
        (only("standard") + "sample,0.339,9.4197\n", {}, "sample has only one replicate"),
        (only("sample"), {}, "no titration of a standard"),
        (TABLE, {"factor": 1}, "one of the two"),
        (
            TABLE.replace("0.3332", "0").replace("9.4688", ""),
            {},
            "(?s)row 8.*positive.*row 9.*empty",
        ),
        (TABLE.replace("0.3332", "1e300"), {}, "row 8"),
        (TABLE.replace("9.2464", "0"), {}, "above zero"),
        (TABLE.replace("sample", "simple", 1), {}, "standard, sample or blank"),
        (TABLE, {"standard_purity": 99.94}, "0.9994, or with the unit %"),
        (TABLE, {"standard_formula": "K2Cr2O7"}, "its own moles of titrant"),
        (TABLE, {"formula": "KI03", "titrant_per_mole": None}, "(?s)moles of titrant.*formula"),
        (TABLE, {"blank_mL": 30}, "blank, 30 mL"),
        (TABLE, {"u": {"balance_g": 0.1}}, "in mg"),
        (TABLE, {"standard_titrant_per_mole": 12}, "purity would be 199.4 %"),
    ],
)
def test_bad_input_names_its_likely_cause(table, settings, message):
    with pytest.raises(InputError, match=message):
        evaluated(table, **settings)


def test_a_curve_with_no_inflection_gives_no_purity(cli, tmp_path):
    shutil.copytree(EXAMPLES / "kio3-curves", tmp_path / "day")
    cut = tmp_path / "day" / "sample-2.csv"
    cut.write_text("\n".join(cut.read_text().splitlines()[:25]))
    done = cli("purity", tmp_path / "day", *OPTIONS)
    assert (done.exit_code, done.stdout) == (2, "")
    assert "“sample-2”: no inflection" in done.stderr
    assert "stopped too early" in done.stderr


def test_doubtful_replicates_are_named():
    twice = evaluated(only("standard") + "sample,0.339,9.4197\n" * 2).warnings
    assert any("entered twice" in text for text in twice)
    assert any("agree exactly" in text for text in twice)
    assert any(
        "scatter by" in text for text in evaluated(TABLE.replace("9.2464", "9.9464")).warnings
    )


def test_the_result_is_handed_on_with_its_replicates():
    (measured,) = evaluated(standard_purity=1).measured()
    printed = [99.76, 99.63, 99.84, 99.95, 99.62]
    assert [each.value for each in measured.replicates] == pytest.approx(printed, abs=0.005)
    assert (measured.unit, measured.u_common) == ("%", pytest.approx(0.083, abs=5e-4))


def test_jobs_of_the_first_release_still_open(cli_json):
    assert cli_json("purity", STORED / "purity-job.json")["purity"]["value"] == pytest.approx(
        99.70, abs=5e-4
    )
    (curve,) = cli_json("endpoint", STORED / "endpoint-job.json")["curves"]
    assert [end["value"] for end in curve["endpoints"]] == pytest.approx([4.25, 8.5], abs=0.005)


def test_a_stored_job_holds_its_curves():
    job = read_purity(EXAMPLES / "kio3-curves.toml")
    assert PurityJob.from_dict(job.to_dict()) == job
    assert (len(job.curves), job.simulated) == (8, True)
