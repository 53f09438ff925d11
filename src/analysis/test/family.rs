//! The tests of one table together: their adjusted p-values, and whether they can reach their level.
//!
//! On observed data a family is the whole table. On a model it is the tests of one replicate of one
//! setting. A table that sweeps `adjust` has a family for each adjustment.

use std::collections::BTreeMap;

use crate::analysis::{Origin, Rows, SettingId};
use crate::infer::{Adjustment, Method, Rule, fewest_simulations};
use crate::io::{Column, Table};
use crate::note::{Draws, Note};
use crate::text::Named;

/// What its family needs to know of a test.
pub struct Member {
    pub source: SettingId,
    pub origin: Origin,
    pub rule: Rule,
    pub adjustment: Adjustment,
    pub simulations: usize,
    pub refits: Option<usize>,
}

impl Member {
    /// The least p-value that it can have, if `used` simulations give a curve.
    fn least_p_value(&self, used: f64) -> f64 {
        if self.rule.method == Method::Pointwise {
            return f64::NAN;
        }
        1.0 / (1.0 + self.refits.map_or(used, |refits| refits as f64))
    }
}

/// The places of the members, in groups that have the same `key`.
fn grouped<K: Ord>(members: &[Member], key: impl Fn(&Member) -> K) -> Vec<Vec<usize>> {
    let mut groups = BTreeMap::<K, Vec<usize>>::new();
    for (place, member) in members.iter().enumerate() {
        groups.entry(key(member)).or_default().push(place);
    }
    groups.into_values().collect()
}

fn families(members: &[Member]) -> Vec<Vec<usize>> {
    grouped(members, |member| {
        let model = (!member.origin.is_observed()).then_some(member.source);
        (model, member.adjustment.name())
    })
}

/// A note for each test of an observed `family` that more simulations could change.
/// `least` has the least possible p-values, and `found` the real ones once they are known.
fn shortages(
    members: &[Member],
    family: &[usize],
    least: &[f64],
    found: Option<&[f64]>,
) -> Vec<(usize, Note)> {
    let adjustment = members[family[0]].adjustment;
    let tests = least.iter().filter(|p| !p.is_nan()).count();
    let at_best = adjustment.apply(least);
    let adjusted = found.map(|found| adjustment.apply(found));
    let is_least = |k: usize| found.is_some_and(|found| found[k] <= least[k]);
    let ties = (0..family.len()).filter(|&k| is_least(k)).count();
    let note = |k: usize| {
        let Member { rule, refits, .. } = members[family[k]];
        let needed = |ties: usize| {
            let count = fewest_simulations(rule.alpha / adjustment.factor(tests, ties));
            if refits.is_some() { Draws::Refits(count) } else { Draws::Simulations(count) }
        };
        if least[k].is_nan() {
            None
        } else if !rule.rejects(at_best[k]) {
            let counted = if adjustment == Adjustment::Holm { tests } else { 1 };
            Some(Note::TooFewSimulations { tests: counted, needed: needed(tests) })
        } else {
            let fails = !rule.rejects(adjusted.as_ref()?[k]);
            (fails && is_least(k)).then(|| Note::LeastPValue { needed: needed(ties) })
        }
    };
    (0..family.len()).filter_map(|k| Some((family[k], note(k)?))).collect()
}

/// The tests that are known beforehand to have too few simulations, by their places.
pub fn review(members: &[Member]) -> Vec<(usize, Note)> {
    let observed =
        families(members).into_iter().filter(|family| members[family[0]].origin.is_observed());
    let least = |&place: &usize| members[place].least_p_value(members[place].simulations as f64);
    observed
        .flat_map(|family| {
            shortages(members, &family, &family.iter().map(least).collect::<Vec<_>>(), None)
        })
        .collect()
}

/// One column of the `tests` table, for each test of `family` in one replicate.
fn cells(rows: &[Rows], family: &[usize], column: &str, replicate: usize) -> Vec<f64> {
    let cell = |&place: &usize| Some(rows[place].table("tests")?.column(column)?.number(replicate));
    family.iter().map(|place| cell(place).unwrap_or(f64::NAN)).collect()
}

/// Has `add` put each test's adjusted p-values into its table.
fn add_column(
    members: &[Member],
    rows: &mut [Rows],
    family: &[usize],
    adjustment: Adjustment,
    add: impl Fn(&mut Table, Column),
) {
    let replicates = members[family[0]].origin.replicates();
    let of_replicate = |replicate| adjustment.apply(&cells(rows, family, "p_value", replicate));
    let adjusted: Vec<Vec<f64>> = (0..replicates).map(of_replicate).collect();
    for (k, &place) in family.iter().enumerate() {
        if let Some(table) = rows[place].table_mut("tests") {
            add(table, Column::floats(adjusted.iter().map(|all| all[k])));
        }
    }
}

/// Adds `p_holm`, which is over the tests of one pattern, and `p_adjusted`, which is over a family.
pub fn complete(members: &[Member], rows: &mut [Rows]) {
    for of_pattern in grouped(members, |member| member.source) {
        // It stands beside `p_value`, where scripts that count columns expect it.
        add_column(members, rows, &of_pattern, Adjustment::Holm, |table, column| {
            table.columns.insert(2, ("p_holm".into(), column))
        });
    }
    for family in families(members) {
        let first = &members[family[0]];
        add_column(members, rows, &family, first.adjustment, |table, column| {
            table.columns.push(("p_adjusted".into(), column))
        });
        if !first.origin.is_observed() {
            continue;
        }
        let found = cells(rows, &family, "p_value", 0);
        let used = cells(rows, &family, "simulations_used", 0);
        let least = |k: usize| {
            if found[k].is_nan() { f64::NAN } else { members[family[k]].least_p_value(used[k]) }
        };
        let least: Vec<f64> = (0..family.len()).map(least).collect();
        for (place, note) in shortages(members, &family, &least, Some(&found)) {
            rows[place].notes.add(&note, 1);
        }
    }
}
