//! The features of ready-made tiles, each once however many tiles hold it.
//!
//! Tiles that stay when everything is refined give all their features; two are the same if their
//! id and properties are. A tile that is replaced adds only the ids that those lack.

use std::collections::{HashMap, HashSet};

use bytes::Bytes;
use futures_util::future::join_all;
use glam::{DMat4, DVec3};
use rayon::prelude::*;
use tegel_content::{Content, DecodeOptions, FeatureIds, FeatureTable, Kind, Property};
use tegel_geo::Geodetic;
use tegel_sources::{Source, SourceError};
use tegel_tileset::{Awaited, Refine, SubtreeFile, TileId, TileTree, Tileset};

use super::{Block, Extent, Row, Table, text};
use crate::camera::is_on_earth;
use crate::opening::Opened;
use crate::runtime::runtime;
use crate::{Problem, Result, Watch};

/// How many tiles are fetched and decoded together.
const TILES_AT_ONCE: usize = 16;
/// The gap over which two parts still touch, about a metre: in degrees, and off the Earth.
const GAP: [f64; 2] = [1e-5, 1.0];

/// The features of one content.
struct Held {
    tile: TileId,
    uri: String,
    tables: Vec<FeatureTable>,
    extents: Vec<Option<Extent>>,
}

enum File {
    Tileset(Box<Tileset>),
    Content(Held),
}

async fn fetch(source: &dyn Source, uri: &str) -> Result<Bytes, SourceError> {
    Ok(source
        .read(&tegel_fetch::resolve(source.root(), uri)?)
        .await?
        .bytes)
}

fn fetch_beside(source: &dyn Source, base: &str, uri: &str) -> Result<Bytes> {
    Ok(runtime()?.block_on(fetch(source, &tegel_tileset::resolve_uri(base, uri)))?)
}

/// Loads the schema and the subtree without which the tile is unknown.
fn complete(tree: &mut TileTree, tile: TileId, source: &dyn Source) -> Result<()> {
    while let (Some(awaited), Some(uri)) = (tree.node(tile).awaits, tree.awaited_uri(tile)) {
        let bytes = fetch_beside(source, "", &uri);
        if awaited == Awaited::Schema {
            // Only tile metadata needs it: contents carry their own.
            let json = bytes.ok().and_then(|bytes| {
                serde_json::from_slice(&tegel_tileset::unmarked_utf8(&bytes)).ok()
            });
            let schema = json.and_then(|json| tegel_tileset::Schema::from_json(&json).ok());
            tree.attach_schema(tile, schema);
            continue;
        }
        let mut file = SubtreeFile::parse(bytes?).map_err(Problem::new)?;
        for (index, buffer) in file.missing_buffers() {
            file.supply(index, fetch_beside(source, &uri, &buffer)?.into());
        }
        tree.attach_subtree(tile, &file).map_err(Problem::new)?;
    }
    Ok(())
}

fn extents(content: &Content, transform: DMat4, on_earth: bool) -> Vec<Option<Extent>> {
    let mut extents: Vec<Option<Extent>> = vec![None; content.features.len() as usize];
    for primitive in &content.primitives {
        for instance in &primitive.instances {
            let to_world = transform * instance.transform;
            for (vertex, &position) in primitive.positions.iter().enumerate() {
                let feature = match &primitive.feature_ids {
                    FeatureIds::PerVertex(ids) => ids[vertex],
                    _ => instance.feature,
                };
                let Some(extent) = extents.get_mut(feature as usize) else {
                    continue;
                };
                let mut point = to_world.transform_point3(DVec3::from(position.map(f64::from)));
                if on_earth {
                    point = Geodetic::from_ecef(point).to_degrees().into();
                }
                let point = Extent::at(point);
                *extent = Some(extent.map_or(point, |extent| extent.union(point, on_earth)));
            }
        }
    }
    extents
}

pub(super) fn read(opened: &Opened, watch: &Watch) -> Result<Table> {
    let (source, mut tree) = (&*opened.source, TileTree::default());
    let root = tree.add_root(opened.tileset.clone(), &opened.name, opened.frame.clone());
    let on_earth = is_on_earth(&tree.volume(root));
    let mut table = Table {
        on_earth,
        ..Table::default()
    };
    let (mut tiles, mut done, mut contents) = (vec![root], 0, Vec::new());
    while done < tiles.len() {
        watch.report("Reading tiles", done, tiles.len())?;
        let batch = tiles[done..tiles.len().min(done + TILES_AT_ONCE)].to_vec();
        done += batch.len();
        let mut note = |tree: &TileTree, tile, problem: Problem| {
            let (path, why) = (tree.path(tile), problem.message);
            table
                .warnings
                .push(format!("the features of tile {path} are left out: {why}"));
        };
        let mut wanted = Vec::new();
        for &tile in &batch {
            match complete(&mut tree, tile, source) {
                Ok(()) => {
                    let uris = tree.content_uris(tile).into_iter().enumerate();
                    let placing = (tree.transform(tile), tree.up_axis(tile));
                    wanted.extend(uris.map(|(slot, uri)| (tile, slot, uri, placing)));
                }
                Err(problem) => note(&tree, tile, problem),
            }
        }
        let reads = wanted.iter().map(|(_, _, uri, _)| fetch(source, uri));
        let replies = runtime()?.block_on(join_all(reads));
        let is_absent = |tile, reply: &Result<_, SourceError>| {
            tree.may_be_absent(tile) && reply.as_ref().is_err_and(SourceError::is_not_found)
        };
        let mut present: Vec<_> = wanted.into_iter().zip(replies).collect();
        present.retain(|((tile, ..), reply)| !is_absent(*tile, reply));
        let files =
            present
                .into_par_iter()
                .map(|((tile, slot, uri, (transform, up_axis)), reply)| {
                    let decode = || {
                        let bytes = reply?;
                        if tegel_content::detect(&bytes) == Some(Kind::Tileset) {
                            return Ok(File::Tileset(
                                Tileset::parse(&bytes).map_err(Problem::new)?.into(),
                            ));
                        }
                        let mut beside = |other: &str| match fetch_beside(source, &uri, other) {
                            Ok(bytes) => Ok(bytes.to_vec()),
                            Err(problem) => Err(problem.message),
                        };
                        let options = DecodeOptions {
                            up_axis,
                            images: false,
                        };
                        let content = tegel_content::decode(&bytes, &options, &mut beside)
                            .map_err(Problem::new)?;
                        Ok(File::Content(Held {
                            tile,
                            uri: uri.split('?').next().unwrap_or_default().into(),
                            extents: extents(&content, transform, on_earth),
                            tables: content.features.into_tables(),
                        }))
                    };
                    (tile, slot, Problem::contain(decode))
                });
        for (tile, slot, file) in files.collect::<Vec<_>>() {
            match file {
                Ok(File::Content(held)) => contents.push(held),
                Ok(File::Tileset(tileset)) => {
                    if let Err(error) = tree.graft(tile, slot, *tileset) {
                        note(&tree, tile, Problem::new(error));
                    }
                }
                Err(problem) => note(&tree, tile, problem),
            }
        }
        for tile in batch {
            tree.expand(tile);
            tiles.extend(tree.children(tile));
        }
    }
    if let (true, Some(first)) = (contents.is_empty(), table.warnings.first()) {
        return Err(Problem::new(format!("no tile could be read: {first}")));
    }
    gather(&mut table, &tree, contents);
    Ok(table)
}

fn gather(table: &mut Table, tree: &TileTree, mut contents: Vec<Held>) {
    let parents: HashSet<_> = contents
        .iter()
        .flat_map(|held| tree.ancestors(held.tile))
        .collect();
    let is_replaced = |tile| tree.node(tile).refine == Refine::Replace && parents.contains(&tile);
    // Finer tiles first, so that a feature has its best properties and extent.
    contents.sort_by_cached_key(|held| {
        is_replaced(held.tile).then(|| u32::MAX - tree.depth(held.tile))
    });
    let (mut ids, mut alike) = (HashSet::new(), HashMap::<_, Vec<usize>>::new());
    let (on_earth, gap) = (table.on_earth, GAP[usize::from(!table.on_earth)]);
    for held in contents {
        let mut extents = held.extents.into_iter();
        for features in held.tables {
            let (block, before) = (table.blocks.len() as u32, table.rows.len());
            for (index, extent) in (0..features.count).zip(&mut extents) {
                let id = features.id(index as usize);
                // Many tilers number the features of each tile from 0, which says little.
                let is_name = features.ids.is_some() || matches!(id, Property::Text(_));
                let id = text(id);
                let is_new = id
                    .as_ref()
                    .is_some_and(|id| ids.insert(blake3::hash(id.as_bytes())));
                if is_replaced(held.tile) && !is_new {
                    continue;
                }
                if let Some(id) = id {
                    let mut properties = features.properties(index as usize);
                    properties.retain(|_, value| !value.is_null());
                    properties.sort_keys();
                    let key =
                        blake3::hash(serde_json::json!([id, properties]).to_string().as_bytes());
                    let twins = alike.entry(key).or_default();
                    let both = |twin: usize| table.rows[twin].extent.zip(extent);
                    let meets = |twin| both(twin).is_some_and(|(a, b)| a.touches(&b, gap));
                    if let Some(&twin) = twins.iter().rev().find(|&&twin| is_name || meets(twin)) {
                        let union = both(twin).map(|(a, b)| a.union(b, on_earth));
                        table.rows[twin].extent = union.or(table.rows[twin].extent).or(extent);
                        continue;
                    }
                    twins.push(table.rows.len());
                }
                table.rows.push(Row {
                    block,
                    index,
                    extent,
                });
            }
            if table.rows.len() > before {
                table.blocks.push(Block {
                    table: features,
                    origin: held.uri.clone(),
                });
            }
        }
    }
}
