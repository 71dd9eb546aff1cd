//! Shapefiles: one with its files beside it, or any number in a zip archive.

mod dbf;
mod shapes;

use std::{
    collections::BTreeMap,
    io::{self, Read, Seek},
};

use tegel_tiler::{Cell, Stage};
use tempfile::NamedTempFile;
use zip::ZipArchive;

use self::dbf::Dbf;
use super::{LAYER, cut_short};
use crate::{
    SourceError,
    data::{Data, Stream},
    features::{Intake, is_wanted},
    text,
};

/// The extensions of the files that are read with a `.shp`.
pub(crate) const SIDECARS: [&str; 4] = ["shx", "dbf", "prj", "cpg"];

const HEADER: u64 = 100;
/// Offsets count 16-bit words in 32 bits, so no file of a Shapefile is longer.
const LONGEST: u64 = 1 << 33;

pub(crate) fn read(intake: &mut Intake<'_>, sidecars: &[Option<Data>]) -> Result<(), SourceError> {
    intake.origin.kind = "shapefile".into();
    read_layer(intake, intake.job.data, sidecars, None)
}

/// Members are unpacked under names of our own, so their paths lead nowhere.
pub(crate) fn read_zipped(intake: &mut Intake<'_>) -> Result<(), SourceError> {
    let damaged = |error| {
        SourceError::new(format!("this zip archive cannot be read: {error}"))
            .help("unpack it, and give the .shp")
    };
    let mut archive = ZipArchive::new(intake.job.data.stream()?).map_err(damaged)?;
    let mut sets: BTreeMap<String, (String, BTreeMap<String, usize>)> = BTreeMap::new();
    for index in 0..archive.len() {
        if let Some(Ok(path)) = archive.name_for_index(index)
            && let Some((stem, extension)) = path.rsplit_once('.')
            && let Some(name) = stem.rsplit(['/', '\\']).next()
            // macOS adds a `._name` beside each file.
            && !name.starts_with("._")
        {
            let set = sets.entry(stem.to_lowercase()).or_default();
            set.1.insert(extension.to_lowercase(), index);
            if extension.eq_ignore_ascii_case("shp") {
                set.0 = stem.into();
            }
        }
    }
    let mut layers: Vec<_> = sets
        .into_values()
        .filter(|(_, files)| files.contains_key("shp"))
        .collect();
    if layers.is_empty() {
        return Err(SourceError::new("this zip archive holds no Shapefile")
            .help("unpack it, and give the file to read"));
    }
    let short = |path: &str| {
        path.rsplit(['/', '\\'])
            .next()
            .unwrap_or_default()
            .to_owned()
    };
    let names: Vec<String> = layers.iter().map(|(path, _)| short(path)).collect();
    for ((path, _), name) in layers.iter_mut().zip(&names) {
        if names.iter().filter(|other| *other == name).count() == 1 {
            path.clone_from(name);
        }
    }
    intake.origin.kind = "shapefile".into();
    intake.origin.layers = layers.iter().map(|(name, _)| name.clone()).collect();

    for (name, files) in layers
        .iter()
        .filter(|(name, _)| is_wanted(&intake.job.recipe.layers, name))
    {
        let mut copies = Vec::new();
        let mut unpack = |extension: &str| {
            let Some(&index) = files.get(extension) else {
                return Ok(None);
            };
            let (member, mut copy) = (
                archive.by_index(index).map_err(damaged)?,
                NamedTempFile::new_in(intake.importer.scratch())?,
            );
            let size = member.size();
            if size > LONGEST {
                return Err(SourceError::new(format!(
                    "{name}.{extension} unpacks to over 8 GiB, which no Shapefile can"
                )));
            }
            io::copy(&mut member.take(size + 1), &mut copy)?;
            intake.job.progress.advance(0)?;
            let data = Data::File(copy.path().into());
            copies.push(copy);
            Ok(Some(data))
        };
        let shapes = unpack("shp")?.ok_or_else(|| cut_short("the archive"))?;
        let sidecars: Vec<_> = SIDECARS.into_iter().map(unpack).collect::<Result<_, _>>()?;
        read_layer(
            intake,
            &shapes,
            &sidecars,
            (layers.len() > 1).then_some(name),
        )
        .map_err(|error| error.within(format!("{}, layer {name}", intake.job.name)))?;
    }
    Ok(())
}

fn read_layer(
    intake: &mut Intake<'_>,
    shapes: &Data,
    sidecars: &[Option<Data>],
    layer: Option<&String>,
) -> Result<(), SourceError> {
    let [index, table, projection, code_page] =
        [0, 1, 2, 3].map(|number| sidecars.get(number)?.as_ref());
    let placement = intake.placement(
        projection
            .map(Data::short_text)
            .transpose()?
            .flatten()
            .as_deref(),
    )?;
    let encoding = match (
        intake.encoding()?,
        code_page.map(Data::short_text).transpose()?.flatten(),
    ) {
        (None, Some(label)) => Some(text::named(&label)?),
        (named, _) => named,
    };
    let length = shapes.length()? + table.map_or(Ok(0), Data::length)?;
    intake.job.progress.begin(Stage::Reading, length);
    let (table, mut rows) = table
        .map(|table| Dbf::open(table, encoding))
        .transpose()?
        .unzip();
    let mut records = Records::open(shapes, index)?;

    let next = || loop {
        let row = rows.as_mut().map(dbf::Rows::next).transpose()?;
        let (shape, row) = match (records.next()?, row) {
            (None, None | Some(None)) => return Ok(None),
            (Some(_), Some(None)) | (None, Some(Some(_))) => {
                return Err(SourceError::new(
                    "the .shp and the .dbf hold different numbers of records",
                )
                .help("one is cut short, or from another Shapefile; export it again"));
            }
            (Some(shape), row) => (shape, row.flatten().unwrap_or_default()),
        };
        if row.first() != Some(&dbf::DELETED) {
            let size = shape.len() + row.len();
            return Ok(Some(((shape, row), size)));
        }
    };
    intake.gather_all(&placement, next, |batch, (shape, row), rings| {
        if let Some(layer) = layer {
            batch.property(LAYER, Cell::Text(layer));
        }
        if let Some(table) = &table {
            table.properties(row, batch);
        }
        shapes::add(shape, rings, batch)?;
        batch.end_feature();
        Ok(())
    })?;
    match table {
        None => intake
            .warn("there is no .dbf beside the .shp, so the features have no properties".into()),
        Some(table) if table.has_assumed_code_page() => {
            intake.warn(text::assumed_western("the .dbf"))
        }
        Some(_) => {}
    }
    Ok(())
}

/// The records of a `.shp`. Editing leaves gaps and moves records, which only the index knows of.
struct Records {
    shapes: Box<dyn Stream>,
    index: Option<Box<dyn Stream>>,
    at: u64,
    end: u64,
}

impl Records {
    fn open(shapes: &Data, index: Option<&Data>) -> Result<Self, SourceError> {
        let start = |data: &Data| {
            let mut stream = data.stream()?;
            stream.seek_relative(HEADER as i64).map(|()| stream)
        };
        if shapes.length()? < HEADER || shapes.read(0, 4)? != 9994_u32.to_be_bytes() {
            return Err(cut_short("the .shp"));
        }
        Ok(Self {
            shapes: start(shapes)?,
            index: index.map(start).transpose()?,
            at: HEADER,
            end: shapes.length()?,
        })
    }

    fn next(&mut self) -> Result<Option<Vec<u8>>, SourceError> {
        let bytes = |words: &[u8; 4]| 2 * u64::from(u32::from_be_bytes(*words));
        let mut pair = [[0; 4]; 2];
        let start = match &mut self.index {
            Some(index) => match index.read_exact(pair.as_flattened_mut()) {
                Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => return Ok(None),
                read => read.map(|()| bytes(&pair[0]))?,
            },
            None if self.at >= self.end => return Ok(None),
            None => self.at,
        };
        self.shapes.seek_relative(start as i64 - self.at as i64)?;
        self.shapes
            .read_exact(pair.as_flattened_mut())
            .map_err(|_| cut_short("the .shp"))?;
        self.at = start + 8 + bytes(&pair[1]);
        if self.at > self.end {
            return Err(cut_short("the .shp"));
        }
        let mut record = vec![0; bytes(&pair[1]) as usize];
        self.shapes.read_exact(&mut record)?;
        Ok(Some(record))
    }
}
