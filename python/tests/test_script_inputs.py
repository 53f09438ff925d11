"""What scripts get beside their points: the period, the covariates and the study's columns."""

import numpy as np
import pandas
import pytest

BOTH = pytest.mark.parametrize("language", ["py", "R"])
PLOT = "window = { x = [0, 3], y = [0, 2] }"
POINTS = "x,y,date,tag\n0.5,0.5,2024-02-01,a\n2.5,1.5,2024-03-01,b\n3,0.2,2024-02-11,c\n"


def raster(top_row):
    """Three columns and two rows of unit cells, with 1, 2 and 3 in the bottom row."""
    return f"ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\n{top_row}\n1 2 3\n"


def own(language, function):
    return f'{{ script = "own.{language}", function = "{function}" }}'


def write_script(folder, language, python, r):
    folder.write(f"own.{language}", python if language == "py" else r)


@BOTH
def test_the_period_and_the_covariates_reach_every_kind_of_function(folder, language):
    python = """
        import numpy as np
        def check(window):
            assert window.period == (0, 29) and window.dates[0] == np.datetime64("2024-02-01")
            assert window.dates[1] == np.datetime64("2024-03-01")
            grid = window.grids["soil"]
            assert grid.values.tolist() == [[1, 2, 3], [4, 5, 6]] and list(grid.y) == [0.5, 1.5]
            np.testing.assert_equal(grid.at([3, 0, 4, np.nan], 2), [6, 4, np.nan, np.nan])
        def f(p):
            check(p)
            assert list(p.covariates["soil"]) == list(p.grids["soil"].at(p.x, p.y))
            return p.covariates["soil"].sum()
        def fit(p): return {"sum": f(p)}
        def draw(window, rng):
            check(window)
            return [1.5], [1.5]
        def bare(p): return p.period is p.dates is None and p.grids == p.covariates == {}
    """
    r = """
        check <- function(W) {
          stopifnot(identical(attr(W, "period"), c(0, 29)))
          stopifnot(identical(format(attr(W, "dates")), c("2024-02-01", "2024-03-01")))
          grid <- attr(W, "grids")$soil
          stopifnot(grid$v == rbind(1:3, 4:6), identical(grid$yrow, c(0.5, 1.5)))
        }
        f <- function(X) {
          check(X)
          stopifnot(attr(X, "covariates")$soil == attr(X, "grids")$soil[X])
          sum(attr(X, "covariates")$soil)
        }
        fit <- function(X) c(sum = f(X))
        draw <- function(W) { check(W); list(x = 1.5, y = 1.5) }
        parts <- c("period", "dates", "grids", "covariates")
        bare <- function(X) !any(parts %in% names(attributes(X)))
    """
    write_script(folder, language, python, r)
    folder.write("p.csv", POINTS)
    folder.write("soil.asc", raster("4 5 6"))
    keys = f'{PLOT}, period = [2024-02-01, 2024-03-01], covariates.soil = "soil.asc"'
    folder.study(f"""
        dataset.d = {{ points = "p.csv", {keys} }}
        dataset.plain = {{ points = "p.csv", {PLOT} }}
        model.m = {{ process = {own(language, "draw")}, {keys} }}
        estimate.e = {{ on = "d", statistic = {own(language, "f")} }}
        estimate.bare = {{ on = "plain", statistic = {own(language, "bare")} }}
        fit.a = {{ on = ["d", "m"], method = {own(language, "fit")} }}
    """)
    assert "raised" not in folder.run("--jobs=1").stderr
    assert list(folder.table("e/curves").value) == [10]
    assert list(folder.table("bare/curves").value) == [1]
    assert list(folder.table("a/fits").estimate) == [10, 5]


@BOTH
def test_a_null_moves_the_points_over_the_covariates(folder, language):
    python = "def f(p): return p.covariates['soil'].mean()"
    write_script(folder, language, python, "f <- function(X) mean(attr(X, 'covariates')$soil)")
    rich = np.random.default_rng(1).random((20, 2)) + [2, 1]
    pandas.DataFrame(rich, columns=["x", "y"]).to_csv("p.csv", index=False)
    folder.write("soil.asc", raster("4 5 6"))
    folder.study(f"""
        dataset.d = {{ points = "p.csv", {PLOT}, covariates.soil = "soil.asc" }}
        test.t = {{ on = "d", statistic = {own(language, "f")}, null = "csr", simulations = 199 }}
    """)
    folder.run()
    envelope = folder.table("t/envelopes").iloc[0]
    # The mean of 199 × 20 throws of a die has the standard error 0.027.
    assert envelope.value == 6 and abs(envelope.central - 3.5) < 0.11


@BOTH
def test_a_worker_keeps_the_grids_of_many_sources_apart(folder, language):
    python = "def f(p): return p.grids['soil'].values[1, 0] - p.covariates['soil'][0]"
    r = "f <- function(X) attr(X, 'grids')$soil$v[2, 1] - attr(X, 'covariates')$soil"
    write_script(folder, language, python, r)
    folder.write("p.csv", "x,y\n0.5,0.5\n")
    # They are more than a worker keeps.
    names = [f"{number}.asc" for number in range(270)]
    for number, name in enumerate(names):
        folder.write(name, raster(f"{number + 1} 5 6"))
    folder.study(f"""
        dataset.d = {{ points = "p.csv", {PLOT}, covariates.soil = {names} }}
        estimate.e = {{ on = "d", statistic = {own(language, "f")} }}
    """)
    folder.run("--jobs=1")
    assert list(folder.table("e/curves").value) == list(range(270))


SHAPED = f"""
    [dataset.d]
    points = "p.csv"
    {PLOT}
    covariates.soil = "soil.asc"
    join.later = {{ file = "later.csv", on = "tag" }}
    derive.twice = "2 * size"
    classes.stage = {{ big = {{ size = {{ from = 5 }} }}, small = {{ size = {{ to = 4 }} }} }}
    columns.type = "stage"
"""


def write_shaped(folder, fate="died"):
    folder.write("p.csv", POINTS)
    folder.write("soil.asc", raster("4 5 6"))
    folder.write("later.csv", f"tag,size,fate\nb,7,{fate}\na,2,é\n")


@BOTH
def test_added_columns_are_marks_and_labels_and_travel_with_their_points(folder, language):
    python = """
        def f(p):
            rows = zip(p.labels["fate"], p.labels["stage"], p.marks["twice"].astype(str))
            expected = {("é", "small", "4.0"), ("died", "big", "14.0"), (None, None, "nan")}
            assert set(rows) == expected
            return p.x[p.labels["fate"] == "died"].sum()
        def confined(p): return len(p.labels) + len(p.marks)
    """
    r = """
        f <- function(X) {
          labels <- attr(X, "labels")
          rows <- paste(labels$fate, labels$stage, attr(X, "values")$twice)
          stopifnot(is.factor(labels$fate))
          stopifnot(setequal(rows, c("\\u00e9 small 4", "died big 14", "NA NA NaN")))
          X$x[which(labels$fate == "died")]
        }
        confined <- function(X) length(attr(X, "labels")) + length(attr(X, "values"))
    """
    write_script(folder, language, python, r)
    write_shaped(folder)
    folder.study(f"""{SHAPED}
    [test.t]
    on = "d"
    statistic = {own(language, "f")}
    null = ["csr", "relabel"]
    simulations = 39
    [estimate.e]
    on = "d"
    statistic = {own(language, "confined")}
    mark = "twice"
    """)
    assert "raised" not in folder.run().stderr
    envelopes = folder.table("t/envelopes")
    assert list(envelopes.value) == [2.5, 2.5] and all(envelopes.lower < envelopes.upper)
    assert list(folder.table("e/curves").value) == [1]


def test_a_changed_label_or_covariate_runs_the_script_again(folder):
    folder.write("own.py", "def f(p): return len(p.labels['fate'][1]) + p.grids['soil'].at(0, 2)")
    folder.study(f'{SHAPED}\n    [estimate.e]\n    on = "d"\n    statistic = {own("py", "f")}')
    # No point lies on the cell that changes.
    for fate, corner in [("died", 4), ("lived", 4), ("lived", 40)]:
        write_shaped(folder, fate)
        folder.write("soil.asc", raster(f"{corner} 5 6"))
        folder.run()
        assert list(folder.table("e/curves").value) == [len(fate) + corner]
    assert " 0 of " in folder.run().stdout


@BOTH
def test_each_pattern_has_its_own_distances_on_a_grid(folder, language):
    python = """
        import numpy as np
        def f(p):
            grid, adult = p.grids["near"], p.types == "adult"
            exact = np.hypot(grid.x - p.x[adult], grid.y[:, None] - p.y[adult])
            np.testing.assert_allclose(grid.values, exact)
            return p.covariates["near"][~adult]
    """
    r = """
        f <- function(X) {
          grid <- as.data.frame(attr(X, "grids")$near)
          adult <- X$marks == "adult"
          exact <- sqrt((grid$x - X$x[adult])^2 + (grid$y - X$y[adult])^2)
          stopifnot(all.equal(grid$value, exact))
          attr(X, "covariates")$near[!adult]
        }
    """
    write_script(folder, language, python, r)
    folder.write("p.csv", "x,y,type,image\n1,1,adult,a\n1,2,young,a\n0,1,adult,b\n3,1,young,b\n")
    near = 'covariates.near.distance.type = "adult"'
    folder.study(f"""
        dataset.d = {{ points = "p.csv", {PLOT}, by = "image", {near} }}
        estimate.e = {{ on = "d", statistic = {own(language, "f")} }}
    """)
    assert "raised" not in folder.run("--jobs=1").stderr
    assert list(folder.table("e/curves").value) == [1, 3]


@BOTH
def test_a_polygons_text_comes_as_labels(folder, language):
    python = """
        def f(p):
            grid = p.grids["soil"]
            assert grid.labels[int(grid.at(2.5, 1.5))] == p.covariates["soil"][1]
            assert list(p.covariates["soil"][::2]) == ["clay", None]
            return len(p.covariates["soil"][1])
    """
    r = """
        f <- function(X) {
          soil <- as.character(attr(X, "covariates")$soil)
          stopifnot(attr(X, "grids")$soil[list(x = 2.5, y = 1.5)] == soil[2])
          stopifnot(identical(soil[-2], c("clay", NA)))
          nchar(soil[2])
        }
    """
    write_script(folder, language, python, r)
    folder.write("p.csv", POINTS)
    soil = 'covariates.soil = { file = "soil.csv", value = "kind" }'
    folder.study(f"""
        dataset.d = {{ points = "p.csv", {PLOT}, {soil} }}
        estimate.e = {{ on = "d", statistic = {own(language, "f")} }}
    """)
    left, upper = "0 0, 2 0, 2 2, 0 2, 0 0", "2 1, 3 1, 3 2, 2 2, 2 1"
    for kind in ["sand", "sandy"]:
        rows = f'clay,"POLYGON (({left}))"\n{kind},"POLYGON (({upper}))"'
        folder.write("soil.csv", f"kind,wkt\n{rows}\n")
        folder.run()
        assert list(folder.table("e/curves").value) == [len(kind)]
