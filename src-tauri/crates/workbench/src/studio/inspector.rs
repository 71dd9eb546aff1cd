//! One tile in full, and why it is or is not drawn.

use glam::{DMat4, DVec3};
use serde_json::{Map, Value};
use tegel_content::{Features, Property};
use tegel_geo::{BoundingVolume, Geodetic, ellipsoid};
use tegel_tileset::{Granularity, Refine, TileId, redact_uri};

use super::Studio;
use crate::Result;
use crate::api::{ContentDetails, MetadataGroup, NamedValue, TileDetails, TileRef, Why};
use crate::figures::metres;
use crate::picture::is_isolated_away;
use crate::stream::LayerView;

fn field(name: &str, value: impl ToString) -> NamedValue {
    NamedValue {
        name: name.to_owned(),
        value: value.to_string(),
    }
}

fn fields(values: &Map<String, Value>) -> impl Iterator<Item = NamedValue> {
    values.iter().map(|(name, value)| {
        field(
            name,
            value
                .as_str()
                .map_or_else(|| value.to_string(), str::to_owned),
        )
    })
}

/// A feature's properties, after its id where that is not one of them.
pub(super) fn feature_fields(features: &Features, index: u32) -> Vec<NamedValue> {
    let properties = features.properties(index);
    let own_id = features
        .locate(index)
        .filter(|(table, _)| table.ids.is_some())
        .map(|(table, row)| table.id(row));
    let id = match own_id {
        Some(Property::Text(id)) if !properties.contains_key("id") => Some(field("id", id)),
        _ => None,
    };
    id.into_iter().chain(fields(&properties)).collect()
}

fn volume_fields(volume: &BoundingVolume) -> Vec<NamedValue> {
    let centre = |point: DVec3| {
        let [lon, lat, height] = Geodetic::from_ecef(point).to_degrees();
        let place = format!("{lon:.6}°, {lat:.6}°, {}", metres(height));
        field(
            "Centre",
            if ellipsoid::is_on_earth(point) {
                place
            } else {
                point.to_array().map(metres).join(", ")
            },
        )
    };
    let heights =
        |low: f64, high: f64| field("Heights", format!("{} to {}", metres(low), metres(high)));
    let shape = volume.bounding_box();
    let size = field(
        "Size",
        shape
            .half_axes
            .map(|axis| metres(2.0 * axis.length()))
            .join(" × "),
    );
    match volume {
        BoundingVolume::Box(_) => vec![field("Kind", "Box"), centre(shape.centre), size],
        BoundingVolume::Sphere(sphere) => {
            vec![
                field("Kind", "Sphere"),
                centre(sphere.centre),
                field("Radius", metres(sphere.radius)),
            ]
        }
        BoundingVolume::Region(region) => {
            let [west, south, east, north] = region.to_degrees();
            vec![
                field("Kind", "Region"),
                field("Longitude", format!("{west:.6}° to {east:.6}°")),
                field("Latitude", format!("{south:.6}° to {north:.6}°")),
                heights(region.min_height, region.max_height),
                size,
            ]
        }
        BoundingVolume::S2(cell) => {
            vec![
                field("Kind", "S2 cell"),
                field("Token", cell.token()),
                heights(cell.min_height, cell.max_height),
                size,
            ]
        }
    }
}

fn contents(layer: &LayerView, tile: TileId) -> Vec<ContentDetails> {
    let details = |(slot, uri): (usize, String)| {
        let loaded = layer
            .host
            .contents(tile)
            .iter()
            .find(|loaded| loaded.slot == slot);
        ContentDetails {
            uri: if uri.starts_with("data:") {
                "(data URI)".into()
            } else {
                redact_uri(&uri)
            },
            loaded: loaded.map(|loaded| loaded.details.clone()),
            http_status: layer.host.http_status(tile, slot),
            failure: layer
                .mapper
                .failure(tile)
                .filter(|_| loaded.is_none())
                .map(|failure| failure.reason.clone()),
        }
    };
    layer
        .mapper
        .tree()
        .content_uris(tile)
        .into_iter()
        .enumerate()
        .map(details)
        .collect()
}

fn metadata_group(metadata: tegel_tileset::Metadata) -> MetadataGroup {
    let holder = match metadata.granularity {
        Granularity::Tileset => "Tileset".into(),
        Granularity::Subtree => "Subtree".into(),
        Granularity::Tile => "Tile".into(),
        Granularity::Group(content) => format!("Group of content {}", content + 1),
        Granularity::Content(content) => format!("Content {}", content + 1),
    };
    MetadataGroup {
        title: format!("{holder} metadata ({})", metadata.class),
        fields: fields(&metadata.properties).collect(),
    }
}

impl Studio {
    /// The engine's own answer, unless something after the engine hides a tile that it shows.
    fn why(&self, layer: &LayerView, tile: TileId) -> Why {
        let filtered = |message: &str| Why {
            reason: "filtered".into(),
            message: message.into(),
        };
        let (is_shown, contents) = (layer.mapper.state(tile).shown, layer.host.contents(tile));
        if is_shown && is_isolated_away(layer, tile, &self.display) {
            return filtered("Not drawn: it is selected, but another tile or level is isolated.");
        }
        if is_shown && !contents.is_empty() && contents.iter().all(|loaded| loaded.filtered_out) {
            let count: usize = contents.iter().map(|loaded| loaded.details.features).sum();
            return filtered(&format!(
                "Not drawn: it is selected, but the layer's style hides all {count} of its features."
            ));
        }
        let explanation = layer.mapper.explain(tile);
        Why {
            reason: explanation.reason.as_str().into(),
            message: explanation.message,
        }
    }

    pub(crate) fn inspect(&mut self, tile: TileRef) -> Result<TileDetails> {
        let (layer, tile) = self.tile(&tile)?;
        let (tree, transform) = (layer.mapper.tree(), layer.mapper.tree().transform(tile));
        Ok(TileDetails {
            row: super::tree::tree_row(&layer, tile, false),
            parent: tree.parent(tile).map(|parent| layer.reference(parent)),
            children: tree.children(tile).count(),
            why: self.why(&layer, tile),
            refine: if tree.node(tile).refine == Refine::Add {
                "ADD"
            } else {
                "REPLACE"
            }
            .into(),
            distance: layer.mapper.distance(tile).unwrap_or(0.0),
            volume: volume_fields(&tree.volume(tile)),
            transform: (transform != DMat4::IDENTITY).then(|| transform.to_cols_array().into()),
            contents: contents(&layer, tile),
            overlays: self.draping.overlays(&layer, tile),
            metadata: tree
                .metadata(tile)
                .into_iter()
                .map(metadata_group)
                .collect(),
            json: tree.json(tile),
        })
    }
}
