//! Computing the added columns that a row alone decides, between the conditions of `where`.
//!
//! Conditions on the files' own columns come first, so a row that they leave out is nobody's
//! neighbour. Those on computed columns wait until every such column is known.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::count::{self, COUNT};
use super::emptied;
use super::join::OpenJoin;
use super::matching::KeyColumns;
use super::order::{Order, Roles, Stage};
use super::recipe::{Definition, Recipe, Rule};
use super::story::Story;
use crate::data::conditions::{self, FileRows, Requirement, WHERE};
use crate::data::files::Files;
use crate::data::row_policy::RowPolicy;
use crate::data::split::{Patterns, Split};
use crate::io::added::{AddedColumn, Values};
use crate::io::layer::Layer;
use crate::io::{Options, Sheet, columns};
use crate::settings::Keys;
use crate::text::{counted, listed, thousands};

/// A dataset's definitions, while they are computed.
pub struct Shaping<'a> {
    pub(super) definitions: Vec<Definition<'a>>,
    /// The file of each join, by the index of its definition.
    joins: BTreeMap<usize, OpenJoin>,
    pub(super) order: Order,
    pub(super) roles: Roles,
    /// The conditions of `where` that have not been applied, each with its column.
    pub(super) waiting: Vec<(usize, Requirement<'a>)>,
    count_column: Option<usize>,
    pub story: Story,
    /// Whether `count` mostly repeats rows that are alone at their locations.
    pub has_lone_copies: bool,
}

/// The points' file, before its rows have locations.
pub struct Unlocated<'a> {
    pub name: &'a str,
    pub sheet: Rc<Sheet>,
    pub options: Options,
}

impl Unlocated<'_> {
    fn at<'a>(&'a self, rows: &'a [usize]) -> FileRows<'a> {
        FileRows { file: self.name, sheet: &self.sheet, options: &self.options, rows }
    }
}

/// The column that a `definition` other than a join adds to `sheet`, if it adds one.
fn column_for(definition: &Definition, sheet: &Sheet) -> Option<Vec<AddedColumn>> {
    let &Definition { name, ref table, ref rule } = definition;
    let is_covariate = matches!(rule, Rule::Covariate(_));
    let known = columns::by_name(sheet, name).ok();
    // A file often has a raster's values at its points, under the same name.
    if is_covariate && known.is_some_and(|column| column < sheet.width) {
        return Some(Vec::new());
    }
    if known.is_some_and(|column| sheet.name(column) == name) {
        let cause = format!("the name `{name}` is taken by another column");
        return table.refuse(name, cause, "give the new one another name");
    }
    Some(vec![AddedColumn { may_play_role: !is_covariate, ..AddedColumn::pending(name) }])
}

impl<'a> Shaping<'a> {
    /// Adds the columns of `recipe` to the sheet of `file`, with no values yet, and finds their order.
    pub fn declare(
        files: &Files,
        keys: &Keys<'a>,
        recipe: Recipe<'a>,
        file: &mut Unlocated,
    ) -> Option<Self> {
        let Recipe { definitions, count } = recipe;
        let mut joins = BTreeMap::new();
        let mut given_by = vec![None; file.sheet.width];
        for (index, definition) in definitions.iter().enumerate() {
            let added = match &definition.rule {
                Rule::Join(join) => {
                    let open = joins.entry(index).or_insert(join.open(files, &file.options)?);
                    definition.table.check(definition.name, join.declared(open, &file.sheet))?
                }
                _ => column_for(definition, &file.sheet)?,
            };
            for column in added {
                Rc::make_mut(&mut file.sheet).add(column);
                given_by.push(Some(index));
            }
        }

        let source = file.at(&[]);
        let roles = Roles::of(source, keys.has("period"));
        let order = Order::of(&definitions, given_by, source, &roles)?;
        let mut waiting = Vec::new();
        for requirement in Requirement::all(&keys.table_or_empty(&WHERE))? {
            waiting.push((requirement.column(source)?, requirement));
        }
        let count_column = match count {
            Some(name) => Some(keys.check(COUNT.name, source.column(name))?),
            None => None,
        };
        let story = Story::default();
        let shaping = Self {
            definitions,
            joins,
            order,
            roles,
            waiting,
            count_column,
            story,
            has_lone_copies: false,
        };
        shaping.check_known_in_time(source)?;
        Some(shaping)
    }

    /// Fails if a column that is needed to make the patterns could only be computed from them.
    fn check_known_in_time(&self, source: FileRows) -> Option<()> {
        let labels = columns::reserved(source.sheet, source.options);
        for (needed, role) in [
            (&self.roles.coordinates[..], "give them a coordinate"),
            (&labels[..], "tell patterns, subjects or groups apart"),
            (self.count_column.as_slice(), "say how many there are"),
        ] {
            for &column in needed {
                if let Some(index) = self.order.definition_of(column)
                    && self.order.stages[index] == Stage::Place
                {
                    let Definition { name, table, .. } = &self.definitions[index];
                    let cause = format!(
                        "`{}` depends on where the points are, so it cannot also {role}",
                        source.sheet.name(column)
                    );
                    return table.refuse(name, cause, "define it by the files' columns alone");
                }
            }
        }
        Some(())
    }

    /// Computes all the columns that need no location, and gives the rows that are left.
    pub fn shape_rows(
        &mut self,
        file: &mut Unlocated,
        split: Option<&Split>,
    ) -> Option<Vec<usize>> {
        let by = split.map_or(&[][..], |split| &split.by);
        for definition in &mut self.definitions {
            if let (Rule::Join(join), Some(split)) = (&mut definition.rule, split) {
                join.unit = split.unit_named_by(join.keys_of_points());
            }
        }
        let mut rows: Vec<usize> = (0..file.sheet.len()).collect();
        let own = self.take_conditions(|order, column| order.stage_of(column) == Stage::Own);
        if !own.is_empty() {
            let kept = conditions::meeting(&own, file.at(&rows))?;
            self.doubt_emptied(&own, file.at(&rows), by, &kept);
            rows = kept;
            let (met, all) = (thousands(rows.len()), file.sheet.count(file.sheet.len()));
            self.story.say_either(
                format!("The conditions in “where” keep {met} of its {all}."),
                "Only the rows that meet the conditions in “where” are kept.".into(),
            );
        }

        self.compute_stage(Stage::Joined, file, &rows)?;
        let joined = self.take_conditions(|order, column| order.stage_of(column) == Stage::Joined);
        let kept = self.apply(&joined, file.at(&rows))?;
        self.doubt_emptied(&joined, file.at(&rows), by, &kept);
        rows = kept;

        self.compute_stage(Stage::Row, file, &rows)?;
        // These keep or leave out whole patterns, so they take no point's neighbours away.
        let labels = columns::reserved(&file.sheet, &file.options);
        let of_patterns = self.take_conditions(|_, column| labels.contains(&column));
        self.apply(&of_patterns, file.at(&rows))
    }

    /// Warns of the patterns of `source` of which the `conditions` have `kept` no row.
    fn doubt_emptied(
        &mut self,
        conditions: &[Requirement],
        source: FileRows,
        by: &[String],
        kept: &[usize],
    ) {
        let by: Vec<usize> = by.iter().filter_map(|name| source.column(name).ok()).collect();
        if by.is_empty() || kept.len() == source.rows.len() {
            return;
        }
        if let Some(doubt) = emptied::doubt(conditions, source, &by, kept) {
            self.story.doubt(doubt);
        }
    }

    /// Takes from the waiting conditions those whose column `is_due`.
    pub(super) fn take_conditions(
        &mut self,
        is_due: impl Fn(&Order, usize) -> bool,
    ) -> Vec<Requirement<'a>> {
        let due = self.waiting.extract_if(.., |(column, _)| is_due(&self.order, *column));
        due.map(|(_, requirement)| requirement).collect()
    }

    /// The rows of `source` that meet these conditions on added columns.
    pub(super) fn apply(&mut self, due: &[Requirement], source: FileRows) -> Option<Vec<usize>> {
        let rows = conditions::meeting(due, source)?;
        if !due.is_empty() {
            let names = listed(due.iter().map(|condition| format!("“{}”", condition.name)), "and");
            self.story.say(
                format!("Rows are then chosen by {names}."),
                &format!(
                    "That keeps {} of {}.",
                    thousands(rows.len()),
                    counted(source.rows.len(), "row")
                ),
            );
        }
        Some(rows)
    }

    fn compute_stage(&mut self, stage: Stage, file: &mut Unlocated, rows: &[usize]) -> Option<()> {
        for index in self.order.of_stage(stage) {
            let values = self.compute(index, file.at(rows), &[])?;
            self.fill(index, values, &mut file.sheet);
        }
        Some(())
    }

    /// Gives their `values` to the columns of the definition at `index`.
    pub(super) fn fill(&self, index: usize, values: Vec<Values>, sheet: &mut Rc<Sheet>) {
        for (column, values) in self.order.columns_of(index).zip(values) {
            Rc::make_mut(sheet).fill(column, values);
        }
    }

    /// The values of the definition at `index` for the rows of `source`, if it looks at one row at a
    /// time. `events` have each row's x, y and t, once those are known.
    pub(super) fn compute(
        &mut self,
        index: usize,
        source: FileRows,
        events: &[[f64; 3]],
    ) -> Option<Vec<Values>> {
        let Definition { name, table, rule } = &self.definitions[index];
        let story = &mut self.story;
        match rule {
            Rule::Join(join) => {
                let keys: Vec<usize> = self.order.columns_read_by(index).collect();
                let points = KeyColumns { source, columns: &keys };
                let names: Vec<String> =
                    self.order.columns_of(index).map(|column| source.sheet.name(column)).collect();
                table.check(name, join.values(&self.joins[&index], points, &names, story))
            }
            Rule::Formula(derived) => {
                let values = derived.values(name, &self.order.inputs[index], source, events, story);
                let of_rows = source.rows.iter().copied().zip(table.check(name, values)?);
                Some(vec![Values::numbers(source.sheet.len(), of_rows)])
            }
            Rule::Classes(classes) => Some(vec![classes.values(name, source, story)?]),
            Rule::Neighbours(_) | Rule::Covariate(_) => Some(Vec::new()),
        }
    }

    /// Repeats each row of `layer` as many times as `count` says, if the dataset has that key.
    pub fn repeat_rows(
        &mut self,
        keys: &Keys,
        layer: &mut Layer,
        patterns: Option<&mut Patterns>,
        policy: &mut RowPolicy,
    ) -> Option<()> {
        let Some(column) = self.count_column else { return Some(()) };
        if keys.peek_text("duplicates") == Some("drop") {
            let cause = "`duplicates = \"drop\"` would undo `count`, whose points share a location";
            return keys.refuse(COUNT.name, cause, "remove one of the two");
        }
        let repeats =
            keys.check(COUNT.name, count::repeats(layer, column, policy, &mut self.story))?;
        self.has_lone_copies = count::are_mostly_alone(layer, &repeats);
        layer.pick(repeats.iter().copied());
        if let Some(patterns) = patterns {
            patterns.of_rows = repeats.iter().map(|&index| patterns.of_rows[index]).collect();
        }
        Some(())
    }

    /// Whether `column` is a coordinate, one of the columns of `locations`, or is made from where the
    /// points are.
    pub fn follows_from_place(&self, column: usize, locations: &[usize]) -> bool {
        self.order.stage_of(column) == Stage::Place
            || self.order.stands_on(column, &[locations, &self.roles.coordinates].concat())
    }

    /// The columns that a condition, a definition or `count` reads.
    pub fn columns_read(&self) -> Vec<usize> {
        let conditions = self.waiting.iter().map(|&(column, _)| column);
        self.order.columns_read().chain(conditions).chain(self.count_column).collect()
    }
}
