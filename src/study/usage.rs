//! Finding the keys of a table that no setting of it ever asked for.

use std::collections::{BTreeMap, BTreeSet};

use super::{Role, keys};
use crate::settings::{Log, Named, Node, Problem, Span};
use crate::text::suggest;

struct Seen {
    path: Vec<String>,
    span: Span,
    used: bool,
    /// Whether reading stopped short in some setting that has the key.
    excused: bool,
}

/// A key may have no effect in some settings of a sweep, as `bandwidth` has none for K beside g.
/// It is an error only if it has none in any.
#[derive(Default)]
pub struct Usage {
    /// By where each key is written.
    seen: BTreeMap<usize, Seen>,
    asked: BTreeSet<String>,
}

impl Usage {
    /// Notes what reading one setting asked for.
    pub fn note(&mut self, node: &Node, log: &Log) {
        self.walk(node, &mut Vec::new(), log);
        self.asked.extend(log.asked.iter().cloned());
    }

    fn walk(&mut self, node: &Node, path: &mut Vec<String>, log: &Log) {
        for entry in node
            .entries()
            .iter()
            .filter(|entry| entry.key != "description" || entry.node.text().is_none())
        {
            path.push(entry.key.clone());
            let used = log.asked.contains(&path.join("."));
            let seen = self.seen.entry(entry.key_span.start).or_insert_with(|| Seen {
                path: path.clone(),
                span: entry.key_span.clone(),
                used,
                excused: false,
            });
            seen.used |= used;
            seen.excused |= log.abandoned;
            // A table where something else was wanted has been reported whole.
            if used && !log.problems.iter().any(|problem| problem.span == entry.node.span) {
                self.walk(&entry.node, path, log);
            }
            path.pop();
        }
    }

    pub fn problems(&self, role: Role) -> impl Iterator<Item = Problem> {
        self.seen.values().filter(|seen| !seen.used).filter_map(
            move |Seen { path, span, excused, .. }| {
                let name = path.join(".");
                let (last, parent) = path.split_last()?;
                if keys::shape(role, path).is_some() {
                    return (!excused).then(|| {
                        Problem::new(
                            span,
                            format!("`{name}` has no effect here"),
                            "remove it, or see docs/reference.md for what takes it",
                        )
                    });
                }
                let known = keys::names_under(role, parent);
                let asked: Vec<&str> = known
                    .iter()
                    .copied()
                    .filter(|key| {
                        self.asked.contains(&[parent, &[key.to_string()]].concat().join("."))
                    })
                    .collect();
                let hint = Some(suggest(last, &known))
                    .filter(|hint| hint.starts_with("did") || *excused || asked.is_empty())
                    .unwrap_or_else(|| suggest(last, asked));
                Some(Problem::new(
                    span,
                    format!(
                        "{} `{}` has no key `{name}`",
                        if role == Role::Estimate { "an" } else { "a" },
                        role.name()
                    ),
                    hint,
                ))
            },
        )
    }
}
