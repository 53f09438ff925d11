//! A Gibbs process's parameters, and the conditional intensity that they give.

use super::discs;
use crate::geometry::{Point, distance};
use crate::numeric::{Formula, Range};
use crate::process::Stage;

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
    pub(super) beta: f64,
    pub(super) interaction: Interaction,
    pub(super) radius: f64,
    pub(super) margin: f64,
    pub(super) steps: Option<usize>,
}

impl Gibbs {
    pub fn new(beta: f64, interaction: Interaction, radius: f64) -> Self {
        Self { beta, interaction, radius, margin: 2.0 * radius, steps: None }
    }

    /// The distance beyond which points do not interact.
    pub(super) fn range(&self) -> f64 {
        if let Interaction::Area(_) = self.interaction { 2.0 * self.radius } else { self.radius }
    }

    /// λ(u, x)/β, given the points within range of u. NaN if a formula leaves [0, 1].
    pub(super) fn factor(&self, u: Point, near: &[Point]) -> f64 {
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
    pub(super) fn margin(&self, stage: &Stage) -> f64 {
        if stage.n.is_some() { 0.0 } else { self.margin }
    }

    /// The expected count of the Poisson process that dominates this one.
    pub(super) fn ceiling(&self, stage: &Stage) -> f64 {
        let boost = if let Interaction::Area(eta) = self.interaction { eta.max(1.0) } else { 1.0 };
        stage.n.map_or(
            self.beta * boost * stage.domain.window.bounds().widened(self.margin).area(),
            |n| n as f64,
        )
    }

    pub(super) fn steps(&self, stage: &Stage) -> f64 {
        self.steps.map_or((100.0 * self.ceiling(stage)).ceil().max(1e4), |steps| steps as f64)
    }
}
