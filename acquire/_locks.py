"""Locks that hold across processes, and that the system frees when their holder dies."""

import hashlib
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from acquire._bench import ROLES, Instruments
from acquire._parts import canonical_address
from acquire._prologix import adapter_line
from metro import InputError, Problem

_probing = threading.Lock()


@contextmanager
def holding(path: Path, refusal: str | Problem, patience_s: float = 0.0) -> Iterator[None]:
    """Hold a lock, or refuse. A lock that :func:`is_held` looks at needs some patience."""
    lock = FileLock(path, timeout=patience_s, mode=0o666)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(refusal) from None
    except OSError as error:
        raise InputError(Problem(f"it cannot be written ({error.strerror}).", str(path))) from None
    try:
        yield
    finally:
        lock.release()


def is_held(path: Path) -> bool:
    """Whether anything, in this process or another, holds a lock now."""
    with _probing:  # or one look would see another's
        try:
            if path.exists():
                with FileLock(path, timeout=0, mode=0o666):
                    pass
        except Timeout:
            return True
        except OSError:  # a folder that we cannot write to, such as an archive's
            return False
        return False


@contextmanager
def reserving(bench: Instruments) -> Iterator[None]:
    """Lock each instrument by its address, so that two bench files cannot share one either."""
    with ExitStack() as stack:
        addresses = {ROLES[role].lower(): part.address for role, part in bench.parts.items()}
        if bench.gpib_adapter:
            addresses["Prologix adapter"] = adapter_line(bench.gpib_adapter)
        for what, address in addresses.items():
            name = hashlib.sha256(canonical_address(address).encode()).hexdigest()[:20]
            refusal = f"The bench is in use: another run or test holds its {what} ({address})."
            stack.enter_context(holding(_common_folder() / f"{name}.lock", refusal))
        yield


def _common_folder() -> Path:
    """One folder for all users and all data folders; the temporary folder is often a user's own."""
    if sys.platform == "win32":
        return Path(os.environ.get("PUBLIC") or os.environ["TEMP"]) / "Metro locks"
    # Not /tmp itself, where Linux refuses one user a file that another has made.
    folder = Path("/tmp/metro-locks")
    with suppress(OSError):  # it is there already; if it cannot be made, the lock says so
        folder.mkdir()
        folder.chmod(0o777)
    return folder
