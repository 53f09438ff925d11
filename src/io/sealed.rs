//! A file of values and long arrays that is written and read in order, and shows any damage.
//!
//! An array goes straight between its own memory and the file. Each value is followed by a hash of all
//! that came before it, so nothing is decoded unless it is whole. Arrays are therefore known to be
//! whole only once a later value has been read.

use std::fs::File;
use std::io::{BufReader, BufWriter, Read, Write};
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::digest::Digest;

/// Arrays pass through this many bytes at a time, which stay in the processor's cache.
const CHUNK: usize = 1 << 16;

/// Each of its methods gives `None` if the file cannot be written.
pub struct Writer<'a> {
    file: BufWriter<&'a mut dyn Write>,
    hasher: blake3::Hasher,
}

impl<'a> Writer<'a> {
    /// The file can be read only with the same `key`.
    pub fn new(file: &'a mut dyn Write, key: Digest) -> Self {
        Self { file: BufWriter::new(file), hasher: blake3::Hasher::new_keyed(&key.0) }
    }

    fn bytes(&mut self, bytes: &[u8]) -> Option<()> {
        self.hasher.update(bytes);
        self.file.write_all(bytes).ok()
    }

    fn length(&mut self, length: usize) -> Option<()> {
        self.bytes(&(length as u64).to_le_bytes())
    }

    fn sealed(&mut self, bytes: &[u8]) -> Option<()> {
        self.length(bytes.len())?;
        self.bytes(bytes)?;
        self.file.write_all(self.hasher.finalize().as_bytes()).ok()
    }

    pub fn value(&mut self, value: &impl Serialize) -> Option<()> {
        self.sealed(&postcard::to_stdvec(value).ok()?)
    }

    fn array<T: Copy, const SIZE: usize>(
        &mut self,
        items: &[T],
        encode: impl Fn(T) -> [u8; SIZE],
    ) -> Option<()> {
        self.length(items.len())?;
        for chunk in items.chunks(CHUNK / SIZE) {
            let encoded: Vec<[u8; SIZE]> = chunk.iter().map(|&item| encode(item)).collect();
            self.bytes(encoded.as_flattened())?;
        }
        Some(())
    }

    pub fn numbers(&mut self, numbers: &[f64]) -> Option<()> {
        self.array(numbers, f64::to_le_bytes)
    }

    pub fn indices(&mut self, indices: &[u32]) -> Option<()> {
        self.array(indices, u32::to_le_bytes)
    }

    /// Seals the last arrays, and ends the file.
    pub fn finish(mut self) -> Option<()> {
        self.sealed(&[])?;
        self.file.flush().ok()
    }
}

/// Each of its methods gives `None` if the file is damaged.
pub struct Reader {
    file: BufReader<File>,
    size: u64,
    hasher: blake3::Hasher,
}

impl Reader {
    pub fn open(path: &Path, key: Digest) -> Option<Self> {
        // Opening a named pipe would wait for ever.
        if !path.is_file() {
            return None;
        }
        let file = File::open(path).ok()?;
        let size = file.metadata().ok()?.len();
        Some(Self { file: BufReader::new(file), size, hasher: blake3::Hasher::new_keyed(&key.0) })
    }

    fn fill(&mut self, bytes: &mut [u8]) -> Option<()> {
        self.file.read_exact(bytes).ok()?;
        self.hasher.update(bytes);
        Some(())
    }

    /// How many items of this `size` follow. A damaged length must not ask for all the memory.
    fn length(&mut self, size: usize) -> Option<usize> {
        let mut bytes = [0; 8];
        self.fill(&mut bytes)?;
        let length = u64::from_le_bytes(bytes);
        if length > self.size / size as u64 { None } else { length.try_into().ok() }
    }

    fn sealed(&mut self) -> Option<Vec<u8>> {
        let mut bytes = vec![0; self.length(1)?];
        self.fill(&mut bytes)?;
        let mut seal = [0; 32];
        self.file.read_exact(&mut seal).ok()?;
        if self.hasher.finalize() == seal { Some(bytes) } else { None }
    }

    pub fn value<T: DeserializeOwned>(&mut self) -> Option<T> {
        postcard::from_bytes(&self.sealed()?).ok()
    }

    fn array<T, const SIZE: usize>(&mut self, decode: impl Fn([u8; SIZE]) -> T) -> Option<Vec<T>> {
        let length = self.length(SIZE)?;
        let mut items = Vec::with_capacity(length);
        let mut chunk = Vec::new();
        while items.len() < length {
            chunk.resize((length - items.len()).min(CHUNK / SIZE), [0; SIZE]);
            self.fill(chunk.as_flattened_mut())?;
            items.extend(chunk.iter().map(|&bytes| decode(bytes)));
        }
        Some(items)
    }

    pub fn numbers(&mut self) -> Option<Vec<f64>> {
        self.array(f64::from_le_bytes)
    }

    pub fn indices(&mut self) -> Option<Vec<u32>> {
        self.array(u32::from_le_bytes)
    }

    /// Checks the last arrays.
    pub fn finish(mut self) -> Option<()> {
        self.sealed().map(drop)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(path: &Path, key: Digest) -> Option<(String, Vec<f64>, Vec<u32>)> {
        let mut reader = Reader::open(path, key)?;
        let contents = (reader.value()?, reader.numbers()?, reader.indices()?);
        reader.finish()?;
        Some(contents)
    }

    fn written(numbers: &[f64], key: Digest) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut writer = Writer::new(&mut bytes, key);
        writer.value(&"oak").unwrap();
        writer.numbers(numbers).unwrap();
        writer.indices(&[7, 8]).unwrap();
        writer.finish().unwrap();
        bytes
    }

    #[test]
    fn what_is_written_is_read_back_and_any_changed_or_lost_byte_is_noticed() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("entry");
        let key = Digest::of(b"key");
        let long: Vec<f64> = (0..20_000).map(f64::from).collect();
        std::fs::write(&path, written(&long, key)).unwrap();
        assert_eq!(read(&path, key), Some(("oak".into(), long, vec![7, 8])));
        assert_eq!(read(&path, Digest::of(b"another")), None);

        let whole = written(&[0.5, 1.5], key);
        for index in 0..whole.len() {
            let mut changed = whole.clone();
            changed[index] ^= 0x40;
            for damaged in [&changed[..], &whole[..index]] {
                std::fs::write(&path, damaged).unwrap();
                assert_eq!(read(&path, key), None, "byte {index}");
            }
        }
    }
}
