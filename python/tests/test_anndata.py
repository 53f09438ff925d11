"""AnnData objects as points."""

import anndata
import numpy as np
import pandas
import pytest
import scipy.sparse

import pointstudy

SQUARE = {"x": [0, 1], "y": [0, 1]}
PLACES = np.random.default_rng(1).random((40, 3))
XY = PLACES[:, :2]


def saved(cells, **keys):
    study = {"dataset": {"d": {"points": "cells", "window": SQUARE, "save": True, **keys}}}
    return pointstudy.run(study, data={"cells": cells})


def written(result):
    return pandas.read_parquet(result.study.with_name("cells.parquet"))


@pytest.fixture
def cells():
    obs = pandas.DataFrame(
        {
            "type": pandas.Categorical(["T", "B"] * 20, categories=["T", "B", "none"]),
            "genes": pandas.array([None, *range(39)], dtype="Int64"),
            "is_kept": pandas.array([True, False, None, True] * 10, dtype="boolean"),
        },
        index=[f"AAC-{number}" for number in range(40)],
    )
    return anndata.AnnData(np.arange(80.0).reshape(40, 2), obs=obs, obsm={"spatial": XY.copy()})


def on_disk(cells):
    cells.write_h5ad("cells.h5ad")
    return anndata.read_h5ad("cells.h5ad", backed="r")


@pytest.mark.parametrize("convert", [lambda cells: cells, on_disk])
@pytest.mark.parametrize("rows", [None, slice(None, None, -3)])
def test_whole_objects_and_views_keep_every_bit(folder, cells, convert, rows):
    before = cells.obs.copy()
    given = convert(cells) if rows is None else convert(cells)[rows]
    rows = rows or slice(None)
    result = saved(given)
    points = result.table("d/points")
    assert points[["x", "y"]].values.tolist() == XY[rows].tolist()
    assert list(points.type) == list(before.type[rows])
    assert list(written(result).obs_names) == list(before.index[rows])
    pandas.testing.assert_frame_equal(given.obs.astype(object), before[rows].astype(object))
    assert given.is_view == (rows != slice(None))


@pytest.mark.parametrize(
    "spatial",
    [
        lambda index: pandas.DataFrame(XY, index, ["across", "up"]),
        lambda index: pandas.DataFrame(XY[:, ::-1], index, ["Y", "X"]),
        lambda index: pandas.DataFrame(PLACES[:, ::-1], index, ["z", "y", "x"]),
        lambda index: scipy.sparse.csr_matrix(XY),
    ],
)
def test_coordinates_go_by_their_names_or_else_by_their_order(folder, cells, spatial):
    cells.obsm["spatial"] = spatial(cells.obs_names)
    assert saved(cells).table("d/points")[["x", "y"]].values.tolist() == XY.tolist()


def test_a_third_column_is_z_and_obs_yields_its_own_axes(folder, cells):
    cells.obsm["spatial"] = PLACES
    cells.obs = cells.obs.assign(x=7, Y=8, z=9, obs_x=10).rename_axis("barcode")
    result = saved(cells, window={**SQUARE, "z": [0, 1]})
    assert result.table("d/points")[["x", "y", "z"]].values.tolist() == PLACES.tolist()
    others = written(result).loc[0, ["barcode", "obs_obs_x", "obs_Y", "obs_z", "obs_x"]]
    assert list(others) == ["AAC-0", 7, 8, 9, 10]


def test_nullable_columns_serve_as_marks_and_conditions(folder, cells):
    result = saved(cells, where={"is_kept": True, "genes": {"from": 10}})
    kept = (cells.obs.is_kept & (cells.obs.genes >= 10)).fillna(False).to_numpy(bool)
    assert list(result.table("d/points").x) == list(XY[kept, 0])


def test_coordinates_that_are_missing_or_misshapen_are_named(folder, cells):
    cells.obsm["spatial"] = np.zeros((40, 5))
    with pytest.raises(pointstudy.StudyError, match=r"shape \(40, 5\)"):
        saved(cells)
    cells.obsm["spatial"] = pandas.DataFrame(PLACES, cells.obs_names, ["slice", "x", "y"])
    with pytest.raises(pointstudy.StudyError, match="name them x, y, z"):
        saved(cells)
    cells.obsm = {"X_umap": XY, "X_spatial": XY}
    with pytest.raises(pointstudy.StudyError, match="no obsm.*'X_umap', 'X_spatial'"):
        saved(cells)


def test_markers_join_by_name_and_scores_go_back_by_row(folder, cells):
    cells.obs["image"] = ["a", "a", "b", "b"] * 10
    markers = cells[::-1].to_df().set_axis(["CD3", "CD8"], axis=1).rename_axis("obs_names")
    dataset = {
        "points": "cells",
        "window": SQUARE,
        "by": "image",
        "where": {"type": "T"},
        "join": {"markers": {"file": "markers", "on": "obs_names"}},
        "derive": {"score": "CD3 + CD8"},
        "save": True,
    }
    result = pointstudy.run({"dataset": {"d": dataset}}, data={"cells": cells, "markers": markers})
    scores = result.table("d/points").set_index("row")["score"]
    expected = np.where(cells.obs.type == "T", cells.X.sum(axis=1), np.nan)
    np.testing.assert_array_equal(scores.reindex(range(1, len(cells) + 1)), expected)
