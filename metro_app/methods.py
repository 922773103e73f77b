"""The registry of methods: for each kind of job, its code, its page, and what it passes on.

The code is named and not imported, so that a command or a page loads only what it uses.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

from metro import InputError, Problem
from metro.job import Job
from metro.transfer import OfferKind

__all__ = ["METHODS", "Method", "job_from_dict", "receivers", "senders"]


@dataclass(frozen=True)
class Method:
    """One method. The names of its code follow from its ``kind`` and its ``subject``.

    ============  ===========================  ==================================
    ..            With no ``subject``          As one of a ``subject``
    ============  ===========================  ==================================
    job           ``metro.<kind>.<Kind>Job``   ``metro.<subject>.<Kind>Job``
    evaluation    ``metro.<kind>.evaluate``    ``metro.<subject>.evaluate_<kind>``
    transfer      ``metro.<kind>.receive``     ``metro.<subject>.receive_<kind>``
    report        ``reports.<kind>.document``  ``reports.<kind>.document``
    page          ``pages.<kind>.page.show``   ``pages.<subject>.<kind>.show``
    ============  ===========================  ==================================
    """

    kind: str
    title: str
    purpose: str
    group: str
    """Its heading in the navigation."""
    icon: str
    subject: str = ""
    short_title: str = ""
    """Its name in the navigation, if that is not its title."""
    offers: tuple[OfferKind, ...] = ()
    """What its result can give to another method, the fullest first."""
    accepts: tuple[OfferKind, ...] = ()
    step: str = ""
    """The label of the button that sends a result to it."""
    next_steps: tuple[str, ...] = ()
    """The methods that its page has buttons for, where that is not all that can take its result."""
    pdf: str = "reports.pdf:render"
    xlsx: str = ""
    """A function of the result, where the workbook is not the report."""
    sheets: str = ""
    """A function of an XlsxWriter workbook and the result, which adds sheets to the report's."""

    @property
    def page(self) -> str:
        """The address of its page."""
        return self.kind

    @property
    def page_module(self) -> str:
        """The module of its page, within ``metro_app.pages``."""
        return f"{self.subject}.{self.kind}" if self.subject else f"{self.kind}.page"

    @property
    def job(self) -> str:
        """The name of its job class."""
        return f"metro.{self.subject or self.kind}:{self.kind.title()}Job"

    @property
    def evaluate(self) -> str:
        """The name of its ``evaluate(job)``."""
        return self._function("evaluate")

    @property
    def receive(self) -> str:
        """The name of its ``receive(offer, job=None, **answers)``, if it accepts anything."""
        return self._function("receive")

    @property
    def document(self) -> str:
        """The name of its ``document(result)``."""
        return f"reports.{self.kind}:document"

    def takes_from(self, sender: "Method") -> OfferKind | None:
        """What this method takes from the ``sender``, if anything."""
        for kind in sender.offers:
            # From its own kind a method takes only the whole, as a comparison links to another.
            if kind in self.accepts and (sender is not self or kind == self.kind):
                return kind
        return None

    def _function(self, name: str) -> str:
        if self.subject:
            return f"metro.{self.subject}:{name}_{self.kind}"
        return f"metro.{self.kind}:{name}"


# fmt: off
_IN_ORDER = (
    Method("coulometry", "Coulometric titration",
           "Amount content from coulometric runs, one or a series.",
           "Evaluate", "bolt", short_title="Coulometry", offers=("results",)),
    Method("endpoint", "Titration endpoints", "Endpoints from a titrator's curves.",
           "Evaluate", "show_chart", "titrimetry", "Endpoints", offers=("curves",)),
    Method("purity", "Purity by titration",
           "Purity by potentiometric titration: standardisation, then assay.",
           "Evaluate", "percent", "titrimetry", "Purity",
           offers=("results",), accepts=("curves",), step="Use for a purity"),
    Method("harned", "pH by the Harned cell", "Primary pH from Harned-cell potentials.",
           "Evaluate", "water_drop", "ph", "Harned cell", offers=("results",)),
    Method("differential", "pH by the differential cell", "Secondary pH, against a primary buffer.",
           "Evaluate", "compare_arrows", "ph", "Differential cell", offers=("results",)),
    Method("acidity", "Conversion of pH and pa⁰", "Convert between pH and the acidity function.",
           "Evaluate", "swap_horiz", "ph", "pH and pa⁰", offers=("results",)),
    Method("budget", "Uncertainty budget",
           "A GUM budget for any measurement equation, to first order and by Monte Carlo.",
           "Evaluate", "functions", "uncertainty", offers=("results",),
           sheets="reports.budget:add_kragten_sheets"),
    Method("validation", "Validation",
           "Normality, variances, bias and the combined uncertainty of a series.",
           "Evaluate", "fact_check", offers=("results",), accepts=("results",), step="Validate"),
    Method("weighing", "Weighing and molar mass", "Air density, buoyancy and molar mass.",
           "Evaluate", "balance", short_title="Weighing"),
    Method("submission", "Submission",
           "A participant's workbook for a comparison, and the coordinator's blank form.",
           "Compare", "outbox", offers=("submission", "results"), accepts=("results",),
           step="Make a submission", next_steps=("comparison", "characterisation"),
           xlsx="reports.submission:workbook"),
    Method("comparison", "Key comparison",
           "Reference values, degrees of equivalence and the Draft A report.",
           "Compare", "groups", offers=("comparison", "results"),
           accepts=("comparison", "submission", "results", "study"),
           step="Add to a comparison", next_steps=("cmc", "certificate")),
    Method("characterisation", "Characterisation",
           "A material's value, from the replicates of several laboratories.",
           "Certify", "diversity_3", "materials", offers=("results",), accepts=("submission",),
           step="Add to a characterisation", next_steps=("certificate",)),
    Method("homogeneity", "Homogeneity", "How much a material differs between bottles.",
           "Certify", "grid_view", "materials", offers=("study",)),
    Method("stability", "Stability", "How much a material changes in its shelf life.",
           "Certify", "hourglass_empty", "materials", offers=("study",)),
    Method("certificate", "Certificate",
           "Draft, issue and sign a reference material's certificate.",
           "Certify", "workspace_premium", accepts=("results", "study"),
           step="Use in a certificate", pdf="reports.pdf:render_certificate"),
    Method("certification", "Certification report",
           "The evidence behind an issued certificate, its DRMD file and its labels.",
           "Certify", "menu_book", "certificate", "Report and labels"),
    Method("monitoring", "Monitoring", "Whether later results agree with a certificate.",
           "Certify", "monitoring", "certificate"),
    Method("cmc", "CMC evidence", "Whether a comparison supports a laboratory's claims.",
           "Certify", "verified", accepts=("comparison", "submission"), step="Make CMC evidence"),
    Method("selftest", "Self-test",
           "Recompute published figures, as evidence that this installation calculates correctly.",
           "Records", "checklist"),
)
# fmt: on
METHODS = {method.kind: method for method in _IN_ORDER}


def receivers(kind: str) -> list[str]:
    """The other kinds of job to which a result of this ``kind`` usually goes on."""
    if METHODS[kind].next_steps:
        return list(METHODS[kind].next_steps)
    return [name for name in METHODS if name != kind and METHODS[name].takes_from(METHODS[kind])]


def senders(kind: str) -> list[str]:
    """The kinds of result that a job of this ``kind`` can take."""
    return [name for name, method in METHODS.items() if METHODS[kind].takes_from(method)]


def job_from_dict(data: Mapping[str, Any], *, source: str = "") -> Job:
    """Open a stored job of any kind."""
    kind = data.get("kind")
    if not isinstance(kind, str) or kind not in METHODS:
        raise InputError(Problem(f"this release knows no job of the kind “{kind}”.", source))
    job: Job = resolve_name(METHODS[kind].job).from_dict(data, source=source)
    return job
