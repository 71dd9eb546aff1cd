//! The table of parsers.

use std::io;
use std::path::Path;

use crate::files::{self, Folder};
use crate::{Outcome, bytes, headers};

/// One way in which bytes reach Tegel.
pub struct Parser {
    /// Its name for `tests/fuzz/run`.
    pub name: &'static str,
    /// Files in `tests/samples` that it accepts.
    pub samples: &'static [&'static str],
    way: Way,
}

enum Way {
    /// The bytes go to a function.
    Bytes(fn(&[u8]) -> Outcome),
    /// They replace the first sample in a copy of the samples, and the function gets its path.
    File(fn(&Path) -> Outcome),
}

impl Parser {
    /// Whether it works on files, which takes a hundred times as long.
    pub fn is_slow(&self) -> bool {
        matches!(self.way, Way::File(_))
    }

    /// What reads bytes, and uses them as far as it can. Its error is the words of a refusal.
    pub fn reader(
        &'static self,
        samples: &Path,
    ) -> io::Result<impl Fn(&[u8]) -> Result<(), String> + Send + Sync + use<>> {
        let folder = Folder::copy_of(samples)?;
        Ok(move |bytes: &[u8]| {
            let outcome = match self.way {
                Way::Bytes(read) => read(bytes),
                Way::File(read) => read(&folder.put(self.samples[0], bytes)),
            };
            outcome.map_err(|error| error.to_string())
        })
    }
}

const fn pure(
    name: &'static str,
    samples: &'static [&'static str],
    read: fn(&[u8]) -> Outcome,
) -> Parser {
    let way = Way::Bytes(read);
    Parser { name, samples, way }
}

const fn file(
    name: &'static str,
    samples: &'static [&'static str],
    read: fn(&Path) -> Outcome,
) -> Parser {
    let way = Way::File(read);
    Parser { name, samples, way }
}

const MODELS: &[&str] = &[
    "kiosk.glb",
    "kiosk.gltf",
    "kiosk.meshopt.glb",
    "kiosk.draco.glb",
];
const LEGACY: &[&str] = &["kiosk.b3dm", "kiosk.i3dm", "kiosk.pnts", "kiosk.cmpt"];
const SUBTREES: &[&str] = &["tree.0.0.0.subtree", "tree.subtree.json"];

/// Every parser that Tegel has of its own.
#[rustfmt::skip]
pub static PARSERS: &[Parser] = &[
    pure("tileset", &["tree.json", "kiosk.json", "grid.json"], bytes::tileset),
    pure("subtree", SUBTREES, bytes::subtree),
    pure("gltf", MODELS, bytes::content),
    pure("legacy-tiles", LEGACY, bytes::content),
    pure("cartesian-mesh", &["cell.bin"], bytes::cartesian_mesh),
    pure("cartesian-objects", &["cell-data.bin"], bytes::cartesian_objects),
    pure("uri", &["link.uri"], bytes::uri),
    file("check-tileset", &["tree.json", "kiosk.json"], files::examine),
    file("check-subtree", SUBTREES, |path| files::examine(&path.with_file_name("tree.json"))),
    file("check-gltf", MODELS, files::examine_content),
    file("check-legacy-tiles", LEGACY, files::examine_content),
    file("3tz", &["kiosk.3tz"], files::examine),
    file("3dtiles", &["kiosk.3dtiles"], files::examine),
    file("http-headers", &["reply.headers"], headers::fetch),

    pure("crs", &["plots.prj", "picture.prj", "crs.wkt2", "crs.proj"], bytes::crs),
    pure("ntv2", &["shift.gsb"], bytes::shift_grid),
    pure("gtx", &["geoid.gtx"], bytes::geoid_grid),
    pure("style", &["style.json", "steps.json"], bytes::style),
    pure("expression", &["colour.expression"], bytes::expression),
    pure("cql2", &["filter.cql2", "spatial.cql2"], bytes::filter),
    pure("trace", &["walk.trace"], bytes::trace),
    pure("views", &["views.json"], bytes::views),

    file("geojson", &["plots.geojson", "plots.geojsonl"], files::open_degrees),
    file("csv", &["points.csv"], files::open_degrees),
    file("wkt", &["shapes.csv"], files::open_degrees),
    file("shp", &["plots.shp"], files::open),
    file("shx", &["plots.shx"], files::open),
    file("dbf", &["plots.dbf"], files::open),
    file("zipped-shapefile", &["plots.zip"], files::open),
    file("flatgeobuf", &["plots.fgb"], files::open_degrees),
    file("geopackage", &["plots.gpkg"], files::open_degrees),
    file("wkb", &["plots.gpb"], files::open_as_geometry),
    file("cityjson", &["house.city.json", "street.city.jsonl"], files::open),
    file("citygml", &["house.gml", "street.gml"], files::open),

    file("obj", &["shed.obj"], files::open),
    file("mtl", &["shed.mtl"], |path| files::open(&path.with_extension("obj"))),
    file("model", &["triangle.gltf", "kiosk.gltf"], files::open),
    file("fbx", &["shed.fbx"], files::open),
    file("las", &["slope.las", "slope.copc.laz"], files::open),
    file("copc", &["slope.copc.laz"], files::open_a_part),

    file("geotiff", &["hill.tif", "tiled.tif"], files::open),
    file("picture", &["picture.png"], files::open),
    file("world-file", &["picture.pgw"], |path| files::open(&path.with_extension("png"))),
    file("pmtiles", &["plots.pmtiles"], files::open),
    file("mbtiles", &["plots.mbtiles"], files::open),
    file("tilejson", &["plots.tilejson"], files::open),
    file("mvt-file", &["plots.mvt"], files::open),
    pure("mvt", &["plots.mvt"], bytes::vector_tile),
    pure("quantized-mesh", &["hill.terrain"], bytes::terrain_tile),
    pure("layer-json", &["hill.layer.json"], bytes::terrain_layer),

    pure("capabilities", &["wms.xml", "wmts.xml", "wfs.xml"], bytes::capabilities),
    pure("ogc-api", &["collections.json"], bytes::api_document),
    pure("feature-schema", &["page.xsd"], bytes::feature_schema),
    pure("feature-page", &["page.gml", "plots.geojson"], bytes::feature_page),
];
