//! Reading a `.3tz`. Files are found by the ZIP directory, so a wrong index does no harm here.

use std::{
    collections::HashMap,
    fs::File,
    io::{BufReader, Read},
    path::Path,
};

use bytes::Bytes;
use parking_lot::Mutex;
use zip::{CompressionMethod, ZipArchive};

use super::{
    damaged,
    index::{self, RECORD_BYTES, Record},
};
use crate::{
    Error, FileEntry, Result,
    inflate::{Codec, MAX_BYTES, inflate, too_large},
};

struct Member {
    position: usize,
    header_offset: u64,
    size: u64,
    checksum: u32,
    method: CompressionMethod,
}

pub(super) struct Archive {
    zip: Mutex<ZipArchive<BufReader<File>>>,
    members: HashMap<String, Member>,
}

impl Archive {
    pub(super) fn open(path: &Path, place: &str) -> Result<Self> {
        let file = File::open(path).map_err(|error| Error::io(path, &error))?;
        let mut zip =
            ZipArchive::new(BufReader::new(file)).map_err(|error| damaged(place, error))?;
        let mut members = HashMap::new();
        for position in 0..zip.len() {
            let file = zip
                .by_index_raw(position)
                .map_err(|error| damaged(place, error))?;
            let name = String::from_utf8_lossy(file.name_raw()).replace('\\', "/");
            let member = Member {
                position,
                header_offset: file.header_start(),
                size: file.size(),
                checksum: file.crc32(),
                method: file.compression(),
            };
            if !name.ends_with('/') {
                members.insert(name.trim_start_matches('/').to_owned(), member);
            }
        }
        Ok(Self {
            zip: Mutex::new(zip),
            members,
        })
    }

    pub(super) fn read(&self, name: &str, place: &str) -> Result<Option<Bytes>> {
        let Some(member) = self.members.get(name) else {
            return Ok(None);
        };
        if member.size > MAX_BYTES {
            return Err(too_large(place, MAX_BYTES));
        }
        let mut stored = Vec::new();
        {
            let mut zip = self.zip.lock();
            let file = zip
                .by_index_raw(member.position)
                .map_err(|error| damaged(place, error))?;
            file.take(MAX_BYTES)
                .read_to_end(&mut stored)
                .map_err(|error| damaged(place, error))?;
        }
        let bytes = match member.method {
            CompressionMethod::STORE => stored.into(),
            CompressionMethod::DEFLATE => inflate(Codec::Deflate, &stored, place)?,
            CompressionMethod::ZSTD => inflate(Codec::Zstd, &stored, place)?,
            other => {
                return Err(damaged(
                    place,
                    format!("compression {other} is not store, deflate or Zstandard"),
                ));
            }
        };
        if crc32fast::hash(&bytes) != member.checksum {
            return Err(damaged(place, "the file's checksum is wrong"));
        }
        Ok(Some(bytes))
    }

    fn contents(&self) -> impl Iterator<Item = (&String, &Member)> {
        self.members.iter().filter(|(name, _)| *name != index::NAME)
    }

    pub(super) fn files(&self) -> Vec<FileEntry> {
        self.contents()
            .map(|(name, member)| FileEntry {
                path: name.clone(),
                size: member.size,
            })
            .collect()
    }

    pub(super) fn faults(&self, place: &str) -> Vec<String> {
        let (member, bytes) = match (self.members.get(index::NAME), self.read(index::NAME, place)) {
            (Some(member), Ok(Some(bytes))) => (member, bytes),
            (_, Err(error)) => return vec![format!("its index cannot be read: {}", error.message)],
            _ => return vec![format!("it has no index ({})", index::NAME)],
        };
        let (records, rest) = bytes.as_chunks::<RECORD_BYTES>();
        let mut records: Vec<Record> = records.iter().map(Record::parse).collect();
        let rules = [
            (
                member.position + 1 == self.zip.lock().len(),
                "its index is not the last file",
            ),
            (
                member.method == CompressionMethod::STORE,
                "its index is compressed",
            ),
            (
                rest.is_empty(),
                "its index is not a whole number of 24-byte records",
            ),
            (records.is_sorted(), "its index is not sorted by hash"),
        ];
        let mut faults: Vec<String> = rules
            .iter()
            .filter(|(kept, _)| !kept)
            .map(|(_, fault)| fault.to_string())
            .collect();
        records.sort_unstable();
        let unindexed = self.contents().filter(|(name, member)| {
            records
                .binary_search(&Record::new(name, member.header_offset))
                .is_err()
        });
        if let Some(name) = unindexed.map(|(name, _)| name).min() {
            faults.push(format!("its index does not lead to {name}"));
        }
        faults
    }
}
