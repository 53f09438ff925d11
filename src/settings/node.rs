//! The tree of settings, with the bytes of the study file at which each was written.

use crate::digest::{Digest, Digester};
use crate::error::Error;
use crate::limits;
use crate::numeric::spacing::{evenly, tidy};
use crate::text::{toml_key, toml_text};

/// The remedy for a range of the wrong form.
const RANGE_FORM: &str =
    "write `{ from, to, count }` or `{ from, to, step }`, with `log = true` for even ratios";

/// Bytes of the study file.
pub type Span = std::ops::Range<usize>;

/// Something wrong with a study, and where.
#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    pub span: Span,
    pub error: Error,
}

impl Problem {
    pub fn new(span: &Span, cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { span: span.clone(), error: Error::new(cause, remedy) }
    }
}

#[derive(Clone, Debug)]
pub enum Value {
    Integer(i64),
    Float(f64),
    /// Text, or a date as it was written.
    Text(String),
    Flag(bool),
    List(Vec<Node>),
    Table(Vec<Entry>),
}

#[derive(Clone, Debug)]
pub struct Node {
    pub value: Value,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub key: String,
    pub key_span: Span,
    pub node: Node,
}

impl Node {
    pub fn number(&self) -> Option<f64> {
        match self.value {
            Value::Integer(number) => Some(number as f64),
            Value::Float(number) => Some(number),
            _ => None,
        }
    }

    pub fn text(&self) -> Option<&str> {
        if let Value::Text(text) = &self.value { Some(text) } else { None }
    }

    /// The name that it gives: its text, or its digits if it is a number.
    pub fn name(&self) -> Option<String> {
        match self.text() {
            Some(text) => Some(text.into()),
            None => Some(self.number()?.to_string()),
        }
    }

    pub fn is_table(&self) -> bool {
        matches!(self.value, Value::Table(_))
    }

    /// The items of a list, or else this value alone.
    pub fn items(&self) -> &[Node] {
        if let Value::List(items) = &self.value { items } else { std::slice::from_ref(self) }
    }

    /// The entries of a table; none of anything else.
    pub fn entries(&self) -> &[Entry] {
        if let Value::Table(entries) = &self.value { entries } else { &[] }
    }

    pub fn get(&self, key: &str) -> Option<&Node> {
        self.entries().iter().find(|entry| entry.key == key).map(|entry| &entry.node)
    }

    /// A copy of this table with `value` under `key`, replacing any that it had.
    pub fn with(&self, key: &str, value: Self) -> Self {
        let mut entries = self.entries().to_vec();
        match entries.iter_mut().find(|entry| entry.key == key) {
            Some(entry) => entry.node = value,
            None => {
                entries.push(Entry { key: key.into(), key_span: value.span.clone(), node: value })
            }
        }
        Self { value: Value::Table(entries), span: self.span.clone() }
    }

    /// A hash of the value, wherever it is written.
    pub fn digest(&self) -> Digest {
        let mut digester = Digester::new("node");
        match &self.value {
            Value::Integer(number) => digester.text("integer").integer(*number as u64),
            Value::Float(number) => digester.text("float").integer(number.to_bits()),
            Value::Text(text) => digester.text("text").text(text),
            Value::Flag(flag) => digester.text("flag").integer(u64::from(*flag)),
            Value::List(_) => digester.text("list"),
            Value::Table(_) => digester.text("table"),
        };
        if let Value::List(items) = &self.value {
            for item in items {
                digester.digest(item.digest());
            }
        }
        for entry in self.entries() {
            digester.text(&entry.key).digest(entry.node.digest());
        }
        digester.finish()
    }

    /// The value as a message names it.
    pub fn describe(&self) -> String {
        match &self.value {
            Value::Integer(number) => number.to_string(),
            Value::Float(number) => format!("{number:?}"),
            Value::Text(text) => format!("the text {text:?}"),
            Value::Flag(flag) => flag.to_string(),
            Value::List(items) if items.len() <= 4 => {
                format!("[{}]", items.iter().map(Self::describe).collect::<Vec<_>>().join(", "))
            }
            Value::List(items) => format!("a list of {}", items.len()),
            Value::Table(_) => "a table".into(),
        }
    }

    /// The value as a study would write it, on one line.
    pub fn toml(&self) -> String {
        match &self.value {
            Value::Text(text) => toml_text(text),
            Value::List(items) => {
                format!("[{}]", items.iter().map(Self::toml).collect::<Vec<_>>().join(", "))
            }
            Value::Table(entries) => {
                let pairs = entries
                    .iter()
                    .map(|entry| format!("{} = {}", toml_key(&entry.key), entry.node.toml()));
                format!("{{ {} }}", pairs.collect::<Vec<_>>().join(", "))
            }
            Value::Integer(_) | Value::Float(_) | Value::Flag(_) => self.describe(),
        }
    }

    /// Whether this is `{ from, to, count }` or `{ from, to, step }`.
    pub fn is_sequence(&self) -> bool {
        self.get("from").is_some() && self.get("count").or(self.get("step")).is_some()
    }

    /// The values that a sequence sweeps. They are integers if its ends are, and every one is whole.
    pub fn swept_sequence(&self) -> Result<Vec<Self>, Problem> {
        let numbers = self.sequence()?;
        let has_integer_ends = ["from", "to"]
            .iter()
            .all(|key| self.get(key).is_some_and(|end| matches!(end.value, Value::Integer(_))));
        let are_integers =
            has_integer_ends && numbers.iter().all(|&number| number as i64 as f64 == number);
        let mut nodes = Vec::new();
        for number in numbers {
            let value =
                if are_integers { Value::Integer(number as i64) } else { Value::Float(number) };
            nodes.push(Self { value, span: self.span.clone() });
        }
        Ok(nodes)
    }

    /// The problem that this node, which is a range or part of one, has the wrong form.
    fn malformed(&self, cause: impl Into<String>) -> Problem {
        Problem::new(&self.span, cause, RANGE_FORM)
    }

    /// The finite number that a range has under `key`.
    fn range_number(&self, key: &str) -> Result<f64, Problem> {
        let Some(node) = self.get(key) else {
            return Err(self.malformed(format!("the range has no `{key}`")));
        };
        match node.number() {
            Some(number) if number.is_finite() => Ok(number),
            _ => Err(node.malformed(format!("`{key}` is not a finite number"))),
        }
    }

    /// The numbers that a sequence stands for.
    pub fn sequence(&self) -> Result<Vec<f64>, Problem> {
        for entry in self.entries() {
            if !["from", "to", "count", "step", "log"].contains(&entry.key.as_str()) {
                let cause = format!("a range has no key `{}`", entry.key);
                return Err(Problem::new(&entry.key_span, cause, RANGE_FORM));
            }
        }
        let from = self.range_number("from")?;
        let to = self.range_number("to")?;
        let log = match self.get("log") {
            None => false,
            Some(Node { value: Value::Flag(log), .. }) => *log,
            Some(node) => return Err(node.malformed("`log` is not true or false")),
        };
        if log && (from <= 0.0 || to <= 0.0) {
            return Err(Problem::new(
                &self.span,
                "even ratios need positive ends",
                "raise `from` above 0, or drop `log`",
            ));
        }
        let (count, key) = match (self.get("count"), self.get("step")) {
            (Some(_), Some(step)) => {
                return Err(step.malformed("the range has both `count` and `step`"));
            }
            (None, Some(step)) => {
                let size = self.range_number("step")?;
                // to = from + steps · size, or with `log`, to = from · size^steps.
                let steps =
                    if log { libm::log(to / from) / libm::log(size) } else { (to - from) / size };
                // Written so, the test refuses NaN too.
                if !(steps >= 0.0 && (steps - steps.round()).abs() <= 1e-6) {
                    return Err(Problem::new(
                        &step.span,
                        format!("steps of {size} do not lead from {from} to {to}"),
                        "change `to` or `step`, or give `count`",
                    ));
                }
                (steps.round() + 1.0, "step")
            }
            _ => (self.range_number("count")?, "count"),
        };
        let fewest = if from == to { 1.0 } else { 2.0 };
        if count.fract() != 0.0 || count < fewest || count > limits::LIST as f64 {
            let remedy = format!(
                "change `{key}` to give a whole number of them, from {fewest} to {}",
                limits::LIST
            );
            return Err(Problem::new(&self.span, format!("the range has {count} values"), remedy));
        }
        if !log {
            return Ok(evenly(from, to, count as usize));
        }
        // from · (to/from)ᵖ, for p from 0 to 1. A power loses more digits than a sum, so `tidy`
        // allows for more roundings.
        let powers = evenly(0.0, 1.0, count as usize);
        Ok(powers.into_iter().map(|p| tidy(from * libm::pow(to / from, p), 16.0)).collect())
    }
}
