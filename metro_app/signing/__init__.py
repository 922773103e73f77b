"""PAdES signatures: making them with a PKCS#12 file, and checking them with no network."""

import logging
import warnings

from metro_app.signing._checking import Signature, signatures
from metro_app.signing._keys import Key, read_authorities, read_key
from metro_app.signing._names import signer_warnings as signer_warnings
from metro_app.signing._signing import sign

__all__ = ["Key", "Signature", "read_authorities", "read_key", "sign", "signatures"]

# pyHanko logs a traceback for each verdict that is then reported here in words.
for _name in ("pyhanko", "pyhanko_certvalidator"):
    logging.getLogger(_name).addHandler(logging.NullHandler())
# Its own import of DSA is nothing that a user could act on.
warnings.filterwarnings("ignore", "DSA is deprecated", module="pyhanko")
