//! Stacking the settings' rows into one table, which goes through a file if it is long.

use std::path::Path;

use super::Cache;
use super::cache::lost;
use crate::analysis::Batched;
use crate::error::Result;
use crate::io::content::LONG;
use crate::io::parquet_writer::{GroupWriter, SHORT_GROUP};
use crate::io::{Content, Table, atomic};

/// The rows in each group of the file of a table of long shares.
const GROUP: usize = LONG / 2;

/// A report reads each share apart, so a table of short ones that are in memory already is quicker held.
/// It is, up to this many rows.
const MOST_HELD: usize = 4 * LONG;

/// What one setting has in a table.
pub enum Block {
    Held(Table),
    Batched(Batched),
}

/// One setting's rows, under the one row of columns that label them.
pub struct Share<'a> {
    pub labels: &'a Table,
    pub block: Block,
}

impl Share<'_> {
    /// Its rows without their labels, a part at a time; `None` for a part that is lost.
    fn parts<'a>(&'a self, cache: &'a Cache) -> Box<dyn Iterator<Item = Option<Table>> + 'a> {
        match &self.block {
            Block::Held(table) => {
                // A table without rows still brings its columns.
                let firsts = (0..table.len().max(1)).step_by(GROUP);
                Box::new(
                    firsts.map(|first| Some(table.slice(first..table.len().min(first + GROUP)))),
                )
            }
            Block::Batched(batched) => Box::new(batched.tables(cache)),
        }
    }
}

/// A table, with the first row of each share and the row after its last.
pub struct Stacked {
    pub content: Content,
    pub rows: Vec<(usize, usize)>,
}

/// Writes `shares`, which have this `length` in all, to a file in the cache, with the columns of `header`.
fn spool(
    name: &str,
    header: &Table,
    shares: &[Share],
    length: usize,
    cache: &Cache,
) -> Result<Content> {
    // To read one share is to decode a whole group, so groups are not much longer than shares.
    let group_length = (length / shares.len()).clamp(SHORT_GROUP, GROUP);
    let file = atomic::temporary(cache.scratch()?, Path::new(name), |file| {
        let mut writer = GroupWriter::new(file, header)?;
        let mut group = header.clone();
        for share in shares {
            for part in share.parts(cache) {
                if group.len() >= group_length {
                    writer.write(&std::mem::replace(&mut group, header.clone()))?;
                }
                group.append(part.ok_or_else(lost)?.labelled(share.labels));
            }
        }
        if group.len() > 0 {
            writer.write(&group)?;
        }
        writer.finish()
    })?;
    Content::spooled(file)
}

/// The table called `name`. `None` if the cache has lost a part of it.
pub fn stack(name: &str, shares: &[Share], cache: &Cache) -> Result<Option<Stacked>> {
    let are_short_and_held = shares.iter().all(|share| match &share.block {
        Block::Held(table) => table.len() <= GROUP,
        Block::Batched(_) => false,
    });
    let most_held = if are_short_and_held { MOST_HELD } else { LONG };
    let mut table = Table::default();
    let mut rows = Vec::new();
    let mut length = 0;
    for share in shares {
        let start = length;
        for part in share.parts(cache) {
            let Some(part) = part else { return Ok(None) };
            length += part.len();
            if length > most_held {
                // A later part may add a column, so this pass goes on, keeping only the columns.
                table = table.header();
                table.append(part.header().labelled(share.labels));
            } else {
                table.append(part.labelled(share.labels));
            }
        }
        rows.push((start, length));
    }
    let content = if length > most_held {
        spool(name, &table, shares, length, cache)?
    } else {
        Content::Held(table)
    };
    Ok(Some(Stacked { content, rows }))
}
