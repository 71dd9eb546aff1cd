//! Following the disk: the project's file, each layer's source and style, and the tiles it has shown.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::Studio;
use super::layers::LiveLayer;
use crate::api::LayerId;
use crate::lookout::{Change, Changes, Lookout};
use crate::{Problem, Result, compose};

#[derive(Default)]
pub(super) struct Disk {
    /// Started when there is first something to watch.
    lookout: Option<Result<Lookout>>,
    watched: BTreeSet<PathBuf>,
    /// The local files of the tiles that each layer has shown, or failed to, by their URIs.
    tiles: HashMap<LayerId, HashMap<String, Option<PathBuf>>>,
}

impl LiveLayer {
    /// The file that the layer is read from. A composition is read from the project instead.
    fn source_file(&self) -> Option<PathBuf> {
        let path = self.input.path()?;
        let root = self
            .opened
            .as_ref()
            .and_then(|opened| opened.source.scope()?.path());
        match self.input.composition() {
            // Its contents may be in a package.
            Some(_) => Some(path.to_owned()),
            None if path.is_dir() => Some(path.join("tileset.json")),
            None => Some(root.unwrap_or_else(|| path.to_owned())),
        }
    }

    fn style_file(&self) -> Option<PathBuf> {
        self.settings.style_file.as_ref().map(PathBuf::from)
    }
}

impl Studio {
    /// Watches the files that the project and its layers depend on now.
    pub(super) fn watch_files(&mut self) {
        self.note_tile_files();
        let own = self
            .layers
            .iter()
            .flat_map(|layer| [layer.source_file(), layer.style_file()]);
        let tiles = self
            .disk
            .tiles
            .values()
            .flat_map(|files| files.values().cloned());
        let project = self.project.path().map(Path::to_owned);
        let files: BTreeSet<_> = own.chain(tiles).chain([project]).flatten().collect();
        if files == self.disk.watched {
            return;
        }
        if self.disk.lookout.is_none() {
            let mailbox = self.mailbox.clone();
            let lookout = Lookout::start(move |changes| {
                mailbox.post(|studio| studio.reporting(|studio| studio.follow_disk(&changes?)));
            });
            self.reporting(|_| lookout.as_ref().map(drop).map_err(Problem::clone));
            self.disk.lookout = Some(lookout);
        }
        if let Some(Ok(lookout)) = &self.disk.lookout {
            lookout.watch(files.clone());
        }
        self.disk.watched = files;
    }

    fn note_tile_files(&mut self) {
        let mut earlier = std::mem::take(&mut self.disk.tiles);
        for layer in &self.layers {
            let scope = layer
                .opened
                .as_ref()
                .and_then(|opened| opened.source.scope());
            let Some(scope) = scope.filter(|scope| scope.root().scheme() == "file") else {
                continue;
            };
            let (mapper, mut files) = (
                &layer.stream.mapper,
                earlier.remove(&layer.id).unwrap_or_default(),
            );
            let reached = mapper
                .shown()
                .iter()
                .copied()
                .chain(mapper.failures().map(|(tile, _)| tile));
            // An ancestor's content may be the external tileset that the tile is in.
            let tiles: HashSet<_> = reached
                .flat_map(|tile| mapper.tree().ancestors(tile).chain([tile]))
                .collect();
            for uri in tiles
                .into_iter()
                .flat_map(|tile| mapper.tree().content_uris(tile))
            {
                files.entry(uri).or_insert_with_key(|uri| {
                    let path = scope
                        .resolve(uri)
                        .ok()
                        .filter(|url| url.scheme() == "file")?
                        .to_file_path()
                        .ok()?;
                    Some(
                        path.ancestors()
                            .find(|package| package.is_file())
                            .unwrap_or(&path)
                            .to_owned(),
                    )
                });
            }
            self.disk.tiles.insert(layer.id, files);
        }
    }

    fn follow_disk(&mut self, changes: &Changes) -> Result<()> {
        let change_of = |file: Option<PathBuf>| changes.get(&file?).copied();
        match change_of(self.project.path().map(Path::to_owned)) {
            Some(Change::Written) if self.project.changed_elsewhere()? => {
                self.reporting(Self::follow_project)
            }
            Some(Change::Replaced) => self.reporting(Self::reopen_project),
            _ => {}
        }
        for id in self.layers.iter().map(|layer| layer.id).collect::<Vec<_>>() {
            let layer = self.layer(id)?;
            let (source, style) = (
                change_of(layer.source_file()),
                change_of(layer.style_file()),
            );
            if style.is_some_and(|change| change != Change::Removed) {
                self.reporting(|studio| studio.reload_style(id));
            }
            let files = self
                .disk
                .tiles
                .get(&id)
                .into_iter()
                .flat_map(HashMap::values)
                .flatten();
            let written = files.filter(|file| {
                changes
                    .get(*file)
                    .is_some_and(|&change| change != Change::Removed)
            });
            match written.cloned().collect::<BTreeSet<_>>() {
                written if !written.is_empty() => self.reload_once_whole(id, written),
                _ if source.is_some() => self.reload_layer(id)?,
                _ => {}
            }
        }
        Ok(())
    }

    /// A tile that fails to load leaves a gap, so its file is read to the end before the layer reloads.
    fn reload_once_whole(&mut self, id: LayerId, files: BTreeSet<PathBuf>) {
        let (fetcher, mailbox) = (self.opener.fetcher.clone(), self.mailbox.clone());
        let check = move |file: &PathBuf| {
            let scope = fetcher.open_path(file)?;
            compose::read_whole(&scope, scope.root(), Default::default()).map(drop)
        };
        self.loading.runtime.spawn_blocking(move || {
            let whole = Problem::contain(|| files.iter().try_for_each(check)).map_err(|problem| {
                problem.help("the layer stays as it was until the file is whole")
            });
            mailbox.post(move |studio| {
                if studio.layer(id).is_ok() {
                    studio.reporting(|studio| whole.and_then(|()| studio.reload_layer(id)));
                }
            });
        });
    }
}
