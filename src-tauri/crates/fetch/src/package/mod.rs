//! Tilesets in one file: `.3tz` (ZIP) and `.3dtiles` (SQLite).

mod archive;
mod database;
mod index;
mod writer;

use std::{
    fs::File,
    io::{Read, Write},
    path::Path,
};

use bytes::Bytes;
use tempfile::NamedTempFile;

pub use self::writer::{PackageWriter, write_package};
use self::{archive::Archive, database::Database};
use crate::{Error, ErrorKind, FileEntry, Result};

enum Store {
    Archive(Archive),
    Database(Database),
}

pub(crate) struct Package {
    store: Store,
    place: String,
    /// The downloaded file, which is deleted with the package.
    _download: Option<NamedTempFile>,
}

fn signature(path: &Path) -> [u8; 4] {
    let mut signature = [0; 4];
    if path.is_file() {
        // An unreadable file has no signature; reading it in earnest says why.
        let _ = File::open(path).and_then(|mut file| file.read_exact(&mut signature));
    }
    signature
}

fn damaged(place: &str, why: impl std::fmt::Display) -> Error {
    Error::at(
        ErrorKind::Malformed,
        place,
        format!("this is not a readable .3tz or .3dtiles package: {why}"),
    )
}

impl Package {
    /// Whether the file is named as a package, or is a ZIP or SQLite file with a tileset in it.
    pub(crate) fn is_one(path: &Path) -> bool {
        let named = path.extension().is_some_and(|end| {
            end.eq_ignore_ascii_case("3tz") || end.eq_ignore_ascii_case("3dtiles")
        });
        let holds_tileset = || {
            Self::open(path, String::new())
                .is_ok_and(|package| package.read("tileset.json").is_ok())
        };
        path.is_file()
            && (named || (matches!(&signature(path), b"PK\x03\x04" | b"SQLi") && holds_tileset()))
    }

    pub(crate) fn open(path: &Path, place: String) -> Result<Self> {
        let store = match &signature(path) {
            b"SQLi" => {
                Store::Database(Database::open(path).map_err(|error| damaged(&place, error))?)
            }
            _ => Store::Archive(Archive::open(path, &place)?),
        };
        Ok(Self {
            store,
            place,
            _download: None,
        })
    }

    pub(crate) fn from_bytes(bytes: &[u8], place: String) -> Result<Self> {
        let failed = |error| Error::io(&std::env::temp_dir(), &error);
        let mut file = NamedTempFile::new().map_err(failed)?;
        file.write_all(bytes).map_err(failed)?;
        let package = Self::open(file.path(), place)?;
        Ok(Self {
            _download: Some(file),
            ..package
        })
    }

    pub(crate) fn read(&self, name: &str) -> Result<Bytes> {
        let place = format!("{}/{name}", self.place);
        let found = match &self.store {
            Store::Archive(archive) => archive.read(name, &place)?,
            Store::Database(database) => database
                .read(name)
                .map_err(|error| damaged(&self.place, error))?,
        };
        found.ok_or_else(|| Error::at(ErrorKind::NotFound, place, "the package has no such file"))
    }

    pub(crate) fn files(&self) -> Result<Vec<FileEntry>> {
        let mut files = match &self.store {
            Store::Archive(archive) => archive.files(),
            Store::Database(database) => database
                .files()
                .map_err(|error| damaged(&self.place, error))?,
        };
        files.sort();
        Ok(files)
    }

    /// The rules of its format that it breaks, though it can be read.
    pub(crate) fn faults(&self) -> Vec<String> {
        match &self.store {
            Store::Archive(archive) => archive.faults(&self.place),
            Store::Database(database) => database
                .faults()
                .unwrap_or_else(|error| vec![error.to_string()]),
        }
    }
}
