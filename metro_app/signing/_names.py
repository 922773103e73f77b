"""Whether the name in a key is that of a person whom a certificate names."""

import re
import unicodedata

from metro import Notice
from metro.job import Job

_TITLES = {"dr", "prof", "ing", "dipl", "mr", "mrs", "ms", "phd", "rer", "nat"}


def same_person(printed: str, signer: str) -> bool:
    """Whether each word of a ``printed`` name is in the ``signer``'s, if only as an initial.

    Titles, accents, case and order do not count. One whole word must be in both.
    """
    wanted, offered = _words(printed), _words(signer)
    whole = wanted & offered
    return any(len(word) > 1 or not word.isascii() for word in whole) and all(
        any(word[0] == other[0] and 1 in (len(word), len(other)) for other in offered - whole)
        for word in wanted - whole
    )


def signer_warnings(job: Job, signer: str) -> list[Notice]:
    """A warning if the ``job`` is a certificate, and ``signer`` is none of its approvers."""
    from metro.certificate import CertificateJob

    if not isinstance(job, CertificateJob):
        return []
    names = [each.name for each in job.signatories if each.name]
    if not names or any(same_person(name, signer) for name in names):
        return []
    text = f"The signer, {signer}, is not named as an approver ({'; '.join(names)})."
    return [Notice(text, "signing.not-approver")]


def _words(name: str) -> set[str]:
    letters = unicodedata.normalize("NFKD", name.casefold())
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return set(re.findall(r"\w+", plain)) - _TITLES
