//! Expanding a table's cases and lists into its single settings.

use std::collections::BTreeSet;

use super::role::{self, Declared, Role};
use crate::limits;
use crate::settings::{Entry, Key, Node, Problem, Value};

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

/// The table of a user's function's arguments.
const PARAMETERS: &str = "parameters";

pub fn expand(role: &Role, table: &Node) -> Result<Vec<Variant>, Problem> {
    let mut variants = Vec::new();
    for (case, node) in cases(table)? {
        let mut swept = BTreeSet::new();
        let nodes = settings(role, &node, &mut swept)?;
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
pub fn merged(base: &Node, row: &Node) -> Node {
    let rivals = |key: &str| {
        row.get(key).is_some()
            || (key == "count" && row.get("step").is_some())
            || (key == "step" && row.get("count").is_some())
    };
    let mergeable =
        |node: &Node| node.is_table() && FORMS.iter().all(|key| node.get(key).is_none());
    // The names in these tables are the user's own, and say nothing of a form.
    let is_free = |entry: &Entry| entry.key == PARAMETERS && entry.node.is_table();
    let overriding = |entry: &Entry| match base.get(&entry.key) {
        Some(old)
            if mergeable(old) && mergeable(&entry.node) || is_free(entry) && old.is_table() =>
        {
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

/// A table with one value for each key, and the place of each value among its key's.
type Combination = (Vec<usize>, Node);

/// Every setting of a table without cases. The first key's list varies slowest.
///
/// Whether a list sweeps a key depends on the kind: `radius` is one number for a Matérn cluster
/// fit and a list to choose from for a Strauss one. So each kind is expanded by its own keys.
fn settings(role: &Role, table: &Node, swept: &mut BTreeSet<String>) -> Result<Vec<Node>, Problem> {
    let entries = table.entries();
    let selector =
        role.selector().and_then(|key| entries.iter().position(|entry| entry.key == key.name));
    let Some(selector) = selector else {
        let keys = role.keys_of(|kind| kind.is_function_in(table));
        let all = Sweep { swept, path: Vec::new() }.crossed(&keys, table)?;
        return Ok(all.into_iter().map(|(_, node)| node).collect());
    };
    let mut sweep = Sweep { swept, path: Vec::new() };
    let mut all = Vec::new();
    for (place, choice) in
        sweep.values(&role.own_keys(), &entries[selector])?.into_iter().enumerate()
    {
        let one_kind = table.with(&entries[selector].key, choice.clone());
        let keys =
            role.keys_of(|kind| choice.text() == Some(kind.name) || kind.is_function_in(&one_kind));
        for (mut places, node) in sweep.crossed(&keys, &one_kind)? {
            places[selector] = place;
            all.push((places, node));
        }
        within_limit(table, all.len())?;
    }
    all.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(all.into_iter().map(|(_, node)| node).collect())
}

/// A walk down a table, which notes the dotted keys that it finds swept.
struct Sweep<'a> {
    swept: &'a mut BTreeSet<String>,
    path: Vec<String>,
}

impl Sweep<'_> {
    /// Every value of one entry of a table that takes `keys`.
    fn values(&mut self, keys: &Declared, entry: &Entry) -> Result<Vec<Node>, Problem> {
        let declared = role::matching(keys, &entry.key);
        // A key that this kind does not take has no effect on it, however many values it has.
        if declared.is_empty() && self.path.is_empty() {
            return Ok(vec![entry.node.clone()]);
        }
        self.path.push(entry.key.clone());
        let values = self.alternatives(&declared, &entry.node);
        self.path.pop();
        values
    }

    /// Every value that `node` stands for, under a key with these declarations.
    fn alternatives(&mut self, declared: &Declared, node: &Node) -> Result<Vec<Node>, Problem> {
        let takes_list = declared.iter().any(|key| key.takes_list());
        // A user's function may well have the arguments `from` and `step`.
        let is_parameters = self.path.last().is_some_and(|key| key == PARAMETERS);
        let is_compound = |item: &Node| matches!(item.value, Value::List(_) | Value::Table(_));
        let items = match &node.value {
            Value::List(items) if items.is_empty() && !takes_list => {
                return Err(Problem::new(
                    &node.span,
                    "this list is empty",
                    "give at least one value",
                ));
            }
            Value::List(items) if !takes_list => items.clone(),
            // A key that takes a list is swept by a list of lists or of ranges.
            Value::List(items) if !items.is_empty() && items.iter().all(is_compound) => {
                items.clone()
            }
            Value::Table(_) if !takes_list && !is_parameters && node.is_sequence() => {
                node.swept_sequence()?
            }
            Value::Table(_) => {
                let inner = declared.iter().copied().flat_map(Key::inner).collect();
                return Ok(self.crossed(&inner, node)?.into_iter().map(|(_, node)| node).collect());
            }
            _ => return Ok(vec![node.clone()]),
        };
        self.swept.insert(self.path.join("."));
        let mut all = Vec::new();
        for item in &items {
            all.extend(self.alternatives(declared, item)?);
            within_limit(node, all.len())?;
        }
        Ok(all)
    }

    /// Every combination of the values of a table that takes `keys`.
    fn crossed(&mut self, keys: &Declared, table: &Node) -> Result<Vec<Combination>, Problem> {
        let mut choices = Vec::new();
        let mut count = 1;
        for entry in table.entries() {
            let values = self.values(keys, entry)?;
            count *= values.len();
            within_limit(&entry.node, count)?;
            choices.push(values);
        }
        let size: usize = choices.iter().map(|values| values[0].items().len()).sum();
        if size * count > 50 * limits::LIST {
            return Err(Problem::new(
                &table.span,
                format!("this sweep would copy {size} values {count} times"),
                "shorten the lists, or write the long one as a range",
            ));
        }
        let combination = |number: usize| {
            // The places are the digits of `number`, with the last key's the least significant.
            let mut stride = count;
            let mut places = Vec::new();
            let mut entries = Vec::new();
            for (entry, values) in table.entries().iter().zip(&choices) {
                stride /= values.len();
                let place = number / stride % values.len();
                places.push(place);
                entries.push(Entry {
                    key: entry.key.clone(),
                    key_span: entry.key_span.clone(),
                    node: values[place].clone(),
                });
            }
            (places, Node { value: Value::Table(entries), span: table.span.clone() })
        };
        Ok((0..count).map(combination).collect())
    }
}
