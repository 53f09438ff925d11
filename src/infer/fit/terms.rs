//! The terms of a trend: covariates, formulas, and the classes of a factor.

use std::ops::Range;
use std::sync::Arc;

use super::newton::Columns;
use crate::error::{Error, Result, ensure};
use crate::geometry::{Covariate, Covariates, Lattice, Pattern, Point, Rect, Window};
use crate::note::Note;
use crate::settings::{Allowed, Key, Keys};
use crate::theory::{Surface, explaining};

pub const TERMS: Key = Key::new(
    "terms",
    Allowed::Names,
    "What the intensity depends on: covariates, formulas in x, y and covariates, or `factor(…)` of \
     either, whose values are classes.",
);

/// The most coefficients of a trend, beside its intercept.
const MOST_TERMS: usize = 50;
/// A covariate with only whole values, and this many of them, probably numbers classes.
const LIKELY_CLASSES: Range<usize> = 3..13;
/// The fewest and the most quadrature cells along the window's longer side.
const CELLS: [usize; 2] = [128, 1024];

/// A term whose values are classes. Each but one has a coefficient, which sets it against that one.
#[derive(Clone)]
pub struct Factor {
    pub name: String,
    /// The name of the class that has none.
    pub reference: String,
    /// The indices of its coefficients, where that of the intercept is 0.
    pub coefficients: Range<usize>,
}

#[derive(Clone, Default)]
pub struct Terms {
    /// The name and the values of each, with a factor's classes apart.
    pub terms: Vec<(String, Surface)>,
    pub factors: Vec<Factor>,
    /// The lattices of the rasters that they use. The quadrature's cells follow the first.
    pub grids: Vec<Lattice>,
    /// Whether one of their covariates has no value anywhere, as in a pattern of a collection that lacks
    /// what a distance is measured to. Nothing can then be fitted.
    pub lack_covariate: bool,
}

/// The formula within `factor(…)`, if `text` is such a term.
pub(crate) fn within_factor(text: &str) -> Option<&str> {
    text.trim()
        .strip_prefix("factor")?
        .trim_start()
        .strip_prefix('(')?
        .strip_suffix(')')
        .map(str::trim)
}

/// The distinct values of `surface` at `locations` in ascending order, unless there are over
/// `most`.
fn classes(
    surface: &Surface,
    locations: impl Iterator<Item = Point>,
    most: usize,
) -> Option<Vec<f64>> {
    let mut found: Vec<f64> = Vec::new();
    for [x, y] in locations {
        // Adding zero makes −0 and 0 one class.
        let value = surface.at([x, y, 0.0]) + 0.0;
        if !value.is_finite() {
            continue;
        }
        if let Err(index) = found.binary_search_by(|known| known.total_cmp(&value)) {
            found.insert(index, value);
        }
        if found.len() > most {
            return None;
        }
    }
    Some(found)
}

/// Whether two terms are one function. Covariates may be large, so only a shared one is known to be
/// the same.
fn is_same_term(a: &Surface, b: &Surface) -> bool {
    match (a, b) {
        (Surface::Covariate(a), Surface::Covariate(b)) => Arc::ptr_eq(a, b),
        (Surface::Formula(first, _), Surface::Formula(second, _)) => {
            first == second
                && a.covariates().into_iter().zip(b.covariates()).all(|(a, b)| Arc::ptr_eq(a, b))
        }
        (Surface::Equals(a, first), Surface::Equals(b, second)) => {
            first == second && is_same_term(a, b)
        }
        _ => false,
    }
}

/// One of a study's terms, before a factor is split into its classes.
struct Written<'a> {
    text: &'a String,
    surface: Surface,
    is_factor: bool,
    /// Whether it is just the name of a covariate.
    is_covariate: bool,
}

/// Fails unless the `covariate` called `name` can be in a term for the points of `template`.
fn check_covariate(
    keys: &Keys,
    (name, covariate): &(String, Arc<Covariate>),
    is_number: bool,
    template: &Pattern,
) -> Result<()> {
    if is_number {
        covariate.require_number(name)?
    } else {
        covariate.require_one(name)?
    }
    if let Some(doubt) = explaining::check(name, covariate, &template.points)? {
        keys.warn(doubt);
    }
    Ok(())
}

/// What the class with this `value` of `surface` is called.
fn class_name(surface: &Surface, value: f64) -> String {
    let labels = if let Surface::Covariate(covariate) = surface { covariate.labels() } else { &[] };
    labels.get(value as usize).cloned().unwrap_or_else(|| value.to_string())
}

fn refuse_too_many(keys: &Keys) -> Option<Terms> {
    keys.refuse(TERMS.name, format!("there are more than {MOST_TERMS} terms"), "use fewer")
}

impl Terms {
    /// Formulas in x, y and the `covariates`.
    pub fn parse(texts: &[&str], covariates: &Covariates) -> Result<Self> {
        let mut all = Self::default();
        for text in texts {
            let (formula, rasters) = covariates.parse(text)?;
            let surface = Surface::Formula(formula, rasters);
            all.add_grids(&surface);
            all.terms.push((text.to_string(), surface));
        }
        Ok(all)
    }

    pub fn read(keys: &Keys, template: &Pattern) -> Option<Self> {
        let texts = keys.maybe_texts(&TERMS).unwrap_or_default();
        if texts.len() > MOST_TERMS {
            return refuse_too_many(keys);
        }
        let (covariates, layers): (Vec<&str>, Vec<Arc<Covariate>>) =
            template.covariates.iter().map(|(name, layer)| (&name[..], layer.clone())).unzip();
        // A surface is a formula in x, y, t and then its covariates, and a trend has no t.
        let names = [&["x", "y", ""], &covariates[..]].concat();
        let mut all = Self::default();
        let mut written = Vec::new();
        for text in &texts {
            // A covariate's name is taken as it is, even if it looks like a factor or a formula.
            let inner = if covariates.contains(&&text[..]) { None } else { within_factor(text) };
            let expression = inner.unwrap_or(text);
            let covariate = covariates.iter().position(|&name| name == expression);
            let surface = match covariate {
                Some(index) => Surface::Covariate(layers[index].clone()),
                None => {
                    let Some(formula) = keys.formula(&TERMS, expression, &names) else { continue };
                    let uses_layers = (3..names.len()).any(|variable| formula.uses(variable));
                    Surface::Formula(formula, if uses_layers { layers.clone() } else { Vec::new() })
                }
            };
            for (index, named) in template.covariates.iter().enumerate() {
                let is_used = match &surface {
                    Surface::Formula(formula, _) => formula.uses(3 + index),
                    _ => covariate == Some(index),
                };
                if is_used {
                    let is_number = inner.is_none() || covariate.is_none();
                    keys.check(TERMS.name, check_covariate(keys, named, is_number, template))?;
                    all.lack_covariate |= named.1.is_blank();
                }
            }
            all.add_grids(&surface);
            written.push(Written {
                text,
                surface,
                is_factor: inner.is_some(),
                is_covariate: covariate.is_some(),
            });
        }
        if !keys.sound() {
            return None;
        }
        // Classes are sought on the quadrature's cells, which are known only once every term is
        // read.
        for Written { text, surface, is_factor, is_covariate } in written {
            if is_factor && !all.lack_covariate {
                keys.check(TERMS.name, all.add_factor(text, surface, template))?;
                continue;
            }
            if is_covariate && let Some(count) = all.likely_classes(&surface, template) {
                keys.warn(Note::ClassesAsNumber { term: text.clone(), count });
            }
            all.terms.push((text.clone(), surface));
        }
        if all.terms.len() > MOST_TERMS { refuse_too_many(keys) } else { Some(all) }
    }

    fn add_grids(&mut self, surface: &Surface) {
        for covariate in surface.covariates() {
            if let Covariate::Raster(raster) = &**covariate
                && !self.grids.contains(&raster.lattice)
            {
                self.grids.push(raster.lattice);
            }
        }
    }

    /// Whether `other` has the same terms in the same order, of the very same covariates.
    pub fn is_same(&self, other: &Self) -> bool {
        let mut pairs = self.terms.iter().zip(&other.terms);
        self.terms.len() == other.terms.len()
            && pairs.all(|(a, b)| a.0 == b.0 && is_same_term(&a.1, &b.1))
    }

    /// The points, and where `surface` is taken in each of the quadrature's cells.
    fn locations<'a>(
        &self,
        surface: &Surface,
        template: &'a Pattern,
    ) -> impl Iterator<Item = Point> + use<'a> {
        let window = template.window();
        let lattice = self.lattice(window);
        let has_zones = surface.has_zones();
        let sites = lattice.cells_in(window).into_iter().map(move |(cell, _)| {
            if has_zones { window.site_in(&lattice.rect(cell)) } else { lattice.centre(cell) }
        });
        template.points.locations().chain(sites)
    }

    /// How many values `surface` has, if they look like the numbers of classes.
    fn likely_classes(&self, surface: &Surface, template: &Pattern) -> Option<usize> {
        // The points alone rule out most covariates, which saves listing the cells.
        let at_points = classes(surface, template.points.locations(), LIKELY_CLASSES.end)?;
        if at_points.iter().any(|class| class.fract() != 0.0) {
            return None;
        }
        let found = classes(surface, self.locations(surface, template), LIKELY_CLASSES.end)?;
        let are_whole = found.iter().all(|class| class.fract() == 0.0);
        if are_whole && LIKELY_CLASSES.contains(&found.len()) { Some(found.len()) } else { None }
    }

    /// Adds an indicator for each class of `surface` but the reference class.
    fn add_factor(&mut self, name: &str, surface: Surface, template: &Pattern) -> Result<()> {
        let Some(mut all) = classes(&surface, self.locations(&surface, template), MOST_TERMS)
        else {
            let cause = format!("`{name}` has more than {MOST_TERMS} classes");
            return Err(Error::new(
                cause,
                "a measurement needs no `factor`; or cut it, as in `factor(floor(slope / 5))`",
            ));
        };
        ensure!(all.len() > 1, "`{name}` has only one class in the window", "remove it");
        // Nothing can be set against a class that has no points.
        let occupied =
            classes(&surface, template.points.locations(), MOST_TERMS).unwrap_or_default();
        let reference = occupied.first().copied().unwrap_or(all[0]);
        all.retain(|&class| class != reference);
        let first = self.terms.len() + 1;
        let surface = Arc::new(surface);
        for &class in &all {
            let indicator = Surface::Equals(surface.clone(), class);
            self.terms.push((format!("{name}={}", class_name(&surface, class)), indicator));
        }
        let coefficients = first..first + all.len();
        self.factors.push(Factor {
            name: name.into(),
            reference: format!("{name}={}", class_name(&surface, reference)),
            coefficients,
        });
        Ok(())
    }

    /// The names of the coefficients.
    pub fn names(&self) -> Vec<String> {
        let of_terms = self.terms.iter().map(|(name, _)| name.clone());
        ["intercept".to_owned()].into_iter().chain(of_terms).collect()
    }

    /// The indices of the classes that none of the points is in, given their `columns`.
    pub fn empty_classes(&self, columns: &Columns) -> Vec<usize> {
        let classes = self.factors.iter().flat_map(|factor| factor.coefficients.clone());
        classes.filter(|&class| columns[class].iter().all(|&value| value == 0.0)).collect()
    }

    /// A note for each class whose coefficient says that it has no points.
    pub fn notes(&self, coefficients: &[f64]) -> impl Iterator<Item = Note> {
        let named = self.terms.iter().zip(&coefficients[1..]);
        let empty = named.filter(|(_, coefficient)| **coefficient == f64::NEG_INFINITY);
        empty.map(|((name, _), _)| Note::EmptyClass { class: name.clone() })
    }

    /// Cells over the window. They subdivide the first raster's, so that it is integrated exactly.
    pub fn lattice(&self, window: &Window) -> Lattice {
        let bounds = window.bounds();
        // The length that is cut into so many cells.
        let side = if window.is_compact() { bounds.longer_side() } else { window.area().sqrt() };
        let [fewest, most] = CELLS;
        let Some(guide) = self.grids.first() else {
            return Lattice::for_window(window, side / fewest as f64, 32, fewest);
        };
        let step = guide.step();
        let origin = guide.bounds.corners()[0];
        // Each of the guide's cells is cut into so many parts along an axis.
        let parts = (fewest as f64 * step[0].max(step[1]) / side).ceil();
        let [(x, columns), (y, rows)] = [(0, bounds.x), (1, bounds.y)].map(|(axis, side)| {
            let size = step[axis] / parts;
            let first = ((side.low - origin[axis]) / size).floor();
            let last = ((side.high - origin[axis]) / size).ceil();
            ([first, last].map(|cells| origin[axis] + cells * size), (last - first) as usize)
        });
        if columns.max(rows) as f64 * side / bounds.longer_side() > most as f64 {
            // The raster is too fine to follow.
            Lattice::for_window(window, side / most as f64, 32, most)
        } else {
            Lattice { bounds: Rect::new(x, y), counts: [columns, rows] }
        }
    }

    /// The intercept and each term, at `locations`.
    pub fn columns(&self, locations: impl Iterator<Item = Point> + Clone) -> Result<Columns> {
        let mut columns = vec![locations.clone().map(|_| 1.0).collect()];
        for (name, term) in &self.terms {
            let mut column = Vec::new();
            for [x, y] in locations.clone() {
                let value = term.at([x, y, 0.0]);
                if !value.is_finite() {
                    let cause = format!("the term `{name}` has no value");
                    return Err(Error::new(cause, "it needs one throughout the window").at([x, y]));
                }
                column.push(value);
            }
            columns.push(column);
        }
        Ok(columns)
    }

    pub fn surfaces(&self) -> Vec<&Surface> {
        self.terms.iter().map(|(_, term)| term).collect()
    }
}
