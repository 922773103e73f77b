"""The curves of an evaluation of endpoints, as titrations of a purity job."""

from typing import Any

from metro import InputError
from metro.titrimetry._endpoint import EndpointResult
from metro.titrimetry._purity_job import PurityJob
from metro.titrimetry._purity_read import read_purity
from metro.titrimetry._replicates import why_no_volume
from metro.transfer import LeftOver, Offer, Placed, Transfer


def receive_purity(
    offer: Offer, job: PurityJob | None = None, **answers: Any
) -> Transfer[PurityJob]:
    """Add the curves of an evaluation of endpoints to a purity, with that evaluation's warnings.

    Each curve becomes one titration. Its role is taken from its name, as in :func:`read_purity`,
    and is left empty if the name does not say.

    Args:
        offer: The evaluation of endpoints.
        job: The job to add the curves to. With none, a new job is made.
        answers: Further fields of the job, such as ``formula``.

    Returns:
        The job, and what went where. A curve is left over if it gives no volume, or if the job
        already has it.

    Raises:
        InputError: If no curve can be used, or if the job has another curve of the same name.
    """
    if not isinstance(offer.result, EndpointResult):
        raise InputError("Only titration curves can be added to a purity.")
    held = {curve.name: curve for curve in job.curves} if job else {}
    new, left_over = [], []
    for found in offer.result.curves:
        if held.get(found.name, found.curve) != found.curve:
            raise InputError(f"Another curve here is called “{found.name}”. Rename one of them.")
        if reason := "the purity already has it." if found.name in held else why_no_volume(found):
            left_over.append(LeftOver(f"Curve “{found.name}”", reason[0].upper() + reason[1:]))
        else:
            new.append(found)
    added = read_purity(curves=[found.curve for found in new]) if new else None
    if job and added:
        job = job.replace(
            titrations=job.titrations + added.titrations, curves=job.curves + added.curves
        )
    if (job := job or added) is None:
        raise InputError(f"{each.what} cannot be used. {each.reason}" for each in left_over)
    placed = [
        Placed(
            f"Curve “{found.name}”, with its steepest endpoint at {found.endpoints[0]}",
            f"Titration of the {each.role}" if each.role else "Titration; choose its role",
        )
        for found, each in zip(new, added.titrations if added else (), strict=True)
    ]
    return Transfer(job.replace(**answers), tuple(placed), tuple(left_over)).completed(offer)
