"""An equation that converts its own units is never converted again in silence."""

import json
import math
import random

import pytest
from pytest import approx

from metro import InputError, Question
from metro.uncertainty import BudgetJob, Input, evaluate_budget, propagate


def job(model, unit="", **inputs):
    typed = {
        name: Input(value=value, u=abs(value) / 1000 or 0.01, unit=own)
        for name, (value, own) in inputs.items()
    }
    return BudgetJob(model=model, inputs=typed, unit=unit)


TITRATION = {"c": (0.1, "mol/L"), "V": (25, "mL"), "M": (204.22, "g/mol"), "m": (0.511, "g")}
NERNST = {"R": (8.314462, "J/(mol K)"), "F": (96485.33, "C/mol"), "t": (25, "°C")}
MASSES = {"a": (5, "g"), "b": (4.96, "g")}
CASES = [
    (job("1000*m/V", m=(100.28, "mg"), V=(100, "mL")), "as-typed", 1002.8, "mg/L"),
    (job("c*V*M/(10*m)", "%", **TITRATION), "as-typed", 99.912, "%"),
    (job("c*V*M/(10*m)", **TITRATION), "as-typed", 99.912, "%"),
    (job("c*V*M/(5*m)", "%", **TITRATION), "as-typed", 199.824, "%"),
    (job("sin(a*pi/180)", a=(30, "°")), "as-typed", 0.5, ""),
    (job("c*V/(m*10000)", "%", c=(50, "mg/L"), V=(100, "mL"), m=(0.5, "g")), "as-typed", 1, "%"),
    (job("2 - lg(T)", T=(10, "%")), "as-typed", 1, ""),
    (job("x/(1 - h/100)", x=(50, "mg/kg"), h=(5, "%")), "as-typed", 52.632, "mg/kg"),
    (job("100*(a - b)/a", "%", **MASSES), "as-typed", 0.8, "%"),
    (job("100*(a - b)/a", **MASSES), "as-typed", 0.8, "%"),
    (job("60*V/t", V=(2, "mL"), t=(30, "s")), "as-typed", 4, "mL/min"),
    (job("w*(1 + d/100)", "g", w=(2, "g"), d=(0, "%")), "as-typed", 2, "g"),  # only u differs
    (job("R*(t - d)*ln(10)/F", "mV", **NERNST, d=(1.2, "°C")), "correction", 58.921, "mV"),
    (job("T = t - d; R*T*ln(10)/F", "mV", **NERNST, d=(0, "°C")), "correction", 59.159, "mV"),
]


@pytest.mark.parametrize(("given", "meant", "value", "unit"), CASES)
def test_one_question_gives_what_was_meant(given, meant, value, unit):
    outcome = evaluate_budget(given)
    assert [reading.interpretation for reading in outcome.unsettled] == ["convert", meant]
    assert (outcome.warnings[0].code, outcome.warnings[0].severe) == ("budget.unsettled", True)
    with pytest.raises(InputError, match="interpretation"):
        outcome.measured()
    for reading in outcome.unsettled:
        settled = evaluate_budget(given.replace(interpretation=reading.interpretation))
        assert (settled.result, settled.unsettled) == (reading.result, ())
    (out,) = settled.measured()
    assert (out.value, out.unit, out.warnings) == (approx(value, rel=2e-5), unit, ())


@pytest.mark.parametrize(
    ("given", "value", "unit"),
    [
        (job("c*V*M/m", "%", **TITRATION), 99.912, "%"),
        (job("m/(2*M*V)", "mol/L", m=(0.5, "g"), M=(100, "g/mol"), V=(25, "mL")), 0.1, "mol/L"),
        (job("(a + b)/2", "mg", **MASSES), 4980, "mg"),
        (job("10*c", "mg/L", c=(3, "mg/L")), 30, "mg/L"),
        (job("x/(1 - h)", x=(50, "mg/kg"), h=(5, "%")), 52.632, "mg/kg"),
        (job("w*a/b", w=(1000, "mg/kg"), a=(0.5, "g"), b=(50, "g")), 10, "mg/kg"),
        (job("w*a/b", w=(1000, "mg/kg"), a=(500, "mg"), b=(50, "g")), 10, "mg/kg"),
        (job("a/b", a=(2, "mg/kg"), b=(4, "µg/g")), 0.5, ""),
        (job("(t - s)*V*g", "L", t=(25, "°C"), s=(20, "°C"), V=(2, "L"), g=(0.1, "1/K")), 1, "L"),
    ],
)
def test_no_question_where_there_is_one_reading(given, value, unit):
    outcome = evaluate_budget(given)
    assert (outcome.result.value, outcome.result.unit) == (approx(value, rel=2e-5), unit)
    assert (outcome.unsettled, outcome.warnings) == ((), ())


def test_a_factor_that_is_an_exact_input():
    inputs = {"m": Input(value=1, u=0.1, unit="mg"), "V": Input(value=2, unit="mL"), "f": 1000}
    assert propagate("f*m/V", inputs, unit="mg/L").unsettled[1].result.value == 500


def test_units_that_match_only_as_typed_are_a_question():
    with pytest.raises(Question) as asked:
        evaluate_budget(job("t + 273.15", "K", t=(25, "°C")))
    assert (asked.value.option, list(asked.value.choices)) == ("interpretation", ["as-typed"])


def test_the_command_keeps_its_status_and_shows_both(cli, tmp_path):
    (path := tmp_path / "job.json").write_text(CASES[1][0].to_json(), encoding="utf-8")
    shown = cli("budget", path)
    assert shown.exit_code == 0 and "9.991" in shown.stdout and "99.91" in shown.stdout
    found = json.loads(cli("budget", path, "--json").stdout)
    assert found["result"] == found["unsettled"][0]["result"]
    for flags, value in (("--interpretation=as-typed", 99.912), ("--convert-units", 9.9912)):
        found = json.loads(cli("budget", path, flags, "--json").stdout)
        assert (found["result"]["value"], found["unsettled"]) == (approx(value, rel=1e-5), [])


# Each unit's size, by hand, so that the library is not its own judge.
FAMILIES = [
    {"g": 1, "mg": 1e-3, "kg": 1e3, "µg": 1e-6},
    {"L": 1, "mL": 1e-3, "dL": 0.1},
    {"s": 1, "min": 60, "h": 3600},
    {"mol": 1, "mmol": 1e-3},
]
RATIOS = {"": 1, "%": 1e-2, "ppm": 1e-6}


def random_model(rng):
    """A model whose factors were added by hand, its inputs, its unit, and its true value."""
    inputs, terms, unit = {}, [], []
    truth = coefficient = rng.choice([1, 1, 2, 0.5, 3, 6, 25, 0.8])

    def draw(family):
        name, own, value = f"x{len(inputs)}", rng.choice(list(family)), rng.uniform(1, 9)
        inputs[name] = (value, own)
        return name, family[own], value * family[own]

    def times(text, factor):
        forms = [f"{text}*{factor:.15g}", f"{factor:.15g}*{text}", f"{text}/{1 / factor:.15g}"]
        return text if math.isclose(factor, 1) else rng.choice(forms)

    factor = 1.0
    for family in rng.sample(FAMILIES, rng.randint(1, 3)):
        (text, size, value), power = draw(family), rng.choice([1, 1, -1, 2])
        if rng.random() < 0.4:
            other, other_size, more = draw(family)
            text, value = f"({text} + {times(other, other_size / size)})", value + more
        wanted = rng.choice(list(family))
        terms.append(f"{text}^{power}" if power != 1 else text)
        unit.append(f"{wanted}^{power}")
        factor *= (size / family[wanted]) ** power
        truth *= (value / family[wanted]) ** power
    if rng.random() < 0.5:
        text, size, value = draw(RATIOS)
        form, function = rng.choice([("(1 + {})", lambda x: 1 + x), ("exp({})", math.exp)])
        terms.append(form.format(times(text, size)))
        truth *= function(value)
    if rng.random() < 0.5:
        coefficient, factor = 1, coefficient * factor  # folded into one number
    return times(times("*".join(terms), coefficient), factor), " ".join(unit), inputs, truth


def test_random_models_with_factors_by_hand_are_right_or_unsettled():
    rng, asked = random.Random(15), 0
    for _ in range(600):
        model, unit, inputs, truth = random_model(rng)
        typed = job(model, unit, **inputs).inputs
        try:
            budget = propagate(model, typed, unit=unit)
        except Question:
            budget = None
        if budget is None or budget.unsettled:
            asked += 1
            budget = propagate(model, typed, unit=unit, interpretation="as-typed")
        assert budget.result.value == approx(truth, rel=1e-9), (model, unit, inputs)
    assert 300 < asked < 600


UNITS = {
    "QUAM A1": {"m": "mg", "V": "mL"},
    "QUAM A1 (components)": {"m": "mg", "V_flask": "mL", "V_rep": "mL", "V_T": "mL"},
    "QUAM A2": {"m": "g", "M": "g/mol", "V_T": "mL"},
    "QUAM A2 (components)": {"gross": "g", "tare": "g", "V_cal": "mL", "V_temp": "mL"}
    | dict.fromkeys(("M_C", "M_H", "M_O", "M_K"), "g/mol"),
    "QUAM A4": {},
}


@pytest.mark.parametrize("name", UNITS)
def test_the_eurachem_examples_as_printed(checks, name):
    cases = json.loads((checks / "budgets" / "cases.json").read_text(encoding="utf-8"))["cases"]
    case = next(each for each in cases if each["name"] == name)
    inputs = {n: x | {"unit": UNITS[name].get(n, "")} for n, x in case["inputs"].items()}
    given = BudgetJob(model=case["model"], inputs=inputs, unit=case.get("unit", ""))
    try:
        is_asked = bool(evaluate_budget(given).unsettled)
    except Question:
        is_asked = True
    assert is_asked == bool(UNITS[name])
    (out,) = evaluate_budget(
        given.replace(interpretation="as-typed" if is_asked else None)
    ).measured()
    assert (out.value, out.u) == approx((case["gtc"]["value"], case["gtc"]["u"]), rel=1e-9)
    assert (out.unit, out.warnings) == (case.get("unit", ""), ())
