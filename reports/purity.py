"""The report of a purity by the factor method."""

from collections.abc import Iterable

from metro import rounding
from metro.titrimetry import PurityResult
from reports import charts
from reports import document as doc
from reports.budget import budget_blocks, budget_table
from reports.endpoint import curve_blocks
from reports.text import typeset

__all__ = ["document"]

_CANCELLED = {
    "c": "the nominal concentration",
    "M": "the molar mass",
    "b": "buoyancy",
    "δs_V": "the burette's scale",
    "δs_m": "the balance's scale",
}
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def document(result: PurityResult) -> doc.Document:
    """The purity and the factor, the replicates, the budget with its fishbone, and the method."""
    job = result.job
    samples = sum(each.role == "sample" for each in result.replicates)
    standards = sum(each.role == "standard" for each in result.replicates)
    figures = [
        doc.Figure("Purity", result.purity, _remark(result.purity.u, " %", samples)),
        doc.Figure("Factor of the titrant", result.factor, _remark(result.factor.u, "", standards)),
    ]
    blocks: list[doc.Block] = [
        doc.KeyFigures(figures),
        *_verdict(result),
        *doc.warning_notes(result.warnings),
        doc.Chart("The sample's replicates", lambda: _replicates_chart(result)),
        _titrations(result),
        doc.Heading("Uncertainty"),
    ]
    if result.cancelled:
        names = ", ".join(_CANCELLED[name] for name in result.cancelled)
        blocks.append(doc.Text(f"Common to both steps, and so cancelled in the purity: {names}."))
    blocks += budget_blocks(result.budget, "Uncertainty budget of the purity")
    if standards:
        blocks.append(budget_table(result.factor_budget, "Uncertainty budget of the factor"))
    if result.curves:
        used = {each.curve: each.volume_mL for each in result.replicates if each.endpoint}
        parts = [doc.Part(c.name, curve_blocks(c, used.get(c.name))) for c in result.curves]
        blocks += [doc.Parts("Curve", parts)]
    blocks += [doc.Heading("Method"), *_method(result)]
    title = f"Purity of {job.sample or _formula(job.formula) or 'the sample'}"
    return doc.Document(title, blocks, "Potentiometric titration, factor method", job.simulated)


def _formula(formula: str) -> str:
    """A formula with its counts lowered; a number that opens it or follows a dot stays up."""
    written, lower = [], False
    for letter in formula:
        lower = lower if letter.isdigit() else letter.isalpha() or letter in ")]"
        written.append(letter.translate(_SUBSCRIPTS) if lower else letter)
    return formula if "." in formula else "".join(written)


def _remark(u: float, unit: str, n: int) -> str:
    count = {0: "known from earlier", 1: "1 replicate"}.get(n, f"{n} replicates")
    return f"u = {rounding.significant(u)}{unit}; {count}"


def _verdict(result: PurityResult) -> list[doc.Block]:
    if (target := result.job.target_U_percent) is None:
        return []
    U = rounding.significant(result.purity.U)
    verb = "meets" if result.meets_target else "does not meet"
    text = f"The expanded uncertainty, {U} %, {verb} the target of {rounding.exact(target)} %"
    text += ", with the sources that were given." if result.missing and result.meets_target else "."
    return [doc.Note(text, "good" if result.meets_target else "bad")]


def _replicates_chart(result: PurityResult) -> charts.Spec:
    values = [each.value or 0.0 for each in result.replicates if each.role == "sample"]
    ends, mean, U = (0.5, len(values) + 0.5), result.purity.value, result.purity.U
    layers = [
        charts.band(ends, [mean - U] * 2, [mean + U] * 2, "Purity ± U"),
        charts.hline(mean, "Purity ± U"),
        charts.points(range(1, len(values) + 1), values, "Replicates"),
    ]
    spec = charts.xy("Replicate", "Purity / %", layers, height=220, x_domain=ends)
    for layer in spec["layer"]:
        if "x" in layer["encoding"]:
            axis = layer["encoding"]["x"]
            axis["axis"] = axis["axis"] | {"tickMinStep": 1, "format": "d"}
    return spec


def _places(typed: Iterable[float]) -> int:
    """The decimal places that readings were typed with, so that 0.3390 keeps its last zero."""
    return max(len(f"{rounding.exact(value, 8).shown:f}".partition(".")[2]) for value in typed)


def _titrations(result: PurityResult) -> doc.Table:
    mass_places = _places(each.mass_g for each in result.replicates)
    volume_places = max(
        4 if each.endpoint else _places([each.volume_mL]) for each in result.replicates
    )
    rows: list[list[doc.Cell]] = []
    for each in result.replicates:
        mean = result.factor if each.role == "standard" else result.purity
        value = None if each.value is None else rounding.pair(each.value, mean.u / 3)[0]
        temperature, theirs = each.titrant_temperature_C, each.instrument_endpoint_mL
        rows.append(
            [
                each.name,
                each.role,
                rounding.fixed(each.mass_g, mass_places) if each.mass_g else None,
                rounding.fixed(each.volume_mL, volume_places),
                rounding.significant(each.endpoint.u) if each.endpoint else None,
                None if theirs is None else rounding.exact(theirs, 7),
                None if temperature is None else rounding.exact(temperature),
                value if each.role == "standard" else None,
                value if each.role == "sample" else None,
            ]
        )
    headers = [
        "Titration",
        "Role",
        typeset("*m* / g"),
        typeset("*V* / mL"),
        typeset("*u*(endpoint) / mL"),
        "Instrument / mL",
        "Titrant / °C",
        "Factor",
        "Purity / %",
    ]
    kept = [i for i in range(len(headers)) if any(row[i] is not None for row in rows)]
    spreads = [
        f"{rounding.significant(sd)}{unit}"
        for sd, unit in (
            (result.factor_sd, " in the factor"),
            (result.purity_sd, " % in the purity"),
        )
        if sd is not None
    ]
    caption = ""
    if spreads:
        caption = f"The standard deviation of one replicate is {' and '.join(spreads)}."
    if result.curves:
        caption += " An endpoint's own uncertainty is part of that scatter, and is not added again."
    return doc.Table(
        "Titrations",
        [headers[i] for i in kept],
        [[row[i] for i in kept] for row in rows],
        caption.strip(),
    )


def _method(result: PurityResult) -> list[doc.Block]:
    job = result.job
    standard = "Not used: the factor is known" if job.factor else "The sample's own substance"
    if any(line.name == "M_std" for line in result.budget.lines):
        z = rounding.exact(job.standard_titrant_per_mole or 0)
        standard = f"{_formula(job.standard_formula) or 'Another substance'}, with z = {z}"
    warmed = any(each.titrant_temperature_C is not None for each in result.replicates)
    items: list[tuple[str, doc.Cell]] = [
        ("Formula", _formula(job.formula) or None),
        ("Molar mass", str(result.molar_mass)),
        (typeset("Moles of titrant per mole, *z*"), rounding.exact(job.titrant_per_mole or 0)),
        ("Nominal concentration", f"{rounding.exact(job.titrant_mol_per_L or 0)} mol L⁻¹"),
        ("Standard", standard),
        ("Blank", str(result.blank_mL) if result.blank_mL else "None"),
        ("Buoyancy", "Corrected" if job.buoyancy else "Not corrected"),
        ("Volumes", "Referred to 20 °C" if warmed else "As delivered"),
    ]
    if result.curves:
        items.append(
            ("Endpoints", "The instrument's" if job.instrument_endpoints else "Found here")
        )
    return [
        doc.Formula(
            r"F = \frac{z\, m\, P_{\mathrm{std}}}{M\, (V - V_{\mathrm{blank}})\, c}",
            "F = z·m·P_std / (M·(V − V_blank)·c)",
            "The factor, averaged over the standard's replicates",
        ),
        doc.Formula(
            r"P = \frac{(V - V_{\mathrm{blank}})\, F\, c\, M}{z\, m}",
            "P = (V − V_blank)·F·c·M / (z·m)",
            "The purity, averaged over the sample's replicates",
        ),
        doc.Fields(items),
    ]
