"""The example runs, and a short way to evaluate runs with settings."""

import pytest

from metro import coulometry
from reference_data import EXAMPLES


@pytest.fixture(scope="session")
def khp_runs():
    return coulometry.read(EXAMPLES / "khp-runs").runs


@pytest.fixture(scope="session")
def khp(khp_runs):
    return khp_runs[0]


@pytest.fixture(scope="session")
def dichromate():
    return coulometry.read_run(EXAMPLES / "dichromate-runs" / "run-1.csv")


@pytest.fixture(scope="session")
def evaluated():
    def evaluate(*runs, **settings):
        job = coulometry.CoulometryJob.parse({"runs": runs, "settings": settings})
        return coulometry.evaluate(job)

    return evaluate


@pytest.fixture(scope="session")
def edited():
    """``edited(run, point, signal=7)`` changes the pulse of one point, counted from 1."""

    def edit(run, point, **changes):
        pulses = list(run.pulses)
        pulses[point - 1] = pulses[point - 1].replace(**changes)
        return run.replace(pulses=pulses)

    return edit
