//! Tells an input's format from its first bytes.

use crate::{SourceError, geojson};

/// How many bytes [`detect`] wants.
pub(crate) const HEAD: usize = 64 << 10;

/// The formats that are read from one file or URL.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    GeoJson,
    Tileset,
}

/// Formats that are recognised in order to say that they are not read.
const UNREAD: [(&[u8], &str); 9] = [
    (b"glTF", "a single glTF model"),
    (b"b3dm", "a single tile"),
    (b"LASF", "a LAS point cloud"),
    (b"fgb\x03", "FlatGeobuf"),
    (b"\0\0\x27\x0a", "a Shapefile"),
    (b"SQLite format 3", "an SQLite database"),
    (b"PK\x03\x04", "a zip archive"),
    (b"II*\0", "a TIFF image"),
    (b"<", "XML or a web page"),
];

pub(crate) fn detect(head: &[u8]) -> Result<Format, SourceError> {
    let refuse = |what: &str| {
        Err(SourceError::new(format!("this is {what}, which Tegel does not read"))
            .help("give GeoJSON, GeoJSONSeq or a 3D Tiles tileset; `ogr2ogr out.geojson FILE` converts most vector formats"))
    };
    if let Some((_, what)) = UNREAD
        .iter()
        .find(|(magic, _)| head.trim_ascii_start().starts_with(magic))
    {
        return refuse(what);
    }
    let text = geojson::head_as_utf8(head);
    let members = geojson::first_members(&text);
    for (name, value) in &members {
        match (name.as_str(), value.as_deref()) {
            ("type", Some("CityJSON" | "CityJSONFeature")) => return refuse("CityJSON"),
            ("type", Some("Topology")) => return refuse("TopoJSON"),
            ("geometryType" | "spatialReference", _) => return refuse("Esri JSON"),
            ("asset" | "root" | "geometricError", _) => return Ok(Format::Tileset),
            ("type" | "features" | "geometry" | "geometries" | "coordinates", _) => {
                return Ok(Format::GeoJson);
            }
            _ => {}
        }
    }
    match text.trim_ascii_start().first() {
        None => Err(SourceError::new("the file is empty")
            .help("check that it was written or downloaded completely")),
        // A long first member hides the rest. These are the members that grow long in a tileset.
        Some(b'{')
            if members
                .iter()
                .any(|(name, _)| name == "schema" || name.starts_with("extensions")) =>
        {
            Ok(Format::Tileset)
        }
        Some(b'{' | b'[' | 0x1e) => Ok(Format::GeoJson),
        Some(_) => refuse("an unknown format"),
    }
}
