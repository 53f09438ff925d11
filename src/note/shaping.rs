//! Doubts about the columns that a study joins, derives and classes, and their words.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::FEWEST_SHOWN;
use crate::text::{counted, listed};

/// Manifests store these by name, so a name is never changed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ShapingDoubt {
    /// Rows of the points have no match in the joined `file`.
    Unmatched { rows: SomeRows, file: String },
    /// Rows would have a match in `file` if keys that differ so were equal. The `example` has the two
    /// spellings of one key.
    NearlyMatched {
        rows: SomeRows,
        file: String,
        difference: KeyDifference,
        example: Option<[String; 2]>,
    },
    /// A formula has no value in rows that lack one of its `input`.
    InputMissing { rows: SomeRows, name: String, input: String },
    /// A formula has no finite value in rows that have all its inputs. The first has these `inputs`.
    NotFinite { rows: SomeRows, name: String, inputs: Option<String> },
    /// No row is in a class. Those that meet its conditions may all be in an `earlier` one.
    EmptyClass { name: String, class: String, earlier: Option<String> },
    /// Rows were put in a `later` class, since they lack the `input` that would tell if they are in
    /// `class`. The conditions in `catch` hold for just such rows.
    Undecided {
        rows: SomeRows,
        name: String,
        class: String,
        input: String,
        later: String,
        catch: String,
    },
    /// Some `patterns` of a collection, or all the points, lack the type that `name` is measured to.
    NoneOfType { name: String, label: String, patterns: Option<SomePatterns>, is_count: bool },
    /// A covariate and a column of the points have this name.
    ColumnBeforeCovariate { name: String },
    /// The file or the map of a covariate has nothing for these `patterns`.
    NoFeatures { name: String, patterns: SomePatterns },
    /// A column is made from where the points are, and has a use in which that may mislead.
    DependsOnPlace { name: String, usage: PlacedUse },
    /// Conditions of `where` that choose among a pattern's points left no row of these `patterns`,
    /// which are therefore unknown to the study.
    PatternsEmptied { columns: Vec<String>, patterns: SomePatterns },
    /// Whole patterns were dropped, since they have no label in `column`.
    PatternsUnlabelled { column: String, patterns: SomePatterns },
    /// Rows that a join or a class gave no `input` meet a condition with `except`.
    KeptWithoutValue { rows: SomeRows, input: String },
    /// Rows that have no `input` from a join fail a condition of `where` on it.
    DroppedWithoutValue { rows: SomeRows, input: String },
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum PlacedUse {
    Condition,
    Types,
    Mark,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum KeyDifference {
    Case,
    /// They are one number in two spellings, such as `007` and `7`.
    Spelling,
}

/// The rows of a file that a doubt is about.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SomeRows {
    pub file: String,
    /// `None` if they are few, and their points are hidden.
    pub count: Option<usize>,
    /// "line 12": where the file has the first of them.
    pub first: String,
}

impl SomeRows {
    /// The form of a verb that has them as its subject.
    fn verb(&self, of_one: &'static str, of_many: &'static str) -> &'static str {
        if self.count == Some(1) { of_one } else { of_many }
    }
}

impl fmt::Display for SomeRows {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { file, count, first } = self;
        match count {
            Some(1) => write!(f, "{first} of {file}"),
            Some(count) => write!(f, "{} of {file} (the first is {first})", counted(*count, "row")),
            None => write!(f, "some rows of {file}"),
        }
    }
}

/// The patterns of a collection that a doubt is about.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SomePatterns {
    /// `None` if that would tell which patterns have none of some hidden points.
    count: Option<usize>,
    /// The names of the first few.
    names: Vec<String>,
}

impl SomePatterns {
    pub fn of(mut names: Vec<String>) -> Self {
        const MOST_NAMED: usize = 8;
        let count = Some(names.len());
        names.truncate(MOST_NAMED);
        Self { count, names }
    }
}

impl fmt::Display for SomePatterns {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(count) = self.count else { return f.write_str("some patterns") };
        let names = listed(self.names.iter().map(|name| format!("“{name}”")), "and");
        let some = if self.names.len() < count { "such as " } else { "" };
        write!(f, "{} ({some}{names})", counted(count, "pattern"))
    }
}

impl fmt::Display for KeyDifference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Case => "differ only in case",
            Self::Spelling => "are the same numbers, but are spelled differently as text",
        })
    }
}

impl ShapingDoubt {
    /// This doubt without a small count, and without any value of a single row.
    pub(super) fn about_hidden_points(mut self) -> Self {
        match &mut self {
            Self::NearlyMatched { example, .. } => *example = None,
            Self::NotFinite { inputs, .. } => *inputs = None,
            Self::NoneOfType { patterns: Some(patterns), .. }
            | Self::PatternsEmptied { patterns, .. } => {
                *patterns = SomePatterns { count: None, names: Vec::new() };
            }
            _ => {}
        }
        if let Self::Unmatched { rows, .. }
        | Self::NearlyMatched { rows, .. }
        | Self::InputMissing { rows, .. }
        | Self::NotFinite { rows, .. }
        | Self::DroppedWithoutValue { rows, .. }
        | Self::KeptWithoutValue { rows, .. }
        | Self::Undecided { rows, .. } = &mut self
            && rows.count < Some(FEWEST_SHOWN)
        {
            rows.count = None;
            rows.first.clear();
        }
        self
    }
}

impl fmt::Display for ShapingDoubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unmatched { rows, file } => write!(
                f,
                "{rows} {} no match in {file}, and so no values from it",
                rows.verb("has", "have")
            ),
            Self::NearlyMatched { rows, file, difference, example } => {
                let have = rows.verb("has", "have");
                write!(f, "{rows} {have} no match in {file} because the keys {difference}")?;
                if let Some([ours, theirs]) = example {
                    write!(f, ", as `{ours}` and `{theirs}`")?;
                }
                f.write_str("; if those are one key, add `match = \"loosely\"` to the join")
            }
            Self::InputMissing { rows, name, input } => {
                write!(f, "`{name}` is missing for {rows}, because `{input}` is missing there")
            }
            Self::NotFinite { rows, name, inputs } => {
                write!(
                    f,
                    "`{name}` is missing for {rows}, where its formula has no finite value, as with a \
                     division by 0 or the logarithm of 0"
                )?;
                match inputs {
                    Some(inputs) => write!(f, "; {} has {inputs}", rows.verb("it", "the first")),
                    None => Ok(()),
                }
            }
            Self::EmptyClass { name, class, earlier: None } => write!(
                f,
                "the class “{class}” of `{name}` is empty, because no row meets all its conditions"
            ),
            Self::EmptyClass { name, class, earlier: Some(earlier) } => write!(
                f,
                "the class “{class}” of `{name}` is empty, because the rows that meet its conditions \
                 are in earlier classes such as “{earlier}”; a row takes the first class that it fits, \
                 so put the narrower one first"
            ),
            Self::Undecided { rows, name, class, input, later, catch } => write!(
                f,
                "{rows} {} `{input}`, so may belong to the class “{class}” of `{name}`, and {} put in \
                 “{later}”; to keep such rows apart, put the class `unknown = {{ {catch} }}` just after \
                 “{class}”",
                rows.verb("lacks", "lack"),
                rows.verb("was", "were")
            ),
            Self::NoneOfType { name, label, patterns, is_count } => {
                let value = if *is_count { "0" } else { "missing" };
                match patterns {
                    Some(patterns) => write!(
                        f,
                        "there is no “{label}” in {patterns}, where `{name}` is therefore {value}"
                    ),
                    None => write!(
                        f,
                        "no “{label}” is left among the points, so `{name}` is {value} everywhere; \
                         `where` on a file’s columns comes first, so choose the points to analyse with \
                         an analysis’s `type` instead"
                    ),
                }
            }
            Self::NoFeatures { name, patterns } => write!(
                f,
                "the file or map that gives `{name}` has nothing for {patterns}, so it is missing there"
            ),
            Self::DependsOnPlace { name, usage: PlacedUse::Condition } => write!(
                f,
                "`where` chooses points by `{name}`, which depends on where they are, and the window \
                 stays whole, so they may seem clustered or sparse for that reason alone; `region` cuts \
                 the window too"
            ),
            Self::DependsOnPlace { name, usage: PlacedUse::Types } => write!(
                f,
                "the types come from `{name}`, which depends on where the points are, so a test of \
                 where a type lies will find what its definition put there"
            ),
            Self::DependsOnPlace { name, usage: PlacedUse::Mark } => write!(
                f,
                "the mark `{name}` depends on where the points are, so neighbours have like values by \
                 its definition, and a test that shuffles it will find that"
            ),
            Self::PatternsEmptied { columns, patterns } => write!(
                f,
                "`where` on {} leaves no row of {patterns}; such a pattern is left out and not counted \
                 as 0, so counts and intensities are too high; to keep it, choose the points with an \
                 analysis’s `type`, or by a column of `classes`",
                listed(columns.iter().map(|column| format!("`{column}`")), "and")
            ),
            Self::PatternsUnlabelled { column, patterns } => {
                write!(f, "leaving out the rows that lack `{column}` drops {patterns} whole")
            }
            Self::DroppedWithoutValue { rows, input } => write!(
                f,
                "{rows} {} no `{input}`, and {} therefore left out by `where`; to keep such rows, make \
                 `classes` of them and of those that you want, and choose by those",
                rows.verb("has", "have"),
                rows.verb("is", "are")
            ),
            Self::KeptWithoutValue { rows, input } => write!(
                f,
                "{rows} {} no `{input}`, and so {} the condition with `except`; to leave such rows out, \
                 list the labels that you want under `any`",
                rows.verb("has", "have"),
                rows.verb("meets", "meet")
            ),
            Self::ColumnBeforeCovariate { name } => write!(
                f,
                "`{name}` is both a covariate and a column of the points’ file, and the column is what \
                 `derive`, `classes`, `where` and `mark` read; rename the covariate to use it there"
            ),
        }
    }
}
