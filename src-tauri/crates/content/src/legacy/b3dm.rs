//! Batched 3D Model: a glTF whose vertices name rows of a batch table.

use super::table::Table;
use super::{Sections, batch_table};
use crate::decode::Decoder;
use crate::error::Result;
use crate::gltf::scene::{self, Batch};

pub(crate) fn decode(tile: &Sections, decoder: &mut Decoder) -> Result<()> {
    let table = Table::features(tile, &decoder.budget)?;
    let centre = table.vector("RTC_CENTER")?.unwrap_or_default();
    let batch = match tile.header_batch_length.or(table.length("BATCH_LENGTH")?) {
        None | Some(0) => Batch::Own,
        Some(count) => Batch::Table(batch_table::read(tile, count, None, decoder)),
    };
    scene::decode(tile.payload, centre, batch, decoder)
}
