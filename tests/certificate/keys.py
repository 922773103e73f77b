"""An authority and a signer under it, made afresh for the tests."""

import asyncio
import datetime
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

from asn1crypto import keys as asn1_keys
from asn1crypto import tsp
from asn1crypto import x509 as asn1_x509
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


def make(
    folder, *, name="Test Authority", days=(-1, 365), use="content_commitment", extensions=(),
    signer="Approver A", bits=2048, under=None,
):  # fmt: skip
    """Write ``authority.pem`` and ``signer.p12`` into a folder. ``under`` is an earlier one."""
    root_key, key = ec.generate_private_key(ec.SECP256R1()), rsa.generate_private_key(65537, bits)
    root = _certificate(name, root_key, name, root_key, (-400, 36500), "key_cert_sign")
    if under:
        name, root_key, root = under.name, under.root_key, under.root
    leaf = _certificate(signer, key, name, root_key, days, use, extensions)
    folder.mkdir(parents=True, exist_ok=True)
    made = SimpleNamespace(authority=folder / "authority.pem", signer=folder / "signer.p12")
    made.name, made.root_key, made.root = name, root_key, root
    made.authority.write_bytes(root.public_bytes(serialization.Encoding.PEM))
    locked = serialization.BestAvailableEncryption(PASSWORD.encode())
    made.signer.write_bytes(pkcs12.serialize_key_and_certificates(b"", key, leaf, [root], locked))
    return made


def time_stamper(under, time=None):
    """A time-stamp authority, whose clock may stand at another ``time``."""
    from pyhanko.sign.timestamps import DummyTimeStamper

    key, der = rsa.generate_private_key(65537, 2048), serialization.Encoding.DER
    purpose = x509.ExtendedKeyUsage([x509.ExtendedKeyUsageOID.TIME_STAMPING])
    days, use = (-300, 3650), "digital_signature"
    leaf = _certificate("Clock", key, under.name, under.root_key, days, use, [purpose])
    private = key.private_bytes(
        der, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    return DummyTimeStamper(
        asn1_x509.Certificate.load(leaf.public_bytes(der)),
        asn1_keys.PrivateKeyInfo.load(private),
        fixed_dt=time,
    )


@contextmanager
def time_server(stamper, spoil=lambda reply: reply):
    """The address of an RFC 3161 server on loopback."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            request = tsp.TimeStampReq.load(self.rfile.read(int(self.headers["Content-Length"])))
            reply = spoil(asyncio.run(stamper.async_request_tsa_response(request)).dump())
            self.send_response(200)
            self.send_header("Content-Type", "application/timestamp-reply")
            self.send_header("Content-Length", str(len(reply)))
            self.end_headers()
            self.wfile.write(reply)

        def log_message(self, *words):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()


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
        builder = builder.add_extension(extension, isinstance(extension, x509.ExtendedKeyUsage))
    return builder.sign(issuer_key, hashes.SHA256())
