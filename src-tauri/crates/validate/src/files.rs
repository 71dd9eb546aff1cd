//! The files of one run: reading them, remembering their names, and bounding the work.

use std::{
    collections::{HashMap, HashSet},
    hash::{DefaultHasher, Hash, Hasher},
    sync::{
        OnceLock,
        atomic::{AtomicI64, Ordering::Relaxed},
    },
};

use parking_lot::Mutex;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use tegel_fetch::{Bytes, ErrorKind, FileEntry, Scope, Url};

use crate::{Error, Observer, Progress};

// A few bytes can describe endless work: a full implicit tree of thirty levels, or tilesets that
// each include the next one twice. So work is paid for by the bytes of files not seen before.
// The unit is one tile.
const STARTING_CREDIT: i64 = 200_000;
const CREDIT_PER_BYTE: i64 = 16;
const COST_OF_A_READ: i64 = 20;
const COST_OF_A_MISS: i64 = 80;
const BYTES_PER_UNIT: i64 = 4096;

/// The reason given for a file on a server that is left alone. It reaches us again as a
/// part of whatever message a rule or a decoder makes of it.
const UNFOLLOWED: &str = "it is on another server, which this run leaves alone";

/// Whether a fault is only that a file on a server was not read.
pub(crate) fn is_unfollowed(message: &str) -> bool {
    message.contains(UNFOLLOWED)
}

pub(crate) struct Files<'a> {
    pub(crate) scope: Scope,
    pub(crate) observer: &'a dyn Observer,
    /// Whether a missing file is looked for under another case.
    any_case: bool,
    /// Whether contents on other servers than the root's are read.
    follow_remote: bool,
    credit: AtomicI64,
    /// Hashes of the names asked for, as written and in lower case.
    named: Mutex<[HashSet<u64>; 2]>,
    listing: OnceLock<Vec<FileEntry>>,
    by_lower_case: OnceLock<HashMap<String, String>>,
    progress: Mutex<Progress>,
}

/// A file that has been read.
#[derive(Clone)]
pub(crate) struct File<'a> {
    files: &'a Files<'a>,
    pub(crate) url: Url,
    pub(crate) bytes: Bytes,
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// A relative path as a URI.
pub(crate) fn encode(path: &str) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
        .remove(b'/')
        .remove(b'.')
        .remove(b'-')
        .remove(b'_')
        .remove(b'~');
    utf8_percent_encode(path, ESCAPED).to_string()
}

impl<'a> Files<'a> {
    pub(crate) fn new(scope: &Scope, observer: &'a dyn Observer) -> Self {
        Self {
            scope: scope.revalidating(),
            observer,
            any_case: false,
            follow_remote: true,
            credit: STARTING_CREDIT.into(),
            named: Mutex::default(),
            listing: OnceLock::new(),
            by_lower_case: OnceLock::new(),
            progress: Mutex::default(),
        }
    }

    pub(crate) fn in_any_case(self, any_case: bool) -> Self {
        Self { any_case, ..self }
    }

    pub(crate) fn following_remote(self, follow_remote: bool) -> Self {
        Self {
            follow_remote,
            ..self
        }
    }

    /// The redacted URL, if `uri` in `from` leads to a server that this run leaves alone.
    pub(crate) fn left_alone(&self, from: &File, uri: &str) -> Option<String> {
        let url = tegel_fetch::resolve(&from.url, uri).ok()?;
        self.leaves_alone(&url).then(|| tegel_fetch::redact(&url))
    }

    /// A local input never leads to the network.
    fn leaves_alone(&self, url: &Url) -> bool {
        let (root, is_remote) = (self.scope.root(), |url: &Url| {
            url.scheme().starts_with("http")
        });
        is_remote(url) && url.origin() != root.origin() && !(self.follow_remote && is_remote(root))
    }

    pub(crate) fn root(&self) -> Result<File<'_>, Error> {
        Ok(self.read(self.scope.root().clone())?)
    }

    pub(crate) fn read(&self, url: Url) -> tegel_fetch::Result<File<'_>> {
        if self.leaves_alone(&url) {
            return Err(tegel_fetch::Error::new(
                ErrorKind::Refused,
                &url,
                UNFOLLOWED,
            ));
        }
        let name = self.scope.relative(&url);
        let is_new = {
            let [exact, lower] = &mut *self.named.lock();
            // What is read from a package is a reference to that package.
            for (end, _) in name.to_ascii_lowercase().match_indices(".3tz/") {
                exact.insert(hash((&name[..end + 4], None::<&str>)));
            }
            lower.insert(hash(name.to_lowercase()));
            exact.insert(hash((
                &name,
                url.query().filter(|_| url.scheme() != "file"),
            )))
        };
        self.spend(COST_OF_A_READ);
        let bytes = match self.scope.fetch_blocking(&url) {
            Err(error) if error.is_not_found() => match self.twin(&name) {
                Some(twin) => self
                    .scope
                    .fetch_blocking(&self.scope.resolve(&encode(twin))?)?,
                None => {
                    self.spend(COST_OF_A_MISS);
                    return Err(error);
                }
            },
            reply => reply?,
        }
        .bytes;
        let size = bytes.len() as i64;
        self.spend(if is_new {
            -size * CREDIT_PER_BYTE
        } else {
            size / BYTES_PER_UNIT
        });
        if is_new {
            self.progress.lock().bytes += size as u64;
        }
        Ok(File {
            files: self,
            url,
            bytes,
        })
    }

    /// The file that stands in for `name`, from which it differs only in case.
    pub(crate) fn twin(&self, name: &str) -> Option<&str> {
        let index = || {
            self.listing()
                .iter()
                .map(|file| (file.path.to_lowercase(), file.path.clone()))
                .collect()
        };
        let twin = self
            .any_case
            .then(|| self.by_lower_case.get_or_init(index))?
            .get(&name.to_lowercase())?;
        (twin != name).then_some(twin)
    }

    /// The files in and under the root's folder; none on a server.
    pub(crate) fn listing(&self) -> &[FileEntry] {
        self.listing
            .get_or_init(|| self.scope.files().ok().flatten().unwrap_or_default())
    }

    /// The listed files that nothing has asked for, each with whether something has in another case.
    pub(crate) fn unreferenced(&self) -> Vec<(&FileEntry, bool)> {
        let listing = self.listing();
        let [exact, lower] = &*self.named.lock();
        let query = self
            .scope
            .root()
            .query()
            .filter(|_| self.scope.root().scheme() != "file");
        let unnamed = listing
            .iter()
            .filter(|file| !exact.contains(&hash((&file.path, query))));
        unnamed
            .map(|file| (file, lower.contains(&hash(file.path.to_lowercase()))))
            .collect()
    }

    /// Pays for work. Once credit has run out, it stays out.
    pub(crate) fn spend(&self, units: i64) {
        let _ = self.credit.fetch_update(Relaxed, Relaxed, |credit| {
            (credit >= 0).then(|| credit.saturating_sub(units))
        });
    }

    pub(crate) fn is_exhausted(&self) -> bool {
        self.credit.load(Relaxed) < 0
    }

    pub(crate) fn advance(&self, change: impl FnOnce(&mut Progress)) -> Progress {
        let mut progress = self.progress.lock();
        change(&mut progress);
        *progress
    }
}

impl<'a> File<'a> {
    /// Its path from the root's folder, or its redacted URL.
    pub(crate) fn name(&self) -> String {
        self.files.scope.relative(&self.url)
    }

    pub(crate) fn is_root(&self) -> bool {
        self.url == *self.files.scope.root()
    }

    /// Whether it is the tileset at the top of a `.3tz`.
    pub(crate) fn heads_a_package(&self) -> bool {
        let path = self.url.path().to_ascii_lowercase();
        path.ends_with(".3tz/tileset.json")
    }

    /// Its bytes as the standard wants JSON, if they have a byte order mark or are UTF-16.
    pub(crate) fn recoded(&self) -> Option<Vec<u8>> {
        let text = tegel_tileset::unmarked_utf8(&self.bytes);
        (*text != *self.bytes).then(|| text.into_owned())
    }

    /// The `path` of an issue at `pointer` in this file.
    pub(crate) fn path(&self, pointer: &str) -> String {
        match (self.is_root(), pointer) {
            (true, "") => "/".into(),
            (true, _) => pointer.into(),
            (false, "") => self.name(),
            (false, _) => format!("{}#{pointer}", self.name()),
        }
    }

    /// Reads a URI that is written in this file.
    pub(crate) fn follow(&self, uri: &str) -> tegel_fetch::Result<File<'a>> {
        self.files.read(tegel_fetch::resolve(&self.url, uri)?)
    }

    /// [`Self::follow`] as the content decoders want it.
    pub(crate) fn resolver(&self) -> impl FnMut(&str) -> Result<Vec<u8>, String> + use<'_, 'a> {
        |uri| {
            self.follow(uri)
                .map(|file| file.bytes.into())
                .map_err(|error| error.message)
        }
    }
}
