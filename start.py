"""Install Metro into ``.venv`` beside this file, then open the app or run the tests.

python start.py [--port N]      install, and open the app
python start.py test [ARGS]     install, and run the tests on all cores
python start.py quick [ARGS]    the same for a subset that takes about a minute
python start.py install         install what is needed to develop, and stop
python start.py offline         fetch all that Metro needs into the folder ``wheels``

Where the folder ``wheels`` exists, the app is installed from it, with no internet.
"""

from __future__ import annotations

import hashlib
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = Path(os.environ.get("METRO_VENV") or ROOT / ".venv")
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
WHEELS = ROOT / "wheels"
PLATFORM = f"Python {sys.version_info[0]}.{sys.version_info[1]} on {sysconfig.get_platform()}"
ASK_PLATFORM = """
import importlib.util, sys, sysconfig
if importlib.util.find_spec("pip"):
    print(f"Python {sys.version_info[0]}.{sys.version_info[1]} on {sysconfig.get_platform()}")
"""
PREPARE_AGAIN = 'Prepare it again with "python start.py offline", on a PC with internet.'
NOT_FOUND = re.compile(r"No matching distribution found for ([\w.-]+)|\(constraint\) ([\w.-]+)")


def install(extra: str, offline: bool = False) -> None:
    """Install the checkout, unless it already is, with the same requirements."""
    platform = make_environment()
    recipe = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", pins(platform)))
    digest = hashlib.sha256(recipe + bytes(ROOT)).hexdigest()[:12]
    done = ENVIRONMENT / f"installed-{extra}-{digest}"
    if done.exists():
        return
    source = []
    if offline:
        check_wheels(platform)
        source = ["--no-index", "--find-links", str(WHEELS)]
    print(f"Installing Metro into {ENVIRONMENT}. This takes a few minutes, once.", flush=True)
    pip(platform, "install", *source, "--editable", f".[{extra}]" if extra else ".")
    done.touch()


def pins(platform: str) -> str:
    """The file of the versions that were tested for the Python of this ``platform``."""
    version = tuple(map(int, platform.split()[1].split(".")))
    return "constraints-3.15.txt" if version >= (3, 15) else "constraints.txt"


def make_environment() -> str:
    """Make the virtual environment, unless it can be used as it is, and return its platform.

    One that Metro is installed in keeps its own Python, even if a newer one runs this script.
    """
    platform = environment_platform()
    if platform == PLATFORM or (platform and any(ENVIRONMENT.glob("installed-*"))):
        return platform
    is_ours = (ENVIRONMENT / "pyvenv.cfg").exists()
    if is_ours:
        print(f"The Python of {ENVIRONMENT} has gone or changed, so it is made again.", flush=True)
    try:
        venv.create(ENVIRONMENT, clear=is_ours, with_pip=True, symlinks=os.name != "nt")
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(
            f"No virtual environment could be made ({error}). On Debian: apt install python3-venv"
        )
    return PLATFORM


def environment_platform() -> str:
    """The environment's platform; empty if its Python does not start, or has lost its packages."""
    try:
        done = subprocess.run([PYTHON, "-c", ASK_PLATFORM], capture_output=True)
    except OSError:
        return ""
    return "" if done.returncode else done.stdout.decode(errors="replace").strip()


def prepare_offline() -> None:
    """Fetch every package that the app needs, for a PC with the same system and Python."""
    platform = make_environment()
    fetched = WHEELS.with_name("wheels-incomplete")
    shutil.rmtree(fetched, ignore_errors=True)
    pip(platform, "download", "--dest", str(fetched), ".[instruments]", "setuptools")
    (fetched / "platform.txt").write_text(platform, encoding="utf-8")
    shutil.rmtree(WHEELS, ignore_errors=True)
    fetched.rename(WHEELS)
    print(f"Copy {ROOT}, without .venv, to a PC that has {platform}, and start Metro there.")


def check_wheels(platform: str) -> None:
    """Stop unless the folder ``wheels`` was prepared for this ``platform``."""
    try:
        prepared_for = (WHEELS / "platform.txt").read_text(encoding="utf-8").strip()
    except OSError:
        sys.exit(f"The folder {WHEELS} has no file platform.txt. {PREPARE_AGAIN}")
    if prepared_for != platform:
        sys.exit(
            f"The folder {WHEELS} was prepared for {prepared_for}, and this is {platform}. "
            f"Delete {ENVIRONMENT}, and run start.py with the Python that it was prepared for."
        )


def pip(platform: str, command: str, *arguments: str) -> None:
    """Run pip in the environment. If it fails, say why and stop."""
    line = [str(PYTHON), "-m", "pip", command, "--disable-pip-version-check"]
    # Laboratory PCs have no compiler, so only ready-built packages are taken.
    line += ["--only-binary", ":all:", "--constraint", pins(platform), *arguments]
    done = subprocess.run(line, cwd=ROOT, capture_output=True, text=True, errors="replace")
    if done.returncode:
        print(done.stdout[-3000:] + done.stderr, file=sys.stderr)
        sys.exit(explained(done.stdout + done.stderr, platform, str(WHEELS) in arguments))


def explained(output: str, platform: str, offline: bool) -> str:
    """Why pip failed, from its ``output``."""
    if re.search("Retrying|ConnectionError|ProxyError|SSLError", output):
        return "The packages could not be fetched. With no internet, see docs/installing.md."
    if missing := NOT_FOUND.search(output):
        package = missing[1] or missing[2]
        if offline:
            return f"The folder {WHEELS} lacks the needed version of {package}. {PREPARE_AGAIN}"
        return (
            f"The package {package} has no ready-built version (wheel) for "
            f"{platform}. docs/installing.md lists the platforms that were tried."
        )
    return "The installation failed; pip's message is above."


def main(arguments: list[str]) -> int:
    """Do what the arguments ask, and return the exit status."""
    if sys.version_info < (3, 11):  # noqa: UP036 (this script may be started by any Python)
        sys.exit("Metro needs Python 3.11 or later.")
    task = arguments[0] if arguments else ""
    if task == "offline":
        prepare_offline()
        return 0
    if task == "install":
        install("dev")
        return 0
    if task in ("test", "quick"):
        install("test")
        subset = ["-m", "quick"] if task == "quick" else []
        command = ["pytest", "--numprocesses", "auto", "--dist", "loadfile", *subset]
        command += arguments[1:]
    else:
        offline = WHEELS.is_dir()
        install("instruments" if offline else "", offline)
        command = ["metro_app", "app", *arguments]
    line = [str(PYTHON), "-m", *command]
    os.chdir(ROOT)
    if os.name != "nt":
        os.execv(PYTHON, line)  # so that signals reach the app itself
    try:
        return subprocess.call(line)
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
