//! Whose the patterns are: the subjects, their visits, and the order of the groups.

use std::collections::{BTreeMap, BTreeSet};

use super::Split;
use super::patterns::{Named, Patterns};
use crate::data::conditions;
use crate::error::{Error, Result, ensure};
use crate::infer::groups::{Design, NamedPattern, Subject};
use crate::io::columns;
use crate::io::layer::Layer;
use crate::note::SomeNames;
use crate::text::{counted, distinct, listed, natural_key, toml_text};

impl Split {
    /// The place of the group with this `label` in `group_order`, if it has one.
    pub(super) fn rank_of(&self, label: &str) -> Option<usize> {
        let exact = self.group_order.iter().position(|name| name == label);
        exact.or_else(|| self.group_order.iter().position(|name| conditions::matches(label, name)))
    }

    /// What sorts a pattern among the others: its name, with its group's rank for its group's label.
    pub(super) fn sorting_name(&self, pattern: &Named) -> String {
        let mut values = pattern.values.clone();
        if let Some(at) = self.by.iter().position(|column| Some(column) == self.group.as_ref())
            && let Some(rank) = self.rank_of(&pattern.group)
        {
            values[at] = rank.to_string();
        }
        values.join(", ")
    }

    /// What a row stands for in a file that is joined by the points' columns with these `names`, if
    /// that is a subject or a visit.
    pub fn unit_named_by<'a>(&self, names: impl Iterator<Item = &'a str>) -> Option<&'static str> {
        // Columns are found whatever their case.
        let names: BTreeSet<String> = names.map(str::to_lowercase).collect();
        let mut columns: BTreeSet<String> =
            self.subject_columns().iter().map(|name| name.to_lowercase()).collect();
        if names == columns {
            return Some("subject");
        }
        columns.extend(self.group.iter().map(|name| name.to_lowercase()));
        match (names == columns, self.is_paired) {
            (true, true) => Some("visit"),
            (true, false) => Some("subject"),
            (false, _) => None,
        }
    }
}

impl Patterns {
    /// The groups, in the study's order or else in the natural one.
    fn groups(&self) -> Vec<&String> {
        let mut groups = distinct(self.all.iter().map(|pattern| &pattern.group), |group| *group);
        groups.sort_by_cached_key(|&group| (self.split.rank_of(group), natural_key(group)));
        groups
    }

    /// Fails unless any `group_order` has every group, and only names that some row of `layer` has.
    /// That may be a row which `where` leaves out.
    pub fn check_group_order(&self, layer: &Layer) -> Result<()> {
        let Split { group: Some(name), group_order, .. } = &self.split else { return Ok(()) };
        if group_order.is_empty() {
            return Ok(());
        }
        let column = columns::by_name(&layer.sheet, name)?;
        conditions::check_present(&layer.sheet, column, name, group_order)
            .map_err(|error| error.within(layer.file_of(column)))?;
        let mut lacking = self.groups();
        lacking.retain(|group| self.split.rank_of(group).is_none());
        if lacking.is_empty() {
            return Ok(());
        }
        let all = group_order.iter().chain(lacking.iter().copied());
        let all: Vec<String> = all.map(|group| toml_text(group)).collect();
        Err(Error::new(
            format!(
                "`group_order` lacks the {} {}",
                if lacking.len() == 1 { "group" } else { "groups" },
                listed(lacking.iter().map(|group| format!("`{group}`")), "and")
            ),
            format!(
                "list every group, as in `group_order = [{}]`, or leave some out with `where`",
                all.join(", ")
            ),
        ))
    }

    pub fn design(&self) -> Result<Design> {
        let groups = self.groups();
        let group_numbers: BTreeMap<&String, usize> = groups.iter().copied().zip(0..).collect();
        let of_patterns: Vec<(&String, usize)> = self
            .all
            .iter()
            .map(|pattern| (&pattern.subject, group_numbers[&pattern.group]))
            .collect();
        let mut visits = distinct(of_patterns.iter().copied(), |visit| *visit);
        visits.sort_by_cached_key(|&(subject, group)| (natural_key(subject), group));
        for pair in visits.windows(2) {
            let subject = pair[0].0;
            let [first, second] = [pair[0].1, pair[1].1].map(|group| groups[group]);
            ensure!(
                self.split.is_paired || subject != pair[1].0,
                "the subject `{subject}` is in both the groups `{first}` and `{second}`",
                "to compare each subject with itself, add `paired = true`; if those are two \
                 subjects, give them two names"
            );
        }

        let numbers: BTreeMap<(&String, usize), usize> = visits.iter().copied().zip(0..).collect();
        let mut design = Design {
            is_paired: self.split.is_paired,
            has_reference: !self.split.group_order.is_empty(),
            ..Design::default()
        };
        for (pattern, visit) in self.all.iter().zip(&of_patterns) {
            design.patterns.push(NamedPattern { name: pattern.name(), subject: numbers[visit] });
        }
        for (name, group) in visits {
            design.subjects.push(Subject { name: name.clone(), group });
        }
        if self.split.group.is_some() {
            design.groups = groups.into_iter().cloned().collect();
        }
        Ok(design)
    }

    /// How the rows were split, for the report.
    pub fn remark(&self, design: &Design) -> String {
        let Split { by, subject, group, .. } = &self.split;
        let mut remark = format!(
            "The points make {} by {}",
            counted(design.patterns.len(), "pattern"),
            listed(by.iter().map(|name| format!("“{name}”")), "and")
        );
        if let Some(name) = subject {
            remark += &format!(", of {} by “{name}”", counted(design.person_count(), "subject"));
        }
        if let Some(name) = group {
            remark += &format!(", in {} by “{name}”", counted(design.groups.len(), "group"));
        }
        remark += ".";
        if subject.is_none() && group.is_some() {
            remark += " Each pattern is taken as an independent subject.";
        }
        remark
    }
}

/// Fails if `design` is paired, and has no subject to compare with itself.
pub fn check_paired(design: &Design) -> Result<()> {
    if !design.is_paired || design.person_count() < design.subjects.len() {
        return Ok(());
    }
    Err(match &design.groups[..] {
        [only] => Error::new(
            format!("`paired` needs subjects that are seen in two groups, and all are in `{only}`"),
            "keep another group, or set `paired = false`",
        ),
        _ => Error::new(
            "`paired` needs subjects that are seen in two groups, and none is",
            "check that `subject` gives one name to all of a subject's visits, or remove `paired`",
        ),
    })
}

/// Which subjects of a paired `design` lack a visit, and which group is the reference, for the report.
pub fn remarks_on_groups(design: &Design) -> Vec<String> {
    let mut remarks = Vec::new();
    if design.is_paired {
        // A subject's visits follow one another.
        let persons = design.subjects.chunk_by(|one, other| one.name == other.name);
        let lacking = persons.filter(|visits| visits.len() < design.groups.len());
        let lacking: Vec<String> = lacking.map(|visits| visits[0].name.clone()).collect();
        let every = if design.groups.len() == 2 { "both groups" } else { "every group" };
        remarks.push(match lacking.len() {
            0 => format!("The design is paired, and each subject is seen in {every}."),
            count => format!(
                "The design is paired, but {} {} not seen in {every}.",
                SomeNames::of(lacking).counted("subject"),
                if count == 1 { "is" } else { "are" }
            ),
        });
    }
    if let (true, [reference, _, ..]) = (design.has_reference, &design.groups[..]) {
        remarks.push(format!("The group “{reference}” is the reference."));
    }
    remarks
}
