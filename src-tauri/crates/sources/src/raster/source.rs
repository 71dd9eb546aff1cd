//! A raster as a source: its description, and a tileset that only says where it lies.

use std::sync::Arc;

use bytes::Bytes;
use serde::{Deserialize, Serialize};
use serde_json::json;
use tegel_fetch::Url;
use tegel_geo::Region;
use tegel_raster::{Band, Description, Meaning, SampleType};
use ts_rs::TS;

use crate::{
    Info, Raster, Reading, Source, SourceError, TilerError, factory::generated_root, info::rounded,
};

/// One band of a raster.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[non_exhaustive]
pub struct BandInfo {
    /// What the source calls it, or its number.
    pub name: String,
    /// A true value is the sample times this, plus `offset`.
    pub scale: f64,
    /// See `scale`.
    pub offset: f64,
    /// The least and greatest sample. In a large raster, of an overview or of some of its tiles.
    pub range: [f64; 2],
    /// Counts in equal steps over `range`; empty where they are not known.
    pub histogram: Vec<u32>,
}

/// What a raster holds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct RasterInfo {
    /// Columns and rows of its finest level.
    #[ts(type = "[number, number]")]
    pub size: [u64; 2],
    /// How samples are held.
    #[ts(type = r#""u8" | "u16" | "i16" | "f32" | "f64""#)]
    pub sample_type: String,
    /// What they stand for.
    #[ts(type = r#""colour" | "palette" | "values""#)]
    pub meaning: String,
    /// The levels of its pyramid.
    pub levels: u32,
    /// Metres along a finest texel, in its middle.
    pub resolution: f64,
    /// Its bands, without alpha.
    pub bands: Vec<BandInfo>,
}

impl RasterInfo {
    fn of(description: &Description) -> Self {
        let band = |band: &Band| BandInfo {
            name: band.name.clone(),
            scale: band.scale,
            offset: band.offset,
            range: band.range,
            histogram: band.histogram.clone(),
        };
        let sample_type = match description.sample_type {
            SampleType::U8 => "u8",
            SampleType::U16 => "u16",
            SampleType::I16 => "i16",
            SampleType::F32 => "f32",
            SampleType::F64 => "f64",
        };
        let meaning = match description.meaning {
            Meaning::Colour => "colour",
            Meaning::Palette(_) => "palette",
            Meaning::Values => "values",
        };
        Self {
            size: description.grid.size,
            sample_type: sample_type.into(),
            meaning: meaning.into(),
            levels: (description.grid.finest_level() + 1).saturating_sub(description.first_level),
            resolution: description.resolution(),
            bands: description.bands.iter().map(band).collect(),
        }
    }
}

struct RasterSource {
    raster: Arc<dyn Raster>,
    info: Info,
    root: Url,
    tileset: Bytes,
}

/// `raster` as a source. `info` gets its bounds and its bands, and its CRS if it names none.
pub(crate) fn source(raster: Arc<dyn Raster>, info: Info) -> Result<Arc<dyn Source>, SourceError> {
    let description = raster.description();
    let code = description
        .grid
        .crs
        .code()
        .map(|code| format!("EPSG:{code}"));
    let info = Info {
        crs: info.crs.or(code),
        bounds: Some(rounded(description.bounds)),
        raster: Some(RasterInfo::of(description)),
        ..info
    };
    let region = Region::from_degrees(description.bounds, 0.0, 0.0);
    let tileset = json!({
        "asset": { "version": "1.1" },
        "geometricError": description.resolution() * description.grid.extent().length(),
        "root": { "boundingVolume": { "region": region.to_array() }, "geometricError": 0, "refine": "REPLACE" },
    });
    let identity = blake3::hash(format!("{:?} {info:?}", raster.identity()).as_bytes());
    Ok(Arc::new(RasterSource {
        root: generated_root(identity)?,
        tileset: tileset.to_string().into(),
        raster,
        info,
    }))
}

impl Source for RasterSource {
    fn root(&self) -> &Url {
        &self.root
    }

    fn read<'a>(&'a self, url: &'a Url) -> Reading<'a> {
        Box::pin(async move {
            match *url == self.root {
                true => Ok(self.tileset.clone().into()),
                false => Err(TilerError::NoSuchFile(url.path().into()).into()),
            }
        })
    }

    fn info(&self) -> Info {
        let mut info = self.info.clone();
        info.warnings.extend(self.raster.warnings());
        info
    }

    fn raster(&self) -> Option<&Arc<dyn Raster>> {
        Some(&self.raster)
    }
}
