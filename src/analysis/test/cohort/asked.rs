//! What a study asks of the subjects, by name. The values stay in the source's design.

use std::collections::BTreeMap;

use super::survival::Survival;
use super::term::{Term, Variable};
use crate::tables::manifest::{AgainstFacts, CohortFacts};

/// What the subjects' curves are tested against.
#[derive(Clone)]
pub enum Target {
    Term(Term),
    Survival(Survival),
}

#[derive(Clone)]
pub struct Asked {
    pub against: Target,
    pub allowed: Vec<Term>,
}

impl Asked {
    /// Where the values that it is against come from, unless those are of survival.
    pub fn against_variable(&self) -> Option<Variable> {
        match &self.against {
            Target::Term(term) => Some(term.variable),
            Target::Survival(_) => None,
        }
    }

    /// The column that it is against: for survival, that of the times.
    pub fn against_name(&self) -> &str {
        match &self.against {
            Target::Term(term) => &term.name,
            Target::Survival(survival) => &survival.time,
        }
    }

    /// Whether it only compares the source's own groups.
    pub fn is_default(&self) -> bool {
        self.against_variable() == Some(Variable::Groups) && self.allowed.is_empty()
    }

    pub fn allows_for(&self, variable: Variable) -> bool {
        self.allowed.iter().any(|term| term.variable == variable)
    }

    pub fn uses(&self, variable: Variable) -> bool {
        self.against_variable() == Some(variable) || self.allows_for(variable)
    }

    /// What the manifest says of it. `labels` are those of its groups, and are empty if it has none.
    pub fn facts(&self, labels: &[String], is_paired: bool) -> CohortFacts {
        let against = match &self.against {
            Target::Survival(Survival { time, event, .. }) => {
                AgainstFacts::Survival { time: time.clone(), event: event.clone() }
            }
            Target::Term(term) if term.variable == Variable::Groups => AgainstFacts::default(),
            Target::Term(term) if labels.is_empty() => {
                AgainstFacts::Number { column: term.name.clone() }
            }
            Target::Term(term) => {
                AgainstFacts::Groups { column: Some(term.name.clone()), labels: labels.to_vec() }
            }
        };
        let mut measured = BTreeMap::new();
        for (name, variable) in Variable::MEASURED {
            if self.uses(variable) {
                let is_count = variable == Variable::Count;
                let words =
                    if is_count { "the number of points" } else { "the size of the window" };
                measured.insert(name.into(), words.into());
            }
        }
        let allowed_for = self.allowed.iter().map(|term| term.name.clone()).collect();
        CohortFacts { against, allowed_for, is_paired, measured }
    }
}
