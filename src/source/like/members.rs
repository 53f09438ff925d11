//! The patterns of a model that is like a dataset, each read on the footing of one of the dataset's.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::draws::{Draws, Population, Recipe};
use super::group::{Counts, Group};
use super::pilot::{LIKE, Pilot};
use super::roster::Seat;
use super::stand_in::StandIn;
use crate::digest::{Digest, Digester};
use crate::geometry::{Pattern, Points, Samples};
use crate::infer::mimic::Seeds;
use crate::process::Process;
use crate::settings::{Keys, Resolved};
use crate::source::footing::{Footing, apportioned};
use crate::source::groups::{self, GroupSeeds};
use crate::source::model::{self, N, Parts};
use crate::source::patterns::WindowSource;
use crate::source::vary::{self, Spread};
use crate::source::{Frame, PatternSource, Scope, Source};

/// What reading any group's patterns needs.
pub struct Reader<'a> {
    scope: &'a Scope<'a>,
    keys: &'a Keys<'a>,
    name: &'a str,
    pilot: &'a Pilot,
    pilot_key: Digest,
    shares: Vec<f64>,
    spreads: Vec<Spread>,
    /// One for each of the dataset's patterns, unless the model has a window of its own.
    frames: Vec<Arc<Frame>>,
}

/// A group's model on the footing of one of the dataset's patterns.
pub struct Original {
    pub source: Source,
    pub recipe: Arc<Recipe>,
}

/// All that was read for one group.
pub struct Cast {
    /// By the indices of the dataset's patterns.
    pub originals: BTreeMap<usize, Original>,
    /// The index of that of its first subject's first pattern, which no number of subjects changes.
    pub first: usize,
    seeds: GroupSeeds,
    definition: Digest,
}

/// `original` in the window that its dataset has, which stands for those that the replicates estimate.
fn as_observed(mut original: PatternSource, observed: &PatternSource) -> PatternSource {
    if let WindowSource::Estimated(_) = observed.window {
        let window = observed.template.domain.window().clone();
        let domain = Arc::new(original.template.domain.with_window(window));
        Arc::make_mut(&mut original.template).domain = domain;
        original.window = observed.window.clone();
    }
    original
}

impl<'a> Reader<'a> {
    pub fn new(scope: &'a Scope, keys: &'a Keys, name: &'a str, pilot: &'a Pilot) -> Self {
        let mut frames = Vec::new();
        if !keys.has("window") {
            for pattern in pilot.source.each_pattern() {
                let mut frame = Frame::of(pattern, &pilot.source);
                if keys.has("period") || keys.has("times") {
                    frame = frame.with_other_times();
                }
                frames.push(Arc::new(frame));
            }
        }
        // A changed file must change the results, and need not change the seeds.
        let pilot_key = pilot.digest();
        keys.depend_on(pilot_key);
        let spreads = groups::spreads(keys);
        Self { scope, keys, name, pilot, pilot_key, shares: pilot.shares(), spreads, frames }
    }

    /// What `group` takes from the dataset's pattern with this `index`.
    fn footing(&self, group: &Group, index: usize) -> Option<Footing<'a>> {
        let dataset = &*self.pilot.source;
        let observed = &dataset.each_pattern()[index].template;
        let mut domain = observed.domain.clone();
        if let Some(frame) = self.frames.get(index) {
            domain = self.keys.check(LIKE.name, frame.ground())?;
        }
        let template = Pattern {
            type_names: observed.type_names.clone(),
            samples: Samples::at(observed.samples.sites()),
            covariates: observed.covariates.clone(),
            ..Pattern::bare(domain, Points::default())
        };
        let mut counts = self.pilot.counts[index].clone();
        // If `n` is no count, reading the model will say so.
        if let Ok(total) = vary::read_again(&group.table, |keys| keys.maybe_count(&N)) {
            counts = apportioned(total, &counts);
        }
        let stand_in = group.stand_in.clone().map(|(clustering, effect)| {
            let [subject, visit] = [self.scope.root; 2];
            Process::new(StandIn { clustering, counts: counts.clone(), effect, subject, visit })
        });
        Some(Footing {
            dataset,
            template: Arc::new(template),
            has_sites: !dataset.template().samples.sites.is_empty(),
            counts: if let Counts::OfProcess = group.counts { None } else { Some(counts) },
            shares: self.shares.clone(),
            stand_in,
        })
    }

    /// The model of `group` on the footing of the pattern with this `index`, and its settings.
    fn original(
        &self,
        keys: &Keys,
        group: &Group,
        population: &Arc<Population>,
        index: usize,
    ) -> Option<(Original, Resolved)> {
        let footing = self.footing(group, index)?;
        let (parts, resolved) = keys.overlaid(&group.table, &group.overrides, |keys| {
            model::read_parts(self.scope, keys, self.name, Some(&footing))
        });
        let Parts { mut source, model, recorded } = parts?;
        let observed = &self.pilot.source.each_pattern()[index];
        let frame = self.frames.get(index).cloned();
        if frame.is_some() {
            let pattern = source.patterns.representative_mut();
            *pattern = as_observed(pattern.clone(), observed);
        }
        let domain = &source.template().domain;
        let mut size = domain.size();
        if let (Some(period), Some(before)) = (domain.period(), observed.template.domain.period()) {
            size *= period.span.width() / before.span.width();
        }
        let recipe = Recipe {
            population: population.clone(),
            model,
            process: source.model()?.clone(),
            recorded,
            original: self.pilot.counts[index].clone(),
            size,
            frame,
        };
        Some((Original { source, recipe: Arc::new(recipe) }, resolved))
    }

    /// Reads the model of `group` for each pattern of the dataset that one of its `seats` names.
    pub fn cast(&self, group: &mut Group, seats: &[&Seat], is_paired: bool) -> Option<Cast> {
        let population = Arc::new(Population {
            table: group.table.clone(),
            spreads: self.spreads.clone(),
            counts: group.counts.clone(),
            stand_in: group.stand_in.clone(),
            types: self.pilot.type_names().clone(),
        });
        let first = seats.iter().min_by_key(|seat| (seat.subject, seat.pattern))?.original;
        let (original, mut resolved) = self.original(self.keys, group, &population, first)?;
        let can_vary = group.stand_in.is_some() || original.recipe.recorded.can_repeat();
        groups::check_spreads(self.keys, &group.table, can_vary, &self.spreads)?;
        // The default length of a chain depends on each pattern's count.
        if group.table.get("steps").is_none() {
            resolved.values.remove("steps");
        }
        group.resolved.values.append(&mut resolved.values);

        let name = group.request.name.as_deref();
        let mut seeds = GroupSeeds::new(original.source.seed(), name, &self.spreads);
        if is_paired {
            seeds = seeds.paired(self.scope, self.name);
        }
        let mut originals = BTreeMap::from([(first, original)]);
        for seat in seats {
            if originals.contains_key(&seat.original) || !self.keys.sound() {
                continue;
            }
            // The same keys are read again, and only a problem is worth noting twice.
            let (read, log) =
                self.keys.apart(|keys| self.original(keys, group, &population, seat.original));
            if read.is_none() || !log.problems.is_empty() {
                self.keys.absorb(log);
            }
            originals.insert(seat.original, read?.0);
        }
        if !self.keys.sound() {
            return None;
        }
        Some(Cast { originals, first, seeds, definition: group.definition().digest() })
    }

    /// The pattern in one `seat` of the group that has this `cast`.
    pub fn member(&self, cast: &Cast, seat: &Seat) -> PatternSource {
        let Original { source, recipe } = &cast.originals[&seat.original];
        let typical = source.patterns.representative();
        let subject = cast.seeds.of_subject(seat.subject);
        let seed = cast.seeds.of_pattern(seat.subject, seat.pattern);
        let seeds = Seeds { subject, visit: cast.seeds.of_visit(seat.subject), pattern: seed };
        let mut key = Digester::new("like");
        key.digest(typical.key).digest(self.pilot_key).integer(seat.original as u64);
        key.digest(cast.definition).digest(subject.digest()).digest(seed.digest());
        key.integer(u64::from(recipe.is_fitted())).integer(u64::from(recipe.frame.is_some()));
        key.integer(u64::from(matches!(recipe.population.counts, Counts::Drawn(_))));
        PatternSource {
            realiser: Arc::new(Draws { recipe: recipe.clone(), seeds }),
            key: key.finish(),
            seed,
            ..cast.in_collection(typical)
        }
    }
}

impl Cast {
    /// `pattern`, known as one of the same process as all others that have this group's definition.
    pub fn in_collection(&self, pattern: &PatternSource) -> PatternSource {
        let mut pattern = pattern.clone();
        if let Some(model) = &mut pattern.model {
            model.definition = self.definition;
        }
        pattern
    }
}
