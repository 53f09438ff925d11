//! Minimising a function of one or two positive parameters, from no starting values.

use argmin::core::{CostFunction, Executor, State, TerminationReason};
use argmin::solver::brent::BrentOpt;
use argmin::solver::neldermead::NelderMead;

use crate::note::Status;
use crate::numeric::statistics::{interpolate, least};

/// A parameter's hard limits, and the narrower range in which the search starts.
#[derive(Clone, Copy)]
pub struct Limits {
    pub hard: [f64; 2],
    pub likely: [f64; 2],
}

/// Starting values tried along each axis.
const STARTS: usize = 9;

/// The objective in the logarithms of its parameters, over its value at the start.
struct Problem<'a> {
    objective: &'a dyn Fn(&[f64]) -> f64,
    bounds: Vec<[f64; 2]>,
    unit: f64,
}

impl Problem<'_> {
    fn clamp(&self, logs: &[f64]) -> Vec<f64> {
        logs.iter().zip(&self.bounds).map(|(log, [low, high])| log.clamp(*low, *high)).collect()
    }

    fn value(&self, logs: &[f64]) -> f64 {
        let value =
            (self.objective)(&self.clamp(logs).into_iter().map(libm::exp).collect::<Vec<_>>())
                / self.unit;
        if value.is_finite() { value } else { 1e100 }
    }
}

impl CostFunction for &Problem<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    /// A slope beyond the bounds leads the simplex back.
    fn cost(&self, logs: &Vec<f64>) -> Result<f64, argmin::core::Error> {
        Ok(self.value(logs)
            + logs
                .iter()
                .zip(self.clamp(logs))
                .map(|(log, inside)| (log - inside).abs())
                .sum::<f64>())
    }
}

/// One run of Nelder and Mead's simplex: where it ended, and whether it settled.
fn descend(problem: &Problem, start: &[f64], size: f64) -> Option<(Vec<f64>, bool)> {
    let corner = |axis: usize| {
        start
            .iter()
            .enumerate()
            .map(|(i, log)| if i + 1 == axis { log - size } else { *log })
            .collect()
    };
    let solver =
        NelderMead::new((0..=start.len()).map(corner).collect()).with_sd_tolerance(1e-13).ok()?;
    let run = Executor::new(problem, solver)
        .configure(|state| state.max_iters(500))
        .timer(false)
        .run()
        .ok()?;
    Some((
        problem.clamp(run.state().get_best_param()?),
        run.state().get_termination_reason() == Some(&TerminationReason::SolverConverged),
    ))
}

/// The parameters at the minimum, and how the search ended.
pub fn minimise(objective: &dyn Fn(&[f64]) -> f64, limits: &[Limits]) -> (Vec<f64>, Status) {
    if limits.is_empty() {
        return (Vec::new(), Status::Converged);
    }
    let mut problem = Problem {
        objective,
        bounds: limits.iter().map(|limits| limits.hard.map(libm::log)).collect(),
        unit: 1.0,
    };
    let start = |mut number: usize| {
        let along = |limits: &Limits| {
            let step = number % STARTS;
            number /= STARTS;
            interpolate(
                libm::log(limits.likely[0]),
                libm::log(limits.likely[1]),
                step as f64 / (STARTS - 1) as f64,
            )
        };
        limits.iter().map(along).collect::<Vec<f64>>()
    };
    let values: Vec<f64> =
        (0..STARTS.pow(limits.len() as u32)).map(|number| problem.value(&start(number))).collect();
    let first = least(&values).unwrap_or(0);
    problem.unit = values[first].abs().max(1e-300);
    let mut best = start(first);
    let mut settled = false;
    // A simplex can collapse short of the minimum, so a fresh one starts from where it ends.
    for size in [0.4, 0.02] {
        (best, settled) = descend(&problem, &best, size).unwrap_or((best, false));
    }
    let mut status =
        if settled && values[first] < 1e100 { Status::Converged } else { Status::NotConverged };
    // In a flat valley the search stops early, though the bound at its end is no worse.
    for (axis, bound) in
        (0..limits.len()).flat_map(|axis| problem.bounds[axis].map(|bound| (axis, bound)))
    {
        let mut moved = best.clone();
        moved[axis] = bound;
        if (best[axis] - bound).abs() < 1e-3 || problem.value(&moved) <= problem.value(&best) + 1e-9
        {
            (best, status) = (moved, Status::OnBound);
            break;
        }
    }
    (best.into_iter().map(libm::exp).collect(), status)
}

/// A function of the logarithm of one parameter.
struct Line<'a>(&'a dyn Fn(f64) -> f64);

impl CostFunction for &Line<'_> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, log: &f64) -> Result<f64, argmin::core::Error> {
        Ok(self.value(*log))
    }
}

impl Line<'_> {
    fn value(&self, log: f64) -> f64 {
        Some((self.0)(libm::exp(log))).filter(|value| value.is_finite()).unwrap_or(1e100)
    }
}

/// The parameter at the minimum of a costly `objective`, to about one part in 10,000; the minimum;
/// and how the search ended. It takes about twenty values, by the method of Brent (1973).
pub fn minimise_one(objective: &dyn Fn(f64) -> f64, limits: Limits) -> (f64, f64, Status) {
    const TOLERANCE: f64 = 1e-4;
    let line = Line(objective);
    let [low, high] = limits.hard.map(libm::log);
    let [first, last] = limits.likely.map(libm::log);
    let likely = (0..5).map(|step| interpolate(first, last, f64::from(step) / 4.0));
    let inner = likely.filter(|&log| low + TOLERANCE < log && log < high - TOLERANCE);
    let logs: Vec<f64> = [low].into_iter().chain(inner).chain([high]).collect();
    let values: Vec<f64> = logs.iter().map(|&log| line.value(log)).collect();
    let Some(best) = least(&values).filter(|&best| values[best] < 1e100) else {
        return (limits.hard[0], f64::NAN, Status::NotConverged);
    };
    let bracket = [logs[best.saturating_sub(1)], logs[(best + 1).min(logs.len() - 1)]];
    let solver = BrentOpt::new(bracket[0], bracket[1]).set_tolerance(0.0, TOLERANCE);
    let run =
        Executor::new(&line, solver).configure(|state| state.max_iters(60)).timer(false).run();
    let found = run
        .ok()
        .and_then(|run| Some((*run.state().get_best_param()?, run.state().get_best_cost())));
    let (log, value) =
        found.filter(|&(_, value)| value < values[best]).unwrap_or((logs[best], values[best]));
    let is_on_bound = (log - low).min(high - log) < 10.0 * TOLERANCE;
    (libm::exp(log), value, if is_on_bound { Status::OnBound } else { Status::Converged })
}
