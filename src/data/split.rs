//! The keys `by`, `subject` and `group`, which split a dataset's rows into many patterns.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rayon::prelude::*;

use super::row_policy::{Remedy, RowPolicy};
use crate::error::{Error, Kind, Result, ensure};
use crate::geometry::{Hull, NamedCovariates, Pattern, Point, Window};
use crate::infer::groups::{Design, NamedPattern, Subject};
use crate::io::layer::Layer;
use crate::io::{Sheet, columns, doubts};
use crate::limits;
use crate::note::{Note, RowFault, RowKind, ShapingDoubt, SomePatterns};
use crate::settings::{Allowed, Key, Keys};
use crate::text::{counted, distinct, listed, natural_key};

const BY: Key = Key::new(
    "by",
    Allowed::Names,
    "The column, or the columns, that tell patterns apart, such as images or plots. Default: \
     `subject`.",
);
const SUBJECT: Key = Key::text(
    "subject",
    "The column of the independent units, such as patients. Default: each pattern is one.",
);
const GROUP: Key = Key::text("group", "The column of the groups of subjects that are compared.");
pub const KEYS: &[Key] = &[BY, SUBJECT, GROUP];

/// The columns that the study names.
pub struct Split {
    pub by: Vec<String>,
    subject: Option<String>,
    group: Option<String>,
}

/// One pattern, as its rows name it.
struct Named {
    /// Its value in each column of `by`.
    values: Vec<String>,
    subject: String,
    group: String,
    /// Its window, if it has one of its own.
    window: Option<Arc<Window>>,
    /// Its covariates, if they are not those of the whole.
    covariates: Option<NamedCovariates>,
}

/// The patterns of a file of points.
pub struct Patterns {
    split: Split,
    all: Vec<Named>,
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

/// Where a sheet has the columns of a [`Split`].
struct LabelColumns {
    by: Vec<usize>,
    subject: Option<usize>,
    group: Option<usize>,
    all: Vec<usize>,
}

impl LabelColumns {
    fn agree(&self, sheet: &Sheet, row: usize, other: usize) -> bool {
        self.all.iter().all(|&column| sheet.cell(row, column) == sheet.cell(other, column))
    }

    /// The first of its columns in which `row` has no label.
    fn lacking(&self, layer: &Layer, row: usize) -> Option<usize> {
        self.all.iter().copied().find(|&column| {
            let cell = layer.sheet.cell(row, column);
            // A group may well be called `none`, so only these cells are missing.
            ["", "NA"].contains(&cell) || layer.options.lists_as_missing(cell)
        })
    }

    /// The warning for the patterns that the `dropped` rows name, if those are none of the `kept`.
    fn lost_patterns(&self, layer: &Layer, dropped: &[usize], kept: &[Named]) -> Option<Note> {
        let kept: BTreeSet<String> = kept.iter().map(Named::name).collect();
        let mut lost = BTreeMap::new();
        for &row in dropped {
            let column = self.lacking(layer, row)?;
            let labels: Vec<&str> = self.by.iter().map(|&by| layer.sheet.cell(row, by)).collect();
            if !self.by.contains(&column) && !kept.contains(&labels.join(", ")) {
                lost.insert(labels.join(", "), column);
            }
        }
        let column = layer.sheet.name(*lost.values().next()?);
        let patterns = SomePatterns::of(lost.into_keys().collect());
        Some(Note::Shaping(ShapingDoubt::PatternsUnlabelled { column, patterns }))
    }

    /// The pattern that `row` names, unless it lacks a label.
    fn read(&self, layer: &Layer, row: usize) -> Option<Named> {
        if self.lacking(layer, row).is_some() {
            return None;
        }
        let cell = |column: usize| layer.sheet.cell(row, column);
        let values: Vec<String> = self.by.iter().map(|&column| cell(column).into()).collect();
        let subject = self.subject.map_or_else(|| values.join(", "), |column| cell(column).into());
        let group = self.group.map_or("", cell).into();
        Some(Named { subject, group, values, window: None, covariates: None })
    }
}

/// Leaves out the rows of `layer` that belong to no pattern, if `policy` allows.
fn drop_unlabelled(
    layer: &mut Layer,
    labels: &LabelColumns,
    all: &[Named],
    of_rows: &[Option<usize>],
    policy: &mut RowPolicy,
) -> Result<()> {
    let unlabelled: Vec<usize> =
        (0..of_rows.len()).filter(|&index| of_rows[index].is_none()).collect();
    if unlabelled.is_empty() {
        return Ok(());
    }
    let fault = RowFault::Unlabelled;
    let rows: Vec<usize> = unlabelled.iter().map(|&index| layer.rows[index]).collect();
    if policy.missing == Remedy::Error {
        let mut cause = format!("the point is {fault}");
        if let Some(column) = labels.lacking(layer, rows[0])
            && layer.sheet.added(column).is_some()
        {
            cause += &format!(", since it gets no `{}`", layer.sheet.name(column));
            cause.extend(layer.sheet.joined_from(column).map(|file| format!(" from {file}")));
        }
        return Err(layer
            .fault(
                &unlabelled,
                cause,
                "correct it, or leave out such rows with `missing = \"drop\"`",
            )
            .of_kind(Kind::Incomplete));
    }
    let file = layer.name.clone();
    policy.warnings.push(Note::RowsDropped {
        count: unlabelled.len(),
        kind: RowKind::Point,
        file,
        fault,
    });
    policy.warnings.extend(labels.lost_patterns(layer, &rows, all));
    layer.retain(|index| of_rows[index].is_some());
    Ok(())
}

impl Split {
    /// `Some(None)` for a dataset that is one pattern.
    pub fn read(keys: &Keys) -> Option<Option<Self>> {
        let subject = keys.maybe_text(&SUBJECT).map(String::from);
        let group = keys.maybe_text(&GROUP).map(String::from);
        match keys.maybe_texts(&BY).or(subject.clone().map(|subject| vec![subject])) {
            Some(by) if by.is_empty() => keys.refuse(BY.name, "`by` is empty", "name a column"),
            Some(by) => Some(Some(Self { by, subject, group })),
            None if group.is_some() => keys.refuse(
                GROUP.name,
                "`group` compares patterns, and nothing tells them apart",
                "name their column, as in `by = \"image\"`",
            ),
            None => Some(None),
        }
    }

    pub fn columns(&self) -> Vec<String> {
        self.by.iter().chain(&self.subject).chain(&self.group).cloned().collect()
    }

    /// The indices in the sheet of `layer` of the columns that it names.
    fn label_columns(&self, layer: &Layer) -> Result<LabelColumns> {
        let mut all = Vec::new();
        for name in self.columns() {
            all.push(
                columns::by_name(&layer.sheet, &name).map_err(|error| error.within(&layer.name))?,
            );
        }
        Ok(LabelColumns {
            by: all[..self.by.len()].to_vec(),
            subject: self.subject.as_ref().map(|_| all[self.by.len()]),
            group: self.group.as_ref().map(|_| all[all.len() - 1]),
            all,
        })
    }

    /// Sorts the rows of `layer` into patterns, and drops any that lack a label if `policy` allows.
    pub fn apply(self, layer: &mut Layer, policy: &mut RowPolicy) -> Result<Patterns> {
        let labels = self.label_columns(layer)?;
        let mut all: Vec<Named> = Vec::new();
        let mut numbers = BTreeMap::new();
        let mut first_rows = Vec::new();
        let mut of_rows: Vec<Option<usize>> = Vec::with_capacity(layer.rows.len());
        for (index, &row) in layer.rows.iter().enumerate() {
            // Rows mostly come pattern by pattern, and then need no search.
            if index > 0 && labels.agree(&layer.sheet, row, layer.rows[index - 1]) {
                of_rows.push(of_rows[index - 1]);
                continue;
            }
            let Some(named) = labels.read(layer, row) else {
                of_rows.push(None);
                continue;
            };
            let number = *numbers.entry(named.values.clone()).or_insert(all.len());
            match all.get(number) {
                Some(known) => self.check_alike(known, &named).map_err(|error| {
                    layer.fault(&[index], error.cause(), error.remedy().unwrap_or_default())
                })?,
                None => {
                    all.push(named);
                    first_rows.push(row);
                }
            }
            of_rows.push(Some(number));
        }
        // A slip in spelling would make a subject or a group of its own.
        for column in distinct(labels.all.iter().copied(), |column| *column) {
            let doubt = doubts::similar_labels(&layer.sheet, column, &first_rows, None);
            policy.warnings.extend(doubt.map(|doubt| doubt.about(layer.file_of(column))));
        }
        let most = limits::PATTERNS;
        ensure!(
            all.len() <= most,
            "`by` makes more than {most} patterns",
            "check that it names the right columns"
        );
        drop_unlabelled(layer, &labels, &all, &of_rows, policy)?;
        ensure!(!all.is_empty(), "no row belongs to a pattern", "check `where`");

        let mut patterns =
            Patterns { split: self, all, of_rows: of_rows.into_iter().flatten().collect() };
        // Sorted by name, the patterns do not depend on the order of the rows.
        let names = patterns.names();
        let mut order: Vec<usize> = (0..names.len()).collect();
        order.sort_by_cached_key(|&number| natural_key(&names[number]));
        patterns.keep(&order, layer);
        Ok(patterns)
    }

    /// Fails unless two rows of one pattern agree on its subject and its group.
    fn check_alike(&self, known: &Named, other: &Named) -> Result<()> {
        let name = known.name();
        for (column, [first, second]) in [
            (&self.subject, [&known.subject, &other.subject]),
            (&self.group, [&known.group, &other.group]),
        ] {
            let column = column.as_deref().unwrap_or_default();
            ensure!(
                first == second,
                "the pattern `{name}` has both `{first}` and `{second}` in `{column}`",
                "if those are two patterns, add \"{column}\" to `by`"
            );
        }
        Ok(())
    }
}

impl Named {
    fn name(&self) -> String {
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

    /// The first pattern that has each `label`, in the natural order of the labels.
    fn one_of_each(&self, label: fn(&Named) -> &String) -> Vec<&Named> {
        let mut firsts = distinct(self.all.iter(), |pattern| label(pattern));
        firsts.sort_by_cached_key(|pattern| natural_key(label(pattern)));
        firsts
    }

    pub fn design(&self) -> Result<Design> {
        let groups = self.one_of_each(|pattern| &pattern.group);
        let groups: Vec<String> = groups.into_iter().map(|pattern| pattern.group.clone()).collect();
        let subjects = self.one_of_each(|pattern| &pattern.subject);
        let number_of: BTreeMap<&String, usize> =
            subjects.iter().map(|pattern| &pattern.subject).zip(0..).collect();
        for Named { subject, group, .. } in &self.all {
            let other = &subjects[number_of[subject]].group;
            ensure!(
                group == other,
                "the subject `{subject}` is in both the groups `{other}` and `{group}`",
                "if those are two subjects, give them two names; groups within one subject cannot \
                 be compared"
            );
        }
        let group_of =
            |pattern: &Named| groups.iter().position(|group| *group == pattern.group).unwrap_or(0);
        Ok(Design {
            patterns: self
                .all
                .iter()
                .map(|pattern| NamedPattern {
                    name: pattern.name(),
                    subject: number_of[&pattern.subject],
                })
                .collect(),
            subjects: subjects
                .iter()
                .map(|&pattern| Subject { name: pattern.subject.clone(), group: group_of(pattern) })
                .collect(),
            groups: if self.split.group.is_some() { groups } else { Vec::new() },
        })
    }

    /// How the rows were split, for the report.
    pub fn remark(&self, design: &Design) -> String {
        let quoted = |name: &String| format!("“{name}”");
        let patterns = format!(
            "{} by {}",
            counted(design.patterns.len(), "pattern"),
            listed(self.split.by.iter().map(quoted), "and")
        );
        let subjects = self.split.subject.as_ref().map(|name| {
            format!(", of {} by {}", counted(design.subjects.len(), "subject"), quoted(name))
        });
        let groups = self.split.group.as_ref().map(|name| {
            format!(", in {} by {}", counted(design.groups.len(), "group"), quoted(name))
        });
        let alone = if subjects.is_none() && groups.is_some() {
            " Each pattern is taken as an independent subject."
        } else {
            ""
        };
        format!(
            "The points make {patterns}{}{}.{alone}",
            subjects.unwrap_or_default(),
            groups.unwrap_or_default()
        )
    }
}
