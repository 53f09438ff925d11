//! Reading a file's bytes within a limit, and running other crates' parsers on them safely.

use std::cell::OnceCell;
use std::fs::File;
use std::io::Read;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::digest::Digest;
use crate::error::{Error, Result, ensure};
use crate::limits;

fn unreadable(error: std::io::Error) -> Error {
    match error.kind() {
        std::io::ErrorKind::NotFound => Error::new(
            "there is no such file",
            "check the name; paths in a study are relative to the study file",
        ),
        _ => Error::new(format!("it cannot be read: {error}"), "check its permissions"),
    }
}

/// An ordinary file, and its size.
fn open_ordinary(path: &Path) -> Result<(File, u64)> {
    let metadata = std::fs::metadata(path).map_err(unreadable)?;
    ensure!(
        metadata.is_file(),
        "it is not an ordinary file",
        "name a file, not a folder or a device"
    );
    Ok((File::open(path).map_err(unreadable)?, metadata.len()))
}

/// The bytes of an ordinary file of at most `most` bytes.
pub fn read_bytes(path: &Path, most: u64) -> Result<Vec<u8>> {
    let (file, size) = open_ordinary(path)?;
    let megabytes = most >> 20;
    ensure!(
        size <= most,
        "its {size} bytes are beyond the limit of {megabytes} MB",
        "split it, or drop the columns that are not needed"
    );
    let mut bytes = Vec::with_capacity(size as usize);
    // The file may have grown since its size was read.
    file.take(most).read_to_end(&mut bytes).map_err(unreadable)?;
    Ok(bytes)
}

/// A data file that is known to exist. It holds none of its bytes.
pub struct Input {
    /// The name that the user gave.
    pub name: String,
    pub path: PathBuf,
    pub size: u64,
    /// The hash of its contents, once those have been read through.
    digest: OnceCell<Digest>,
}

/// A file that a reader looked for beside another.
pub struct Sibling {
    pub extension: String,
    /// `None` if it was not there, or could not be read.
    pub input: Option<Input>,
}

impl Input {
    pub fn open(folder: &Path, name: &str) -> Result<Self> {
        Self::at(folder.join(name), name.into())
    }

    fn at(path: PathBuf, name: String) -> Result<Self> {
        let (_, size) = open_ordinary(&path).map_err(|error| error.within(&name))?;
        Ok(Self { name, path, size, digest: OnceCell::new() })
    }

    /// The file, for a reader that takes it a part at a time.
    pub fn file(&self) -> Result<File> {
        Ok(open_ordinary(&self.path)?.0)
    }

    pub fn bytes(&self) -> Result<Vec<u8>> {
        let bytes = read_bytes(&self.path, limits::FILE_BYTES)?;
        // Hashing the bytes now saves reading them again.
        self.digest.get_or_init(|| Digest::of(&bytes));
        Ok(bytes)
    }

    pub fn digest(&self) -> Result<Digest> {
        if let Some(&digest) = self.digest.get() {
            return Ok(digest);
        }
        let mut hasher = blake3::Hasher::new();
        hasher.update_reader(self.file()?).map_err(unreadable)?;
        Ok(*self.digest.get_or_init(|| Digest(*hasher.finalize().as_bytes())))
    }

    /// The file beside this one with another extension, in either case, if there is one.
    pub fn sibling(&self, extension: &str) -> Result<Option<Self>> {
        for extension in [extension.to_owned(), extension.to_uppercase()] {
            let path = self.path.with_extension(&extension);
            if path.exists() {
                let name = Path::new(&self.name).with_extension(&extension);
                return Self::at(path, name.to_string_lossy().into_owned()).map(Some);
            }
        }
        Ok(None)
    }
}

/// How many calls of [`guarded`] are under way, on all threads.
static GUARDS: AtomicUsize = AtomicUsize::new(0);

/// Whether a panic now would be caught by [`guarded`], and so should not be printed.
pub fn is_guarding() -> bool {
    GUARDS.load(Ordering::Relaxed) > 0
}

/// Runs another crate's parser of `format`, turning its errors and its panics into our error.
pub fn guarded<T, E: std::fmt::Display>(
    format: &str,
    parse: impl FnOnce() -> std::result::Result<T, E>,
) -> Result<T> {
    GUARDS.fetch_add(1, Ordering::Relaxed);
    let outcome = catch_unwind(AssertUnwindSafe(parse));
    GUARDS.fetch_sub(1, Ordering::Relaxed);
    let detail = match outcome {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) => format!(": {error}"),
        Err(_) => String::new(),
    };
    Err(Error::new(
        format!("it cannot be read as {format}{detail}"),
        "it may be damaged or cut short; fetch it or export it again",
    ))
}
