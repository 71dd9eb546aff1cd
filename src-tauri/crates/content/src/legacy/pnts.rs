//! Point Cloud tiles.

use glam::DMat4;

use super::table::{DRACO, Table};
use super::{Sections, batch_table};
use crate::accessor::{Component, Element};
use crate::bytes::{Json, slice};
use crate::codec::draco::Draco;
use crate::color::{linear, unit_byte};
use crate::decode::Decoder;
use crate::error::Result;
use crate::{AlphaMode, FeatureIds, Instance, Material, Primitive, Topology, mend};

/// The colour of points that have none: CSS dark grey, as in CesiumJS.
const UNCOLOURED: [u8; 4] = [169, 169, 169, 255];

pub(crate) fn decode(tile: &Sections, decoder: &mut Decoder) -> Result<()> {
    let budget = decoder.budget.clone();
    let table = Table::features(tile, &budget)?;
    let draco = decompress(&table)?;
    let table = Table {
        draco: draco.as_ref(),
        ..table
    };
    decoder.content.extensions.extend(table.extensions());
    let count = table.required("POINTS_LENGTH", table.length("POINTS_LENGTH")?)? as usize;
    let (positions, origin, unit) = table.positions(count)?;
    let normals = table.directions("NORMAL", "NORMAL_OCT16P", Component::U8, count)?;
    let colors = colors(&table, count)?;
    let [red, green, blue, alpha] = match (
        &colors,
        table.get("CONSTANT_RGBA", Element::new(Component::U8, 4), 1)?,
    ) {
        (Some(_), _) => [255; 4],
        (None, constant) => constant
            .and_then(|color| color.map([255; 4], |_, n| n as u8).pop())
            .unwrap_or(UNCOLOURED),
    };
    let translucent = alpha < 255 || colors.iter().flatten().any(|color| color[3] < 255);
    decoder.content.materials.push(Material {
        base_color: [
            linear(red),
            linear(green),
            linear(blue),
            f32::from(alpha) / 255.0,
        ],
        alpha: if translucent {
            AlphaMode::Blend
        } else {
            AlphaMode::Opaque
        },
        unlit: normals.is_none(),
        ..Material::default()
    });
    let mut primitive = Primitive {
        topology: Topology::Points,
        positions: positions.map([0.0; 3], |axis, n| (n * unit[axis.min(2)]) as f32),
        normals: normals.unwrap_or_default(),
        colors: colors.unwrap_or_default(),
        material: decoder.content.materials.len() - 1,
        feature_ids: feature_ids(tile, &table, count, decoder)?,
        instances: vec![Instance::at(DMat4::from_translation(origin))],
        ..Primitive::default()
    };
    mend::primitive(&mut primitive, &mut decoder.warnings);
    decoder.content.primitives.push(primitive);
    Ok(())
}

fn decompress(table: &Table) -> Result<Option<Draco>> {
    let Some(extension) = table.json["extensions"].get(DRACO) else {
        return Ok(None);
    };
    let [offset, length] =
        ["byteOffset", "byteLength"].map(|name| table.required(name, extension[name].natural()));
    Draco::decode(slice(table.binary, offset?, length?, DRACO)?, table.budget).map(Some)
}

fn colors(table: &Table, count: usize) -> Result<Option<Vec<[u8; 4]>>> {
    for (name, width) in [("RGBA", 4), ("RGB", 3)] {
        if let Some(found) = table.get(name, Element::new(Component::U8, width), count)? {
            return Ok(Some(found.map([255; 4], |_, n| n as u8)));
        }
    }
    let unpack = |bits: u32| {
        let channel =
            |shift: u32, most: u32| unit_byte(f64::from(bits >> shift & most) / f64::from(most));
        [channel(11, 31), channel(5, 63), channel(0, 31), 255]
    };
    let packed = table.get("RGB565", Element::new(Component::U16, 1), count)?;
    Ok(packed.map(|found| found.integers().into_iter().map(unpack).collect()))
}

/// Points are grouped by `BATCH_ID`; without it, each is a feature if the batch table describes it.
fn feature_ids(
    tile: &Sections,
    table: &Table,
    count: usize,
    decoder: &mut Decoder,
) -> Result<FeatureIds> {
    let batch_ids = table.batch_ids(count)?;
    let rows = match batch_ids {
        Some(_) => table.required("BATCH_LENGTH", table.length("BATCH_LENGTH")?)?,
        None => count as u32,
    };
    let features = batch_table::read(tile, rows, table.draco, decoder);
    if batch_ids.is_none() && features.columns.is_empty() {
        return Ok(FeatureIds::None);
    }
    let mut ids = batch_ids.unwrap_or_else(|| (0..rows).collect());
    mend::feature_ids(&mut ids, rows, &mut decoder.warnings);
    let first = decoder.add_features(features)?;
    Ok(FeatureIds::PerVertex(
        ids.into_iter().map(|id| id.saturating_add(first)).collect(),
    ))
}
