"""The forms in which an input is stated, by a program or by hand, and the warnings that go on."""

import pytest
from pytest import approx

from metro import InputError
from metro.uncertainty import BudgetJob, Input, entry, evaluate_budget

FORMS = [
    {"u": 0.25},
    {"u": "250 µL"},
    {"U": 0.5, "k": 2},
    {"U": 0.25, "k": 1},
    {"u_rel": 0.01},
    {"U_rel": 0.02, "k": 2},
    {"u": "1 % rel"},
    {"half_width": 0.25 * 3**0.5, "distribution": "rectangular"},
]


@pytest.mark.parametrize("form", FORMS)
def test_each_form_survives_a_change_of_unit_and_an_edit(form):
    item = Input(value=25, unit="mL", dof=4, origin="Certificate 7", **form)
    litres = item.in_unit("L")
    assert (litres.estimate, litres.standard_uncertainty, litres.dof) == approx((0.025, 25e-5, 4))
    (row,) = entry.rows_of(BudgetJob(model="V", inputs={"V": item}))
    assert entry.inputs_of([row]) == ({"V": item}, [])
    edited = entry.inputs_of([row | {"description": "Pipette"}])[0]["V"]
    assert (edited.standard_uncertainty, edited.dof, edited.origin) == (
        approx(0.25),
        4,
        item.origin,
    )


def test_a_fraction_of_a_celsius_temperature_keeps_its_size_in_kelvin():
    assert Input(value=25, u_rel=0.01, unit="°C").in_unit("K").standard_uncertainty == 0.25


@pytest.mark.parametrize(
    ("cells", "u"),
    [
        ({"value": "10,0(3)"}, 0.3),
        ({"value": "10", "U": "0,6", "k": "2", "dof": "∞"}, 0.3),
        ({"value": "10", "unit": "g", "u": "300 mg"}, 0.3),
        ({"observations": "9,7; 10,3"}, 0.3),
    ],
)
def test_typed_cells(cells, u):
    item = entry.inputs_of([{"name": "x", **cells}])[0]["x"]
    assert (item.estimate, item.standard_uncertainty) == approx((10, u))


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"value": "10", "U": "0.6"}, "needs its coverage factor"),
        ({"value": "10", "u": "3 mg"}, "no unit"),
        ({"value": "1,234", "u": "3"}, "1,234"),
        ({"value": "10.0(3)", "u": "0.5"}, "twice"),
        ({"value": "0", "u": "1 % rel"}, "zero"),
        ({"observations": "1; 2", "u": "0.5"}, "beside observations"),
    ],
)
def test_typed_cells_that_are_refused(cells, cause):
    with pytest.raises(InputError, match=f"Input “x”: .*{cause}"):
        entry.inputs_of([{"name": "x", **cells}])


def test_a_doubt_about_the_model_is_severe_and_goes_on():
    inputs = {"a": Input(value=50, u=1, unit="g"), "b": Input(value=5, u=0.1, unit="g")}
    (out,) = evaluate_budget(BudgetJob(model="log(a/b)", inputs=inputs)).measured()
    assert [(each.code, each.severe) for each in out.warnings] == [("budget.natural-log", True)]
