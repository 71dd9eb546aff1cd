//! Netherlands3D's Cartesian tiles: a 1,000 m grid in EPSG:28992, with a template for each distance.
//!
//! `cartesian:TEMPLATE`, or `cartesian:3000=NEAR|8000=FAR`, where `{x}_{y}` in a template is a
//! cell's south-west corner.

mod cell;

use std::path::Path;

use bytes::Bytes;
use glam::DVec3;
use tegel_fetch::{Access, Fetcher, Reply, Url};
use tegel_geo::{Crs, OrientedBox, Region};
use tegel_tiler::{Recipe, TilerError};
use tegel_tileset::{BoundingVolume, DistanceBand, Refine, Tile, Tileset, UniformGrid};

use crate::{
    Coordinates, Info, InputLayer, Reading, Source, SourceError, factory::generated_root, workers,
};

/// EPSG:28992 with heights above Dutch sea level. The tileset's boxes and contents are in it.
const CRS: &str = "EPSG:7415";
const CELL: i64 = 1000;
/// The south-west corners of the first and last cell of the country.
const NETHERLANDS: [[i64; 2]; 2] = [[0, 300_000], [279_000, 624_000]];
/// Metres above sea level between which everything in the country lies.
const HEIGHTS: [f64; 2] = [-50.0, 400.0];
/// How far a template without a distance is drawn.
const DEFAULT_DISTANCE: f64 = 8000.0;

pub(crate) struct Cartesian {
    root: Url,
    tileset: Bytes,
    templates: Vec<String>,
    info: Info,
    fetcher: Fetcher,
    access: Access,
}

impl Cartesian {
    pub fn new(
        input: &str,
        recipe: &Recipe,
        fetcher: Fetcher,
        access: Access,
    ) -> Result<Self, SourceError> {
        let (distances, templates): (Vec<f64>, Vec<String>) =
            input.split('|').map(band).collect::<Result<_, _>>()?;
        let crs = Crs::parse(CRS).map_err(SourceError::new)?;
        let [first, last] = match recipe.bbox {
            Some(bbox) => cells_under(bbox, &crs)?,
            None if templates[0].contains("://") => NETHERLANDS,
            None => cells_on_disk(&templates[0])?,
        };
        let low = DVec3::new(first[0] as f64, first[1] as f64, HEIGHTS[0]);
        let high = DVec3::new((last[0] + CELL) as f64, (last[1] + CELL) as f64, HEIGHTS[1]);
        let shape = OrientedBox::from_min_max(low, high);

        let [columns, rows] = [0, 1].map(|axis| ((last[axis] - first[axis]) / CELL + 1) as u32);
        let bands = (0..).zip(distances).map(|(band, within)| DistanceBand {
            within,
            uri: format!("cells/{band}/{{west}}_{{south}}.glb"),
        });
        let error = low.distance(high);
        let mut root = Tile::new(BoundingVolume::Box(shape), error).with_refine(Refine::Replace);
        root.grid = Some(UniformGrid {
            columns,
            rows,
            bands: bands.collect(),
            sparse: true,
            centred: true,
        });

        let corners = shape
            .corners()
            .into_iter()
            .filter_map(|corner| crs.to_geodetic(corner.to_array()).ok());
        let info = Info {
            kind: "cartesian".into(),
            crs: Some(CRS.into()),
            bounds: Region::fit(corners).map(|region| region.to_degrees()),
            tiles: Some(u64::from(columns) * u64::from(rows)),
            layers: vec![InputLayer {
                name: "Cartesian tiles".into(),
            }],
            ..Info::default()
        };
        Ok(Self {
            root: generated_root(blake3::hash(
                format!("{input} {first:?} {last:?}").as_bytes(),
            ))?,
            tileset: Tileset::new(4.0 * error, root).to_json().into(),
            templates,
            info,
            fetcher,
            access,
        })
    }

    async fn fetch(&self, location: &str) -> Result<Reply, SourceError> {
        let scope = self.fetcher.open(location, self.access.clone())?;
        Ok(scope.fetch(scope.root()).await?)
    }

    /// The name of the cell at `path`, and where its mesh is.
    fn locate(&self, path: &str) -> Option<(String, String)> {
        let (band, name) = path
            .strip_prefix("/cells/")?
            .strip_suffix(".glb")?
            .split_once('/')?;
        let (x, y) = name.split_once('_')?;
        let (x, y): (i64, i64) = (x.parse().ok()?, y.parse().ok()?);
        let template = self.templates.get(band.parse::<usize>().ok()?)?;
        Some((
            name.into(),
            template
                .replace("{x}", &x.to_string())
                .replace("{y}", &y.to_string()),
        ))
    }
}

impl Source for Cartesian {
    fn root(&self) -> &Url {
        &self.root
    }

    fn read<'a>(&'a self, url: &'a Url) -> Reading<'a> {
        Box::pin(async move {
            if *url == self.root {
                return Ok(self.tileset.clone().into());
            }
            let (name, location) = self
                .locate(url.path())
                .ok_or_else(|| TilerError::NoSuchFile(url.path().into()))?;
            let mesh = self.fetch(&location).await?;
            let path_end = location.find('?').unwrap_or(location.len());
            let objects = match location[..path_end].rfind(".bin") {
                Some(at) => match self
                    .fetch(&format!("{}-data{}", &location[..at], &location[at..]))
                    .await
                {
                    Ok(reply) => Some(reply.bytes),
                    Err(error) if error.is_transient() => return Err(error),
                    // The names of the objects are optional, and object stores answer 403 for what they lack.
                    Err(_) => None,
                },
                None => None,
            };
            workers::preview(move || {
                let bytes = cell::to_glb(&mesh.bytes, objects.as_deref(), &name)
                    .map_err(|error| error.within(format!("cell {name}")))?;
                Ok(Reply {
                    bytes: bytes.into(),
                    content_type: None,
                    ..mesh
                })
            })
            .await
        })
    }

    fn coordinates(&self) -> Coordinates {
        Coordinates::Stated
    }

    fn info(&self) -> Info {
        self.info.clone()
    }
}

fn band(text: &str) -> Result<(f64, String), SourceError> {
    let stated = text
        .split_once('=')
        .and_then(|(distance, template)| Some((distance.parse::<f64>().ok()?, template)));
    let (distance, template) = stated.unwrap_or((DEFAULT_DISTANCE, text));
    if distance.is_finite()
        && distance > 0.0
        && template.contains("{x}")
        && template.contains("{y}")
    {
        return Ok((distance, template.into()));
    }
    Err(SourceError::new(
        "Cartesian tiles need a template with {x} and {y}, and any distance must be positive",
    )
    .help("write cartesian:FOLDER/buildings-{x}_{y}.2.2.bin, or cartesian:3000=NEAR|8000=FAR"))
}

fn span(corners: impl Iterator<Item = [i64; 2]>) -> Option<[[i64; 2]; 2]> {
    corners
        .map(|corner| [corner; 2])
        .reduce(|[first, last], [corner, _]| {
            [
                [0, 1].map(|axis| first[axis].min(corner[axis])),
                [0, 1].map(|axis| last[axis].max(corner[axis])),
            ]
        })
}

fn cells_under(
    [west, south, east, north]: [f64; 4],
    crs: &Crs,
) -> Result<[[i64; 2]; 2], SourceError> {
    let [west, south, east, north] = [
        west.max(3.0),
        south.max(50.5),
        east.min(7.5),
        north.min(54.0),
    ];
    // Parallels curve in the grid, and lie furthest south on its central meridian.
    let longitudes = [west, 5.387f64.max(west).min(east), east];
    let points = longitudes
        .into_iter()
        .flat_map(|lon| [[lon, south, 0.0], [lon, north, 0.0]]);
    let corners = points
        .filter_map(|point| crs.from_geographic(point).ok())
        .map(|[x, y, _]| [x, y].map(|metres| (metres as i64).div_euclid(CELL) * CELL));
    span(corners)
        .filter(|_| west <= east && south <= north)
        .ok_or_else(|| {
            SourceError::new("the bounding box lies outside the Netherlands")
                .help("give west,south,east,north in degrees")
        })
}

/// The cells whose files lie in the template's folder.
fn cells_on_disk(template: &str) -> Result<[[i64; 2]; 2], SourceError> {
    let path = Path::new(template);
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let Some((prefix, suffix)) = name.split_once("{x}_{y}") else {
        return Ok(NETHERLANDS);
    };
    let folder = path
        .parent()
        .filter(|folder| *folder != Path::new(""))
        .unwrap_or(Path::new("."));
    let entries = folder
        .read_dir()
        .map_err(|error| SourceError::from(error).within(folder.display()))?;
    let corners = entries.flatten().filter_map(|entry| {
        let name = entry.file_name();
        let (x, y) = name
            .to_str()?
            .strip_prefix(prefix)?
            .strip_suffix(suffix)?
            .split_once('_')?;
        Some([x.parse().ok()?, y.parse().ok()?]).filter(|corner| {
            corner
                .iter()
                .all(|metres: &i64| metres % CELL == 0 && (-100_000..1_000_000).contains(metres))
        })
    });
    span(corners).ok_or_else(|| {
        SourceError::new("no file fits the template")
            .within(template)
            .help("{x}_{y} is a cell's south-west corner in metres, such as 121000_487000")
    })
}
