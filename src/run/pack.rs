//! The layout of a pack: one file of the cache that holds several entries.
//!
//! The entries come end to end. After them stand the key and the length of each, and last their number.
//! That list needs no checksum, since an entry that is looked for in the wrong place fails its own.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use crate::digest::Digest;

/// The bytes of a key and a length.
const LISTED: usize = 40;

/// What ends a pack whose entries have these keys and lengths.
pub fn ending(entries: &[(Digest, usize)]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for &(key, length) in entries {
        bytes.extend(key.0);
        bytes.extend((length as u64).to_le_bytes());
    }
    bytes.extend((entries.len() as u64).to_le_bytes());
    bytes
}

/// The bytes of `file` in this `range`, if it has them all.
pub fn read(mut file: &File, range: Range<u64>) -> Option<Vec<u8>> {
    let mut bytes = vec![0; usize::try_from(range.end - range.start).ok()?];
    file.seek(SeekFrom::Start(range.start)).ok()?;
    file.read_exact(&mut bytes).ok()?;
    Some(bytes)
}

/// The key of each entry of the pack at `path`, and where its bytes are. `None` if the list does not
/// account for the whole file.
pub fn contents(path: &Path) -> Option<Vec<(Digest, Range<u64>)>> {
    let file = File::open(path).ok()?;
    let list_end = file.metadata().ok()?.len().checked_sub(8)?;
    let count = u64::from_le_bytes(read(&file, list_end..list_end + 8)?.try_into().ok()?);
    let list_start = list_end.checked_sub(count.checked_mul(LISTED as u64)?)?;

    let mut contents = Vec::new();
    let mut start = 0u64;
    for listed in read(&file, list_start..list_end)?.chunks(LISTED) {
        let (key, length) = listed.split_first_chunk::<32>()?;
        let end = start.checked_add(u64::from_le_bytes(length.try_into().ok()?))?;
        contents.push((Digest(*key), start..end));
        start = end;
    }
    if start == list_start { Some(contents) } else { None }
}
