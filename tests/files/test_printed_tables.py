"""Tables of the reports on CCQM-K91 and CCQM-K96.2023.1, as they are printed."""

import datetime

import pytest

from metro import (
    InputError,
    Question,
    comparison,
    materials,
)
from metro.comparison.earlier import read_earlier
from metro.files import ReadOptions, Source


def printed(*rows):
    """Some rows of a table of CCQM-K91 or CCQM-K96.2023.1, under its header."""
    return Source("t.tsv", "\n".join(rows).replace(";", "\t").encode())


def test_dates_with_no_year():
    rows = (
        "Date;Bottle #;pα⁰ 25 °C;pα⁰ 15 °C;U(k=2)",
        "19. Jul;1/2;4.09423;;0.0023",
        "25. Jul;31/32;4.09417;4.08668;0.0023",
        "03. Aug;71/72;4.09445;4.08592;0.0023",
    )
    with pytest.raises(Question) as asked:
        materials.read_stability(printed(*rows), shelf_life=1)
    assert asked.value.option == "year"
    job = materials.read_stability(printed(*rows), ReadOptions(year=2011), shelf_life=1)
    last = job.observations[-1]
    assert (last.analyte, last.date, last.value) == ("15 °C", datetime.date(2011, 8, 3), 4.08592)
    with pytest.raises(InputError, match="two years"):
        materials.read_stability(printed(*rows, "9 Jan;9;4.09;4.08;0.0023"), ReadOptions(year=2011))


def test_standard_potentials_at_each_temperature():
    job = comparison.read(
        printed(
            "NMI;Country;5 °C;;50 °C;",
            ";;E⁰/V;u(E⁰) (k=1);E⁰/V;u(E⁰) (k=1)",
            "PTB;DE;0.234177;0.000052;0.204471;0.000052",
            "SMU;SK;-;-;0.204484;0.000049",
        )
    )
    assert [(e.measurand, e.lab, e.value, e.u, e.unit) for e in job.entries] == [
        ("5 °C", "PTB", 0.234177, 0.000052, "V"),
        ("50 °C", "PTB", 0.204471, 0.000052, "V"),
        ("50 °C", "SMU", 0.204484, 0.000049, "V"),
    ]


def test_degrees_of_equivalence():
    header = "Institute;Value /mol kg ⁻¹;U /mol kg ⁻¹;DoEᵢ /mol kg ⁻¹;U(DoEᵢ) /mol kg ⁻¹"
    (found,), _ = read_earlier(printed(header, "VNIIM-UNIIM;3.398588;0.000404;-0.000093;0.000605"))
    assert (found.d, found.U_d, found.unit) == (-0.000093, 0.000605, "mol/kg")


def test_a_stray_dash_may_be_a_sign():
    with pytest.raises(InputError, match=r"row 3, column “25 °C u.*found “0.0028-”"):
        read_earlier(
            printed(
                "NMI;25 °C;;37 °C;", ";Di;u(k = 1);Di;u(k = 1)", "UME;0.7150;0.0028-;-0.0521;0.038"
            )
        )
