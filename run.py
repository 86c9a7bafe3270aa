"""Run ventlog from a checkout, with nothing installed but Python 3.11 or later.

python run.py demo       any ventlog command works here
python run.py test       the test suite; further arguments go to pytest
python run.py lint       ruff, mypy and the import layers
python run.py bundle     wheels for a field PC with no network; see bundle.py
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(SCRIPTS / "python")


def install(with_tools: bool) -> None:
    """Make .venv and fill it, unless it already holds what this checkout pins."""
    import tomllib

    project, pins = ROOT / "pyproject.toml", ROOT / "constraints.txt"
    wanted = hashlib.sha256(os.fsencode(ROOT) + project.read_bytes() + pins.read_bytes()).hexdigest()
    stamp = VENV / ("installed-tools" if with_tools else "installed")
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print("Setting up .venv; this happens once.", file=sys.stderr)
    # The pip that comes with Python 3.11 cannot read dependency groups.
    tools = tomllib.loads(project.read_text("utf-8"))["dependency-groups"]["dev"] if with_tools else []
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    for step in ([sys.executable, "-m", "venv", str(VENV)], [*pip, "-c", pins.name, "-e", ".", *tools]):
        if subprocess.call(step, cwd=ROOT, stdout=sys.stderr):
            sys.exit("Set-up failed; see above. It needs Python's venv module and, once, the network.")
    stamp.write_text(wanted)
    (VENV / "installed").write_text(wanted)


def lint() -> int:
    checks = (
        [PYTHON, "-m", "ruff", "check", "."],
        [PYTHON, "-m", "ruff", "format", "--check", "."],
        [PYTHON, "-m", "mypy"],
        [PYTHON, "-m", "mypy", "--platform", "win32"],
        [str(SCRIPTS / "lint-imports")],
    )
    return max(abs(subprocess.call(check, cwd=ROOT)) for check in checks)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this script may be started by any Python
        sys.exit("ventlog needs Python 3.11 or later.")
    command = arguments[0] if arguments else "--help"
    install(with_tools=command in ("test", "lint"))
    if command == "lint":
        return lint()
    # Ctrl+C reaches the child too; let it finish its own clean stop.
    signal.signal(signal.SIGINT, lambda *_: None)
    if command == "bundle":
        return subprocess.call([PYTHON, str(ROOT / "bundle.py"), *arguments[1:]])
    if command == "test":
        return subprocess.call([PYTHON, "-m", "pytest", *(arguments[1:] or ["-n", "2"])], cwd=ROOT)
    return subprocess.call([PYTHON, "-m", "ventlog", command, *arguments[1:]])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
