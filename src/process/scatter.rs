//! From independent proposals to a pattern, with a random or a fixed count.

use std::collections::BTreeSet;

use super::SimulationDomain;
use super::generator::within_limit;
use crate::error::{Error, Result, ensure};
use crate::geometry::Points;
use crate::numeric::Stream;

/// Proposals in a row that may fail before a design counts as impossible.
const PATIENCE: usize = 5_000_000;

/// The most proposals that are made together.
pub const BATCH: usize = 64;

/// The discrete times that are taken, where they may not repeat.
pub struct Calendar<'a> {
    simulation: &'a SimulationDomain,
    taken: BTreeSet<i64>,
}

impl<'a> Calendar<'a> {
    /// Fails if there are too few times for `count` events.
    pub fn new(simulation: &'a SimulationDomain, count: usize) -> Result<Self> {
        let ticks = match simulation.domain.period() {
            Some(period) if !simulation.repeats => period.ticks(),
            _ => f64::INFINITY,
        };
        ensure!(
            count as f64 <= ticks,
            "{count} events cannot have different times, as the period holds only {ticks}",
            "lengthen `period`, or allow `repeats`"
        );
        Ok(Self { simulation, taken: BTreeSet::new() })
    }

    /// Takes `time` if it is free.
    #[inline]
    pub fn claim(&mut self, time: f64) -> bool {
        if self.simulation.repeats {
            return true;
        }
        match self.simulation.domain.period() {
            Some(period) => self.taken.insert(period.record(time) as i64),
            None => true,
        }
    }
}

/// A Poisson number of proposals, unless their `mean` is beyond the limit.
fn proposals(mean: f64, stream: &mut Stream) -> Result<usize> {
    within_limit(mean, "the intensity, or the `mean` and `variance` of its field")?;
    Ok(stream.poisson(mean))
}

/// [`scatter`] of uniform proposals, none of which fails unless its time is taken.
pub fn scatter_evenly(
    simulation: &SimulationDomain,
    stream: &mut Stream,
    mean: f64,
) -> Result<Points> {
    if !simulation.repeats || mean == 0.0 {
        return scatter(simulation, stream, mean, |stream| {
            Ok(Some(simulation.domain.draw(stream)))
        });
    }
    let count = match simulation.n {
        Some(count) => count,
        None => proposals(mean, stream)?,
    };
    Ok(Points::uniform(&simulation.domain, count, stream))
}

/// [`scatter`] where times may repeat, with many proposals at a time, which is quicker. `propose`
/// makes as many as it is asked for, at most [`BATCH`], and adds those that succeed to the points.
pub fn scatter_in_batches(
    simulation: &SimulationDomain,
    stream: &mut Stream,
    mean: f64,
    mut propose: impl FnMut(&mut Stream, usize, &mut Points) -> Result<()>,
) -> Result<Points> {
    let Some(count) = simulation.n else {
        let proposals = proposals(mean, stream)?;
        let mut points = Points::with_capacity(proposals);
        for made in (0..proposals).step_by(BATCH) {
            propose(stream, BATCH.min(proposals - made), &mut points)?;
        }
        return Ok(points);
    };
    require_mass(count, mean)?;
    let mut points = Points::with_capacity(count);
    let mut failures = 0;
    while points.len() < count {
        let before = points.len();
        let size = BATCH.min(count - before);
        propose(stream, size, &mut points)?;
        failures = if points.len() > before { 0 } else { failures + size };
        if failures > PATIENCE {
            return Err(too_few(before, count));
        }
    }
    Ok(points)
}

/// Fails if a `count` of points is to come from proposals whose `mean` number is 0.
fn require_mass(count: usize, mean: f64) -> Result<()> {
    ensure!(
        count == 0 || mean > 0.0,
        "the intensity is 0 everywhere in the window",
        "raise it, or remove `n`"
    );
    Ok(())
}

fn too_few(placed: usize, count: usize) -> Error {
    Error::new(
        format!("only {placed} of {count} points could be placed"),
        "lower `n`, or allow `repeats`",
    )
}

/// The pattern from a Poisson number of proposals of this `mean`, or from as many as a fixed count
/// needs. A proposal gives an event inside the domain, or nothing.
pub fn scatter(
    simulation: &SimulationDomain,
    stream: &mut Stream,
    mean: f64,
    mut propose: impl FnMut(&mut Stream) -> Result<Option<[f64; 3]>>,
) -> Result<Points> {
    let count = match simulation.n {
        Some(count) => count,
        None => {
            let proposals = proposals(mean, stream)?;
            let mut points = Points::with_capacity(proposals);
            for _ in 0..proposals {
                if let Some(event) = propose(stream)? {
                    points.push(&simulation.domain, event);
                }
            }
            if simulation.repeats {
                return Ok(points);
            }
            // Times may not repeat. So only the count is kept, and the events are drawn afresh.
            points.len()
        }
    };
    require_mass(count, mean)?;
    let mut points = Points::with_capacity(count);
    // Given their number the events are independent, so proposals go on until there are enough.
    let mut calendar = Calendar::new(simulation, count)?;
    let mut failures = 0;
    while points.len() < count {
        failures += 1;
        if let Some(event) = propose(stream)?
            && calendar.claim(event[2])
        {
            points.push(&simulation.domain, event);
            failures = 0;
        } else if failures > PATIENCE {
            return Err(too_few(points.len(), count));
        }
    }
    Ok(points)
}
