//! `move`: one type is drawn again, and the others stay where they are.

use pointstudy::Runner;
use pointstudy::custom::{self, Call, Outcome};
use pointstudy::geometry::Pattern;
use serde_json::Value;

use crate::bench::{Bench, SQUARE};
use crate::planted::{Dice, Point, lines};

const PLOTS: usize = 400;
const PAIR: &str = "statistic = 'K'\ntypes = ['adult', 'sapling']";

/// Fails unless this `rate` of [`PLOTS`] tests is 5%, within three Monte Carlo errors.
#[track_caller]
fn assert_level(rate: f64) {
    let error = (0.05 * 0.95 / PLOTS as f64).sqrt();
    assert!((rate - 0.05).abs() <= 3.0 * error, "{rate}");
}

/// How often a test with these `keys` rejects plots in this `window`, whose adults and saplings `draw`
/// gives.
fn rate_in(window: &str, keys: &str, draw: impl Fn(&mut Dice) -> [Vec<Point>; 2]) -> f64 {
    let mut dice = Dice(11);
    let mut rows = String::from("x,y,plot,type\n");
    for plot in 0..PLOTS {
        let [adults, saplings] = draw(&mut dice);
        rows += &lines(&adults, &format!(",p{plot},adult"));
        rows += &lines(&saplings, &format!(",p{plot},sapling"));
    }
    let bench = Bench::new();
    bench.write("p.csv", rows);
    bench.run(&format!(
        "[dataset.d]\npoints = 'p.csv'\nby = 'plot'\n{window}\n\
         [test.t]\non = 'd'\n{PAIR}\nr = [0.03, 0.1, 0.2]\ncorrection = 'none'\nsimulations = 19\n\
         method = 'mad'\nadjust = 'none'\n{keys}"
    ));
    let p_values = bench.column("t/tests", "p_value");
    assert!(p_values.len() == PLOTS && p_values.iter().all(|p| p.is_finite()));
    p_values.iter().filter(|&&p| p <= 0.05).count() as f64 / PLOTS as f64
}

/// Two groves of adults, and saplings that take no notice of them.
fn unrelated(dice: &mut Dice) -> [Vec<Point>; 2] {
    [dice.clusters(2, 10, 0.03), dice.points(15)]
}

const MOVED: &str = "null = 'csr'\nmove = 'sapling'";

#[test]
fn groves_of_adults_are_no_evidence_about_saplings() {
    assert_level(rate_in(SQUARE, MOVED, unrelated));
    assert_level(rate_in("window = 'convex_hull'", MOVED, unrelated));
    assert!(rate_in(SQUARE, "null = 'csr'", unrelated) > 0.2);
}

#[test]
fn saplings_that_gather_round_adults_are_found() {
    let gathered = |dice: &mut Dice| {
        let adults = dice.points(10);
        let saplings = dice.about(&adults[..2], 8, 0.03);
        [adults, saplings]
    };
    assert!(rate_in(SQUARE, &format!("{MOVED}\nalternative = 'greater'"), gathered) > 0.3);
}

#[test]
fn rounding_and_stems_that_share_a_stool_are_no_evidence() {
    let rounded = |dice: &mut Dice| {
        let round = |point: &Point| point.map(|at| (at * 25.0).round() / 25.0);
        unrelated(dice).map(|points| points.iter().map(round).collect())
    };
    assert_level(rate_in(SQUARE, MOVED, rounded));
    let resprouting = |dice: &mut Dice| {
        let [adults, mut saplings] = unrelated(dice);
        saplings.extend(&adults[..8]);
        [adults, saplings]
    };
    assert_level(rate_in(SQUARE, MOVED, resprouting));
}

/// A bench with one plot of adults in a corner, saplings about them, and shrubs. Each point's `size`
/// tells its type.
fn stand() -> Bench {
    let mut dice = Dice(5);
    let adults: Vec<Point> = dice.points(12).iter().map(|point| point.map(|at| at * 0.1)).collect();
    let saplings: Vec<Point> =
        dice.points(30).iter().map(|point| point.map(|at| at * 0.3)).collect();
    let bench = Bench::new();
    let rows = [
        lines(&adults, ",adult,3"),
        lines(&saplings, ",sapling,1"),
        lines(&dice.points(20), ",shrub,2"),
    ];
    bench.write("p.csv", format!("x,y,type,size\n{}", rows.concat()));
    bench
}

fn study(keys: &str) -> String {
    format!("[dataset.d]\npoints = 'p.csv'\n{SQUARE}\n[test.t]\non = 'd'\n{keys}\n")
}

#[test]
fn the_centre_is_the_mean_about_the_points_that_stay() {
    let bench = stand();
    bench.run(&study(&format!(
        "{PAIR}\n{MOVED}\nr = [0.3]\ncorrection = 'none'\nmethod = 'dclf'\nsimulations = 999"
    )));
    // Without a correction, E K is the mean area of the square that lies within r of an adult.
    let adults: Vec<Point> =
        Dice(5).points(12).iter().map(|point| point.map(|at| at * 0.1)).collect();
    let mut covered = 0.0;
    for node in 0..40_000 {
        let [x, y] = [node % 200, node / 200].map(|k| (f64::from(k) + 0.5) / 200.0);
        let is_near = |adult: &&Point| libm::hypot(adult[0] - x, adult[1] - y) <= 0.3;
        covered += adults.iter().filter(is_near).count() as f64 / (12.0 * 40_000.0);
    }
    // One curve's deviation is under √(0.1 × 0.9/30), and the observed one is in the mean too.
    let central = bench.column("t/envelopes", "central")[0];
    assert!((central - covered).abs() < 0.007, "{central} {covered}");
}

#[test]
fn all_and_each_stand_for_what_the_moved_type_can_change() {
    let bench = stand();
    let tested = |keys: &str, columns: &[&str]| -> Vec<String> {
        bench.run(&study(&format!("statistic = 'K'\nr = [0.1]\nsimulations = 19\n{keys}")));
        let rows = bench.table("t/tests");
        let names = rows.iter().map(|row| columns.iter().map(|column| row.text(column)));
        names.map(|names| names.collect::<Vec<_>>().join(" ")).collect()
    };
    assert_eq!(
        tested("types = 'all'\nnull = 'csr'\nmove = 'shrub'", &["from", "to"]),
        ["adult shrub", "sapling shrub", "shrub adult", "shrub sapling", "shrub shrub"]
    );
    assert_eq!(
        tested("types = 'all'\nnull = 'shift'\nmove = 'shrub'", &["from", "to"]),
        ["adult shrub", "sapling shrub", "shrub adult", "shrub sapling"]
    );
    assert_eq!(
        tested("type = 'each'\nnull = 'csr'\nmove = ['adult', 'shrub']", &["type", "move"]),
        ["adult adult", "shrub shrub"]
    );
}

#[test]
fn the_richness_about_any_type_changes_when_one_moves() {
    let bench = stand();
    bench.run(&study(
        "statistic = 'richness'\ntype = 'each'\nr = [0.01, 0.03]\nnull = ['csr', 'shift']\n\
         move = 'sapling'\nsimulations = 19",
    ));
    assert_eq!(bench.table("t/tests").len(), 6);
    let rows = bench.table("t/envelopes");
    for name in ["adult", "sapling", "shrub"] {
        let mut of_type = rows.iter().filter(|row| row.text("type") == name);
        assert!(of_type.any(|row| row.number("upper") > row.number("lower")), "{name}");
    }
}

#[test]
fn a_finding_says_what_moved_and_what_stayed() {
    let bench = stand();
    let test = format!("{PAIR}\nr = [0.2]\nsimulations = 39");
    let said = bench.run(&study(&format!("{test}\nnull = 'csr'")));
    assert!(said.contains("`move = \"sapling\"` leaves adult in place"), "{said}");
    let said =
        bench.run(&format!("names.sapling = 'young oak'\n{}", study(&format!("{test}\n{MOVED}"))));
    for words in [
        "more young oak near adult than random placement of young oak gives",
        "for young oak with adult held in place is rejected",
    ] {
        assert!(said.contains(words), "{said}");
    }
    assert!(bench.read("results/s/report.html").contains("Wiegand and Moloney 2004"));
}

#[test]
fn a_fit_as_the_null_is_that_of_the_moved_type() {
    let bench = stand();
    let fits = "[fit.f]\non = 'd'\ntype = 'each'\nprocess = 'poisson'\nterms = ['x', 'y']\n";
    let keys = "statistic = 'count'\nnull = { fit = 'f' }\nmove = 'shrub'\nsimulations = 199";
    bench.run(&(study(keys) + fits));
    // The 42 other points stay, and a Poisson fit expects as many shrubs as there are.
    let central = bench.column("t/envelopes", "central")[0];
    assert!((central - 62.0).abs() < 3.0 * (20.0_f64 / 199.0).sqrt(), "{central}");
    let refitted = format!(
        "{PAIR}\nr = [0.1]\nnull = {{ fit = 'f' }}\nmove = 'sapling'\nsimulations = 19\nrefit = true\nrefits = 19"
    );
    bench.run(&(study(&refitted) + &fits.replace("terms = ['x', 'y']\n", "")));
    assert_eq!(bench.column("t/tests", "p_value"), [0.05]);
}

#[test]
fn what_moving_a_type_cannot_test_is_refused() {
    let bench = stand();
    let others = "[fit.all]\non = 'd'\nprocess = 'poisson'\n\
                  [fit.adults]\non = 'd'\ntype = 'adult'\nprocess = 'poisson'\n\
                  [model.m]\nprocess = 'poisson'\nintensity = 9\ntypes = ['a', 'b']\nwindow = { of = 'd' }";
    for (statistic, null, moved, cause) in [
        (PAIR, "'relabel'", "sapling", "`relabel` moves no point"),
        (PAIR, "'permute'", "sapling", "`permute` moves no point"),
        (PAIR, "'groups'", "sapling", "`groups` moves no point"),
        (PAIR, "'csr'", "saplings", "no point has the type `saplings`"),
        (PAIR, "'shift'", "shrub", "is about `adult` and `sapling`"),
        ("statistic = 'G'\ntype = 'adult'", "'csr'", "shrub", "is about `adult`"),
        ("statistic = 'count'", "'csr'", "shrub", "only counts points"),
        ("statistic = 'mark_mean'\nmark = 'size'", "'csr'", "shrub", "permuting the marks"),
        (PAIR, "{ fit = 'all' }", "sapling", "is fitted to all the points"),
        (PAIR, "{ fit = 'adults' }", "sapling", "is fitted to `adult`"),
        (PAIR, "{ model = 'm' }", "sapling", "has types, but not `sapling`"),
    ] {
        bench.study(&(study(&format!("{statistic}\nnull = {null}\nmove = '{moved}'")) + others));
        let said = bench.fail(&["plan", "s.toml"]);
        assert!(said.contains(cause), "{said}");
    }
}

/// The sum of x over the points of each of three sizes.
struct SumsBySize;

impl custom::Statistic for SumsBySize {
    fn values(&self, pattern: &Pattern, _: Option<&[f64]>, _: &mut Call) -> Outcome<Vec<f64>> {
        let (_, sizes) = pattern.marks().next().ok_or("no marks")?;
        let mut sums = vec![0.0; 3];
        for ([x, _], size) in pattern.locations().zip(sizes) {
            sums[*size as usize - 1] += x;
        }
        Ok(sums)
    }
}

#[test]
fn a_users_function_sees_one_type_move_with_its_marks() {
    let mut dice = Dice(8);
    let rows = [",adult,3", ",sapling,1", ",shrub,2"].map(|rest| lines(&dice.points(20), rest));
    let bench = Bench::new();
    bench.write("p.csv", format!("x,y,type,size\n{}", rows.concat()));
    bench.study(&study(
        "statistic = { function = 'sums' }\nr = [1, 2, 3]\nnull = ['csr', 'poisson', 'shift']\n\
         move = 'sapling'\nsimulations = 19",
    ));
    let runner = Runner::new(bench.path("results")).statistic("sums", "1", SumsBySize);
    runner.run(bench.path("s.toml")).unwrap();
    bench.succeed(&["export", "s"]);
    let rows = bench.table("t/envelopes");
    assert_eq!(rows.len(), 9);
    for row in rows {
        let width = row.number("upper") - row.number("lower");
        assert_eq!(width > 1e-9, row.number("r") == 1.0, "{row:?}");
    }
}

#[test]
fn a_users_total_is_doubted_where_shifts_shrink_the_window() {
    let mut dice = Dice(8);
    let rows = [",adult,3", ",sapling,1", ",shrub,2"].map(|rest| lines(&dice.points(40), rest));
    let bench = Bench::new();
    bench.write("p.csv", format!("x,y,type,size\n{}", rows.concat()));
    bench.study(&format!(
        "[dataset.square]\npoints = 'p.csv'\n{SQUARE}\n\
         [dataset.hull]\npoints = 'p.csv'\nwindow = 'convex_hull'\n\
         [test.t]\non = ['square', 'hull']\nstatistic = {{ function = 'sums' }}\nr = [1, 2, 3]\n\
         null = 'shift'\nmove = 'sapling'\nsimulations = 99"
    ));
    let runner = Runner::new(bench.path("results")).statistic("sums", "1", SumsBySize);
    runner.run(bench.path("s.toml")).unwrap();
    bench.succeed(&["export", "s"]);
    let rows = bench.table("t/tests");
    let doubts: Vec<&str> = rows.iter().map(|row| row.text("doubt")).collect();
    assert_eq!(doubts, ["", "smaller_window"]);
}

#[test]
fn a_null_is_said_to_hold_only_where_the_moved_type_is_independent_of_the_rest() {
    let bench = Bench::new();
    let typed = format!("{SQUARE}\ntypes = ['adult', 'sapling']");
    let thomas = format!("process = 'thomas'\nparents = 8\noffspring = 4\nscale = 0.03\n{typed}");
    let mut text = format!(
        "[model.random]\nprocess = 'poisson'\nintensity = 40\n{typed}\n\
         [model.together]\n{thomas}\n[model.apart]\n{thomas}\nlabelling = 'independent'\n"
    );
    for model in ["random", "together", "apart"] {
        text += &format!(
            "[test.of-{model}]\non = '{model}'\n{PAIR}\nr = [0.1]\nmove = 'sapling'\nsimulations = 19\n\
             null = ['csr', 'shift', {{ model = '{model}' }}]\n"
        );
    }
    bench.run(&text);
    let manifest: Value = serde_json::from_str(&bench.read("results/s/manifest.json")).unwrap();
    for (name, expected) in
        [("of-random", [true; 3]), ("of-together", [false; 3]), ("of-apart", [false, true, true])]
    {
        let sections = manifest["sections"].as_array().unwrap();
        let section = sections.iter().find(|section| section["name"] == name).unwrap();
        let settings = section["settings"].as_array().unwrap();
        let stated: Vec<bool> = settings.iter().map(|entry| entry["null_holds"] == true).collect();
        assert_eq!(stated, expected, "{name}");
    }
}

#[test]
fn deaths_near_adults_are_found_by_dealing_the_fates_among_saplings() {
    let mut dice = Dice(6);
    let adults = dice.points(10);
    let rows = [
        lines(&adults, ",adult"),
        lines(&dice.about(&adults, 2, 0.03), ",died"),
        lines(&dice.points(60), ",survived"),
    ];
    let bench = Bench::new();
    bench.write("p.csv", format!("x,y,type\n{}", rows.concat()));
    let said = bench.run(&study(
        "statistic = ['K', 'g']\ntypes = ['adult', 'died']\nr = [0.02, 0.04]\nnull = 'relabel'\n\
         among = ['died', 'survived']\nsimulations = 99",
    ));
    let finding = "more died near adult than random labelling of died and survived gives";
    assert_eq!(said.matches(finding).count(), 2, "{said}");
}
