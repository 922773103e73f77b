"""A certificate as a digital reference material document (DRMD), in version 0.3.0 of BAM's schema.

It holds the printed, rounded figures. The same certificate always gives the same bytes.
"""

import re
from collections.abc import Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from metro import InputError, units
from metro.certificate import LABELS, CertificateJob, CertificateResult, PrintedValue
from reports import _certificate_wording as wording
from reports.text import as_plain

__all__ = ["FILE_NAME", "can_render", "dsi_unit", "remarks", "render"]

FILE_NAME = "reference-material.drmd.xml"  # after metro.json, which stays the first attachment
_NAMESPACES = {
    "xmlns:drmd": "https://example.org/drmd",  # as the schema has it
    "xmlns:dcc": "https://ptb.de/dcc",
    "xmlns:si": "https://ptb.de/si",
}
# fmt: off
_PREFIXES = {
    "f": "femto", "p": "pico", "n": "nano", "µ": "micro", "m": "milli", "c": "centi", "d": "deci",
    "h": "hecto", "k": "kilo", "M": "mega", "G": "giga",
}
_TAKING_PREFIXES = {
    "g": "gram", "mol": "mole", "m": "metre", "s": "second", "A": "ampere", "K": "kelvin",
    "L": "litre", "V": "volt", "Ω": "ohm", "S": "siemens", "Pa": "pascal", "J": "joule",
    "W": "watt", "N": "newton", "C": "coulomb", "F": "farad", "H": "henry", "T": "tesla",
    "Hz": "hertz", "Bq": "becquerel", "Gy": "gray", "Sv": "sievert", "kat": "katal",
    "eV": "electronvolt", "Da": "dalton", "rad": "radian",
}
_WHOLE = {
    "kg": "kilogram", "%": "percent", "°C": "degreecelsius", "°": "degree", "min": "minute",
    "h": "hour", "d": "day", "t": "tonne", "cd": "candela", "1": "one", "pH": "one",
}
_STATEMENTS = {  # in the schema's order
    "intended_use": "intendedUse", "commutability": "commutability",
    "storage": "storageInformation", "handling": "instructionsForHandlingAndUse",
    "traceability": "metrologicalTraceability", "safety": "healthAndSafetyInformation",
    "subcontractors": "subcontractors", "legal_notice": "legalNotice",
    "report_reference": "referenceToCertificationReport", "method": "statement",
    "validity": "statement", "further_information": "statement",
}
# fmt: on
_REQUIRED = ("intended_use", "storage", "handling")
_QUDT = {"mass fraction": "MassFraction", "mass concentration": "MassConcentration"}
_POWERS = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_NOT_STATED = "Not stated"


def dsi_unit(unit: str) -> str | None:
    r"""A ``unit`` in the notation of D-SI; None if it has none.

    >>> print(dsi_unit("mg/kg"), dsi_unit("%"), dsi_unit(""), dsi_unit("cfu/g"))
    \milli\gram\kilogram\tothe{-1} \percent \one None
    """
    written = ""
    for factor in units.pretty(unit).split() or ["1"]:
        symbol = factor.rstrip(_POWERS)
        power = factor[len(symbol) :].translate(str.maketrans(_POWERS, "-0123456789"))
        if name := _WHOLE.get(symbol) or _TAKING_PREFIXES.get(symbol):
            written += f"\\{name}"
        elif symbol[:1] in _PREFIXES and symbol[1:] in _TAKING_PREFIXES:
            written += f"\\{_PREFIXES[symbol[0]]}\\{_TAKING_PREFIXES[symbol[1:]]}"
        else:
            return None
        written += f"\\tothe{{{power}}}" if power else ""
    return written


def remarks(result: CertificateResult) -> list[str]:
    """What a program will not be able to read from the file of this ``result``."""
    unknown = dict.fromkeys(row.unit for row in result.printed if dsi_unit(row.unit) is None)
    return [
        f"The unit “{unit}” has no D-SI form, so the DRMD file holds its values as text only. "
        "Use an SI unit, such as mg/kg, if programs are to read them."
        for unit in unknown
    ]


def can_render(result: CertificateResult) -> bool:
    """Whether a ``result`` has the value and the validity that the schema needs."""
    return bool(result.printed and wording.validity(result.job))


def render(result: CertificateResult) -> bytes:
    """The XML file of a ``result``. That of a draft or of a specimen says that it is one.

    Raises:
        InputError: If a draft has no value or no validity yet.
    """
    if not can_render(result):
        raise InputError("A DRMD file needs at least one value, and the validity.")
    job = result.job
    root = Element("drmd:digitalReferenceMaterialDocument", _NAMESPACES, schemaVersion="0.3.0")
    administration = SubElement(root, "drmd:administrativeData")
    _core(SubElement(administration, "drmd:coreData"), result)
    _people(administration, job)
    _material(_nested(root, "drmd:materials/drmd:material"), job)
    tables = SubElement(root, "drmd:materialPropertiesList")
    for certified in (True, False):
        if rows := [row for row in result.printed if row.certified == certified]:
            _table(tables, result, rows)
    statements = SubElement(root, "drmd:statements")
    for key, tag in _STATEMENTS.items():
        if getattr(job, key) or key in _REQUIRED:
            _statement(statements, tag, LABELS[key], getattr(job, key))
    _statement(statements, "statement", "Validity", wording.period(job))
    if job.producer.accreditation.strip():
        _statement(statements, "statement", "Accreditation", job.producer.accreditation)
    notices = [note.text for note in wording.notices(result)]
    if result.status == "draft":
        notices.insert(0, "DRAFT: this has not been issued, and certifies nothing.")
    if notices:
        _statement(statements, "statement", "Status", " ".join(notices))
        _leaf(root, "drmd:comment", " ".join(notices))
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="UTF-8", xml_declaration=True)) + b"\n"


def _core(core: Element, result: CertificateResult) -> None:
    job = result.job
    title = "productInformationSheet" if job.is_sheet else "referenceMaterialCertificate"
    _leaf(core, "drmd:titleOfTheDocument", title)
    number = f"{result.serial}-v{result.version}" if result.serial else "DRAFT"
    _leaf(core, "drmd:uniqueIdentifier", number)
    if job.issue and result.serial:
        facts = {"Serial number": result.serial, "Version": result.version}
        _identifiers(core, "document", facts | {"Date of issue": job.issue.date})
    validity = SubElement(core, "drmd:validity")
    if job.validity_kind == "revoked":
        _leaf(validity, "drmd:untilRevoked", "true")
    elif job.validity_kind == "dispatch":
        _leaf(validity, "drmd:timeAfterDispatch/drmd:period", f"P{job.months_after_dispatch}M")
    else:
        _leaf(validity, "drmd:specificTime", job.valid_until)


def _people(parent: Element, job: CertificateJob) -> None:
    details = job.producer
    producer = SubElement(parent, "drmd:referenceMaterialProducer")
    _text(producer, "drmd:name", details.name)
    contact = SubElement(producer, "drmd:contact")
    _text(contact, "dcc:name", details.name)
    if email := re.search(r"[\w.+-]+@[\w-]+(\.[\w-]+)+", details.contact):
        _leaf(contact, "dcc:eMail", email[0])
    address = "\n".join(filter(None, (details.address, details.contact)))
    _text(contact, "dcc:location/dcc:further", address)
    people = SubElement(parent, "drmd:respPersons")
    for signatory in job.signatories:
        person = SubElement(people, "dcc:respPerson")
        _text(person, "dcc:person/dcc:name", signatory.name)
        _leaf(person, "dcc:role", " ".join(signatory.function.split()))


def _material(material: Element, job: CertificateJob) -> None:
    _text(material, "drmd:name", job.material)
    _text(material, "drmd:description", job.description)
    sample = _nested(material, "drmd:minimumSampleSize/dcc:itemQuantity")
    # Only a first sentence that is a quantity and nothing else is taken as a number.
    size = re.match(r"(\d+(?:\.\d+)?)\s*([^\s\d.]+)(?:\.\s|\.?$)", job.minimum_sample)
    if size and (unit := dsi_unit(size[2])):
        _text(sample, "dcc:description", job.minimum_sample)
        amount = SubElement(sample, "si:realListXMLList")
        _leaf(amount, "si:valueXMLList", size[1])
        _leaf(amount, "si:unitXMLList", unit)
    else:
        _text(sample, "dcc:noQuantity", job.minimum_sample)
    _identifiers(material, "material", {"Code": job.code, "Batch": job.batch})


def _table(parent: Element, result: CertificateResult, rows: Sequence[PrintedValue]) -> None:
    certified = rows[0].certified
    title = "Certified values" if certified else "Values for information"
    table = SubElement(parent, "drmd:materialProperties", isCertified=str(certified).lower())
    _text(table, "drmd:name", title)
    outcome = _nested(table, "drmd:results/drmd:result")
    _text(outcome, "drmd:name", title)
    _text(outcome, "drmd:description", wording.caption(result, certified=certified))
    listed = _nested(outcome, "drmd:data/drmd:list")
    for row in rows:
        _quantity(SubElement(listed, "drmd:quantity", refType="basic_measuredValue"), row)


def _quantity(quantity: Element, row: PrintedValue) -> None:
    _text(quantity, "dcc:name", row.name)
    if description := "\n".join(filter(None, (row.quantity, row.footnote))):
        _text(quantity, "dcc:description", description)
    unit = dsi_unit(row.unit)
    if unit is None or row.relation != "=":  # a limit must not be read as a value
        _text(quantity, "dcc:noQuantity", wording.in_one_line(row))
        return
    real = SubElement(quantity, "si:real")
    _leaf(real, "si:label", row.name)
    if kind := _QUDT.get(row.quantity.strip().lower()):
        _leaf(real, "si:quantityTypeQUDT", kind)
    _leaf(real, "si:value", f"{row.value.shown:f}")
    _leaf(real, "si:unit", unit)
    if row.U and row.k:
        expanded = _nested(real, "si:measurementUncertaintyUnivariate/si:expandedMU")
        _leaf(expanded, "si:valueExpandedMU", f"{row.U.shown:f}")
        _leaf(expanded, "si:coverageFactor", f"{row.k.shown:f}")
        _leaf(expanded, "si:coverageProbability", row.probability)


def _identifiers(parent: Element, what: str, facts: dict[str, object]) -> None:
    listed = SubElement(parent, f"drmd:{what}Identifiers")
    for scheme, value in facts.items():
        identifier = SubElement(listed, f"drmd:{what}Identifier")
        _leaf(identifier, "drmd:scheme", scheme)
        _leaf(identifier, "drmd:value", " ".join(str(value).split()))


def _statement(parent: Element, tag: str, name: str, text: str) -> None:
    statement = SubElement(parent, f"drmd:{tag}")
    _text(statement, "dcc:name", name)
    _leaf(statement, "dcc:content", text)


def _text(parent: Element, path: str, text: str) -> None:
    _leaf(parent, f"{path}/dcc:content", text)


def _leaf(parent: Element, path: str, content: object) -> None:
    text = re.sub("[\ud800-\udfff\ufffe\uffff]", " ", as_plain(str(content)))  # not in XML 1.0
    _nested(parent, path).text = text.strip() or _NOT_STATED


def _nested(parent: Element, path: str) -> Element:
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    return parent
