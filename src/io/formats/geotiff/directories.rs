//! Small changes to a TIFF file's directories, which let the decoder read what GIS programs write.

use tiff::tags::Tag;

/// The most images that are looked at, which ends a chain of directories that loops.
const MOST_IMAGES: usize = 100;
/// The types of an entry whose one value is a whole number of two, four or eight bytes.
const SHORT: usize = 3;
const LONG: usize = 4;
const LONG8: usize = 16;

/// What an image is to the first one, by the bits of its `NewSubfileType`.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Page,
    Mask,
    Overview,
}

pub struct Image {
    pub role: Role,
    /// Its columns and rows, as they were before any change.
    pub size: [usize; 2],
}

struct File<'a> {
    bytes: &'a mut [u8],
    is_big_endian: bool,
    /// The bytes of an offset: eight in BigTIFF, and else four.
    width: usize,
}

impl File<'_> {
    fn number(&self, at: usize, size: usize) -> Option<usize> {
        let digits = self.bytes.get(at..at.checked_add(size)?)?.iter();
        let push = |number: usize, &digit: &u8| number << 8 | usize::from(digit);
        Some(if self.is_big_endian { digits.fold(0, push) } else { digits.rev().fold(0, push) })
    }

    fn put(&mut self, at: usize, size: usize, number: usize) -> Option<()> {
        let place = self.bytes.get_mut(at..at + size)?;
        place.copy_from_slice(&(number as u64).to_le_bytes()[..size]);
        if self.is_big_endian {
            place.reverse();
        }
        Some(())
    }

    /// An entry is a tag, a type, a count and a value.
    fn value(&self, entry: usize) -> Option<usize> {
        let size = match self.number(entry + 2, 2)? {
            SHORT => 2,
            LONG => 4,
            LONG8 => 8,
            _ => return None,
        };
        self.number(entry + 4 + self.width, size)
    }

    fn set_value(&mut self, entry: usize, value: usize) -> Option<()> {
        self.put(entry + 2, 2, LONG)?;
        self.put(entry + 4 + self.width, 4, value)
    }

    /// Simplifies the image whose directory has these entries.
    fn simplify(&mut self, entries: &[usize]) -> Option<Image> {
        let entry = |tag: Tag| {
            entries.iter().copied().find(|&at| self.number(at, 2) == Some(tag.to_u16().into()))
        };
        let sides = [entry(Tag::ImageWidth)?, entry(Tag::ImageLength)?];
        let tile_sides = [Tag::TileWidth, Tag::TileLength].map(|tag| self.value(entry(tag)?));
        let colours = entry(Tag::PhotometricInterpretation);
        let role = match entry(Tag::NewSubfileType).and_then(|at| self.value(at)).unwrap_or(0) {
            bits if bits & 1 != 0 => Role::Overview,
            bits if bits & 4 != 0 => Role::Mask,
            _ => Role::Page,
        };
        let size = [self.value(sides[0])?, self.value(sides[1])?];

        // Samples become plain numbers. The decoder would refuse a palette, as maps of land cover
        // have, and would invert an image in which 0 is white.
        if let Some(entry) = colours.filter(|&at| matches!(self.value(at), Some(0 | 2..=4))) {
            self.set_value(entry, 1)?;
        }
        // The image grows to whole tiles. The decoder of tiff 0.11 reads a cut tile row by row,
        // and then takes a sound LZW stream for one that ends early.
        for axis in 0..2 {
            if let Some(tile) = tile_sides[axis] {
                self.set_value(sides[axis], size[axis].checked_next_multiple_of(tile)?)?;
            }
        }
        Some(Image { role, size })
    }

    /// The image of the directory at `start`, and where the next directory is.
    fn directory(&mut self, start: usize) -> Option<(Image, usize)> {
        let count_size = if self.width == 8 { 8 } else { 2 };
        let entry_size = 4 + 2 * self.width;
        let count = self.number(start, count_size).filter(|&count| count < 1 << 16)?;
        let entry = |index: usize| start + count_size + index * entry_size;
        let image = self.simplify(&(0..count).map(entry).collect::<Vec<_>>())?;
        Some((image, self.number(entry(count), self.width).unwrap_or(0)))
    }
}

/// Simplifies each image of a TIFF file, and lists them as far as the file is sound.
pub fn simplify(bytes: &mut [u8]) -> Vec<Image> {
    let is_big_endian = bytes.starts_with(b"M");
    let mut file = File { bytes, is_big_endian, width: 4 };
    if file.number(2, 2) == Some(43) {
        file.width = 8;
    }
    let mut images = Vec::new();
    let mut start = file.number(file.width, file.width).unwrap_or(0);
    while start != 0 && images.len() < MOST_IMAGES {
        let Some((image, next)) = file.directory(start) else { break };
        images.push(image);
        start = next;
    }
    images
}
