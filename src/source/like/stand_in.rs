//! The process that was fitted to a dataset, as a model runs it.

use std::sync::Arc;

use crate::error::{Result, ensure};
use crate::infer::mimic::{Clustering, Effect, Seeds};
use crate::limits;
use crate::numeric::Seed;
use crate::process::{Generator, SimulationDomain, Simulator};
use crate::text::thousands;
use crate::theory::Truth;

/// One pattern of one subject. Its points come with their types.
#[derive(Clone)]
pub struct StandIn {
    pub clustering: Arc<Clustering>,
    pub counts: Vec<usize>,
    pub effect: Effect,
    /// The pattern's own seed comes with each replicate.
    pub subject: Seed,
    pub visit: Seed,
}

impl Generator for StandIn {
    fn effort(&self, simulation: &SimulationDomain) -> Result<f64> {
        ensure!(
            simulation.repeats,
            "the process that is fitted to a dataset cannot keep its events' times apart",
            "remove `repeats`, or give a `process`"
        );
        let total: usize = self.counts.iter().sum();
        let most = thousands(limits::POINTS);
        ensure!(
            total <= limits::POINTS,
            "a pattern would have more than {most} points",
            "lower `abundance`, or shrink the window"
        );
        Ok(total as f64)
    }

    fn truth(&self, _: &SimulationDomain) -> Result<Truth> {
        Ok(Truth::default())
    }

    fn simulator(&self, simulation: &SimulationDomain) -> Result<Simulator> {
        let Self { clustering, counts, effect, subject, visit } = self.clone();
        let domain = simulation.domain.clone();
        Ok(Arc::new(move |rng| {
            let seeds = Seeds { subject, visit, pattern: rng.seed }.nested(rng.replicate);
            Ok(clustering.draw(&domain, &counts, &effect, seeds).into())
        }))
    }

    fn method(&self) -> String {
        "Patterns like the dataset’s were drawn from one cluster process, which was fitted to all its \
         patterns together."
            .into()
    }

    fn knows_intensity(&self) -> bool {
        false
    }
}
