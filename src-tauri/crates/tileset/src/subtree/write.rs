//! Writes binary subtree files, with each tile's real volume and error as metadata.

use serde_json::{Value, json};

use super::{MAGIC, SubtreeError};
use crate::{BoundingVolume, ImplicitTiling, Subdivision, TileCoord};

/// Availability is held in memory bit by bit, so a subtree may span at most 2³⁰ child subtrees.
const MAX_BITS: u64 = 1 << 30;

/// A class for each kind of volume, so that the schemas of joined tilesets can be merged.
fn tile_class(has_regions: bool) -> &'static str {
    if has_regions { "tile" } else { "boxTile" }
}

/// An available tile of a subtree that is being written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SubtreeTile {
    /// Its place in the whole implicit tree.
    pub coord: TileCoord,
    /// Whether it has content.
    pub has_content: bool,
    /// Its real volume (a box or a region) and error. All of a subtree's tiles state these, or none.
    pub bounds: Option<(BoundingVolume, f64)>,
}

/// Collects the tiles and child subtrees of one subtree, in any order.
#[derive(Clone, Debug)]
pub struct SubtreeWriter {
    subdivision: Subdivision,
    levels: u32,
    root: TileCoord,
    tiles: Vec<SubtreeTile>,
    child_subtrees: Vec<TileCoord>,
}

impl SubtreeWriter {
    /// Starts the subtree whose root tile is `root`.
    pub fn new(tiling: &ImplicitTiling, root: TileCoord) -> Self {
        Self {
            subdivision: tiling.subdivision,
            levels: tiling.subtree_levels,
            root,
            tiles: Vec::new(),
            child_subtrees: Vec::new(),
        }
    }

    /// The [`Tileset::schema`](crate::Tileset::schema) that subtrees need whose tiles state volumes
    /// of the same kind as `volume`.
    pub fn schema(volume: &BoundingVolume) -> Value {
        let (count, semantic) = match volume {
            BoundingVolume::Region(_) => (6, "TILE_BOUNDING_REGION"),
            _ => (12, "TILE_BOUNDING_BOX"),
        };
        let class = tile_class(matches!(volume, BoundingVolume::Region(_)));
        json!({ "id": "tegel", "classes": { class: { "properties": {
            "volume": { "type": "SCALAR", "componentType": "FLOAT64", "array": true, "count": count, "semantic": semantic },
            "error": { "type": "SCALAR", "componentType": "FLOAT64", "semantic": "TILE_GEOMETRIC_ERROR" },
        } } } })
    }

    /// Marks a tile as available.
    pub fn add_tile(&mut self, tile: SubtreeTile) {
        self.tiles.push(tile);
    }

    /// Marks the subtree whose root tile is `coord` (in the whole tree) as available.
    pub fn add_child_subtree(&mut self, coord: TileCoord) {
        self.child_subtrees.push(coord);
    }

    /// The bytes of the `.subtree` file. Every tile's parent must have been added.
    pub fn finish(mut self) -> Result<Vec<u8>, SubtreeError> {
        let (subdivision, root) = (self.subdivision, self.root);
        let child_count = subdivision.tiles_in_level(self.levels);
        if child_count > MAX_BITS {
            return Err(SubtreeError(format!(
                "subtrees of {} levels are too large to write; use fewer",
                self.levels
            )));
        }
        let bit = |coord: TileCoord| coord.relative_to(root.level).bit(subdivision);
        let tiles = self.tiles.iter().map(|tile| (tile.coord, 0..self.levels));
        let children = self
            .child_subtrees
            .iter()
            .map(|&coord| (coord, self.levels..self.levels + 1));
        for (coord, depths) in tiles.chain(children) {
            if !coord
                .level
                .checked_sub(root.level)
                .is_some_and(|depth| depths.contains(&depth) && coord.ancestor(depth) == root)
            {
                return Err(SubtreeError(format!(
                    "{coord:?} does not belong to the subtree at {root:?}"
                )));
            }
        }
        self.tiles.sort_by_cached_key(|tile| bit(tile.coord));
        self.tiles.dedup_by_key(|tile| tile.coord);
        let bits: Vec<u64> = self.tiles.iter().map(|tile| bit(tile.coord)).collect();
        let mut all = self
            .tiles
            .iter()
            .map(|tile| &tile.coord)
            .chain(&self.child_subtrees)
            .chain([&root]);
        if let Some(orphan) = all.find(|&&coord| {
            bits.binary_search(&if coord == root {
                0
            } else {
                bit(coord.ancestor(1))
            })
            .is_err()
        }) {
            return Err(SubtreeError(format!(
                "{orphan:?} is not joined to an available root tile of its subtree"
            )));
        }

        let mut body = Body::default();
        let tile_count = subdivision.tiles_above_level(self.levels);
        let contents = self
            .tiles
            .iter()
            .zip(&bits)
            .filter(|(tile, _)| tile.has_content);
        let children = self
            .child_subtrees
            .iter()
            .map(|coord| coord.relative_to(root.level).morton(subdivision));
        let mut json = json!({
            "tileAvailability": body.availability(bits.iter().copied(), tile_count),
            "contentAvailability": [body.availability(contents.map(|(_, &bit)| bit), tile_count)],
            "childSubtreeAvailability": body.availability(children, child_count),
        });
        if self.tiles.iter().any(|tile| tile.bounds.is_some()) {
            json["propertyTables"] = json!([self.bounds_table(&mut body)?]);
            json["tileMetadata"] = 0.into();
        }
        Ok(body.into_file(json))
    }

    fn bounds_table(&self, body: &mut Body) -> Result<Value, SubtreeError> {
        let (mut volumes, mut errors) = (Vec::new(), Vec::new());
        let regions = matches!(self.tiles[0].bounds, Some((BoundingVolume::Region(_), _)));
        for tile in &self.tiles {
            match tile.bounds {
                Some((BoundingVolume::Box(shape), _)) if !regions => {
                    volumes.extend(shape.to_array())
                }
                Some((BoundingVolume::Region(region), _)) if regions => {
                    volumes.extend(region.to_array())
                }
                _ => {
                    return Err(SubtreeError(format!(
                        "{:?} differs from its subtree's other tiles: give all a box, or all a region",
                        tile.coord
                    )));
                }
            }
            errors.extend(tile.bounds.map(|(_, error)| error));
        }
        let [volumes, errors] = [volumes, errors]
            .map(|numbers| body.view(numbers.into_iter().flat_map(f64::to_le_bytes)));
        Ok(json!({
            "class": tile_class(regions),
            "count": self.tiles.len(),
            "properties": { "volume": { "values": volumes }, "error": { "values": errors } },
        }))
    }
}

/// The binary chunk and its buffer views.
#[derive(Default)]
struct Body {
    bytes: Vec<u8>,
    views: Vec<Value>,
}

impl Body {
    fn view(&mut self, bytes: impl IntoIterator<Item = u8>) -> usize {
        let start = self.bytes.len();
        self.bytes.extend(bytes);
        self.views.push(
            json!({ "buffer": 0, "byteOffset": start, "byteLength": self.bytes.len() - start }),
        );
        self.bytes.resize(self.bytes.len().next_multiple_of(8), 0);
        self.views.len() - 1
    }

    fn availability(&mut self, ones: impl Iterator<Item = u64>, len: u64) -> Value {
        let mut bytes = vec![0u8; len.div_ceil(8) as usize];
        for index in ones {
            bytes[(index / 8) as usize] |= 1 << (index % 8);
        }
        match bytes
            .iter()
            .map(|byte| u64::from(byte.count_ones()))
            .sum::<u64>()
        {
            0 => json!({ "constant": 0 }),
            count if count == len => json!({ "constant": 1 }),
            count => json!({ "bitstream": self.view(bytes), "availableCount": count }),
        }
    }

    fn into_file(self, mut json: Value) -> Vec<u8> {
        if !self.views.is_empty() {
            json["buffers"] = json!([{ "byteLength": self.bytes.len() }]);
            json["bufferViews"] = self.views.into();
        }
        let mut text = json.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(8), b' ');
        let [text_length, body_length] =
            [text.len(), self.bytes.len()].map(|length| (length as u64).to_le_bytes());
        [
            MAGIC,
            &1u32.to_le_bytes(),
            &text_length,
            &body_length,
            &text,
            &self.bytes,
        ]
        .concat()
    }
}
