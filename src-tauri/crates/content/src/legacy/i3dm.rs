//! Instanced 3D Model: one glTF, placed many times.

use glam::{DMat3, DMat4, DVec3, Vec3};
use tegel_geo::Geodetic;

use super::table::{FLOAT3, Table};
use super::{Sections, batch_table};
use crate::accessor::{Component, Element};
use crate::decode::Decoder;
use crate::error::Result;
use crate::gltf::scene::{self, Batch};
use crate::{FeatureIds, Instance, NO_FEATURE, uri};

pub(crate) fn decode(tile: &Sections, decoder: &mut Decoder) -> Result<()> {
    let budget = decoder.budget.clone();
    let table = Table::features(tile, &budget)?;
    let count = table.required("INSTANCES_LENGTH", table.length("INSTANCES_LENGTH")?)?;
    let placements = placements(&table, count as usize)?;
    let ids = table
        .batch_ids(count as usize)?
        .unwrap_or_else(|| (0..count).collect());
    let rows = ids
        .iter()
        .filter(|&&id| id != NO_FEATURE)
        .max()
        .map_or(0, |last| last + 1);
    let features = batch_table::read(tile, rows, None, decoder);
    let first_feature = decoder.add_features(features)?;

    let first_primitive = decoder.content.primitives.len();
    match tile.gltf_uri() {
        Some(reference) => {
            let gltf = uri::load(&reference, &mut |uri| decoder.resolve(uri), &budget)?;
            decoder.base = Some(reference).filter(|reference| !uri::is_embedded(reference));
            scene::decode(&gltf, DVec3::ZERO, Batch::Instanced, decoder)?;
            decoder.base = None;
        }
        None => scene::decode(tile.payload, DVec3::ZERO, Batch::Instanced, decoder)?,
    }
    for primitive in &mut decoder.content.primitives[first_primitive..] {
        let nodes = std::mem::take(&mut primitive.instances);
        budget.spend(placements.len(), size_of_val(&nodes[..]))?;
        for (placement, id) in placements.iter().zip(&ids) {
            let feature = id.saturating_add(first_feature);
            primitive
                .instances
                .extend(nodes.iter().map(|node| Instance {
                    transform: *placement * node.transform,
                    feature,
                }));
        }
        primitive.feature_ids = FeatureIds::PerInstance;
    }
    Ok(())
}

/// From the Z-up model to the tile's frame, for each instance.
fn placements(table: &Table, count: usize) -> Result<Vec<DMat4>> {
    let (positions, origin, unit) = table.positions(count)?;
    table.budget.spend(count, size_of::<DMat4>())?;
    let ups = table.directions("NORMAL_UP", "NORMAL_UP_OCT32P", Component::U16, count)?;
    let rights = table.directions("NORMAL_RIGHT", "NORMAL_RIGHT_OCT32P", Component::U16, count)?;
    let scales = table
        .get("SCALE", Element::new(Component::F32, 1), count)?
        .map(|found| found.numbers());
    let stretches = table
        .get("SCALE_NON_UNIFORM", FLOAT3, count)?
        .map(|found| found.map([1.0; 3], |_, n| n));
    let east_north_up = table.json["EAST_NORTH_UP"] == true;
    let place = |(index, stored): (usize, [f64; 3])| {
        let position = origin + DVec3::from(stored) * unit;
        let rotation = match (&rights, &ups) {
            (Some(rights), Some(ups)) => {
                let [right, up] =
                    [rights[index], ups[index]].map(|axis| Vec3::from(axis).as_dvec3());
                DMat3::from_cols(right, up, right.cross(up).normalize_or_zero())
            }
            _ if east_north_up => Geodetic::from_ecef(position).enu_axes(),
            _ => DMat3::IDENTITY,
        };
        let scale = scales.as_ref().map_or(1.0, |scales| scales[index]);
        let stretch = stretches
            .as_ref()
            .map_or(DVec3::ONE, |stretches| stretches[index].into());
        DMat4::from_translation(position)
            * DMat4::from_mat3(rotation * DMat3::from_diagonal(stretch * scale))
    };
    Ok(positions
        .map([0.0; 3], |_, n| n)
        .into_iter()
        .enumerate()
        .map(place)
        .collect())
}
