//! Fetched features on their way to the importer, which reads them as it would a file.
//!
//! A spool lasts only for that import. Each line is the JSON of some features, or a
//! warning as a JSON string.

use std::{
    io::{BufRead, Write},
    sync::Arc,
};

use serde_json::Value;
use tegel_ogc::{Feature, Shape};
use tegel_tiler::{Batch, Cell, Progress, Recipe, Rings, Stage};

use crate::{
    SourceError,
    data::Data,
    features::{self, Fault, FeatureFormat, Intake},
    imported::{Imported, Job},
    imports::{Imports, Key},
    service::opening::Choice,
};

pub(super) fn write(spool: &mut impl Write, features: &[&Feature]) -> Result<(), SourceError> {
    serde_json::to_writer(&mut *spool, features).map_err(SourceError::new)?;
    Ok(spool.write_all(b"\n")?)
}

pub(super) fn write_warnings(
    spool: &mut impl Write,
    warnings: &[String],
) -> Result<(), SourceError> {
    for warning in warnings {
        writeln!(spool, "{}", Value::from(warning.as_str()))?;
    }
    Ok(())
}

/// Imports a spool with all that the recipe adds to features. Blocks.
pub(super) fn import(
    choice: &Choice,
    data: &Data,
    imports: &Imports,
    progress: &Progress,
) -> Result<(Key, Arc<dyn Imported>), SourceError> {
    let connection = &choice.connection;
    let job = Job {
        scope: &connection.client.scope,
        data,
        name: &connection.name,
        // Each feature states its CRS, and the user has had their say in that.
        recipe: &Recipe {
            crs: None,
            ..choice.recipe.clone()
        },
        memory: connection.factory.memory,
        stated_memory: None,
        imports,
        progress,
    };
    features::import(&job, FeatureFormat::Fetched)
}

pub(crate) fn read(intake: &mut Intake<'_>) -> Result<(), SourceError> {
    let job = intake.job;
    job.progress.begin(Stage::Reading, job.data.length()?);
    for line in job.data.stream()?.split(b'\n') {
        let line = line?;
        if line.starts_with(b"\"") {
            intake.warn(serde_json::from_slice(&line).map_err(SourceError::new)?);
            continue;
        }
        let features: Vec<Feature> = serde_json::from_slice(&line).map_err(SourceError::new)?;
        for run in features.chunk_by(|a, b| a.crs == b.crs) {
            let placement = intake.placement(run[0].crs.as_deref())?;
            let mut rest = run.iter();
            intake.gather_all(
                &placement,
                || Ok(rest.next().map(|feature| (feature, 0))),
                add,
            )?;
        }
        job.progress.advance(line.len() as u64)?;
    }
    Ok(())
}

fn add(batch: &mut Batch<'_>, feature: &&Feature, rings: &mut Rings) -> Result<(), Fault> {
    batch.id(feature.id.as_deref().unwrap_or_default());
    for (name, value) in &feature.properties {
        let nested = (value.is_array() || value.is_object()).then(|| value.to_string());
        let cell = match value {
            Value::Bool(flag) => Cell::Bool(*flag),
            Value::String(text) => Cell::Text(text),
            Value::Number(number) => {
                let whole = number
                    .as_i64()
                    .map(Cell::Int)
                    .or(number.as_u64().map(Cell::Uint));
                whole
                    .or(number.as_f64().map(Cell::Float))
                    .unwrap_or(Cell::Null)
            }
            _ => nested.as_deref().map_or(Cell::Null, Cell::Json),
        };
        batch.property(name, cell);
    }
    if feature.damaged {
        batch.flaw("some of its geometry cannot be read");
    }
    for shape in &feature.shapes {
        rings.clear();
        for ring in shape.rings() {
            rings.positions.extend_from_slice(ring);
            rings.end_ring();
        }
        match shape {
            Shape::Point(_) => batch.points(rings),
            Shape::Line(_) => batch.line(rings),
            Shape::Polygon(_) => batch.polygon(rings),
            Shape::Face(_) => batch.face(rings, None),
        }?;
    }
    batch.end_feature();
    Ok(())
}
