"""What a run found, and its tables."""

import html
import json
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path

import pandas

from ._errors import StudyError


def digests(folder: Path) -> dict[str, str]:
    """The hash of each table that the results in `folder` now have."""
    try:
        tables: dict[str, str] = json.loads((folder / "manifest.json").read_bytes())["tables"]
    except (OSError, ValueError, KeyError):
        raise StudyError(f"the results in {folder} are gone; run the study again") from None
    return tables


@dataclass(frozen=True, repr=False)
class Result:
    """A finished study. A notebook shows its report."""

    study: Path
    """The file that was run. `pointstudy run` takes it just as it is."""
    report: Path
    findings: list[str]
    warnings: list[str]
    jobs: int
    computed: int
    """How many of the jobs were not in the cache."""
    _digests: dict[str, str] = field(compare=False)

    @property
    def folder(self) -> Path:
        """Where the report, the manifest and the tables are."""
        return self.report.parent

    @property
    def tables(self) -> list[str]:
        """The names that `table` takes."""
        return [name for name in self._digests if "/shown_" not in name]

    def table(self, name: str) -> pandas.DataFrame:
        """A table, such as `"terrain/tests"`. An undefined number is NaN."""
        if name not in self._digests:
            nearest = get_close_matches(name, self.tables, n=1)
            hint = f"did you mean {nearest[0]!r}?" if nearest else f"there are {self.tables}"
            raise StudyError(f"there is no table {name!r}; {hint}")
        if digests(self.folder).get(name) != self._digests[name]:
            raise StudyError(
                f"a later run has replaced {name!r} in {self.folder}; "
                "give each run its own `name` or `out`"
            )
        return pandas.read_parquet(self.folder / f"{name}.parquet")

    def __repr__(self) -> str:
        warnings = [f"warning: {warning}" for warning in self.warnings]
        return "\n".join([*self.findings, *warnings, f"Report: {self.report}"])

    def _repr_html_(self) -> str:
        if digests(self.folder) != self._digests:
            return f"<pre>{html.escape(repr(self))}\nA later run has replaced this report.</pre>"
        # A frame keeps its styles apart. Without the base, its links would lead to the notebook.
        page = self.report.read_text(encoding="utf-8")
        page = page.replace("<head>", '<head><base href="about:srcdoc">', 1)
        return (
            f'<iframe title="Report" srcdoc="{html.escape(page)}" '
            'sandbox="allow-scripts allow-downloads" '
            'style="width: 100%; height: 45rem; border: 0; background: white"></iframe>'
        )
