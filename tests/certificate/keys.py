"""An authority and a signer under it, made afresh for the tests."""

import datetime
from types import SimpleNamespace

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from cryptography.x509.oid import NameOID

PASSWORD = "contraseña"
_USES = (
    "digital_signature", "content_commitment", "key_encipherment", "data_encipherment",
    "key_agreement", "key_cert_sign", "crl_sign", "encipher_only", "decipher_only",
)  # fmt: skip


def make(folder, *, name="Test Authority", days=(-1, 365), use="content_commitment", extensions=()):
    """Write ``authority.pem`` and ``signer.p12`` into a folder."""
    root_key, key = ec.generate_private_key(ec.SECP256R1()), rsa.generate_private_key(65537, 2048)
    root = _certificate(name, root_key, name, root_key, (-400, 36500), "key_cert_sign")
    leaf = _certificate("Approver A", key, name, root_key, days, use, extensions)
    folder.mkdir(parents=True, exist_ok=True)
    made = SimpleNamespace(authority=folder / "authority.pem", signer=folder / "signer.p12")
    made.authority.write_bytes(root.public_bytes(serialization.Encoding.PEM))
    locked = serialization.BestAvailableEncryption(PASSWORD.encode())
    made.signer.write_bytes(pkcs12.serialize_key_and_certificates(b"", key, leaf, [root], locked))
    return made


def _certificate(subject, key, issuer, issuer_key, days, use, extensions=()):
    now = datetime.datetime.now(datetime.UTC)
    builder = (
        x509.CertificateBuilder()
        .subject_name(x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, subject)]))
        .issuer_name(x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, issuer)]))
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(now + datetime.timedelta(days[0]))
        .not_valid_after(now + datetime.timedelta(days[1]))
        .add_extension(x509.BasicConstraints(use == "key_cert_sign", None), critical=True)
        .add_extension(x509.KeyUsage(**{each: each == use for each in _USES}), critical=True)
    )
    for extension in extensions:
        builder = builder.add_extension(extension, critical=False)
    return builder.sign(issuer_key, hashes.SHA256())
