//! Expanding a table's cases and lists into its single settings.

use std::collections::BTreeSet;

use super::{Role, keys};
use crate::limits;
use crate::settings::{Entry, Node, Problem, Shape, Value};

/// One setting of a table: no key that takes one value has a list.
#[derive(Clone)]
pub struct Variant {
    pub case: Option<String>,
    pub node: Node,
    /// The dotted keys that were given as lists.
    pub swept: BTreeSet<String>,
}

/// Keys that say what form a table has. A case that uses one replaces the table whole.
const FORMS: [&str; 5] = ["of", "fit", "model", "map", "file"];

pub fn expand(role: Role, table: &Node) -> Result<Vec<Variant>, Problem> {
    let mut variants = Vec::new();
    for (case, node) in cases(table)? {
        let mut swept = BTreeSet::new();
        let nodes = alternatives(role, &node, &mut Vec::new(), &mut swept)?;
        variants.extend(nodes.into_iter().map(|node| Variant {
            case: case.clone(),
            node,
            swept: swept.clone(),
        }));
        within_limit(table, variants.len())?;
    }
    Ok(variants)
}

fn within_limit(node: &Node, count: usize) -> Result<(), Problem> {
    let most = limits::SWEEP;
    if count <= most {
        Ok(())
    } else {
        Err(Problem::new(
            &node.span,
            format!("this makes a sweep of {count} or more settings, beyond the limit of {most}"),
            "shorten the lists, or name the combinations you want in `cases`",
        ))
    }
}

fn without(node: &Node, key: &str) -> Node {
    Node {
        value: Value::Table(
            node.entries().iter().filter(|entry| entry.key != key).cloned().collect(),
        ),
        span: node.span.clone(),
    }
}

fn cases(table: &Node) -> Result<Vec<(Option<String>, Node)>, Problem> {
    let Some(rows) = table.get("cases") else { return Ok(vec![(None, table.clone())]) };
    let form = "write `cases = [{ name = \"first\", … }, { name = \"second\", … }]`";
    let base = without(table, "cases");
    let mut cases = Vec::new();
    within_limit(rows, rows.items().len())?;
    for row in rows.items() {
        let name = row
            .get("name")
            .and_then(Node::text)
            .ok_or_else(|| Problem::new(&row.span, "this case has no `name` in quotes", form))?;
        if cases.iter().any(|(known, _)| *known == Some(name.to_owned())) {
            return Err(Problem::new(
                &row.span,
                format!("two cases are named `{name}`"),
                "rename one",
            ));
        }
        cases.push((Some(name.to_owned()), merged(&base, &without(row, "name"))));
    }
    if cases.is_empty() {
        Err(Problem::new(&rows.span, "`cases` is empty", form))
    } else {
        Ok(cases)
    }
}

/// `base` with the keys of `row` in place of its own, table within table.
fn merged(base: &Node, row: &Node) -> Node {
    let rivals = |key: &str| {
        row.get(key).is_some()
            || (key == "count" && row.get("step").is_some())
            || (key == "step" && row.get("count").is_some())
    };
    let mergeable =
        |node: &Node| node.is_table() && FORMS.iter().all(|key| node.get(key).is_none());
    let overriding = |entry: &Entry| match base.get(&entry.key) {
        Some(old) if mergeable(old) && mergeable(&entry.node) => {
            Entry { node: merged(old, &entry.node), ..entry.clone() }
        }
        _ => entry.clone(),
    };
    // Keys keep the table's order, so that every case sweeps in the same order.
    let kept = base.entries().iter().filter_map(|entry| {
        row.entries()
            .iter()
            .find(|own| own.key == entry.key)
            .map(overriding)
            .or_else(|| (!rivals(&entry.key)).then(|| entry.clone()))
    });
    let added = row.entries().iter().filter(|entry| base.get(&entry.key).is_none()).cloned();
    Node { value: Value::Table(kept.chain(added).collect()), span: base.span.clone() }
}

/// Every value that `node` stands for. The first key's list varies slowest.
fn alternatives(
    role: Role,
    node: &Node,
    path: &mut Vec<String>,
    swept: &mut BTreeSet<String>,
) -> Result<Vec<Node>, Problem> {
    let is_list = matches!(keys::shape(role, path), Some(Shape::List));
    let items = match &node.value {
        Value::List(items) if items.is_empty() && !is_list => {
            return Err(Problem::new(&node.span, "this list is empty", "give at least one value"));
        }
        // A key that takes a list is swept by a list of lists or of ranges.
        Value::List(items)
            if !is_list
                || (!items.is_empty()
                    && items
                        .iter()
                        .all(|item| matches!(item.value, Value::List(_) | Value::Table(_)))) =>
        {
            items.clone()
        }
        Value::Table(_) if !is_list && node.is_sequence() => node
            .sequence()?
            .into_iter()
            .map(|value| Node { value: Value::Float(value), span: node.span.clone() })
            .collect(),
        Value::Table(entries) => return crossed(role, node, entries, path, swept),
        _ => return Ok(vec![node.clone()]),
    };
    swept.insert(path.join("."));
    let mut all = Vec::new();
    for item in &items {
        all.extend(alternatives(role, item, path, swept)?);
        within_limit(node, all.len())?;
    }
    Ok(all)
}

fn crossed(
    role: Role,
    node: &Node,
    entries: &[Entry],
    path: &mut Vec<String>,
    swept: &mut BTreeSet<String>,
) -> Result<Vec<Node>, Problem> {
    let mut choices = Vec::new();
    let mut count = 1;
    for entry in entries {
        path.push(entry.key.clone());
        let values = alternatives(role, &entry.node, path, swept)?;
        path.pop();
        count *= values.len();
        within_limit(&entry.node, count)?;
        choices.push(values);
    }
    let size: usize = choices.iter().map(|values| values[0].items().len()).sum();
    if size * count > 50 * limits::LIST {
        return Err(Problem::new(
            &node.span,
            format!("this sweep would copy {size} values {count} times"),
            "shorten the lists, or write the long one as a range",
        ));
    }
    let table = |number: usize| {
        let mut stride = count;
        let pick = |(entry, values): (&Entry, &Vec<Node>)| {
            stride /= values.len();
            Entry {
                key: entry.key.clone(),
                key_span: entry.key_span.clone(),
                node: values[number / stride % values.len()].clone(),
            }
        };
        Node {
            value: Value::Table(entries.iter().zip(&choices).map(pick).collect()),
            span: node.span.clone(),
        }
    };
    Ok((0..count).map(table).collect())
}
