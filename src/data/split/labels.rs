//! Sorting the rows of a file into patterns, by their labels.

use std::collections::{BTreeMap, BTreeSet};

use super::Split;
use super::patterns::{Named, Patterns};
use crate::data::row_policy::{Remedy, RowPolicy};
use crate::error::{Kind, Result, ensure};
use crate::io::layer::Layer;
use crate::io::{Sheet, columns, doubts};
use crate::limits;
use crate::note::{Note, RowFault, RowKind, ShapingDoubt, SomePatterns};
use crate::text::{distinct, natural_key};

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
        let names: Vec<String> =
            patterns.all.iter().map(|pattern| patterns.split.sorting_name(pattern)).collect();
        let mut order: Vec<usize> = (0..names.len()).collect();
        order.sort_by_cached_key(|&number| natural_key(&names[number]));
        patterns.keep(&order, layer);
        Ok(patterns)
    }

    /// Fails unless two rows of one pattern agree on its subject and its group.
    fn check_alike(&self, known: &Named, other: &Named) -> Result<()> {
        let name = known.name();
        if let (Some(subject), Some(column)) = (&self.subject, &self.group)
            && self.by == [subject.clone()]
            && !self.is_paired
        {
            let [first, second] = [&known.group, &other.group];
            ensure!(
                first == second,
                "the subject `{name}` has both `{first}` and `{second}` in `{column}`",
                "to compare each subject with itself, add `paired = true` and leave out any `by`; if \
                 those are two subjects, give them two names"
            );
        }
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
