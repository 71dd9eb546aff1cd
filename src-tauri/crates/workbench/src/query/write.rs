//! Found features as JSON, CSV and GeoJSON.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use serde::Serialize;
use serde_json::{Value, json};
use tegel_content::Property;

use super::{BLOCK, Found, text};
use crate::output::Staged;
use crate::{Problem, Result};

/// One field of a CSV file. Text that a spreadsheet would run as a formula gets an apostrophe.
fn csv_field(value: Property) -> String {
    let Property::Text(text) = value else {
        let field = text(value).unwrap_or_default();
        return if field.contains([',', '"']) {
            csv_field(Property::Text(&field))
        } else {
            field
        };
    };
    let is_number = text.parse::<f64>().is_ok_and(f64::is_finite);
    let is_formula =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    let guard = if is_formula && !is_number { "'" } else { "" };
    // Always quoted, so that empty text differs from a missing value.
    format!("\"{guard}{}\"", text.replace('"', "\"\""))
}

fn rectangle(west: f64, south: f64, east: f64, north: f64) -> Value {
    json!([[
        [west, south],
        [east, south],
        [east, north],
        [west, north],
        [west, south]
    ]])
}

/// A box as a GeoJSON geometry, cut in two where it crosses the antimeridian.
fn outline([west, south, east, north]: [f64; 4]) -> Value {
    if (west, south) == (east, north) {
        json!({ "type": "Point", "coordinates": [west, south] })
    } else if west <= east {
        json!({ "type": "Polygon", "coordinates": rectangle(west, south, east, north) })
    } else {
        let halves = [
            rectangle(west, south, 180.0, north),
            rectangle(-180.0, south, east, north),
        ];
        json!({ "type": "MultiPolygon", "coordinates": halves })
    }
}

/// A list of each feature's id and properties.
impl Serialize for Found {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let feature =
            |&row: &u32| json!({ "id": self.table.id(row), "properties": self.properties(row) });
        serializer.collect_seq(self.rows.iter().map(feature))
    }
}

impl Found {
    fn properties(&self, row: u32) -> Value {
        let (block, index) = self.table.locate(row);
        Value::Object(block.table.properties(index))
    }

    /// Writes CSV or GeoJSON, as the name `target` says, by way of `staged`.
    pub(crate) fn save(&self, target: &Path, staged: Staged) -> Result<()> {
        let ending = target.extension().map(|ending| ending.to_ascii_lowercase());
        let geometries = match ending.as_ref().and_then(|ending| ending.to_str()) {
            Some("csv") => None,
            Some("geojson" | "json") => Some(self.geometries()?),
            _ => {
                return Err(Problem::new("the name does not say which format to write")
                    .at(target.display())
                    .help("end it in .csv or .geojson"));
            }
        };
        let write = || {
            let mut out = BufWriter::new(std::fs::File::create(staged.path())?);
            match &geometries {
                None => self.write_csv(&mut out)?,
                Some(geometries) => self.write_geojson(geometries, &mut out)?,
            }
            out.flush()
        };
        write().map_err(|error| Problem::unwritable(target, &error))?;
        staged.publish()
    }

    fn write_csv(&self, out: &mut impl Write) -> io::Result<()> {
        // Without this mark, spreadsheets guess a legacy encoding.
        write!(out, "\u{feff}")?;
        let mut line = |fields: Vec<String>| write!(out, "{}\r\n", fields.join(","));
        line(
            self.headings()
                .iter()
                .map(|name| csv_field(Property::Text(name)))
                .collect(),
        )?;
        self.rows.iter().try_for_each(|&row| {
            let id = csv_field(Property::Text(&self.table.id(row)));
            line(
                std::iter::once(id)
                    .chain(self.table.cells(row).map(csv_field))
                    .collect(),
            )
        })
    }

    /// Each feature's geometry as JSON text: its own in a source of features, else its box.
    fn geometries(&self) -> Result<Vec<String>> {
        let rows = self.rows.iter().map(|&row| self.table.rows[row as usize]);
        let Some(tiling) = &self.table.tiling else {
            let extents = rows.map(|row| row.extent.filter(|_| self.table.on_earth));
            return Ok(extents
                .map(|extent| json!(extent.map(|at| outline(at.bounds()))).to_string())
                .collect());
        };
        let mut places = vec![None; self.table.len()];
        for (place, row) in rows.enumerate() {
            places[row.block as usize * BLOCK + row.index as usize] = Some(place);
        }
        let mut geometries = vec![String::new(); self.count()];
        for (feature, place) in tiling.features().zip(places) {
            if let Some(place) = place {
                geometries[place] = feature?.geometry().to_string();
            }
        }
        Ok(geometries)
    }

    fn write_geojson(&self, geometries: &[String], out: &mut impl Write) -> io::Result<()> {
        write!(out, r#"{{"type":"FeatureCollection","features":["#)?;
        for (place, (&row, geometry)) in self.rows.iter().zip(geometries).enumerate() {
            let (id, properties) = (json!(self.table.id(row)), self.properties(row));
            writeln!(out, "{}", if place == 0 { "" } else { "," })?;
            write!(
                out,
                r#"{{"type":"Feature","id":{id},"properties":{properties},"geometry":{geometry}}}"#
            )?;
        }
        writeln!(out, "\n]}}")
    }
}
