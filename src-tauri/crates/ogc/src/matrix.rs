//! Tile matrix sets, as WMTS and OGC API Tiles describe them.

use serde_json::Value;
use tegel_geo::{Crs, ellipsoid::SEMI_MAJOR};

use crate::{OgcError, axes, xml::Element};

/// The side of the standard pixel that scale denominators are stated for, in metres.
const PIXEL: f64 = 0.000_28;
/// Half the equator: the edge of Web Mercator.
const HALF_WORLD: f64 = std::f64::consts::PI * SEMI_MAJOR;
/// The sides of a tile that are believed, in pixels.
const TILE_SIDES: std::ops::RangeInclusive<f64> = 16.0..=4096.0;

/// One level of a pyramid. Coordinates have east first.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix {
    /// What it is asked for by.
    pub id: String,
    /// The side of a pixel, in the units of the CRS.
    pub cell: f64,
    /// The top left corner.
    pub origin: [f64; 2],
    /// A tile's width and height in pixels.
    pub tile: [u32; 2],
    /// Its columns and rows.
    pub size: [u32; 2],
    /// The first column and row that have tiles, then the last. Rows count from the top.
    pub limits: [u32; 4],
    /// Whether the server counts rows from the bottom.
    pub upward: bool,
    /// Where tiles are merged toward the poles: by how many, and the first and last row.
    pub merged: Vec<[u32; 3]>,
}

impl Matrix {
    /// A level with all its tiles.
    pub fn new(id: String, cell: f64, origin: [f64; 2], tile: [u32; 2], size: [u32; 2]) -> Self {
        let limits = [0, 0, size[0].saturating_sub(1), size[1].saturating_sub(1)];
        Self {
            id,
            cell,
            origin,
            tile,
            size,
            limits,
            upward: false,
            merged: Vec::new(),
        }
    }

    fn checked(id: String, cell: f64, origin: [f64; 2], numbers: [Option<f64>; 4]) -> Option<Self> {
        let [width, height, columns, rows] = [numbers[0]?, numbers[1]?, numbers[2]?, numbers[3]?];
        let is_sound = cell > 0.0
            && columns.min(rows) >= 1.0
            && TILE_SIDES.contains(&width)
            && TILE_SIDES.contains(&height);
        is_sound.then(|| {
            Self::new(
                id,
                cell,
                origin,
                [width as u32, height as u32],
                [columns as u32, rows as u32],
            )
        })
    }

    /// A tile's width and height in the units of the CRS.
    pub fn span(&self) -> [f64; 2] {
        self.tile.map(|pixels| f64::from(pixels) * self.cell)
    }

    /// How many columns one tile of this row covers.
    pub fn merging(&self, row: u32) -> u32 {
        let merged = self
            .merged
            .iter()
            .find(|[_, first, last]| (*first..=*last).contains(&row));
        merged.map_or(1, |[count, ..]| (*count).max(1))
    }

    /// West, south, east and north of a tile.
    pub fn area(&self, [column, row]: [u32; 2]) -> [f64; 4] {
        let ([width, height], [left, top]) = (self.span(), self.origin);
        let (count, column, row) = (
            f64::from(self.merging(row)),
            f64::from(column),
            f64::from(row),
        );
        [
            left + column * width,
            top - (row + 1.0) * height,
            left + (column + count) * width,
            top - row * height,
        ]
    }

    /// West, south, east and north of the tiles within its limits.
    pub fn extent(&self) -> [f64; 4] {
        let [a, b, c, d] = self.limits;
        let (first, last) = (self.area([a, b]), self.area([c - c % self.merging(d), d]));
        [first[0], last[1], last[2], first[3]]
    }

    /// The first column and row within its limits that reach into `area`, then the last.
    pub fn range(&self, [west, south, east, north]: [f64; 4]) -> Option<[u32; 4]> {
        // Rounding must not bring in a neighbour for a sliver of a pixel.
        const SLIVER: f64 = 1e-4;
        let ([width, height], [left, top]) = (self.span(), self.origin);
        let first = |at: f64, least: u32| (at + SLIVER).floor().max(least.into());
        let last = |at: f64, most: u32| (at - SLIVER).floor().min(most.into());
        let range = [
            first((west - left) / width, self.limits[0]),
            first((top - north) / height, self.limits[1]),
            last((east - left) / width, self.limits[2]),
            last((top - south) / height, self.limits[3]),
        ];
        (range[0] <= range[2] && range[1] <= range[3]).then(|| range.map(|index| index as u32))
    }

    /// The column and row of each tile within its limits that reaches into `area`.
    pub fn covering(&self, area: [f64; 4]) -> impl Iterator<Item = [u32; 2]> {
        self.range(area)
            .into_iter()
            .flat_map(move |[left, top, right, bottom]| {
                (top..=bottom).flat_map(move |row| {
                    let count = self.merging(row);
                    (left - left % count..=right)
                        .step_by(count as usize)
                        .map(move |column| [column, row])
                })
            })
    }

    /// A row as the server counts it, or the other way round.
    pub(crate) fn flipped(&self, row: u32) -> u32 {
        if self.upward {
            (self.size[1] - 1).saturating_sub(row)
        } else {
            row
        }
    }
}

/// A pyramid's grids.
#[derive(Clone, Debug, PartialEq)]
pub struct MatrixSet {
    /// What it is asked for by.
    pub id: String,
    /// Its coordinate system, as the server spells it.
    pub crs: String,
    /// The coarsest first.
    pub matrices: Vec<Matrix>,
}

/// What a stated corner means. Servers of world-wide grids often get its order wrong, and there
/// only one order can be right.
fn corner(crs: &Crs, [a, b]: [f64; 2], north_first: bool) -> [f64; 2] {
    let [x, y] = if north_first { [b, a] } else { [a, b] };
    if crs.is_geographic() && x > 0.0 && y < -90.0 {
        return [y, x];
    }
    if crs.code() == Some(3857)
        && [x, y]
            .iter()
            .all(|edge| (edge.abs() - HALF_WORLD).abs() < 1.0)
    {
        return [-HALF_WORLD, HALF_WORLD];
    }
    [x, y]
}

/// The pixel of a world-wide grid that a rounded one stands for. Half way round the world, the
/// rounding would add up to metres.
fn exact(crs: &Crs, cell: f64) -> f64 {
    let world = match crs.code() {
        _ if crs.is_geographic() => 360.0,
        Some(3857) => 2.0 * HALF_WORLD,
        _ => return cell,
    };
    let nearest = world / libm::exp2(libm::log2(world / cell).round());
    if (cell / nearest - 1.0).abs() < 1e-5 {
        nearest
    } else {
        cell
    }
}

impl MatrixSet {
    /// The side of a pixel at a scale of 1 to `denominator`, in the units of `crs`.
    pub fn cell_at(crs: &Crs, denominator: f64) -> f64 {
        denominator * PIXEL / Self::metres_per_unit(crs)
    }

    /// Metres in a unit of `crs`; for degrees, on the equator.
    pub fn metres_per_unit(crs: &Crs) -> f64 {
        match crs.height_ref() {
            _ if crs.is_geographic() => HALF_WORLD / 180.0,
            // Without a vertical part, heights are in the horizontal unit.
            None => crs.height_unit().abs(),
            Some(_) => 1.0,
        }
    }

    /// `WebMercatorQuad` or `WorldCRS84Quad`, by its name or its URI.
    pub fn well_known(name: &str) -> Option<Self> {
        let id = name.rsplit('/').next()?;
        let (crs, origin, side, columns) = match id {
            "WebMercatorQuad" => ("EPSG:3857", [-HALF_WORLD, HALF_WORLD], 2.0 * HALF_WORLD, 1),
            "WorldCRS84Quad" => ("CRS:84", [-180.0, 90.0], 180.0, 2),
            _ => return None,
        };
        let matrix = |level: u32| {
            let cell = side / 256.0 / f64::from(1 << level);
            Matrix::new(
                level.to_string(),
                cell,
                origin,
                [256; 2],
                [columns << level, 1 << level],
            )
        };
        Some(Self {
            id: id.into(),
            crs: crs.into(),
            matrices: (0..=24).map(matrix).collect(),
        })
    }

    fn sorted(id: String, crs: String, mut matrices: Vec<Matrix>) -> Self {
        matrices.sort_by(|a, b| b.cell.total_cmp(&a.cell));
        Self { id, crs, matrices }
    }

    /// A set whose CRS is not known has no matrices.
    pub(crate) fn from_xml(set: &Element) -> Option<Self> {
        let (id, spelling) = (set.text_at("Identifier")?, set.text_at("SupportedCRS")?);
        let crs = Crs::parse(&spelling).ok();
        let matrix = |matrix: &Element| {
            let (crs, stated) = (crs.as_ref()?, matrix.child("TopLeftCorner")?.numbers()?);
            Matrix::checked(
                matrix.text_at("Identifier")?,
                exact(
                    crs,
                    Self::cell_at(crs, matrix.number_at("ScaleDenominator")?),
                ),
                corner(crs, *stated.first_chunk()?, crs.is_north_first()),
                ["TileWidth", "TileHeight", "MatrixWidth", "MatrixHeight"]
                    .map(|name| matrix.number_at(name)),
            )
        };
        Some(Self::sorted(
            id,
            spelling,
            set.all("TileMatrix").filter_map(matrix).collect(),
        ))
    }

    /// Reads the JSON of a tile matrix set, in version 2 or 1.
    pub(crate) fn from_json(set: &Value) -> Result<Self, OgcError> {
        let text = |value: &Value, names: &[&str]| {
            names
                .iter()
                .find_map(|name| value.pointer(name)?.as_str().map(str::to_owned))
        };
        let spelling =
            text(set, &["/crs", "/crs/uri", "/crs/wkt", "/supportedCRS"]).unwrap_or_default();
        let crs =
            Crs::parse(&spelling).map_err(|error| OgcError::Unsupported(error.to_string()))?;
        let north_first = match set["orderedAxes"][0]
            .as_str()
            .map(str::to_ascii_lowercase)
            .as_deref()
        {
            Some("lat" | "n") => true,
            Some("lon" | "e") => false,
            _ => axes::epsg_has_north_first(&spelling),
        };
        let matrix = |stated: &Value| {
            let point = stated
                .get("pointOfOrigin")
                .or(stated.get("topLeftCorner"))?;
            let point = [point[0].as_f64()?, point[1].as_f64()?];
            let scale = || Some(Self::cell_at(&crs, stated["scaleDenominator"].as_f64()?));
            let upward = stated["cornerOfOrigin"] == "bottomLeft";
            let mut matrix = Matrix::checked(
                text(stated, &["/id", "/identifier"])?,
                exact(&crs, stated["cellSize"].as_f64().or_else(scale)?),
                match point {
                    [north, east] if upward && north_first => [east, north],
                    _ if upward => point,
                    _ => corner(&crs, point, north_first),
                },
                ["tileWidth", "tileHeight", "matrixWidth", "matrixHeight"]
                    .map(|name| stated[name].as_f64()),
            )?;
            if upward {
                matrix.origin[1] += matrix.span()[1] * f64::from(matrix.size[1]);
                matrix.upward = true;
            }
            for rows in stated["variableMatrixWidths"]
                .as_array()
                .into_iter()
                .flatten()
            {
                let [count, a, b] = ["coalesce", "minTileRow", "maxTileRow"]
                    .map(|name| u32::try_from(rows[name].as_u64()?).ok());
                let (a, b) = (matrix.flipped(a?), matrix.flipped(b?));
                matrix.merged.push([count?, a.min(b), a.max(b)]);
            }
            Some(matrix)
        };
        let listed = set
            .get("tileMatrices")
            .or(set.get("tileMatrix"))
            .and_then(Value::as_array);
        let matrices = listed.into_iter().flatten().filter_map(matrix).collect();
        Ok(Self::sorted(
            text(set, &["/id", "/identifier"]).unwrap_or_default(),
            spelling,
            matrices,
        ))
    }

    /// Keeps only the matrices that `limits` lists, each with its first column and row and its
    /// last. No limits at all leave it whole.
    pub(crate) fn limited(mut self, limits: &[(String, [f64; 4])]) -> Self {
        let find = |matrix: &Matrix| limits.iter().find(|(id, _)| *id == matrix.id);
        if self.matrices.iter().all(|matrix| find(matrix).is_none()) {
            return self;
        }
        self.matrices.retain_mut(|matrix| {
            let Some((_, stated)) = find(matrix) else {
                return false;
            };
            let [left, a, right, b] = stated.map(|index| index as u32);
            let [top, bottom] = if matrix.upward {
                [b, a].map(|row| matrix.flipped(row))
            } else {
                [a, b]
            };
            matrix.limits = [
                left,
                top,
                right.min(matrix.limits[2]),
                bottom.min(matrix.limits[3]),
            ];
            left <= matrix.limits[2] && top <= matrix.limits[3]
        });
        self
    }
}
