"""Claims from a table or from a record of the KCDB, and job files."""

from collections.abc import Iterator, Mapping
from typing import Any

from metro import comparison, files
from metro.cmc._job import MAX_CLAIMS, RELATIVE_UNITS, Claim, CmcJob
from metro.comparison.input_files import TABLES
from metro.errors import InputError, Problem, Question
from metro.files import Column, ReadOptions, Row, Source, SourceLike, Table, languages
from metro.notices import unique
from metro.submission import is_submission

COLUMNS = (
    Column("service", "text", False, ("service code", "NMI service code")),
    Column("category", "text", False, ("service category", "KCDB service category")),
    Column("matrix", "text", False, ("material", "matrix or material")),
    Column("analyte", "text", False, ("component", "analyte or component")),
    Column("quantity", "text", False),
    Column("low", synonyms=("from", "lower limit", "range from", "min"), label="lower end"),
    Column("high", synonyms=("to", "upper limit", "range to", "max"), label="upper end"),
    Column("unit", "text", False, ("units", "range unit")),
    Column("U_low", synonyms=("U from", "U", "uncertainty from", "U95",
                              "expanded uncertainty from", "uncertainty"),
           label="expanded uncertainty", may_be_relative=True),
    Column("U_high", required=False,
           may_be_relative=True, synonyms=("U to", "uncertainty to", "expanded uncertainty to")),
    Column("U_unit", "text", False,
           ("uncertainty unit", "unit of U", "expanded uncertainty unit")),
    Column("mode", "text", False, ("uncertainty mode", "absolute or relative")),
    Column("k", required=False, label="coverage factor"),
    Column("confidence", "number", False, ("level of confidence", "confidence level"), unit="%"),
    Column("technique", "text", False, ("measurement technique", "method")),
    Column("delivery", "text", False, ("mechanism", "service delivery")),
    Column("traceability", "text", False, ("traceability source", "source of traceability")),
    Column("comments", "text", False, ("comment", "note", "notes", "remarks")),
    Column("comparison", "text", False, ("supporting comparison", "evidence")),
    Column("measurand", "text", False, ("temperature", "T")),
)  # fmt: skip
_STATED = files.Blocks(shared=("unit", "k", "matrix"), stated=("unit", "k", "matrix"))
_KCDB_WORDS = {
    "service": "nmi_service_code",
    "category": "kcdb_service_category",
    "matrix": "analyte_matrix",
    "analyte": "analyte_value",
    "quantity": "quantity_value",
    "delivery": "mechanism",
    "technique": "measurement_technique",
    "traceability": "traceability_source",
    "comments": "comments",
}


def read(*sources: SourceLike, options: ReadOptions | None = None) -> CmcJob:
    """Read tables of claims and records of the KCDB, with at most one job file.

    Args:
        sources: Paths or :class:`metro.files.Source` objects. A job file may name a table under
            ``data``, and comparisons' files under ``comparisons``.
        options: Answers to the reader's questions, such as the coverage factor ``k``.

    Returns:
        The job with all the claims. It has comparisons only if a job file names them.

    Raises:
        Question: If an uncertainty has no coverage factor.
        InputError: With every claim that cannot be read.

    >>> len(read("cmc-ph-claims.csv").claims)
    5
    """
    given = [files.load(source) for source in sources]
    stored = {each: files.read_job_file(each) for each in given if files.is_job_file(each)}
    records = [each for each, data in stored.items() if "cmc_uncertainty" in data]
    jobs = [each for each, data in stored.items() if each not in records and _is_cmc_job(data)]
    if len(jobs) > 1 or (stored and not jobs and len(records) < len(stored)):
        raise InputError("Give tables of claims or KCDB records, and no more than one CMC job.")
    fields = stored[jobs[0]] if jobs else {}
    tables = [each for each in given if each not in stored]
    if jobs:
        tables = [jobs[0].sibling(name, given) for name in files.take_names(fields)] or tables
        named = [jobs[0].sibling(name, given) for name in files.take_names(fields, "comparisons")]
        more = [{"comparison": _comparison(each, given, options)} for each in named]
        fields |= {"evidence": more} if more else {}
    job = CmcJob.from_dict(fields, source=jobs[0].name if jobs else "")
    claims, warnings = list(job.claims), list(job.input_warnings)
    simulated = job.simulated
    for source in tables:
        table = files.read_table(source, COLUMNS, options, blocks=_STATED)
        claims += _claims(table, options or ReadOptions())
        warnings += table.warnings
        simulated |= table.simulated
    claims += [claim for each in records for claim in _from_kcdb(stored[each], each.name)]
    return job.replace(claims=claims, input_warnings=unique(warnings), simulated=simulated)


def _is_cmc_job(data: Mapping[str, Any]) -> bool:
    return data.get("kind") == CmcJob.kind or bool({"lab", "claims", "comparisons"} & set(data))


def _comparison(
    source: Source, uploaded: list[Source], options: ReadOptions | None
) -> comparison.ComparisonJob:
    """An upload has no folder, so the files that a comparison names are among the others."""
    beside: list[Source] = []
    if source.folder is None and files.is_job_file(source):
        fields = files.read_job_file(source)
        studies = [fields.get(key) for key in TABLES]
        for name in files.take_names(fields) + [x for x in studies if isinstance(x, str)]:
            forms = filter(is_submission, uploaded)
            beside += forms if name.endswith("/") else [source.sibling(name, uploaded)]
    return comparison.read(source, *beside, options=options)


def _claims(table: Table, options: ReadOptions) -> list[Claim]:
    if len(table.rows) > MAX_CLAIMS:
        raise InputError(table.problem("it has more claims than the limit of 2,000."))
    claims, problems = [], []
    question: Question | None = None
    for row in table.rows:
        try:
            fields = _fields(table, row, options)
            for measurand in _measurands(row["measurand"] or "", table.units.get("measurand", "")):
                claims.append(Claim.parse(fields | {"measurand": measurand}))
        except InputError as error:
            problems += [p if p.file else table.problem(p.message, row) for p in error.problems]
            question = question or (error if isinstance(error, Question) else None)
    if question:
        raise Question(problems, question.option, question.choices, question.wanted)
    if problems:
        raise InputError(problems)
    return claims


def _measurands(text: str, unit: str) -> list[str]:
    """``15; 25; 37`` makes three claims, since each temperature is judged alone."""
    names = [name.strip() for name in text.split(";") if name.strip()] or [""]
    return [f"{name} {unit}" if unit and name[-1:].isdigit() else name for name in names]


def _fields(table: Table, row: Row, options: ReadOptions) -> dict[str, Any]:
    fields = {c.name: row[c.name] for c in COLUMNS if row[c.name] is not None}
    for name in ("U_low", "U_high"):
        if fields.setdefault(name, row["U_low"]) <= 0:
            raise InputError(table.problem("an uncertainty must be above zero.", row, name))
    for key, columns in (("unit", ("low", "high")), ("U_unit", ("U_low", "U_high"))):
        stated = {table.unit_of(row, name, key) for name in columns if name in table}
        stated = (stated | ({"1"} if row[key] == "1" else set())) - {""}
        if len(stated) > 1:
            message = f"the units disagree: {' and '.join(sorted(stated))}."
            raise InputError(table.problem(message, row, columns[0]))
        fields[key] = next(iter(stated), "")
    k = files.coverage_factor(table, row, "U_low", options)
    if k is not None or fields.get("confidence") != 95:
        fields["k"] = files.needed_factor(table, row, "U_low", k)
    return fields | {"mode": _mode(table, row, fields["U_unit"] or fields["unit"], options)}


def _mode(table: Table, row: Row, unit: str, options: ReadOptions) -> str:
    """Whether a claim's uncertainty, which is in this ``unit``, is absolute or relative."""
    written = row["mode"] and (languages.mode(row["mode"]) or row["mode"])
    if row.is_relative("U_low"):
        if written == "absolute":
            raise InputError(table.problem("the header says that U is relative.", row, "mode"))
        return "relative"
    if written or unit not in RELATIVE_UNITS:
        return written or "absolute"
    if answer := table.options_for(options).percent:
        return answer
    message = "an uncertainty in this unit could be absolute or relative. Say which."
    choices = {"relative": "Relative: a share of the value", "absolute": "Absolute"}
    raise Question(table.problem(message, row, "mode"), "percent", choices)


def _from_kcdb(record: Mapping[str, Any], source: str) -> Iterator[Claim]:
    """The capability, and the range of its reference materials as a claim of its own."""
    words = {key: str(record.get(name) or "") for key, name in _KCDB_WORDS.items()}
    for key, prefix, service in (("cmc", "", ""), ("crm", "crm_", " (CRM)")):
        span, spread = record.get(key), record.get(f"{key}_uncertainty")
        if key == "crm" and not (span and spread):
            continue
        if not isinstance(span, dict) or not isinstance(spread, dict):
            raise InputError(Problem(f"“{key}” and “{key}_uncertainty” need their limits.", source))
        fields = {
            "service": (words["service"] + service).strip(),
            "low": span.get("lower_limit"),
            "high": span.get("upper_limit"),
            "unit": span.get("unit") or "",
            "U_low": spread.get("lower_limit"),
            "U_high": spread.get("upper_limit"),
            "U_unit": spread.get("unit") or "",
            "mode": str(record.get(f"{prefix}uncertainty_mode")).casefold(),
            "k": record.get(f"{prefix}coverage_factor"),
            "confidence": record.get(f"{prefix}confidence_level"),
        }
        yield Claim.parse(words | fields, source=source)
