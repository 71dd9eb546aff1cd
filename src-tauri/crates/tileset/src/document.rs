//! A tileset as its JSON states it: nested tiles in their own frames, with nothing derived.

use std::ops::{Deref, DerefMut};

use glam::DMat4;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{BoundingVolume, ImplicitTiling};

/// A JSON object whose keys keep their order.
pub type JsonObject = serde_json::Map<String, Value>;

/// One tileset JSON.
#[derive(Clone, Debug, PartialEq)]
pub struct Tileset {
    /// Version and conventions.
    pub asset: Asset,
    /// Metres of error in drawing nothing of this tileset.
    pub geometric_error: f64,
    /// The root tile.
    pub root: Tile,
    /// The embedded metadata schema; [`Schema::from_json`](crate::Schema::from_json) reads it.
    pub schema: Option<Value>,
    /// Where the schema is, if it is not embedded.
    pub schema_uri: Option<String>,
    /// Metadata of the tileset as a whole.
    pub metadata: Option<MetadataEntity>,
    /// Metadata that contents refer to by index.
    pub groups: Vec<MetadataEntity>,
    /// `extensionsUsed`. Those that the model's own fields imply are added on writing.
    pub extensions_used: Vec<String>,
    /// `extensionsRequired`, completed in the same way.
    pub extensions_required: Vec<String>,
    /// Every other member (`extras`, `extensions`, `properties`, `statistics`), written back as is.
    pub other: JsonObject,
}

impl Tileset {
    /// A 3D Tiles 1.1 tileset around `root`.
    pub fn new(geometric_error: f64, root: Tile) -> Self {
        Self {
            asset: Asset::default(),
            geometric_error,
            root,
            schema: None,
            schema_uri: None,
            metadata: None,
            groups: Vec::new(),
            extensions_used: Vec::new(),
            extensions_required: Vec::new(),
            other: JsonObject::new(),
        }
    }

    /// The tile at a path such as `/root/children/2`.
    pub fn tile(&self, path: &str) -> Option<&Tile> {
        child_indices(path)?
            .into_iter()
            .try_fold(&self.root, |tile, i| tile.children.get(i))
    }
}

/// The steps of a path such as `/root/children/2/children/0`. The short form `2/0` is read too.
pub fn child_indices(path: &str) -> Option<Vec<usize>> {
    let mut steps = path.split('/').filter(|step| !step.is_empty()).peekable();
    let rooted = steps.next_if_eq(&"root").is_some();
    let indices: Vec<usize> = steps
        .filter(|&step| step != "children")
        .map(|step| step.parse().ok())
        .collect::<Option<_>>()?;
    (rooted || !indices.is_empty()).then_some(indices)
}

/// The path of the tile reached from the root by these child indices.
pub fn tile_path(indices: impl IntoIterator<Item = usize>) -> String {
    let mut path = String::from("/root");
    for index in indices {
        path.push_str("/children/");
        path.push_str(&index.to_string());
    }
    path
}

/// The `asset` member of a tileset.
#[derive(Clone, Debug, PartialEq)]
pub struct Asset {
    /// The 3D Tiles version.
    pub version: String,
    /// The up axis of glTF content, where the tileset states one.
    pub gltf_up_axis: Option<UpAxis>,
    /// Every other member, such as `generator` and `tilesetVersion`.
    pub other: JsonObject,
}

impl Default for Asset {
    fn default() -> Self {
        Self {
            version: "1.1".into(),
            gltf_up_axis: None,
            other: JsonObject::new(),
        }
    }
}

/// The axis that points up in glTF content.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum UpAxis {
    /// X is up.
    X,
    /// Y is up, as glTF prescribes.
    #[default]
    Y,
    /// Z is up already.
    Z,
}

/// How a tile's children add detail.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum Refine {
    /// The children are drawn with the tile.
    Add,
    /// The children are drawn instead of the tile.
    #[default]
    Replace,
}

/// A tile and its descendants.
#[derive(Clone, Debug, PartialEq)]
pub struct Tile {
    /// Encloses the tile's content and that of its descendants.
    pub bounding_volume: BoundingVolume,
    /// The tile is only drawn while the viewer is inside this volume.
    pub viewer_request_volume: Option<BoundingVolume>,
    /// Metres of error in drawing this tile without its children. A valid tile has one.
    pub geometric_error: Option<f64>,
    /// Inherited from the parent when absent.
    pub refine: Option<Refine>,
    /// From this tile's frame to its parent's.
    pub transform: Option<DMat4>,
    /// The contents. With `implicit_tiling` or `grid`, their URIs are templates.
    pub contents: Vec<TileContent>,
    /// The tile's metadata.
    pub metadata: Option<MetadataEntity>,
    /// Makes this tile the root of an implicit quadtree or octree.
    pub implicit_tiling: Option<ImplicitTiling>,
    /// Divides this tile into equal cells (`TEGEL_uniform_grid`).
    pub grid: Option<UniformGrid>,
    /// Templates that take over from the first content's at deeper implicit levels
    /// (`TEGEL_level_sources`).
    pub level_sources: Vec<LevelSource>,
    /// The explicit children.
    pub children: Children,
    /// Every other member (`extras`, `extensions`), written back as is.
    pub other: JsonObject,
}

impl Tile {
    /// A tile without content or children.
    pub fn new(bounding_volume: BoundingVolume, geometric_error: f64) -> Self {
        Self {
            bounding_volume,
            viewer_request_volume: None,
            geometric_error: Some(geometric_error),
            refine: None,
            transform: None,
            contents: Vec::new(),
            metadata: None,
            implicit_tiling: None,
            grid: None,
            level_sources: Vec::new(),
            children: Children::default(),
            other: JsonObject::new(),
        }
    }

    /// Adds a content.
    pub fn with_content(mut self, uri: impl Into<String>) -> Self {
        self.contents.push(TileContent::new(uri));
        self
    }

    /// Adds a child.
    pub fn with_child(mut self, child: Tile) -> Self {
        self.children.push(child);
        self
    }

    /// Sets the refinement.
    pub fn with_refine(mut self, refine: Refine) -> Self {
        self.refine = Some(refine);
        self
    }

    /// Sets the transform.
    pub fn with_transform(mut self, transform: DMat4) -> Self {
        self.transform = Some(transform);
        self
    }

    /// This tile and its explicit descendants, parents first, in document order.
    pub fn walk(&self) -> impl Iterator<Item = &Tile> {
        crate::parents_first(self, |tile| &tile.children)
    }

    /// Calls `edit` on this tile and its explicit descendants, parents first.
    pub fn walk_mut(&mut self, mut edit: impl FnMut(&mut Tile)) {
        let mut stack = vec![self];
        while let Some(tile) = stack.pop() {
            edit(tile);
            stack.extend(tile.children.iter_mut().rev());
        }
    }

    /// Its own volume, its request volume and those of its contents.
    pub fn volumes(&self) -> impl Iterator<Item = &BoundingVolume> {
        let contents = self.contents.iter();
        std::iter::once(&self.bounding_volume)
            .chain(&self.viewer_request_volume)
            .chain(contents.filter_map(|content| content.bounding_volume.as_ref()))
    }

    /// The same volumes, to edit.
    pub fn volumes_mut(&mut self) -> impl Iterator<Item = &mut BoundingVolume> {
        let contents = self.contents.iter_mut();
        std::iter::once(&mut self.bounding_volume)
            .chain(&mut self.viewer_request_volume)
            .chain(contents.filter_map(|content| content.bounding_volume.as_mut()))
    }

    /// A copy of this tile alone.
    pub fn without_children(&self) -> Self {
        Self {
            bounding_volume: self.bounding_volume,
            viewer_request_volume: self.viewer_request_volume,
            geometric_error: self.geometric_error,
            refine: self.refine,
            transform: self.transform,
            contents: self.contents.clone(),
            metadata: self.metadata.clone(),
            implicit_tiling: self.implicit_tiling.clone(),
            grid: self.grid.clone(),
            level_sources: self.level_sources.clone(),
            children: Children::default(),
            other: self.other.clone(),
        }
    }
}

/// A tile's children: a `Vec<Tile>` that clones and drops without recursion, however deep it is.
#[derive(Debug, Default, PartialEq)]
pub struct Children(Vec<Tile>);

impl Deref for Children {
    type Target = Vec<Tile>;
    fn deref(&self) -> &Vec<Tile> {
        &self.0
    }
}

impl DerefMut for Children {
    fn deref_mut(&mut self) -> &mut Vec<Tile> {
        &mut self.0
    }
}

impl From<Vec<Tile>> for Children {
    fn from(tiles: Vec<Tile>) -> Self {
        Self(tiles)
    }
}

impl FromIterator<Tile> for Children {
    fn from_iter<I: IntoIterator<Item = Tile>>(tiles: I) -> Self {
        Self(tiles.into_iter().collect())
    }
}

impl<'a> IntoIterator for &'a Children {
    type Item = &'a Tile;
    type IntoIter = std::slice::Iter<'a, Tile>;
    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}

impl Clone for Children {
    fn clone(&self) -> Self {
        let mut copy = Self::default();
        let mut stack = vec![(&self.0, &mut copy.0)];
        while let Some((from, to)) = stack.pop() {
            to.extend(from.iter().map(Tile::without_children));
            stack.extend(
                from.iter()
                    .zip(to)
                    .map(|(from, to)| (&from.children.0, &mut to.children.0)),
            );
        }
        copy
    }
}

impl Drop for Children {
    fn drop(&mut self) {
        while let Some(mut tile) = self.0.pop() {
            self.0.append(&mut tile.children.0);
        }
    }
}

/// A reference to a model, a point cloud or an external tileset.
#[derive(Clone, Debug, PartialEq)]
pub struct TileContent {
    /// Relative to the tileset JSON that holds the tile.
    pub uri: String,
    /// Encloses this content alone.
    pub bounding_volume: Option<BoundingVolume>,
    /// The content's metadata.
    pub metadata: Option<MetadataEntity>,
    /// An index into [`Tileset::groups`].
    pub group: Option<usize>,
    /// Every other member, written back as is.
    pub other: JsonObject,
}

impl TileContent {
    /// A content with only a URI.
    pub fn new(uri: impl Into<String>) -> Self {
        Self {
            uri: uri.into(),
            bounding_volume: None,
            metadata: None,
            group: None,
            other: JsonObject::new(),
        }
    }
}

/// Property values of one instance of a schema's class.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct MetadataEntity {
    /// The id of the class.
    pub class: String,
    /// The stored values, by property id.
    #[serde(default, skip_serializing_if = "JsonObject::is_empty")]
    pub properties: JsonObject,
    /// Every other member, written back as is.
    #[serde(flatten)]
    pub other: JsonObject,
}

/// A box or region divided into equal cells along its first two axes.
///
/// Templates may use `{x}` and `{y}` (column and row), and `{west}`, `{south}`, `{east}` and
/// `{north}` (the cell's bounds: frame units for a box, degrees for a region).
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct UniformGrid {
    /// Cells along the first axis.
    pub columns: u32,
    /// Cells along the second axis.
    pub rows: u32,
    /// A source for each distance. With none, every cell has the tile's contents.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub bands: Vec<DistanceBand>,
    /// Cells may lack content; a missing file is then no failure.
    #[serde(default)]
    pub sparse: bool,
    /// Each cell's content has its origin at the middle of the cell, at height 0. For boxes only.
    #[serde(default)]
    pub centred: bool,
}

/// The content that a grid's cells have up to some distance from the viewer.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DistanceBand {
    /// Metres within which this source is drawn, unless a nearer band applies.
    pub within: f64,
    /// The URI template.
    pub uri: String,
}

/// The content that an implicit tree has from some level on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct LevelSource {
    /// The first level with this source.
    pub from_level: u32,
    /// The URI template.
    pub uri: String,
}
