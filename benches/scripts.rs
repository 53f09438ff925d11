//! Times what a call of a user's Python or R function costs beyond the function itself.
//!
//! `cargo bench --bench scripts -- [py] [R]` prints a row for each language, in milliseconds of one
//! thread for each pattern of 50 points, and in seconds to start.

// Nothing here has a peer to time.
#[allow(dead_code)]
mod timing;

use timing::{Arguments, Outcome, measure, short};

const THREADS: f64 = 2.0;
const FEW: usize = 100;
const MORE: usize = 20_000;

const PYTHON: &str = "
import numpy
HALVES = numpy.full(50, 0.5)
def statistic(pattern): return 1
def process(window, rng): return HALVES, HALVES
def method(pattern): return {'a': 1}
";
const R: &str = "
halves <- list(x = rep(0.5, 50), y = rep(0.5, 50))
statistic <- function(X) 1
process <- function(W) halves
method <- function(X) c(a = 1)
";

/// The seconds of a few replicates of this process and analysis, and the milliseconds that one more
/// costs a thread.
fn cost(process: &str, analysis: &str) -> Outcome<[f64; 2]> {
    let seconds = |replicates: usize| -> Outcome<f64> {
        let study = format!(
            "format = 1\n[model.m]\nwindow = {{ x = [0, 1], y = [0, 1] }}\n\
             replicates = {replicates}\n{process}\n{analysis}\non = 'm'"
        );
        Ok(measure(&study)?.seconds)
    };
    let start = seconds(FEW)?;
    Ok([start, 1000.0 * THREADS * (seconds(FEW + MORE)? - start) / MORE as f64])
}

fn main() -> Outcome<()> {
    let Some(arguments) = Arguments::read()? else { return Ok(()) };
    let folder = tempfile::tempdir()?;
    let uniform = "process = 'poisson'\nn = 50";
    let count = "[estimate.e]\nstatistic = 'count'";
    let [_, built_in] = cost(uniform, count)?;
    println!("| Language | Statistic | Process | Fit | Start, in seconds |\n|---|---|---|---|---|");
    for (extension, name, text) in [("py", "Python", PYTHON), ("R", "R", R)] {
        if !arguments.wants(extension) {
            continue;
        }
        let script = folder.path().join("idle").with_extension(extension);
        std::fs::write(&script, text)?;
        let own = |key: &str| {
            format!("{key} = {{ script = '{}', function = '{key}' }}", script.display())
        };
        let [start, statistic] = cost(uniform, &format!("[estimate.e]\n{}", own("statistic")))?;
        let [_, process] = cost(&own("process"), count)?;
        let [_, fit] = cost(uniform, &format!("[fit.f]\n{}", own("method")))?;
        let extra = [statistic, process, fit].map(|each| short(each - built_in)).join(" | ");
        println!("| {name} | {extra} | {} |", short(start));
    }
    Ok(())
}
