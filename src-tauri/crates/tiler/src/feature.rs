//! A feature as queries see it.

use serde_json::{Map, Value, json};

use crate::import::{
    Rings,
    record::{PartKind, Record},
};

/// One feature of a tiled source.
#[derive(Clone, Debug)]
pub struct Feature {
    /// Its own id, else its `id` property if those are unique, else `#` and its `ordinal`.
    pub id: String,
    /// Its place in the source, from 0.
    pub ordinal: u64,
    /// Every field of the source, with null where this feature has no value.
    pub properties: Map<String, Value>,
    /// West, south, east, north in degrees, to 3 cm; west > east crosses the antimeridian.
    pub bounds: [f64; 4],
    /// Its lowest and highest point above the ellipsoid, extrusion included.
    pub heights: [f64; 2],
    pub(crate) record: Vec<u8>,
}

impl Feature {
    /// Its mended geometry, before extrusion, as GeoJSON in WGS84.
    /// Null for an object of a model.
    pub fn geometry(&self) -> Value {
        if self.record.is_empty() {
            return Value::Null;
        }
        let mut groups = [
            ("Point", Vec::new()),
            ("LineString", Vec::new()),
            ("Polygon", Vec::new()),
        ];
        let (mut parts, mut rings) = (Record::parse(&self.record).parts(), Rings::default());
        while let Some((kind, _)) = parts.read(&mut rings) {
            let axes = if rings.positions.iter().any(|position| position[2] != 0.0) {
                3
            } else {
                2
            };
            let position = |&[lon, lat, height]: &[f64; 3]| {
                let lon = if lon.abs() > 180.0 {
                    crate::around(lon, 0.0)
                } else {
                    lon
                };
                Value::from(&[lon, lat, height][..axes])
            };
            let closed = |ring: &[[f64; 3]]| {
                ring.iter()
                    .chain(ring.first())
                    .map(position)
                    .collect::<Value>()
            };
            match kind {
                PartKind::Points => groups[0].1.extend(rings.positions.iter().map(position)),
                PartKind::Line => groups[1]
                    .1
                    .push(rings.positions.iter().map(position).collect()),
                PartKind::Relief => {}
                PartKind::Polygon | PartKind::Face => {
                    groups[2].1.push(rings.iter().map(closed).collect())
                }
            }
        }
        let geometries = groups
            .into_iter()
            .filter_map(|(kind, members)| match &members[..] {
                [] => None,
                [one] => Some(json!({ "type": kind, "coordinates": one })),
                _ => Some(json!({ "type": format!("Multi{kind}"), "coordinates": members })),
            });
        match <[Value; 1]>::try_from(geometries.collect::<Vec<_>>()) {
            Ok([one]) => one,
            Err(several) => json!({ "type": "GeometryCollection", "geometries": several }),
        }
    }
}
