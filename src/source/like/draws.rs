//! Drawing one pattern of a model that is like a dataset, and observing it as the dataset's was.

use std::sync::Arc;

use super::effects;
use super::group::Counts;
use super::stand_in::StandIn;
use crate::error::{Result, ensure};
use crate::geometry::Pattern;
use crate::infer::mimic::{Clustering, Effect, Seeds};
use crate::limits;
use crate::process::{Model, Process, Realisation, Realise, Sampler, Scratch};
use crate::settings::Node;
use crate::source::footing::apportioned;
use crate::source::vary::{self, Recorded, Spread};
use crate::source::{Frame, ModelProcess};
use crate::text::thousands;
use crate::theory::{Labelling, TrueModel};

/// What the patterns of one group have in common.
pub struct Population {
    pub table: Node,
    pub spreads: Vec<Spread>,
    pub counts: Counts,
    pub stand_in: Option<(Arc<Clustering>, Effect)>,
    /// The dataset's types.
    pub types: Arc<[String]>,
}

/// How a group's patterns are drawn that are modelled on one of the dataset's.
pub struct Recipe {
    pub population: Arc<Population>,
    /// The model at the group's own parameters, and at the counts of the `original`.
    pub model: Arc<Model>,
    pub process: ModelProcess,
    pub recorded: Recorded,
    pub original: Vec<usize>,
    /// The size of window in which the dataset's intensity gives the right number of points.
    pub size: f64,
    /// Absent if the model has a window of its own.
    pub frame: Option<Arc<Frame>>,
}

impl Recipe {
    /// Whether every replicate has the parameters and the counts of `model`.
    fn is_constant(&self) -> bool {
        self.population.spreads.is_empty() && !self.is_fitted()
    }

    pub fn is_fitted(&self) -> bool {
        self.population.stand_in.is_some() || matches!(self.population.counts, Counts::Drawn(_))
    }

    /// Whether its patterns come with what is true of their process. A null follows the rounding and
    /// the estimated window of just those that do not.
    pub fn has_truth(&self) -> bool {
        !self.is_fitted() && self.frame.as_ref().is_none_or(|frame| frame.is_transparent())
    }

    /// The labelling of a replicate with these `counts` of the dataset's types.
    fn labelling(&self, counts: Option<&[usize]>) -> Option<Labelling> {
        let has_own_types = self.population.table.get("types").is_some();
        match (&self.process.labelling, counts) {
            (Some(Labelling::Dealt(_)), Some(counts)) => Some(Labelling::Dealt(counts.to_vec())),
            (Some(Labelling::CountedRuns(runs)), Some(counts)) if has_own_types => {
                let equal = vec![1; runs.len()];
                Some(Labelling::CountedRuns(apportioned(counts.iter().sum(), &equal)))
            }
            (Some(Labelling::CountedRuns(_)), Some(counts)) => {
                Some(Labelling::CountedRuns(counts.to_vec()))
            }
            (other, _) => other.clone(),
        }
    }
}

/// One pattern of one subject.
pub struct Draws {
    pub recipe: Arc<Recipe>,
    pub seeds: Seeds,
}

impl Draws {
    /// The counts in one replicate of a subject that has this `table`, unless the process decides them.
    fn counts(&self, table: &Node, replicate: u64) -> Result<Option<Vec<usize>>> {
        let Recipe { population, original, size, .. } = &*self.recipe;
        let counts = match (&population.counts, vary::fixed_count(table)) {
            (Counts::OfProcess, _) => return Ok(None),
            (Counts::Copied, None) => original.clone(),
            (Counts::Copied, Some(total)) => apportioned(total, original),
            (Counts::Drawn(abundance), _) => {
                let factors =
                    vary::read_again(table, |keys| effects::factors(keys, &population.types))?;
                let seeds = self.seeds.derive("counts").nested(replicate);
                effects::draw_counts(abundance, *size, &factors, seeds)
            }
        };
        let most = thousands(limits::POINTS);
        ensure!(
            counts.iter().all(|&count| count <= limits::POINTS),
            "a pattern would have more than {most} points",
            "lower `abundance` or `vary`"
        );
        Ok(Some(counts))
    }

    /// What draws one replicate, with the parameters and the counts that the subject has in it.
    fn sampler(&self, replicate: u64) -> Result<Sampler> {
        let Recipe { population, process, recorded, .. } = &*self.recipe;
        let Population { table, spreads, stand_in, types, .. } = &**population;
        let table = vary::of_subject(table, spreads, self.seeds.subject, replicate);
        let counts = self.counts(&table, replicate)?;
        let n = counts.as_ref().map(|counts| counts.iter().sum());
        let labelling = self.recipe.labelling(counts.as_deref());
        let sampler = match stand_in {
            Some((clustering, _)) => {
                let stand_in = StandIn {
                    clustering: clustering.clone(),
                    counts: counts.unwrap_or_default(),
                    effect: vary::read_again(&table, |keys| effects::arrangement(keys, types))?,
                    subject: self.seeds.subject,
                    visit: self.seeds.visit,
                };
                Sampler::new(Process::new(stand_in), n, process.repeats)
            }
            None if spreads.is_empty() => Sampler::new(process.process.clone(), n, process.repeats),
            None => recorded.sampler(&table, n)?,
        };
        Ok(sampler.labelled(labelling))
    }
}

/// `drawn`, as it is observed in `frame`. A sample that falls outside its estimated window stays, as
/// one whose values are missing, so that every replicate has the same sample locations.
fn observed(frame: &Frame, mut drawn: Pattern) -> Result<Pattern> {
    let mut samples = std::mem::take(&mut drawn.samples);
    let pattern = frame.observe(drawn)?;
    for (index, &site) in samples.sites.iter().enumerate() {
        if !pattern.window().contains(site) {
            for (_, values) in &mut samples.variables {
                values[index] = f64::NAN;
            }
        }
    }
    Ok(Pattern { samples, ..pattern })
}

impl Realise for Draws {
    fn realise(&self, replicate: u64, scratch: &mut Scratch) -> Result<Realisation> {
        let recipe = &self.recipe;
        let mut drawn = if recipe.is_constant() {
            recipe.model.sibling(self.seeds.pattern, None).realise(replicate, scratch)?
        } else {
            let model =
                recipe.model.sibling(self.seeds.pattern, Some(Arc::new(self.sampler(replicate)?)));
            vary::realise_once(&model, replicate, scratch)?
        };
        if let Some(frame) = &recipe.frame {
            drawn.pattern = Arc::new(observed(frame, Arc::unwrap_or_clone(drawn.pattern))?);
        }
        if !recipe.has_truth() {
            drawn.truth = None;
        }
        Ok(drawn)
    }

    /// Estimates are judged against the process in its ground, whatever observing it then does to them.
    fn true_model(&self) -> Result<Option<TrueModel>> {
        if self.recipe.is_constant() { self.recipe.model.true_model() } else { Ok(None) }
    }
}
