//! What one call of a user's code is given beside its pattern: parameters and random numbers.

use std::collections::BTreeMap;

use crate::error::{Error, Result};
use crate::geometry::Pattern;
use crate::numeric::{Seed, Stream};

/// One of a study's `parameters`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A number that is written without a decimal point.
    Integer(i64),
    /// Any other number.
    Number(f64),
    /// Text.
    Text(String),
    /// `true` or `false`.
    Flag(bool),
}

/// Parameters by their names.
pub type Parameters = BTreeMap<String, Value>;

/// The parameters and the random numbers of one call.
///
/// The numbers depend on the study's seed, the source and the replicate, and never on the threads.
pub struct Call<'a> {
    parameters: &'a Parameters,
    seed: Seed,
    stream: Stream,
    model: Option<&'a Pattern>,
}

impl<'a> Call<'a> {
    /// A call with these parameters, as for testing your code by itself.
    pub fn new(parameters: &'a Parameters, seed: Seed) -> Self {
        Self { parameters, seed, stream: seed.stream(0), model: None }
    }

    /// The call of a process for this `model`.
    pub(super) fn for_model(self, model: Option<&'a Pattern>) -> Self {
        Self { model, ..self }
    }

    /// For the process of a study's model, a pattern without points that has the model's period and
    /// covariates.
    pub fn model(&self) -> Option<&'a Pattern> {
        self.model
    }

    /// Every parameter.
    pub fn parameters(&self) -> &Parameters {
        self.parameters
    }

    /// The parameter called `name`, which must be a number.
    pub fn number(&self, name: &str) -> Result<f64> {
        match self.parameters.get(name) {
            Some(Value::Integer(number)) => Ok(*number as f64),
            Some(Value::Number(number)) => Ok(*number),
            _ => Err(Error::new(
                format!("there is no number `{name}`"),
                format!("give `parameters = {{ {name} = … }}`"),
            )),
        }
    }

    /// A uniform number from [0, 1).
    pub fn uniform(&mut self) -> f64 {
        self.stream.uniform()
    }

    /// A standard normal number.
    pub fn normal(&mut self) -> f64 {
        self.stream.normal()
    }

    /// A Poisson count with this mean.
    pub fn poisson(&mut self, mean: f64) -> usize {
        self.stream.poisson(mean)
    }

    /// A seed for a generator of your own, or for one of our processes.
    pub fn seed(&self) -> Seed {
        self.seed.derive("own generator")
    }
}
