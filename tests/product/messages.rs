//! What bad input is told. The messages are stored in `tests/data/messages.txt`.

use crate::bench::{Bench, SQUARE, said, snapshot};

/// Each is a file of points, and further keys of its dataset.
const FILES: &[(&str, &str)] = &[
    ("x,y\n0.1,0.2\n\n0.3,abc\n0.5,?!\n", ""),
    ("x,y\n0.1,0.2\n1.5,0.4\n2,2\n3,3\n", ""),
    ("x,y\n0.1,0.2\n0.3,NA\n", ""),
    ("x,y\n0,1,0,2\n0,3,0,4\n", ""),
    ("x,y,type\n0.1,0.2,\"oak, old\n0.3,0.4,ash\n", ""),
    ("x,y\n\"1,234\",0.5\n", ""),
    ("x;y\n1.234;5.678\n", ""),
    ("a,b\n0.1,0.2\n", ""),
    ("1,0.1,0.2\n2,0.3,0.4\n", ""),
    ("x,y,easting,northing\n0.1,0.2,0.3,0.4\n", ""),
    ("x,y,date\n0.1,0.2,01/02/2024\n", "period = [2024-01-01, 2024-12-31]"),
    ("x,y,date\n0.1,0.2,2024-02-01\n", "period = [0, 100]"),
    ("3\ntitle\n0 1 0 1 1\n0.1 0.2\n", ""),
    ("", ""),
];

/// Keys of a model in the unit square that are refused, many of them for their size.
const MODELS: &[&str] = &[
    "process = 'poison'; intensity = 10; replicats = 5",
    "process = 'poisson'; intensity = nan",
    "process = 'poisson'; intensity = -1",
    "process = 'poisson'; intensity = 1e12",
    "process = 'poisson'; intensity = '10 * exp(x +* y)'",
    "process = 'poisson'; intensity = '1000 / (1 + 1e9 * (x - x))'; bound = 10",
    "process = 'poisson'; intensity = 1; replicates = 1e15",
    "process = 'poisson'; intensity = { from = 1, to = 2, count = 1e9 }",
    "process = 'thomas'; parents = { from = 1, to = 2, count = 999 }; \
     offspring = { from = 1, to = 2, count = 999 }; scale = 0.1",
    "process = 'thomas'; parents = inf; offspring = 2; scale = 0",
    "process = 'lgcp'; mean = 50; covariance = { kind = 'exponential', variance = 1, scale = 0.1 }",
    "process = 'lgcp'; mean = 1; grid = [100000, 100000]; \
     covariance = { kind = 'exponential', variance = 1, scale = 0.1 }",
    "process = 'lgcp'; period = [0, 1]; n = 9; grid = [512, 512, 128]; \
     covariance = { kind = 'exponential', variance = 1, scale = 0.1, time = { scale = 1 } }",
    "process = 'determinantal'; intensity = 100; scale = 0.1",
    "process = 'strauss'; beta = 100; gamma = 1.5; radius = 0.05",
    "process = 'inhibition'; n = 100; space = { delta = 0.5 }",
    "process = 'poisson'; n = 9; [estimate.k]; on = 'n'; statistic = 'g'; bandwith = 0.1",
    "process = 'poisson'; n = 9; \
     [estimate.k]; on = 'm'; statistic = 'K'; r = { from = 0, to = 1, count = 1e10 }",
    "process = 'poisson'; n = 9; \
     [test.t]; on = 'm'; statistic = 'K'; null = 'csr'; simulations = 9",
    "process = 'poisson'; n = 9; [estimate.'../../up']; on = 'm'; statistic = 'K'",
    "process = { fit = 'f' }; [fit.f]; on = 'm'; process = 'thomas'",
];

const STUDIES: &[&str] = &[
    "[dataset.d]; points = 'points.csv'; window = 'crossed.csv'",
    "[dataset.d]; points = 'points.csv'; window = 'degrees-plot.geojson'",
    "[dataset.d]; points = 'degrees.csv'; window = 'boundary.csv'",
    "[dataset.d]; points = 'points.csv'; window = { x = [1, 1], y = [0, 1] }",
    "[dataset.d]; points = 'events.xlsx'; window = 'bounding_box'",
    "[dataset.d]; points = 'absent.csv'; window = 'bounding_box'",
    "[dataset.d]; points = 'stray.csv'; window = 'bounding_box'",
    "[dataset.d]; points = 'points.csv'; window = 'bounding_box'; covariates = { h = 'huge.asc' }",
    "[model.m]; process = 'poisson'; n = 9; window = { x = [0, 1], y = [0, 1], z = [0, 1] }; \
     [estimate.f]; on = 'm'; statistic = ['F', 'K']; correction = 'isotropic'",
    "seed = [[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[1]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]",
    "title = 'unclosed",
];

#[test]
fn bad_input_is_refused_with_its_place_cause_and_remedy() {
    let bench = Bench::with("tests/data/forms");
    let mut text = String::new();
    bench.write("stray.csv", b"x,y,type\n1,2,fr\xc3\xaane\n3,4,oak\xff\n");
    bench.write("crossed.csv", "x,y\n1000,2000\n1100,2100\n1100,2000\n1000,2100\n");
    bench.write(
        "huge.asc",
        "ncols 1000000\nnrows 1000000\nxllcorner 0\nyllcorner 0\ncellsize 1\n1\n",
    );
    let files = FILES
        .iter()
        .map(|(file, keys)| (*file, format!("[dataset.d]; points = 'p.csv'; {SQUARE}; {keys}")));
    let models = MODELS.iter().map(|keys| ("", format!("[model.m]; {SQUARE}; {keys}")));
    for (file, study) in
        files.chain(models).chain(STUDIES.iter().map(|study| ("", study.to_string())))
    {
        bench.write("p.csv", file);
        bench.study(&study.replace("; ", "\n"));
        // With 400 MB of address space, a refusal that came after its allocation would abort.
        #[cfg(target_os = "linux")]
        let output =
            bench.limited("export MALLOC_ARENA_MAX=1; ulimit -v 400000", "run s.toml --jobs 1");
        #[cfg(not(target_os = "linux"))]
        let output = bench.command(&["run", "s.toml", "--jobs", "1"]).output().unwrap();
        assert_eq!(output.status.code(), Some(1), "{study}: {}", said(&output));
        text += &format!("{}\n", said(&output));
    }
    assert!(!bench.path("results/s").exists());
    snapshot("messages.txt", &text);
}

#[test]
fn patterns_of_no_points_or_one_run_through_every_analysis() {
    let bench = Bench::new();
    let study = format!(
        "[model.m]; {SQUARE}; process = 'poisson'; n = [0, 1]; period = [0, 1]; \
         types = ['a', 'b']; replicates = 2; samples = {{ grid = [2, 2] }}; \
         variables.v = {{ distribution = 'normal' }}; \
         [dataset.d]; points = 'none.csv'; {SQUARE}; \
         [dataset.e]; points = 'one.csv'; {SQUARE}; \
         [estimate.s]; on = ['m', 'd', 'e']; statistic = ['K', 'L', 'g', 'F', 'G', 'J']; \
         [estimate.c]; on = 'm'; statistic = 'c_con'; variable = 'v'; \
         bandwidth = ['cv', 'stoyan']; \
         [test.t]; on = ['m', 'd', 'e']; statistic = 'L'; null = ['csr', 'poisson']; \
         simulations = 19; \
         [test.u]; on = 'm'; statistic = 'K'; lag = [0.1]; null = 'permute'; simulations = 19; \
         [fit.f]; on = ['m', 'd', 'e']; \
         process = ['poisson', 'thomas', 'lgcp', 'determinantal', 'hardcore']; \
         [map.a]; on = ['m', 'd', 'e']; grid = [8, 8]"
    );
    bench.write("none.csv", "x,y\n");
    bench.write("one.csv", "x,y\n0.5,0.5\n");
    assert!(bench.run(&study.replace("; ", "\n")).contains("undefined"));
    assert!(bench.column("t/tests", "p_value").iter().all(|p| p.is_nan()));
}
