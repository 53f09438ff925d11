//! Setting the subjects' values against their survival.

use super::answer::{Estimate, Flaw};
use super::cox::{Failure, FollowUp, Maximum};
use super::span::{Column, length};
use super::terms::Terms;
use crate::infer::Alternative;
use crate::numeric::special::{critical_value, normal_cdf};
use crate::numeric::statistics::times;

/// Martingale residuals whose length is less than this are those of a perfect fit.
const NOTHING_LEFT: f64 = 1e-3;

/// Cox's model of the covariates alone, to which a statistic can be added.
pub struct Survival {
    follow_up: FollowUp,
    /// Columns of variance 1 that span the covariates.
    covariates: Vec<Column>,
    null: Maximum,
}

/// The p-value of a standard normal `z`.
fn p_value(z: f64, alternative: Alternative) -> f64 {
    match alternative {
        Alternative::TwoSided => 2.0 * normal_cdf(-z.abs()),
        Alternative::Greater => normal_cdf(-z),
        Alternative::Less => normal_cdf(z),
    }
}

/// `unit`, whose length is 1, with a variance of 1 instead.
fn standardised(unit: &[f64]) -> Column {
    times(unit, (unit.len() as f64).sqrt())
}

impl Survival {
    pub fn new(follow_up: FollowUp, terms: &Terms) -> Result<Self, Flaw> {
        if !follow_up.has_order() {
            return Err(Flaw::NoEvents);
        }
        let covariates: Vec<Column> = terms.span.units.iter().map(|u| standardised(u)).collect();
        let null = follow_up.fit(&covariates).ok_or(Flaw::CovariatesFixEvents)?;
        if length(&null.martingale_residuals) < NOTHING_LEFT {
            return Err(Flaw::CovariatesFixEvents);
        }
        Ok(Self { follow_up, covariates, null })
    }

    pub fn events(&self) -> usize {
        self.follow_up.event_count()
    }

    pub fn martingale_residuals(&self) -> &[f64] {
        &self.null.martingale_residuals
    }

    /// The log hazard ratio for a unit of `values`, whose length is 1, and its standard error.
    fn log_hazard_ratio(&self, values: &[f64]) -> Result<[f64; 2], Failure> {
        let found =
            self.follow_up.coefficient(&self.covariates, &self.null, &standardised(values))?;
        Ok(found.map(|value| value * (values.len() as f64).sqrt()))
    }

    /// The p-value of Wald's test of `values`, whose length is 1. It is 1 if they have no estimate.
    pub fn p_value(&self, values: &[f64], alternative: Alternative) -> f64 {
        self.log_hazard_ratio(values)
            .map_or(1.0, |[ratio, error]| p_value(ratio / error, alternative))
    }

    /// The log hazard ratio for `scale` times `values`, whose length is 1, and Wald's z.
    pub fn estimate(
        &self,
        values: &[f64],
        scale: f64,
        alpha: f64,
    ) -> Result<(Estimate, f64), Failure> {
        let [ratio, error] = self.log_hazard_ratio(values)?;
        let reach = error * critical_value(alpha, |z| p_value(z, Alternative::TwoSided));
        Ok((Estimate::around(ratio / scale, reach / scale, values.len()), ratio / error))
    }
}
