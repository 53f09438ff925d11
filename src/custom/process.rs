//! A user's function as a point process.

use std::sync::Arc;

use super::call::{Parameters, Value};
use super::compiled::Compiled;
use super::function::{Answer, Function, Question, Request};
use super::keys::{self, PARAMETERS};
use super::pattern::depend_on_dates;
use super::traits;
use crate::error::{Result, ensure};
use crate::geometry::{Pattern, Points, Window};
use crate::note::{Exception, Note};
use crate::process::{
    Context, Generator, Outcome, Process, ReplicateRng, SimulationDomain, Simulator,
};
use crate::settings::{Declaration, Keys};
use crate::text::{coordinates, listed};
use crate::theory::Truth;

pub const KIND: Declaration =
    Declaration::of_function("process", "A process of [your own](own-code.md).", &[&[PARAMETERS]]);

/// The work of one pattern, in points. It cannot be known, and an interpreter is slow.
const EFFORT: f64 = 1000.0;

#[derive(Clone)]
struct Custom {
    function: Function,
    /// An empty pattern with the period and the covariates of the study's model.
    model: Option<Pattern>,
}

impl Process {
    /// Your own `process`. Messages call it `name`.
    pub fn custom(name: &str, process: impl traits::Process) -> Self {
        let function = Compiled::Process(Arc::new(process)).named(name, Parameters::new());
        Self::new(Custom { function, model: None })
    }
}

/// `function` as the process of `model`, with the parameters that `keys` give it.
pub fn read(
    keys: &Keys,
    context: &Context,
    function: &Function,
    model: &Pattern,
) -> Option<Process> {
    context.require_plane(keys, "your own process")?;
    let function = Function { parameters: keys::parameters(keys), ..function.clone() };
    depend_on_dates(keys, model);
    let process = Custom { function, model: Some(model.clone()) };
    keys.check("n", process.effort(context.simulation))?;
    Some(Process::new(process).with_any_times())
}

impl Custom {
    /// The pattern in a `reply`, if it has the right form and lies in `window`.
    fn outcome(
        &self,
        reply: std::result::Result<Answer, Exception>,
        window: &Window,
    ) -> Result<Outcome> {
        let Answer { names, rows } = match reply {
            Ok(answer) => answer,
            Err(exception) => {
                let notes = vec![Note::Raised(Box::new(exception))];
                return Ok(Outcome { notes, ..Outcome::default() });
            }
        };
        let [x, y] = <[Vec<f64>; 2]>::try_from(rows).unwrap_or_default();
        if x.len() != y.len() {
            let returned = format!("{} values of x and {} of y", x.len(), y.len());
            return Err(self.function.misshapen(&returned, "return one of each for every point"));
        }
        let points = Points { x, y, ..Points::default() };
        let outside = points
            .locations()
            .find(|&[x, y]| !(x.is_finite() && y.is_finite() && window.contains([x, y])));
        if let Some(point) = outside {
            return Err(self.function.misshapen(
                &format!("the point {}, which is not in the window", coordinates(point)),
                "keep only those that are: see `window.contains` in Python, or `inside.owin` in R",
            ));
        }
        let mut notes = Vec::new();
        if !names.is_empty() {
            notes.push(Note::ColumnsIgnored {
                function: self.function.title(),
                names: listed(names.iter().map(|name| format!("`{name}`")), "and"),
            });
        }
        Ok(Outcome { points, notes, ..Outcome::default() })
    }

    /// The pattern of one replicate. The next few that its thread will ask for are drawn with it,
    /// since each call to an interpreter is costly.
    fn draw(&self, rng: &mut ReplicateRng, window: &Arc<Window>) -> Result<Outcome> {
        if let Some(outcome) = rng.take_drawn() {
            return Ok(outcome);
        }
        let replicates = rng.batch();
        let requests: Vec<Request> = replicates
            .clone()
            .map(|replicate| Request {
                question: Question::Process { window, model: self.model.as_ref() },
                seed: rng.seed.nested(replicate),
            })
            .collect();
        let replies = self.function.call(&requests)?;
        for (replicate, reply) in replicates.zip(replies) {
            rng.keep_drawn(replicate, self.outcome(reply, window)?);
        }
        Ok(rng.take_drawn().unwrap_or_default())
    }
}

impl Generator for Custom {
    fn effort(&self, simulation: &SimulationDomain) -> Result<f64> {
        ensure!(
            simulation.n.is_none(),
            "your own process decides its number of points",
            "pass the number to it, as in `parameters = {{ n = 50 }}`"
        );
        Ok(EFFORT)
    }

    fn truth(&self, _: &SimulationDomain) -> Result<Truth> {
        // A fit's estimates are judged against the numeric parameters of the same names.
        let mut parameters = Vec::new();
        for (name, value) in &self.function.parameters {
            match value {
                Value::Integer(whole) => parameters.push((name.clone(), *whole as f64)),
                Value::Number(number) => parameters.push((name.clone(), *number)),
                Value::Text(_) | Value::Flag(_) => {}
            }
        }
        Ok(Truth { parameters, ..Truth::default() })
    }

    fn simulator(&self, simulation: &SimulationDomain) -> Result<Simulator> {
        let process = self.clone();
        let window = simulation.domain.window().clone();
        Ok(Arc::new(move |rng| process.draw(rng, &window)))
    }

    fn method(&self) -> String {
        self.function.method("Simulated patterns")
    }

    fn knows_intensity(&self) -> bool {
        false
    }
}
