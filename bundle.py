"""Packs ventlog and every wheel that it needs into one zip, for a field PC with no network."""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent
PINS = ROOT / "constraints.txt"

# pip takes a platform tag exactly, so each that a wheel of ours may carry is named.
PLATFORMS = {
    "windows": ["win_amd64"],
    "linux": ["manylinux2014_x86_64", *(f"manylinux_2_{minor}_x86_64" for minor in range(17, 29))],
}
_INSTALL = "-m pip install --no-index --disable-pip-version-check --find-links wheels ventlog"
SCRIPTS = {
    "windows": {
        "install.bat": (
            '@echo off\r\ncd /d "%~dp0"\r\n'
            f"py -{{python}} -m venv env && env\\Scripts\\python {_INSTALL} && echo Done. Try: "
            "ventlog demo\r\n"
            "pause\r\n"
        ),
        "ventlog.bat": '@"%~dp0env\\Scripts\\ventlog" %*\r\n',
    },
    "linux": {
        "install.sh": (
            '#!/bin/sh\nset -e\ncd "$(dirname "$0")"\n'
            f"python{{python}} -m venv env\nenv/bin/python {_INSTALL}\necho 'Done. Try: ./ventlog demo'\n"
        ),
        "ventlog": '#!/bin/sh\nexec "$(dirname "$0")/env/bin/ventlog" "$@"\n',
    },
}


def pip(*arguments: str | Path) -> None:
    if subprocess.call([sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check", *arguments]):
        sys.exit("No bundle was made; see above. Making one needs the network.")


def windows_only() -> list[str]:
    """pip judges a dependency's marker by this PC, not by the one that the bundle is for."""
    pins = (line.partition(";") for line in PINS.read_text("utf-8").splitlines())
    return [pin.strip() for pin, _, marker in pins if re.search("== '(win32|nt)'", marker)]


def build(system: str, python: str, out: Path) -> Path:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "ventlog")
        wheels = folder / "wheels"
        pip("wheel", "--no-deps", "--wheel-dir", wheels, ROOT)
        [ours] = wheels.glob("*.whl")
        target = [f"--python-version={python}", *(f"--platform={tag}" for tag in PLATFORMS[system])]
        extras = windows_only() if system == "windows" else []
        pip("download", "--only-binary=:all:", *target, "-c", PINS, "--dest", wheels, ours, *extras)
        for name, text in SCRIPTS[system].items():
            (folder / name).write_bytes(text.replace("{python}", python).encode("ascii"))
            (folder / name).chmod(0o755)
        shutil.copy(ROOT / "README.md", folder)
        shutil.copytree(ROOT / "docs", folder / "docs")
        name = f"ventlog-{ours.name.split('-')[1]}-{system}-python{python}"
        return Path(shutil.make_archive(str(out.resolve() / name), "zip", scratch))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python run.py bundle", description=__doc__)
    parser.add_argument("system", choices=PLATFORMS, help="that of the field PC, which must be 64-bit x86")
    parser.add_argument("--python", default="3.11", help="the field PC's Python version (default: 3.11)")
    parser.add_argument("--out", type=Path, default=Path("dist"), help="a folder for the zip (default: dist)")
    options = parser.parse_args()
    print(build(options.system, options.python, options.out))


if __name__ == "__main__":
    main()
