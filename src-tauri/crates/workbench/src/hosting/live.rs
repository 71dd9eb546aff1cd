//! A project's layers, laid out as their export would be, with tiles cooked as they are asked for.

use std::sync::Arc;

use parking_lot::Mutex;
use tegel_sources::Source;

use super::{Folder, ROOT, Resource, Site, encoded};
use crate::export::{self, Layout, Part};
use crate::opening::{Opened, Opener};
use crate::runtime::runtime;
use crate::{Problem, Result, Watch};

type Parts = Box<dyn Fn() -> Result<Vec<Part>> + Send + Sync>;

pub(super) struct Live {
    parts: Parts,
    opener: Opener,
    /// The layers as they were when a viewer last asked for the root.
    latest: Mutex<Arc<Edition>>,
}

struct Edition {
    /// The joining root, and copies of the layers that are gathered from several places.
    written: tempfile::TempDir,
    /// The other layers, by the start of their paths.
    mounts: Vec<(String, Box<dyn Site>)>,
}

impl Live {
    pub fn open(parts: Parts, opener: Opener, watch: &Watch) -> Result<Self> {
        let latest = Mutex::new(Arc::new(Edition::new(&parts()?, &opener, watch)?));
        Ok(Self {
            parts,
            opener,
            latest,
        })
    }
}

impl Site for Live {
    fn find(&self, path: &str) -> Result<Option<Resource>> {
        // A layer that does not open now, as with a half-written source, leaves the last good edition.
        if path == ROOT
            && let Ok(edition) = (self.parts)()
                .and_then(|parts| Edition::new(&parts, &self.opener, &Watch::default()))
        {
            *self.latest.lock() = Arc::new(edition);
        }
        let edition = self.latest.lock().clone();
        let mut mounts = edition.mounts.iter();
        match mounts.find_map(|(start, site)| Some((site, path.strip_prefix(start.as_str())?))) {
            Some((site, rest)) => site.find(rest),
            None => Folder(edition.written.path().to_owned()).find(path),
        }
    }
}

impl Edition {
    fn new(parts: &[Part], opener: &Opener, watch: &Watch) -> Result<Self> {
        if parts.is_empty() {
            return Err(
                Problem::new("there is nothing to serve").help("add a layer, or make one visible")
            );
        }
        let layout = Layout::open(parts, opener, watch)?;
        let written = tempfile::tempdir()
            .map_err(|error| Problem::unwritable(&std::env::temp_dir(), &error))?;
        let mut mounts: Vec<(_, Box<dyn Site>)> = Vec::new();
        for ((part, opened), name) in parts.iter().zip(&layout.opened).zip(&layout.names) {
            if let Some(mount) = Mount::of(part, opened) {
                mounts.push((name.clone(), Box::new(mount)));
            } else {
                export::copy(part, opened, opener, &written.path().join(name), watch)
                    .map_err(|problem| problem.at(&part.name))?;
            }
        }
        layout.write_root(written.path())?;
        Ok(Self { written, mounts })
    }
}

/// A layer that is served from where it is.
struct Mount {
    source: Arc<dyn Source>,
    /// Where it is a plain file on disk, the folder that holds it.
    folder: Option<Folder>,
}

impl Mount {
    fn of(part: &Part, opened: &Opened) -> Option<Self> {
        let source = opened.source.clone();
        let file = source.scope().and_then(tegel_fetch::Scope::path);
        (source.tiling().is_some() || export::is_plain(part, opened)).then(|| Self {
            folder: file.as_deref().map(Folder::beside),
            source,
        })
    }
}

impl Site for Mount {
    fn find(&self, path: &str) -> Result<Option<Resource>> {
        let url = match (path, &self.folder) {
            (ROOT, _) => self.source.root().clone(),
            (_, Some(folder)) => return folder.find(path),
            (_, None) => tegel_fetch::resolve(self.source.root(), &encoded(path))?,
        };
        match runtime()?.block_on(self.source.read(&url)) {
            Err(error) if error.is_not_found() => Ok(None),
            reply => Ok(Some(Resource::Bytes(reply?.bytes))),
        }
    }
}
