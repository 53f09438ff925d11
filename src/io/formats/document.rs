//! A file's bytes and the files beside it, whether on disk or packed by gzip or zip.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::io::{Cursor, Read};

use flate2::read::MultiGzDecoder;
use zip::ZipArchive;

use crate::error::{Error, Result, ensure};
use crate::io::crs::{Claim, Declaration};
use crate::io::file::guarded;
use crate::io::{Input, Sibling, encoding};
use crate::limits;

/// How many archives deep a file may be, which ends one that holds itself.
const DEEPEST: usize = 3;

/// What reading one input has used so far.
pub struct Account {
    /// The files that were looked for beside it on disk. Those that were read belong in the manifest.
    pub siblings: RefCell<Vec<Sibling>>,
    /// The bytes that may still be unpacked.
    allowance: Cell<u64>,
}

impl Default for Account {
    fn default() -> Self {
        Self { siblings: RefCell::default(), allowance: Cell::new(limits::FILE_BYTES) }
    }
}

impl Account {
    /// Counts the bytes as they come, since the size that an archive declares may be false.
    fn unpack(&self, format: &str, packed: impl Read) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        // One byte beyond the allowance shows that there is too much.
        guarded(format, || packed.take(self.allowance.get() + 1).read_to_end(&mut bytes))?;
        let left = self.allowance.get().checked_sub(bytes.len() as u64).ok_or_else(too_large)?;
        self.allowance.set(left);
        Ok(bytes)
    }
}

fn too_large() -> Error {
    Error::new(
        format!("unpacked, it is beyond the limit of {} MB", limits::FILE_BYTES >> 20),
        "keep only the part that is needed",
    )
}

#[derive(Clone, Copy)]
enum Home<'a> {
    Disk(&'a Input),
    Archive(&'a Archive<'a>),
}

pub struct Document<'a> {
    /// A member's name is only ever compared and shown. Nothing is unpacked to disk.
    pub name: &'a str,
    pub bytes: Vec<u8>,
    home: Home<'a>,
    account: &'a Account,
    depth: usize,
}

/// What follows the last dot, or the one before it in `cells.csv.gz`, in lower case.
pub fn extension(name: &str) -> String {
    let name = name.to_lowercase();
    name.trim_end_matches(".gz").rsplit_once('.').map_or("", |(_, extension)| extension).into()
}

impl<'a> Document<'a> {
    pub fn on_disk(input: &'a Input, bytes: Vec<u8>, account: &'a Account) -> Self {
        Self { name: &input.name, bytes, home: Home::Disk(input), account, depth: 0 }
    }

    fn deeper(&self) -> Result<usize> {
        ensure!(self.depth < DEEPEST, "it is packed many times over", "unpack it first");
        Ok(self.depth + 1)
    }

    pub fn gunzipped(&self) -> Result<Self> {
        let depth = self.deeper()?;
        let bytes = self.account.unpack("gzip", MultiGzDecoder::new(&self.bytes[..]))?;
        Ok(Self { bytes, depth, ..*self })
    }

    /// The file beside this one with another extension, in either case, if there is one.
    pub fn sibling(&self, extension: &str) -> Result<Option<Vec<u8>>> {
        match self.home {
            Home::Disk(input) => {
                let mut siblings = self.account.siblings.borrow_mut();
                let noted = siblings.push_mut(Sibling { extension: extension.into(), input: None });
                let Some(sibling) = input.sibling(extension)? else { return Ok(None) };
                let bytes = sibling.bytes().map_err(|error| error.within(&sibling.name))?;
                noted.input = Some(sibling);
                Ok(Some(bytes))
            }
            Home::Archive(archive) => {
                let stem = self.name.rsplit_once('.').map_or(self.name, |(stem, _)| stem);
                let wanted = format!("{stem}.{extension}");
                let found =
                    archive.names.iter().position(|name| name.eq_ignore_ascii_case(&wanted));
                found.map(|index| archive.unpack(index)).transpose()
            }
        }
    }

    /// What the `.prj` file beside it says, if there is one.
    pub fn declared_beside(&self) -> Result<Declaration> {
        let Some(bytes) = self.sibling("prj")? else { return Ok(Claim::Silent.into()) };
        let decoded =
            encoding::decode(&bytes, None).map_err(|error| error.within("its .prj file"))?;
        Ok(if decoded.text.trim().is_empty() {
            Claim::Silent.into()
        } else {
            Claim::from_text(&decoded.text)
        })
    }
}

/// A zip archive.
pub struct Archive<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    /// Every member's name, in the archive's order.
    pub names: Vec<String>,
    account: &'a Account,
    depth: usize,
}

impl<'a> Archive<'a> {
    pub fn open(document: &'a Document) -> Result<Self> {
        let zip = guarded("a zip archive", || ZipArchive::new(Cursor::new(&document.bytes[..])))?;
        let names =
            zip.file_names().map(|name| name.map(Cow::into_owned).unwrap_or_default()).collect();
        Ok(Self { zip, names, account: document.account, depth: document.deeper()? })
    }

    pub fn has(&self, name: &str) -> bool {
        self.names.iter().any(|known| known == name)
    }

    /// The size that a member declares.
    pub fn size(&self, index: usize) -> u64 {
        self.zip.clone().by_index_raw(index).map_or(0, |member| member.size())
    }

    pub fn unpack(&self, index: usize) -> Result<Vec<u8>> {
        if self.size(index) > self.account.allowance.get() {
            return Err(too_large());
        }
        // Reading needs a mutable archive. A clone shares the bytes and the directory.
        let mut zip = self.zip.clone();
        let member = guarded("a zip archive", || zip.by_index(index))
            .map_err(|error| error.with_remedy("unpack it first"))?;
        self.account.unpack("a zip archive", member)
    }

    pub fn member(&'a self, index: usize) -> Result<Document<'a>> {
        Ok(Document {
            name: &self.names[index],
            bytes: self.unpack(index)?,
            home: Home::Archive(self),
            account: self.account,
            depth: self.depth,
        })
    }
}
