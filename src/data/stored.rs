//! A loaded dataset as the contents of a file.
//!
//! Everything is destructured in full, so that a new field cannot be left out unnoticed.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::dataset::{Dataset, ObservedPattern, seed_of_part};
use super::stored_covariates::{self, Shared};
use crate::digest::Digest;
use crate::error::Error;
use crate::geometry::columns::Columns;
use crate::geometry::{Domain, NamedCovariates, Pattern, Period, Point, Points, Samples, Window};
use crate::infer::groups::Design;
use crate::io::sealed::{Reader, Writer};
use crate::numeric::{Interval, Seed};
use crate::summary::KnownMarks;

/// A domain, apart from its window.
#[derive(Serialize, Deserialize)]
pub enum Extent {
    Line,
    Plane,
    Timed { span: Interval, discrete: bool, epoch: Option<f64> },
    Box { depth: Interval },
}

impl Extent {
    pub fn of(domain: &Domain) -> Self {
        match *domain {
            Domain::Line { strip: _ } => Self::Line,
            Domain::Plane { window: _, period: None } => Self::Plane,
            Domain::Plane { window: _, period: Some(Period { span, discrete, epoch }) } => {
                Self::Timed { span, discrete, epoch }
            }
            Domain::Box { base: _, depth } => Self::Box { depth },
        }
    }

    fn over(self, window: Arc<Window>) -> Domain {
        match self {
            Self::Line => Domain::Line { strip: window },
            Self::Plane => Domain::planar(window),
            Self::Timed { span, discrete, epoch } => {
                Domain::Plane { window, period: Some(Period { span, discrete, epoch }) }
            }
            Self::Box { depth } => Domain::Box { base: window, depth },
        }
    }
}

/// Why a column holds no numbers. That has no place and no kind that anything asks for.
#[derive(Serialize, Deserialize)]
struct Fault {
    column: String,
    cause: String,
    remedy: Option<String>,
}

impl Fault {
    fn of((column, error): &(String, Error)) -> Self {
        let remedy = error.remedy().map(String::from);
        Self { column: column.clone(), cause: error.cause().into(), remedy }
    }

    fn restored(self) -> (String, Error) {
        let error = match self.remedy {
            Some(remedy) => Error::new(self.cause, remedy),
            None => Error::plain(self.cause),
        };
        (self.column, error)
    }
}

/// The domains of a dataset's patterns. Those that share a domain or a window must share it again,
/// since that is how a source is known to have one window.
#[derive(Default, Serialize, Deserialize)]
struct Domains {
    /// The rings of each window.
    windows: Vec<Vec<Vec<Point>>>,
    /// Each domain, with the index of its window.
    domains: Vec<(Extent, usize)>,
    /// The index of each pattern's domain.
    of_patterns: Vec<usize>,
}

impl Domains {
    fn of(patterns: &[&ObservedPattern]) -> Self {
        let mut all = Self::default();
        let mut window_indices = BTreeMap::new();
        let mut domain_indices = BTreeMap::new();
        for observed in patterns {
            let domain = &observed.pattern.domain;
            let window = domain.window();
            let of_window = *window_indices.entry(Arc::as_ptr(window)).or_insert(all.windows.len());
            if of_window == all.windows.len() {
                all.windows.push(window.rings().to_vec());
            }
            let of_domain = *domain_indices.entry(Arc::as_ptr(domain)).or_insert(all.domains.len());
            if of_domain == all.domains.len() {
                all.domains.push((Extent::of(domain), of_window));
            }
            all.of_patterns.push(of_domain);
        }
        all
    }

    /// The domain of each pattern.
    fn restored(self) -> Option<Vec<Arc<Domain>>> {
        let mut windows = Vec::new();
        for rings in self.windows {
            windows.push(Arc::new(Window::oriented(rings).ok()?));
        }
        let mut domains = Vec::new();
        for (extent, window) in self.domains {
            domains.push(Arc::new(extent.over(windows.get(window)?.clone())));
        }
        self.of_patterns.into_iter().map(|index| domains.get(index).cloned()).collect()
    }
}

/// A pattern, but for its domain, its covariates and its arrays.
#[derive(Serialize, Deserialize)]
struct PatternHead {
    key: Digest,
    /// `None` if they are those of the whole dataset, which may have hundreds.
    type_names: Option<Vec<String>>,
    mark_names: Vec<String>,
    sites: Vec<Point>,
    variable_names: Vec<String>,
    unreadable: Vec<Fault>,
}

/// `whole` is the dataset's whole pattern, if `observed` is one of its parts.
fn write_pattern(
    file: &mut Writer,
    observed: &ObservedPattern,
    whole: Option<&Pattern>,
) -> Option<()> {
    // The seed follows from the dataset's.
    let ObservedPattern { pattern, seed: _, key } = observed;
    // Only a replicate can be missing, and only a shifted pattern carries intensities.
    let Pattern {
        domain: _,
        points,
        type_names,
        samples,
        covariates: _,
        columns: _,
        is_missing: _,
    } = &**pattern;
    let Points { x, y, z, times, rows, types, marks, carried: _ } = points;
    let Samples { sites, variables, unreadable } = samples;
    let has_types_of_whole = whole.is_some_and(|whole| whole.type_names == *type_names);
    file.value(&PatternHead {
        key: *key,
        type_names: if has_types_of_whole { None } else { Some(type_names.to_vec()) },
        mark_names: marks.iter().map(|(name, _)| name.clone()).collect(),
        sites: sites.to_vec(),
        variable_names: variables.iter().map(|(name, _)| name.to_string()).collect(),
        unreadable: unreadable.iter().map(Fault::of).collect(),
    })?;
    for coordinates in [x, y, z, times] {
        file.numbers(coordinates)?;
    }
    file.indices(rows)?;
    file.indices(types)?;
    for (_, values) in marks {
        file.numbers(values)?;
    }
    for (_, values) in variables {
        file.numbers(values)?;
    }
    Some(())
}

/// The next pattern, which lies in `domain`. It has the types of `whole`, unless it names others.
fn read_pattern(
    file: &mut Reader,
    domain: Arc<Domain>,
    covariates: NamedCovariates,
    whole: &Pattern,
    seed: Seed,
) -> Option<ObservedPattern> {
    let PatternHead { key, type_names, mark_names, sites, variable_names, unreadable } =
        file.value()?;
    let mut points = Points {
        x: file.numbers()?,
        y: file.numbers()?,
        z: file.numbers()?,
        times: file.numbers()?,
        rows: file.indices()?,
        types: file.indices()?,
        ..Points::default()
    };
    for name in mark_names {
        points.marks.push((name, file.numbers()?));
    }
    let mut variables = Vec::new();
    for name in variable_names {
        variables.push((name.into(), file.numbers()?));
    }
    let unreadable = unreadable.into_iter().map(Fault::restored).collect();
    let pattern = Pattern {
        type_names: type_names.map_or_else(|| whole.type_names.clone(), Arc::from),
        samples: Samples { sites: sites.into(), variables, unreadable },
        covariates,
        columns: whole.columns.clone(),
        ..Pattern::bare(domain, points)
    };
    Some(ObservedPattern { pattern: Arc::new(pattern), seed, key })
}

/// The whole of `dataset`, and then each of its parts.
fn patterns(dataset: &Dataset) -> Vec<&ObservedPattern> {
    let parts = dataset.collection.iter().flat_map(|(_, parts)| parts);
    std::iter::once(&dataset.whole).chain(parts).collect()
}

fn covariates<'a>(patterns: &[&'a ObservedPattern]) -> Shared<'a> {
    Shared::of(patterns.iter().map(|observed| &*observed.pattern))
}

/// About how many bytes [`write`] takes.
pub fn size(dataset: &Dataset) -> usize {
    /// A pattern's head, seal and lengths.
    const OVERHEAD: usize = 200;
    let mut bytes = covariates(&patterns(dataset)).size();
    for observed in patterns(dataset) {
        let Pattern { points, samples, .. } = &*observed.pattern;
        let of_points = points.len() * (2 + points.marks.len()) + points.z.len();
        let of_samples = samples.sites.len() * (2 + samples.variables.len());
        bytes += 8 * (of_points + points.times.len() + of_samples);
        bytes += 4 * (points.rows.len() + points.types.len()) + OVERHEAD;
    }
    bytes
}

pub fn write(file: &mut Writer, dataset: &Dataset) -> Option<()> {
    let Dataset { whole, collection, hull, place, hides_outline, marks, account } = dataset;
    let KnownMarks { names, unnamed, key, faults } = marks;
    let faults: Vec<Fault> = faults.iter().map(Fault::of).collect();
    let design = collection.as_ref().map(|(design, _)| design);
    file.value(&(design, hull, place, hides_outline, account, (names, unnamed, key, faults)))?;
    let patterns = patterns(dataset);
    file.value(&Domains::of(&patterns))?;
    covariates(&patterns).write(file)?;
    // The parts have the added columns of the whole.
    file.value(&whole.pattern.columns.as_deref())?;
    write_pattern(file, whole, None)?;
    for part in &patterns[1..] {
        write_pattern(file, part, Some(&whole.pattern))?;
    }
    Some(())
}

/// The dataset that [`write`] wrote, whose seed is `seed`.
pub fn read(file: &mut Reader, seed: Seed) -> Option<Dataset> {
    type Marks = (Vec<String>, usize, Digest, Vec<Fault>);
    let (design, hull, place, hides_outline, account, marks): (Option<Design>, _, _, _, _, Marks) =
        file.value()?;
    let (names, unnamed, key, faults) = marks;
    let faults = faults.into_iter().map(Fault::restored).collect();
    let marks = KnownMarks { names, unnamed, key, faults };

    let mut domains = file.value::<Domains>()?.restored()?.into_iter();
    let domain = domains.next()?;
    let mut covariates = stored_covariates::read(file)?.into_iter();
    let columns = file.value::<Option<Columns>>()?.map(Arc::new);
    let empty = Pattern { columns, ..Pattern::bare(domain.clone(), Points::default()) };
    let whole = read_pattern(file, domain, covariates.next()?, &empty, seed)?;
    let mut collection = None;
    if let Some(design) = design {
        let mut parts = Vec::new();
        for (domain, named) in domains.zip(&design.patterns) {
            let seed = seed_of_part(seed, named);
            parts.push(read_pattern(file, domain, covariates.next()?, &whole.pattern, seed)?);
        }
        collection = Some((design, parts));
    }
    Some(Dataset { whole, collection, hull, place, hides_outline, marks, account })
}
