import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pandas
import pytest

import pointstudy

PROJECT = Path(__file__).parents[2]


class Folder:
    """A scratch folder in which the command runs the study `s`."""

    def __init__(self, path):
        self.path = path

    def write(self, name, text):
        (self.path / name).write_text(textwrap.dedent(text), encoding="utf-8")

    def study(self, text):
        self.write("s.toml", "format = 1\n" + textwrap.dedent(text))

    def command(self, *arguments, status=0):
        ended = subprocess.run(
            [pointstudy.program(), *arguments],
            cwd=self.path,
            capture_output=True,
            encoding="utf-8",
            timeout=120,
        )
        assert ended.returncode == status, ended.stderr
        return ended

    def run(self, *arguments, status=0):
        return self.command("run", "s.toml", "--allow-scripts", *arguments, status=status)

    def table(self, name, out="results"):
        return pandas.read_parquet(self.path / out / "s" / f"{name}.parquet")

    def results(self, out):
        found = (self.path / out / "s").rglob("*.*")
        return {path.relative_to(self.path / out): path.read_bytes() for path in found}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("POINTSTUDY_PYTHON", sys.executable)
    return Folder(tmp_path)


@pytest.fixture
def data(folder):
    """The shipped data, as `data/` in the scratch folder."""
    return Path(shutil.copytree(PROJECT / "studies" / "data", folder.path / "data"))
