//! Times the statistics of pairs at the default distances, up to a quarter of the window.
//!
//! `cargo bench --bench distances -- [--spatstat] [--treecorr] [NAME...]` prints a row for each, with its
//! seconds at each size and its most memory. `--spatstat` adds the seconds of `distances.R` at the least size, and
//! `--treecorr` adds rows for the plain counts of `distances.py`.

mod timing;

use std::process::Command;

use timing::{Arguments, Outcome, ROOT, last_numbers, measure, peer, short};

const SIZES: [usize; 4] = [10_000, 30_000, 300_000, 1_000_000];

const UNIFORM: &str = "process = 'poisson'";
const TOWNS: &str = "process = 'thomas'\nparents = 200\nscale = 0.001";

/// Each row's name, its points, and the keys of its estimate.
const ROWS: &[(&str, &str, &str)] = &[
    ("K, no correction", UNIFORM, "statistic = 'K'\ncorrection = 'none'"),
    ("L", UNIFORM, "statistic = 'L'"),
    ("L, border", UNIFORM, "statistic = 'L'\ncorrection = 'border'"),
    ("L, reweighted", UNIFORM, "statistic = 'L'\nintensity = '1 + x'"),
    ("K, two types", UNIFORM, "statistic = 'K'\ntypes = ['a', 'b']"),
    ("L of 200 towns", TOWNS, "statistic = 'L'"),
    ("g", UNIFORM, "statistic = 'g'"),
];

/// TreeCorr's rows, each with its `bin_slop`. At 0 it is exact.
const TREECORR: [(&str, &str); 2] =
    [("TreeCorr, exact", "0"), ("TreeCorr, its default", "default")];

fn study(points: &str, n: usize, keys: &str) -> String {
    format!(
        "format = 1\n[model.points]\nwindow = {{ x = [0, 1], y = [0, 1] }}\nn = {n}\n\
         types = ['a', 'b']\n{points}\n[estimate.result]\non = 'points'\n{keys}"
    )
}

fn main() -> Outcome<()> {
    let Some(arguments) = Arguments::read()? else { return Ok(()) };
    for (name, points, keys) in ROWS.iter().filter(|(name, ..)| arguments.wants(name)) {
        print!("| {name} |");
        let mut megabytes = 0.0_f64;
        for n in SIZES {
            let cost = measure(&study(points, n, keys))?;
            megabytes = megabytes.max(cost.megabytes);
            print!(
                " {}{} |",
                short(cost.seconds),
                arguments.planned(&study(points, n, keys), &cost)?
            );
        }
        print!(" {megabytes:.0} MB |");
        if arguments.has("--spatstat") {
            print!(" {} |", short(peer("distances.R", &[name, &SIZES[0].to_string()])?[0]));
        }
        println!();
    }
    for (name, slop) in TREECORR.iter().filter(|_| arguments.has("--treecorr")) {
        print!("| {name} |");
        // At a million points its exact count takes minutes.
        for n in &SIZES[..if *slop == "0" { 3 } else { 4 }] {
            let script = format!("{ROOT}/benches/distances.py");
            let seconds =
                last_numbers(Command::new("python3").args([&script, &n.to_string(), *slop]))?;
            print!(" {} |", short(seconds[0]));
        }
        println!();
    }
    Ok(())
}
