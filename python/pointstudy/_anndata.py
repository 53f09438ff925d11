"""An AnnData object as a frame of points. Only its attributes are used, and not its package."""

from typing import Any

import numpy
import pandas

from ._errors import StudyError

_AXES = ["x", "y", "z"]


def is_anndata(value: Any) -> bool:
    # The class is asked, since a frame has an attribute for each of its columns.
    return hasattr(type(value), "obs") and hasattr(type(value), "obsm")


def _in_memory(table: Any) -> Any:
    """A table that `anndata.experimental.read_lazy` has left on disk, or any other as it is."""
    return table.to_memory() if hasattr(type(table), "to_memory") else table


def _spatial(name: str, cells: Any) -> Any:
    if "spatial" in cells.obsm:
        return _in_memory(cells.obsm["spatial"])
    keys = list(cells.obsm)
    has = f"its `obsm` has {', '.join(map(repr, keys))}" if keys else "its `obsm` is empty"
    raise StudyError(
        f'data[{name!r}] has no obsm["spatial"]; {has}. Put the coordinates there, '
        "or give its `.obs` if that has them as columns"
    )


def _coordinates(name: str, spatial: Any) -> pandas.DataFrame:
    """The columns of `spatial` as x, y and any z: by those names if it has them, else in order."""
    if hasattr(type(spatial), "toarray"):
        spatial = spatial.toarray()
    if not isinstance(spatial, pandas.DataFrame):
        spatial = numpy.asarray(spatial)
    if spatial.ndim != 2 or spatial.shape[1] not in (2, 3):
        raise StudyError(
            f'obsm["spatial"] of data[{name!r}] has the shape {spatial.shape}; '
            "give it a column each for x, y and any z"
        )
    frame = pandas.DataFrame(spatial).reset_index(drop=True)
    axes = _AXES[: frame.shape[1]]
    given = [str(column).lower() for column in frame.columns]
    if sorted(given) == axes:
        return frame.set_axis(given, axis="columns")[axes]
    if any(column in _AXES and column != axis for column, axis in zip(given, axes, strict=True)):
        raise StudyError(
            f'obsm["spatial"] of data[{name!r}] has the columns {list(frame.columns)}; '
            f"name them {', '.join(axes)}"
        )
    return frame.set_axis(axes, axis="columns")


def points(name: str, cells: Any) -> pandas.DataFrame:
    """A row for each of `cells`, in their order: its coordinates, its name and its `obs`."""
    coordinates = _coordinates(name, _spatial(name, cells))
    obs = pandas.DataFrame(_in_memory(cells.obs))
    # A lazily read index has the name that the file's format gives to one without a name.
    index_name = "obs_names" if obs.index.name in (None, "_index") else str(obs.index.name)
    # AnnData lets a column share the index's name only if it has the same values.
    is_a_column = index_name in obs.columns
    obs = obs.rename_axis(index_name).reset_index(drop=is_a_column)

    # The program matches names in any case, so `X` would be a rival of `x` too.
    renamed: dict[Any, str] = {}
    for column in obs.columns:
        if str(column).lower() in coordinates.columns:
            renamed[column] = f"obs_{column}"
            while renamed[column] in obs.columns:
                renamed[column] = f"obs_{renamed[column]}"
    return pandas.concat([coordinates, obs.rename(columns=renamed)], axis="columns")
