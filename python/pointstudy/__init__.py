"""Spatial point-process studies, run by the `pointstudy` program.

>>> result = pointstudy.run("trees.toml", data={"trees.csv": frame})
>>> result.findings
>>> result.table("terrain/tests")
"""

from importlib.metadata import version

from ._errors import StudyError, StudyWarning
from ._program import program
from ._result import Result
from ._run import run

__all__ = ["Result", "StudyError", "StudyWarning", "program", "run"]
__version__: str = version("pointstudy")
