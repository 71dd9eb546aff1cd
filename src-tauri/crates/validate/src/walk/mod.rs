//! A parallel walk over every tile: explicit, implicit and external.
//!
//! Children are finished before their parent's contents are read, so a thread holds one tile's
//! contents at a time, and only small summaries wait for their parents.

mod document;
mod implicit;
mod placed;

use rayon::prelude::*;
use tegel_tileset::{ImplicitTiling, Tile, Tileset, is_tileset_json};

pub(crate) use self::{
    document::{Document, overrides},
    placed::{Placed, Slot},
};
use crate::{
    Code, Error,
    files::{File, Files, is_unfollowed},
    spec::{Finding, Log, Survey, check_tileset},
};

/// Deeper trees are refused rather than followed to the end of the stack.
pub(crate) const MAX_DEPTH: usize = 512;
const STACK_BYTES: usize = 256 << 20;
/// Threads mostly wait when the tileset is on a server.
const THREADS_FOR_A_SERVER: usize = 8;

/// What a tile's content turned out to be.
pub(crate) enum Loaded<V: Visitor + ?Sized> {
    Content(V::Content),
    Tileset(V::Tile),
    /// It was reported as an obstacle.
    Failed,
}

/// Something that keeps the walk from a part of the tileset.
pub(crate) struct Obstacle<'a> {
    /// The file that the finding's pointer is in.
    pub(crate) file: &'a File<'a>,
    pub(crate) tile: Option<&'a Placed<'a>>,
    pub(crate) finding: Finding,
    /// Why a file could not be read, where that is the matter.
    pub(crate) cause: Option<tegel_fetch::Error>,
}

impl Obstacle<'_> {
    /// Whether it is a missing content or a link that is left alone, rather than a fault that hides tiles.
    pub(crate) fn is_absence(&self) -> bool {
        let Finding {
            code,
            severity,
            message,
            ..
        } = &self.finding;
        let is_missing = *code == Code::IoError
            && self
                .cause
                .as_ref()
                .is_some_and(|cause| !cause.is_transient());
        is_missing
            || is_unfollowed(message)
            || (*code, *severity) == (Code::NotChecked, crate::Severity::Warning)
    }
}

impl From<Obstacle<'_>> for Error {
    fn from(obstacle: Obstacle) -> Self {
        let damaged = || Self::Damaged {
            place: tegel_fetch::redact(&obstacle.file.url),
            message: obstacle.finding.message,
        };
        obstacle.cause.map_or_else(damaged, Self::Unreadable)
    }
}

pub(crate) trait Visitor: Sync {
    /// What a content gives its tile.
    type Content: Send;
    /// What a tile gives its parent.
    type Tile: Send;

    /// A tileset JSON, before it is parsed; `link` is the tile that refers to it.
    fn open(&self, file: &File, _link: Option<&Placed>) -> Survey {
        check_tileset(file, &Log::new(&drop))
    }

    /// A chance to change a tileset before it is walked.
    fn prepare(&self, _tileset: &mut Tileset, _file: &File) {}

    /// A subtree file of the implicit tree at `root`, before it is parsed.
    fn subtree(&self, _root: &Placed, _tiling: &ImplicitTiling, _file: &File) {}

    fn content(&self, tile: &Placed, slot: &Slot, file: &File) -> Self::Content;

    /// A content that a sparse grid does without.
    fn vacancy(&self, _tile: &Placed, _slot: &Slot) {}

    /// A tile, with what each of its slots and children gave.
    fn tile(
        &self,
        tile: &Placed,
        contents: Vec<Loaded<Self>>,
        children: Vec<Self::Tile>,
    ) -> Self::Tile;

    /// A tileset JSON, after all its tiles.
    fn close(&self, _document: &Document, root: Self::Tile) -> Self::Tile {
        root
    }

    fn obstacle(&self, obstacle: Obstacle);
}

/// Walks the tileset in `root`. Gives nothing if that cannot be parsed.
pub(crate) fn walk<V: Visitor>(
    files: &Files,
    root: &File,
    visitor: &V,
) -> Result<Option<V::Tile>, Error> {
    let least = if root.url.scheme() == "file" {
        1
    } else {
        THREADS_FOR_A_SERVER
    };
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(rayon::current_num_threads().max(least))
        .stack_size(STACK_BYTES)
        .build();
    let walker = Walker { files, visitor };
    let summary = pool
        .map_err(|error| Error::Threads(error.to_string()))?
        .install(|| walker.document(root, None));
    if files.observer.cancelled() {
        return Err(Error::Cancelled);
    }
    if files.is_exhausted() {
        let message = "the walk was stopped: the tileset names far more tiles and files than it holds; check its availability and its external tilesets";
        visitor.obstacle(Obstacle {
            file: root,
            tile: None,
            finding: Finding::new(Code::ValidationIncomplete, "", message),
            cause: None,
        });
    }
    Ok(summary)
}

struct Walker<'a, V> {
    files: &'a Files<'a>,
    visitor: &'a V,
}

impl<V: Visitor> Walker<'_, V> {
    fn blocked(&self, tile: &Placed, finding: Finding, cause: Option<tegel_fetch::Error>) {
        self.visitor.obstacle(Obstacle {
            file: &tile.document.file,
            tile: Some(tile),
            finding,
            cause,
        });
    }

    fn document(&self, file: &File, link: Option<(&Placed, &Slot)>) -> Option<V::Tile> {
        let survey = self.visitor.open(file, link.map(|(tile, _)| tile));
        let mut tileset = match Tileset::parse(&file.bytes) {
            Ok(tileset) => tileset,
            Err(error) => {
                let finding = match survey.is_sound {
                    true => {
                        Finding::new(Code::ValidationIncomplete, &error.path, error.to_string())
                    }
                    false => Finding::new(
                        Code::NotChecked,
                        &error.path,
                        format!("no contents were read, because {error}"),
                    )
                    .severity(crate::Severity::Info),
                };
                self.visitor.obstacle(Obstacle {
                    file,
                    tile: link.map(|(tile, _)| tile),
                    finding,
                    cause: None,
                });
                return None;
            }
        };
        self.visitor.prepare(&mut tileset, file);
        let (mut is_sparse, mut grid_fault) = (false, None);
        tileset.root.walk_mut(|tile| {
            if let Some(grid) = &tile.grid {
                is_sparse |= grid.sparse;
                self.files
                    .spend(i64::from(grid.columns).saturating_mul(grid.rows.into()));
                grid_fault = (!self.files.is_exhausted())
                    .then(|| tile.expand_grid().err())
                    .flatten()
                    .or(grid_fault.take());
            }
        });
        let document = Document::new(file.clone(), tileset, survey, link, is_sparse);
        let root = Placed::root(&document);
        if let Some(message) = grid_fault {
            self.blocked(
                &root,
                Finding::new(Code::ValidationIncomplete, "", message),
                None,
            );
        }
        self.files.advance(|progress| progress.found += 1);
        let summary = self.explicit(&root);
        Some(self.visitor.close(&document, summary))
    }

    fn explicit(&self, tile: &Placed) -> V::Tile {
        let children = match &tile.source.implicit_tiling {
            Some(tiling) => self.implicit_tree(tile, tiling).into_iter().collect(),
            None => self.children(tile, &tile.source.children, |index, child: &Tile| {
                Some(self.explicit(&tile.explicit_child(index, child)))
            }),
        };
        self.finish(tile, children)
    }

    fn children<T: Sync>(
        &self,
        tile: &Placed,
        items: &[T],
        visit: impl Fn(usize, &T) -> Option<V::Tile> + Sync,
    ) -> Vec<V::Tile> {
        if items.is_empty() || !self.may_descend(tile) {
            return Vec::new();
        }
        self.files.spend(items.len() as i64);
        self.files.advance(|progress| progress.found += items.len());
        items
            .par_iter()
            .enumerate()
            .filter(|_| !self.is_stopped())
            .filter_map(|(index, item)| visit(index, item))
            .collect()
    }

    fn is_stopped(&self) -> bool {
        self.files.is_exhausted() || self.files.observer.cancelled()
    }

    fn may_descend(&self, tile: &Placed) -> bool {
        if tile.depth >= MAX_DEPTH {
            let message = format!(
                "the tree is more than {MAX_DEPTH} levels deep, and is not followed further"
            );
            self.blocked(
                tile,
                Finding::new(Code::ValidationIncomplete, tile.pointer(), message),
                None,
            );
        }
        tile.depth < MAX_DEPTH && !self.is_stopped()
    }

    fn finish(&self, tile: &Placed, children: Vec<V::Tile>) -> V::Tile {
        let contents = tile
            .slots
            .iter()
            .map(|slot| self.load(tile, slot).unwrap_or(Loaded::Failed))
            .collect();
        let summary = self.visitor.tile(tile, contents, children);
        if !tile.is_template() {
            self.files
                .observer
                .progress(self.files.advance(|progress| progress.tiles += 1));
        }
        summary
    }

    fn load(&self, tile: &Placed, slot: &Slot) -> Option<Loaded<V>> {
        let pointer = || tile.slot_pointer(slot) + "/uri";
        if let Some(url) = self.files.left_alone(&tile.document.file, &slot.uri) {
            let message =
                format!("the remote link {url} is unchecked: it was neither read nor copied");
            let finding = Finding::new(Code::NotChecked, pointer(), message);
            self.blocked(tile, finding.severity(crate::Severity::Warning), None);
            return None;
        }
        let file = match (!self.is_stopped()).then(|| tile.document.file.follow(&slot.uri))? {
            Ok(file) => file,
            Err(error) if error.is_not_found() && tile.document.is_sparse => {
                self.visitor.vacancy(tile, slot);
                return None;
            }
            Err(error) => {
                self.blocked(
                    tile,
                    Finding::new(
                        Code::IoError,
                        pointer(),
                        format!("the content cannot be read: {error}"),
                    ),
                    Some(error),
                );
                return None;
            }
        };
        if !is_tileset_json(&file.bytes) {
            self.files.advance(|progress| progress.contents += 1);
            return Some(Loaded::Content(self.visitor.content(tile, slot, &file)));
        }
        if tile
            .ancestry()
            .any(|above| above.document.file.url == file.url)
        {
            self.blocked(
                tile,
                Finding::new(
                    Code::ExternalTilesetCycle,
                    pointer(),
                    format!("{} includes itself", file.name()),
                ),
                None,
            );
            return None;
        }
        self.may_descend(tile)
            .then(|| self.document(&file, Some((tile, slot))))?
            .map(Loaded::Tileset)
    }
}
