"""The validation page, in a browser."""

from metro.validation import read
from reference_data import EXAMPLES


def test_from_a_table_to_a_comparison(app):
    app.open("validation")
    app.upload(EXAMPLES / "validation-days.csv")
    app.sees("Intermediate precision")
    app.sees("Simulated data")
    app.sees("the budget allows for it")
    for first in (".metro-figure", ".metro-table", "[data-testid=stVegaLiteChart]"):
        box = app.main.locator(first).first.bounding_box()
        assert box["y"] + box["height"] <= 768, first
    app.fill("Reference value", "0,1013")
    app.fill("Uncertainty", "0.0002")
    app.sees("the coverage factor k is needed")
    app.fill("Coverage factor k", "2")
    app.sees("is not significant")
    job = read(app.download("Job"))
    assert (job.reference.u, job.groups) == (0.0001, read(EXAMPLES / "validation-days.csv").groups)

    app.upload(EXAMPLES / "validation-khp.toml")
    app.sees("(4.8983 ± 0.0032) mol kg⁻¹")
    assert read(app.download("Job")) == read(EXAMPLES / "validation-khp.toml")
    app.click("Add to a comparison")
    app.main.get_by_role("heading", name="Key comparison").wait_for()
    app.fill("Name of your laboratory", "Our lab")
    app.click("Continue")
    app.sees("TC(NLR)")
