//! A tileset JSON as the walk meets it.

use std::collections::BTreeSet;

use parking_lot::Mutex;
use serde_json::{Value, json};
use tegel_geo::BoundingVolume;
use tegel_tileset::{MetadataEntity, Schema, Tile, Tileset, UpAxis, volume_from_json};

use super::{Placed, Slot};
use crate::{
    files::File,
    spec::{CONTENT_GLTF, Log, Survey},
};

/// One tileset JSON.
pub(crate) struct Document<'a> {
    pub(crate) file: File<'a>,
    pub(crate) tileset: Tileset,
    pub(crate) survey: Survey,
    /// The extensions met in it and in what it refers to.
    pub(crate) extensions: Mutex<BTreeSet<String>>,
    /// The tile that refers to it.
    pub(crate) link: Option<&'a Placed<'a>>,
    /// Whether its contents may be missing, as a sparse grid's may.
    pub(super) is_sparse: bool,
    pub(crate) root_id: String,
}

impl<'a> Document<'a> {
    pub(super) fn new(
        file: File<'a>,
        tileset: Tileset,
        survey: Survey,
        link: Option<(&'a Placed<'a>, &Slot)>,
        is_sparse: bool,
    ) -> Self {
        // An external tileset's root is numbered after the referring tile's own children.
        let root_id = link.map_or("/root".into(), |(tile, slot)| {
            let own = tile
                .source
                .implicit_tiling
                .as_ref()
                .map_or(tile.source.children.len(), |tiling| {
                    tiling.subdivision.branching() as usize
                });
            format!("{}/children/{}", tile.id, own + slot.index)
        });
        let extensions = Mutex::new(survey.extensions.clone());
        Self {
            file,
            tileset,
            survey,
            extensions,
            link: link.map(|(tile, _)| tile),
            is_sparse,
            root_id,
        }
    }

    pub(crate) fn schema(&self) -> Option<&Schema> {
        self.survey.classes.schema()
    }

    pub(crate) fn up_axis(&self) -> UpAxis {
        self.tileset.asset.gltf_up_axis.unwrap_or_default()
    }

    /// Whether it is from before 3D Tiles 1.1.
    pub(crate) fn is_legacy(&self) -> bool {
        matches!(&*self.tileset.asset.version, "0.0" | "1.0")
    }

    /// A copy of the tileset with other tiles.
    pub(crate) fn with_root(&self, root: Tile) -> Tileset {
        let top = &self.tileset;
        Tileset {
            asset: top.asset.clone(),
            geometric_error: top.geometric_error,
            root,
            schema: top.schema.clone(),
            schema_uri: top.schema_uri.clone(),
            metadata: top.metadata.clone(),
            groups: top.groups.clone(),
            extensions_used: top.extensions_used.clone(),
            extensions_required: top.extensions_required.clone(),
            other: top.other.clone(),
        }
    }

    /// Notes the extensions that one of its files was found to need.
    pub(crate) fn note(&self, log: &Log) {
        let mut extensions = self.extensions.lock();
        extensions.extend(log.extensions.borrow().iter().cloned());
        if self.is_legacy() && log.features.borrow().contains("glTF content") {
            extensions.insert(CONTENT_GLTF.into());
        }
    }

    /// A tileset must also declare the extensions of those that it includes.
    pub(crate) fn pass_extensions_up(&self) {
        let Some(above) = self.link.map(|tile| tile.document) else {
            return;
        };
        let mut extensions = self.extensions.lock().clone();
        if !above.is_legacy() {
            extensions.remove(CONTENT_GLTF);
        }
        if self.file.heads_a_package() {
            extensions.insert("MAXAR_content_3tz".into());
        }
        above.extensions.lock().extend(extensions);
    }

    /// The value of the entity's property that has `semantic`.
    pub(super) fn semantic(
        &self,
        entity: Option<&MetadataEntity>,
        semantic: &str,
    ) -> Option<Value> {
        let properties = &self.schema()?.classes.get(&entity?.class)?.properties;
        let property = properties
            .iter()
            .find(|property| property.semantic.as_deref() == Some(semantic))?;
        Some(
            property.finish(
                entity?
                    .properties
                    .get(&property.id)
                    .cloned()
                    .unwrap_or_default(),
            ),
        )
        .filter(|value| !value.is_null())
    }

    pub(super) fn without_overrides(
        &self,
        entity: Option<MetadataEntity>,
    ) -> Option<MetadataEntity> {
        let mut entity = entity?;
        let count = entity.properties.len();
        let class = self
            .schema()
            .and_then(|schema| schema.classes.get(&entity.class));
        for property in class
            .iter()
            .flat_map(|class| &class.properties)
            .filter(|property| property.semantic.as_deref().is_some_and(overrides))
        {
            entity.properties.shift_remove(&property.id);
        }
        (count == 0 || !entity.properties.is_empty()).then_some(entity)
    }

    /// The volume that an entity's `TILE_…` or `CONTENT_…` semantics state instead of `base`.
    pub(super) fn stated_volume(
        &self,
        entity: Option<&MetadataEntity>,
        prefix: &str,
        base: BoundingVolume,
    ) -> Option<BoundingVolume> {
        let entity = entity?;
        let value = |name: &str| self.semantic(Some(entity), &format!("{prefix}_{name}"));
        let shapes = json!({ "box": value("BOUNDING_BOX"), "region": value("BOUNDING_REGION"), "sphere": value("BOUNDING_SPHERE") });
        let stated = volume_from_json(&shapes).ok();
        let [low, high] = ["MINIMUM_HEIGHT", "MAXIMUM_HEIGHT"].map(|name| value(name)?.as_f64());
        match stated.unwrap_or(base) {
            BoundingVolume::Region(mut region) if low.or(high).is_some() => {
                (region.min_height, region.max_height) = (
                    low.unwrap_or(region.min_height),
                    high.unwrap_or(region.max_height),
                );
                Some(BoundingVolume::Region(region))
            }
            _ => stated,
        }
    }
}

/// Whether a semantic stands for a tile's or a content's volume or error.
pub(crate) fn overrides(semantic: &str) -> bool {
    let name = semantic
        .strip_prefix("TILE_")
        .or(semantic.strip_prefix("CONTENT_"))
        .unwrap_or_default();
    name.starts_with("BOUNDING_") || name.ends_with("IMUM_HEIGHT") || name == "GEOMETRIC_ERROR"
}
