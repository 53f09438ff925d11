//! What stands in for one observed pattern in a rehearsal.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::plan::Rehearsal;
use crate::error::Result;
use crate::geometry::{Domain, Pattern, Points};
use crate::infer::mimic::{Cox, Measured, Variable};
use crate::infer::{MonteCarloTest, NullDistribution};
use crate::numeric::Seed;
use crate::process::{Realisation, Realise, Scratch};
use crate::source::{Derivation, Frame, Redrawn, Source};

/// What draws the points, and any variables, of each data set.
enum Drawing {
    Null(NullDistribution),
    Unrelated(Box<Unrelated>),
}

/// Clustered points, and variables that have nothing to do with them.
struct Unrelated {
    /// The observed points that it draws again.
    observed: Pattern,
    cox: Cox,
    /// For each point that `cox` draws, the observed one whose type, marks and time it takes.
    donors: Vec<usize>,
    /// Each variable that is drawn, with its index among the samples' own.
    variables: Vec<(usize, Variable)>,
    seed: Seed,
}

/// Patterns like one observed one.
struct Likeness {
    frame: Frame,
    drawing: Drawing,
    /// The observed points that are not drawn again. An estimated window rests on them too.
    staying: Points,
    /// What a data set is if its null gives no pattern.
    missing: Arc<Pattern>,
}

/// What a rehearsal of unrelated things draws.
pub struct UnrelatedParts<'a> {
    /// The one type that is drawn again, if the others stay.
    pub moved: Option<&'a str>,
    /// Whether the points are fitted and drawn as one, with their types dealt at random.
    pub ignores_types: bool,
    pub variables: BTreeSet<&'a str>,
}

impl Unrelated {
    fn fit(observed: Pattern, parts: &UnrelatedParts, seed: Seed) -> Self {
        let mut donors: Vec<usize> = (0..observed.len()).collect();
        let cox = if parts.ignores_types || observed.type_names.is_empty() {
            let untyped = Points { types: Vec::new(), ..observed.points.clone() };
            let order = seed.derive("types").stream(0).permutation(observed.len());
            donors = order.into_iter().map(|point| point as usize).collect();
            Cox::fit(&Pattern::bare(observed.domain.clone(), untyped))
        } else {
            donors.sort_by_key(|&point| observed.points.types[point]);
            Cox::fit(&observed)
        };
        let mut variables = Vec::new();
        for (index, (name, values)) in observed.samples.variables.iter().enumerate() {
            if parts.variables.contains(&name[..]) {
                let measured = Measured { sites: &observed.samples.sites, values };
                variables.push((index, Variable::fit(measured)));
            }
        }
        Self { observed, cox, donors, variables, seed }
    }

    fn draw(&self, ground: Arc<Domain>, number: u64) -> Pattern {
        let observed = &self.observed;
        let mut points = self.cox.draw(&ground, self.seed.derive("points").nested(number));
        if !observed.points.times.is_empty() {
            points.times = self.donors.iter().map(|&donor| observed.points.times[donor]).collect();
        }
        let mut pattern = observed.with_marks_of(points, self.donors.iter().copied());
        for (index, variable) in &self.variables {
            let (name, values) = &mut pattern.samples.variables[*index];
            *values = variable.draw(self.seed.derive("variable").derive(name).nested(number));
        }
        Pattern { domain: ground, ..pattern }
    }
}

impl Realise for Likeness {
    fn realise(&self, number: u64, scratch: &mut Scratch) -> Result<Realisation> {
        let drawn = match &self.drawing {
            Drawing::Null(null) => null.new_points(number, scratch)?,
            Drawing::Unrelated(unrelated) => Some(unrelated.draw(self.frame.ground()?, number)),
        };
        let Some(mut drawn) = drawn else { return Ok(self.missing.clone().into()) };
        if self.staying.len() > 0 {
            let mut staying = self.staying.clone();
            // A null may leave its points without rows or times, and then no point can have them.
            if drawn.points.rows.is_empty() {
                staying.rows.clear();
            }
            if drawn.points.times.is_empty() && drawn.domain.period().is_none() {
                staying.times.clear();
            }
            drawn.points.append(staying);
        }
        Ok(Arc::new(self.frame.observe(drawn)?).into())
    }
}

/// The points of `pattern` that have one of these `types`, and the others. With no types, the
/// first are all.
fn parted(pattern: &Pattern, types: &[&str]) -> (Pattern, Points) {
    let points = &pattern.points;
    if types.is_empty() || pattern.type_names.is_empty() {
        return (pattern.clone(), Points::default());
    }
    let is_drawn: Vec<bool> =
        pattern.type_names.iter().map(|name| types.contains(&&name[..])).collect();
    let drawn = points.filtered(|point| is_drawn[points.types[point] as usize]);
    let staying = points.filtered(|point| !is_drawn[points.types[point] as usize]);
    (pattern.with_points(drawn), staying)
}

fn frame_of(source: &Source) -> Frame {
    Frame::of(&source.each_pattern()[0], source)
}

/// `source`, with the patterns of `drawing` and the `staying` points in place of its own.
fn redrawn(
    source: &Source,
    rehearsal: &Rehearsal,
    frame: Frame,
    drawing: Option<Drawing>,
    staying: Points,
) -> Source {
    let empty = source.template().with_points(Points::default());
    let missing = Arc::new(Pattern { is_missing: true, ..empty });
    let realiser: Arc<dyn Realise> = match drawing {
        Some(drawing) => Arc::new(Likeness { frame, drawing, staying, missing }),
        None => Arc::new(missing),
    };
    source.derive(Derivation::Redrawn {
        replicates: rehearsal.data_sets,
        seed: rehearsal.seed(source),
        patterns: vec![Redrawn { realiser, key: rehearsal.key }],
    })
}

/// The likeness of `source` whose points of these `types`, or all of them, come from the null of
/// `test`. It is made ready in the ground, where no point lies on an estimated edge.
pub fn from_null(
    source: &Source,
    rehearsal: &Rehearsal,
    test: &MonteCarloTest,
    types: &[&str],
) -> Result<Source> {
    let frame = frame_of(source);
    let (observed, staying) = parted(source.template(), types);
    let template = source.template();
    let mut needed = types.iter().copied().chain(test.types.moved());
    if observed.is_empty() || needed.any(|name| template.type_index(name).is_err()) {
        return Ok(redrawn(source, rehearsal, frame, None, staying));
    }
    let seed = rehearsal.seed(source).derive("points");
    let in_ground = Arc::new(Pattern { domain: frame.ground()?, ..observed.clone() });
    let mut null = test.null_distribution(&in_ground, None, seed);
    // An intensity may be known only in the observed window, as that of a raster is.
    let can_draw = null.as_ref().is_ok_and(|null| {
        null.new_points(0, &mut Scratch::default()).is_ok_and(|drawn| drawn.is_some())
    });
    if !can_draw {
        null = test.null_distribution(&Arc::new(observed), None, seed);
    }
    Ok(redrawn(source, rehearsal, frame, Some(Drawing::Null(null?)), staying))
}

/// The likeness of `source` whose `parts` have nothing to do with each other.
pub fn unrelated(source: &Source, rehearsal: &Rehearsal, parts: &UnrelatedParts) -> Source {
    let (observed, staying) = parted(source.template(), parts.moved.as_slice());
    let mut drawing = None;
    if !observed.is_empty() {
        let unrelated = Unrelated::fit(observed, parts, rehearsal.seed(source));
        drawing = Some(Drawing::Unrelated(Box::new(unrelated)));
    }
    redrawn(source, rehearsal, frame_of(source), drawing, staying)
}
