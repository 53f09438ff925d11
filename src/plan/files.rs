//! The files that a study names: read once, and remembered for the manifest.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use crate::error::Result;
use crate::geometry::Raster;
use crate::io::layer::Layer;
use crate::io::{Input, Options, Pick, Sheet, encoding, read_raster, read_sheet};
use crate::numeric::Digest;
use crate::settings::forms::{
    self, DATES, DECIMAL, ENCODING, FILE, MISSING_VALUES, SEPARATOR, SHEET, T, X, Y,
};
use crate::settings::{Allowed, Key, Keys};

pub struct Files {
    folder: PathBuf,
    inputs: RefCell<BTreeMap<String, Rc<Input>>>,
    rasters: RefCell<BTreeMap<String, (Arc<Raster>, Digest)>>,
}

const RASTER: Key =
    Key::text("*", "A raster file, under a name that formulas and `terms` can use.");
pub const COVARIATES: Key =
    Key::table("covariates", &[&[RASTER]], "Variables that are known throughout the window.");

/// The columns of a file of sample locations, and the table that names such a file.
pub const SAMPLE_COLUMNS: &[Key] = &[X, Y];
pub const SAMPLE_FILE: Allowed =
    Allowed::Table(&[&[FILE, forms::columns(&[SAMPLE_COLUMNS])], forms::READING]);

/// A sheet or a column, by its name or its number.
fn pick(keys: &Keys, key: &Key) -> Option<Pick> {
    match keys.take(key)?.text() {
        Some(_) => keys.maybe_text(key).map(|name| Pick::Name(name.into())),
        None => keys.maybe_count(key).map(Pick::Number),
    }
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

/// How the keys of `table` say that a file is to be read, whose columns may play these `roles`.
pub fn options(table: &Keys, roles: &[Key]) -> Options {
    let columns = table.table_or_empty(&forms::columns(&[]));
    let picked = |role: &Key| Some((role.name.into(), pick(&columns, role)?));
    let has_times = roles.iter().any(|role| role.name == T.name);
    Options {
        sheet: pick(table, &SHEET),
        columns: roles.iter().filter_map(picked).collect(),
        fallbacks: Vec::new(),
        decimal: table.maybe_choice(&DECIMAL),
        dates: if has_times { table.maybe_choice(&DATES) } else { None },
        separator: separator(table),
        encoding: text_encoding(table),
        missing_values: table.maybe_texts(&MISSING_VALUES).unwrap_or_default(),
    }
}

impl Files {
    pub fn new(folder: &Path) -> Self {
        Self { folder: folder.into(), inputs: RefCell::default(), rasters: RefCell::default() }
    }

    pub fn exists(&self, name: &str) -> bool {
        self.folder.join(name).is_file()
    }

    fn input(&self, name: &str) -> Result<Rc<Input>> {
        if let Some(input) = self.inputs.borrow().get(name) {
            return Ok(input.clone());
        }
        let input = Rc::new(Input::open(&self.folder, name)?);
        self.inputs.borrow_mut().insert(name.into(), input.clone());
        Ok(input)
    }

    pub fn sheet(&self, name: &str, options: &Options) -> Result<Sheet> {
        let mut beside = Vec::new();
        let sheet = read_sheet(&*self.input(name)?, options, &mut beside)?;
        self.inputs
            .borrow_mut()
            .extend(beside.into_iter().map(|input| (input.name.clone(), Rc::new(input))));
        Ok(sheet)
    }

    /// The file that `key` names, alone or as `{ file, sheet, columns, … }`. What the points' file
    /// was told, in `inherited`, holds here too unless this says otherwise.
    pub fn named<'a>(
        &self,
        keys: &Keys<'a>,
        key: &Key,
        roles: &[Key],
        inherited: &Options,
    ) -> Option<(&'a str, Sheet, Options)> {
        let (name, own) = keys.unrecorded(|| match keys.peek_text(key.name) {
            Some(_) => Some((keys.text(key)?, Options::default())),
            None => Some((keys.table(key).text(&FILE)?, options(&keys.table(key), roles))),
        })?;
        let fallbacks = inherited
            .columns
            .iter()
            .filter(|(_, pick)| matches!(pick, Pick::Name(_)))
            .cloned()
            .collect();
        let options = Options {
            fallbacks,
            decimal: own.decimal.or(inherited.decimal),
            encoding: own.encoding.or(inherited.encoding),
            missing_values: [&own.missing_values[..], &inherited.missing_values].concat(),
            ..own
        };
        Some((name, keys.check(key.name, self.sheet(name, &options))?, options))
    }

    /// All the located rows of the file that `key` names.
    pub fn layer(
        &self,
        keys: &Keys,
        key: &Key,
        roles: &[Key],
        inherited: &Options,
    ) -> Option<Layer> {
        let (name, sheet, options) = self.named(keys, key, roles, inherited)?;
        let rows = (0..sheet.len()).collect();
        keys.check(key.name, Layer::new(name, sheet, options, rows))
    }

    /// The raster that `key` names.
    pub fn raster(&self, keys: &Keys, key: &Key) -> Option<Arc<Raster>> {
        let name = keys.text(key)?;
        if !self.rasters.borrow().contains_key(name) {
            let raster =
                keys.check(key.name, self.input(name).and_then(|input| read_raster(&input)))?;
            let digest = raster.digest();
            self.rasters.borrow_mut().insert(name.into(), (Arc::new(raster), digest));
        }
        let (raster, digest) = self.rasters.borrow().get(name)?.clone();
        keys.identify(key.name, name, digest);
        Some(raster)
    }

    /// The rasters under `covariates`, in the order of their names.
    pub fn covariates(&self, keys: &Keys) -> Option<Vec<(String, Arc<Raster>)>> {
        let table = keys.table_or_empty(&COVARIATES);
        let mut names = table.names();
        names.sort_unstable();
        let read = |name: &str| match name {
            "x" | "y" | "t" => table.refuse(
                name,
                format!("`{name}` is a coordinate"),
                "give the covariate another name",
            ),
            _ => Some((name.to_owned(), self.raster(&table, &RASTER.named(name))?)),
        };
        names.into_iter().map(read).collect::<Vec<_>>().into_iter().collect()
    }

    pub fn digests(&self) -> Vec<(String, Digest)> {
        self.inputs
            .borrow()
            .iter()
            .map(|(name, input)| (name.clone(), Digest::of(&input.bytes)))
            .collect()
    }
}
