//! What stands in for a collection in a rehearsal: subjects that all have one process.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::plan::Rehearsal;
use crate::analysis::collected::collection_of;
use crate::error::Result;
use crate::geometry::{Pattern, Point};
use crate::infer::groups::Design;
use crate::infer::mimic::{Abundance, Clustering, Effect, Measured, Seeds, Values, counts_of};
use crate::note::Drawn;
use crate::process::{Realisation, Realise, Scratch};
use crate::source::{Derivation, Frame, Redrawn, Source};

/// What the process of all the subjects is fitted to.
pub struct Fitting<'a> {
    /// The source's design, with the groups that are compared. Subjects vary as they do within those.
    pub design: Design,
    /// The largest distance that is tested, if any is.
    pub reach: Option<f64>,
    pub marks: BTreeSet<&'a str>,
    pub variables: BTreeSet<&'a str>,
}

/// What all the patterns are drawn from.
struct Population {
    clustering: Clustering,
    /// Absent if each pattern keeps its counts.
    abundance: Option<Abundance>,
    marks: Vec<(String, Values)>,
    variables: Vec<(String, Values)>,
}

/// Patterns in the place of one observed one.
struct Member {
    population: Arc<Population>,
    observed: Arc<Pattern>,
    frame: Frame,
    seeds: Seeds,
}

fn fit_marks(fitting: &Fitting, patterns: &[&Pattern]) -> Vec<(String, Values)> {
    let mut fitted = Vec::new();
    for &name in &fitting.marks {
        let sites: Vec<Vec<Point>> = patterns.iter().map(|one| one.locations().collect()).collect();
        let mut measured = Vec::new();
        for (pattern, sites) in patterns.iter().zip(&sites) {
            measured.push(measured_at(sites, pattern.mark(name).ok()));
        }
        fitted.push((name.into(), Values::fit(&fitting.design, &measured)));
    }
    fitted
}

fn fit_variables(fitting: &Fitting, patterns: &[&Pattern]) -> Vec<(String, Values)> {
    let mut fitted = Vec::new();
    for &name in &fitting.variables {
        let mut measured = Vec::new();
        for pattern in patterns {
            measured.push(measured_at(&pattern.samples.sites, pattern.variable(name).ok()));
        }
        fitted.push((name.into(), Values::fit(&fitting.design, &measured)));
    }
    fitted
}

/// A pattern that lacks the `values` has no sites either.
fn measured_at<'a>(sites: &'a [Point], values: Option<&'a [f64]>) -> Measured<'a> {
    match values {
        Some(values) => Measured { sites, values },
        None => Measured { sites: &[], values: &[] },
    }
}

/// Draws again those of `columns` that have been `fitted`.
fn redraw<Name: AsRef<str>>(
    columns: &mut [(Name, Vec<f64>)],
    fitted: &[(String, Values)],
    sites: &[Point],
    seeds: Seeds,
) {
    for (name, values) in fitted {
        if let Some((_, column)) = columns.iter_mut().find(|(known, _)| known.as_ref() == name) {
            *column = values.draw(sites, seeds.derive(name));
        }
    }
}

impl Member {
    fn draw(&self, seeds: Seeds) -> Result<Pattern> {
        let Population { clustering, abundance, marks, variables } = &*self.population;
        let observed = &self.observed;
        let ground = self.frame.ground()?;
        if let Some(abundance) = abundance {
            let counts = abundance.draw(observed.domain.size(), None, seeds.derive("counts"));
            let points = clustering.draw(&ground, &counts, &Effect::default(), seeds);
            return Ok(Pattern { domain: ground, ..observed.with_points(points) });
        }

        let mut points = clustering.draw(&ground, &counts_of(observed), &Effect::default(), seeds);
        // The points come type by type, and each takes its time and its marks from one of its type.
        let mut donors: Vec<usize> = (0..observed.len()).collect();
        if !observed.type_names.is_empty() {
            donors.sort_by_key(|&point| observed.points.types[point]);
        }
        if !observed.points.times.is_empty() {
            points.times = donors.iter().map(|&donor| observed.points.times[donor]).collect();
        }
        let mut pattern = observed.with_marks_of(points, donors.into_iter());
        if !marks.is_empty() {
            let sites: Vec<Point> = pattern.locations().collect();
            redraw(&mut pattern.points.marks, marks, &sites, seeds.derive("marks"));
        }
        let samples = &mut pattern.samples;
        redraw(&mut samples.variables, variables, &samples.sites, seeds.derive("variables"));
        Ok(Pattern { domain: ground, ..pattern })
    }
}

impl Realise for Member {
    fn realise(&self, number: u64, _: &mut Scratch) -> Result<Realisation> {
        let seeds = self.seeds.nested(number);
        Ok(Arc::new(self.frame.observe(self.draw(seeds)?)?).into())
    }
}

/// The likeness of the collection `source` in which no subject differs from another but by chance.
pub fn of_one_process(source: &Source, rehearsal: &Rehearsal, fitting: &Fitting) -> Result<Source> {
    let collection = collection_of(source)?;
    let patterns: Vec<&Pattern> = collection.members.iter().map(|one| &*one.template).collect();
    let mut abundance = None;
    if rehearsal.drawn == Some(Drawn::OneIntensity) {
        abundance = Some(Abundance::fit(&fitting.design, &patterns));
    }
    let population = Arc::new(Population {
        clustering: Clustering::fit(&fitting.design, &patterns, fitting.reach),
        abundance,
        marks: fit_marks(fitting, &patterns),
        variables: fit_variables(fitting, &patterns),
    });

    let seed = rehearsal.seed(source);
    let persons = collection.design.persons();
    let mut redrawn = Vec::new();
    for (index, member) in collection.members.iter().enumerate() {
        let visit = collection.design.patterns[index].subject;
        let realiser = Arc::new(Member {
            population: population.clone(),
            observed: member.template.clone(),
            frame: Frame::of(member, source),
            seeds: Seeds {
                subject: seed.derive("subject").nested(persons[visit] as u64),
                visit: seed.derive("visit").nested(visit as u64),
                pattern: seed.derive("points").nested(index as u64),
            },
        });
        redrawn.push(Redrawn { realiser, key: rehearsal.key });
    }
    Ok(source.derive(Derivation::Redrawn {
        replicates: rehearsal.data_sets,
        seed,
        patterns: redrawn,
    }))
}
