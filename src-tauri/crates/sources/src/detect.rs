//! Tells an input's format from its first bytes.

use std::path::Path;

use tegel_fetch::Url;
use tegel_raster::ImageFormat;

use crate::{
    SourceError, data::Data, features::FeatureFormat, geojson, geotiff, model::ModelFormat, store,
};

/// How many bytes are looked at.
pub(crate) const HEAD: usize = 64 << 10;

/// The formats that are read from one file or URL.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Features(FeatureFormat),
    Model(ModelFormat),
    PointCloud,
    /// A picture, a grid of values, or an archive of tiles.
    Raster,
    /// The `layer.json` of a quantized-mesh terrain, or one of its tiles.
    Terrain,
    TileJson,
    Tileset,
    VectorTile,
}

/// Formats that are recognised in order to say that they are not read.
const UNREAD: [(&[u8], &str); 2] = [(b"b3dm", "a single tile"), (b"<", "XML or a web page")];

/// Whether `path` is a folder, and not that of a tileset, whatever else that holds.
pub(crate) fn is_other_folder(path: &Path) -> bool {
    path.is_dir() && !path.join("tileset.json").exists()
}

/// The old Office container, or a zip archive that begins as Office's and OpenDocument's do.
fn is_spreadsheet(head: &[u8]) -> bool {
    let first_member = head.get(30..).filter(|_| head.starts_with(b"PK\x03\x04"));
    let members = [
        "[Content_Types].xml",
        "_rels/",
        "docProps/",
        "xl/",
        "mimetype",
    ];
    head.starts_with(b"\xd0\xcf\x11\xe0")
        || first_member
            .is_some_and(|name| members.iter().any(|own| name.starts_with(own.as_bytes())))
}

/// The format of `data`, which came from `url` and is called `name`. Blocks.
pub(crate) fn detect(data: &Data, url: &Url, name: &str) -> Result<Format, SourceError> {
    let head = &data.read(0, HEAD)?[..];
    let refuse = |what: &str| {
        Err(SourceError::new(format!("this is {what}, which Tegel does not read"))
            .help("give features, a city model, a model, a point cloud, a raster or a 3D Tiles tileset; `ogr2ogr out.gpkg FILE` converts most vector formats"))
    };
    if geotiff::is_tiff(head) || ImageFormat::of(head).is_some() || store::is_archive(data)? {
        return Ok(Format::Raster);
    }
    if crate::terrain::is_layer(url, head) {
        return Ok(Format::Terrain);
    }
    if crate::las::begins(head) {
        return Ok(Format::PointCloud);
    }
    if crate::map::single::begins(head) {
        return Ok(Format::VectorTile);
    }
    if is_spreadsheet(head) {
        return Err(
            SourceError::new("this is a spreadsheet or an office document")
                .help("save the sheet as CSV, and give that"),
        );
    }
    if let Some(format) = FeatureFormat::detect(head, name) {
        return Ok(Format::Features(format));
    }
    if let Some(format) = ModelFormat::detect(head) {
        return Ok(Format::Model(format));
    }
    let text = crate::text::head_as_utf8(head);
    if let Some((_, what)) = UNREAD
        .iter()
        .find(|(magic, _)| text.trim_ascii_start().starts_with(magic))
    {
        return refuse(what);
    }
    let members = geojson::first_members(&text);
    // TileJSON may have a `type` too.
    if members.iter().any(|(name, _)| name == "tilejson") {
        return Ok(Format::TileJson);
    }
    for (name, value) in &members {
        match (name.as_str(), value.as_deref()) {
            ("type", Some("Topology")) => return refuse("TopoJSON"),
            ("geometryType" | "spatialReference", _) => return refuse("Esri JSON"),
            ("asset" | "root" | "geometricError", _) => return Ok(Format::Tileset),
            ("type" | "features" | "geometry" | "geometries" | "coordinates", _) => {
                return Ok(Format::Features(FeatureFormat::GeoJson));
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
        Some(b'{' | b'[' | 0x1e) => Ok(Format::Features(FeatureFormat::GeoJson)),
        Some(b'/' | b'`') if text.contains(&b'{') => Err(SourceError::new(
            "the file begins with a comment or a code fence, which JSON cannot have",
        )
        .help("remove what stands before the JSON, and after it")),
        Some(_) => refuse("an unknown format"),
    }
}
