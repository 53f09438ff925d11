//! A study's folder of results: writing it safely, and reading it back.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::{Cache, Manifest, manifest, migrate};
use crate::error::{Error, Result, ensure};
use crate::io::atomic::{self, Staged};
use crate::io::{Table, parquet, read_bytes};

/// Our own files are as large as they need to be.
const ANY_SIZE: u64 = u64::MAX;

/// A study's manifest, and its tables by their paths without `.parquet`.
pub struct Outputs {
    pub manifest: Manifest,
    pub tables: BTreeMap<String, Table>,
}

/// The folder `out/name`.
pub struct Stored {
    out: PathBuf,
    name: String,
}

impl Stored {
    pub fn new(out: &Path, name: &str) -> Self {
        Self { out: out.into(), name: name.into() }
    }

    pub fn folder(&self) -> PathBuf {
        self.out.join(&self.name)
    }

    pub fn manifest_path(&self) -> PathBuf {
        self.folder().join("manifest.json")
    }

    pub fn report_path(&self) -> PathBuf {
        self.folder().join("report.html")
    }

    pub fn table_path(&self, table: &str, extension: &str) -> PathBuf {
        self.folder().join(format!("{table}.{extension}"))
    }

    /// Fails if the folder holds results of a newer format, which a run must not overwrite.
    pub fn check_format(&self) -> Result<()> {
        let path = self.manifest_path();
        read_bytes(&path, ANY_SIZE).map_or(Ok(()), |bytes| {
            manifest::check_format(&bytes).map_err(|error| error.within(path.display()))
        })
    }

    pub fn manifest(&self) -> Result<Manifest> {
        let path = self.manifest_path();
        let folder = self.folder();
        let shown = folder.display();
        ensure!(
            path.exists(),
            "there are no results in {shown}",
            "run the study first, or name its results with `--out`"
        );
        read_bytes(&path, ANY_SIZE)
            .and_then(|bytes| Manifest::decode(&bytes))
            .map(migrate::completed)
            .map_err(|error| error.within(path.display()))
    }

    /// A table as it is on disk, whatever the manifest says.
    pub fn table(&self, table: &str) -> Result<Table> {
        let path = self.table_path(table, "parquet");
        let decoded = read_bytes(&path, ANY_SIZE).and_then(|bytes| parquet::decode(&bytes, false));
        decoded.map_err(|error| {
            Error::new(error.cause(), "run the study again to rebuild it").within(path.display())
        })
    }

    /// The manifest and every table, each checked against its digest.
    pub fn load(&self) -> Result<Outputs> {
        let manifest = self.manifest()?;
        let read = |(path, digest): (&String, &String)| {
            let table = self.table(path)?;
            let file = self.table_path(path, "parquet");
            let shown = file.display();
            ensure!(
                table.digest().to_string() == *digest,
                "{shown} is not the table that the manifest records",
                "run the study again to rebuild it"
            );
            Ok((path.clone(), table))
        };
        let tables = manifest.tables.iter().map(read).collect::<Result<_>>()?;
        Ok(Outputs { manifest, tables })
    }

    /// Writes whatever differs from what is there. Everything is written aside before anything takes
    /// its name, so a full disk or a crash up to then leaves the earlier results as they were.
    pub fn publish(&self, outputs: &Outputs, report: &str) -> Result<()> {
        let cache = Cache::of(&self.out);
        cache.prepare()?;
        // Without locks, each file is still replaced whole.
        let _lock = cache.lock(&self.name);
        let stage = |path: PathBuf, bytes: &[u8]| {
            (!atomic::holds(&path, bytes))
                .then(|| Staged::new(&cache.scratch(), &path, &[bytes]))
                .transpose()
        };
        let tables = outputs
            .tables
            .par_iter()
            .map(|(path, table)| stage(self.table_path(path, "parquet"), &parquet::encode(table)?));
        let mut staged: Vec<Option<Staged>> = tables.collect::<Result<_>>()?;
        staged.extend([
            stage(self.report_path(), report.as_bytes())?,
            stage(self.manifest_path(), &outputs.manifest.encode()?)?,
        ]);

        // A list of the tables we wrote outlives a damaged manifest, and a crash between two renames.
        let ledger = cache.folder().join(format!("{}.tables", self.name));
        let mut written: std::collections::BTreeSet<String> =
            self.manifest().map(|old| old.tables.into_keys().collect()).unwrap_or_default();
        written.extend(
            std::fs::read_to_string(&ledger)
                .unwrap_or_default()
                .lines()
                .filter(|path| manifest::is_table_path(path))
                .map(String::from),
        );
        let listing = |paths: &mut dyn Iterator<Item = &String>| {
            paths.map(|path| format!("{path}\n")).collect::<String>()
        };
        written.extend(outputs.tables.keys().cloned());
        atomic::replace(&ledger, listing(&mut written.iter()).as_bytes())?;
        staged.into_iter().flatten().try_for_each(Staged::commit)?;
        for path in written
            .iter()
            .filter(|path| !outputs.tables.contains_key(*path))
            .map(|path| self.table_path(path, "parquet"))
        {
            atomic::remove(&path)?;
            // This fails, as it should, while the folder holds anything else.
            path.parent().map(std::fs::remove_dir);
        }
        atomic::replace(&ledger, listing(&mut outputs.tables.keys()).as_bytes())
    }
}
