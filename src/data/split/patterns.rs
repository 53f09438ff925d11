//! The patterns of a file of points: their windows and their points.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::Split;
use crate::error::{Error, Result, ensure};
use crate::geometry::{Hull, NamedCovariates, Pattern, Point, Window};
use crate::io::columns;
use crate::io::layer::Layer;
use crate::note::Note;

/// One pattern, as its rows name it.
pub(super) struct Named {
    /// Its value in each column of `by`.
    pub(super) values: Vec<String>,
    pub(super) subject: String,
    pub(super) group: String,
    /// Its window, if it has one of its own.
    pub(super) window: Option<Arc<Window>>,
    /// Its covariates, if they are not those of the whole.
    pub(super) covariates: Option<NamedCovariates>,
}

/// The patterns of a file of points.
pub struct Patterns {
    pub split: Split,
    pub(super) all: Vec<Named>,
    /// The pattern of each of the layer's rows.
    pub of_rows: Vec<usize>,
}

/// Where each pattern's window comes from.
pub enum Windows {
    Shared,
    Estimated(Hull),
    /// A boundary file that has these of the columns of `by`.
    Parts(Vec<String>),
}

impl Named {
    pub(super) fn name(&self) -> String {
        self.values.join(", ")
    }
}

impl Patterns {
    /// Keeps the patterns with these numbers, in this order, and their rows of `layer`.
    pub fn keep(&mut self, order: &[usize], layer: &mut Layer) {
        let mut new_numbers = vec![None; self.all.len()];
        for (new, &old) in order.iter().enumerate() {
            new_numbers[old] = Some(new);
        }
        if order.len() < self.all.len() {
            layer.retain(|index| new_numbers[self.of_rows[index]].is_some());
        }
        self.of_rows = self.of_rows.iter().filter_map(|&old| new_numbers[old]).collect();
        let mut old: Vec<Option<Named>> = self.all.drain(..).map(Some).collect();
        self.all = order.iter().filter_map(|&number| old[number].take()).collect();
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn window(&self, number: usize) -> Option<&Arc<Window>> {
        self.all[number].window.as_ref()
    }

    /// A pattern's values in these of the columns of `by`.
    fn values_in(&self, pattern: &Named, columns: &[String]) -> Vec<String> {
        let labelled = self.split.by.iter().zip(&pattern.values);
        labelled
            .filter(|(column, _)| columns.contains(column))
            .map(|(_, value)| value.clone())
            .collect()
    }

    pub fn names(&self) -> Vec<String> {
        self.all.iter().map(Named::name).collect()
    }

    /// Each pattern's values in these of the columns of `by`.
    pub fn labels_in(&self, columns: &[String]) -> Vec<Vec<String>> {
        self.all.iter().map(|pattern| self.values_in(pattern, columns)).collect()
    }

    /// Gives each pattern the covariates that `of_pattern` has for its number.
    pub fn give_covariates(&mut self, of_pattern: impl Fn(usize) -> NamedCovariates) {
        for (number, pattern) in self.all.iter_mut().enumerate() {
            pattern.covariates = Some(of_pattern(number));
        }
    }

    /// Gives each pattern its window. One that is too small to estimate a window from is left out.
    pub fn find_windows(
        &mut self,
        windows: &Windows,
        parts: &BTreeMap<Vec<String>, Arc<Window>>,
        layer: &mut Layer,
    ) -> Result<Option<Note>> {
        let found: Vec<Option<Arc<Window>>> = match windows {
            Windows::Shared => return Ok(None),
            Windows::Parts(columns) => {
                let mut found = Vec::new();
                for pattern in &self.all {
                    let Some(window) = parts.get(&self.values_in(pattern, columns)) else {
                        let cause = format!(
                            "the boundary file has no window for the pattern `{}`",
                            pattern.name()
                        );
                        return Err(Error::new(
                            cause,
                            "add one, or leave the pattern out with `where`",
                        ));
                    };
                    found.push(Some(window.clone()));
                }
                found
            }
            Windows::Estimated(hull) => {
                let mut locations: Vec<Vec<Point>> = vec![Vec::new(); self.len()];
                for (&pattern, &[x, y]) in self.of_rows.iter().zip(&layer.places) {
                    if x.is_finite() && y.is_finite() {
                        locations[pattern].push([x, y]);
                    }
                }
                let largest = locations.iter().max_by_key(|locations| locations.len()).cloned();
                let found: Vec<Option<Arc<Window>>> = locations
                    .into_par_iter()
                    .map(|locations| hull.about(locations).ok().map(Arc::new))
                    .collect();
                // If a buffer gives no window at all, it may be the buffer that is at fault.
                if let (Hull::Buffer(_), Some(largest)) = (hull, largest)
                    && largest.len() > 2
                    && found.iter().all(Option::is_none)
                {
                    hull.about(largest)?;
                }
                found
            }
        };
        for (pattern, window) in self.all.iter_mut().zip(found) {
            pattern.window = window;
        }
        let (kept, lost): (Vec<usize>, Vec<usize>) =
            (0..self.len()).partition(|&number| self.window(number).is_some());
        ensure!(
            !kept.is_empty(),
            "no pattern has enough points to estimate a window from",
            "check `by`, or give a `window`"
        );
        let note = lost.first().map(|&first| Note::PatternsWithoutWindow {
            count: lost.len(),
            first: self.all[first].name(),
        });
        self.keep(&kept, layer);
        Ok(note)
    }

    /// The patterns that each row of a file of `samples` belongs to. `None` if it has none of the
    /// columns of `by`, and so serves them all.
    pub fn owners(&self, samples: &Layer) -> Option<Vec<Vec<usize>>> {
        let found =
            self.split.by.iter().filter_map(|name| {
                Some((name.clone(), columns::by_name(&samples.sheet, name).ok()?))
            });
        let (names, numbers): (Vec<String>, Vec<usize>) = found.unzip();
        if names.is_empty() {
            return None;
        }
        let mut patterns = BTreeMap::<Vec<String>, Vec<usize>>::new();
        for (number, pattern) in self.all.iter().enumerate() {
            patterns.entry(self.values_in(pattern, &names)).or_default().push(number);
        }
        let mut owners = Vec::new();
        for &row in &samples.rows {
            let values: Vec<String> =
                numbers.iter().map(|&column| samples.sheet.cell(row, column).into()).collect();
            owners.push(patterns.get(&values).cloned().unwrap_or_default());
        }
        Some(owners)
    }

    /// Each pattern of `whole`, whose points are in the patterns with these `numbers`. `samples` has the
    /// indices of each pattern's samples, if there are any.
    pub fn parts(
        &self,
        whole: &Pattern,
        numbers: &[usize],
        samples: &[Vec<usize>],
    ) -> Vec<Pattern> {
        let mut parts = Vec::new();
        for (number, points) in
            whole.points.split(numbers.iter().copied(), self.len()).into_iter().enumerate()
        {
            let covariates = self.all[number].covariates.as_ref().unwrap_or(&whole.covariates);
            let mut part = Pattern {
                type_names: whole.type_names.clone(),
                covariates: covariates.clone(),
                columns: whole.columns.clone(),
                ..Pattern::bare(whole.domain.clone(), points)
            };
            if let Some(window) = self.window(number) {
                part.domain = Arc::new(whole.domain.with_window(window.clone()));
            }
            if let Some(indices) = samples.get(number) {
                part.samples = whole.samples.picked(indices);
            }
            parts.push(part);
        }
        parts
    }
}
