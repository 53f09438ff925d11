//! Writing a file so that it is whole or absent, whenever the program is stopped.

use std::io::Write;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

pub fn failure(path: &Path, error: impl std::fmt::Display) -> Error {
    Error::new(
        format!("{} cannot be written: {error}", path.display()),
        "check the disk's space and the folder's permissions, then run again; finished work is \
         kept",
    )
}

/// A file that is written, and waits to take its name.
pub struct Staged {
    temporary: tempfile::TempPath,
    target: PathBuf,
}

impl Staged {
    /// Writes `parts` under a unique name in `scratch`, which is on the file system of `target`.
    pub fn new(scratch: &Path, target: &Path, parts: &[&[u8]]) -> Result<Self> {
        let write = || {
            // Unlike tempfile's own, a file made this way has the user's usual permissions.
            let make = || {
                tempfile::Builder::new().make_in(scratch, |path| std::fs::File::create_new(path))
            };
            let mut file =
                make().or_else(|_| std::fs::create_dir_all(scratch).and_then(|()| make()))?;
            parts.iter().try_for_each(|part| file.as_file_mut().write_all(part))?;
            Ok::<_, std::io::Error>(file.into_temp_path())
        };
        Ok(Self {
            temporary: write().map_err(|error| failure(target, error))?,
            target: target.into(),
        })
    }

    pub fn commit(self) -> Result<()> {
        let Self { temporary, target } = self;
        let Err(first) = temporary.persist(&target) else { return Ok(()) };
        let folder = target.parent().map_or(Ok(()), std::fs::create_dir_all);
        folder
            .and_then(|()| Ok(first.path.persist(&target)?))
            .map_err(|error| failure(&target, error))
    }
}

/// Whether the file at `path` holds just these bytes.
pub fn holds(path: &Path, bytes: &[u8]) -> bool {
    super::read_bytes(path, bytes.len() as u64).is_ok_and(|old| old == bytes)
}

/// Replaces the file at `path`, unless it already holds these bytes.
pub fn replace(path: &Path, bytes: &[u8]) -> Result<()> {
    if holds(path, bytes) {
        return Ok(());
    }
    Staged::new(path.parent().unwrap_or(Path::new(".")), path, &[bytes])?.commit()
}

/// Removes a file that another process may already have removed.
pub fn remove(path: &Path) -> Result<()> {
    match std::fs::remove_file(path) {
        Err(error) if error.kind() != std::io::ErrorKind::NotFound => Err(failure(path, error)),
        _ => Ok(()),
    }
}
