//! Finished jobs on disk.
//!
//! An entry is one file, named by its key, that starts with a hash of that key and its contents. It
//! is written under a unique name and then renamed. Writers of one key write the same bytes, so any
//! number of processes and machines can share the folder without locks.

use std::path::{Path, PathBuf};

use super::record::Record;
use crate::error::Result;
use crate::io::atomic::{self, Staged};
use crate::numeric::Digest;
use crate::plan::Series;

pub struct Cache {
    folder: PathBuf,
}

fn seal(key: Digest, contents: &[u8]) -> [u8; 32] {
    blake3::keyed_hash(&key.0, contents).into()
}

impl Cache {
    /// The cache of the output folder `out`. Nothing is created until something is stored.
    pub fn of(out: &Path) -> Self {
        Self { folder: out.join(".cache") }
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Where files are written before they take their names.
    pub fn scratch(&self) -> PathBuf {
        self.folder.join("tmp")
    }

    /// Creates the folder, hidden from git.
    pub fn prepare(&self) -> Result<()> {
        atomic::replace(&self.folder.join(".gitignore"), b"*\n")
    }

    fn path(&self, key: Digest) -> PathBuf {
        let name = key.to_string();
        self.folder.join(&name[..1]).join(&name[1..40])
    }

    /// Whether there is an entry, without reading it.
    pub fn has(&self, key: Digest) -> bool {
        self.path(key).is_file()
    }

    /// The entry, unless it is absent or damaged.
    pub fn get(&self, key: Digest) -> Option<Record> {
        let bytes = std::fs::read(self.path(key)).ok()?;
        let (sealed, contents) = bytes.split_first_chunk::<32>()?;
        (*sealed == seal(key, contents)).then(|| Record::decode(contents))?
    }

    /// All the batches of a series, joined.
    pub fn whole(&self, series: Series) -> Option<Record> {
        let mut whole = Record::default();
        series.keys().try_for_each(|key| self.get(key).map(|record| whole.absorb(record)))?;
        Some(whole)
    }

    pub fn put(&self, key: Digest, record: &Record) -> Result<()> {
        let contents = record.encode();
        Staged::new(&self.scratch(), &self.path(key), &[&seal(key, &contents), &contents])?.commit()
    }

    /// The entries, and anything that a killed run left half written.
    fn files(&self) -> impl Iterator<Item = std::fs::DirEntry> {
        let folders =
            (0..16).map(|digit| self.folder.join(format!("{digit:x}"))).chain([self.scratch()]);
        let is_ours = |name: &str| {
            name.starts_with(".tmp")
                || (name.len() == 39 && name.bytes().all(|byte| byte.is_ascii_hexdigit()))
        };
        folders
            .flat_map(|folder| std::fs::read_dir(folder).into_iter().flatten().flatten())
            .filter(move |file| file.file_name().to_str().is_some_and(is_ours))
    }

    /// The number of entries, and their bytes.
    pub fn size(&self) -> (usize, u64) {
        self.files().fold((0, 0), |(count, bytes), file| {
            (count + 1, bytes + file.metadata().map_or(0, |metadata| metadata.len()))
        })
    }

    pub fn clear(&self) -> Result<()> {
        self.files().try_for_each(|file| atomic::remove(&file.path()))
    }
}
