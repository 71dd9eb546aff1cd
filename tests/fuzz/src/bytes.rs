//! The parsers that take bytes, each followed by what its callers do with the result.

use tegel_content::{Content, DecodeOptions};
use tegel_fetch::Url;
use tegel_geo::Crs;
use tegel_style::{Chain, Expression, Filter, Language, Properties};
use tegel_tileset::{Awaited, LayerFrame, SubtreeFile, TileCoord, TileTree, Tileset};

use crate::Outcome;

const TREE: &[u8] = include_bytes!("../../samples/tree.json");
const SUBTREE: &[u8] = include_bytes!("../../samples/tree.0.0.0.subtree");
const PAGE: &[u8] = include_bytes!("../../samples/page.gml");
const CELL: &[u8] = include_bytes!("../../samples/cell.bin");
const CELL_OBJECTS: &[u8] = include_bytes!("../../samples/cell-data.bin");

/// A file may rightly describe millions of tiles or rows. This many are looked at.
const SOME: usize = 12;

/// Walks down the tree as a viewer does, and asks of each tile what the inspector asks.
fn descend(tileset: Tileset, subtree: &SubtreeFile) -> Outcome {
    let mut tree = TileTree::default();
    let mut waiting = vec![tree.add_root(tileset, "tree.json", LayerFrame::default())];
    for _ in 0..SOME {
        let Some(tile) = waiting.pop() else { break };
        if matches!(tree.node(tile).awaits, Some(Awaited::Schema)) {
            tree.attach_schema(tile, None);
        }
        if tree.awaited_uri(tile).is_some() {
            tree.attach_subtree(tile, subtree)?;
        }
        tree.expand(tile);
        waiting.extend(tree.children(tile).take(2));
        drop((tree.content_uris(tile), tree.content_volumes(tile)));
        drop((tree.label(tile), tree.json(tile), tree.metadata(tile)));
    }
    Ok(())
}

pub(crate) fn tileset(bytes: &[u8]) -> Outcome {
    tegel_tileset::is_tileset_json(bytes);
    let tileset = Tileset::parse(bytes)?;
    drop((tileset.violations(), tileset.to_json()));
    descend(tileset, &SubtreeFile::parse(SUBTREE)?)
}

pub(crate) fn subtree(bytes: &[u8]) -> Outcome {
    let mut file = SubtreeFile::parse(bytes)?;
    for (index, _) in file.missing_buffers() {
        file.supply(index, vec![0x0f; 64]);
    }
    descend(Tileset::parse(TREE)?, &file)
}

fn look_at(content: &Content) {
    content.counts();
    content.placed_positions().take(SOME).for_each(drop);
    for feature in (0..content.features.len()).take(SOME) {
        content.features.properties(feature);
    }
}

pub(crate) fn content(bytes: &[u8]) -> Outcome {
    tegel_content::external_uris(bytes);
    let options = DecodeOptions::default();
    let content = tegel_content::decode(bytes, &options, &mut tegel_content::no_resolver)?;
    look_at(&content);
    Ok(())
}

pub(crate) fn cartesian_mesh(bytes: &[u8]) -> Outcome {
    look_at(&tegel_content::decode_cartesian(bytes, Some(CELL_OBJECTS))?);
    Ok(())
}

pub(crate) fn cartesian_objects(bytes: &[u8]) -> Outcome {
    look_at(&tegel_content::decode_cartesian(CELL, Some(bytes))?);
    Ok(())
}

/// Nothing is fetched from here: it only completes relative links.
fn base() -> Result<Url, Box<dyn std::error::Error>> {
    Ok(Url::parse("http://127.0.0.1/a/b.json?key=1")?)
}

pub(crate) fn uri(bytes: &[u8]) -> Outcome {
    let (text, base) = (str::from_utf8(bytes)?, base()?);
    tegel_tileset::redact_uri(&tegel_tileset::resolve_uri(base.as_str(), text));
    tegel_tileset::resolve_uri(text, "../c.glb");
    let url = tegel_fetch::resolve(&base, text)?;
    drop((
        tegel_fetch::redact(&url),
        tegel_fetch::relative(&base, &url),
    ));
    tegel_ogc::Address::new(&url, None).candidates();
    Ok(())
}

fn convert(crs: &Crs) {
    drop(crs.to_ecef([121_000.0, 487_000.0, 0.0]));
    drop(crs.to_ecef([5.0, 52.0, 0.0]));
    drop(crs.from_geographic([5.0, 52.0, 0.0]));
}

pub(crate) fn crs(bytes: &[u8]) -> Outcome {
    convert(&Crs::parse(str::from_utf8(bytes)?)?);
    Ok(())
}

pub(crate) fn shift_grid(bytes: &[u8]) -> Outcome {
    let grid = tegel_geo::ShiftGrid::from_ntv2(bytes)?;
    convert(&Crs::from_epsg(28992)?.with_shift_grid(grid));
    Ok(())
}

pub(crate) fn geoid_grid(bytes: &[u8]) -> Outcome {
    let grid = tegel_geo::geoid::GeoidGrid::from_gtx(bytes)?;
    let height = grid.at(5.0, 52.0).or(grid.at(-180.0, 90.0));
    Ok(height.map(drop).ok_or("no height")?)
}

fn properties() -> serde_json::Result<Properties> {
    serde_json::from_str(
        r#"{ "name": "Zuid é", "height": 7.25, "built": "2001-02-03", "tags": [1, "a"], "big": 9223372036854775807 }"#,
    )
}

pub(crate) fn style(bytes: &[u8]) -> Outcome {
    let chain = Chain::from_json(str::from_utf8(bytes)?)?;
    let (styler, feature) = (chain.compile()?, properties()?);
    styler.appearance(&feature);
    drop((
        styler.legend(),
        styler.meta(&feature),
        chain.to_tile_style(),
    ));
    Ok(())
}

pub(crate) fn expression(bytes: &[u8]) -> Outcome {
    let text = str::from_utf8(bytes)?;
    tegel_style::complete(Language::Expression, text, text.len() / 2, &[]);
    Expression::parse(text)?.evaluate(&properties()?)?;
    Ok(())
}

pub(crate) fn filter(bytes: &[u8]) -> Outcome {
    let text = str::from_utf8(bytes)?;
    tegel_style::complete(Language::Filter, text, text.len() / 2, &[]);
    let filter = Filter::parse(text)?;
    filter.matches_at(&properties()?, [4.0, 52.0, 5.0, 53.0]);
    drop(filter.to_expression());
    Ok(())
}

pub(crate) fn trace(bytes: &[u8]) -> Outcome {
    let trace = tegel_engine::Trace::parse(bytes)?;
    let (steps, mut replay) = (trace.len(), tegel_engine::Replay::new(trace));
    replay.seek(steps);
    Ok(())
}

pub(crate) fn views(bytes: &[u8]) -> Outcome {
    for view in serde_json::from_slice::<Vec<tegel_geo::View>>(bytes)? {
        tegel_geo::Viewpoint::new(&view).is_behind_horizon(view.up, 1.0);
    }
    Ok(())
}

pub(crate) fn vector_tile(bytes: &[u8]) -> Outcome {
    let (tile, root) = (tegel_map::decode(bytes)?, tegel_map::TileAddress::ROOT);
    tegel_map::encode(&tile);
    let part = tegel_map::TileAddress {
        z: 9,
        x: 262,
        y: 168,
    };
    tegel_map::Meshes::new(&tile, part, false);
    tile.part(root, part, |_| true);
    Ok(())
}

pub(crate) fn terrain_tile(bytes: &[u8]) -> Outcome {
    tegel_terrain::quantized::Tile::whereabouts(bytes);
    let mut tile = tegel_terrain::quantized::Tile::read(bytes)?;
    let places = tile.patch.places([0.0, 0.0, 0.1, 0.1]);
    tile.patch.smooth(&places);
    tile.patch.border((0, 0.0));
    tile.patch.part([0.0; 2].into(), [0.5; 2].into());
    tile.patch.sampler()([0.5; 2].into());
    Ok(())
}

pub(crate) fn terrain_layer(bytes: &[u8]) -> Outcome {
    let layer = tegel_terrain::quantized::Layer::parse(bytes)?;
    for level in layer.levels() {
        let tile: TileCoord = layer.projection.tile_at(level, 0.1, 0.9);
        layer.uri(tile);
        if let Some(available) = &layer.available {
            available.has(0, tile);
        }
    }
    Ok(())
}

fn address_tiles(set: &tegel_ogc::MatrixSet) {
    for matrix in &set.matrices {
        matrix.range(matrix.extent());
        matrix.area([0, 0]);
    }
}

pub(crate) fn capabilities(bytes: &[u8]) -> Outcome {
    tegel_ogc::complaint(bytes);
    let service = tegel_ogc::Service::parse(bytes, &base()?)?;
    for tiles in service.layers.iter().flat_map(|layer| layer.tiles()) {
        address_tiles(&tiles.set);
    }
    Ok(service.layers.first().map(drop).ok_or("no layer")?)
}

/// The sample is a list of collections, a list of tile sets and a matrix set in one.
pub(crate) fn api_document(bytes: &[u8]) -> Outcome {
    let document = tegel_ogc::api::Document::parse(bytes, &base()?)?;
    tegel_ogc::api::zooms(&document);
    let matrices = tegel_ogc::api::matrix_set(&document)?;
    for set in document.tile_sets() {
        address_tiles(&set.tiles(matrices.clone()).set);
    }
    let service = document.service()?;
    Ok(service.layers.first().map(drop).ok_or("no layer")?)
}

pub(crate) fn feature_schema(bytes: &[u8]) -> Outcome {
    let schema = tegel_ogc::Schema::parse(bytes)?;
    tegel_ogc::Page::parse(PAGE, &schema)?;
    Ok(schema.geometry.map(drop).ok_or("no geometry")?)
}

pub(crate) fn feature_page(bytes: &[u8]) -> Outcome {
    drop(tegel_ogc::wms::feature_info(bytes));
    let page = tegel_ogc::Page::parse(bytes, &tegel_ogc::Schema::default())?;
    let bounds = page.features.first().and_then(|feature| feature.bounds());
    Ok(bounds.map(drop).ok_or("no shape")?)
}
