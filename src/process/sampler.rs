//! A process under fixed conditions, made ready once for all its replicates.

use std::sync::{Arc, OnceLock};

use super::generator::{Process, SimulationDomain, Simulator};
use super::labelled;
use crate::error::Result;
use crate::geometry::Domain;
use crate::numeric::Memo;
use crate::theory::{Labelling, Truth};

/// A process that keeps its simulator for the first domain that it meets.
pub struct Sampler {
    pub process: Process,
    n: Option<usize>,
    repeats: bool,
    labelling: Option<Labelling>,
    truth: Memo<(Arc<Domain>, Result<Arc<Truth>>)>,
    simulator: OnceLock<Result<Simulator>>,
}

impl Sampler {
    pub fn new(process: Process, n: Option<usize>, repeats: bool) -> Self {
        Self {
            process,
            n,
            repeats,
            labelling: None,
            truth: Memo::default(),
            simulator: OnceLock::new(),
        }
    }

    /// This sampler, with `labelling` as the way in which its points get their types.
    pub fn labelled(self, labelling: Option<Labelling>) -> Self {
        Self { labelling, ..self }
    }

    pub fn simulation_domain(&self, domain: &Arc<Domain>) -> SimulationDomain {
        SimulationDomain { domain: domain.clone(), n: self.n, repeats: self.repeats }
    }

    /// About how many points a pattern in `domain` has, if that can be told at no cost.
    pub fn expected_points(&self, domain: &Arc<Domain>) -> Option<f64> {
        self.n
            .map(|n| n as f64)
            .or_else(|| self.process.0.expected_points(&self.simulation_domain(domain)))
    }

    /// What is known of the labelled process in `domain`.
    pub fn truth(&self, domain: &Arc<Domain>) -> Result<Arc<Truth>> {
        let (first_domain, truth) = self.first_truth(domain);
        if Arc::ptr_eq(first_domain, domain) { truth.clone() } else { self.compute_truth(domain) }
    }

    pub fn simulator(&self, domain: &Arc<Domain>) -> Result<Simulator> {
        // The truth comes first, as it computes any fit or map that the simulator needs.
        self.truth(domain)?;
        let (first_domain, _) = self.first_truth(domain);
        if Arc::ptr_eq(first_domain, domain) {
            self.simulator.get_or_init(|| self.build_simulator(domain)).clone()
        } else {
            self.build_simulator(domain)
        }
    }

    /// The first domain that was met, which is `domain` if none was before, and the truth in it.
    fn first_truth(&self, domain: &Arc<Domain>) -> &(Arc<Domain>, Result<Arc<Truth>>) {
        self.truth.get(|| (domain.clone(), self.compute_truth(domain)))
    }

    fn compute_truth(&self, domain: &Arc<Domain>) -> Result<Arc<Truth>> {
        let plain = self.process.0.truth(&self.simulation_domain(domain))?;
        Ok(Arc::new(match &self.labelling {
            Some(labelling) => labelled::truth(plain, labelling),
            None => plain,
        }))
    }

    fn build_simulator(&self, domain: &Arc<Domain>) -> Result<Simulator> {
        let simulation = self.simulation_domain(domain);
        self.process.0.effort(&simulation)?;
        match &self.labelling {
            Some(labelling) => labelled::simulator(&self.process, &simulation, labelling),
            None => self.process.0.simulator(&simulation),
        }
    }
}
