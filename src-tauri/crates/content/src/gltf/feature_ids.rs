//! Maps a glTF's feature id sets onto the content's one feature list.
//!
//! Of several sets on a primitive or a node the first is used, as viewers do by default.

use std::collections::HashMap;

use serde_json::Value;

use super::materials::{self, Mapping};
use super::metadata::Metadata;
use super::scene::Batch;
use super::{Asset, Geometry, primitive};
use crate::bytes::Json;
use crate::decode::Decoder;
use crate::error::{Result, malformed};
use crate::{
    Column, FeatureIds, FeatureTable, Filter, NO_FEATURE, Sampler, TextureRef, Values, mend,
};

/// Which table a primitive's ids are rows of. They become content-wide once all tables are whole.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Slot(usize);

/// The features that have an id but no table.
const BARE: Slot = Slot(0);
const BATCH_IDS: [&str; 3] = ["_BATCHID", "BATCHID", "_FEATURE_ID_0"];

pub(super) struct FeatureSets<'a> {
    asset: &'a Asset<'a>,
    /// None where the features are not the glTF's to assign.
    metadata: Option<Metadata>,
    batch: Option<Slot>,
    tables: Vec<FeatureTable>,
    property_tables: HashMap<usize, Option<Slot>>,
    bare_rows: HashMap<u32, u32>,
    bare_ids: Vec<i64>,
    links: Vec<(usize, Slot)>,
}

impl<'a> FeatureSets<'a> {
    pub(super) fn new(asset: &'a Asset<'a>, batch: Batch, decoder: &mut Decoder) -> Self {
        let mut sets = Self {
            asset,
            metadata: matches!(batch, Batch::Own).then(|| Metadata::read(asset, decoder)),
            batch: None,
            tables: vec![FeatureTable::default()],
            property_tables: HashMap::new(),
            bare_rows: HashMap::new(),
            bare_ids: Vec::new(),
            links: Vec::new(),
        };
        if let Batch::Table(table) = batch {
            sets.batch = Some(sets.add(table));
        }
        sets
    }

    fn add(&mut self, table: FeatureTable) -> Slot {
        self.tables.push(table);
        Slot(self.tables.len() - 1)
    }

    /// Notes that the content's primitive with this index has ids in `slot`.
    pub(super) fn link(&mut self, primitive: usize, slot: Slot) {
        self.links.push((primitive, slot));
    }

    /// The row of each of a node's `count` instances, from `EXT_instance_features`.
    pub(super) fn of_instances(
        &mut self,
        node: &Value,
        count: usize,
        decoder: &mut Decoder,
    ) -> Option<(Slot, Vec<u32>)> {
        self.metadata.as_ref()?;
        let set = node["extensions"]["EXT_instance_features"]["featureIds"].get(0)?;
        let mut ids = match set["attribute"].natural() {
            None => (0..count as u32).collect(),
            Some(number) => {
                let name = format!("_FEATURE_ID_{number}");
                let index =
                    node["extensions"]["EXT_mesh_gpu_instancing"]["attributes"][&name].natural();
                let accessor = index
                    .ok_or_else(|| absent(&name))
                    .and_then(|index| self.asset.accessor(index));
                decoder.warnings.tolerate(accessor)?.integers()
            }
        };
        Some((self.assign_rows(set, &mut ids, decoder), ids))
    }

    /// The rows of a primitive's `count` vertices or of its texels.
    pub(super) fn of_vertices(
        &mut self,
        geometry: &Geometry,
        count: usize,
        decoder: &mut Decoder,
    ) -> Option<(Slot, FeatureIds)> {
        let ids = self.read_vertex_ids(geometry, count, decoder);
        decoder.warnings.tolerate(ids)?
    }

    fn read_vertex_ids(
        &mut self,
        geometry: &Geometry,
        count: usize,
        decoder: &mut Decoder,
    ) -> Result<Option<(Slot, FeatureIds)>> {
        let attribute = |name: &str| {
            Ok(geometry
                .matching(name, count)?
                .ok_or_else(|| absent(name))?
                .integers())
        };
        let batch_ids = BATCH_IDS
            .into_iter()
            .find(|name| geometry.json["attributes"].get(name).is_some());
        if let Some((slot, name)) = self.batch.zip(batch_ids) {
            let mut ids: Vec<u32> = attribute(name)?;
            mend::feature_ids(&mut ids, self.tables[slot.0].count, &mut decoder.warnings);
            return Ok(Some((slot, FeatureIds::PerVertex(ids))));
        }
        let Some(metadata) = &self.metadata else {
            return Ok(None);
        };
        let set = &geometry.json["extensions"]["EXT_mesh_features"]["featureIds"][0];
        let mut ids = match (set["attribute"].natural(), batch_ids) {
            (Some(number), _) => attribute(&format!("_FEATURE_ID_{number}"))?,
            _ if set["texture"].is_object() => {
                return self.read_texture_ids(set, geometry, count, decoder);
            }
            _ if set.is_object() => (0..count as u32).collect(),
            (None, Some(name)) => attribute(name)?,
            (None, None) => {
                let table = metadata.vertex_table(self.asset, geometry, count)?;
                return Ok(table.map(|table| {
                    (
                        self.add(table),
                        FeatureIds::PerVertex((0..count as u32).collect()),
                    )
                }));
            }
        };
        Ok(Some((
            self.assign_rows(set, &mut ids, decoder),
            FeatureIds::PerVertex(ids),
        )))
    }

    fn read_texture_ids(
        &mut self,
        set: &Value,
        geometry: &Geometry,
        count: usize,
        decoder: &mut Decoder,
    ) -> Result<Option<(Slot, FeatureIds)>> {
        if !decoder.options.images {
            return Ok(Some((
                self.assign_rows(set, &mut [], decoder),
                FeatureIds::None,
            )));
        }
        let info = &set["texture"];
        let index = info["index"]
            .natural()
            .ok_or_else(|| malformed("feature id texture", "needs an index"))?;
        let uvs = primitive::uvs(geometry, Mapping::of(info), count)?;
        let (source, sampler) = materials::texture(self.asset, index)?;
        let mut image = materials::image(self.asset, source, decoder)?;
        let channels: Vec<usize> = match info.get("channels") {
            Some(channels) => channels
                .items()
                .iter()
                .filter_map(Json::natural)
                .take(4)
                .collect(),
            None => vec![0],
        };
        // The first channel is the least significant byte.
        let id = |texel: &[u8]| {
            channels.iter().rev().fold(0, |id, &c| {
                id << 8 | u32::from(texel.get(c).copied().unwrap_or(0))
            })
        };
        let mut ids: Vec<u32> = image.rgba.chunks_exact(4).map(id).collect();
        let slot = self.assign_rows(set, &mut ids, decoder);
        image.rgba = ids.into_iter().flat_map(u32::to_le_bytes).collect();
        let sampler = Sampler {
            mag: Filter::Nearest,
            min: Filter::Nearest,
            ..sampler
        };
        let texture = TextureRef {
            image: decoder.content.images.len(),
            sampler,
        };
        decoder.content.images.push(image);
        Ok(Some((slot, FeatureIds::Texture { texture, uvs })))
    }

    /// Turns a set's ids into rows of its table.
    fn assign_rows(&mut self, set: &Value, ids: &mut [u32], decoder: &mut Decoder) -> Slot {
        if let Some(null) = set["nullFeatureId"].natural() {
            ids.iter_mut()
                .filter(|id| **id as usize == null)
                .for_each(|id| *id = NO_FEATURE);
        }
        if let Some(slot) = set["propertyTable"]
            .natural()
            .and_then(|index| self.property_table(index, decoder))
        {
            mend::feature_ids(ids, self.tables[slot.0].count, &mut decoder.warnings);
            return slot;
        }
        for run in ids
            .chunk_by_mut(|a, b| a == b)
            .filter(|run| run[0] != NO_FEATURE)
        {
            let row = *self.bare_rows.entry(run[0]).or_insert_with(|| {
                self.bare_ids.push(run[0].into());
                self.bare_ids.len() as u32 - 1
            });
            run.fill(row);
        }
        BARE
    }

    fn property_table(&mut self, index: usize, decoder: &mut Decoder) -> Option<Slot> {
        if let Some(known) = self.property_tables.get(&index) {
            return *known;
        }
        let table = self
            .metadata
            .as_ref()?
            .table(self.asset, index, &mut decoder.warnings);
        let slot = decoder
            .warnings
            .tolerate(table)
            .map(|table| self.add(table));
        *self.property_tables.entry(index).or_insert(slot)
    }

    /// Hands the tables to the content, and renumbers the linked primitives' ids to match.
    pub(super) fn finish(mut self, decoder: &mut Decoder) -> Result<()> {
        let bare_count = self.bare_ids.len() as u32;
        self.tables[BARE.0] = FeatureTable::new(
            bare_count,
            vec![Column::new("featureId", Values::Integers(self.bare_ids))],
        );
        let firsts = self
            .tables
            .into_iter()
            .map(|table| decoder.add_features(table))
            .collect::<Result<Vec<_>>>()?;
        let content = &mut decoder.content;
        for (primitive, slot) in self
            .links
            .into_iter()
            .filter(|(_, slot)| firsts[slot.0] > 0)
        {
            let shifted = |id: u32| id.saturating_add(firsts[slot.0]);
            let primitive = &mut content.primitives[primitive];
            match &mut primitive.feature_ids {
                FeatureIds::None => {}
                FeatureIds::PerVertex(ids) => ids.iter_mut().for_each(|id| *id = shifted(*id)),
                FeatureIds::PerInstance => primitive
                    .instances
                    .iter_mut()
                    .for_each(|each| each.feature = shifted(each.feature)),
                FeatureIds::Texture { texture, .. } => {
                    for texel in content.images[texture.image].rgba.as_chunks_mut().0 {
                        *texel = shifted(u32::from_le_bytes(*texel)).to_le_bytes();
                    }
                }
            }
        }
        Ok(())
    }
}

fn absent(attribute: &str) -> crate::DecodeError {
    malformed(attribute, "is named by a feature id set but missing")
}
