"""Paths that SQLite treats differently: those on a network share."""

import re
import subprocess
import sys
from functools import cache
from pathlib import Path, PurePath, PurePosixPath
from urllib.parse import quote

_NETWORK_FILE_SYSTEMS = {
    "9p", "afpfs", "afs", "ceph", "cifs", "davfs", "fuse.glusterfs", "fuse.gvfsd-fuse",
    "fuse.rclone", "fuse.sshfs", "glusterfs", "lustre", "nfs", "nfs4", "smb3", "smbfs", "vboxsf",
    "webdav",
}  # fmt: skip
_DRIVE_REMOTE = 4  # of Windows' GetDriveType


def uri(path: PurePath) -> str:
    """An absolute path as SQLite's URI. It refuses a host, so a share's server goes in the path."""
    text = path.as_posix()
    if path.drive:
        text = re.sub(r"^//\?/", "", re.sub(r"^//\?/UNC/", "//", text))
    rooted = text if text.startswith("/") else f"/{text}"
    return "file://" + quote(rooted, safe="/:", errors="surrogateescape")


@cache
def is_on_network(folder: Path) -> bool:
    """Whether the system says that a folder is on a share. False if it cannot be asked."""
    try:
        folder = folder.resolve()
        if sys.platform == "win32":
            import ctypes

            return bool(ctypes.windll.kernel32.GetDriveTypeW(folder.anchor) == _DRIVE_REMOTE)
        if (table := Path("/proc/self/mounts")).exists():
            mounts = table.read_text(errors="replace")
        else:
            mounts = subprocess.check_output(["/sbin/mount"], text=True, timeout=5)
    except (OSError, subprocess.SubprocessError):
        return False
    return is_network_mount(PurePosixPath(folder), mounts)


def is_network_mount(folder: PurePosixPath, mounts: str) -> bool:
    """Whether a folder is on a share, by Linux's table of mounts or the output of macOS's mount."""
    systems: dict[PurePosixPath, str] = {}
    for line in mounts.splitlines():
        if found := re.match(r".+? on (/.*) \((\w+)", line) or re.match(r"\S+ (/\S*) (\S+)", line):
            systems[PurePosixPath(found[1].replace(r"\040", " "))] = found[2]
    nearest = next((systems[each] for each in (folder, *folder.parents) if each in systems), "")
    return nearest in _NETWORK_FILE_SYSTEMS
