"""Keys and their certificates."""

import datetime
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from metro import InputError, Problem, files
from metro.files import SourceLike

USAGES = {"non_repudiation", "digital_signature"}
_LEAST_BITS = {"rsa": 2048, "rsassa_pss": 2048, "ec": 256}
_BROKEN_HASHES = {"md2", "md5", "sha1"}


@dataclass(frozen=True)
class Key:
    """A private key that has been unlocked, and the ``name`` in its certificate."""

    name: str
    _signer: Any


def read_key(file: SourceLike, password: str = "") -> Key:
    """Unlock a private key. Neither the key nor the password is stored.

    Args:
        file: A PKCS#12 file (.p12 or .pfx), with the key and its certificate.
        password: The password of that file.

    Raises:
        InputError: If the password is wrong, the key is weak, or its certificate is out of date
            or not for signing.
    """
    from pyhanko.sign.signers import SimpleSigner

    # Read outside any recording of raw input, which would put the key into the records.
    with files.recording():
        source = files.load(file)
    try:
        signer = SimpleSigner.load_pkcs12_data(source.data, (), password.encode() or None)
    except (ValueError, TypeError, AttributeError):
        text = "the password is wrong, or this is not a PKCS#12 file with a key and a certificate."
        raise InputError(Problem(text, source.name)) from None
    # A root's certificate would lie outside what is signed, and a reader needs their own copy.
    signer.embed_roots = False
    certificate = signer.signing_cert
    if not in_date(certificate):
        start, end = certificate.not_valid_before.date(), certificate.not_valid_after.date()
        raise InputError(Problem(f"its certificate is valid from {start} to {end}.", source.name))
    if certificate.key_usage_value and not certificate.key_usage_value.native & USAGES:
        raise InputError(Problem("its certificate is not meant for signing.", source.name))
    if why := weakness(certificate):
        raise InputError(Problem(f"this key is too weak: {why}. Ask for a new one.", source.name))
    return Key(name_in(certificate.subject), signer)


def read_authorities(sources: Iterable[SourceLike]) -> list[Any]:
    """Read the certificates of the authorities to trust.

    Args:
        sources: Files in PEM or DER form.

    Raises:
        InputError: If a file holds no certificate.
    """
    from pyhanko.keys import load_certs_from_pemder_data

    authorities = []
    for source in map(files.load, sources):
        try:
            found = [each for each in load_certs_from_pemder_data(source.data) if each.native]
        except (ValueError, TypeError, KeyError):
            found = []
        if not found:
            raise InputError(Problem("this is not a certificate in PEM or DER form.", source.name))
        authorities += found
    return authorities


def weakness(certificate: Any) -> str:
    """Why a signature by this certificate's key could be forged; empty if there is no reason."""
    key = certificate.public_key
    if key.algorithm == "dsa":
        return "it is a DSA key"
    if key.algorithm in _LEAST_BITS and key.bit_size < (least := _LEAST_BITS[key.algorithm]):
        return f"it has {key.bit_size} bits, and at least {least} are needed"
    hashed = certificate.signature_algo not in ("ed25519", "ed448")
    if hashed and certificate.hash_algo in _BROKEN_HASHES:
        return f"its certificate was signed with {certificate.hash_algo.upper()}"
    return ""


def in_own_thread(task: Callable[[], Any]) -> Any:
    """pyHanko starts an event loop, which it cannot in a thread that has one, as a notebook's."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(task).result()


def in_date(certificate: Any, moment: datetime.datetime | None = None) -> bool:
    """Whether a certificate is valid at a moment, by default now."""
    now = moment or datetime.datetime.now(datetime.UTC)
    return bool(certificate.not_valid_before <= now <= certificate.not_valid_after)


def name_in(name: Any) -> str:
    """The person and the organisation in an X.509 name."""
    parts = (name.native.get(key) for key in ("common_name", "organization_name"))
    return ", ".join(dict.fromkeys(str(part) for part in parts if part)) or str(name.human_friendly)
