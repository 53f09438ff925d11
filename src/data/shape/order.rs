//! What each definition needs, and so in which order and at which stage it can be computed.

use super::formula::Input;
use super::recipe::{Definition, Rule};
use crate::data::conditions::FileRows;
use crate::error::Error;
use crate::io::columns;
use crate::text::listed;

/// How much must be known before a column can be computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// It is one of the points' file.
    Own,
    /// It is one of a file that is joined by such columns.
    Joined,
    /// It follows from its row alone.
    Row,
    /// It needs the plane, or the other points of its pattern.
    Place,
}

/// The definitions of a dataset, as a graph.
pub struct Order {
    /// The definition that gives each column of the sheet, unless the points' file does.
    given_by: Vec<Option<usize>>,
    /// What each definition reads, in the order of its names for them. Any columns of types come last.
    pub inputs: Vec<Vec<Input>>,
    pub stages: Vec<Stage>,
    /// The definitions, each after those that it needs.
    sequence: Vec<usize>,
}

/// The columns that the points' roles take.
pub struct Roles {
    /// Those of x and y, and of the time or z.
    pub coordinates: Vec<usize>,
    /// That of the types, and any of their genera.
    pub types: Vec<usize>,
    pub has_times: bool,
}

impl Roles {
    /// A role that no column suits is reported by the step that needs it.
    pub fn of(source: FileRows, has_times: bool) -> Self {
        let FileRows { sheet, options, .. } = source;
        let found = columns::coordinates(sheet, options).ok();
        let mut coordinates: Vec<usize> = found.iter().flat_map(|found| found.columns).collect();
        for role in ["z", "t", "year", "month", "day"] {
            let is_played = has_times && role != "z";
            let find = if is_played { columns::optional } else { columns::chosen };
            coordinates.extend(find(sheet, options, role).ok().flatten());
        }
        let types =
            [columns::optional(sheet, options, "type"), columns::chosen(sheet, options, "genus")];
        let types = types.into_iter().filter_map(|found| found.ok().flatten()).collect();
        Self { coordinates, types, has_times }
    }
}

/// What `definition` reads. `axes` are the names that mean coordinates in the plane.
fn inputs_of(
    definition: &Definition,
    source: FileRows,
    roles: &Roles,
    axes: &[&str],
) -> Option<Vec<Input>> {
    let Definition { name, table, rule } = definition;
    if let Rule::Classes(classes) = rule {
        // A slip in a condition is then shown where it stands.
        classes.check_columns(source)?;
    }
    let mut inputs = Vec::new();
    for input in definition.inputs() {
        inputs.push(match axes.iter().position(|axis| *axis == input) {
            Some(axis) if matches!(rule, Rule::Formula(_)) => Input::Axis(axis),
            _ => Input::Column(table.check(name, source.column(input))?),
        });
    }
    if definition.target().is_some_and(|target| target.column.is_none()) {
        inputs.extend(roles.types.iter().map(|&column| Input::Column(column)));
    }
    Some(inputs)
}

/// The error for definitions of which each needs the next, and the last the first.
fn cycle_error(cycle: &[&Definition]) -> Error {
    let first = cycle[0].name;
    let through_types = cycle
        .iter()
        .find(|definition| definition.target().is_some_and(|target| target.column.is_none()));
    let cause = if cycle.len() == 1 {
        format!("`{first}` is defined by itself, which is a cycle")
    } else {
        let needed = cycle[1..].iter().map(|definition| format!("`{}`", definition.name));
        let chain = needed.collect::<Vec<_>>().join(", which needs ");
        format!("there is a cycle: `{first}` needs {chain}, which needs `{first}`")
    };
    let remedy = match through_types {
        Some(definition) => format!(
            "`{}` looks for a type, and the types come from it; name the column to look in beside \
             the type, as in `column = \"species\"`",
            definition.name
        ),
        None => {
            let names = cycle.iter().map(|definition| format!("`{}`", definition.name));
            format!("define {} by other columns", listed(names, "or"))
        }
    };
    Error::new(cause, remedy)
}

impl Order {
    /// `given_by` has the definition that gives each column of `source`, if one does.
    pub fn of(
        definitions: &[Definition],
        given_by: Vec<Option<usize>>,
        source: FileRows,
        roles: &Roles,
    ) -> Option<Self> {
        let axes: &[&str] = if roles.has_times { &["x", "y", "t"] } else { &["x", "y"] };
        let inputs: Vec<_> = definitions
            .iter()
            .map(|definition| inputs_of(definition, source, roles, axes))
            .collect();
        let mut order = Self {
            given_by,
            inputs: inputs.into_iter().collect::<Option<_>>()?,
            stages: vec![Stage::Own; definitions.len()],
            sequence: Vec::new(),
        };
        // The plane comes from the coordinates, so to a formula that gives one, x is the file's column.
        for index in order.behind(roles.coordinates.clone()) {
            order.inputs[index] = inputs_of(&definitions[index], source, roles, &[])?;
        }
        for index in 0..definitions.len() {
            order.visit(definitions, index, &mut Vec::new())?;
        }
        Some(order)
    }

    pub fn columns_read_by(&self, definition: usize) -> impl Iterator<Item = usize> {
        self.inputs[definition].iter().filter_map(|input| match *input {
            Input::Column(column) => Some(column),
            Input::Axis(_) => None,
        })
    }

    /// Every column that some definition reads.
    pub fn columns_read(&self) -> impl Iterator<Item = usize> {
        (0..self.inputs.len()).flat_map(|definition| self.columns_read_by(definition))
    }

    /// The definitions that these `columns` stand on.
    fn behind(&self, mut columns: Vec<usize>) -> Vec<usize> {
        let mut found = Vec::new();
        while let Some(column) = columns.pop() {
            if let Some(definition) = self.given_by[column]
                && !found.contains(&definition)
            {
                found.push(definition);
                columns.extend(self.columns_read_by(definition));
            }
        }
        found
    }

    /// Whether `column` is one of `others`, or is made from one.
    pub fn stands_on(&self, column: usize, others: &[usize]) -> bool {
        let definitions = self.behind(vec![column]);
        let mut read = definitions.into_iter().flat_map(|index| self.columns_read_by(index));
        others.contains(&column) || read.any(|input| others.contains(&input))
    }

    /// Puts the definition at `index` in the sequence, after all that it needs. Those on the `path`
    /// wait for it.
    fn visit(
        &mut self,
        definitions: &[Definition],
        index: usize,
        path: &mut Vec<usize>,
    ) -> Option<()> {
        if self.sequence.contains(&index) {
            return Some(());
        }
        let Definition { name, table, rule } = &definitions[index];
        if let Some(start) = path.iter().position(|&waiting| waiting == index) {
            let cycle: Vec<&Definition> =
                path[start..].iter().map(|&at| &definitions[at]).collect();
            return table.check(name, Err(cycle_error(&cycle)));
        }
        let mut stage = match rule {
            Rule::Join(_) => Stage::Joined,
            Rule::Formula(_) | Rule::Classes(_) => Stage::Row,
            Rule::Neighbours(_) | Rule::Covariate(_) => Stage::Place,
        };
        path.push(index);
        for input in self.inputs[index].clone() {
            let Input::Column(column) = input else {
                stage = Stage::Place;
                continue;
            };
            if let Some(needed) = self.given_by[column] {
                self.visit(definitions, needed, path)?;
                stage = stage.max(self.stages[needed]);
            }
        }
        path.pop();
        self.stages[index] = stage;
        self.sequence.push(index);
        Some(())
    }

    /// The definitions of one `stage`, each after those that it needs.
    pub fn of_stage(&self, stage: Stage) -> Vec<usize> {
        self.sequence.iter().copied().filter(|&index| self.stages[index] == stage).collect()
    }

    /// The definition that gives `column`, unless the points' file does.
    pub fn definition_of(&self, column: usize) -> Option<usize> {
        self.given_by[column]
    }

    pub fn stage_of(&self, column: usize) -> Stage {
        self.given_by[column].map_or(Stage::Own, |definition| self.stages[definition])
    }

    /// The columns that the definition at `index` gives.
    pub fn columns_of(&self, index: usize) -> impl Iterator<Item = usize> {
        (0..self.given_by.len()).filter(move |&column| self.given_by[column] == Some(index))
    }
}
