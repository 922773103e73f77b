"""A real certificate entered again; DRMD; PDF/A; and all else that a certificate can say."""

import io
import re
import subprocess
from xml.etree import ElementTree

import pytest
from pypdf import PdfReader

from metro import InputError
from metro.certificate import CertificateJob
from metro.materials import Property, Term
from metro_app import certifying, records, signing
from metro_app.evaluation import evaluate
from reports import drmd, labels
from tests.certificate import keys
from tests.certificate.test_issuing import words
from tests.records.work import draft

UNITS = {r"\percent": "%", r"\milli\gram\kilogram\tothe{-1}": "mg/kg"}
STATEMENTS = {
    "intendedUse": "intended_use", "storageInformation": "storage",
    "instructionsForHandlingAndUse": "handling", "metrologicalTraceability": "traceability",
    "healthAndSafetyInformation": "safety", "subcontractors": "subcontractors",
    "legalNotice": "legal_notice", "referenceToCertificationReport": "report_reference",
}  # fmt: skip


def text(element, path):
    return element.findtext(".//" + "/".join(f"{{*}}{tag}" for tag in path.split("/")))


def figures(root):
    """Each value as text, under whether it is certified and its name."""
    tags = ("value", "unit", "valueExpandedMU", "coverageFactor", "coverageProbability")
    return {
        (table.get("isCertified"), text(each, "name/content")): [text(each, tag) for tag in tags]
        for table in root.iterfind(".//{*}materialProperties")
        for each in table.iterfind(".//{*}quantity")
    }


@pytest.fixture
def valid(checks):
    from lxml import etree

    schema = etree.XMLSchema(etree.parse(checks / "drmd" / "v0.3.0" / "xsd" / "drmd.xsd"))

    def validated(xml):
        schema.assertValid(etree.fromstring(xml))
        return ElementTree.fromstring(xml)

    return validated


def entered(bam):
    """BAM publishes only the whole U, so it is entered as the one term that is not zero."""
    values, information = [], []
    for (certified, name), (value, unit, U, k, _) in figures(bam).items():
        row = {"name": name, "quantity": "mass fraction", "value": value, "unit": UNITS[unit]}
        if certified == "true" and U:
            terms = {"characterisation": {"U": float(U), "k": 2}, "homogeneity": 0, "stability": 0}
            values.append(row | terms)
        else:
            information.append(row | {"U": U, "k": k, "certified": certified == "true"})
    first, *others = (
        {"name": text(each, "content"), "function": text(each, "role")}
        for each in bam.iterfind(".//{*}respPerson")
    )
    notes = [text(each, "description/content") for each in bam.iterfind(".//{*}result")]
    accreditation, literature = (e.findtext("{*}content") for e in bam.iterfind(".//{*}statement"))
    return CertificateJob.parse({
        **{key: text(bam, f"{tag}/content") for tag, key in STATEMENTS.items()},
        "material": text(bam, "material/name/content"), "code": "BAM-M375a", "batch": "a",
        "description": text(bam, "material/description/content"), "minimum_sample": "0.2 g",
        "producer": {"name": "P", "contact": text(bam, "eMail"), "accreditation": accreditation},
        "values": values, "information": information, "digits": "auto", "show_budget": False,
        "values_note": notes[0], "information_note": notes[1], "further_information": literature,
        "validity_kind": "revoked", "further_signatories": others,
        "approver_name": first["name"], "approver_function": first["function"],
    })  # fmt: skip


def test_bam_m375a(checks, valid, cli, tmp_path):
    bam = ElementTree.parse(checks / "drmd" / "BAM-M375a.xml").getroot()
    (job := tmp_path / "bam.json").write_text(entered(bam).to_json(), "utf-8")
    pdf, xml = tmp_path / "bam.pdf", tmp_path / "bam.xml"
    refused = cli("certify", "issue", job)
    assert "Chromium (Cr): it is certified with no uncertainty" in refused.stderr
    done = cli("certify", "issue", job, "--pdf", pdf, "--drmd", xml, "--accept-warnings")
    assert done.exit_code == 0, done.stderr
    ours = valid(xml.read_bytes())
    assert len(figures(bam)) == 20
    assert figures(ours) == figures(bam)
    for path in (*(f"{tag}/content" for tag in STATEMENTS), "untilRevoked", "valueXMLList"):
        assert text(ours, path) == text(bam, path)
    assert PdfReader(pdf).attachments[drmd.FILE_NAME] == [xml.read_bytes()]
    tables = dict(
        zip(("true", "false"), words(pdf.read_bytes()).split("Values for information"), strict=True)
    )
    for (certified, name), (value, _, U, _, _) in figures(bam).items():
        assert f"{name} mass fraction {value} {U or '–'} " in tables[certified]
    assert "Dr. John Doe" in tables["false"]


@pytest.mark.parametrize(
    ("changes", "path", "stored", "printed"),
    [
        ({}, "specificTime", "2999-01-01", "valid until 1 January 2999"),
        ({"validity_kind": "revoked", "valid_until": None}, "untilRevoked", "true", "revoked"),
        ({"validity_kind": "dispatch", "valid_until": None, "months_after_dispatch": 18},
         "period", "P18M", "valid for 18 months after dispatch"),
        ({"document_type": "information-sheet", "traceability": ""},
         "titleOfTheDocument", "productInformationSheet", "Product Information Sheet"),
        ({"information": [{"name": "Pb", "relation": "<", "value": 0.5, "unit": "mg/kg",
                           "decimals": 2, "footnote": "R&D <b>"}]},
         "quantity/noQuantity/content", "< 0.50 mg kg⁻¹", "a) R&D <b>"),
        ({"information": [{"name": "Count", "value": 12, "unit": "cfu/g"}]},
         "quantity/noQuantity/content", "12 cfu g⁻¹", "Value for information"),
    ],
)  # fmt: skip
def test_what_it_says_is_on_the_pages_and_in_the_drmd(changes, path, stored, printed, valid):
    evaluation = draft(**changes)
    assert evaluation.result.issuable
    root = valid(drmd.render(evaluation.result))
    assert text(root, path) == stored
    assert text(root, "comment").startswith("DRAFT")
    assert printed in words(evaluation.pdf())


def test_a_sheet_certifies_nothing():
    sheet = draft(document_type="information-sheet")
    assert not re.search("Certified|Certificate", words(sheet.pdf()))
    assert b'isCertified="true"' not in drmd.render(sheet.result)


@pytest.mark.parametrize(
    ("unit", "written"),
    [
        ("µg/L", r"\micro\gram\litre\tothe{-1}"), ("mol kg⁻¹", r"\mole\kilogram\tothe{-1}"),
        ("°C", r"\degreecelsius"), ("kg/m^3", r"\kilogram\metre\tothe{-3}"), ("1", r"\one"),
        ("mS/cm", r"\milli\siemens\centi\metre\tothe{-1}"), ("mPa s", r"\milli\pascal\second"),
        ("ppm", None), ("g/100 g", None), ("mM", None), ("% dry mass", None),
    ],
)  # fmt: skip
def test_units_in_dsi(unit, written):
    assert drmd.dsi_unit(unit) == written


@pytest.mark.parametrize(
    ("U", "digits", "upward", "printed"),
    [
        (0.041, 1, True, ["1.23", "0.05"]), (0.041, 1, False, ["1.23", "0.04"]),
        (0.014, 1, False, ["1.23", "0.02"]), (0.096, 1, True, ["1.2", "0.1"]),
        (0.024, "auto", True, ["1.235", "0.024"]), (0.03, "auto", True, ["1.23", "0.03"]),
    ],
)  # fmt: skip
def test_digits(U, digits, upward, printed):
    value = Property(name="Fe", value=1.23456, unit="%", characterisation=Term(u=U / 2))
    shown = draft(values=[value], digits=digits, round_up=upward).document
    assert [str(cell) for cell in shown.values.rows[0][2:4]] == printed
    assert shown.blocks[0].figures[0].text == f"({printed[0]} ± {printed[1]}) %"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"validity_kind": "revoked"}, "of another kind"),
        ({"months_after_dispatch": 12}, "of another kind"),
        ({"information": [{"name": "Pb", "value": 1, "U": 0.1}]}, "with its coverage factor"),
        ({"information": [{"name": "Pb", "value": 1}] * 2}, "given twice"),
    ],
)
def test_contradictions_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        draft(**changes)


@pytest.mark.parametrize(("months", "severe"), [(None, True), (25, True), (12, False)])
def test_every_kind_of_validity_is_held_against_the_shelf_life(months, severe):
    value = draft().job.values[0].replace(stability=Term(u=1e-4, shelf_life=24))
    kind = {"validity_kind": "dispatch" if months else "revoked", "months_after_dispatch": months}
    (warning,) = draft(values=[value], valid_until=None, **kind).result.warnings
    assert warning.severe == severe


@pytest.mark.parametrize("show_budget", [True, False])
def test_the_approval_never_stands_alone(show_budget):
    job = draft(show_budget=show_budget, further_signatories=[{"name": "B", "function": "F"}]).job
    job = job.replace(producer=job.producer.replace(logo=""))
    for lines in range(1, 62, 6):
        pdf = PdfReader(io.BytesIO(evaluate(job.replace(description="x\n" * lines)).pdf()))
        before, after = pdf.pages[-1].extract_text().split("Approved by", 1)
        assert "is valid until" in before
        assert ("Standard uncertainties" if show_budget else "Conditions of") in before
        assert "Approved by" in after
        names = [each.get_object()["/T"] for each in pdf.pages[-1].annotations]
        assert names == ["Approval1", "Approval2"]


def test_verapdf_and_pdfsig(program, tmp_path):
    number = records.issue(draft(further_signatories=[{"name": "B", "function": "F"}])).number
    files = {
        "draft": draft(storage="Ł ≤ 4 °C").pdf(),
        "issued": records.certificate_pdf(number).data,
    }
    certifying.sign(number, signing.read_key(keys.make(tmp_path / "keys").signer, keys.PASSWORD))
    files["signed"] = records.certificate_pdf(number).data
    paths = [tmp_path / f"{name}.pdf" for name in files]
    for path, data in zip(paths, files.values(), strict=True):
        path.write_bytes(data)
    command = [program("verapdf"), "--flavour", "3b", *paths]
    report = subprocess.run(command, capture_output=True, text=True).stdout
    assert report.count('isCompliant="true"') == len(files), report
    command = [program("pdfsig"), "-nocert", paths[-1]]
    found = subprocess.run(command, capture_output=True, text=True).stdout
    assert "Signature is Valid" in found
    assert "Total document signed" in found


def test_labels(cli, tmp_path):
    records.issue(draft(label_text="50 g. Keep dry."))
    done = cli("certify", "labels", "CRM-0001", path := tmp_path / "l.pdf", "--bottles", "1-14, 20")
    assert done.exit_code == 0, done.stderr
    printed = words(path.read_bytes())
    assert re.findall(r"No\. (\d+)", printed) == [*map(str, range(1, 15)), "20"]
    assert printed.count("50 g. Keep dry.") == printed.count("Batch S-01") == 15
    assert len(PdfReader(path).pages) == 2
    assert "DRAFT" in words(labels.render(draft().result, "1"))
    with pytest.raises(InputError, match="does not fit"):
        labels.render(draft(label_text="Warning. " * 44, material="Name " * 80).result, "1")
    for wrong in ("9-1", "a", "", "1-9999999"):
        with pytest.raises(InputError):
            labels.bottle_numbers(wrong)
    records.withdraw("CRM-0001", "It degraded.")
    assert cli("certify", "labels", "CRM-0001", tmp_path / "m.pdf", "--bottles", "1").exit_code == 2
