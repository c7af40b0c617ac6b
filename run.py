"""Set labkit up in .venv and run it. Needs only Python 3.11 or newer.

python run.py              open JupyterLab on your own copy of the labs
python run.py test         run the tests
python run.py ARGS...      run `labkit ARGS...`; try --help
"""

# The syntax stays that of Python 3.6, so that an old Python gets as far as the message in main().
import hashlib
import json
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# Says what is installed. It is empty while a first set-up is under way, so a broken one is redone.
STAMP = VENV / "labkit-setup.json"

NO_VENV = f"""Python could not create the environment in {VENV}
  - On Debian or Ubuntu, run: sudo apt install python3-venv
  - Otherwise check that you may write to that folder."""
NO_PACKAGES = """The packages could not be installed; pip's message is above.
  - The first start needs the internet and about 1 GB of disk space.
  - Behind a proxy, set HTTPS_PROXY. On Windows, a short folder name such as C:\\labkit avoids over-long paths.
  - If your Python is only weeks old, some packages may not support it yet: use the version before it."""


class SetupError(Exception):
    pass


def read_stamp() -> "dict[str, str] | None":
    """None if this script did not make .venv."""
    try:
        return dict(json.loads(STAMP.read_text(encoding="utf-8")))
    except OSError:
        return None
    except (ValueError, TypeError):
        return {}


def succeeds(*command: "str | Path", quiet: bool = False) -> bool:
    output = subprocess.DEVNULL if quiet else None
    try:
        return subprocess.call([str(part) for part in command], cwd=ROOT, stdout=output, stderr=output) == 0
    except OSError:
        return False


def create_environment(is_ours: bool) -> None:
    if not is_ours and succeeds(PYTHON, "-m", "pip", "--version", quiet=True):
        return
    is_ours = is_ours or not VENV.exists()
    base_python = getattr(sys, "_base_executable", sys.executable)
    try:
        created = succeeds(base_python, "-m", "venv", *(["--clear"] if is_ours else []), VENV)
    finally:
        if is_ours and VENV.is_dir():
            STAMP.write_text("{}", encoding="utf-8")
    if not created:
        raise SetupError(NO_VENV)


def set_up(with_tests: bool) -> None:
    stamp = read_stamp()
    needs = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()
    part = "test" if with_tests else "course"
    # An environment does not survive a move of the folder, or the removal of its Python.
    usable = bool(stamp and stamp.get("root") == str(ROOT)) and succeeds(PYTHON, "-c", "", quiet=True)
    installed = stamp if stamp and usable else {}
    if installed.get(part) == needs:
        return
    print("Setting labkit up. This takes a few minutes, once.", flush=True)
    if not usable:
        create_environment(is_ours=stamp is not None)
    target = ".[test]" if with_tests else "."
    if succeeds(PYTHON, "-m", "pip", "install", "--disable-pip-version-check", "--editable", target):
        installed.update({"root": str(ROOT), "course": needs, part: needs})
        STAMP.write_text(json.dumps(installed), encoding="utf-8")
    elif part in installed:
        print("The packages could not be updated. Going on with those already installed.", flush=True)
    else:
        raise SetupError(NO_PACKAGES)


def main(arguments: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        print(
            f"labkit needs Python 3.11 or newer, and this is {sys.version.split()[0]}. See python.org/downloads."
        )
        return 1
    if not arguments or (arguments[0].startswith("-") and arguments[0] not in ("-h", "--help")):
        arguments = ["start", *arguments]
    testing = arguments[0] == "test"
    try:
        set_up(testing)
    except (SetupError, OSError, KeyboardInterrupt) as error:
        print(f"\nThe set-up did not finish. {error}\nThen run the same command again.", file=sys.stderr)
        return 1
    if testing:
        os.chdir(ROOT)
        command = [
            str(PYTHON),
            "-m",
            "pytest",
            "-n",
            "auto",
            "--maxprocesses=4",
            "--dist=loadgroup",
            *arguments[1:],
        ]
    else:
        os.environ.setdefault("LABKIT_WORKSPACE", str(ROOT / "my-labs"))
        command = [str(PYTHON), "-P", "-m", "labkit", *arguments]
    os.environ["PATH"] = str(PYTHON.parent) + os.pathsep + os.environ.get("PATH", "")
    if os.name != "nt":
        os.execv(command[0], command)
    try:
        return subprocess.call(command)
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
