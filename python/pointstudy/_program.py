"""Finding the `pointstudy` program."""

import os
import sys
from importlib.metadata import files
from pathlib import Path

from ._errors import StudyError


def program() -> Path:
    """The program that came with this package, unless POINTSTUDY_PROGRAM names another."""
    if chosen := os.environ.get("POINTSTUDY_PROGRAM"):
        if not Path(chosen).is_file():
            raise StudyError(f"POINTSTUDY_PROGRAM names {chosen}, and there is no such file")
        return Path(chosen).absolute()
    # The installer's record says where it put the program, which need not be on the PATH.
    for recorded in files("pointstudy") or []:
        path = Path(str(recorded.locate())).resolve()
        if recorded.name in ("pointstudy", "pointstudy.exe") and path.is_file():
            return path
    raise StudyError(
        "the pointstudy program is missing; install the package again, "
        "or name the program in POINTSTUDY_PROGRAM"
    )


def environment() -> dict[str, str]:
    """The program's environment, in which a study's scripts run in this same Python."""
    return {"POINTSTUDY_PYTHON": sys.executable, **os.environ}
