//! Times the studies in `benches/studies`, on two threads and from an empty cache.
//!
//! `cargo bench -- [--spatstat] [--growth] [NAME...]` prints the median of three runs. `--spatstat`
//! adds the time of `spatstat.R` and the ratio; `--growth` adds a run at ten times the size.

use std::error::Error;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

/// Each study, with the edits that make it ten times the size.
const WORKLOADS: &[(&str, &[[&str; 2]])] = &[
    ("covariance", &[["replicates = 100000", "replicates = 1000000"]]),
    ("cox", &[["replicates = 4000", "replicates = 40000"]]),
    ("envelope", &[["simulations = 999", "simulations = 9999"]]),
    ("polygon", &[["[estimate.k]", "controls = 76392\n[estimate.k]"], ["to = 20,", "to = 6.325,"]]),
    ("relabel", &[["simulations = 9999", "simulations = 99999"]]),
    ("million", &[["n = 1000000", "n = 10000000"], ["to = 0.01,", "to = 0.003162,"]]),
    (
        "strauss",
        &[
            ["beta = 200", "beta = 2000"],
            ["radius = 0.05", "radius = 0.01581"],
            ["steps = 100000", "steps = 1000000"],
        ],
    ),
    ("determinantal", &[["replicates = 400", "replicates = 4000"]]),
];

type Outcome<T> = Result<T, Box<dyn Error>>;

/// Runs one study, and prints this process's peak memory in MB where Linux tells it.
fn child(study: &str) -> Outcome<()> {
    pointstudy::Runner::new(Path::new(study).with_extension("")).threads(2).run(study)?;
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse::<f64>().ok()
    });
    println!("{}", peak.unwrap_or(f64::NAN) / 1024.0);
    Ok(())
}

fn last_number(command: &mut Command) -> Outcome<f64> {
    let output = command.stderr(std::process::Stdio::inherit()).output()?;
    Ok(String::from_utf8(output.stdout)?
        .split_whitespace()
        .last()
        .ok_or("the command failed")?
        .parse()?)
}

/// The median seconds of three runs, and that run's megabytes.
fn measure(text: &str) -> Outcome<[f64; 2]> {
    let run = |_| {
        let folder = tempfile::tempdir()?;
        let study = folder.path().join("study.toml");
        std::fs::write(&study, text)?;
        let start = Instant::now();
        let peak = last_number(Command::new(std::env::current_exe()?).arg("--child").arg(&study))?;
        Ok([start.elapsed().as_secs_f64(), peak])
    };
    let mut runs = (0..3).map(run).collect::<Outcome<Vec<_>>>()?;
    runs.sort_by(|a, b| a[0].total_cmp(&b[0]));
    Ok(runs[1])
}

fn main() -> Outcome<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    if let [flag, study] = &arguments[..]
        && flag == "--child"
    {
        return child(study);
    }
    let root = env!("CARGO_MANIFEST_DIR");
    let has = |word: &str| arguments.iter().any(|own| own == word);
    let all = arguments.iter().all(|argument| argument.starts_with("--"));
    for (name, edits) in WORKLOADS.iter().filter(|(name, _)| all || has(name)) {
        let text = std::fs::read_to_string(format!("{root}/benches/studies/{name}.toml"))?
            .replace("../..", &root.replace('\\', "/"));
        let [seconds, peak] = measure(&text)?;
        print!("{name:>13}: {seconds:.3} s, {peak:.0} MB");
        if has("--spatstat") {
            let peer = last_number(
                Command::new("Rscript").args([&format!("{root}/benches/spatstat.R"), *name]),
            )?;
            print!("; spatstat {peer:.1} s, {:.1} times as long", peer / seconds);
        }
        if has("--growth") {
            let [longer, peak] =
                measure(&edits.iter().fold(text, |text, [old, new]| text.replace(old, new)))?;
            print!("; at ten times the size {:.1} times as long, {peak:.0} MB", longer / seconds);
        }
        println!();
    }
    Ok(())
}
