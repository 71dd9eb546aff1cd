//! Finds a table's delimiter, its header row, and the columns that hold its geometry.

use csv::{ReaderBuilder, StringRecord};

use crate::{SourceError, vector::wkt};

const DELIMITERS: [u8; 4] = *b",;\t|";
/// Titles and notes may fill this many rows above the header.
const MOST_TITLE_ROWS: usize = 20;

/// Names of X and of Y, in lower case and without punctuation. The first pair is in degrees.
const AXES: [[&[&str]; 2]; 2] = [
    [
        &[
            "lon",
            "lng",
            "long",
            "longitude",
            "decimallongitude",
            "stoplon",
            "longitud",
            "lengtegraad",
            "längengrad",
            "laengengrad",
        ],
        &[
            "lat",
            "latitude",
            "decimallatitude",
            "stoplat",
            "latitud",
            "breedtegraad",
            "breitengrad",
        ],
    ],
    [
        &[
            "x",
            "xcoord",
            "xcoordinate",
            "coordx",
            "pointx",
            "easting",
            "east",
            "rechtswert",
            "ostwert",
        ],
        &[
            "y",
            "ycoord",
            "ycoordinate",
            "coordy",
            "pointy",
            "northing",
            "north",
            "hochwert",
            "nordwert",
        ],
    ],
];
const HEIGHTS: [&str; 7] = [
    "z",
    "zcoord",
    "pointz",
    "alt",
    "altitude",
    "ele",
    "elevation",
];
const SHAPES: [&str; 5] = ["wkt", "geometry", "geom", "thegeom", "wktgeom"];

/// Where a row's geometry is.
#[derive(Clone, Copy, Debug)]
pub(super) enum Position {
    Shape(usize),
    Axes {
        x: usize,
        y: usize,
        z: Option<usize>,
        in_degrees: bool,
    },
}

#[derive(Debug)]
pub(super) struct Header {
    pub delimiter: u8,
    /// The records up to and including the header.
    pub rows: usize,
    /// Each different from the others.
    pub names: Vec<String>,
    pub position: Position,
}

pub(super) fn reader(delimiter: u8) -> ReaderBuilder {
    let mut builder = ReaderBuilder::new();
    builder
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true);
    builder
}

impl Header {
    /// The first row, under any delimiter, that names the geometry. `chosen` are the user's columns.
    pub fn find(head: &str, chosen: &[String]) -> Result<Self, SourceError> {
        let (mut found, mut widest) = (Vec::new(), StringRecord::new());
        for delimiter in DELIMITERS {
            let records = reader(delimiter)
                .from_reader(head.as_bytes())
                .into_records();
            let rows: Vec<_> = records
                .map_while(Result::ok)
                .take(2 * MOST_TITLE_ROWS)
                .collect();
            for (index, row) in rows.iter().enumerate().take(MOST_TITLE_ROWS + 1) {
                if row.len() > widest.len() {
                    widest = row.clone();
                }
                if let Some(position) = position(row, &rows[index + 1..], chosen) {
                    found.push(Self {
                        delimiter,
                        rows: index + 1,
                        names: distinct(row),
                        position,
                    });
                    break;
                }
            }
        }
        let best = found
            .into_iter()
            .min_by_key(|header| (header.rows, usize::MAX - header.names.len()));
        best.ok_or_else(|| {
            let columns = distinct(&widest).join(", ");
            SourceError::new(match chosen {
                [] => format!(
                    "no column of this table is known to hold coordinates: it has {columns:.300}"
                ),
                _ => format!(
                    "this table lacks one of {}: it has {columns:.300}",
                    chosen.join(", ")
                ),
            })
            .help("name the columns with --columns X,Y or X,Y,Z, or the one that holds WKT")
        })
    }
}

fn plain(name: &str) -> String {
    let name = name.split(['(', '[']).next().unwrap_or(name);
    name.to_lowercase()
        .replace(|c: char| !c.is_alphanumeric(), "")
}

fn position(row: &StringRecord, below: &[StringRecord], chosen: &[String]) -> Option<Position> {
    let names: Vec<String> = row.iter().map(plain).collect();
    let find = |known: &[&str]| {
        known
            .iter()
            .find_map(|known| names.iter().position(|name| name == known))
    };
    let axes = |x: usize, y, z| Position::Axes {
        x,
        y,
        z,
        in_degrees: AXES[0][0].contains(&&*names[x]),
    };
    if !chosen.is_empty() {
        let named = |wanted: &String| {
            row.iter()
                .position(|name| name.trim().eq_ignore_ascii_case(wanted.trim()))
        };
        return Some(
            match chosen.iter().map(named).collect::<Option<Vec<_>>>()?[..] {
                [x, y, ref z @ ..] => axes(x, y, z.first().copied()),
                ref shape => Position::Shape(shape[0]),
            },
        );
    }
    // Under the wrong delimiter or title, the rows below do not line up with this one.
    let first = below
        .iter()
        .find(|row| row.iter().any(|cell| !cell.trim().is_empty()));
    let is_shape = |row: &StringRecord, column| {
        row.get(column)
            .and_then(|cell| wkt::parse(cell.trim()))
            .is_some()
    };
    let by_name = find(&SHAPES)
        .filter(|&column| below.is_empty() || below.iter().any(|row| is_shape(row, column)));
    let by_axes = || {
        AXES.iter()
            .find_map(|[x, y]| Some(axes(find(x)?, find(y)?, find(&HEIGHTS))))
    };
    let by_content = || {
        let first = first.filter(|first| first.len() == row.len())?;
        (0..row.len()).find(|&column| {
            is_shape(first, column) && !is_shape(row, column) && !names[column].is_empty()
        })
    };
    by_name
        .map(Position::Shape)
        .or_else(by_axes)
        .or_else(|| by_content().map(Position::Shape))
}

/// A repeated name gets a number, and so does a missing one.
fn distinct(row: &StringRecord) -> Vec<String> {
    let (mut names, mut seen) = (Vec::new(), std::collections::HashSet::new());
    for (index, name) in row.iter().map(str::trim).enumerate() {
        let mut name = if name.is_empty() {
            format!("field_{}", index + 1)
        } else {
            name.into()
        };
        while !seen.insert(name.clone()) {
            name += &format!("_{}", index + 1);
        }
        names.push(name);
    }
    names
}
