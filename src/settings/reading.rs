//! A table being read: what was asked of it, what took effect, and what is wrong with it.
//!
//! A value is read through its declared [`Key`]. Looking at a key, or reporting a problem at it,
//! needs only its name.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::key::Dimension;
use super::{Key, Node, Problem, Resolved, Setting, Span};
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::note::Note;

/// What reading one setting of a table has found.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Log {
    /// A log that has any is never stored.
    #[serde(skip)]
    pub problems: Vec<Problem>,
    /// What is doubtful, and no reason to stop.
    pub notes: Vec<Note>,
    /// The dotted keys that were asked for, whether or not they were there.
    pub asked: BTreeSet<String>,
    /// Set when reading stopped short, so that a key never asked for may yet be a good one.
    pub abandoned: bool,
    taken: Vec<Taken>,
    dependencies: Vec<Digest>,
    /// The declared dimension of each dotted key that was asked for and has one.
    dimensions: BTreeMap<String, Dimension>,
    /// The dotted keys whose values are another source's.
    borrowed: BTreeSet<String>,
}

/// A value that took effect.
#[derive(Clone, Serialize, Deserialize)]
struct Taken {
    path: String,
    #[serde(with = "TaggedSetting")]
    setting: Setting,
    /// What the value stands for, if it names a file or another table.
    contents: Option<Digest>,
}

/// A [`Setting`] with its kind, which only a format such as JSON can do without.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Setting")]
enum TaggedSetting {
    Flag(bool),
    Number(f64),
    Text(String),
    Numbers(Vec<f64>),
    Texts(Vec<String>),
}

/// The keys of a range that are in the unit of the list that it stands for.
const RANGE_VALUES: [&str; 3] = ["from", "to", "step"];

/// A table being read.
#[derive(Clone)]
pub struct Keys<'a> {
    node: Option<&'a Node>,
    span: Span,
    prefix: String,
    /// Whether it is about time, so that its keys' distances are durations.
    is_temporal: bool,
    log: &'a RefCell<Log>,
}

impl<'a> Keys<'a> {
    pub fn new(node: &'a Node, log: &'a RefCell<Log>) -> Self {
        let span = node.span.clone();
        Self { node: Some(node), span, prefix: String::new(), is_temporal: false, log }
    }

    pub(super) fn path(&self, key: &str) -> String {
        format!("{}{key}", self.prefix)
    }

    /// The value of `key`, without counting it as read.
    pub fn peek(&self, key: &str) -> Option<&'a Node> {
        self.node?.get(key)
    }

    pub fn peek_text(&self, key: &str) -> Option<&'a str> {
        self.peek(key)?.text()
    }

    pub fn has(&self, key: &str) -> bool {
        self.peek(key).is_some()
    }

    /// Whether `key` is a table that has `inner`.
    pub fn has_inner(&self, key: &str, inner: &str) -> bool {
        self.peek(key).is_some_and(|node| node.get(inner).is_some())
    }

    /// The keys that the table has, in the file's order.
    pub fn names(&self) -> Vec<&'a str> {
        self.node.map_or(&[][..], Node::entries).iter().map(|entry| entry.key.as_str()).collect()
    }

    /// The value of `key`, counted as read.
    pub fn take(&self, key: &Key) -> Option<&'a Node> {
        self.note_dimension(key);
        self.take_named(key.name)
    }

    fn note_dimension(&self, key: &Key) {
        let Some(mut dimension) = key.dimension else { return };
        if self.is_temporal && dimension == Dimension::Length {
            dimension = Dimension::Time;
        }
        let path = self.path(key.name);
        let dimensions = &mut self.log.borrow_mut().dimensions;
        if key.takes_list() {
            dimensions.extend(RANGE_VALUES.map(|value| (format!("{path}.{value}"), dimension)));
        }
        dimensions.insert(path, dimension);
    }

    pub(super) fn take_named(&self, key: &str) -> Option<&'a Node> {
        self.log.borrow_mut().asked.insert(self.path(key));
        self.peek(key)
    }

    /// Whether there has been no problem so far. If there has, values may be stand-ins.
    pub fn sound(&self) -> bool {
        let log = self.log.borrow();
        log.problems.is_empty() && !log.abandoned
    }

    /// Gives up on the table, for a reason that has been reported.
    pub fn abandon<T>(&self) -> Option<T> {
        self.log.borrow_mut().abandoned = true;
        None
    }

    /// Reports a problem at the value of `key`, or at the table if it has no such key.
    pub fn fail(&self, key: &str, error: Error) {
        let span = self.take_named(key).map_or(&self.span, |node| &node.span).clone();
        self.report(Problem { span, error });
    }

    pub fn reject(&self, key: &str, cause: impl Into<String>, remedy: impl Into<String>) {
        self.fail(key, Error::new(cause, remedy));
    }

    /// Reports a problem and gives up on the table.
    pub fn refuse<T>(
        &self,
        key: &str,
        cause: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Option<T> {
        self.check(key, Err(Error::new(cause, remedy)))
    }

    /// The value, or else its error reported at `key` and the table given up.
    pub fn check<T>(&self, key: &str, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.fail(key, error)).ok().or_else(|| self.abandon())
    }

    /// Reports a problem at some bytes of `text`, which is the value of `key` or one of them.
    pub(super) fn reject_inside(&self, key: &str, text: &str, bytes: Span, error: Error) {
        let node = self
            .take_named(key)
            .and_then(|node| node.items().iter().find(|item| item.text() == Some(text)));
        match node {
            // Without escapes, the text sits between two quotes just as it was written.
            Some(Node { span, .. }) if span.len() == text.len() + 2 => {
                self.report(Problem {
                    span: span.start + 1 + bytes.start..span.start + 1 + bytes.end,
                    error,
                });
            }
            _ => self.fail(key, error),
        }
    }

    /// Reports that `key` is missing, or is not what is `wanted`.
    pub fn expect(&self, key: &str, wanted: &str) {
        let path = self.path(key);
        match self.peek(key) {
            Some(node) => self.reject(
                key,
                format!("`{path}` cannot be {}", node.describe()),
                format!("give {wanted}"),
            ),
            None if self.node.is_none() => {}
            None => {
                self.reject(key, format!("`{path}` is missing"), format!("add it, as {wanted}"))
            }
        }
    }

    pub fn warn(&self, note: Note) {
        self.log.borrow_mut().notes.push(note);
    }

    /// Notes the value that took effect.
    pub fn record(&self, key: &str, setting: Setting) {
        self.log.borrow_mut().taken.push(Taken { path: self.path(key), setting, contents: None });
    }

    /// Notes that `key`, whose value is `name`, stands for these contents.
    pub fn identify(&self, key: &str, name: &str, contents: Digest) {
        let setting = Setting::Text(name.into());
        let taken = Taken { path: self.path(key), setting, contents: Some(contents) };
        self.log.borrow_mut().taken.push(taken);
    }

    /// Notes that `key` stands for these contents of the source called `lender`.
    pub fn identify_borrowed(&self, key: &str, lender: &str, contents: Digest) {
        self.identify(key, &format!("of {lender}"), contents);
        self.log.borrow_mut().borrowed.insert(self.path(key));
    }

    /// Notes that the results depend on these contents, and that their seeds do not.
    pub fn depend_on(&self, contents: Digest) {
        self.log.borrow_mut().dependencies.push(contents);
    }

    /// What `read` returns, and the settings that it took.
    pub fn capture<T>(&self, read: impl FnOnce() -> T) -> (T, Resolved) {
        let mark = self.log.borrow().taken.len();
        let earlier = self.log.borrow().dependencies.len();
        let value = read();
        let log = self.log.borrow();
        let dependencies = log.dependencies[earlier..].to_vec();
        let mut resolved = Resolved { dependencies, ..Resolved::default() };
        for Taken { path, setting, contents } in &log.taken[mark..] {
            resolved.values.insert(path.clone(), setting.clone());
            if let Some(contents) = contents {
                resolved.contents.insert(path.clone(), *contents);
            }
            if log.borrowed.contains(path) {
                resolved.borrowed.insert(path.clone());
            }
            if let Some(dimension) = log.dimensions.get(path) {
                resolved.dimensions.insert(path.clone(), *dimension);
            }
        }
        (value, resolved)
    }

    /// What `read` returns. The settings that it takes decide no result, and are forgotten.
    pub fn unrecorded<T>(&self, read: impl FnOnce() -> T) -> T {
        let mark = self.log.borrow().taken.len();
        let value = read();
        self.log.borrow_mut().taken.truncate(mark);
        value
    }

    /// What `read` returns, and all that it noted. That has no effect until it is absorbed.
    pub fn apart<T>(&self, read: impl FnOnce(&Keys) -> T) -> (T, Log) {
        let log = RefCell::default();
        let Self { node, span, prefix, is_temporal, log: _ } = self.clone();
        let value = read(&Keys { node, span, prefix, is_temporal, log: &log });
        (value, log.take())
    }

    /// Notes all that a reading [`Self::apart`] did, as if it had been made here.
    pub fn absorb(&self, other: Log) {
        let Log { problems, notes, asked, abandoned, taken, dependencies, dimensions, borrowed } =
            other;
        let mut log = self.log.borrow_mut();
        log.problems.extend(problems);
        log.notes.extend(notes);
        log.asked.extend(asked);
        log.abandoned |= abandoned;
        log.taken.extend(taken);
        log.dependencies.extend(dependencies);
        log.dimensions.extend(dimensions);
        log.borrowed.extend(borrowed);
    }

    /// Reports a problem that has a span already.
    pub(super) fn report(&self, problem: Problem) {
        self.log.borrow_mut().problems.push(problem);
    }

    /// The table that is being read, unless it was left out.
    pub fn node(&self) -> Option<&'a Node> {
        self.node
    }

    /// The table under `key`. If there is none that is reported, and its keys then are not.
    pub fn table(&self, key: &Key) -> Self {
        let node = self.take(key).filter(|node| node.is_table());
        if node.is_none() {
            self.expect(key.name, "a table in braces");
            self.abandon::<()>();
        }
        self.nested(key, node)
    }

    /// What `read` makes of `table`, which is this table with the keys of its table `overrides` laid
    /// over it, and the settings that it took. A key of `overrides` counts as read if `read` asks
    /// for it.
    pub fn overlaid<T>(
        &self,
        table: &Node,
        overrides: &Keys,
        read: impl FnOnce(&Keys) -> T,
    ) -> (T, Resolved) {
        let before = std::mem::take(&mut self.log.borrow_mut().asked);
        let keys = Keys { node: Some(table), ..self.clone() };
        let (value, resolved) = self.unrecorded(|| self.capture(|| read(&keys)));
        let mut log = self.log.borrow_mut();
        let is_overridden =
            |path: &&String| path.split('.').next().is_some_and(|key| overrides.has(key));
        let overridden: Vec<String> =
            log.asked.iter().filter(is_overridden).map(|path| overrides.path(path)).collect();
        log.asked.extend(before.into_iter().chain(overridden));
        // A setting in which the tables differ is recorded under the path of its overrides.
        for path in &resolved.borrowed {
            log.borrowed.extend([self.path(path), overrides.path(path)]);
        }
        for (path, &dimension) in &resolved.dimensions {
            log.dimensions.insert(overrides.path(path), dimension);
        }
        (value, resolved)
    }

    pub fn maybe_table(&self, key: &Key) -> Option<Self> {
        self.take(key).map(|_| self.table(key))
    }

    /// The table under `key`, which may be left out if all its keys have defaults.
    pub fn table_or_empty(&self, key: &Key) -> Self {
        self.maybe_table(key).unwrap_or_else(|| self.nested(key, None))
    }

    fn nested(&self, key: &Key, node: Option<&'a Node>) -> Self {
        let span = node.map_or(&self.span, |node| &node.span).clone();
        let prefix = format!("{}.", self.path(key.name));
        let is_temporal = self.is_temporal || key.dimension == Some(Dimension::Time);
        Self { node, span, prefix, is_temporal, log: self.log }
    }
}
