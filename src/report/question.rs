//! What a test of subjects asks, under the names that the reader is to see.

use super::view::Item;
use crate::infer::NullKind;
use crate::settings::Setting;
use crate::tables::KnownKey;
use crate::tables::manifest::AgainstFacts;
use crate::text::{counted, listed};

/// The names of a column that are also the name of its event, as "status" is not.
const EVENT_NAMES: [&str; 9] = [
    "dead",
    "death",
    "deceased",
    "died",
    "progressed",
    "progression",
    "recurrence",
    "relapse",
    "relapsed",
];

/// What the subjects' values are set against.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Against {
    Groups,
    Number(String),
    /// The `event` is as a sentence has it, with its quotes.
    Survival {
        time: String,
        event: String,
    },
}

impl Against {
    /// What follows "an association with". Groups differ instead.
    pub fn object(&self) -> Option<String> {
        match self {
            Self::Groups => None,
            Self::Number(column) => Some(column.clone()),
            Self::Survival { event, .. } => Some(format!("the hazard of {event}")),
        }
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Question {
    pub against: Against,
    /// Whether each subject is compared with itself.
    pub is_paired: bool,
    pub allowed_for: Vec<String>,
}

impl Question {
    /// "age and sex", if it allows for anything.
    pub fn allowance(&self) -> Option<String> {
        if self.allowed_for.is_empty() { None } else { Some(listed(&self.allowed_for, "and")) }
    }

    /// Whether it compares separate groups and allows for nothing, as Welch's test does.
    pub fn is_bare(&self) -> bool {
        self.against == Against::Groups && !self.is_paired && self.allowed_for.is_empty()
    }
}

impl<'a> Item<'a> {
    /// What it asks, if it is a test of subjects.
    pub fn question(&self) -> Option<Question> {
        if self.entry.null_kind != Some(NullKind::Groups) {
            return None;
        }
        let facts = self.entry.cohort.clone().unwrap_or_default();
        let against = match &facts.against {
            AgainstFacts::Groups { .. } => Against::Groups,
            AgainstFacts::Number { column } => Against::Number(self.shown_column(column)),
            AgainstFacts::Survival { time, event } => {
                Against::Survival { time: self.shown(time), event: self.shown_event(event) }
            }
        };
        let allowed_for = facts.allowed_for.iter().map(|name| self.shown_column(name)).collect();
        Some(Question { against, is_paired: facts.is_paired, allowed_for })
    }

    /// The event that is told from this `column`. The column's name alone could say the opposite, as "alive"
    /// does.
    fn shown_event(&self, column: &str) -> String {
        let name = self.shown(column);
        let condition =
            |form: &str| self.entry.resolved.get(&format!("against.event.{column}{form}"));
        if let Some(value) = condition("") {
            return format!("“{name} = {value}”");
        }
        if let Some(Setting::Texts(values)) = condition(".any") {
            return format!("“{name} = {}”", listed(values, "or"));
        }
        if let Some(Setting::Texts(values)) = condition(".except") {
            return format!("“{name} other than {}”", listed(values, "or"));
        }
        if name != column || EVENT_NAMES.contains(&&column.to_lowercase()[..]) {
            format!("“{name}”")
        } else {
            format!("the event in “{name}”")
        }
    }

    /// The name of a column of the subjects, or the words for what is measured under that `name`.
    fn shown_column(&self, name: &str) -> String {
        let measured = self.entry.cohort.as_ref().and_then(|facts| facts.measured.get(name));
        measured.cloned().unwrap_or_else(|| self.shown(name))
    }

    /// The column of labels that it compares, and those labels, unless it compares its source's groups.
    fn labels(&self) -> Option<(&'a str, &'a [String])> {
        match &self.entry.cohort.as_ref()?.against {
            AgainstFacts::Groups { column: Some(column), labels } => Some((column, labels)),
            _ => None,
        }
    }

    /// The name of that column of labels, as the reader is to see it.
    pub fn shown_labels_column(&self) -> Option<String> {
        self.labels().map(|(column, _)| self.shown(column))
    }

    /// Its groups in their order, as the data name them.
    pub fn group_names(&self) -> &'a [String] {
        self.labels().map_or(&self.facts().groups, |(_, labels)| labels)
    }

    /// The column that gives its groups.
    pub fn group_column(&self) -> Option<&'a str> {
        self.labels().map(|(column, _)| column).or(self.source().entry.text(KnownKey::Group))
    }

    /// What a model's `subjects` counts, as in "12 subjects in each group".
    pub fn subjects_scope(&self) -> String {
        let groups = self.facts().groups.len();
        let source = self.source().entry;
        if groups < 2 {
            return String::new();
        }
        if source.is_paired() {
            let times = if groups == 2 { "twice".into() } else { counted(groups, "time") };
            return format!(", each seen {times}");
        }
        let mut paths = source.resolved.keys().filter_map(|path| KnownKey::Groups.within(path));
        if paths.any(|path| path.ends_with(".subjects")) {
            " in each group without a number of its own".into()
        } else {
            " in each group".into()
        }
    }
}
