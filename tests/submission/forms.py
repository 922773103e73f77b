"""Submissions typed from the two published reports, and ways to edit a workbook as a user would."""

import datetime
import io

import openpyxl

from metro import submission
from metro.files import Source
from reports.submission import workbook

# Invented, so as to have the mean of KRISS in CCQM-K96.2023.1: 3.399021 mol/kg.
RESULTS = (3.398936, 3.398968, 3.399001, 3.399041, 3.399074, 3.399106)


def assay(acronym="NMI", results=RESULTS, **changes):
    """A complete submission."""
    air = {"air_temperature_C": 20, "humidity_percent": 50, "pressure_hPa": 1013.25}
    air["air_density_kg_m3"] = 1.199
    job = submission.blank(
        comparison="TEST-K1", measurand="K₂Cr₂O₇", deadline="2024-02-29", acronym=acronym,
        institute=f"Institute of {acronym}", address="1 Example Street\nExample Town",
        analysts="Analyst A", received="2023-11-28", measured_from="2024-01-22",
        measured_to="2024-01-26", reported="2024-01-31", bottles=[{"number": "1/2"}], k=2.8, dof=4,
        results=[
            {"name": f"Run {i}", "value": x, "sample_mass_g": 0.3, **air}
            for i, x in enumerate(results, 1)
        ],
        budget=[
            {"source": "Reproducibility", "nature": "instrumental", "type": "A", "how": "Six days",
             "contribution": 8e-5},
            {"source": "Endpoint", "nature": "chemical", "type": "B", "how": "From the fit",
             "contribution": 6e-5},
        ],
        technique="coulometry", procedure="Three stages.", instruments="A current source",
        cell="Horizontal", electrolyte_volume="100 – 120 mL", stages="10, 102 and 10 mA",
        endpoint_evaluation="Linear regression", sample_addition="After the main titration",
        equation="ν = Q/(z F m)", constants=[{"name": "z", "value": 6}],
        raw=[["current_A", "duration_s"], [0.102, 5787.2]],
        curves=[{"stage": s, "x": x, "signal": x} for s in ("initial", "final") for x in (1, 2)],
    )  # fmt: skip
    return job.replace(**changes)


def ph(acronym="NMI", **changes):
    """A complete submission, with PTB's figures from tables 5, 7, 9 and 11 of CCQM-K91."""
    keys = ("temperature_C", "value", "u", "k", "E0_V", "u_E0_V", "slope", "u_intercept")
    rows = [
        (15, 4.0863, 0.0012, 2, 0.228688, 0.000052, -0.61499, 0.00040),
        (25, 4.0941, 0.0012, 2, 0.222508, 0.000052, -0.61012, 0.00032),
    ]
    shared = ("comparison", "deadline", "institute", "address", "analysts", "received", "reported")
    shared += ("measured_from", "procedure", "instruments", "equation", "constants", "raw")
    job = submission.blank("pH", **{key: getattr(assay(acronym), key) for key in shared})
    return job.replace(**{
        "acronym": acronym, "technique": "Harned cell", "hcl_molality": 0.010008,
        "hcl_standardisation": "coulometry",
        "temperatures": [dict(zip(keys, row, strict=True)) for row in rows],
        "bottles": [{"number": "85", "dispatch_g": 1200, "receipt_g": 1200.12}],
        "budget": [
            {"source": "E°", "contribution": 0.0009, "how": "From the HCl cells"},
            {"source": "Intercept", "temperature_C": 15, "contribution": 0.0008, "how": "Fit"},
            {"source": "Intercept", "temperature_C": 25, "contribution": 0.0007, "how": "Fit"},
        ],
        **changes,
    })  # fmt: skip


def day(text):
    return datetime.date.fromisoformat(text)


def saved(job, folder, name=None):
    path = folder / f"{name or job.label}.xlsx"
    path.write_bytes(workbook(job))
    return path


def opened(job, *, values=True):
    """The workbook in openpyxl: with its formulas' stored values, or with the formulas."""
    return openpyxl.load_workbook(io.BytesIO(workbook(job)), data_only=values)


def as_file(book, name="edited.xlsx"):
    output = io.BytesIO()
    book.save(output)
    return Source(name, output.getvalue())


def labelled(sheet, label):
    """The first cell whose text begins with a label."""
    cells = (cell for row in sheet.iter_rows() for cell in row)
    return next(c for c in cells if isinstance(c.value, str) and c.value.startswith(label))


def beside(sheet, label):
    return labelled(sheet, label).offset(column=1)


def under(sheet, header, row=1):
    return labelled(sheet, header).offset(row=row)
