//! `classes.NAME`: a label for each row, which is the first whose conditions it meets.

use std::collections::BTreeMap;

use super::story::Story;
use crate::data::conditions::{self, FileRows, Requirement, Verdict};
use crate::data::derive::missing_code;
use crate::geometry::columns::NONE;
use crate::io::added::Values;
use crate::note::ShapingDoubt;
use crate::settings::{Key, Keys};
use crate::text::{counted, distinct, listed, thousands, toml_key};

const CLASS: Key = Key::table(
    "*",
    &[&[conditions::COLUMN]],
    "A label, and its conditions as for `where`. With none, it takes all the rows that are left.",
);
pub const KEY: Key =
    Key::table("*", &[&[CLASS]], "The classes, in order. A row takes the first that it fits.");

struct Class<'a> {
    label: &'a str,
    requirements: Vec<Requirement<'a>>,
}

pub struct Classes<'a>(Vec<Class<'a>>);

/// How a row stands to a class.
#[derive(Clone, Copy, PartialEq)]
enum Fit {
    Fits,
    Fails,
    /// It fails no condition for certain, and lacks the value for the one with this index.
    Lacks(u32),
}

impl Class<'_> {
    fn fits(&self, source: FileRows) -> Option<Vec<Fit>> {
        let mut fits = vec![Fit::Fits; source.rows.len()];
        for (requirement, index) in self.requirements.iter().zip(0..) {
            for (fit, verdict) in fits.iter_mut().zip(requirement.verdicts(source)?) {
                match verdict {
                    Verdict::Fails => *fit = Fit::Fails,
                    Verdict::Unknown if *fit == Fit::Fits => *fit = Fit::Lacks(index),
                    Verdict::Unknown | Verdict::Holds => {}
                }
            }
        }
        Some(fits)
    }

    /// Its conditions as a study writes them, with that on `input` asking for no value.
    fn catch_for(&self, input: &str) -> String {
        let mut entries = Vec::new();
        for requirement in &self.requirements {
            entries.push(if requirement.name == input {
                format!("{} = {{ missing = true }}", toml_key(input))
            } else {
                requirement.toml()
            });
        }
        entries.join(", ")
    }

    fn is_for_missing_values(&self) -> bool {
        self.requirements.iter().any(Requirement::wants_missing)
    }
}

impl<'a> Classes<'a> {
    /// The classes that `table` has under `name`.
    pub fn read(table: &Keys<'a>, name: &'a str) -> Option<Self> {
        let classes = table.table(&KEY.named(name));
        classes.node()?;
        let mut all = Vec::new();
        for label in classes.names() {
            if ["", "NA"].contains(&label) || label.trim() != label {
                let cause = format!("“{label}” cannot be the label of a class");
                return classes.refuse(label, cause, "give it a word such as `other`");
            }
            let conditions = classes.table(&CLASS.named(label));
            conditions.node()?;
            all.push(Class { label, requirements: Requirement::all(&conditions)? });
        }
        if all.is_empty() {
            let remedy = "give them as in `{ large = { dbh = { from = 100 } }, small = {} }`";
            return table.refuse(name, format!("`{name}` has no classes"), remedy);
        }
        Some(Self(all))
    }

    fn requirements(&self) -> impl Iterator<Item = &Requirement<'a>> {
        self.0.iter().flat_map(|class| &class.requirements)
    }

    pub fn inputs(&self) -> impl Iterator<Item = &'a str> {
        self.requirements().map(|requirement| requirement.name)
    }

    /// Reports the first condition whose column `source` lacks.
    pub fn check_columns(&self, source: FileRows) -> Option<()> {
        self.requirements().try_for_each(|requirement| requirement.column(source).map(drop))
    }

    /// The class of each row of the sheet. A row that is not among those of `source` has none.
    pub fn values(&self, name: &str, source: FileRows, story: &mut Story) -> Option<Values> {
        let mut classes = vec![NONE; source.rows.len()];
        // The first class that each row might be in, and the condition that it lacks the value for.
        let mut undecided: Vec<Option<[u32; 2]>> = vec![None; source.rows.len()];
        let mut counts = Vec::new();
        for (class, number) in self.0.iter().zip(0..) {
            let mut count = 0;
            let mut taken_by = None;
            for (index, fit) in class.fits(source)?.into_iter().enumerate() {
                match fit {
                    Fit::Fits if classes[index] == NONE => {
                        classes[index] = number;
                        count += 1;
                    }
                    // The latest class that took such a row is the likeliest to be too wide.
                    Fit::Fits => taken_by = taken_by.max(Some(classes[index])),
                    Fit::Lacks(condition) if classes[index] == NONE => {
                        undecided[index].get_or_insert([number, condition]);
                    }
                    Fit::Lacks(_) | Fit::Fails => {}
                }
            }
            // A class for missing values is a safeguard, and may well be empty.
            if count == 0 && !class.is_for_missing_values() {
                let earlier = taken_by.map(|earlier| self.0[earlier as usize].label.into());
                let (name, class) = (name.into(), class.label.into());
                story.doubt(ShapingDoubt::EmptyClass { name, class, earlier });
            }
            counts.push(count);
        }
        self.doubt_undecided(name, source, &classes, &undecided, story);
        self.doubt_codes(source, story);
        self.tell(name, &counts, source.rows.len(), story);

        let mut of_rows = vec![NONE; source.sheet.len()];
        for (&row, class) in source.rows.iter().zip(classes) {
            of_rows[row] = class;
        }
        let labels: Vec<&str> = self.0.iter().map(|class| class.label).collect();
        Some(Values::classes(&labels, of_rows))
    }

    /// Warns of the rows that fell through to a later class only for want of a value.
    fn doubt_undecided(
        &self,
        name: &str,
        source: FileRows,
        classes: &[u32],
        undecided: &[Option<[u32; 2]>],
        story: &mut Story,
    ) {
        let mut alike = BTreeMap::<[u32; 3], Vec<usize>>::new();
        for (index, &row) in source.rows.iter().enumerate() {
            if let Some([class, condition]) = undecided[index]
                && classes[index] != NONE
            {
                alike.entry([class, condition, classes[index]]).or_default().push(row);
            }
        }
        for (numbers, rows) in alike {
            let [class, condition, later] = numbers.map(|number| number as usize);
            let (class, later) = (&self.0[class], &self.0[later]);
            let input = class.requirements[condition].name;
            if later.is_for_missing_values() {
                continue;
            }
            story.doubt(ShapingDoubt::Undecided {
                rows: source.some(&rows),
                name: name.into(),
                class: class.label.into(),
                input: input.into(),
                later: later.label.into(),
                catch: class.catch_for(input),
            });
        }
    }

    /// Warns of numbers such as −999 in its columns, which would be classed as very small.
    fn doubt_codes(&self, source: FileRows, story: &mut Story) {
        let ranges = self.requirements().filter(|requirement| requirement.is_range());
        for input in distinct(ranges.map(|requirement| requirement.name), |name| *name) {
            let column = source.column(input);
            let numbers =
                column.and_then(|column| source.sheet.numbers(column, source.rows, source.options));
            story.warnings.extend(numbers.ok().and_then(|numbers| missing_code(input, &numbers)));
        }
    }

    fn tell(&self, name: &str, counts: &[usize], rows: usize, story: &mut Story) {
        let inputs = distinct(self.inputs(), |input| *input);
        let by = listed(inputs.iter().map(|input| format!("“{input}”")), "and");
        let by = if by.is_empty() { by } else { format!(" by {by}") };
        let mut shares = Vec::new();
        for (class, &count) in self.0.iter().zip(counts) {
            shares.push(format!("{} in “{}”", thousands(count), class.label));
        }
        shares.push(format!("{} in none", thousands(rows - counts.iter().sum::<usize>())));
        story.say(
            format!("“{name}” puts the rows in classes{by}."),
            &format!("Of {}, it has {}.", counted(rows, "row"), listed(shares, "and")),
        );
    }
}
