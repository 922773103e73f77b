"""What a reference value passes on, and when it comes from a link."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from metro import comparison
from metro.comparison import ComparisonJob, Entry
from metro.files import Source

LINK = "lab,value,u,unit,link_d,link_u\nL,10.00,0.01,mg/kg,0.30,0.01\nN,10.00,0.01,mg/kg,,\n"


def passed_on(values, u=0.8, dof=None, **settings):
    rows = [{"lab": f"L{i}", "value": x, "u": u, "dof": dof} for i, x in enumerate(values)]
    return comparison.evaluate(ComparisonJob(entries=rows), **settings).measured()[0]


@pytest.mark.parametrize(
    "estimator",
    ["weighted-mean", "mean", "median", "huber", "dersimonian-laird", "mandel-paule", "reml"],
)
def test_a_u_from_the_scatter_of_three_has_two_degrees_of_freedom(estimator):
    assert passed_on([49.0, 50.1, 51.0], estimator=estimator).dof == 2


def test_a_u_from_the_laboratories_has_their_degrees_of_freedom():
    assert passed_on([50.0, 50.1, 50.2]).dof is None
    assert passed_on([50.0, 50.1, 50.2], dof=4).dof == approx(12)  # three equal terms
    outside = {"estimator": "external", "references": [{"value": 50, "U": 0.2, "k": 2}]}
    found = passed_on([49.0, 51.0], dof=4, **outside)
    assert (found.u, found.dof) == (0.1, None)


def test_students_t_then_covers_the_truth():
    draws = np.random.default_rng(3).normal(size=(300, 3))
    found = [passed_on(row, u=0.1, estimator="mean") for row in draws]
    covered = [abs(each.value) < stats.t.ppf(0.975, each.dof) * each.u for each in found]
    assert np.mean(covered) == approx(0.95, abs=0.035)  # k = 1.96 covers 81 %


def test_students_t_gives_the_interval_of_a_distribution():
    found = passed_on([49.0, 50.1, 51.0, 52.5], estimator="bayes-gauss")
    assert stats.t.ppf(0.975, found.dof) == approx(found.k, rel=1e-4)


def test_linking_data_are_used_on_request_and_never_ignored_in_silence():
    job = comparison.read(Source("link.csv", LINK.encode()))
    (warning,) = comparison.evaluate(job).warnings
    assert (warning.code, warning.severe) == ("comparison.link-not-used", True)
    linked = comparison.evaluate(job, link=True)
    assert (linked[0]["N"].d, linked[0]["N"].En) == approx((0.30, 8.66), abs=0.005)
    assert not linked.warnings


@pytest.mark.parametrize(
    ("stated", "U"),
    [
        ({"U": 0.3, "k": 3}, 0.3),
        ({"U_rel": 0.03, "k": 3}, 0.3),
        ({"u_rel": 0.01}, None),
        ({"u": "100 µg/kg"}, None),
        ({"u": {"U": 0.2, "k": 2}}, None),
        ({"u": 0.1, "U": 0.25}, 0.25),
    ],
)
def test_every_form_of_an_uncertainty(stated, U):
    entry = Entry.parse({"lab": "A", "value": 10, "unit": "mg/kg", **stated})
    assert (entry.u, entry.U, entry.unit) == (approx(0.1), approx(U), "mg/kg")


def test_a_late_table_joins_the_only_measurand_in_its_unit():
    first = comparison.read(Source("a.csv", b"analyte,lab,value,u,unit\nPb,A,1.5,0.2,mg/kg\n"))
    job = comparison.read(Source("b.csv", b"lab,value,u,unit\nB,1700,200,ug/kg\n"), onto=first)
    late = job.measurands()["Pb"][1]
    assert (late.value, late.u, late.unit) == (approx(1.7), approx(0.2), "mg/kg")
