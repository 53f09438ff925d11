"""The Python package."""

import html
import json
import shutil
import subprocess
import sys
from pathlib import Path

import geopandas
import numpy as np
import pandas
import polars
import pytest
import shapely

import pointstudy

PROJECT = Path(__file__).parents[2]
SQUARE = {"x": [0, 1], "y": [0, 1]}


def saving(**keys):
    return {"dataset": {"d": {"points": "trees", "window": SQUARE, "save": True, **keys}}}


@pytest.fixture
def trees():
    x, y = np.random.default_rng(1).random((2, 40))
    return pandas.DataFrame({"x": x, "y": y, "species": pandas.Categorical(["oak", "=é"] * 20)})


@pytest.mark.filterwarnings("ignore::pointstudy.StudyWarning")
def test_a_frame_gives_the_stored_results_and_the_command_reruns_them(folder, data):
    study = shutil.copy(PROJECT / "studies" / "island-trees.toml", folder.path)
    frame = pandas.read_csv(data / "bei.csv")
    (data / "bei.csv").unlink()
    result = pointstudy.run(study, data={"data/bei.csv": frame}, out="out")
    stored = pandas.read_parquet(PROJECT / "results/island-trees/terrain/tests.parquet")
    pandas.testing.assert_frame_equal(result.table("terrain/tests"), stored, check_exact=True)
    assert any(finding.startswith("terrain: ") for finding in result.findings)
    assert "terrain/tests" in result.tables and result.computed == result.jobs
    assert str(folder.path) not in (result.folder / "manifest.json").read_text()
    folder.command("verify", result.study, "--out=out")


@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame,
        lambda frame: frame.set_index("species"),
        lambda frame: frame.set_axis(range(80, 0, -2)).convert_dtypes(),
        polars.from_pandas,
        lambda frame: polars.from_pandas(frame).lazy(),
        lambda frame: geopandas.GeoDataFrame(
            frame[["species"]], geometry=geopandas.points_from_xy(frame.x, frame.y)
        ),
    ],
)
def test_every_kind_of_frame_keeps_every_bit(folder, trees, convert):
    points = pointstudy.run(saving(), data={"trees": convert(trees)}).table("d/points")
    assert points[["x", "y", "type"]].values.tolist() == trees.values.tolist()


def test_geopandas_brings_its_coordinate_systems(folder, trees):
    places = geopandas.points_from_xy(500_000 + 900 * trees.x, 900 * trees.y + 6e5, crs=32632)
    plot = geopandas.GeoSeries([shapely.box(499_990, 599_990, 501_000, 601_000)], crs=32632)
    data = {"trees": geopandas.GeoDataFrame(geometry=places).to_crs(4326), "plot": plot}
    points = pointstudy.run(saving(window="plot"), data=data).table("d/points")
    np.testing.assert_allclose(points[["x", "y"]], np.c_[places.x, places.y], rtol=0, atol=1e-3)


def test_frames_stand_for_the_files_of_joins_and_covariates(folder, trees):
    places = geopandas.points_from_xy(500_000 + 900 * trees.x, 900 * trees.y + 6e5, crs=32632)
    halves = [shapely.box(x, 599_000, x + 1000, 602_000) for x in (499_400, 500_400)]
    features = {
        "wells": geopandas.GeoSeries(places[:3]).translate(7, 7),
        "river": geopandas.GeoSeries([shapely.LineString([(5e5, 6e5), (500_900, 600_500)])]),
        "pond": geopandas.GeoSeries([shapely.box(499_900, 599_900, 499_950, 600_500)]),
    }
    features = {name: shapes.set_crs(32632) for name, shapes in features.items()}
    soils = geopandas.GeoDataFrame({"ph": [5.5, 7]}, geometry=halves, crs=32632)
    data = {name: shapes.to_crs(4326) for name, shapes in {**features, "soils": soils}.items()}
    data["trees"] = geopandas.GeoDataFrame({"tag": range(40)}, geometry=places)
    data["later"] = polars.DataFrame({"tag": range(39, -1, -1), "dbh": range(40)})
    covariates = {f"to_{name}": {"distance": name} for name in features}
    covariates["acidity"] = {"file": "soils", "value": "ph"}
    study = saving(
        window={"x": [500_000, 500_900], "y": [600_000, 600_900]},
        join={"later": {"file": "later", "on": "tag"}},
        covariates=covariates,
        derive={"ph": "acidity", **{name: f"to_{name}" for name in features}},
    )
    points = pointstudy.run(study, data=data).table("d/points")
    assert list(points.dbh) == list(range(39, -1, -1))
    assert list(points.ph) == list(np.where(places.x < 500_400, 5.5, 7))
    for name, shapes in features.items():
        # An edge that is straight in degrees bends a little in the plane.
        np.testing.assert_allclose(points[name], places.distance(shapes.union_all()), atol=0.01)


def test_dates_and_arrays_are_taken(folder, trees):
    trees["date"] = pandas.date_range("2024-02-27", periods=40)
    study = saving(period=[pandas.Timestamp("2024-01-01").date(), "2024-12-31"])
    study["estimate"] = {"k": {"on": "d", "statistic": "K", "r": np.linspace(0, 0.3, 7)}}
    result = pointstudy.run(study, data={"trees": trees})
    assert list(result.table("d/points").date[2:4]) == ["2024-02-29", "2024-03-01"]
    assert list(result.table("k/curves").r) == list(np.linspace(0, 0.3, 7))


def test_errors_are_exceptions_with_the_programs_message(folder, trees):
    with pytest.raises(pointstudy.StudyError, match="(?s)outside.*drop"):
        pointstudy.run(saving(), data={"trees": trees.assign(x=trees.x + 0.5)})
    trees.to_csv("trees", index=False)
    with pytest.raises(pointstudy.StudyError, match="(?s)names no file `tress`.*trees"):
        pointstudy.run(saving(), data={"tress": trees})
    with pytest.raises(pointstudy.StudyError, match="type list"):
        pointstudy.run(saving(), data={"trees": [1, 2]})
    with pytest.raises(pointstudy.StudyError, match="put a frame in `data`"):
        pointstudy.run(saving(points=trees))
    with pytest.raises(pointstudy.StudyError, match="no such file"):
        pointstudy.run("absent.toml")
    with pytest.raises(pointstudy.StudyError, match="jobs"):
        pointstudy.run(saving(), jobs=0)
    with pytest.raises(pointstudy.StudyError, match="d/points"):
        pointstudy.run(saving()).table("d/point")


def test_warnings_are_raised_and_kept(folder, trees):
    with pytest.warns(pointstudy.StudyWarning, match="convex hull"):
        result = pointstudy.run(saving(window="convex_hull"), data={"trees": trees})
    assert len(result.warnings) == 1 and result.warnings[0] in repr(result)


def test_a_result_never_gives_a_later_runs_table(folder, trees):
    first = pointstudy.run(saving(), data={"trees": trees})
    assert html.escape("<h1>study</h1>") in first._repr_html_()
    pointstudy.run(saving(), data={"trees": trees[:20]}, name="other")
    assert len(first.table("d/points")) == 40
    pointstudy.run(saving(), data={"trees": trees[:20]})
    with pytest.raises(pointstudy.StudyError, match="later run"):
        first.table("d/points")
    assert "iframe" not in first._repr_html_()


def test_a_study_runs_with_its_own_file_and_then_with_a_frame(folder, trees):
    trees.to_csv("trees", index=False)
    folder.study(
        'dataset.d = { points = "trees", window = { x = [0, 1], y = [0, 1] }, save = true }'
    )
    assert len(pointstudy.run("s.toml").table("d/points")) == 40
    assert len(pointstudy.run("s.toml", data={"trees": trees[:5]}).table("d/points")) == 5
    assert len(pointstudy.run("s.toml").table("d/points")) == 40


def test_scripts_run_in_this_python_and_an_interrupt_ends_the_run(folder, monkeypatch):
    monkeypatch.delenv("POINTSTUDY_PYTHON")
    script = "import sys, time\ndef f(p):\n    print(sys.prefix, file=open('prefix', 'w'))\n"
    folder.write("own.py", script + "    time.sleep(999)")
    study = {
        "model": {"m": {"process": "poisson", "window": SQUARE, "n": 5}},
        "estimate": {"e": {"on": "m", "statistic": {"script": "own.py", "function": "f"}}},
    }
    with pytest.raises(pointstudy.StudyError, match="own.py"):
        pointstudy.run(study)

    def interrupt(share):
        assert 0 <= share < 1
        if Path("prefix").exists() and Path("prefix").read_text():
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        pointstudy.run(study, allow_scripts=True, progress=interrupt)
    assert Path("prefix").read_text().strip() == sys.prefix


def test_the_module_is_the_command():
    command = [sys.executable, "-m", "pointstudy", "--version"]
    assert subprocess.check_output(command, text=True).split()[1] == pointstudy.__version__


def test_a_run_without_results_leaves_the_saved_inputs_as_they_were(folder, trees):
    def files():
        found = [path for path in Path("results").rglob("*") if ".cache" not in path.parts]
        return {path: path.is_file() and path.read_bytes() for path in found}

    def interrupt(share):
        raise KeyboardInterrupt

    first = pointstudy.run(saving(), data={"trees": trees})
    before = files()
    fewer = {"trees": trees[:5]}
    for study, data in [(saving(windw=1), fewer), (first.study, fewer), (saving(), {"trees": 1})]:
        with pytest.raises(pointstudy.StudyError):
            pointstudy.run(study, data=data)
    model = {"process": "poisson", "window": SQUARE, "n": 2000, "replicates": 10**6}
    long = {**saving(), "model": {"m": model}, "estimate": {"k": {"on": "m", "statistic": "K"}}}
    with pytest.raises(KeyboardInterrupt):
        pointstudy.run(long, data=fewer, progress=interrupt)
    assert files() == before and not list(Path("results/.cache/tmp").iterdir())
    second = pointstudy.run(saving(), data=fewer)
    assert len(pandas.read_parquet(second.study.with_name("trees.parquet"))) == 5


def test_any_text_reaches_the_program_as_it_is(folder, trees):
    title = '<i>Quercus</i> "a\\b" \\u0041 \t\r\n\x7f\x01 é 🌳 """ end'
    result = pointstudy.run({"title": title, **saving()}, data={"trees": trees})
    assert json.loads((result.folder / "manifest.json").read_bytes())["title"] == title
    with pytest.raises(pointstudy.StudyError, match="title.*Unicode"):
        pointstudy.run({"title": "caf\udce9", **saving()}, data={"trees": trees})
