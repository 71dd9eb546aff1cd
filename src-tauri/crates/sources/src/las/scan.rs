//! One file of a point cloud: its CRS, and its points on their way into the import.

use std::collections::HashSet;

use glam::{DMat4, DVec3};
use tegel_geo::{Crs, Geodetic};
use tegel_tiler::{Placement, Recipe, ScanPoint, TilerError};

use super::{file::CloudFile, header::Header, lattice::Transformer};
use crate::{SourceError, geotiff::Keys, grids::Grids};

/// How many of the points without a place are named.
pub(super) const NAMED: usize = 20;

pub(super) struct Scan<'a> {
    pub name: &'a str,
    pub data: &'a CloudFile,
    pub header: Header,
    pub crs: Option<Crs>,
    /// The CRS's units in one of the file's horizontal units.
    unit: f64,
}

/// Where the cloud's points are stored.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    /// To ECEF, or to the files' own coordinates.
    pub to_world: DMat4,
    /// The metres in a unit.
    pub step: f64,
}

/// What became of a block of records.
#[derive(Default)]
pub(super) struct Placed {
    pub points: Vec<ScanPoint>,
    /// The size of the records.
    pub bytes: u64,
    /// The numbers of the points that have no place.
    pub lost: Vec<u64>,
    /// The most steps that any point is from the frame's origin, along an axis.
    pub reach: f64,
}

impl<'a> Scan<'a> {
    pub fn open(
        name: &'a str,
        data: &'a CloudFile,
        recipe: &Recipe,
        grids: &Grids,
    ) -> Result<Self, SourceError> {
        let header = Header::read(data)?;
        let (crs, unit) = match (&recipe.crs, stated_crs(&header)) {
            (Some(text), _) => (Some(parse(text)?), 1.0),
            (None, stated) => stated?.map_or((None, 1.0), |(crs, unit)| (Some(crs), unit)),
        };
        let crs = crs.map(|crs| grids.apply(Placement::with_heights_of(crs, recipe)));
        Ok(Self {
            name,
            data,
            header,
            crs,
            unit,
        })
    }

    /// The CRS's EPSG code, or else its name.
    pub fn crs_name(&self) -> Option<String> {
        let name = |crs: &Crs| {
            crs.code()
                .map_or_else(|| crs.name().into(), |code| format!("EPSG:{code}"))
        };
        self.crs.as_ref().map(name)
    }

    fn transformer(&self, to_frame: DMat4) -> Transformer<'_> {
        Transformer {
            crs: self.crs.as_ref(),
            unit: self.unit,
            to_frame,
        }
    }

    /// The offsets of the chunks that a COPC file's octree shows to lie outside `area`.
    pub fn chunks_outside(&self, area: Option<[f64; 4]>) -> Result<HashSet<u64>, SourceError> {
        let Some((info, area)) = self.header.records.copc.as_ref().zip(area) else {
            return Ok(HashSet::new());
        };
        let transformer = self.transformer(DMat4::IDENTITY);
        super::copc::chunks_outside(self.data, info, area, |at| {
            let [lon, lat, _] = Geodetic::from_ecef(transformer.exact(at.into())).to_degrees();
            (lon + lat).is_finite().then_some([lon, lat])
        })
    }

    /// A level frame among these records: on their median, which no stray point moves.
    pub fn frame_at(&self, records: &[u8]) -> Result<DMat4, SourceError> {
        let points = records
            .chunks_exact(self.header.length)
            .map(|point| self.header.coordinates(point));
        let mut points: Vec<_> = points.collect();
        let middle = points.len() / 2;
        let median = [0, 1, 2].map(|axis| {
            points
                .select_nth_unstable_by(middle, |a, b| a[axis].total_cmp(&b[axis]))
                .1[axis]
        });
        let origin = self.transformer(DMat4::IDENTITY).exact(median);
        match self.crs_name() {
            None if origin.is_finite() => Ok(DMat4::from_translation(origin)),
            None => Err(super::header::damaged("its coordinates are not numbers")),
            Some(_) if origin.is_finite() => Ok(Geodetic::from_ecef(origin).enu_frame()),
            Some(name) => Err(TilerError::UnknownCrs(format!(
                "the points around {median:.1?} have no place in {name}"
            ))
            .into()),
        }
    }

    /// Places the `records` from number `first` of file number `file`, and keeps those in `area`.
    pub fn place(
        &self,
        file: u32,
        first: u64,
        records: &[u8],
        frame: Frame,
        area: Option<[f64; 4]>,
    ) -> Placed {
        let each = records.chunks_exact(self.header.length);
        let mut positions: Vec<_> = each
            .clone()
            .map(|point| self.header.coordinates(point))
            .collect();
        self.transformer(frame.to_world.inverse())
            .apply(&mut positions);
        let mut placed = Placed {
            points: Vec::with_capacity(positions.len()),
            bytes: records.len() as u64,
            ..Placed::default()
        };
        let per_metre = 1.0 / frame.step;
        for ((number, record), position) in (first..).zip(each).zip(positions) {
            let position = DVec3::from(position);
            if !position.is_finite() {
                placed.lost.push(number);
            } else if area.is_none_or(|area| holds(area, frame.to_world.transform_point3(position)))
            {
                let steps = position * per_metre;
                placed.reach = placed.reach.max(steps.abs().max_element());
                let nearest = |part: f64| (part + 0.5f64.copysign(part)) as i32;
                let (colour, intensity, class) = self.header.attributes(record);
                placed.points.push(ScanPoint {
                    position: [nearest(steps.x), nearest(steps.y), nearest(steps.z)],
                    colour,
                    intensity,
                    file_and_class: file << 8 | u32::from(class),
                });
            }
        }
        placed
    }
}

fn holds([west, south, east, north]: [f64; 4], point: DVec3) -> bool {
    let [lon, lat, _] = Geodetic::from_ecef(point).to_degrees();
    let across = if west <= east {
        west <= lon && lon <= east
    } else {
        west <= lon || lon <= east
    };
    across && south <= lat && lat <= north
}

fn parse(text: &str) -> Result<Crs, SourceError> {
    Crs::parse(text).map_err(|error| {
        TilerError::UnknownCrs(format!("cannot use the CRS {text:.80}: {error}")).into()
    })
}

/// The CRS in a file's WKT, else in its GeoTIFF keys, with the units of that in one of the file's.
fn stated_crs(header: &Header) -> Result<Option<(Crs, f64)>, SourceError> {
    let records = &header.records;
    let keys = Keys::new(&records.geo_keys, &records.geo_doubles);
    let keyed = keys.names_a_crs().then(|| {
        let unknown = |_| {
            TilerError::UnknownCrs(
                "this point cloud's GeoTIFF keys state no CRS that Tegel knows".into(),
            )
        };
        Ok::<_, SourceError>(keys.scanned_crs().map_err(unknown)?)
    });
    let written = records
        .wkt
        .as_deref()
        .map(|wkt| parse(wkt).map(|crs| (crs, 1.0)));
    match (written, keyed) {
        (Some(Err(_)), Some(Ok(keyed))) => Ok(Some(keyed)),
        (written, keyed) => written.or(keyed).transpose(),
    }
}
