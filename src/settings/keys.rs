//! Reading the keys of one table.

use std::cell::RefCell;
use std::collections::BTreeSet;

use super::{Kind, Named, Node, Problem, Range, Resolved, Setting, Span, Value};
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::limits;
use crate::text::suggest;

/// What reading one setting of a table has found.
#[derive(Default)]
pub struct Log {
    pub problems: Vec<Problem>,
    /// The dotted keys that were asked for, whether or not they were there.
    pub asked: BTreeSet<String>,
    /// Set when reading stopped short, so that a key never asked for may yet be a good one.
    pub abandoned: bool,
    taken: Vec<(String, Setting, Option<Digest>)>,
}

/// A table being read.
#[derive(Clone)]
pub struct Keys<'a> {
    node: Option<&'a Node>,
    span: Span,
    prefix: String,
    /// A key that reads as absent.
    hidden: &'static str,
    log: &'a RefCell<Log>,
}

impl<'a> Keys<'a> {
    pub fn new(node: &'a Node, log: &'a RefCell<Log>) -> Self {
        Self { node: Some(node), span: node.span.clone(), prefix: String::new(), hidden: "", log }
    }

    fn path(&self, key: &str) -> String {
        format!("{}{key}", self.prefix)
    }

    /// The value of `key`, without counting it as read.
    pub fn peek(&self, key: &str) -> Option<&'a Node> {
        self.node?.get(key).filter(|_| key != self.hidden)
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
    pub fn take(&self, key: &str) -> Option<&'a Node> {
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

    fn note(&self, problem: Problem) {
        self.log.borrow_mut().problems.push(problem);
    }

    /// Reports a problem at the value of `key`, or at the table if it has no such key.
    pub fn fail(&self, key: &str, error: Error) {
        let span = self.take(key).map_or(&self.span, |node| &node.span).clone();
        self.note(Problem { span, error });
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
    pub fn reject_inside(&self, key: &str, text: &str, place: Span, error: Error) {
        let node = self
            .take(key)
            .and_then(|node| node.items().iter().find(|item| item.text() == Some(text)));
        match node {
            // Without escapes, the text sits between two quotes just as it was written.
            Some(Node { span, .. }) if span.len() == text.len() + 2 => {
                self.note(Problem {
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

    /// Notes the value that took effect.
    pub fn record(&self, key: &str, setting: Setting) {
        if key != self.hidden {
            self.log.borrow_mut().taken.push((self.path(key), setting, None));
        }
    }

    /// Notes that `key`, whose value is `name`, stands for these contents.
    pub fn identify(&self, key: &str, name: &str, contents: Digest) {
        self.log.borrow_mut().taken.push((
            self.path(key),
            Setting::Text(name.into()),
            Some(contents),
        ));
    }

    /// What `read` returns, and the settings that it took.
    pub fn capture<T>(&self, read: impl FnOnce() -> T) -> (T, Resolved) {
        let mark = self.log.borrow().taken.len();
        let value = read();
        let mut resolved = Resolved::default();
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

    /// The value of an optional key. One of the wrong form is reported, and counts as absent.
    fn maybe<T>(
        &self,
        key: &str,
        wanted: &str,
        convert: impl Fn(&'a Node) -> Option<(T, Setting)>,
    ) -> Option<T> {
        let Some((value, setting)) = convert(self.take(key)?) else {
            self.expect(key, wanted);
            return None;
        };
        self.record(key, setting);
        Some(value)
    }

    fn require(&self, key: &str, wanted: &str) {
        if !self.has(key) {
            self.expect(key, wanted);
        }
    }

    fn default<T>(&self, key: &str, value: T, setting: Setting) -> T {
        self.record(key, setting);
        value
    }

    pub fn maybe_number(&self, key: &str, range: Range) -> Option<f64> {
        self.maybe(key, &range.to_string(), |node| {
            node.number().filter(|&v| range.holds(v)).map(|v| (v, Setting::Number(v)))
        })
    }

    pub fn number(&self, key: &str, range: Range) -> f64 {
        self.require(key, &range.to_string());
        self.maybe_number(key, range).unwrap_or(range.stand_in())
    }

    pub fn number_or(&self, key: &str, default: f64, range: Range) -> f64 {
        self.maybe_number(key, range)
            .unwrap_or_else(|| self.default(key, default, Setting::Number(default)))
    }

    pub fn maybe_count(&self, key: &str, least: usize, most: usize) -> Option<usize> {
        self.maybe(key, &format!("a whole number from {least} to {most}"), |node| {
            whole(node.number()?, least, most).map(|n| (n, Setting::Number(n as f64)))
        })
    }

    pub fn count_or(&self, key: &str, default: usize, least: usize, most: usize) -> usize {
        self.maybe_count(key, least, most)
            .unwrap_or_else(|| self.default(key, default, Setting::Number(default as f64)))
    }

    pub fn flag_or(&self, key: &str, default: bool) -> bool {
        let flag = |node: &Node| {
            if let Value::Flag(flag) = node.value {
                Some((flag, Setting::Flag(flag)))
            } else {
                None
            }
        };
        self.maybe(key, "`true` or `false`", flag)
            .unwrap_or_else(|| self.default(key, default, Setting::Flag(default)))
    }

    pub fn maybe_text(&self, key: &str) -> Option<&'a str> {
        self.maybe(key, "text in quotes", |node| {
            node.text().map(|text| (text, Setting::Text(text.into())))
        })
    }

    pub fn text(&self, key: &str) -> Option<&'a str> {
        self.require(key, "text in quotes");
        self.maybe_text(key).or_else(|| self.abandon())
    }

    /// The place in `words` of the word that `key` has.
    pub fn one_of(&self, key: &str, words: &[&str]) -> Option<usize> {
        let Some(word) = self.peek_text(key) else {
            self.expect(
                key,
                &crate::text::listed(words.iter().map(|word| format!("`\"{word}\"`")), "or"),
            );
            return self.abandon();
        };
        self.maybe_text(key);
        let place = words.iter().position(|&known| known == word);
        place.or_else(|| {
            self.refuse(
                key,
                format!("`{}` cannot be \"{word}\" here", self.path(key)),
                suggest(word, words),
            )
        })
    }

    /// The registered kind that `key` names, and that name.
    pub fn kind<R>(
        &self,
        key: &str,
        kinds: &'static [Kind<R>],
    ) -> Option<(&'static Kind<R>, &'static str)> {
        let all: Vec<_> = kinds
            .iter()
            .flat_map(|kind| kind.names.iter().map(move |&name| (kind, name)))
            .collect();
        self.one_of(key, &all.iter().map(|(_, name)| *name).collect::<Vec<_>>())
            .map(|place| all[place])
    }

    /// The option that `key` names, of those `allowed`. The first is the default.
    pub fn choice_among<T: Named>(&self, key: &str, allowed: &[T]) -> T {
        if self.take(key).is_none() {
            return self.default(key, allowed[0], Setting::Text(allowed[0].name().into()));
        }
        allowed[self
            .one_of(key, &allowed.iter().map(|option| option.name()).collect::<Vec<_>>())
            .unwrap_or(0)]
    }

    pub fn choice<T: Named>(&self, key: &str) -> T {
        T::ALL[self.one_of(key, &T::names().collect::<Vec<_>>()).unwrap_or(0)].1
    }

    pub fn choice_or<T: Named>(&self, key: &str, default: T) -> T {
        if self.has(key) { self.choice(key) } else { self.choice_among(key, &[default]) }
    }

    /// A list of numbers: written out, as a range, or one alone.
    pub fn maybe_numbers(&self, key: &str) -> Option<Vec<f64>> {
        if !self.peek(key).is_some_and(Node::is_table) {
            return self.maybe(key, "a list of numbers", |node| {
                let numbers: Vec<f64> = node
                    .items()
                    .iter()
                    .map(|item| item.number().filter(|v| v.is_finite()))
                    .collect::<Option<_>>()?;
                (!numbers.is_empty() && numbers.len() <= limits::LIST)
                    .then(|| (numbers.clone(), Setting::Numbers(numbers)))
            });
        }
        let range = self.table(key);
        for entry in self.peek(key)?.entries() {
            range.take(&entry.key);
            range.record(
                &entry.key,
                entry
                    .node
                    .number()
                    .map_or_else(|| Setting::Text(entry.node.describe()), Setting::Number),
            );
        }
        self.peek(key)?.sequence().map_err(|problem| self.note(problem)).ok()
    }

    /// A list of `N` whole numbers that count cells or locations along each axis.
    pub fn maybe_grid<const N: usize>(&self, key: &str, most: usize) -> Option<[usize; N]> {
        self.maybe(
            key,
            &format!("{N} whole numbers of at least 1, whose product is at most {most}"),
            |node| {
                let numbers: Vec<f64> =
                    node.items().iter().map(Node::number).collect::<Option<_>>()?;
                let counts: Vec<usize> =
                    numbers.iter().map(|&n| whole(n, 1, most)).collect::<Option<_>>()?;
                (numbers.iter().product::<f64>() <= most as f64)
                    .then_some((counts.try_into().ok()?, Setting::Numbers(numbers)))
            },
        )
    }

    pub fn grid_or<const N: usize>(&self, key: &str, default: [usize; N]) -> [usize; N] {
        let setting = Setting::Numbers(default.map(|n| n as f64).to_vec());
        self.maybe_grid(key, limits::CELLS).unwrap_or_else(|| self.default(key, default, setting))
    }

    /// A list of words, or one alone. A number stands for its digits.
    pub fn maybe_texts(&self, key: &str) -> Option<Vec<String>> {
        self.maybe(key, "a list of names in quotes", |node| {
            let word = |item: &Node| {
                item.text().map(String::from).or(item.number().map(|n| n.to_string()))
            };
            let texts: Vec<String> = node.items().iter().map(word).collect::<Option<_>>()?;
            Some((texts.clone(), Setting::Texts(texts)))
        })
    }

    /// The table under `key`. If there is none that is reported, and its keys then are not.
    pub fn table(&self, key: &str) -> Keys<'a> {
        let node = self.take(key).filter(|node| node.is_table());
        if node.is_none() {
            self.expect(key, "a table in braces");
            self.abandon::<()>();
        }
        let span = node.map_or(&self.span, |node| &node.span).clone();
        Keys { node, span, prefix: format!("{}.", self.path(key)), hidden: "", log: self.log }
    }

    /// The table under `key`, which may be left out if all its keys have defaults.
    pub fn table_or_empty(&self, key: &str) -> Keys<'a> {
        self.maybe_table(key).unwrap_or_else(|| Keys {
            node: None,
            prefix: format!("{}.", self.path(key)),
            ..self.clone()
        })
    }

    /// The same table, for a reader whose `key` means something else here.
    pub fn without(&self, key: &'static str) -> Self {
        Self { hidden: key, ..self.clone() }
    }

    pub fn maybe_table(&self, key: &str) -> Option<Keys<'a>> {
        self.take(key).map(|_| self.table(key))
    }
}

fn whole(number: f64, least: usize, most: usize) -> Option<usize> {
    (number.fract() == 0.0 && (least as f64..=most as f64).contains(&number))
        .then_some(number as usize)
}
