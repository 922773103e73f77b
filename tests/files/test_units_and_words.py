"""Units, words and dates as laboratories write them."""

import datetime
import random
import tomllib
from datetime import date
from importlib.resources import files
from types import SimpleNamespace

import pytest

from metro import InputError, units
from metro.files import dates, languages
from metro_app.corrections.units import CORRECTIONS


@pytest.mark.parametrize(
    ("written", "spelt", "to", "factor"),
    [
        *((each, "%", "g/kg", 10) for each in ("wt%", "wt.%", "% w/w", "% (m/m)", "Gew.-%")),
        ("g/100g", "g/100 g", "mg/kg", 1e4),
        ("g (100 g)⁻¹", "g/100 g", "%", 1),
        ("% w/v", "g/100 mL", "g/L", 10),
        ("vol%", "% v/v", "mL/L", 10),
        ("S/m", "S/m", "mS/cm", 10),
        ("uS cm-1", "µS/cm", "S/m", 1e-4),
        ("10⁻⁶ mol/mol", "µmol/mol", "nmol/mol", 1000),
        ("10^-3 mg/kg", "µg/kg", "ng/g", 1),
        ("10⁻⁴ mol kg⁻¹", "10^-4 mol/kg", "mmol/kg", 0.1),
        ("mol kg ⁻¹", "mol/kg", "mmol/g", 1),
        ("mol kg -1", "mol/kg", "mmol/kg", 1000),
        ("a.u.", "a.u.", "arb. units", 1),
        ("% RH", "%RH", "%", 1),
        ("mEq/l", "meq/L", "eq/L", 1e-3),
        ("Torr", "Torr", "Pa", 101325 / 760),
        ("мг/дм³", "mg/dm^3", "mg/L", 1),
        ("мкСм/см", "µS/cm", "mS/m", 0.1),
    ],
)
def test_units_as_chemists_write_them(written, spelt, to, factor):
    assert units.looks_like_unit(written)
    assert units.normalise(written) == units.normalise(units.pretty(written)) == spelt
    assert units.normalise(spelt) == spelt
    assert units.convert(1, written, to) == pytest.approx(factor, rel=1e-12)


@pytest.mark.parametrize(
    ("unit", "to"),
    [
        ("meq/L", "mmol/L"),
        ("a.u.", "kg s"),
        ("wt%", "mmol/mol"),
        ("%", "vol%"),
        ("mol%", "g/100 g"),
        ("10⁻⁴ mol/mol", "mg/kg"),
        ("ppt", "ppb"),
        ("gr", "g"),
    ],
)
def test_unlike_and_doubtful_units_are_not_converted(unit, to):
    with pytest.raises(InputError):
        units.convert(1, unit, to)


@pytest.mark.parametrize("text", ["mg/kg dry", "10-6", "% of total", "g/100", "J/mol K"])
def test_a_unit_is_understood_whole_or_not_at_all(text):
    assert not units.looks_like_unit(text)
    assert units.normalise(text) == text


def test_every_meaning_of_a_doubtful_unit_is_a_unit():
    meanings = [*units.doubt("ppt"), *units.doubt("gr/L")]
    assert len(meanings) == 5 and all(map(units.is_unit, meanings))


def test_a_doubtful_unit_is_no_mass_and_no_volume_in_a_model():
    assert units.in_si("gr/L")[1] == {"[gr]": 1, "[length]": -3}
    assert units.in_si("ppt")[1] == {"[ppt]": 1}


def test_every_language_has_every_header_and_no_word_means_yes_and_no():
    folder = files("reference_data") / "languages"
    data = [tomllib.loads(path.read_text("utf-8")) for path in folder.iterdir()]
    assert len({tuple(each["headers"]) for each in data if "headers" in each}) == 1
    assert {languages.flag(word) for each in data for word in each["no"]} == {False}


def test_words():
    assert languages.english("SONUÇ") == languages.english("Результат") == ("result",)
    assert languages.english("KATILIMCI") == languages.english("实验室") == ("lab",)
    assert languages.english("Incertidumbre expandida, U") == ("U",)
    assert languages.english("扩展不确定度U") == ("U",)
    assert languages.english("Incertidumbre expandida u") == ()
    assert all(map(languages.is_summary, ("Média", "ECART TYPE", "평균", "Consensus value")))
    assert [languages.flag(t) for t in ("Да", "HAYIR", "-1", "10", "yes?")] == [
        True, False, None, None, None,
    ]  # fmt: skip
    assert languages.below_limit("N.D.") and languages.below_limit("< LOQ")
    assert not languages.below_limit("LOD")


@pytest.mark.parametrize(
    "text",
    [
        "3 de agosto de 2024", "3 août 2024", "3. August 2024", "3 Ağustos 2024", "2024年8月3日",
        "3 августа 2024 г.", "2024년 8월 3일", "2024. 8. 3.", "Aug 3rd, 2024", "3-Aug-24",
    ],
)  # fmt: skip
def test_dates_in_any_language(text):
    assert dates.read_column([text], None) == [date(2024, 8, 3)]


@pytest.mark.parametrize("text", ["Aug 2024", "2024-08", "08/2024", "2024年8月", "ago-24"])
def test_a_month_alone(text):
    assert dates.read_column([text], None) == [date(2024, 8, 1)] and dates.is_month_only(text)


def test_times_of_day_are_kept():
    texts = ["2024-08-03 18:00", "3.8.2024 6:00 PM", "45507.75", "2024-08-03T20:00:00+02:00"]
    assert set(dates.read_column(texts, None)) == {datetime.datetime(2024, 8, 3, 18)}


@pytest.mark.parametrize("text", ["18 - 26 Sep", "Sep 18-26", "18-26 Sep 2024", "26 Sep", "Sep 26"])
def test_a_range_of_days_or_a_day_without_a_year_is_no_date(text):
    assert dates.read_column([text], None) == [None]


def test_a_year_that_may_come_first_is_asked_about():
    texts = ["24.01.15", "24.04.16", "24.07.15", "25.01.14"]
    with pytest.raises(dates.DateDoubt) as doubt:
        dates.read_column(texts, None)
    assert list(doubt.value.choices) == ["dmy", "ymd"]
    assert dates.read_column(texts, "ymd")[1] == date(2024, 4, 16)
    usual = ["15.01.24", "16.04.24", "15.07.24", "14.01.25"]
    assert dates.read_column(usual, None)[1] == date(2024, 4, 16)


def test_studies_dated_with_the_year_first_are_not_misread():
    rng, asked = random.Random(1), 0
    for _ in range(300):
        start = date(2018, 1, 1) + datetime.timedelta(rng.randrange(2500))
        days = [start + datetime.timedelta(d) for d in sorted(rng.sample(range(900), 5))]
        with pytest.raises(dates.DateDoubt):
            dates.read_column([f"{day:%y.%m.%d}" for day in days], None)
        try:
            assert dates.read_column([f"{day:%d.%m.%y}" for day in days], None) == days
        except dates.DateDoubt:
            asked += 1
    assert asked < 15


def test_only_another_spelling_of_a_stored_unit_is_a_correction():
    (correction,) = CORRECTIONS
    covers = correction.covers(None)
    assert covers(SimpleNamespace(stored="wt%", computed="%"))
    assert covers(SimpleNamespace(stored="wt%/month", computed="%/month"))
    assert not covers(SimpleNamespace(stored="mg/kg", computed="g/kg"))
