//! Reading files, where a package counts as a folder.

use std::{
    collections::HashMap,
    fs::{self, File},
    io::{self, Read, Seek, SeekFrom},
    ops::Range,
    path::{Path, PathBuf},
    sync::Arc,
};

use bytes::Bytes;
use parking_lot::Mutex;
use url::Url;

use crate::{
    Error, ErrorKind, Result,
    inflate::{MAX_BYTES, too_large},
    package::Package,
};

/// A file in a folder or package.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct FileEntry {
    /// Its path from the root's folder, with `/` between names.
    pub path: String,
    /// Its size as stored.
    pub size: u64,
}

/// The file system, with the packages that have been opened in it.
#[derive(Default)]
pub(crate) struct Disk {
    packages: Mutex<HashMap<PathBuf, Arc<Package>>>,
}

pub(crate) fn path_of(url: &Url) -> Result<PathBuf> {
    url.to_file_path().map_err(|()| {
        Error::new(
            ErrorKind::Malformed,
            url,
            "this is not a path on this computer",
        )
    })
}

impl Disk {
    pub(crate) fn read(&self, url: &Url, range: Option<Range<u64>>) -> Result<Bytes> {
        let path = path_of(url)?;
        let missing = match read_file(&path, range.clone()) {
            Err(error) if error.kind == ErrorKind::NotFound => error,
            result => return result,
        };
        let literal = literal_path(&path, url);
        if let Some((package, name)) = self.package_holding(&path)? {
            let bytes = match (
                package.read(&name),
                literal.map(|path| self.package_holding(&path)),
            ) {
                (Err(error), Some(Ok(Some((_, name))))) => package.read(&name).map_err(|_| error),
                (result, _) => result,
            };
            return Ok(slice(bytes?, range));
        }
        literal
            .and_then(|path| read_file(&path, range).ok())
            .ok_or(missing)
    }

    /// The package that `path` leads into, and the name within it.
    pub(crate) fn package_holding(&self, path: &Path) -> Result<Option<(Arc<Package>, String)>> {
        let Some(file) = path.ancestors().skip(1).find(|ancestor| ancestor.exists()) else {
            return Ok(None);
        };
        if !file.is_file() {
            return Ok(None);
        }
        let name = slashed(path.strip_prefix(file).unwrap_or(path));
        let mut packages = self.packages.lock();
        let package = match packages.get(file) {
            Some(package) => package.clone(),
            None => Arc::new(Package::open(file, file.display().to_string())?),
        };
        packages.insert(file.to_owned(), package.clone());
        Ok(Some((package, name)))
    }
}

/// Some writers put percent-escapes in the names of files. This is the path with them left in.
fn literal_path(path: &Path, url: &Url) -> Option<PathBuf> {
    let existing = path.ancestors().find(|ancestor| ancestor.exists())?;
    let missing = path.strip_prefix(existing).ok()?.components().count();
    let segments: Vec<&str> = url.path_segments()?.collect();
    let literal = existing.join(segments[segments.len().checked_sub(missing)?..].join("/"));
    (literal != path).then_some(literal)
}

fn read_file(path: &Path, range: Option<Range<u64>>) -> Result<Bytes> {
    let failed = |error: io::Error| Error::io(path, &error);
    let metadata = fs::metadata(path).map_err(failed)?;
    // Opening a pipe would hang, and a device need never end.
    if !metadata.is_file() {
        return Err(Error::at(
            ErrorKind::Refused,
            path.display(),
            "this is a folder or device, not a file",
        ));
    }
    let Range { start, end } = range.unwrap_or(0..u64::MAX);
    let length = end.min(metadata.len()).saturating_sub(start);
    if length > MAX_BYTES {
        return Err(too_large(path.display(), MAX_BYTES));
    }
    let mut file = File::open(path).map_err(failed)?;
    if start > 0 {
        file.seek(SeekFrom::Start(start)).map_err(failed)?;
    }
    let mut bytes = Vec::with_capacity(length as usize);
    file.take(length).read_to_end(&mut bytes).map_err(failed)?;
    Ok(bytes.into())
}

/// The part of `range` that `bytes` has.
pub(crate) fn slice(bytes: Bytes, range: Option<Range<u64>>) -> Bytes {
    let Some(range) = range else { return bytes };
    let end = range.end.min(bytes.len() as u64);
    bytes.slice(range.start.min(end) as usize..end as usize)
}

fn slashed(path: &Path) -> String {
    path.iter()
        .map(|name| name.to_string_lossy())
        .collect::<Vec<_>>()
        .join("/")
}

/// Every file under `folder`, sorted. Links to folders are not followed, so it ends.
pub(crate) fn list(folder: &Path) -> Result<Vec<FileEntry>> {
    let (mut files, mut pending) = (Vec::new(), vec![folder.to_owned()]);
    while let Some(current) = pending.pop() {
        let failed = |error: io::Error| Error::io(&current, &error);
        for entry in fs::read_dir(&current).map_err(failed)? {
            let entry = entry.map_err(failed)?;
            let path = entry.path();
            if entry.file_type().map_err(failed)?.is_dir() {
                pending.push(path);
            } else if let Some(metadata) = fs::metadata(&path).ok().filter(fs::Metadata::is_file) {
                let path = slashed(path.strip_prefix(folder).unwrap_or(&path));
                files.push(FileEntry {
                    path,
                    size: metadata.len(),
                });
            }
        }
    }
    files.sort();
    Ok(files)
}
