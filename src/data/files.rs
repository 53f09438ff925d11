//! The files that a study names: found once, and remembered for the manifest.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::rc::Rc;

use super::used_file::UsedFile;
use crate::error::{Result, ensure};
use crate::io::crs::Crs;
use crate::io::formats::{self, Contents};
use crate::io::layer::Layer;
use crate::io::{Input, Options, Pick, Purpose, Sheet, Sibling, columns, encoding};
use crate::numeric::Digest;
use crate::settings::forms::{
    self, BAND, DATES, DECIMAL, ENCODING, FILE, FILE_CRS, GEOMETRY, LAYER, MISSING_VALUES,
    SEPARATOR, SHEET, T, X, Y,
};
use crate::settings::{Allowed, Key, Keys, Problem, Value};
use crate::study::{Locations, Study};
use crate::text::suggest;

#[derive(Default)]
pub struct Files {
    folder: PathBuf,
    locations: Locations,
    inputs: RefCell<BTreeMap<String, Rc<Input>>>,
    /// Each reading of a data file, in order.
    journal: RefCell<Vec<UsedFile>>,
    /// The latest table of points, which the next setting or the next trial is likely to ask for.
    latest: RefCell<Option<HeldTable>>,
    /// Whether they serve the trials of `new`, which ask for one table with ever other columns.
    is_for_trials: bool,
}

struct HeldTable {
    file: UsedFile,
    options: Options,
    sheet: Rc<Sheet>,
}

impl HeldTable {
    /// Whether it has the rows and all the columns that reading it with `options` would give.
    fn covers(&self, options: &Options) -> bool {
        let sheet = &self.sheet;
        if self.options.of_layout() != options.of_layout() {
            return false;
        }
        if !sheet.is_partial {
            return true;
        }
        // Beside a geometry, a column that was not read is held as empty cells.
        let needed = columns::needed(&sheet.header, options);
        !sheet.is_geometry && (0..needed.len()).all(|column| !needed[column] || sheet.holds(column))
    }
}

/// The columns of a file of sample locations, and the table that names such a file.
pub const SAMPLE_COLUMNS: &[Key] = &[X, Y, GEOMETRY];
pub const SAMPLE_FILE: Allowed =
    Allowed::Table(&[&[FILE, forms::columns(&[SAMPLE_COLUMNS]), FILE_CRS], forms::READING]);

/// A sheet or a column, by its name or its number.
fn pick(keys: &Keys, key: &Key) -> Option<Pick> {
    match keys.take(key)?.text() {
        Some(_) => keys.maybe_text(key).map(|name| Pick::Name(name.into())),
        None => keys.maybe_count(key).map(Pick::Number),
    }
}

/// Whether `columns` gives `false` for a `role` that allows it.
fn is_declined(columns: &Keys, role: &Key) -> bool {
    let allows_it = role.allowed.forms().iter().any(|form| matches!(form, Allowed::Flag));
    let is_flag = columns.peek(role.name).is_some_and(|node| matches!(node.value, Value::Flag(_)));
    if !(allows_it && is_flag) {
        return false;
    }
    if columns.flag(role) {
        columns.reject(role.name, "`true` names no column", "give a column's name, or `false`");
    }
    true
}

fn separator(table: &Keys) -> Option<u8> {
    match table.maybe_text(&SEPARATOR)? {
        "tab" | "\\t" => Some(b'\t'),
        "space" => Some(b' '),
        "comma" => Some(b','),
        "semicolon" => Some(b';'),
        text => match *text.as_bytes() {
            [byte] if !byte.is_ascii_alphanumeric() && !b"\"\n\r.-".contains(&byte) => Some(byte),
            _ => table.refuse(
                SEPARATOR.name,
                format!("`{text}` cannot part cells"),
                "give one sign such as \";\", or \"tab\" or \"space\"",
            ),
        },
    }
}

fn text_encoding(table: &Keys) -> Option<&'static encoding_rs::Encoding> {
    let name = table.maybe_text(&ENCODING)?;
    encoding::named(name).or_else(|| {
        table.refuse(
            ENCODING.name,
            format!("there is no encoding `{name}`"),
            "give a name such as \"UTF-8\", \"windows-1250\", \"GBK\" or \"Shift_JIS\"",
        )
    })
}

/// The coordinate system that `key` gives.
pub fn system(keys: &Keys, key: &Key) -> Option<Crs> {
    keys.check(key.name, Crs::parse(keys.maybe_text(key)?))
}

/// How the keys of `table` say that a file of rows is to be read, whose columns may play these
/// `roles`.
pub fn options(table: &Keys, roles: &[Key]) -> Options {
    let mut picked = Vec::new();
    let mut declined = Vec::new();
    // A joined file has no roles, and so no key `columns`.
    if !roles.is_empty() {
        let columns = table.table_or_empty(&forms::columns(&[]));
        for role in roles {
            if is_declined(&columns, role) {
                declined.push(role.name.into());
            } else if let Some(pick) = pick(&columns, role) {
                picked.push((role.name.into(), pick));
            }
        }
    }
    let has_times = roles.iter().any(|role| role.name == T.name);
    Options {
        sheet: pick(table, &SHEET),
        layer: pick(table, &LAYER),
        columns: picked,
        declined,
        decimal: table.maybe_choice(&DECIMAL),
        dates: if has_times { table.maybe_choice(&DATES) } else { None },
        separator: separator(table),
        encoding: text_encoding(table),
        missing_values: table.maybe_texts(&MISSING_VALUES).unwrap_or_default(),
        ..Options::default()
    }
}

pub fn raster_options(table: &Keys) -> Options {
    Options {
        purpose: Purpose::Raster,
        layer: pick(table, &LAYER),
        band: table.maybe_count(&BAND),
        crs: system(table, &FILE_CRS),
        missing_values: table.maybe_texts(&MISSING_VALUES).unwrap_or_default(),
        ..Options::default()
    }
}

/// The file that `key` names, alone or as `{ file, sheet, columns, … }`, and how to read it. What
/// the points' file was told, in `inherited`, holds here too unless this says otherwise.
pub fn named<'a>(
    keys: &Keys<'a>,
    key: &Key,
    roles: &[Key],
    inherited: &Options,
) -> Option<(&'a str, Options)> {
    let (name, stated) = keys.unrecorded(|| {
        if keys.peek_text(key.name).is_some() {
            return Some((keys.text(key)?, Options::default()));
        }
        let table = keys.table(key);
        let has_locations = roles.iter().any(|role| role.name == X.name);
        let crs = if has_locations { system(&table, &FILE_CRS) } else { None };
        let stated = Options { crs, ..options(&table, roles) };
        Some((table.text(&FILE)?, stated))
    })?;
    let is_by_name = |(_, pick): &&(String, Pick)| matches!(pick, Pick::Name(_));
    let options = Options {
        fallbacks: inherited.columns.iter().filter(is_by_name).cloned().collect(),
        reserved: inherited.reserved.clone(),
        decimal: stated.decimal.or(inherited.decimal),
        encoding: stated.encoding.or(inherited.encoding),
        missing_values: [&stated.missing_values[..], &inherited.missing_values].concat(),
        ..stated
    };
    Some((name, options))
}

impl Files {
    pub fn of(study: &Study) -> Self {
        Self {
            folder: study.folder().into(),
            locations: study.locations.clone(),
            ..Self::default()
        }
    }

    /// The files of the working directory, for the trials of `new`.
    pub fn for_trials() -> Self {
        Self { is_for_trials: true, ..Self::default() }
    }

    pub fn exists(&self, name: &str) -> bool {
        self.folder.join(self.locations.path(name)).is_file()
    }

    fn input(&self, name: &str, purpose: Purpose) -> Result<Rc<Input>> {
        let name = &self.locations.path(name);
        if let Some(input) = self.inputs.borrow().get(name) {
            return Ok(input.clone());
        }
        let input = Rc::new(formats::open(&self.folder, name, purpose)?);
        self.inputs.borrow_mut().insert(name.into(), input.clone());
        Ok(input)
    }

    /// A file that is no data, such as a script.
    pub fn plain(&self, name: &str) -> Result<Rc<Input>> {
        self.input(name, Purpose::default())
    }

    pub fn contents(&self, name: &str, options: &Options) -> Result<Contents> {
        let input = self.input(name, options.purpose)?;
        let mut beside = Vec::new();
        let contents = formats::read(&input, options, &mut beside)?;
        let mut siblings = Vec::new();
        for Sibling { extension, input } in beside {
            siblings.push((extension, input.as_ref().map(Input::digest).transpose()?));
            self.count_as_read(input.into_iter().map(Rc::new).collect());
        }
        let path = input.name.clone();
        self.note(&[UsedFile { name: name.into(), path, digest: input.digest()?, siblings }]);
        Ok(contents)
    }

    /// What `read` returns, and the data files that it used.
    pub fn noting<T>(&self, read: impl FnOnce() -> T) -> (T, Vec<UsedFile>) {
        let start = self.journal.borrow().len();
        let value = read();
        (value, self.journal.borrow()[start..].to_vec())
    }

    /// Notes that these `files` are used, even if what they hold has been kept from before.
    pub fn note(&self, files: &[UsedFile]) {
        self.journal.borrow_mut().extend_from_slice(files);
    }

    /// These `files` and those beside them, if the study still means them and none has changed.
    pub fn unchanged(&self, files: &[UsedFile]) -> Option<Vec<Rc<Input>>> {
        let mut inputs = Vec::new();
        for file in files {
            if self.locations.path(&file.name) != file.path {
                return None;
            }
            let known = self.inputs.borrow().get(&file.path).cloned();
            let input = match known {
                Some(input) => input,
                None => Rc::new(Input::open(&self.folder, &file.path).ok()?),
            };
            inputs.extend(file.unchanged_siblings(&input)?.into_iter().map(Rc::new));
            inputs.push(input);
        }
        Some(inputs)
    }

    /// Adds `inputs` to those that the manifest lists.
    pub fn count_as_read(&self, inputs: Vec<Rc<Input>>) {
        self.inputs
            .borrow_mut()
            .extend(inputs.into_iter().map(|input| (input.name.clone(), input)));
    }

    pub fn sheet(&self, name: &str, options: &Options) -> Result<Sheet> {
        self.contents(name, options)?.into_sheet(name)
    }

    /// The sheet of a file that must hold points.
    pub fn points(&self, name: &str, options: &Options) -> Result<Sheet> {
        let sheet = self.sheet(name, options)?;
        ensure!(
            sheet.shapes.is_empty(),
            "{name} holds lines, not points",
            "export points along them; a line that closes can be the `window`"
        );
        Ok(sheet)
    }

    /// The sheet of a dataset's points, which is not read again if it was the last to be asked for.
    pub fn shared_points(&self, name: &str, options: &Options) -> Result<Rc<Sheet>> {
        let options = Options { holds_spare_columns: self.is_for_trials, ..options.clone() };
        // Further columns may raise further doubts, and those of a run must not depend on which other
        // datasets it has read.
        if let Some(held) = &*self.latest.borrow()
            && held.file.name == name
            && (held.options == options || self.is_for_trials && held.covers(&options))
        {
            self.note(std::slice::from_ref(&held.file));
            return Ok(held.sheet.clone());
        }
        self.latest.take();
        let (sheet, mut files) = self.noting(|| self.points(name, &options));
        let sheet = Rc::new(sheet?);
        self.latest.replace(files.pop().map(|file| HeldTable {
            file,
            options,
            sheet: sheet.clone(),
        }));
        Ok(sheet)
    }

    /// Frees the latest table of points, unless a later trial may ask for it.
    pub fn release(&self) {
        if !self.is_for_trials {
            self.latest.take();
        }
    }

    /// All the rows of the file of samples that `key` names.
    pub fn samples(&self, keys: &Keys, key: &Key, inherited: &Options) -> Option<Layer> {
        let (name, options) = named(keys, key, SAMPLE_COLUMNS, inherited)?;
        let sheet = keys.check(key.name, self.points(name, &options))?;
        let rows = (0..sheet.len()).collect();
        keys.check(key.name, Layer::new(name, Rc::new(sheet), options, rows))
    }

    /// A problem for each replaced name that was never read. A slip in one would otherwise leave the
    /// study's own file in use.
    pub fn unused_replacements(&self) -> Vec<Problem> {
        let inputs = self.inputs.borrow();
        let start = self.locations.path("");
        let names: Vec<&str> = inputs.keys().filter_map(|path| path.strip_prefix(&start)).collect();
        let replaced = self.locations.replaced.iter();
        let unused = replaced.filter(|(_, (path, _))| !inputs.contains_key(path));
        let problem = |(name, (_, span)): (&String, &(String, _))| {
            Problem::new(span, format!("the study names no file `{name}`"), suggest(name, &names))
        };
        unused.map(problem).collect()
    }

    /// Each file's hash, which was taken as it was read.
    pub fn digests(&self) -> Vec<(String, Digest)> {
        let inputs = self.inputs.borrow();
        inputs
            .iter()
            .filter_map(|(name, input)| Some((name.clone(), input.digest().ok()?)))
            .collect()
    }
}
