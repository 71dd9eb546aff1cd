//! Writing a `.3tz`. The same files in the same order give the same bytes.

use std::{
    collections::HashSet,
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use super::index::{self, Record};
use crate::{Error, ErrorKind, Result, local};

/// ZIP 4.5, the first with 64-bit offsets.
const VERSION: u16 = 45;
const UTF8_NAMES: u16 = 1 << 11;
/// 1980-01-01, the earliest date that ZIP can state.
const DATE: u16 = 0x21;

/// Little-endian fields, one after the other.
macro_rules! fields {
    ($($value:expr),*) => { [$(&$value.to_le_bytes()[..]),*].concat() };
}

/// Writes files into a `.3tz`, uncompressed, so that a server can send any of them as it lies.
pub struct PackageWriter {
    path: PathBuf,
    file: BufWriter<File>,
    offset: u64,
    names: HashSet<String>,
    records: Vec<Record>,
    directory: Vec<u8>,
}

impl PackageWriter {
    /// Creates or replaces the file. It is no package until [`Self::finish`].
    pub fn create(path: &Path) -> Result<Self> {
        let file = File::create(path).map_err(|error| Error::io(path, &error))?;
        Ok(Self {
            path: path.to_owned(),
            file: BufWriter::new(file),
            offset: 0,
            names: HashSet::new(),
            records: Vec::new(),
            directory: Vec::new(),
        })
    }

    /// Adds a file under a relative name with `/` between its parts.
    pub fn add(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        let unfit =
            name.contains('\\') || name.split('/').any(|part| matches!(part, "" | "." | ".."));
        if unfit || name == index::NAME || !self.names.insert(name.to_owned()) {
            return Err(self.refuse(format!(
                "\"{name}\" is not a relative name that is still free"
            )));
        }
        self.records.push(Record::new(name, self.offset));
        self.append(name, bytes)
    }

    /// Writes the index and the directory, and returns the package's size.
    pub fn finish(mut self) -> Result<u64> {
        if !self.names.contains("tileset.json") {
            return Err(self.refuse("a package needs a tileset.json at its top".into()));
        }
        self.records.sort_unstable();
        let index: Vec<u8> = self
            .records
            .iter()
            .flat_map(|record| record.bytes())
            .collect();
        self.append(index::NAME, &index)?;

        let (start, size, count) = (
            self.offset,
            self.directory.len() as u64,
            self.records.len() as u64 + 1,
        );
        let mut tail = std::mem::take(&mut self.directory);
        if count >= 0xffff || start + size >= 0xffff_ffff {
            tail.extend(fields![
                0x0606_4b50_u32,
                44_u64,
                VERSION,
                VERSION,
                0_u64,
                count,
                count,
                size,
                start
            ]);
            tail.extend(fields![0x0706_4b50_u32, 0_u32, start + size, 1_u32]);
        }
        let count = count.min(0xffff) as u16;
        tail.extend(fields![
            0x0605_4b50_u32,
            0_u32,
            count,
            count,
            saturate(size),
            saturate(start),
            0_u16
        ]);
        self.write(&tail)?;
        let flushed = self
            .file
            .flush()
            .and_then(|()| self.file.get_ref().sync_all());
        flushed.map_err(|error| Error::io(&self.path, &error))?;
        Ok(self.offset)
    }

    fn append(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        let (Ok(size @ ..=0xffff_fffe), Ok(name_length)) =
            (u32::try_from(bytes.len()), u16::try_from(name.len()))
        else {
            return Err(self.refuse(format!(
                "{name} is too large: a file in a package stays under 4 GiB"
            )));
        };
        // After the flags: method (stored), time and date.
        let shared = fields![
            VERSION,
            UTF8_NAMES,
            0_u16,
            0_u16,
            DATE,
            crc32fast::hash(bytes),
            size,
            size,
            name_length
        ];
        let extra = if saturate(self.offset) == u32::MAX {
            fields![1_u16, 8_u16, self.offset]
        } else {
            Vec::new()
        };
        self.directory.extend(fields![0x0201_4b50_u32, VERSION]);
        self.directory.extend(&shared);
        // After the extra field's length: comment length, disk, and internal and external attributes.
        self.directory.extend(fields![
            extra.len() as u16,
            0_u16,
            0_u16,
            0_u16,
            0_u32,
            saturate(self.offset)
        ]);
        self.directory.extend(name.as_bytes());
        self.directory.extend(extra);
        self.write(&[&b"PK\x03\x04"[..], &shared, &[0, 0], name.as_bytes()].concat())?;
        self.write(bytes)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.offset += bytes.len() as u64;
        self.file
            .write_all(bytes)
            .map_err(|error| Error::io(&self.path, &error))
    }

    fn refuse(&self, why: String) -> Error {
        Error::at(ErrorKind::Refused, self.path.display(), why)
    }
}

/// All ones in a 32-bit field say that the value is in a 64-bit one.
fn saturate(value: u64) -> u32 {
    u32::try_from(value).unwrap_or(u32::MAX)
}

/// Packs every file under `folder` into the `.3tz` at `out`, in order of name, and returns its size.
pub fn write_package(folder: &Path, out: &Path) -> Result<u64> {
    let files = local::list(folder)?;
    let mut writer = PackageWriter::create(out)?;
    for file in files {
        let path = folder.join(&file.path);
        writer.add(
            &file.path,
            &fs::read(&path).map_err(|error: io::Error| Error::io(&path, &error))?,
        )?;
    }
    writer.finish()
}
