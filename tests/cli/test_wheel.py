import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[2]


def test_the_wheel_holds_every_file_and_works_outside_the_checkout(tmp_path):
    [wheel] = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
        packed = set(archive.namelist())
    for folder in ("logger", "drivers", "simulators", "config"):
        files = (path for path in (ROOT / folder).rglob("*.*") if "__pycache__" not in path.parts)
        assert {path.relative_to(ROOT / folder).as_posix() for path in files} <= packed
    script = "import ventlog.cli as cli; print(cli.__file__); cli.main(['init'])"
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path / "site", encoding="utf-8")
    assert printed.startswith(str(tmp_path.resolve()))
    assert "[test]" in printed
