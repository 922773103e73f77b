"""A volumetric run as document blocks, and its way to an evaluation of endpoints and a purity."""

from typing import Any

from acquire import ROLES, volumetric
from acquire.volumetric import VolumetricProgress
from metro import rounding
from metro.transfer import Transfer
from metro_app import run_report, transfers
from metro_app.evaluation import Evaluation, evaluate
from reports import document as doc
from reports.text import typeset


def endpoints(progress: VolumetricProgress) -> Evaluation:
    """The endpoints of the run's complete curves."""
    return evaluate(volumetric.as_job(progress))


def to_purity(progress: VolumetricProgress, found: Evaluation | None = None) -> Transfer[Any]:
    """The purity job of a run, with what its method says of the substance and the titrant."""
    settings = progress.method.purity_settings()
    return transfers.send(found or endpoints(progress), "purity", **settings)


def document(progress: VolumetricProgress, name: str) -> doc.Document:
    """The summary of a run whose file is called ``name``."""
    notes = [*run_report.verdict(progress), *doc.warning_notes(progress.warnings)]
    blocks = [*notes, titrations_table(progress), *details(progress)]
    return doc.Document("Volumetric run", blocks, name, simulated=progress.simulated)


def titrations_table(progress: VolumetricProgress) -> doc.Table:
    """Each portion, and how far its titration has come."""
    rows: list[list[doc.Cell]] = [
        [
            each.name,
            rounding.exact(each.mass_g),
            rounding.fixed(each.volume_mL, 3),
            len(each.points),
            each.outcome or "not complete",
        ]
        for each in progress.titrations
    ]
    headers = ["Titration", typeset("*m* / g"), typeset("*V* dosed / mL"), "Points", "State"]
    return doc.Table("", headers, rows)


def details(progress: VolumetricProgress) -> list[doc.Block]:
    """The sample and the instruments."""
    facts: list[tuple[str, doc.Cell]] = [
        ("Sample", progress.method.sample or progress.method.formula),
        ("Started", progress.started[:19].replace("T", " ")),
        ("Time on the bench's clock", run_report.span(progress.t)),
    ]
    if truth := progress.simulation:
        facts.append(("True purity", f"{100 * truth['true_purity']:g} % (seed {truth['seed']})"))
    facts += [(ROLES[role], identity) for role, identity in progress.instruments.items()]
    return [doc.Fields(facts)]
