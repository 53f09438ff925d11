//! Gibbs processes, defined by their conditional intensity λ(u, x).

mod cells;
mod chain;
pub mod discs;

use std::sync::Arc;

use self::chain::Chain;
use super::generator::{require_positive, within_limit};
use super::{Context, Generator, Process, Read, Simulator, Stage};
use crate::error::{Result, ensure};
use crate::geometry::{Point, distance};
use crate::limits;
use crate::numeric::Formula;
use crate::settings::{Key, Keys, Kind, Range, Setting};
use crate::text::short;
use crate::theory::{ProcessFamily, Truth};

pub const KIND: Kind<Read> = Kind {
    names: &["strauss", "hardcore", "pairwise", "area_interaction"],
    keys: &[
        Key::number("beta", "A Gibbs process's conditional intensity where no point is near."),
        Key::number(
            "gamma",
            "For `strauss`: the factor for each neighbour within `radius`, from 0 to 1.",
        ),
        Key::number(
            "eta",
            "For `area_interaction`: the factor for a disc that others cover wholly. Above 1 \
             attracts.",
        ),
        Key::text(
            "interaction",
            "For `pairwise`: the factor for a neighbour at distance d, a formula from 0 to 1. For \
             `infectious`: `inhibition` or `contagion`.",
        ),
        Key::number(
            "margin",
            "How far beyond the window a Gibbs process is run. Default: twice `radius`.",
        ),
        Key::number(
            "steps",
            "The length of each Markov chain. Default: 100 for each point that could be expected, \
             and at least 10,000.",
        ),
    ],
    read,
};

/// λ(u, x)/β.
#[derive(Clone)]
pub enum Interaction {
    /// γ to the number of neighbours within the radius. A hard core has γ = 0.
    Strauss(f64),
    /// The product of this formula in d over those neighbours.
    Pairwise(Formula),
    /// η to the share of the disc about u that the others' discs cover.
    Area(f64),
}

#[derive(Clone)]
pub struct Gibbs {
    beta: f64,
    interaction: Interaction,
    radius: f64,
    margin: f64,
    steps: Option<usize>,
}

impl Gibbs {
    pub fn new(beta: f64, interaction: Interaction, radius: f64) -> Self {
        Self { beta, interaction, radius, margin: 2.0 * radius, steps: None }
    }

    pub fn process(self) -> Process {
        Process::new(self).with_any_times()
    }

    /// The distance beyond which points do not interact.
    fn range(&self) -> f64 {
        if let Interaction::Area(_) = self.interaction { 2.0 * self.radius } else { self.radius }
    }

    /// λ(u, x)/β, given the points within range of u. NaN if a formula leaves [0, 1].
    fn factor(&self, u: Point, near: &[Point]) -> f64 {
        match &self.interaction {
            Interaction::Strauss(gamma) => near.iter().map(|_| gamma).product(),
            Interaction::Pairwise(h) => near
                .iter()
                .map(|&v| h.at(&[distance(u, v)]))
                .map(|h| if Range::SHARE.holds(h) { h } else { f64::NAN })
                .product(),
            Interaction::Area(_) if near.is_empty() => 1.0,
            Interaction::Area(eta) => libm::pow(*eta, discs::covered_share(u, near, self.radius)),
        }
    }

    /// A fixed count is of points in the window, so there is then no margin.
    fn margin(&self, stage: &Stage) -> f64 {
        if stage.n.is_some() { 0.0 } else { self.margin }
    }

    /// The expected count of the Poisson process that dominates this one.
    fn ceiling(&self, stage: &Stage) -> f64 {
        let boost = if let Interaction::Area(eta) = self.interaction { eta.max(1.0) } else { 1.0 };
        stage.n.map_or(
            self.beta * boost * stage.domain.window.bounds().widened(self.margin).area(),
            |n| n as f64,
        )
    }

    fn steps(&self, stage: &Stage) -> f64 {
        self.steps.map_or((100.0 * self.ceiling(stage)).ceil().max(1e4), |steps| steps as f64)
    }
}

impl Process {
    /// The Strauss process: λ(u, x) = β γ^(neighbours within `radius`), for γ from 0 to 1.
    pub fn strauss(beta: f64, gamma: f64, radius: f64) -> Result<Self> {
        require_positive(&[("beta", beta), ("radius", radius)])?;
        ensure!(
            Range::SHARE.holds(gamma),
            "the Strauss process does not exist for `gamma` = {gamma}",
            "give a number from 0 to 1"
        );
        Ok(Gibbs::new(beta, Interaction::Strauss(gamma), radius).process())
    }

    /// The hard-core process, in which no two points are within `radius`.
    pub fn hardcore(beta: f64, radius: f64) -> Result<Self> {
        Self::strauss(beta, 0.0, radius)
    }

    /// The area-interaction process: λ(u, x) = β η^(share of the disc about u that is covered).
    pub fn area_interaction(beta: f64, eta: f64, radius: f64) -> Result<Self> {
        require_positive(&[("beta", beta), ("eta", eta), ("radius", radius)])?;
        Ok(Gibbs::new(beta, Interaction::Area(eta), radius).process())
    }
}

fn read(keys: &Keys, context: &Context, name: &str) -> Option<Process> {
    context.require_plane(keys, name)?;
    let fixed = context.stage.n.is_some();
    let beta = if fixed { 1.0 } else { keys.number("beta", Range::POSITIVE) };
    let radius = keys.number("radius", Range::POSITIVE);
    let margin =
        if fixed { 0.0 } else { keys.number_or("margin", 2.0 * radius, Range::NOT_NEGATIVE) };
    let steps = keys.maybe_count("steps", 1, limits::STEPS);
    let interaction = match name {
        "strauss" => Interaction::Strauss(keys.number("gamma", Range::SHARE)),
        "hardcore" => Interaction::Strauss(0.0),
        "area_interaction" => Interaction::Area(keys.number("eta", Range::POSITIVE)),
        _ => Interaction::Pairwise(read_formula(keys, radius)?),
    };
    let gibbs = Gibbs { beta, interaction, radius, margin, steps };
    keys.check("beta", gibbs.effort(context.stage))?;
    keys.record("steps", Setting::Number(gibbs.steps(context.stage)));
    Some(gibbs.process())
}

fn read_formula(keys: &Keys, radius: f64) -> Option<Formula> {
    let formula = Formula::read(keys, "interaction", keys.text("interaction")?, &["d"])?;
    match (1..=4096)
        .map(|i| radius * f64::from(i) / 4096.0)
        .find(|&d| !Range::SHARE.holds(formula.at(&[d])))
    {
        Some(d) => {
            let cause =
                format!("the interaction is {} at d = {}", short(formula.at(&[d])), short(d));
            keys.refuse(
                "interaction",
                cause,
                "the process exists only if it lies from 0 to at most 1",
            )
        }
        None => Some(formula),
    }
}

impl Generator for Gibbs {
    fn effort(&self, stage: &Stage) -> Result<f64> {
        let steps = self.steps(stage);
        let most = limits::STEPS;
        within_limit(self.ceiling(stage), "`beta`, `eta` or `margin`")?;
        ensure!(
            steps <= most as f64,
            "a chain would need {steps} steps, beyond the limit of {most}",
            "lower `beta`, or give `steps`"
        );
        Ok(steps / 8.0)
    }

    fn truth(&self, stage: &Stage) -> Result<Truth> {
        let (family, strength) = match self.interaction {
            Interaction::Strauss(0.0) => (Some(ProcessFamily::Hardcore), Some(("gamma", 0.0))),
            Interaction::Strauss(gamma) => (Some(ProcessFamily::Strauss), Some(("gamma", gamma))),
            Interaction::Area(eta) => (Some(ProcessFamily::AreaInteraction), Some(("eta", eta))),
            Interaction::Pairwise(_) => (None, None),
        };
        let parameters = [
            stage.n.is_none().then_some(("beta", self.beta)),
            Some(("radius", self.radius)),
            strength,
        ]
        .into_iter()
        .flatten()
        .collect();
        Ok(Truth {
            family,
            parameters,
            count: stage.n.map(|n| n as f64),
            fixed: stage.n.is_some(),
            ..Truth::default()
        })
    }

    fn simulator(&self, stage: &Stage) -> Result<Simulator> {
        let chain = Chain::new(self.clone(), stage.clone());
        Ok(Arc::new(move |turn| chain.run(turn)))
    }

    fn method(&self) -> String {
        "Gibbs patterns were simulated by birth–death–move Metropolis–Hastings (Geyer and Møller \
         1994)."
            .into()
    }

    fn knows_intensity(&self) -> bool {
        false
    }
}
