//! The folder that a repair writes, and where in it each file goes.

use std::{
    collections::{HashMap, HashSet},
    fs, io,
    path::Path,
};

use parking_lot::Mutex;
use tegel_fetch::Url;

use crate::{
    Error,
    files::{File, Files, encode},
};

const ROOT: &str = "tileset.json";

pub(super) struct Output<'a> {
    files: &'a Files<'a>,
    folder: &'a Path,
    /// How many of the original's files have each name, without its extension.
    stems: HashMap<&'a str, usize>,
    written: Mutex<HashSet<String>>,
    failure: Mutex<Option<Error>>,
}

fn stem(path: &str) -> &str {
    path.rsplit_once('.')
        .filter(|(_, extension)| !extension.contains('/'))
        .map_or(path, |(stem, _)| stem)
}

impl<'a> Output<'a> {
    pub(super) fn new(files: &'a Files<'a>, folder: &'a Path) -> Result<Self, Error> {
        let unwritable = |cause| Error::Unwritable {
            path: folder.into(),
            cause,
        };
        fs::create_dir_all(folder).map_err(unwritable)?;
        if fs::read_dir(folder).map_err(unwritable)?.next().is_some() {
            return Err(unwritable(io::Error::new(
                io::ErrorKind::DirectoryNotEmpty,
                "the folder is not empty",
            )));
        }
        let mut stems = HashMap::new();
        for file in files.listing() {
            *stems.entry(stem(&file.path)).or_default() += 1;
        }
        Ok(Self {
            files,
            folder,
            stems,
            written: Mutex::default(),
            failure: Mutex::default(),
        })
    }

    /// Where the copy of `url` goes; `None` for data and for other servers, which are not copied.
    ///
    /// The path never leaves the folder, whatever the tileset names.
    pub(super) fn place(&self, url: &Url) -> Option<String> {
        let root = self.files.scope.root();
        if url == root {
            return Some(ROOT.into());
        }
        if (url.scheme(), url.host(), url.port()) != (root.scheme(), root.host(), root.port()) {
            return None;
        }
        let relative = self.files.scope.relative(url);
        let climbs = relative.split('/').take_while(|name| *name == "..").count();
        let safe = |name: &str| {
            if matches!(name, "" | "." | "..") {
                "_".into()
            } else {
                name.replace(['\\', ':', '\0'], "_")
            }
        };
        let outside = (climbs > 0).then(|| format!("_outside{climbs}"));
        let mut names: Vec<String> = outside
            .into_iter()
            .chain(relative.split('/').skip(climbs).map(safe))
            .collect();
        // On a server, the query may be all that tells two files apart.
        if url.scheme() != "file" && url.query() != root.query() {
            let mark = blake3::hash(url.query().unwrap_or_default().as_bytes()).to_hex();
            names
                .last_mut()?
                .insert_str(0, &format!("{}-", &mark[..12]));
        }
        Some(names.join("/")).map(|path| {
            if path == ROOT {
                format!("_{ROOT}")
            } else {
                path
            }
        })
    }

    /// The place for the GLB that replaces part `part` of `parts` of the content at `path`.
    pub(super) fn place_of_glb(&self, path: &str, part: usize, parts: usize) -> String {
        match self.stems.get(stem(path)) {
            _ if parts > 1 => format!("{path}.{part}.glb"),
            Some(1) => format!("{}.glb", stem(path)),
            _ => format!("{path}.glb"),
        }
    }

    /// The URI by which the copy of `from` reaches `path`: `written`, if that leads there.
    pub(super) fn uri(&self, from: &File, written: &str, path: &str) -> String {
        let in_copy = |path: &str| Url::parse(&format!("copy:/root/{}", encode(path))).ok();
        let (Some(base), Some(target)) = (
            self.place(&from.url).and_then(|path| in_copy(&path)),
            in_copy(path),
        ) else {
            return written.into();
        };
        let (plain, wanted) = (
            written.split('?').next().unwrap_or(written),
            tegel_fetch::relative(&base, &target),
        );
        let leads_there = !plain.starts_with('/')
            && base
                .join(plain)
                .is_ok_and(|url| tegel_fetch::relative(&base, &url) == wanted);
        if leads_there {
            plain.into()
        } else {
            encode(&wanted)
        }
    }

    /// Writes a file, unless another tile that shares it already has.
    pub(super) fn write(&self, path: &str, bytes: &[u8]) {
        if !self.written.lock().insert(path.into()) {
            return;
        }
        let path = self.folder.join(path);
        if let Err(cause) = path
            .parent()
            .map_or(Ok(()), fs::create_dir_all)
            .and_then(|()| fs::write(&path, bytes))
        {
            self.failure
                .lock()
                .get_or_insert(Error::Unwritable { path, cause });
        }
    }

    /// Copies the file that `from` names by `uri`, as `mend` gives it, and gives the URI of the copy.
    pub(super) fn carry(
        &self,
        from: &File,
        uri: &str,
        mend: impl FnOnce(&File) -> Option<Vec<u8>>,
    ) -> String {
        let Some(path) = tegel_fetch::resolve(&from.url, uri)
            .ok()
            .and_then(|url| self.place(&url))
        else {
            return uri.into();
        };
        if !self.written.lock().contains(&path)
            && let Ok(file) = from.follow(uri)
        {
            self.write(&path, mend(&file).as_deref().unwrap_or(&file.bytes));
        }
        self.uri(from, uri, &path)
    }

    pub(super) fn finish(&self) -> Result<(), Error> {
        self.failure.lock().take().map_or(Ok(()), Err)
    }
}
