//! Cutting patterns to their regions. Those that share a window and covariates share their region too.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::condition::Holds;
use super::rule::Rule;
use crate::error::{Result, ensure};
use crate::geometry::{Domain, Part, Pattern, Point, Samples, Space};

/// The fewest locations that are worth a task of their own.
const LOCATIONS_IN_TASK: usize = 1024;

/// What the cut made of one pattern.
pub struct Outcome {
    /// `None` if the region has no area.
    pub pattern: Option<Pattern>,
    /// The area of the window in which the formula is undefined.
    pub undefined_area: f64,
    /// The covariates of the formula that have no value anywhere.
    pub blank: Vec<String>,
    /// The size of any details that the region's outline misses.
    pub missed_detail: Option<f64>,
}

/// The indices of the `locations` at which `condition` holds.
fn kept(condition: &Holds, locations: &[Point]) -> Vec<usize> {
    let indices = (0..locations.len()).into_par_iter().with_min_len(LOCATIONS_IN_TASK);
    indices.filter(|&index| condition.value(locations[index]) == 1.0).collect()
}

/// The points and the samples of `pattern` at which `condition` holds, still in its whole window.
fn thinned(pattern: &Pattern, condition: &Holds) -> Pattern {
    let locations: Vec<Point> = pattern.locations().collect();
    let samples = pattern.samples.picked(&kept(condition, &pattern.samples.sites));
    Pattern {
        samples: Samples { unreadable: pattern.samples.unreadable.clone(), ..samples },
        ..pattern.with_points(pattern.points.picked(&kept(condition, &locations)))
    }
}

/// The domain that `part` of its window leaves of `domain`, unless that is nothing.
fn narrowed(domain: &Arc<Domain>, part: Part) -> Result<Option<Arc<Domain>>> {
    let window = match part {
        Part::Nothing => return Ok(None),
        Part::Whole => return Ok(Some(domain.clone())),
        Part::Some { window, .. } => window,
    };
    ensure!(
        domain.space() == Space::Plane || window.is_rectangle(),
        "the region is no rectangle in x and y, and a window in three dimensions must be a box",
        "give `region` only limits on x and on y, as in `x < 20 and y > 10`"
    );
    Ok(Some(Arc::new(domain.with_window(window.into()))))
}

/// Cuts `patterns`, which have one window and the same covariates.
fn cut_alike(rule: &Rule, patterns: &[&Pattern]) -> Result<Vec<Outcome>> {
    let first = patterns[0];
    let window = first.window();
    let covariates = rule.covariates(first);
    let condition = Holds::new(&rule.formula, &covariates, window.bounds());
    let kept: Vec<Pattern> = patterns.iter().map(|pattern| thinned(pattern, &condition)).collect();
    let mut witnesses = Vec::new();
    for pattern in &kept {
        witnesses.extend(pattern.locations());
        witnesses.extend(pattern.samples.sites());
    }
    let part = window.part_where(&condition, &witnesses)?;
    let missed_detail =
        if let Part::Some { missed_detail, .. } = part { missed_detail } else { None };
    let undefined_area = window.area() * condition.undefined_share(window);
    let domain = narrowed(&first.domain, part)?;
    let mut blank = Vec::new();
    for (name, covariate) in rule.names.iter().zip(&covariates) {
        if covariate.is_blank() {
            blank.push(name.clone());
        }
    }
    let mut outcomes = Vec::new();
    for pattern in kept {
        let pattern = domain.clone().map(|domain| Pattern { domain, ..pattern });
        outcomes.push(Outcome { pattern, undefined_area, blank: blank.clone(), missed_detail });
    }
    Ok(outcomes)
}

/// What `rule` makes of each of `patterns`, whose domains differ only in their windows.
pub fn cut(rule: &Rule, patterns: &[Pattern]) -> Result<Vec<Outcome>> {
    let mut numbers = BTreeMap::new();
    let mut alike: Vec<Vec<usize>> = Vec::new();
    for (index, pattern) in patterns.iter().enumerate() {
        let covariates: Vec<_> = rule.covariates(pattern).iter().map(Arc::as_ptr).collect();
        let key = (Arc::as_ptr(pattern.domain.window()), covariates);
        let number = *numbers.entry(key).or_insert(alike.len());
        if number == alike.len() {
            alike.push(Vec::new());
        }
        alike[number].push(index);
    }
    let of_each: Vec<Result<Vec<Outcome>>> = (alike.par_iter())
        .map(|indices| {
            cut_alike(rule, &indices.iter().map(|&index| &patterns[index]).collect::<Vec<_>>())
        })
        .collect();
    let mut numbered = Vec::new();
    for (indices, outcomes) in alike.into_iter().zip(of_each) {
        numbered.extend(indices.into_iter().zip(outcomes?));
    }
    numbered.sort_by_key(|&(index, _)| index);
    Ok(numbered.into_iter().map(|(_, outcome)| outcome).collect())
}
