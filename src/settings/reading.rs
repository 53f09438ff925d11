//! A table being read: what was asked of it, what took effect, and what is wrong with it.
//!
//! A value is read through its declared [`Key`]. Looking at a key, or reporting a problem at it,
//! needs only its name.

use std::cell::RefCell;
use std::collections::BTreeSet;

use super::{Key, Node, Problem, Resolved, Setting, Span};
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::note::Note;

/// What reading one setting of a table has found.
#[derive(Default)]
pub struct Log {
    pub problems: Vec<Problem>,
    /// What is doubtful, and no reason to stop.
    pub notes: Vec<Note>,
    /// The dotted keys that were asked for, whether or not they were there.
    pub asked: BTreeSet<String>,
    /// Set when reading stopped short, so that a key never asked for may yet be a good one.
    pub abandoned: bool,
    taken: Vec<(String, Setting, Option<Digest>)>,
    dependencies: Vec<Digest>,
}

/// A table being read.
#[derive(Clone)]
pub struct Keys<'a> {
    node: Option<&'a Node>,
    span: Span,
    prefix: String,

    log: &'a RefCell<Log>,
}

impl<'a> Keys<'a> {
    pub fn new(node: &'a Node, log: &'a RefCell<Log>) -> Self {
        Self { node: Some(node), span: node.span.clone(), prefix: String::new(), log }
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
        self.take_named(key.name)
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
    pub(super) fn reject_inside(&self, key: &str, text: &str, place: Span, error: Error) {
        let node = self
            .take_named(key)
            .and_then(|node| node.items().iter().find(|item| item.text() == Some(text)));
        match node {
            // Without escapes, the text sits between two quotes just as it was written.
            Some(Node { span, .. }) if span.len() == text.len() + 2 => {
                self.report(Problem {
                    span: span.start + 1 + place.start..span.start + 1 + place.end,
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
        self.log.borrow_mut().taken.push((self.path(key), setting, None));
    }

    /// Notes that `key`, whose value is `name`, stands for these contents.
    pub fn identify(&self, key: &str, name: &str, contents: Digest) {
        self.log.borrow_mut().taken.push((
            self.path(key),
            Setting::Text(name.into()),
            Some(contents),
        ));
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
        let dependencies = self.log.borrow().dependencies[earlier..].to_vec();
        let mut resolved = Resolved { dependencies, ..Resolved::default() };
        for (key, setting, contents) in &self.log.borrow().taken[mark..] {
            resolved.values.insert(key.clone(), setting.clone());
            resolved.contents.extend(contents.map(|contents| (key.clone(), contents)));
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

    /// Reports a problem that has its own place.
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
        let outcome = self.unrecorded(|| self.capture(|| read(&keys)));
        let mut log = self.log.borrow_mut();
        let is_overridden =
            |path: &&String| path.split('.').next().is_some_and(|key| overrides.has(key));
        let overridden: Vec<String> =
            log.asked.iter().filter(is_overridden).map(|path| overrides.path(path)).collect();
        log.asked.extend(before.into_iter().chain(overridden));
        outcome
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
        Self { node, span, prefix: format!("{}.", self.path(key.name)), log: self.log }
    }
}
