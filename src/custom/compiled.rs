//! Rust code as a function that the engine calls, and the names that a program gives such code.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::call::{Call, Parameters};
use super::function::{Answer, Callee, Function, Question, Raised, Reply, Request};
use super::keys::Purpose;
use super::traits::{Fit, Outcome, Process, Statistic};
use crate::error::{Error, Result};
use crate::geometry::Pattern;
use crate::text::suggest;

/// A user's Rust code, by what it is used as.
#[derive(Clone)]
pub enum Compiled {
    Statistic(Arc<dyn Statistic>),
    Process(Arc<dyn Process>),
    Fit(Arc<dyn Fit>),
}

/// `pattern`, with no labels and no marks but `mark`, if that is given.
fn with_only<'a>(pattern: &'a Pattern, mark: Option<&str>) -> Cow<'a, Pattern> {
    let Some(mark) = mark else { return Cow::Borrowed(pattern) };
    let mut narrowed = pattern.clone();
    narrowed.points.marks.retain(|(name, _)| name == mark);
    narrowed.columns = None;
    Cow::Owned(narrowed)
}

impl Compiled {
    fn purpose(&self) -> Purpose {
        match self {
            Self::Statistic(_) => Purpose::Statistic,
            Self::Process(_) => Purpose::Process,
            Self::Fit(_) => Purpose::Fit,
        }
    }

    /// This code as a function called `name`, with these parameters.
    pub fn named(self, name: &str, parameters: Parameters) -> Function {
        Function { name: name.into(), script: None, callee: Arc::new(self), parameters }
    }

    fn answer(&self, question: Question, mut call: Call) -> Outcome<Answer> {
        match (self, question) {
            (Self::Statistic(statistic), Question::Statistic { pattern, r, mark }) => {
                let values = statistic.values(&with_only(pattern, mark), r, &mut call)?;
                Ok(Answer { names: Vec::new(), rows: vec![values] })
            }
            (Self::Process(process), Question::Process { window, model }) => {
                let points = process.points(window, &mut call.for_model(model))?;
                let (x, y) = points.into_iter().map(|[x, y]| (x, y)).unzip();
                Ok(Answer { names: Vec::new(), rows: vec![x, y] })
            }
            (Self::Fit(fit), Question::Fit { pattern, mark }) => {
                let estimates = fit.estimates(&with_only(pattern, mark), &mut call)?;
                let (names, values) = estimates.into_iter().unzip();
                Ok(Answer { names, rows: vec![values] })
            }
            _ => unreachable!("code is looked up by what it is asked for"),
        }
    }
}

impl Callee for Compiled {
    fn call(&self, parameters: &Parameters, requests: &[Request]) -> Result<Vec<Reply>> {
        let mut replies = Vec::with_capacity(requests.len());
        for request in requests {
            let answer = self.answer(request.question, Call::new(parameters, request.seed));
            replies.push(answer.map_err(|error| Raised {
                kind: "an error".into(),
                message: error.to_string(),
                traceback: String::new(),
            }));
        }
        Ok(replies)
    }
}

/// The code that a program offers to studies, each piece with its version.
#[derive(Clone, Default)]
pub struct Registry(BTreeMap<(Purpose, String), (String, Compiled)>);

impl Registry {
    pub fn add(&mut self, name: &str, version: &str, code: Compiled) {
        self.0.insert((code.purpose(), name.into()), (version.into(), code));
    }

    /// The version and the code of the function called `name`.
    pub fn get(&self, purpose: Purpose, name: &str) -> Result<&(String, Compiled)> {
        if let Some(found) = self.0.get(&(purpose, name.into())) {
            return Ok(found);
        }
        let alike = self.0.keys().filter(|(offered_as, _)| *offered_as == purpose);
        let known: Vec<&String> = alike.map(|(_, name)| name).collect();
        let remedy = if known.is_empty() {
            "name the file that has it, as in `script = \"mine.py\"`".into()
        } else {
            suggest(name, known)
        };
        Err(Error::new(format!("this program has no function `{name}`"), remedy))
    }
}

impl std::fmt::Debug for Registry {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.0.keys()).finish()
    }
}
