//! A vector tile's load: cut or decoded by its source, then subdivided, all off the frame's thread.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use tegel_content::{Content, Features, Property};
use tegel_engine::{Failure, Reply};
use tegel_fetch::Url;
use tegel_map::{Brush, Meshes, Paint, Role, Setting, TileAddress, VectorTile};
use tegel_render::{FeatureStyle, Gpu, GpuShapes, PreparedContent, Rgba};
use tegel_sources::{SourceError, VectorTiles};
use tegel_style::{Appearance, Styler};

use super::decode::Decoded;
use super::load::{Arrival, Loader, Outcome, failure, timed};
use super::shared::{Geometry, Slot};
use crate::Result;
use crate::api::{LayerId, LoadedContent};
use crate::runtime::now;

/// What a feature's colour is until a style gives it one. Nobody would choose it.
const UNPAINTED: Rgba = [254, 1, 253, 255];

/// A vector tile, as all the layers on one source draw it.
pub(crate) struct MapContent {
    pub shapes: GpuShapes,
    pub sites: tegel_map::Sites,
    /// For each part, its layer's place among the source's.
    pub layer_numbers: Vec<usize>,
    /// For each feature, what its pieces in other tiles have too; 0 where it has no id.
    pub identities: Vec<u64>,
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

fn identities(features: &Features) -> Vec<u64> {
    let tables = features.tables().iter();
    let rows = tables.flat_map(|table| (0..table.count as usize).map(move |row| (table, row)));
    rows.map(|(table, row)| match table.id(row) {
        Property::Integer(id) => hash((&table.class, id)),
        Property::Text(id) => hash((&table.class, id)),
        _ => 0,
    })
    .collect()
}

/// On a map a style's colour replaces the paint's, so the table must tell white from no colour.
pub(super) fn over_paint(styler: &Styler) -> Styler {
    styler.clone().over(UNPAINTED)
}

/// A row of the table that [`over_paint`] makes. The shaders take pure white for no colour.
pub(super) fn style_row(look: &Appearance) -> FeatureStyle {
    let [rgb @ .., alpha] = look.color;
    let [r, g, b] = match rgb {
        _ if rgb == UNPAINTED[..3] => [255; 3],
        [255, 255, 255] => [255, 255, 254],
        own => own,
    };
    FeatureStyle {
        color: [r, g, b, alpha],
        visible: look.visible,
        point_size: look.size,
    }
}

impl MapContent {
    /// A brush for each part, as a layer paints it.
    pub fn brushes(&self, layer: LayerId, paint: &Paint, dark: bool) -> Vec<Brush> {
        let parts = self.shapes.parts().iter().zip(&self.layer_numbers);
        let hue = |number: usize| (layer as usize).saturating_sub(1) + number;
        parts
            .map(|(part, &number)| {
                paint.brush(
                    part,
                    Setting {
                        dark,
                        hue: hue(number),
                    },
                )
            })
            .collect()
    }
}

/// `layers` are the names that the source lists, if it does.
pub(super) fn decode(
    gpu: &Gpu,
    address: TileAddress,
    tile: VectorTile,
    layers: &[String],
) -> Result<(Arc<MapContent>, Decoded)> {
    let has_roles = Role::is_street_map(layers.iter().map(String::as_str))
        || Role::is_street_map(tile.layers.iter().map(|layer| layer.name.as_str()));
    let meshes = Meshes::new(&tile, address, has_roles);
    let number = |name: &String| match layers.iter().position(|listed| listed == name) {
        None if layers.len() == 1 => 0,
        found => found.unwrap_or(hash(name) as u8 as usize),
    };
    let map = MapContent {
        shapes: gpu.upload_shapes(address, &meshes)?,
        layer_numbers: meshes
            .parts
            .iter()
            .map(|part| number(&part.layer))
            .collect(),
        sites: tegel_map::Sites::of(address, &tile),
        identities: identities(&tile.features),
    };
    let positions = tile.shapes().flat_map(|shape| shape.geometry.paths());
    let details = LoadedContent {
        kind: "mvt".into(),
        bytes: positions.map(size_of_val).sum::<usize>() + tile.features.byte_size(),
        triangles: meshes.indices.len() / 3,
        points: meshes.points(),
        features: tile.features.len() as usize,
        ..LoadedContent::default()
    };
    // It has no geometry, only the style table.
    let content = Content {
        features: tile.features,
        ..Content::default()
    };
    let map = Arc::new(map);
    let decoded = Decoded {
        geometry: Geometry::Prepared(PreparedContent::new(&content).into()).into(),
        features: content.features.into(),
        ground: None,
        map: Some(map.clone()),
        keys: Vec::new(),
        details,
    };
    Ok((map, decoded))
}

impl Loader {
    /// The vector tile that a URI names, if it does.
    pub(super) fn vector_tile(&self, uri: &str) -> Option<(&dyn VectorTiles, TileAddress)> {
        let address = TileAddress::from_path(uri).filter(|_| uri.ends_with(".mvt"))?;
        Some((self.source.vector_tiles()?.as_ref(), address))
    }

    pub(super) async fn load_vector_tile(
        self: &Arc<Self>,
        (tiles, address): (&dyn VectorTiles, TileAddress),
        url: &Url,
        arrival: &mut Arrival,
        slot: &Arc<Slot>,
    ) -> Result<Outcome, Failure> {
        let (started, mut tile) = (now(), VectorTile::default());
        let read = self.over_link(url, async {
            tile = tiles.tile(address).await?;
            Ok(bytes::Bytes::new().into())
        });
        let read = read.await;
        arrival.phases.fetch = Some([started, now()]);
        arrival.http_status = read.as_ref().err().and_then(SourceError::status);
        read.map_err(|error| failure(&error))?;
        let Some(gpu) = self.gpu.clone() else {
            return Ok(Outcome::Reply(Reply::content(0, 0)));
        };
        let (loader, request, slot) = (self.clone(), arrival.request.clone(), slot.clone());
        let (outcome, span) = timed(move || {
            let (_, decoded) = decode(&gpu, address, tile, &loader.layer_names)?;
            loader.upload(&gpu, &request, &slot, slot.decoded.get_or_init(|| decoded))
        })
        .await?;
        arrival.phases.decode = Some(span);
        Ok(outcome)
    }
}
