"""Writing frames as Parquet files, which keep every bit of a number."""

from pathlib import Path
from typing import Any

import pandas

from . import _anndata
from ._errors import StudyError


def _tidied(frame: pandas.DataFrame) -> pandas.DataFrame:
    """The frame with its named index as columns, and with columns that Parquet can hold."""
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame.copy()
    frame = frame.rename(columns=str)
    for name in frame.columns:
        # A spreadsheet's column of numbers with a few words, which the program can explain.
        if (
            pandas.api.types.infer_dtype(frame[name]).startswith("mixed")
            and frame[name].dtype == "O"
        ):
            frame[name] = frame[name].map(str, na_action="ignore")
    return frame


def write(name: str, frame: Any, path: Path) -> None:
    """Writes a frame, or an AnnData object's points. GeoPandas keeps its coordinate system."""
    if _anndata.is_anndata(frame):
        frame = _anndata.points(name, frame)
    if isinstance(frame, pandas.Series) and frame.dtype.name == "geometry":
        frame = frame.to_frame("geometry")
    if isinstance(frame, pandas.DataFrame):
        if not frame.columns.is_unique:
            raise StudyError(f"data[{name!r}] has two columns of one name; rename one")
        _tidied(frame).to_parquet(path, index=False)
    elif hasattr(frame, "lazy") and hasattr(frame.lazy(), "collect"):
        frame.lazy().collect().write_parquet(path)
    else:
        raise StudyError(
            f"data[{name!r}] is of type {type(frame).__name__}; "
            "give a pandas, polars or GeoPandas frame, or an AnnData object"
        )
