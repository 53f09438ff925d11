//! TOML text to a tree of settings that remembers where each was written.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::limits;
use crate::settings::{Entry, Node, Problem, Value};

pub fn parse(text: &str) -> Result<Node, Vec<Problem>> {
    let (root, errors) = DeTable::parse_recoverable(text);
    // After a fault the parser often trips again on the same line.
    let mut problems: Vec<Problem> = errors
        .iter()
        .map(|error| {
            Problem::new(
                &error.span().unwrap_or(0..0),
                format!("this is not valid TOML: {}", error.message()),
                hint(error.message()),
            )
        })
        .collect();
    problems.sort_by_key(|problem| problem.span.start);
    problems.dedup_by_key(|problem| {
        text.as_bytes()[..problem.span.start.min(text.len())]
            .iter()
            .rposition(|&byte| byte == b'\n')
    });
    if !problems.is_empty() {
        return Err(problems);
    }
    convert(&Spanned::new(root.span(), DeValue::Table(root.into_inner())), 0)
        .map_err(|problem| vec![problem])
}

fn hint(message: &str) -> &'static str {
    match message {
        _ if message.contains("duplicate") => "give each key and each table once",
        _ if message.contains("escape") => {
            "write a path with forward slashes, or in 'single quotes'"
        }
        _ => {
            "write `key = value`, with text in \"straight quotes\", lists in [ ] and tables in { }"
        }
    }
}

fn convert(value: &Spanned<DeValue>, depth: usize) -> Result<Node, Problem> {
    let span = value.span();
    if depth > limits::NESTING {
        return Err(Problem::new(
            &span,
            format!("this is nested more than {} deep", limits::NESTING),
            "flatten it",
        ));
    }
    let too_large = || Problem::new(&span, "this number is too large", "use a smaller one");
    let value = match value.get_ref() {
        DeValue::String(text) => Value::Text(text.to_string()),
        DeValue::Integer(digits) => Value::Integer(
            i64::from_str_radix(digits.as_str(), digits.radix()).map_err(|_| too_large())?,
        ),
        DeValue::Float(digits) => Value::Float(digits.as_str().parse().map_err(|_| too_large())?),
        DeValue::Boolean(flag) => Value::Flag(*flag),
        DeValue::Datetime(instant) => Value::Text(instant.to_string()),
        DeValue::Array(items) => Value::List(
            items.iter().map(|item| convert(item, depth + 1)).collect::<Result<_, _>>()?,
        ),
        DeValue::Table(table) => {
            let entry = |(key, value): (&Spanned<toml::de::DeString>, _)| {
                Ok(Entry {
                    key: key.get_ref().to_string(),
                    key_span: key.span(),
                    node: convert(value, depth + 1)?,
                })
            };
            let mut entries: Vec<Entry> = table.iter().map(entry).collect::<Result<_, _>>()?;
            entries.sort_by_key(|entry| entry.key_span.start);
            Value::Table(entries)
        }
    };
    Ok(Node { value, span })
}
