//! A user's function as the engine calls it, whatever its language.

use std::sync::Arc;

use super::Parameters;
use crate::error::{Error, Result};
use crate::geometry::{Pattern, Window};
use crate::note::Exception;
use crate::numeric::Seed;

/// What a function is asked about.
#[derive(Clone, Copy)]
pub enum Question<'a> {
    /// With `mark`, that is the only mark that the function sees, and it sees no labels.
    Statistic {
        pattern: &'a Pattern,
        r: Option<&'a [f64]>,
        mark: Option<&'a str>,
    },
    Process {
        window: &'a Arc<Window>,
        /// An empty pattern with the period and the covariates of its model, if it has one.
        model: Option<&'a Pattern>,
    },
    Fit {
        pattern: &'a Pattern,
        mark: Option<&'a str>,
    },
}

/// One call, with the seed of its random numbers.
pub struct Request<'a> {
    pub question: Question<'a>,
    pub seed: Seed,
}

/// What a call returned, as rows of numbers.
///
/// A statistic has one row. A process has one of x and one of y, and `names` lists whatever else
/// its points had. A fit has one row, with a name for each value.
#[derive(Clone, Debug, Default)]
pub struct Answer {
    pub names: Vec<String>,
    pub rows: Vec<Vec<f64>>,
}

/// Why one call has no answer.
pub struct Raised {
    pub kind: String,
    pub message: String,
    pub traceback: String,
}

pub type Reply = std::result::Result<Answer, Raised>;

/// Code that can be called.
pub trait Callee: Send + Sync {
    /// A reply to each request. An error is for what makes every further call pointless.
    fn call(&self, parameters: &Parameters, requests: &[Request]) -> Result<Vec<Reply>>;
}

/// A function with its parameters.
#[derive(Clone)]
pub struct Function {
    /// As the user's code calls it.
    pub name: String,
    /// The script that has it, unless it is compiled into the program.
    pub script: Option<String>,
    pub callee: Arc<dyn Callee>,
    pub parameters: Parameters,
}

impl Function {
    /// How messages name it, as in "`f` in mine.py".
    pub fn title(&self) -> String {
        match &self.script {
            Some(script) => format!("`{}` in {script}", self.name),
            None => format!("`{}`", self.name),
        }
    }

    /// A sentence for the methods section, which says that `what` came from it.
    pub fn method(&self, what: &str) -> String {
        format!("{what} came from the study’s own function {}.", self.title())
    }

    /// The answer to each request, or the exception that it raised.
    pub fn call(
        &self,
        requests: &[Request],
    ) -> Result<Vec<std::result::Result<Answer, Exception>>> {
        if requests.is_empty() {
            return Ok(Vec::new());
        }
        let replies = self
            .callee
            .call(&self.parameters, requests)
            .map_err(|error| error.within(self.title()))?;
        Ok(replies
            .into_iter()
            .map(|reply| reply.map_err(|raised| self.exception(raised)))
            .collect())
    }

    /// What a call raised, with the name of this function.
    fn exception(&self, Raised { kind, message, traceback }: Raised) -> Exception {
        Exception { function: self.title(), kind, message, traceback, is_in_null: false }
    }

    /// The error for an answer that is not of the form that is wanted.
    pub fn misshapen(&self, returned: &str, remedy: &str) -> Error {
        Error::new(format!("{} returned {returned}", self.title()), remedy)
    }
}
