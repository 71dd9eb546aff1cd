//! The tiles of a layer as a viewer walks them: an arena in world space, expanded on demand.

mod document;
mod expand;
mod frame;
mod inspect;
mod link;
mod search;

use std::num::NonZeroU32;
use std::sync::Arc;

use glam::DMat4;
use tegel_geo::WorldVolume;

use document::Document;
pub use frame::{LayerFrame, PointMapping};
pub use inspect::{Granularity, Metadata};
pub use link::{Awaited, LinkError};
pub use search::Lookup;

use crate::{BoundingVolume, Refine, Subtree, TileCoord, Tileset, UpAxis};

/// A tile's place in the arena. It is given to another tile once this one has been pruned, so keep
/// a [path](TileTree::path) to name a tile for longer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TileId(NonZeroU32);

impl TileId {
    /// A small number for indexing side tables; below [`TileTree::capacity`].
    #[inline]
    pub fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

/// What a traversal needs to know of a tile.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Node {
    /// The volume, in world space.
    pub volume: WorldVolume,
    /// The geometric error in metres, scaled by the tile's transform.
    pub error: f64,
    /// Metres within which the tile refines whatever its error: the reach of a distance band.
    pub reach: f64,
    /// The refinement, own or inherited.
    pub refine: Refine,
    /// Whether it has contents to load.
    pub has_content: bool,
    /// Whether it has children, made yet or not.
    pub has_children: bool,
    /// Whether external tilesets hang from it.
    pub is_link: bool,
    /// Whether it is the root of a subtree below the first.
    pub starts_subtree: bool,
    /// What must be loaded before its contents and children are known.
    pub awaits: Option<Awaited>,
    /// Further volumes, which few tiles have.
    pub limits: Option<Box<Limits>>,
    /// The first child, once the tile is [expanded](TileTree::expand).
    pub first_child: Option<TileId>,
    /// The parent's next child.
    pub next_sibling: Option<TileId>,
}

/// A tile's further volumes, in world space.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Limits {
    /// The viewer request volume.
    pub request: Option<WorldVolume>,
    /// The volume of the tile's only content.
    pub content: Option<WorldVolume>,
    /// The volume that a subtree's root had before its metadata gave it another.
    pub derived: Option<WorldVolume>,
}

/// Where a tile comes from, within the explicit tile that [`Place::tile`] names.
#[derive(Clone, Debug)]
enum Origin {
    Explicit,
    /// `subtree` is absent until it has been loaded.
    Implicit {
        coord: TileCoord,
        subtree: Option<Arc<Subtree>>,
    },
    /// `span` × `span` cells of a grid. Blocks let a traversal skip most of a large grid.
    Block {
        first: [u32; 2],
        span: u64,
    },
    /// A grid's cell, as one of its distance bands has it.
    Cell {
        cell: [u32; 2],
        band: usize,
    },
}

/// All that a tile is derived from.
#[derive(Clone, Debug)]
struct Place {
    document: Arc<Document>,
    tile: usize,
    origin: Origin,
    /// From the explicit tile's frame to the layer's.
    transform: DMat4,
    /// The refinement of the explicit tile, own or inherited.
    refine: Refine,
    parent: Option<TileId>,
    /// The last number of the tile's path.
    step: usize,
    depth: u32,
}

/// Every known tile of a layer: its tilesets, their external tilesets, and their implicit tiles.
///
/// Methods that take a [`TileId`] expect one that has not been pruned.
#[derive(Debug, Default)]
pub struct TileTree {
    nodes: Vec<Node>,
    /// `None` marks a free slot.
    places: Vec<Option<Place>>,
    free: Vec<TileId>,
}

impl TileTree {
    /// Adds a tileset and returns its root. `name` is its file's name, such as `tileset.json`, by
    /// which a reference back to it is recognised; other URIs are relative to that file's folder.
    pub fn add_root(&mut self, tileset: Tileset, name: &str, frame: LayerFrame) -> TileId {
        let document = Arc::new(Document::new(tileset, name.into(), frame, None));
        self.insert(Place::root(document, None))
    }

    /// The number of tiles that exist now.
    pub fn len(&self) -> usize {
        self.nodes.len() - self.free.len()
    }

    /// Whether there is no tile.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// One more than the largest [`TileId::index`].
    #[inline]
    pub fn capacity(&self) -> usize {
        self.nodes.len()
    }

    /// What a traversal needs to know of a tile.
    #[inline]
    pub fn node(&self, id: TileId) -> &Node {
        &self.nodes[id.index()]
    }

    /// Whether `id` names a tile now.
    pub fn contains(&self, id: TileId) -> bool {
        self.places.get(id.index()).is_some_and(Option::is_some)
    }

    /// The tile with this [index](TileId::index), if there is one.
    pub fn tile_at(&self, index: usize) -> Option<TileId> {
        let id = TileId(NonZeroU32::new(u32::try_from(index).ok()?.checked_add(1)?)?);
        self.contains(id).then_some(id)
    }

    fn place(&self, id: TileId) -> &Place {
        self.places[id.index()]
            .as_ref()
            .expect("the tile has been pruned")
    }

    /// The tile's parent.
    pub fn parent(&self, id: TileId) -> Option<TileId> {
        self.place(id).parent
    }

    /// The tile's ancestors, nearest first.
    pub fn ancestors(&self, id: TileId) -> impl Iterator<Item = TileId> + '_ {
        std::iter::successors(self.parent(id), |&id| self.parent(id))
    }

    /// The children that have been made; see [`expand`](Self::expand).
    pub fn children(&self, id: TileId) -> impl Iterator<Item = TileId> + '_ {
        std::iter::successors(self.node(id).first_child, |&id| self.node(id).next_sibling)
    }

    /// The number of ancestors.
    pub fn depth(&self, id: TileId) -> u32 {
        self.place(id).depth
    }

    /// The up axis of the tile's glTF content, which each tileset states for itself.
    pub fn up_axis(&self, id: TileId) -> UpAxis {
        self.place(id)
            .document
            .header
            .asset
            .gltf_up_axis
            .unwrap_or_default()
    }

    /// The tile's volume in world space, in the shape that the tileset gives it.
    pub fn volume(&self, id: TileId) -> BoundingVolume {
        let place = self.place(id);
        place.in_world(&place.volume())
    }

    /// From the frame of the tile's content to the world.
    pub fn transform(&self, id: TileId) -> DMat4 {
        let place = self.place(id);
        let around = place.volume().transformed(&place.transform);
        place.document.frame.near(&around) * place.transform * place.content_offset()
    }

    /// The error in drawing nothing of the tileset that holds this tile, scaled as the tile's own.
    pub fn tileset_error(&self, id: TileId) -> f64 {
        let place = self.place(id);
        place.document.header.geometric_error * place.scale()
    }

    /// Makes the tile's children, unless they exist, and returns the first.
    pub fn expand(&mut self, id: TileId) -> Option<TileId> {
        let node = self.node(id);
        if node.first_child.is_none() && node.has_children {
            let mut last = None;
            for place in self.place(id).children(id) {
                last = Some(self.append(id, last, place));
            }
        }
        self.node(id).first_child
    }

    fn append(&mut self, parent: TileId, last: Option<TileId>, place: Place) -> TileId {
        let id = self.insert(place);
        match last {
            Some(last) => self.nodes[last.index()].next_sibling = Some(id),
            None => self.nodes[parent.index()].first_child = Some(id),
        }
        id
    }

    fn insert(&mut self, place: Place) -> TileId {
        let node = place.node();
        if let Some(id) = self.free.pop() {
            (self.nodes[id.index()], self.places[id.index()]) = (node, Some(place));
            return id;
        }
        let id = TileId(NonZeroU32::MIN.saturating_add(self.nodes.len() as u32));
        self.nodes.push(node);
        self.places.push(Some(place));
        id
    }

    /// The tiles below `id` that exist now, parents first.
    pub fn descendants(&self, id: TileId) -> Vec<TileId> {
        let mut found: Vec<TileId> = self.children(id).collect();
        let mut next = 0;
        while let Some(&tile) = found.get(next) {
            found.extend(self.children(tile));
            next += 1;
        }
        found
    }

    /// Forgets every tile below `id`, with the subtrees and external tilesets that they hold.
    pub fn prune(&mut self, id: TileId) {
        for tile in self.descendants(id).into_iter().rev() {
            self.places[tile.index()] = None;
            self.free.push(tile);
        }
        self.refresh(id);
        self.nodes[id.index()].first_child = None;
    }

    /// Forgets a root and all below it.
    pub fn remove_root(&mut self, root: TileId) {
        self.prune(root);
        self.places[root.index()] = None;
        self.free.push(root);
    }

    /// Derives the node again, keeping its place among its relatives.
    fn refresh(&mut self, id: TileId) {
        let Node {
            first_child,
            next_sibling,
            ..
        } = *self.node(id);
        self.nodes[id.index()] = Node {
            first_child,
            next_sibling,
            ..self.place(id).node()
        };
    }
}
