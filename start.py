"""Install Metro into ``.venv`` beside this file, then open the app or run the tests.

python start.py [--port N]      install, and open the app
python start.py test [ARGS]     install, and run the tests on all cores
python start.py quick [ARGS]    the same for a subset that takes about a minute
python start.py install         install what is needed to develop, and stop
python start.py offline         fetch all that Metro needs into the folder ``wheels``

Where the folder ``wheels`` exists, Metro is installed from it, with no internet.
"""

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
PINS = "constraints-3.15.txt" if sys.version_info >= (3, 15) else "constraints.txt"
# Laboratory PCs have no compiler, so only ready-built packages are taken, in the tested versions.
TESTED = ["--only-binary", ":all:", "--constraint", PINS]
NOT_FOUND = re.compile(r"No matching distribution found for ([\w.-]+)|\(constraint\) ([\w.-]+)")


def install(extra: str) -> None:
    """Install the checkout, unless it already is, with the same requirements."""
    recipe = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", PINS))
    digest = hashlib.sha256(recipe + bytes(ROOT)).hexdigest()[:12]
    done = ENVIRONMENT / f"installed-{extra}-{digest}"
    make_environment()
    if done.exists():
        return
    source = []
    if WHEELS.is_dir():
        prepared_for = (WHEELS / "platform.txt").read_text(encoding="utf-8")
        if prepared_for != PLATFORM:
            sys.exit(
                f"The folder {WHEELS} was prepared for {prepared_for}, and this is {PLATFORM}."
            )
        source = ["--no-index", "--find-links", str(WHEELS)]
    print(f"Installing Metro into {ENVIRONMENT}. This takes a few minutes, once.", flush=True)
    pip("install", *source, "--editable", f".[{extra}]" if extra else ".")
    done.touch()


def make_environment() -> None:
    """Make the virtual environment. One whose Python was removed or upgraded is made again."""
    if environment_works():
        return
    is_ours = (ENVIRONMENT / "pyvenv.cfg").exists()
    if is_ours:
        print(f"The Python of {ENVIRONMENT} has gone, so it is made again.", flush=True)
    try:
        venv.create(ENVIRONMENT, clear=is_ours, with_pip=True, symlinks=os.name != "nt")
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(
            f"No virtual environment could be made ({error}). On Debian: apt install python3-venv"
        )


def environment_works() -> bool:
    """Whether its Python starts, and still finds the packages that were installed for it."""
    check = "import importlib.util as u, sys; sys.exit(u.find_spec('pip') is None)"
    try:
        return subprocess.run([PYTHON, "-c", check], capture_output=True).returncode == 0
    except OSError:
        return False


def prepare_offline() -> None:
    """Fetch every package that the app needs, for a PC with the same system and Python."""
    make_environment()
    fetched = WHEELS.with_name("wheels-incomplete")
    shutil.rmtree(fetched, ignore_errors=True)
    pip("download", "--dest", str(fetched), ".[instruments]", "setuptools")
    (fetched / "platform.txt").write_text(PLATFORM, encoding="utf-8")
    shutil.rmtree(WHEELS, ignore_errors=True)
    fetched.rename(WHEELS)
    print(f"Copy {ROOT}, without .venv, to a PC that has {PLATFORM}, and start Metro there.")


def pip(command: str, *arguments: str) -> None:
    """Run pip in the environment. If it fails, say why and stop."""
    line = [str(PYTHON), "-m", "pip", command, "--disable-pip-version-check"]
    done = subprocess.run(
        [*line, *TESTED, *arguments], cwd=ROOT, capture_output=True, text=True, errors="replace"
    )
    if done.returncode:
        print(done.stdout[-3000:] + done.stderr, file=sys.stderr)
        sys.exit(explained(done.stdout + done.stderr))


def explained(output: str) -> str:
    """Why pip failed, from its ``output``."""
    if re.search("Retrying|ConnectionError|ProxyError|SSLError", output):
        return "The packages could not be fetched. With no internet, see docs/installing.md."
    if missing := NOT_FOUND.search(output):
        return (
            f"The package {missing[1] or missing[2]} has no ready-built version (wheel) for "
            f"{PLATFORM}. docs/installing.md lists the platforms that were tried."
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
        install("instruments" if WHEELS.is_dir() else "")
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
