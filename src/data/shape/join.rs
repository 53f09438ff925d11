//! `join.NAME`: the columns of another file, for the rows that share a key with it.

use std::rc::Rc;

use super::matching::{self, Index, KeyColumns, Matching};
use super::story::Story;
use crate::data::conditions::{self, FileRows};
use crate::data::files::{self, Files};
use crate::error::{Error, Result, ensure};
use crate::geometry::columns::NONE;
use crate::io::added::{AddedColumn, Values};
use crate::io::joined::JoinedFile;
use crate::io::{Options, Sheet};
use crate::note::{Note, ShapingDoubt, SomeNames, SubjectNote};
use crate::settings::forms::{self, FILE};
use crate::settings::{Allowed, Key, Keys, Node, Setting};
use crate::text::{counted, distinct, listed, thousands};

const THEIR_KEY: Key =
    Key::text("*", "The joined file's name for the column of the points that has this name.");
const ON: Key = Key::either(
    "on",
    &[Allowed::Names, Allowed::Table(&[&[THEIR_KEY]])],
    "The column, or the columns, that the two files share.",
)
.required();
const MATCH: Key = Key::choice::<Matching>(
    "match",
    "`loosely` takes keys as equal whatever their case, and however they spell a number.",
)
.or_word("exactly");
pub const KEY: Key = Key::table(
    "*",
    &[&[FILE, ON, MATCH, conditions::WHERE], forms::READING],
    "A file to join. A column whose name is taken gets this name and `_` before it.",
);

/// The most columns that a remark names.
const MOST_NAMED: usize = 12;

pub struct Join<'a> {
    name: &'a str,
    /// The table `join`, and its own within that.
    all_joins: Keys<'a>,
    table: Keys<'a>,
    /// The name of each key among the points, and in the joined file.
    keys: Vec<[String; 2]>,
    matching: Matching,
    /// "subject" or "visit", if each row of its file is about one.
    pub unit: Option<&'static str>,
}

/// A joined file that has been read.
pub struct OpenJoin {
    file: Rc<JoinedFile>,
    /// Its rows that meet the join's conditions.
    rows: Vec<usize>,
    key_columns: Vec<usize>,
    /// Its other columns, which are added to the points'.
    pub columns: Vec<usize>,
}

fn key_names(table: &Keys) -> Option<Vec<[String; 2]>> {
    let mut names = Vec::new();
    if table.peek(ON.name).is_some_and(Node::is_table) {
        let pairs = table.table(&ON);
        for ours in pairs.names() {
            names.push([ours.into(), pairs.text(&THEIR_KEY.named(ours))?.into()]);
        }
    } else if table.has(ON.name) {
        let shared = table.maybe_texts(&ON).or_else(|| table.abandon())?;
        names.extend(shared.into_iter().map(|name| [name.clone(), name]));
    }
    if names.is_empty() {
        let remedy = "name the column that both files have, as in `on = \"tag\"`";
        return table.refuse(ON.name, "the join has no key", remedy);
    }
    Some(names)
}

impl<'a> Join<'a> {
    pub fn read(all_joins: &Keys<'a>, name: &'a str) -> Option<Self> {
        let table = all_joins.table(&KEY.named(name));
        table.node()?;
        let matching = table.choice(&MATCH);
        let keys = key_names(&table)?;
        Some(Self { name, all_joins: all_joins.clone(), keys, table, matching, unit: None })
    }

    pub fn keys_of_points(&self) -> impl Iterator<Item = &str> {
        self.keys.iter().map(|[ours, _]| &ours[..])
    }

    fn prefix(&self) -> String {
        format!("{}_", self.name)
    }

    /// Reads its file. `of_points` says how the points are read, and which columns the study uses.
    pub fn open(&self, files: &Files, of_points: &Options) -> Option<OpenJoin> {
        let (name, options) = files::named(&self.all_joins, &KEY.named(self.name), &[], of_points)?;
        self.table.record(FILE.name, Setting::Text(name.into()));
        let used = of_points.used.as_ref().map(|used| {
            let chosen = of_points.columns.iter().filter_map(|(_, pick)| pick.name());
            let names = used.iter().chain(&of_points.reserved).map(String::as_str).chain(chosen);
            let prefix = self.prefix();
            let both = names.flat_map(|name| [name, name.strip_prefix(&prefix).unwrap_or(name)]);
            both.map(String::from).chain(conditions::columns(&self.table)).collect()
        });
        let join_keys = self.keys.iter().map(|[_, theirs]| theirs.clone()).collect();
        let options = Options { join_keys, used, dates: of_points.dates, ..options };
        let sheet = self.table.check(FILE.name, files.sheet(name, &options))?;
        let rows = conditions::rows(&self.table, name, &sheet, &options)?;

        let source = FileRows { file: name, sheet: &sheet, options: &options, rows: &rows };
        let key_columns = options.join_keys.iter().map(|key| source.column(key));
        let key_columns: Vec<usize> = self.table.check(ON.name, key_columns.collect())?;
        let is_added =
            |column: &usize| !key_columns.contains(column) && !sheet.name(*column).is_empty();
        let columns = (0..sheet.width).filter(is_added).collect();
        let file = Rc::new(JoinedFile { name: name.into(), sheet, options });
        Some(OpenJoin { file, rows, key_columns, columns })
    }

    /// What each of the columns of `open` is called among those of the `points`.
    pub fn declared(&self, open: &OpenJoin, points: &Sheet) -> Result<Vec<AddedColumn>> {
        let taken: Vec<String> =
            (0..points.full_width()).map(|column| points.name(column)).collect();
        let mut added = Vec::new();
        for &column in &open.columns {
            let bare = open.file.sheet.name(column);
            let prefixed = self.prefix() + &bare;
            if !taken.contains(&bare) {
                added.push(AddedColumn { alias: Some(prefixed), ..AddedColumn::pending(&bare) });
                continue;
            }
            ensure!(
                !taken.contains(&prefixed),
                "the joined column `{bare}` would be called `{prefixed}`, and that name is taken too",
                "give the join another name"
            );
            added.push(AddedColumn::pending(&prefixed));
        }
        Ok(added)
    }

    /// The values of each column of `open` for the `points`, among whose columns they have these `names`.
    pub fn values(
        &self,
        open: &OpenJoin,
        points: KeyColumns,
        names: &[String],
        story: &mut Story,
    ) -> Result<Vec<Values>> {
        let JoinedFile { name, sheet, options } = &*open.file;
        let source = FileRows { file: name, sheet, options, rows: &open.rows };
        let joined = KeyColumns { source, columns: &open.key_columns };
        let index = Index::of(joined, self.matching);
        index.check_distinct(joined)?;

        let mut matches = vec![NONE; points.source.sheet.len()];
        let mut is_used = vec![false; sheet.len()];
        let mut unmatched = Vec::new();
        for &row in points.source.rows {
            match index.find(points, row) {
                Some(found) => {
                    matches[row] = found as u32;
                    is_used[found] = true;
                }
                None => unmatched.push(row),
            }
        }
        story.warnings.extend(sheet.doubts.iter().map(|doubt| doubt.clone().about(name)));
        self.judge_unmatched(points, joined, &unmatched, story)?;

        let spare: Vec<usize> = open.rows.iter().copied().filter(|&row| !is_used[row]).collect();
        let rows = points.source.rows.len();
        // Who has no pattern stands among the counts, since it tells of a count of 0.
        let mut without_pattern = String::new();
        if let (Some(unit), Some(names)) = (self.unit, names_in(joined, &spare)) {
            let is_filtered = rows < points.source.sheet.len();
            let kept = if is_filtered { " among the rows that “where” keeps" } else { "" };
            without_pattern =
                format!(" In it, {} {} no pattern{kept}.", names.counted(unit), names.have());
        }
        story.say(
            format!(
                "The file {name} was joined by {}, and added {}.",
                points.names(["“", "”"]),
                some_of(names)
            ),
            &format!(
                "Of {} of {}, {} found a match and {} found none. Of its own {}, {} went unused.{without_pattern}",
                counted(rows, "row"),
                points.source.file,
                thousands(rows - unmatched.len()),
                thousands(unmatched.len()),
                counted(open.rows.len(), "row"),
                thousands(spare.len()),
            ),
        );
        let matches: Rc<[u32]> = matches.into();
        let columns = open.columns.iter().map(|&column| Values::Joined {
            file: open.file.clone(),
            column,
            matches: matches.clone(),
        });
        Ok(columns.collect())
    }

    /// Warns of the `unmatched` rows of the `points`, with the cause if it can be seen. Fails if those
    /// are all the rows.
    fn judge_unmatched(
        &self,
        points: KeyColumns,
        joined: KeyColumns,
        unmatched: &[usize],
        story: &mut Story,
    ) -> Result<()> {
        if unmatched.is_empty() {
            return Ok(());
        }
        let file = joined.source.file;
        let loose = Index::of(joined, Matching::Loosely);
        let (near, far): (Vec<usize>, Vec<usize>) =
            unmatched.iter().partition(|&&row| loose.find(points, row).is_some());
        let example = near
            .first()
            .and_then(|&row| Some([points.spelled(row), joined.spelled(loose.find(points, row)?)]));
        if unmatched.len() == points.source.rows.len() {
            return Err(nothing_matches(points, joined, example));
        }
        if let Some(example) = example {
            story.doubt(ShapingDoubt::NearlyMatched {
                rows: points.source.some(&near),
                file: file.into(),
                difference: matching::difference(&example[0], &example[1]),
                example: Some(example),
            });
        }
        if let (Some(unit), Some(names)) = (self.unit, names_in(points, &far)) {
            let note = SubjectNote::NotInFile { names, unit: unit.into(), file: file.into() };
            story.warnings.push(Note::Subjects(note));
        } else if !far.is_empty() {
            story.doubt(ShapingDoubt::Unmatched {
                rows: points.source.some(&far),
                file: file.into(),
            });
        }
        Ok(())
    }
}

/// The keys that these `rows` of a `file` have, if any has a whole one.
fn names_in(file: KeyColumns, rows: &[usize]) -> Option<SomeNames> {
    let keyed = rows.iter().filter_map(|&row| Some((file.key(row, Matching::Exactly)?, row)));
    let firsts = distinct(keyed, |(key, _)| key.clone());
    let names: Vec<String> = firsts.into_iter().map(|(_, row)| file.spelled(row)).collect();
    if names.is_empty() { None } else { Some(SomeNames::of(names)) }
}

/// The error for a join in which no row has a match. `near` has two keys that match loosely.
fn nothing_matches(points: KeyColumns, joined: KeyColumns, near: Option<[String; 2]>) -> Error {
    let start = format!("no row of {} has a match in {}", points.source.file, joined.source.file);
    if let Some([ours, theirs]) = near {
        let difference = matching::difference(&ours, &theirs);
        return Error::new(
            format!("{start}, because the keys {difference}, as `{ours}` and `{theirs}`"),
            "if those are one key, add `match = \"loosely\"` to the join",
        );
    }
    let Some(&first) = joined.source.rows.first() else {
        return Error::new(
            format!("{start}, which has no rows to offer"),
            "check the file and any `where`",
        );
    };
    Error::new(
        format!(
            "{start}; the first keys of the two are `{}` and `{}`",
            points.spelled(points.source.rows[0]),
            joined.spelled(first)
        ),
        "check that `on` names the same thing in both",
    )
}

/// The first few of `names` in quotes, and the number of the rest.
fn some_of(names: &[String]) -> String {
    let mut items: Vec<String> =
        names.iter().take(MOST_NAMED).map(|name| format!("“{name}”")).collect();
    match names.len() {
        0 => items.push("no column".into()),
        count if count > MOST_NAMED => items.push(counted(count - MOST_NAMED, "other column")),
        _ => {}
    }
    listed(items, "and")
}
