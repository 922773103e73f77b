"""Labels for the bottles of a batch, as a PDF of A4 sheets with 2 × 7 labels of 99.1 × 38.1 mm."""

import re

from metro import InputError
from metro.certificate import CertificateResult
from reports import _certificate_wording as wording
from reports import certificate

__all__ = ["bottle_numbers", "render"]

_MOST_LABELS = 5000


def bottle_numbers(text: str) -> list[int]:
    """The numbers in a ``text`` that lists bottles and ranges of them.

    >>> bottle_numbers("1-3, 7")
    [1, 2, 3, 7]
    """
    numbers: list[int] = []
    for part in re.split("[,;]", text):
        found = re.fullmatch(r"\s*([0-9]{1,7})\s*(?:[-–]\s*([0-9]{1,7})\s*)?", part)
        if not found or int(found[2] or found[1]) < int(found[1]):
            raise InputError(f"Give the bottles as in “1-40, 45”; found “{part.strip()[:40]}”.")
        first, last = int(found[1]), int(found[2] or found[1])
        if len(numbers) + last - first >= _MOST_LABELS:
            raise InputError(f"The limit is {_MOST_LABELS} labels in one file.")
        numbers += range(first, last + 1)
    return numbers


def render(result: CertificateResult, bottles: str) -> bytes:
    """One label for each of the ``bottles``, such as ``"1-40"``, of the material in a ``result``.

    A label has no certified value, so that the material is not used without its certificate.
    """
    from reports.pdf import render_labels

    job, numbers, document = result.job, bottle_numbers(bottles), certificate.document(result)
    facts = [f"Batch {job.batch or '–'}"]
    if valid := wording.validity(job):
        facts.append(f"Valid {' '.join(valid)}")
    advice = f"Read the {wording.noun(job)} {result.serial or '(not issued)'} before use."
    lines = [job.material, " · ".join(facts), job.label_text, advice, job.producer.name]
    title = " ".join(filter(None, (document.watermark, job.code)))
    return render_labels(title, lines, [f"No. {number}" for number in numbers])
