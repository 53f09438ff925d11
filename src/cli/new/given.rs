//! The lines that the user adds to a first study with `--set`.

use toml::{Table, Value};

use crate::text::toml_key;

/// The keys that have a meaning only once the dataset has a period, and only once it has patterns.
const OF_TIMES: &[&str] =
    &["period", "dates", "columns.t", "columns.year", "columns.month", "columns.day"];
const OF_PATTERNS: &[&str] = &["subject", "group"];
/// Those that have one only beside `group`.
const OF_GROUPS: &[&str] = &["paired", "group_order"];

/// `new` takes `false`, or nothing in brackets, for these to mean that the study is not to have them.
const DECLINABLE: &[&str] = &["by", "subject", "group", "where", "columns.t"];

struct Line {
    /// With the table that it is in, as in `columns.x`.
    key: String,
    text: String,
    /// Its value, if that is text.
    word: Option<String>,
}

pub struct Given(Vec<Line>);

fn line(key: String, value: &Value) -> Line {
    let is_nothing = match value {
        Value::Boolean(flag) => !flag,
        Value::Array(items) => items.is_empty(),
        Value::Table(entries) => entries.is_empty(),
        _ => false,
    };
    let is_declined = is_nothing && DECLINABLE.contains(&&key[..]);
    let text = if is_declined { String::new() } else { format!("{key} = {value}\n") };
    Line { text, key, word: value.as_str().map(String::from) }
}

impl Given {
    pub fn new(set: &[String]) -> Self {
        let mut lines = Vec::new();
        for text in set {
            let Ok(table) = text.parse::<Table>() else {
                // Loading the study will point at the mistake.
                lines.push(Line { key: String::new(), text: format!("{text}\n"), word: None });
                continue;
            };
            for (key, value) in &table {
                match value {
                    // TOML allows no more entries in a table that is written in braces, and the
                    // study may need some in these.
                    Value::Table(entries)
                        if (key == "columns" || key == "where") && !entries.is_empty() =>
                    {
                        for (inner, value) in entries {
                            lines.push(line(format!("{key}.{}", toml_key(inner)), value));
                        }
                    }
                    // The user's own spelling is kept where it can be.
                    _ if table.len() == 1 && !DECLINABLE.contains(&&key[..]) => {
                        lines
                            .push(Line { text: format!("{text}\n"), ..line(toml_key(key), value) });
                    }
                    _ => lines.push(line(toml_key(key), value)),
                }
            }
        }
        Self(lines)
    }

    pub fn has(&self, key: &str) -> bool {
        self.0.iter().any(|line| line.key == key)
    }

    pub fn declines(&self, key: &str) -> bool {
        self.0.iter().any(|line| line.key == key && line.text.is_empty())
    }

    /// The value of `key`, if it is given as text.
    pub fn word(&self, key: &str) -> Option<&str> {
        self.0.iter().find(|line| line.key == key)?.word.as_deref()
    }

    fn is_of_times(&self, line: &Line) -> bool {
        // A condition may compare dates, and needs their order from the start.
        let has_conditions = self.0.iter().any(|line| line.key.starts_with("where."));
        OF_TIMES.contains(&&line.key[..]) && !(line.key == "dates" && has_conditions)
    }

    /// The lines that the dataset can take before anything is known of it.
    pub fn first_lines(&self) -> String {
        let mut text = String::new();
        for line in &self.0 {
            let waits_for_patterns = OF_PATTERNS.contains(&&line.key[..]) && line.word.is_some();
            let waits_for_groups = OF_GROUPS.contains(&&line.key[..]);
            if !self.is_of_times(line) && !waits_for_patterns && !waits_for_groups {
                text += &line.text;
            }
        }
        text
    }

    /// The lines that say how the groups are compared.
    pub fn group_lines(&self) -> String {
        let lines = self.0.iter().filter(|line| OF_GROUPS.contains(&&line.key[..]));
        lines.map(|line| &line.text[..]).collect()
    }

    /// The lines that say what the times are, or when they were observed.
    pub fn time_lines(&self) -> String {
        self.0.iter().filter(|line| self.is_of_times(line)).map(|line| &line.text[..]).collect()
    }
}
