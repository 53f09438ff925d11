//! The nulls that place new points: at random, or by a process.

use std::sync::Arc;

use super::{Hypothesis, Null};
use crate::error::Result;
use crate::geometry::{Domain, Pattern, Points};
use crate::note::{Note, Status};
use crate::numeric::Seed;
use crate::process::{Sampler, Scratch, Simulator, Turn};
use crate::summary::PatternCache;
use crate::theory::Truth;

/// Such a null, made ready for one observed pattern.
pub enum Relocation {
    /// As many uniform points.
    Binomial,
    /// A Poisson number of uniform points.
    Poisson,
    Process {
        simulator: Simulator,
        domain: Arc<Domain>,
        truth: Arc<Truth>,
    },
    /// The null's fit gave no process.
    Impossible,
}

impl Relocation {
    /// `None` if the hypothesis keeps the locations. What is wrong with a fit is added to `notes`.
    pub fn new(
        hypothesis: &Hypothesis,
        cache: &PatternCache,
        notes: &mut Vec<Note>,
    ) -> Result<Option<Self>> {
        let domain = &cache.pattern.domain;
        Ok(Some(match hypothesis {
            Hypothesis::Plain(Null::Csr) => Self::Binomial,
            Hypothesis::Plain(Null::Poisson) => Self::Poisson,
            Hypothesis::Plain(_) => return Ok(None),
            Hypothesis::Process(sampler, true) => Self::of_process(sampler, domain.clone())?,
            Hypothesis::Process(sampler, false) => Self::of_process(sampler, domain.timeless())?,
            Hypothesis::Fitted(fitter) => {
                let fit = fitter.fit_with(cache)?;
                if fit.status() != Status::Converged {
                    notes.push(Note::NullFitEnded(fit.status()));
                }
                let Ok(process) = fit.process() else { return Ok(Some(Self::Impossible)) };
                // One replicate's unusable fit is an outcome, and no reason to stop a study.
                Self::of_process(&Sampler::new(process, None, true), domain.timeless())
                    .unwrap_or_else(|error| {
                        notes.push(Note::NullFitUnusable { cause: error.cause().into() });
                        Self::Impossible
                    })
            }
        }))
    }

    fn of_process(sampler: &Sampler, domain: Arc<Domain>) -> Result<Self> {
        Ok(Self::Process {
            simulator: sampler.simulator(&domain)?,
            truth: sampler.truth(&domain)?,
            domain,
        })
    }

    /// A pattern like `observed` at new locations, from stream `number` of `seed`.
    pub fn draw(
        &self,
        observed: &Pattern,
        seed: Seed,
        number: u64,
        scratch: &mut Scratch,
    ) -> Result<Option<Pattern>> {
        let mut stream = seed.stream(number);
        let (points, domain) = match self {
            Self::Binomial => {
                let points = Points::uniform(&observed.domain, observed.len(), &mut stream);
                return Ok(Some(observed.with_marks_of(points, 0..observed.len())));
            }
            Self::Poisson => {
                let count = stream.poisson(observed.len() as f64);
                (Points::uniform(&observed.domain, count, &mut stream), &observed.domain)
            }
            Self::Process { simulator, domain, .. } => {
                (simulator(&mut Turn { seed, replicate: number, scratch })?.points, domain)
            }
            Self::Impossible => return Ok(None),
        };
        // The number of points differs, so each takes the marks of an observed one at random.
        let mut stream = seed.derive("types").stream(number);
        let donors = (0..points.len()).map(|_| stream.below(observed.len()));
        Ok(Some(Pattern { domain: domain.clone(), ..observed.with_marks_of(points, donors) }))
    }
}
