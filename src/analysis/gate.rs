//! A source's gate for locations and small counts, and what every analysis's rows must pass.

use std::iter::repeat_n;

use super::{AnalysisSetting, Results, Rows};
use crate::geometry::Pattern;
use crate::note::{Note, Withheld};
use crate::source::Source;
use crate::summary::Basis;
use crate::tables::{
    Census, ColumnOf, Curves, Envelopes, GroupMeans, LocationGate, ResultTable, ShownCount,
    Simulations, SubjectMeans, Tests,
};

impl Source {
    /// What of it may reach the tables. Nothing else that writes results asks what is hidden.
    pub fn gate(&self) -> LocationGate<'_> {
        LocationGate::new(self.hidden.points, self.hidden.outline, &self.place.plane)
    }

    /// The counts of each of its observed patterns, as they may be shown.
    pub(super) fn census(&self) -> Vec<Census<ShownCount>> {
        let counts: Vec<Census<usize>> = match self.collection() {
            Some(many) => many.members.iter().map(|member| census(&member.template)).collect(),
            None => vec![census(self.template())],
        };
        self.gate().census(&counts)
    }
}

fn census(pattern: &Pattern) -> Census<usize> {
    Census { total: pattern.len(), by_type: pattern.counts_by_type() }
}

/// Makes a `column` of `rows` null, if they have its table.
fn blank<T: ResultTable, P: 'static>(rows: &mut Rows, column: ColumnOf<'static, T, f64, P>) {
    rows.update_all::<T>(move |table| {
        let nulls = repeat_n(f64::NAN, table.len());
        table.replacing(column, nulls)
    });
}

impl AnalysisSetting {
    /// Why its values are withheld, if they are counts that the overview of its source withholds.
    fn withheld_counts(&self) -> Option<Withheld> {
        let source = &self.source;
        let measure = self.analysis.demands().measure?;
        let are_hidden_data = source.gate().clearance().is_none() && source.origin.is_observed();
        if measure.basis != Basis::Count || !are_hidden_data {
            return None;
        }
        // Residuals are not in the template, and may keep every point of their data.
        if source.template().is_empty() {
            return Some(Withheld::TellingCounts);
        }
        let of_type = match measure.estimator.types().first() {
            Some(name) => Some(source.template().type_index(name).ok()? as usize),
            None => None,
        };
        let mut counts = Vec::new();
        for pattern in source.census() {
            counts.push(of_type.map_or(pattern.total, |index| pattern.by_type[index]));
        }
        if counts == [ShownCount::Few] {
            Some(Withheld::SmallCount)
        } else if counts.iter().any(|count| count.exact().is_none()) {
            Some(Withheld::TellingCounts)
        } else {
            None
        }
    }

    /// Its tables, without any count that may not be shown. `None` if a result is lost.
    pub fn shown_rows(&self, results: &dyn Results) -> Option<Rows> {
        let mut rows = self.analysis.rows(self, results)?;
        let Some(withheld) = self.withheld_counts() else { return Some(rows) };
        // A mean over patterns would give the one that is missing, so all go.
        blank(&mut rows, Curves::VALUE);
        // What a null or a theory expects is the count itself.
        blank(&mut rows, Curves::THEORY);
        blank(&mut rows, Simulations::VALUE);
        blank(&mut rows, SubjectMeans::VALUE);
        blank(&mut rows, GroupMeans::VALUE);
        blank(&mut rows, GroupMeans::SE);
        // The envelopes of a collection hold Welch's t, and no count.
        if self.source.collection().is_none() {
            for column in [Envelopes::VALUE, Envelopes::CENTRAL, Envelopes::LOWER, Envelopes::UPPER]
            {
                blank(&mut rows, column);
            }
            blank(&mut rows, Tests::EFFECT);
        }
        rows.notes.add(&Note::Withheld(withheld), 1);
        Some(rows)
    }
}
