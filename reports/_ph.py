"""What the reports of pH share: the table of results, and the words on the convention."""

from collections.abc import Iterable, Mapping, Sequence

from metro import Quantity, rounding
from metro.ph import BUFFERS, AcidityJob, DifferentialJob, HarnedJob
from reports import document as doc
from reports.text import typeset

Job = HarnedJob | DifferentialJob | AcidityJob
CELSIUS = typeset("*t* / °C")
_MOST_FIGURES = 5
_MOST_CORRELATED = 13  # more columns than this do not fit a page

CONVENTION = doc.Formula(
    r"\mathrm{pH} = \mathrm{p}a^0 + \lg\gamma_{\mathrm{Cl}}, \quad "
    r"\lg\gamma_{\mathrm{Cl}} = -\frac{A\sqrt{I}}{1 + 1.5\sqrt{I}}",
    "pH = pa⁰ + lg γ_Cl,  lg γ_Cl = −A·√I / (1 + 1.5·√I)",
    "The Bates-Guggenheim convention, with I in mol kg⁻¹",
)
CONVENTION_UNCERTAINTY = (
    "The uncertainty of pH leaves out that of the Bates-Guggenheim convention itself, which is "
    "about 0.01 (expanded), and counts only where pH must be traceable to the SI."
)


def key_figures(symbol: str, results: Iterable[tuple[str, Quantity | None]]) -> list[doc.Block]:
    """One quantity at each temperature; of many, those at the start of the list."""
    figures = [doc.Figure(f"{symbol} at {name}", value) for name, value in results if value]
    return [doc.KeyFigures(figures[:_MOST_FIGURES])] if figures else []


def stated(quantity: Quantity | None) -> list[doc.Cell]:
    """The cells value, u, k and U."""
    if quantity is None:
        return [None] * 4
    value, U = rounding.pair(quantity.value, quantity.U)
    return [value, rounding.significant(quantity.u), rounding.exact(quantity.k, 3), U]


def results_table(
    rows: Sequence[tuple[float, Quantity | None, Quantity | None]], symbols: tuple[str, str]
) -> doc.Table:
    """Two quantities at each temperature. The second is left out if it is nowhere known."""
    headers = [CELSIUS]
    for symbol in symbols:
        headers += [symbol, typeset(f"*u*({symbol})"), typeset("*k*"), typeset(f"*U*({symbol})")]
    width = len(headers) if any(second for _, _, second in rows) else 5
    cells = [
        [rounding.exact(t), *stated(first), *stated(second)][:width] for t, first, second in rows
    ]
    return doc.Table("Results", headers[:width], cells)


def correlation_table(symbol: str, found: Mapping[str, Mapping[str, float]]) -> list[doc.Block]:
    """The correlation coefficients of one quantity between temperatures, if there are several."""
    if not 1 < len(found) <= _MOST_CORRELATED:
        return []
    rows: list[list[doc.Cell]] = [
        [name, *(rounding.fixed(own.get(other, 1.0), 2) for other in found)]
        for name, own in found.items()
    ]
    caption = (
        "Each input of type B is taken as one error at all temperatures, and the scatter of the "
        "readings as independent."
    )
    return [doc.Table(f"Correlation of {symbol} between temperatures", ["", *found], rows, caption)]


def buffer_fields(job: Job) -> list[tuple[str, doc.Cell]]:
    """The buffer, and its ionic strength with where that comes from."""
    items: list[tuple[str, doc.Cell]] = []
    if job.buffer:
        items.append(("Buffer", BUFFERS[job.buffer].title))
    if strength := job.strength:
        origin = BUFFERS[job.buffer].origin if job.buffer and not job.ionic_strength else "given"
        exact = "; taken as exact" if strength.exact else ""
        items.append(("Ionic strength", f"{strength.quantity} ({origin}{exact})"))
        own = ", ".join(f"{rounding.exact(t)} °C" for t in sorted(job.debye_huckel))
        table = "interpolated in the table of GOST 8.134-2014"
        source = f"given at {own}; otherwise {table}" if own else table
        items.append(("Debye-Hückel constant", source[0].upper() + source[1:]))
    return items


def titled(job: Job, title: str, blocks: Sequence[doc.Block]) -> doc.Document:
    """The document, with the sample or the buffer under its title."""
    subtitle = job.sample or (BUFFERS[job.buffer].title if job.buffer else "")
    return doc.Document(title, blocks, subtitle, job.simulated)
