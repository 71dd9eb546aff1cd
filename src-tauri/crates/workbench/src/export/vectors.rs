//! Features as a pyramid of vector tiles, with one layer for each layer of the export.

use std::ops::ControlFlow;

use rayon::prelude::*;
use serde_json::{Map, Value, json};
use tegel_geo::Region;
use tegel_map::{EXTENT, TileAddress, mercator::MAX_LATITUDE};
use tegel_raster::overlap;
use tegel_sources::{FeatureTiles, FieldType, Ids, TileWriter, VectorTiles};

use super::tiles::Job;
use super::{ExportReport, Part};
use crate::opening::Opened;
use crate::{Problem, Result};

/// The last zoom is never deeper unless that is asked for. A tile's unit is 7 cm there.
const DEEPEST_USUAL: u32 = 16;
/// The last zoom for points, which say nothing of their own precision: 60 cm.
const POINT_ZOOM: u32 = 14;
/// The last zoom is lowered until the features' boxes reach into no more tiles than this, apart
/// from the one that each needs anyway.
const MOST_SPREAD: f64 = 100_000.0;
/// How many tiles are cut between two looks at whether the job is cancelled.
const BATCH: usize = 256;

struct Layer {
    name: String,
    tiles: FeatureTiles,
    ids: Ids,
    /// TileJSON's description of each field.
    fields: Map<String, Value>,
}

/// Whether the export is of features, and so of vector tiles.
pub(super) fn applies(job: &Job) -> bool {
    let is_vector = |opened: &Opened| {
        crate::styling::is_made_of_features(opened) || opened.source.vector_tiles().is_some()
    };
    job.opened.iter().any(is_vector)
}

impl Layer {
    fn new(part: &Part, opened: &Opened, earlier: &[Self]) -> Result<Self> {
        let is_free = |name: &String| earlier.iter().all(|layer| layer.name != *name);
        let mut names = (1..).map(|number| match number {
            1 => part.name.clone(),
            _ => format!("{} {number}", part.name),
        });
        let (name, tiling) = (
            names.find(is_free).unwrap_or_default(),
            opened.source.tiling(),
        );
        let (tiling, tiles) = (tiling.and_then(|it| Some((it, FeatureTiles::of(it, &name)?))))
            .ok_or_else(|| {
                Problem::new("only a source of features can be cut into vector tiles")
                    .at(part.input.stored())
                    .help("leave this layer out, or export it on its own")
            })?;
        let is_number = |id: &str| {
            id.parse::<u64>()
                .is_ok_and(|number| number.to_string() == id)
        };
        let has_numbers = tiling
            .features()
            .all(|it| it.is_ok_and(|it| is_number(&it.id)));
        let fields = opened.info.fields.iter().filter_map(|field| {
            let kind = match field.kind {
                FieldType::Empty => return None,
                FieldType::Boolean => "Boolean",
                FieldType::Integer | FieldType::Number => "Number",
                FieldType::Text | FieldType::Mixed => "String",
            };
            Some((field.name.clone(), kind.into()))
        });
        let mut fields: Map<_, _> = fields.collect();
        let own = (!has_numbers).then(|| tiles.id_property()).transpose()?;
        fields.extend(own.flatten().map(|name| (name.into(), "String".into())));
        Ok(Self {
            ids: if has_numbers {
                Ids::Numbers
            } else {
                Ids::Ordinals
            },
            name,
            tiles,
            fields,
        })
    }

    /// How many features lie on the map, and in the area if there is one.
    fn count(&self, area: Option<[f64; 4]>) -> usize {
        let [west, south, east, north] = area.unwrap_or([-180.0, -90.0, 180.0, 90.0]);
        let east = if east < west { east + 360.0 } else { east };
        let (area, mut count) = (
            [
                west,
                south.max(-MAX_LATITUDE),
                east,
                north.min(MAX_LATITUDE),
            ],
            0,
        );
        let _ = self.tiles.footprints().visit(area, &mut |_| {
            count += 1;
            ControlFlow::Continue(())
        });
        count
    }

    /// The zoom whose unit is well under a typical edge, and a small part of the whole area.
    fn last_zoom(&self) -> u32 {
        let sizes = || {
            let all = self.tiles.footprints().all();
            all.map(|it| {
                (
                    it.bounds[2] - it.bounds[0],
                    it.bounds[3] - it.bounds[1],
                    it.positions,
                )
            })
        };
        let edges =
            sizes().map(|(width, height, positions)| width.hypot(height) / f64::from(positions));
        let mut edges: Vec<f64> = edges.collect();
        if edges.is_empty() {
            return 0;
        }
        let middle = edges.len() / 2;
        let typical = *edges.select_nth_unstable_by(middle, f64::total_cmp).1;
        let width = Region::from_degrees(self.tiles.bounds(), 0.0, 0.0)
            .width()
            .to_degrees();
        let unit = (typical / 32.0).min(width / 16.0 / f64::from(EXTENT));
        // An index box is 3 cm wide at least.
        let fine = match typical > 1e-6 {
            true => ((360.0 / f64::from(EXTENT) / unit) as u64)
                .next_power_of_two()
                .ilog2(),
            false => POINT_ZOOM,
        };
        let is_affordable = |&z: &u32| {
            let across = f64::from(1 << z) / 360.0;
            let spread = |(width, height, _): (f64, f64, u32)| {
                (width * across).max(1.0) * (height * across).max(1.0) - 1.0
            };
            sizes().map(spread).sum::<f64>() <= MOST_SPREAD
        };
        (0..=fine.min(DEEPEST_USUAL))
            .rfind(is_affordable)
            .unwrap_or(0)
    }
}

/// Writes one tile, if it has anything and its zoom is wanted. Returns whether its children may.
fn write_tile(
    job: &Job,
    (layers, writer): (&[Layer], &TileWriter),
    address @ TileAddress { z, x, y }: TileAddress,
    [first, last]: [u32; 2],
) -> Result<bool> {
    let (mut bytes, mut continues) = (Vec::new(), false);
    if job
        .options
        .area
        .is_some_and(|area| overlap(address.bounds(), area).is_none())
    {
        return Ok(false);
    }
    for layer in layers.iter().filter(|layer| layer.tiles.holds(address)) {
        let tile = layer.tiles.cut(address, z == last, layer.ids)?;
        // A tile is a list of layers, so two tiles one after the other are one.
        bytes.extend(tegel_map::encode(&tile));
        continues =
            continues || z < last && (!bytes.is_empty() || layer.tiles.has_specks(address)?);
    }
    if z >= first && !bytes.is_empty() {
        (writer.put(z, x, y, &bytes)).map_err(|error| job.unwritable(error))?;
    }
    Ok(continues)
}

pub(super) fn write(job: &Job) -> Result<ExportReport> {
    let (mut layers, mut report) = (Vec::new(), ExportReport::default());
    for (part, opened) in job.parts.iter().zip(&job.opened) {
        let layer = Layer::new(part, opened, &layers)?;
        let import = opened.source.tiling().and_then(|tiling| tiling.import());
        report
            .warnings
            .extend(import.iter().flat_map(|it| it.warnings()));
        report
            .warnings
            .extend(layer.tiles.warning("they are left out"));
        let beyond = layer.tiles.beyond_the_map();
        report.skipped += opened.info.skipped as usize + beyond;
        report.features += layer.count(job.options.area);
        layers.push(layer);
    }
    if report.features == 0 {
        return Err(Problem::new("no feature lies in the area that is exported")
            .help("choose a larger one; vector tiles end at latitude 85.05°"));
    }
    let usual = || [0, layers.iter().map(Layer::last_zoom).max().unwrap_or(0)];
    let zooms @ [first, last] = job.options.zoom.unwrap_or_else(usual);
    let writer = job.writer("pbf")?;
    let mut level = vec![TileAddress::ROOT];
    for z in 0..=last {
        let (stage, mut next) = (format!("Cutting zoom {z} of {last}"), Vec::new());
        for (number, batch) in level.chunks(BATCH).enumerate() {
            job.watch.report(&stage, number * BATCH, level.len())?;
            let cut = |&address| write_tile(job, (&layers, &writer), address, zooms);
            let continuing: Vec<bool> = batch.par_iter().map(cut).collect::<Result<_>>()?;
            let parents = batch
                .iter()
                .zip(continuing)
                .filter(|(_, continues)| *continues);
            next.extend(parents.flat_map(|(address, _)| address.children()));
        }
        level = next;
    }
    let regions = layers
        .iter()
        .map(|it| Region::from_degrees(it.tiles.bounds(), 0.0, 0.0));
    let whole = regions.reduce(|a, b| a.union(&b)).map(|it| it.to_degrees());
    let area = job
        .options
        .area
        .unwrap_or([-180.0, -MAX_LATITUDE, 180.0, MAX_LATITUDE]);
    let bounds = whole.and_then(|whole| overlap(whole, area));
    let mut metadata = job.metadata(bounds.unwrap_or(area), zooms);
    let described = layers.iter().map(|Layer { name, fields, .. }| {
        json!({ "id": name, "fields": fields, "minzoom": first, "maxzoom": last })
    });
    metadata
        .more
        .insert("vector_layers".into(), described.collect());
    job.watch.report("Finishing", 0, 0)?;
    let (tiles, bytes) = writer
        .finish(&metadata)
        .map_err(|error| job.unwritable(error))?;
    (report.tiles, report.contents, report.bytes) =
        (tiles as usize, tiles as usize, bytes as usize);
    Ok(report)
}
