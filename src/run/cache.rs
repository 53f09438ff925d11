//! Finished jobs on disk.
//!
//! An entry is one result, after a hash of its key and its contents. An entry alone is a file that is
//! named by its key. The entries that a job computes together are one file, a pack, whose name starts
//! with that of the job's shelf. Any job that could want one of them has the same shelf, and so finds it
//! without opening the packs of others.
//!
//! A file is written under a unique name and then renamed. Writers of one name write the same bytes, so
//! any number of processes and machines can share the folder. Locks only spare them from computing the
//! same thing twice.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{DirEntry, File};
use std::io::{BufWriter, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use super::pack;
use crate::analysis::{JobResult, Results};
use crate::digest::{Digest, Digester};
use crate::error::{Error, Result};
use crate::io::atomic::scratch::{self, ScratchFolder};
use crate::io::atomic::{self, Staged};

/// What git is to ignore in a folder that holds the user's files too.
const OURS_ALONE: &str = "/[0-9a-f]/\n/tmp/\n/slurm/\n/*.lock\n/*.record\n/.gitignore\n";

/// How many digits of a pack's path, with that of its folder, are its shelf's.
const SHELF_DIGITS: usize = 20;

pub struct Cache {
    folder: PathBuf,
    scratch: OnceLock<Result<ScratchFolder>>,
    /// The entries of the packs that have been found or written. A key is in several packs if two
    /// studies computed it at once, or if it was damaged in one.
    packed: RwLock<BTreeMap<Digest, Vec<Packed>>>,
}

/// Where an entry is in a pack.
#[derive(Clone)]
struct Packed {
    path: Arc<Path>,
    bytes: Range<u64>,
}

fn seal(key: Digest, contents: &[&[u8]]) -> [u8; 32] {
    let mut hasher = blake3::Hasher::new_keyed(&key.0);
    for part in contents {
        hasher.update(part);
    }
    hasher.finalize().into()
}

/// The result in `entry`, unless that is damaged or is another key's.
fn unseal(key: Digest, entry: &[u8]) -> Option<JobResult> {
    let (sealed, contents) = entry.split_first_chunk::<32>()?;
    if *sealed == seal(key, &[contents]) { JobResult::from_bytes(contents) } else { None }
}

fn unwritten(error: std::io::Error) -> Error {
    Error::plain(error.to_string())
}

/// Writes the entry of `result`, and returns its length.
fn write_entry(file: &mut dyn Write, key: Digest, result: &JobResult) -> Result<usize> {
    let (head, outputs) = result.to_bytes()?;
    let start = [&seal(key, &[&head, outputs])[..], &head].concat();
    file.write_all(&start).map_err(unwritten)?;
    file.write_all(outputs).map_err(unwritten)?;
    Ok(start.len() + outputs.len())
}

fn write_pack(file: &mut dyn Write, results: &[(Digest, JobResult)]) -> Result<()> {
    let mut file = BufWriter::with_capacity(1 << 15, file);
    let mut lengths = Vec::new();
    for (key, result) in results {
        lengths.push((*key, write_entry(&mut file, *key, result)?));
    }
    file.write_all(&pack::ending(&lengths)).map_err(unwritten)?;
    file.flush().map_err(unwritten)
}

/// What `folder` holds; nothing if it cannot be read.
fn entries(folder: &Path) -> impl Iterator<Item = DirEntry> + use<> {
    std::fs::read_dir(folder).into_iter().flatten().flatten()
}

fn is_entry(name: &str) -> bool {
    name.len() == 39 && name.bytes().all(|byte| byte.is_ascii_hexdigit())
}

fn is_loose(name: &str) -> bool {
    let Some(random) = name.strip_prefix(".tmp") else { return false };
    random.len() == 6 && random.bytes().all(|byte| byte.is_ascii_alphanumeric())
}

/// The error for an entry that cannot be read back just after it was stored.
pub fn lost() -> Error {
    Error::new(
        "results keep vanishing from the cache, or come back damaged",
        "check the disk, and that nothing else is clearing the output folder",
    )
}

impl Results for Cache {
    fn get(&self, key: Digest) -> Option<JobResult> {
        for Packed { path, bytes } in self.places_in_packs(key) {
            let entry = File::open(path).ok().and_then(|file| pack::read(&file, bytes));
            if let Some(result) = entry.and_then(|entry| unseal(key, &entry)) {
                return Some(result);
            }
        }
        unseal(key, &std::fs::read(self.path(key)).ok()?)
    }
}

impl Cache {
    /// The cache of the output folder `out`. Nothing is created until something is stored.
    pub fn of(out: &Path) -> Self {
        Self { folder: out.join(".cache"), scratch: OnceLock::new(), packed: RwLock::default() }
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    fn scratch_folders(&self) -> PathBuf {
        self.folder.join("tmp")
    }

    /// Where files are written before they take their names. It lasts as long as this value does.
    pub fn scratch(&self) -> Result<&Path> {
        let made = self.scratch.get_or_init(|| atomic::scratch_in(&self.scratch_folders()));
        made.as_ref().map(ScratchFolder::path).map_err(Error::clone)
    }

    /// Creates the folder, hidden from git. With `--out .` it may be one that the user already has, so
    /// a `.gitignore` there stays as it is, and a new one hides nothing of theirs.
    pub fn prepare(&self) -> Result<()> {
        let path = self.folder.join(".gitignore");
        if path.symlink_metadata().is_ok() {
            return Ok(());
        }
        let is_shared = entries(&self.folder).next().is_some();
        atomic::replace(&path, if is_shared { OURS_ALONE.as_bytes() } else { b"*\n" })
    }

    /// Removes what killed commands have left in it, and nothing of one that is still going.
    pub fn sweep(&self) {
        scratch::sweep(&self.folder);
        scratch::sweep(&self.scratch_folders());
        for file in self.loose_files() {
            if scratch::is_stale(&file.path()) {
                let _ = atomic::remove(&file.path());
            }
        }
    }

    fn path(&self, key: Digest) -> PathBuf {
        key.file_in(&self.folder)
    }

    fn places_in_packs(&self, key: Digest) -> Vec<Packed> {
        let packed = self.packed.read().unwrap_or_else(PoisonError::into_inner);
        packed.get(&key).cloned().unwrap_or_default()
    }

    /// Notes where the entries of the pack at `path` are.
    fn list_pack(&self, path: Arc<Path>) {
        let Some(contents) = pack::contents(&path) else { return };
        let mut packed = self.packed.write().unwrap_or_else(PoisonError::into_inner);
        for (key, bytes) in contents {
            let places = packed.entry(key).or_insert_with(|| Vec::with_capacity(1));
            places.retain(|place| place.path != path);
            places.push(Packed { path: path.clone(), bytes });
        }
    }

    /// Finds the packs that are now on these `shelves`. Until then their entries are not known.
    pub fn find_packs(&self, shelves: impl Iterator<Item = Digest>) {
        let mut by_folder = BTreeMap::<String, BTreeSet<String>>::new();
        for shelf in shelves {
            let name = shelf.to_string();
            by_folder.entry(name[..1].into()).or_default().insert(name[1..SHELF_DIGITS].into());
        }
        for (folder, starts) in by_folder {
            for file in entries(&self.folder.join(folder)) {
                let Ok(name) = file.file_name().into_string() else { continue };
                if is_entry(&name) && starts.contains(&name[..SHELF_DIGITS - 1]) {
                    self.list_pack(file.path().into());
                }
            }
        }
    }

    /// Whether there is an entry, without reading it.
    pub fn has(&self, key: Digest) -> bool {
        !self.places_in_packs(key).is_empty() || self.path(key).is_file()
    }

    pub fn put(&self, key: Digest, result: &JobResult) -> Result<()> {
        let path = self.path(key);
        Staged::written_by(self.scratch()?, &path, |file| write_entry(file, key, result).map(drop))?
            .commit()
    }

    /// Stores the `results` of a job that has this `shelf`, each under its key.
    pub fn put_all(&self, shelf: Digest, results: Vec<(Digest, JobResult)>) -> Result<()> {
        let mut together = Vec::new();
        let mut digester = Digester::new("pack");
        for (key, result) in results {
            // The failure of a user's function stays apart, so that it can be forgotten.
            if result.notes.exceptions() > 0 && !result.has_estimate {
                self.put(key, &result)?;
            } else {
                digester.digest(key);
                together.push((key, result));
            }
        }
        if together.len() < 2 {
            return together.iter().try_for_each(|(key, result)| self.put(*key, result));
        }
        // A byte is two digits.
        let mut name = digester.finish();
        name.0[..SHELF_DIGITS / 2].copy_from_slice(&shelf.0[..SHELF_DIGITS / 2]);
        let path = self.path(name);
        Staged::written_by(self.scratch()?, &path, |file| write_pack(file, &together))?.commit()?;
        self.list_pack(path.into());
        Ok(())
    }

    /// Removes the entry of a function that failed.
    pub fn forget(&self, key: Digest) -> Result<()> {
        atomic::remove(&self.path(key))
    }

    /// Waits until no other process holds the lock called `name`, and holds it until the result is
    /// dropped or this process dies. On a file system without locks it does nothing.
    pub fn lock(&self, name: &str) -> Option<File> {
        // A file of the user's with this name serves as well, and keeps what it holds.
        let path = self.folder.join(format!("{name}.lock"));
        let file = File::options().append(true).read(true).create(true).open(path).ok()?;
        file.lock().ok().map(|()| file)
    }

    /// The unfinished files of releases up to 0.2, which have no folder and so no known owner.
    fn loose_files(&self) -> impl Iterator<Item = DirEntry> {
        entries(&self.scratch_folders())
            .filter(|file| is_loose(&file.file_name().to_string_lossy()))
    }

    /// The files of entries and of packs, and any loose ones.
    fn files(&self) -> impl Iterator<Item = DirEntry> {
        let files = (0..16).flat_map(|digit| entries(&self.folder.join(format!("{digit:x}"))));
        files.filter(|file| is_entry(&file.file_name().to_string_lossy())).chain(self.loose_files())
    }

    /// The number of its files, and their bytes.
    pub fn size(&self) -> (usize, u64) {
        self.files().fold((0, 0), |(count, bytes), file| {
            (count + 1, bytes + file.metadata().map_or(0, |metadata| metadata.len()))
        })
    }

    pub fn clear(&self) -> Result<()> {
        self.files().try_for_each(|file| atomic::remove(&file.path()))
    }
}
