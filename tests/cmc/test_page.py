"""The CMC page in Chromium."""

import openpyxl

from metro import cmc


def test_from_a_comparison_to_the_evidence(app, tmp_path):
    app.open()
    app.click("CCQM-K91: pH of a phthalate buffer")
    app.click("Make CMC evidence")
    app.sees("Choose your laboratory")
    app.choose("Laboratory", "PTB")
    app.sees("5 of 5")
    app.choose("Laboratory", "CENAM")
    app.sees("3 of 3")
    app.sees("The result is inconsistent")
    for column in (6, 7):  # U at both ends of the range
        app.type_in_table(row=0, column=column, text="0,002")
    app.reload()
    app.sees("The claimed 0.002 is below the 0.00437")

    (table := tmp_path / "claims.csv").write_text(
        "analyte,quantity,temperature,from,to,U (k=2)\n=1+1 **x**,pH,37,3.9,4.5,0.003\n"
    )
    app.upload(table)
    app.sees("goes outside the stated scope, 3.8 to 4.2")
    app.sees("=1+1 **x**")
    app.fill("Scope to", "4,5")
    app.sees("Every claim is supported")
    app.sees("was changed here")
    cells = [c for row in openpyxl.load_workbook(app.download("Workbook")).active for c in row]
    assert "Supported" in [cell.value for cell in cells]
    assert "f" not in {cell.data_type for cell in cells}

    saved = app.download("Job")
    assert cmc.read(saved).evidence[0].comparison.scope.high == 4.5
    app.open("cmc")
    app.upload(saved)
    app.sees("1 of 1")
    app.click("Examples")
    app.click("Claims for pH")
    app.sees("2 of 5")
    app.sees("Simulated data")
