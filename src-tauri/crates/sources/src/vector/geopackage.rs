//! GeoPackage: each table of features is a layer.

use rusqlite::{
    Connection,
    types::{Value, ValueRef},
};
use tegel_geo::Crs;
use tegel_tiler::{Batch, Cell, Stage};

use super::{DAMAGED, LAYER, binary_left_out, float, geometry::Geometry, wkb};
use crate::{
    SourceError,
    features::{Intake, is_wanted},
    sqlite::Kind,
};

const GEOPACKAGE: Kind = Kind {
    name: "GeoPackage",
    help: "check it with `ogrinfo`, or export it again",
};

struct Layer {
    name: String,
    geometry: String,
    crs: Option<String>,
}

struct Column {
    name: String,
    declared: String,
    is_key: bool,
}

fn unreadable(error: rusqlite::Error) -> SourceError {
    GEOPACKAGE.failure(error)
}

pub(crate) fn read(intake: &mut Intake<'_>) -> Result<(), SourceError> {
    let (database, _download) = GEOPACKAGE.open(intake.job.data, intake.importer.scratch())?;
    let layers = layers(&database).map_err(unreadable)?;
    if layers.is_empty() {
        return Err(
            SourceError::new("this SQLite database has no GeoPackage features")
                .help("give a GeoPackage with a table of points, lines or polygons"),
        );
    }
    intake
        .job
        .progress
        .begin(Stage::Reading, intake.job.data.length()?);
    intake.origin.kind = "geopackage".into();
    intake.origin.layers = layers.iter().map(|layer| layer.name.clone()).collect();
    for layer in layers
        .iter()
        .filter(|layer| is_wanted(&intake.job.recipe.layers, &layer.name))
    {
        read_layer(&database, layer, layers.len() > 1, intake)
            .map_err(|error| error.within(format!("{}, layer {}", intake.job.name, layer.name)))?;
    }
    Ok(())
}

fn layers(database: &Connection) -> rusqlite::Result<Vec<Layer>> {
    if !database.table_exists(None::<&str>, "gpkg_geometry_columns")? {
        return Ok(Vec::new());
    }
    let mut query = database.prepare(
        "SELECT table_name, column_name, upper(organization), organization_coordsys_id, definition
         FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id)
         ORDER BY table_name",
    )?;
    let layers = query.query_map([], |row| {
        let authority: Option<String> = row.get(2)?;
        let code: Option<i64> = row.get(3)?;
        let known = code
            .filter(|_| authority.as_deref() == Some("EPSG"))
            .map(|code| format!("EPSG:{code}"))
            .filter(|code| Crs::parse(code).is_ok());
        let definition: Option<String> = row.get(4)?;
        let is_defined = |text: &String| !text.to_ascii_lowercase().contains("undefined");
        Ok(Layer {
            name: row.get(0)?,
            geometry: row.get(1)?,
            crs: known.or(definition.filter(is_defined)),
        })
    })?;
    layers.collect()
}

fn columns(database: &Connection, table: &str) -> rusqlite::Result<Vec<Column>> {
    let mut query = database.prepare("SELECT name, upper(type), pk FROM pragma_table_info(?1)")?;
    let columns = query.query_map([table], |row| {
        Ok(Column {
            name: row.get(0)?,
            declared: row.get(1)?,
            is_key: row.get(2)?,
        })
    })?;
    columns.collect()
}

fn read_layer(
    database: &Connection,
    layer: &Layer,
    several: bool,
    intake: &mut Intake<'_>,
) -> Result<(), SourceError> {
    let placement = intake.placement(layer.crs.as_deref())?;
    let mut columns = columns(database, &layer.name).map_err(unreadable)?;
    columns.retain(|column| !column.name.eq_ignore_ascii_case(&layer.geometry));
    for column in columns.extract_if(.., |column| column.declared.starts_with("BLOB")) {
        intake.warn(binary_left_out(&column.name));
    }
    let quoted = |name: &String| format!("\"{}\"", name.replace('"', "\"\""));
    let names = columns
        .iter()
        .map(|column| &column.name)
        .chain([&layer.geometry]);
    let names: Vec<String> = names.map(quoted).collect();
    let sql = format!("SELECT {} FROM {}", names.join(", "), quoted(&layer.name));
    let mut query = database.prepare(&sql).map_err(unreadable)?;
    let mut rows = query.query([]).map_err(unreadable)?;

    let next = || {
        let Some(row) = rows.next().map_err(unreadable)? else {
            return Ok(None);
        };
        let mut size = 8 * names.len();
        let mut own = |value| match value {
            ValueRef::Null => Value::Null,
            ValueRef::Integer(number) => Value::Integer(number),
            ValueRef::Real(number) => Value::Real(number),
            ValueRef::Text(bytes) => {
                size += bytes.len();
                Value::Text(String::from_utf8_lossy(bytes).into())
            }
            ValueRef::Blob(bytes) => {
                size += bytes.len();
                Value::Blob(bytes.into())
            }
        };
        let values = (0..names.len()).map(|index| row.get_ref(index).map(&mut own));
        let values: Vec<Value> = values.collect::<Result<_, _>>().map_err(unreadable)?;
        Ok(Some((values, size)))
    };
    intake.gather_all(&placement, next, |batch, values, ()| {
        properties(batch, &columns, values, several.then_some(&layer.name));
        if let Some(Value::Blob(blob)) = values.last() {
            match geometry(blob) {
                Some(geometry) => geometry.add_to(batch)?,
                None => batch.flaw(DAMAGED),
            }
        }
        batch.end_feature();
        Ok(())
    })
}

fn properties(batch: &mut Batch<'_>, columns: &[Column], values: &[Value], layer: Option<&String>) {
    if let Some(layer) = layer {
        batch.property(LAYER, Cell::Text(layer));
    }
    for (column, value) in columns.iter().zip(values) {
        let cell = match value {
            Value::Integer(number) if column.declared == "BOOLEAN" => Cell::Bool(*number != 0),
            Value::Integer(number) => Cell::Int(*number),
            Value::Real(number) => float(*number),
            Value::Text(text) => Cell::Text(text),
            Value::Null | Value::Blob(_) => Cell::Null,
        };
        batch.property(&column.name, cell);
        match layer {
            _ if !column.is_key => {}
            Some(layer) => batch.id(&format!("{layer}.{}", cell.to_text())),
            None => batch.id(&cell.to_text()),
        }
    }
}

/// Well-known binary behind a header, whose flags give the length of its envelope.
fn geometry(blob: &[u8]) -> Option<Geometry> {
    let [b'G', b'P', _, flags, ..] = *blob else {
        return None;
    };
    let envelope = [0, 32, 48, 48, 64].get(usize::from(flags >> 1 & 7))?;
    wkb::parse(blob.get(8 + envelope..)?)
}
