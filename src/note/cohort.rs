//! What the reader of a test of subjects must be told, and its words.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::text::{counted, listed, thousands, were};

/// The most subjects that one note names.
const NAMED: usize = 8;

/// Why a subject takes no part in a test. Manifests store these by name, so a name is never changed.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Absence {
    Missing { column: String },
    NoCurve,
    AloneInGroup,
    AloneInClass { column: String },
    NoOtherVisit,
}

/// The subjects, or the visits of paired subjects, that are left out for one reason.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Absentees {
    pub why: Absence,
    pub are_visits: bool,
    pub count: usize,
    /// The first of them or all, each in its quotes.
    pub names: Vec<String>,
    /// Whether each of the tests that have this note left out only some of them.
    pub varies: bool,
}

impl Absentees {
    /// Its note, which keeps only the names that it says.
    pub fn into_brief_note(mut self) -> CohortNote {
        self.names.truncate(NAMED);
        CohortNote::LeftOut(self)
    }
}

impl fmt::Display for Absentees {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { why, count, .. } = self;
        let mut names = self.names.clone();
        if *count > names.len() {
            names.push(format!("{} more", thousands(count - names.len())));
        }
        let names = listed(names, "and");
        let who = counted(*count, if self.are_visits { "visit" } else { "subject" });
        if self.varies {
            write!(
                f,
                "{who} {} left out of one test or more {why}: {names}; `outcomes` has those that \
                 each test used",
                were(*count)
            )
        } else {
            write!(f, "{who} {} left out {why}: {names}", were(*count))
        }
    }
}

/// Manifests store these by name, so a name is never changed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum CohortNote {
    LeftOut(Absentees),
    /// A column that is taken as a number has only this many values, all of them whole.
    FewValues {
        column: String,
        count: usize,
    },
    /// A column that is taken as this many classes has a number at the start of each label.
    NumberedLabels {
        column: String,
        count: usize,
        example: String,
    },
    /// The number that a paired test is against changes from one visit to the next in most subjects.
    GoesWithVisit {
        column: String,
    },
    /// What `count` stands for.
    CountDefined {
        is_allowed_for: bool,
    },
    /// What `area` stands for.
    AreaDefined {
        is_allowed_for: bool,
    },
    /// The subjects have a column called `count` or `area`, which is what the test uses.
    OwnColumn {
        name: String,
    },
    /// Something that a paired test allows for is the same at all the visits of each subject.
    Cancels {
        name: String,
    },
    /// The subjects that have a curve cannot answer the question.
    Unanswered {
        cause: String,
    },
    /// Cox's likelihood has no maximum.
    Unbounded,
    /// An exact test of survival has only this many events.
    FewEvents {
        events: usize,
    },
    /// A few subjects decide the estimate of a test whose p-value comes from permuting.
    NarrowInterval,
}

impl CohortNote {
    /// Whether it only tells how the test was understood, and so is no warning.
    pub fn is_remark(&self) -> bool {
        matches!(
            self,
            Self::CountDefined { .. }
                | Self::AreaDefined { .. }
                | Self::OwnColumn { .. }
                | Self::Cancels { .. }
        )
    }
}

/// What follows "left out".
impl fmt::Display for Absence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Missing { column } => write!(f, "for having no value of `{column}`"),
            Self::NoCurve => f.write_str("for having no curve"),
            Self::AloneInGroup => f.write_str("for being alone in a group"),
            Self::AloneInClass { column } => {
                write!(f, "for being alone in a class of `{column}`")
            }
            Self::NoOtherVisit => f.write_str("for having no other visit to be compared with"),
        }
    }
}

impl fmt::Display for CohortNote {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::LeftOut(absentees) => absentees.fmt(f),
            Self::FewValues { column, count } => write!(
                f,
                "`{column}` has just {count} values, all whole, and is taken as a number; if they \
                 stand for classes, write `factor({column})`"
            ),
            Self::NumberedLabels { column, count, example } => write!(
                f,
                "`{column}` has labels such as “{example}”, and is taken as {count} classes in no order; \
                 for a slope, give the file a column of plain numbers, and otherwise write \
                 `factor({column})`"
            ),
            Self::GoesWithVisit { column } => write!(
                f,
                "`{column}` goes with the visit, so anything else that changes between visits passes \
                 for its effect; add the column of the visits to `allow_for`"
            ),
            Self::CountDefined { is_allowed_for: true } => f.write_str(
                "the `count` that is allowed for is the logarithm of a pattern’s number of points, of \
                 each type that the statistic involves, averaged as a subject’s curves are",
            ),
            Self::CountDefined { is_allowed_for: false } => f.write_str(
                "`count` is a pattern’s number of points, of the types that the statistic involves, \
                 averaged as a subject’s curves are",
            ),
            Self::AreaDefined { is_allowed_for: true } => f.write_str(
                "the `area` that is allowed for is the logarithm of the size of a pattern’s window, \
                 averaged as a subject’s curves are",
            ),
            Self::AreaDefined { is_allowed_for: false } => f.write_str(
                "`area` is the size of a pattern’s window, averaged as a subject’s curves are",
            ),
            Self::OwnColumn { name } => write!(
                f,
                "`{name}` is the subjects’ own column of that name, and is not measured from their \
                 patterns"
            ),
            Self::Cancels { name } => write!(
                f,
                "`{name}` is the same at all the visits of a subject, so pairing has allowed for it \
                 already"
            ),
            Self::Unanswered { cause } => {
                write!(f, "among the subjects that have a curve, {cause}")
            }
            Self::Unbounded => f.write_str(
                "there is no hazard ratio, since the subjects’ values put the events in perfect \
                 order, and any larger ratio would fit them better",
            ),
            Self::FewEvents { events } => write!(
                f,
                "the test rests on only {}, so nothing but a very strong effect could show",
                counted(*events, "event")
            ),
            Self::NarrowInterval => f.write_str(
                "a few subjects decide the estimate, so its interval is too narrow; the p-value \
                 comes from permuting, which allows for that",
            ),
        }
    }
}
