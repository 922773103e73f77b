"""Install Metro into ``.venv`` beside this file, then open the app or run the tests.

python start.py [--port N]     install, and open the app
python start.py test [ARGS]    install, and run pytest
python start.py install        install what is needed to develop, and stop
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = Path(os.environ.get("METRO_VENV") or ROOT / ".venv")
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extra: str) -> None:
    """Install the checkout, unless it already is, with the same requirements."""
    constraints = ROOT / "constraints.txt"
    recipe = (ROOT / "pyproject.toml").read_bytes() + constraints.read_bytes() + bytes(ROOT)
    done = ENVIRONMENT / f"installed-{extra}-{hashlib.sha256(recipe).hexdigest()[:12]}"
    if done.exists():
        return
    print(f"Installing Metro into {ENVIRONMENT}. This takes a few minutes, once.", flush=True)
    try:
        venv.create(ENVIRONMENT, with_pip=True)
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(
            f"No virtual environment could be made ({error}). On Debian: apt install python3-venv"
        )
    # The exact versions are those tested, on Python 3.11. A later Python may need later ones.
    pins = ["--constraint", constraints.name] if sys.version_info < (3, 12) else []
    target = f".[{extra}]" if extra else "."
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, *pins, "--editable", target], cwd=ROOT):
        sys.exit("The installation failed; pip's message is above.")
    done.touch()


def main(arguments: list[str]) -> int:
    """Do what the arguments ask, and return the exit status."""
    if sys.version_info < (3, 11):  # noqa: UP036 (this script may be started by any Python)
        sys.exit("Metro needs Python 3.11 or later.")
    if arguments == ["install"]:
        install("dev")
        return 0
    testing = arguments[:1] == ["test"]
    install("test" if testing else "")
    command = ["pytest", *arguments[1:]] if testing else ["metro_app", "app", *arguments]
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
