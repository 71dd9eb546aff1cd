//! What changed between two tilesets.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use tegel_fetch::Scope;
use tegel_geo::BoundingVolume;
use tegel_tileset::{Refine, Tile, volume_to_json};
use ts_rs::TS;

use crate::{
    Error, Observer,
    files::{File, Files},
    walk::{Document, Loaded, Obstacle, Placed, Slot, Visitor, walk},
};

/// The differences between two tilesets.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[serde(rename_all = "camelCase")]
#[ts(rename = "TilesetDiff")]
#[non_exhaustive]
pub struct Diff {
    /// Whether nothing differs.
    pub same: bool,
    /// The members of the top tileset JSON that differ, such as `asset` or `schema`.
    pub members: Vec<String>,
    /// Tiles that only the second has.
    pub added: Vec<TileDiff>,
    /// Tiles that only the first has.
    pub removed: Vec<TileDiff>,
    /// Tiles that both have, but not alike.
    pub changed: Vec<TileDiff>,
    /// The number of tiles that are alike.
    pub unchanged: usize,
    /// From the root down.
    pub levels: Vec<LevelDiff>,
}

/// A tile that differs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[non_exhaustive]
pub struct TileDiff {
    /// Its path in the second tileset, or in the first if it was removed.
    pub tile: String,
    /// Its contents' paths.
    pub contents: Vec<String>,
    /// How a changed tile differs.
    pub aspects: Vec<Aspect>,
    /// The size of its contents, before and after.
    #[ts(type = "[number, number]")]
    pub bytes: [u64; 2],
    /// Its volume in the world's frame, as a 3D Tiles `boundingVolume`.
    pub volume: Value,
}

/// A way in which a tile can change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "lowercase")]
#[ts(rename = "TileAspect")]
#[non_exhaustive]
pub enum Aspect {
    /// Its contents' names or bytes, or those of a buffer or image that they use.
    Content,
    /// Its volume.
    Volume,
    /// Its geometric error.
    Error,
    /// Its place in the world.
    Transform,
    /// Whether its children add to it or replace it.
    Refine,
    /// Its metadata, request volume, content volumes, `extras` or extensions.
    Other,
}

/// One depth of the tree, before and after.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, TS)]
#[non_exhaustive]
pub struct LevelDiff {
    /// The number of tiles.
    pub tiles: [usize; 2],
    /// The size of their contents.
    #[ts(type = "[number, number]")]
    pub bytes: [u64; 2],
}

/// Compares two tilesets tile by tile, whether explicit or implicit, loose or packaged. Blocks.
///
/// Tiles are paired by their first content's path, and failing that by their place in the tree.
pub fn diff(before: &Scope, after: &Scope, observer: &dyn Observer) -> Result<Diff, Error> {
    let ((old_top, old), (new_top, new)) = (survey(before, observer)?, survey(after, observer)?);
    let keys: BTreeSet<&String> = [&old_top, &new_top]
        .into_iter()
        .filter_map(Value::as_object)
        .flat_map(|top| top.keys())
        .collect();
    let members: Vec<String> = keys
        .into_iter()
        .filter(|key| old_top[*key] != new_top[*key])
        .cloned()
        .collect();
    let mut levels: BTreeMap<usize, LevelDiff> = BTreeMap::new();
    for (side, tiles) in [&old, &new].into_iter().enumerate() {
        for tile in tiles {
            let level = levels.entry(tile.depth).or_default();
            level.tiles[side] += 1;
            level.bytes[side] += tile.bytes;
        }
    }
    let partners = pair(&old, &new);
    let (mut added, mut changed, mut unchanged, mut paired) =
        (Vec::new(), Vec::new(), 0, vec![false; old.len()]);
    for (tile, partner) in new.iter().zip(partners) {
        let Some(index) = partner else {
            added.push(tile.describe([0, tile.bytes], Vec::new()));
            continue;
        };
        paired[index] = true;
        match old[index].differences(tile) {
            aspects if aspects.is_empty() => unchanged += 1,
            aspects => changed.push(tile.describe([old[index].bytes, tile.bytes], aspects)),
        }
    }
    let removed: Vec<_> = old
        .iter()
        .zip(paired)
        .filter(|(_, paired)| !paired)
        .map(|(tile, _)| tile.describe([tile.bytes, 0], Vec::new()))
        .collect();
    let same = members.is_empty() && added.is_empty() && removed.is_empty() && changed.is_empty();
    Ok(Diff {
        same,
        members,
        added,
        removed,
        changed,
        unchanged,
        levels: levels.into_values().collect(),
    })
}

/// For each new tile, the index of the old one that it was.
fn pair(old: &[Record], new: &[Record]) -> Vec<Option<usize>> {
    type Key<'a> = Option<(Option<&'a String>, Option<&'a String>)>;
    let keys: [fn(&Record) -> Key; 3] = [
        |tile| Some((Some(&tile.id), tile.contents.first())),
        |tile| Some((None, Some(tile.contents.first()?))),
        |tile| Some((Some(&tile.id), None)),
    ];
    let (mut partners, mut taken) = (vec![None; new.len()], vec![false; old.len()]);
    for key in keys {
        let mut free: HashMap<_, usize> = old
            .iter()
            .enumerate()
            .filter(|(index, _)| !taken[*index])
            .filter_map(|(index, tile)| Some((key(tile)?, index)))
            .collect();
        for (tile, partner) in new
            .iter()
            .zip(&mut partners)
            .filter(|(_, partner)| partner.is_none())
        {
            *partner = key(tile)
                .and_then(|key| free.remove(&key))
                .inspect(|index| taken[*index] = true);
        }
    }
    partners
}

struct Record {
    id: String,
    depth: usize,
    contents: Vec<String>,
    bytes: u64,
    volume: BoundingVolume,
    error: Option<f64>,
    refine: Refine,
    /// Hashes of the contents, the transform and everything else.
    hashes: [blake3::Hash; 3],
}

impl Record {
    fn differences(&self, other: &Self) -> Vec<Aspect> {
        let numbers = |volume: &BoundingVolume| volume.bounding_box().to_array();
        let moved = self.volume != other.volume
            && (std::mem::discriminant(&self.volume) != std::mem::discriminant(&other.volume)
                || numbers(&self.volume)
                    .into_iter()
                    .zip(numbers(&other.volume))
                    .any(|(a, b)| (a - b).abs() > 1e-6));
        let aspects = [
            (
                Aspect::Content,
                self.contents != other.contents || self.hashes[0] != other.hashes[0],
            ),
            (Aspect::Volume, moved),
            (Aspect::Error, self.error != other.error),
            (Aspect::Transform, self.hashes[1] != other.hashes[1]),
            (Aspect::Refine, self.refine != other.refine),
            (Aspect::Other, self.hashes[2] != other.hashes[2]),
        ];
        aspects
            .into_iter()
            .filter_map(|(aspect, differs)| differs.then_some(aspect))
            .collect()
    }

    fn describe(&self, bytes: [u64; 2], aspects: Vec<Aspect>) -> TileDiff {
        TileDiff {
            tile: self.id.clone(),
            contents: self.contents.clone(),
            aspects,
            bytes,
            volume: volume_to_json(&self.volume),
        }
    }
}

/// The top tileset's own members, and its tiles in order.
fn survey(scope: &Scope, observer: &dyn Observer) -> Result<(Value, Vec<Record>), Error> {
    let files = Files::new(scope, observer);
    let recorder = Recorder {
        files: &files,
        records: Mutex::default(),
        top: Mutex::default(),
        failure: Mutex::default(),
    };
    walk(&files, &files.root()?, &recorder)?;
    if let Some(error) = recorder.failure.into_inner() {
        return Err(error);
    }
    let mut records = recorder.records.into_inner();
    records.sort_by(|a, b| (a.id.len(), &a.id).cmp(&(b.id.len(), &b.id)));
    Ok((recorder.top.into_inner(), records))
}

struct Recorder<'a> {
    files: &'a Files<'a>,
    records: Mutex<Vec<Record>>,
    top: Mutex<Value>,
    failure: Mutex<Option<Error>>,
}

/// A tileset's members without its tiles, with an external schema in place of its URI.
fn members_of(document: &Document) -> Value {
    let mut alone = document.with_root(Tile::new(document.tileset.root.bounding_volume, 0.0));
    if let Some(schema) = document.survey.classes.json() {
        (alone.schema, alone.schema_uri) = (Some(schema.clone()), None);
    }
    let mut members: Value = serde_json::from_str(&alone.to_json()).unwrap_or_default();
    members["root"] = Value::Null;
    members
}

fn hash_json(mut value: Value) -> blake3::Hash {
    value.sort_all_objects();
    blake3::hash(value.to_string().as_bytes())
}

impl Visitor for Recorder<'_> {
    type Content = (blake3::Hash, u64);
    type Tile = ();

    fn content(&self, _: &Placed, _: &Slot, file: &File) -> Self::Content {
        let mut hasher = blake3::Hasher::new();
        let used = |file: &File<'_>| tegel_content::external_uris(&file.bytes);
        hasher.update(&file.bytes);
        // An instanced model's own buffers and images are two steps away.
        for part in used(file).iter().filter_map(|uri| file.follow(uri).ok()) {
            hasher.update(&part.bytes);
            for file in used(&part).iter().filter_map(|uri| part.follow(uri).ok()) {
                hasher.update(&file.bytes);
            }
        }
        (hasher.finalize(), hasher.count())
    }

    fn tile(&self, tile: &Placed, contents: Vec<Loaded<Self>>, _: Vec<()>) {
        if tile.is_template() {
            return;
        }
        let (mut hasher, mut bytes) = (blake3::Hasher::new(), 0);
        for content in contents {
            if let Loaded::Content((hash, size)) = content {
                hasher.update(hash.as_bytes());
                bytes += size;
            }
        }
        let name = |slot: &Slot| {
            tegel_fetch::resolve(&tile.document.file.url, &slot.uri)
                .map_or_else(|error| error.place, |url| self.files.scope.relative(&url))
        };
        let own = tile.to_tile();
        let details: Vec<Value> = own
            .contents
            .iter()
            .map(|content| {
                serde_json::json!([
                    content.bounding_volume.as_ref().map(volume_to_json),
                    content.metadata,
                    content.group,
                    content.other
                ])
            })
            .collect();
        let top =
            (tile.stands_in && tile.document.link.is_some()).then(|| members_of(tile.document));
        let other = serde_json::json!([
            own.viewer_request_volume.as_ref().map(volume_to_json),
            own.metadata,
            own.other,
            details,
            top
        ]);
        let record = Record {
            id: tile.id.clone(),
            depth: tile.depth,
            contents: tile.slots.iter().map(name).collect(),
            bytes,
            volume: tile.volume,
            error: tile.error(),
            refine: tile.refine,
            hashes: [
                hasher.finalize(),
                hash_json(
                    tile.transform
                        .to_cols_array()
                        .map(|number| number + 0.0)
                        .to_vec()
                        .into(),
                ),
                hash_json(other),
            ],
        };
        self.records.lock().push(record);
    }

    fn close(&self, document: &Document, (): ()) {
        if document.link.is_none() {
            *self.top.lock() = members_of(document);
        }
    }

    /// A missing content is a difference like any other; a hidden part of the tree is not.
    fn obstacle(&self, obstacle: Obstacle) {
        if !obstacle.is_absence() {
            self.failure.lock().get_or_insert(obstacle.into());
        }
    }
}
