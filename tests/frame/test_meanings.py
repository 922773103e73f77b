"""Headers and units that look like something else are read rightly, asked about, or refused."""

import pytest
from pytest import approx

from metro import InputError, Question, comparison, coulometry, materials, uncertainty, validation
from metro.files import ReadOptions, Source
from reference_data import EXAMPLES


def table(*lines):
    return Source("t.csv", "\n".join(lines).encode())


@pytest.mark.parametrize("header", ["Uc", "U_c", "UC"])
def test_a_capital_uc_is_expanded(header):
    source = table(f"lab,value,{header}", "A,10.1,0.1")
    with pytest.raises(Question, match="no coverage factor"):
        comparison.read(source)
    assert comparison.read(source, options=ReadOptions(k=2)).entries[0].u == 0.05


@pytest.mark.parametrize(
    ("header", "k", "link_u"),
    [
        ("link_u", 2, 0.06),
        ("LINK_U", None, 0.06),
        ("link_u (k=2)", None, 0.03),
        ("link_U (k=2)", 3, 0.03),
        ("link_U", 3, 0.02),
    ],
)
def test_an_expanded_linking_uncertainty(header, k, link_u):
    source = table(f"lab,value,u,link_d,{header}", "A,10.1,0.05,0.02,0.06", "C,10.2,0.04,,")
    assert comparison.read(source, options=ReadOptions(k=k)).entries[0].link_u == approx(link_u)


def test_a_bare_expanded_linking_uncertainty_is_asked_about():
    with pytest.raises(Question, match=r"link_U.*no coverage factor"):
        comparison.read(table("lab,value,u,link_d,link_U", "A,10.1,0.05,0.02,0.06"))


def test_an_expanded_common_uncertainty():
    job = validation.read(table("group,mean,sd,n,u (k=2)", "A,10.1,0.2,5,0.06"))
    assert job.groups[0].u_common == 0.03


def test_relative_degrees_of_equivalence_are_refused(cli, tmp_path):
    with pytest.raises(InputError, match="relative figure is not converted"):
        comparison.read(table("lab,value (mg/kg),u,link_d (%),link_u (%)", "A,10,0.1,0.2,0.3"))
    (new := tmp_path / "new.csv").write_text("lab,value (mg/kg),u\nA,10,0.1\nB,10.1,0.1\n")
    (old := tmp_path / "old.csv").write_text("lab,d (%),U(d) (%)\nA,0.2,0.6\n")
    done = cli("compare", new, "--earlier", old, "--through", "A")
    assert done.exit_code == 2 and "relative figure is not converted" in done.stderr


def test_a_mass_fraction_is_no_amount_fraction():
    with pytest.raises(InputError, match=r"row 3.*different quantities"):
        comparison.read(table("lab,value,u,unit", "A,10,1,µmol/mol", "B,10,1,mg/kg"))
    mixed = comparison.read(table("lab,value,u,unit", "A,10,1,mg/g", "B,1.1,0.1,g/100 g"))
    assert mixed.entries[1].value == approx(11)


def test_a_limit_under_the_header_uncertainty_draws_a_warning():
    source = table("name,value,uncertainty,distribution", "V,100,0.1,rectangular")
    job = uncertainty.read_budget(source, ReadOptions(k=2), model="V")
    assert "half-width" in job.input_warnings[0]


def test_bottle_numbers_are_no_results():
    rows = "11,99.91", "14,99.92", "23,99.95"
    assert [each.name for each in validation.read(table("Bottle,Purity", *rows)).groups] == [
        "Purity"
    ]
    assert "If it numbers the rows" in validation.read(table("Jar,Purity", *rows)).input_warnings[0]
    assert validation.read(table("Jar,Purity", "1,99.91", "1,99.92")).input_warnings


@pytest.mark.parametrize(
    ("lines", "months"),
    [
        (("Year,Month,Value", "2024,4,1.1", "2024,7,1.2", "2025,1,1.3"), [0, 3, 9]),
        (("Year,Value", "2021,1.1", "2022,1.2", "2024,1.3"), [0, 12, 36]),
        (("Years,Value", "0,1.1", "1,1.2", "3,1.3"), [0, 12, 36]),
        (("Months,Time,Value", "0,09:30,1.1", "3,10:15,1.2", "9,14:00,1.3"), [0, 3, 9]),
    ],
)
def test_the_calendar_and_the_clock_are_no_storage_times(lines, months):
    job = materials.read_stability(table(*lines), shelf_life=12)
    assert [each.months for each in job.observations] == months


def test_a_sample_mass_that_is_not_used_draws_a_warning():
    job = coulometry.read([EXAMPLES / "khp-runs" / "run-1.csv"])
    given = job.settings.replace(all_runs={"sample_mass_g": 0.49})
    assert "0.49, is not used" in coulometry.evaluate(job.replace(settings=given)).warnings[0]
