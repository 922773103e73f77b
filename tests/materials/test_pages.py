"""The homogeneity and stability pages in Chromium."""

import json

from pytest import approx


def test_a_file_is_grouped_edited_and_saved_as_a_job(app, cli_json, tmp_path):
    rows = ["Site;Bottle;Result (mg/kg)", *(f"top;{b};{v}" for b, v in enumerate((10, 12, 14), 1))]
    rows += [f"foot;{b};{v}" for b, v in enumerate((20, 25, 30), 4)]
    (table := tmp_path / "bottles.csv").write_text("\n".join(rows))
    app.open("homogeneity")
    app.upload(table)
    app.sees("not used: column “Site”")
    app.choose("Evaluate apart by", "Site")
    app.sees("Between-bottle homogeneity")
    app.click("Data and settings")
    app.type_in_table(2, 2, "14,0")
    app.type_in_table(0, 2, "x")
    app.sees("row 2, column “value”: found “x”")
    app.type_in_table(0, 2, "13")
    assert "Unit for the rows" not in app.text()
    analytes = cli_json("homogeneity", app.download("Job"))["analytes"]
    assert {each["name"]: each["u_hom"] for each in analytes} == approx({"top": 1, "foot": 5})


def test_grouping_keeps_the_analyte_and_the_shelf_life(app, tmp_path):
    rows = ["Months,Pb,Oven,Remark", "0,10.0,cold,", "1,10.1,cold,", "2,10.0,cold,new lamp"]
    rows += ["0,10.0,hot,", "1,9.7,hot,", "2,9.0,hot,"]
    (table := tmp_path / "stored.csv").write_text("\n".join(rows))
    app.open("stability")
    app.upload(table)
    app.fill("Shelf life / months", "12")
    app.choose("Evaluate apart by", "Remark")
    app.sees("column “Remark”: the cell is empty")
    app.choose("Evaluate apart by", "Oven")
    app.click("Data")
    app.fill("Unit for the rows that have none", "mg/kg")
    job = json.loads(app.download("Job").read_text("utf-8"))
    assert {each["unit"] for each in job["observations"]} == {"mg/kg"}
    assert (job["shelf_life"], job["observations"][0]["analyte"]) == (12, "Pb")
    assert [each["group"] for each in job["observations"]] == ["cold"] * 3 + ["hot"] * 3


def test_the_shelf_life_and_the_limit(app):
    app.open("stability")
    app.click("Examples")
    app.click("CCQM-K91: stability of a phthalate buffer")
    app.click("25 °C")
    app.sees("0.00014for 1.6 months")
    app.fill("Shelf life / months", "")
    app.sees("Shelf life: a value is needed")
    app.fill("Shelf life / months", "3")
    app.fill("Acceptable change", "0,0023")
    app.sees("8.61 months")
    job = json.loads(app.download("Job").read_text("utf-8"))
    assert (job["shelf_life"], job["limit"], job["observations"][0]["date"]) == (
        3,
        0.0023,
        "2011-07-28",
    )
