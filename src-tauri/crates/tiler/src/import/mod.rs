//! A source's features in the cache: placed on Earth, mended, and sorted along a curve.

mod batch;
mod derived;
mod fields;
mod ground;
mod importer;
mod index;
mod mend;
mod placement;
pub(crate) mod record;
mod relief;
mod sort;
mod tangle;

use std::{
    borrow::Cow,
    collections::BTreeMap,
    fs::{self, File},
    io,
    ops::Range,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use tegel_content::encode::ColumnType;

pub use self::{
    batch::{Batch, Remark},
    fields::{Field, FieldType},
    ground::Ground,
    importer::Importer,
    placement::{Misplaced, Placement},
    record::Rings,
    tangle::{encloses, turn},
};
use crate::{TilerError, plan::Survey, positioned::read_at};
use derived::Latest;
use index::Index;
use record::{Entry, Record, UNITS_PER_DEGREE};

/// Raise it with any change to the files or to what importing makes of a feature.
const FORMAT: u32 = 3;
const MANIFEST: &str = "manifest.json";
const INDEX: &str = "index.bin";
const RECORDS: &str = "records.bin";

/// Features are read this many at a time when all are wanted.
pub(crate) const BLOCK: usize = 4096;

/// What a source says of itself.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Origin {
    /// Its format, such as `geojson`.
    pub kind: String,
    /// The name of its CRS.
    pub crs: String,
    /// The names of all its layers, also of those that were not read.
    pub layers: Vec<String>,
    /// The levels of detail that a city model has, ascending.
    pub lods: Vec<f64>,
    /// What the user should know of how it was read.
    pub warnings: Vec<String>,
    /// Credit that must travel with the tiles.
    pub copyright: Option<String>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Manifest {
    format: u32,
    origin: Origin,
    features: u64,
    record_bytes: u64,
    extent: [i32; 4],
    fields: Vec<fields::Tally>,
    /// The `id` property, if every feature has a different one.
    id_field: Option<usize>,
    skipped: u64,
    flawed: u64,
    doubtful: u64,
    has_points: bool,
    textures: BTreeMap<String, String>,
    remarks: Vec<Remark>,
}

/// An opened import. It never changes, and any number of tilings may share it.
pub struct Import {
    folder: PathBuf,
    manifest: Manifest,
    index: Index,
    memory: usize,
    records: File,
    heights: Latest<Vec<f32>>,
    matches: Latest<Vec<bool>>,
    scales: Latest<Vec<f32>>,
    texels: Latest<Vec<f32>>,
    pub(crate) survey: Latest<Survey>,
}

/// The records of some features, one after another.
pub(crate) struct Records {
    /// Their offsets are into `bytes`.
    pub entries: Vec<Entry>,
    pub bytes: Vec<u8>,
}

impl Records {
    pub fn iter(&self) -> impl Iterator<Item = (&Entry, Record<'_>)> {
        self.entries
            .iter()
            .map(|entry| (entry, Record::parse(&self.bytes[entry.bytes()])))
    }
}

impl Import {
    /// The version of the stored form, which belongs in an import's cache key.
    pub const FORMAT: u32 = FORMAT;

    /// Opens a finished import; fails if it is missing, cut short or of another version.
    pub fn open(folder: &Path) -> Result<Self, TilerError> {
        let open = || {
            let manifest: Manifest = serde_json::from_slice(&fs::read(folder.join(MANIFEST))?)?;
            let (index, records) = (
                File::open(folder.join(INDEX))?,
                File::open(folder.join(RECORDS))?,
            );
            let lengths = [index.metadata()?.len(), records.metadata()?.len()];
            let expected = [
                manifest.features.saturating_mul(size_of::<Entry>() as u64),
                manifest.record_bytes,
            ];
            if manifest.format != FORMAT || lengths != expected {
                return Err(damaged());
            }
            Ok(Self {
                folder: folder.into(),
                manifest,
                index: Index::open(index)?,
                memory: usize::MAX,
                records,
                heights: Latest::default(),
                matches: Latest::default(),
                scales: Latest::default(),
                texels: Latest::default(),
                survey: Latest::default(),
            })
        };
        open().map_err(TilerError::cache(folder))
    }

    /// Reading it and planning on it will take about `memory` bytes. The tiles do not depend on that.
    pub fn within(mut self, memory: usize) -> Self {
        self.index.limit(memory / 8);
        Self { memory, ..self }
    }

    pub(crate) fn memory(&self) -> usize {
        self.memory
    }

    /// A folder for nameless temporary files. Its own may be removed while it is open.
    pub(crate) fn scratch(&self) -> &Path {
        self.folder.parent().unwrap_or(&self.folder)
    }

    /// What the source said of itself.
    pub fn origin(&self) -> &Origin {
        &self.manifest.origin
    }

    /// The number of features, without the skipped ones.
    pub fn features(&self) -> u64 {
        self.manifest.features
    }

    /// The number of features that had nothing to draw.
    pub fn skipped(&self) -> u64 {
        self.manifest.skipped
    }

    /// Whether any feature has points.
    pub fn has_points(&self) -> bool {
        self.manifest.has_points
    }

    /// The URI of each texture, with the id of the first feature that has it.
    pub fn textures(&self) -> &BTreeMap<String, String> {
        &self.manifest.textures
    }

    /// The first 10,000 features that were skipped or have a flaw.
    pub fn remarks(&self) -> &[Remark] {
        &self.manifest.remarks
    }

    /// The remarks in words: the totals, and the features concerned by reason.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = self.origin().warnings.clone();
        let outcomes = [
            ((true, false), self.manifest.skipped, "skipped"),
            ((false, false), self.manifest.flawed, "drawn only in part"),
            ((false, true), self.manifest.doubtful, "drawn, with a flaw"),
        ];
        for (fate, total, outcome) in outcomes.into_iter().filter(|outcome| outcome.1 > 0) {
            let listed = self
                .remarks()
                .iter()
                .filter(|remark| (remark.skipped, remark.whole) == fate)
                .take(20);
            let mut list: Vec<String> = listed
                .map(
                    |Remark {
                         ordinal,
                         id,
                         reason,
                         ..
                     }| match id {
                        Some(id) => format!("feature {ordinal}, id {id:?} ({reason})"),
                        None => format!("feature {ordinal} ({reason})"),
                    },
                )
                .collect();
            if total > list.len() as u64 {
                list.push(format!("and {} more", total - list.len() as u64));
            }
            let all = self.features() + self.skipped();
            warnings.push(format!(
                "{total} of {all} features {outcome}: {}",
                list.join("; ")
            ));
        }
        warnings
    }

    /// West, south, east, north in degrees, to 3 cm; west > east crosses the antimeridian.
    pub fn bounds(&self) -> Option<[f64; 4]> {
        (self.features() > 0).then(|| degrees(self.manifest.extent))
    }

    /// The properties, in the order in which they first appear.
    pub fn fields(&self) -> Vec<Field> {
        self.manifest
            .fields
            .iter()
            .map(fields::Tally::to_field)
            .collect()
    }

    pub(crate) fn field_number(&self, name: &str) -> Option<usize> {
        self.manifest
            .fields
            .iter()
            .position(|field| field.name == name)
    }

    pub(crate) fn columns(&self) -> impl Iterator<Item = (&str, ColumnType)> {
        self.manifest
            .fields
            .iter()
            .map(|field| (field.name.as_str(), field.column_type(self.features())))
    }

    /// For looking up one here and there. To go through many, [`Self::entries_at`] takes less memory.
    pub(crate) fn entries(&self) -> &[Entry] {
        self.index.mapped()
    }

    pub(crate) fn entries_at(&self, places: Range<usize>) -> Result<Cow<'_, [Entry]>, TilerError> {
        self.index
            .range(places)
            .map_err(TilerError::cache(&self.folder))
    }

    /// The feature's own id, else its unique `id` property, else `#` and its place in the source.
    pub(crate) fn id<'a>(&self, entry: &Entry, record: &Record<'a>) -> Cow<'a, str> {
        if !record.id.is_empty() {
            return record.id.into();
        }
        let property = record.property(self.manifest.id_field);
        property.map_or_else(
            || format!("#{}", entry.ordinal).into(),
            |cell| cell.to_text(),
        )
    }

    /// Every field, with null where the feature has no value.
    pub(crate) fn properties(&self, record: &Record<'_>) -> Map<String, Value> {
        let mut values = vec![Value::Null; self.manifest.fields.len()];
        for (field, cell) in record.properties() {
            if let Some(value) = values.get_mut(field) {
                *value = cell.to_value();
            }
        }
        self.manifest
            .fields
            .iter()
            .map(|field| field.name.clone())
            .zip(values)
            .collect()
    }

    /// Reads the features at these ascending places in the index.
    pub(crate) fn read(&self, places: &[u32]) -> Result<Records, TilerError> {
        self.records_of(
            self.index
                .pick(places)
                .map_err(TilerError::cache(&self.folder))?,
        )
    }

    /// Near records share a read. They are not mapped, so that they never count as memory.
    fn records_of(&self, mut entries: Vec<Entry>) -> Result<Records, TilerError> {
        let length: u64 = entries.iter().map(|entry| u64::from(entry.length)).sum();
        let mut bytes = Vec::with_capacity(length.min(self.manifest.record_bytes) as usize);
        let mut window = Vec::new();
        let near = |a: &Entry, b: &Entry| {
            b.offset
                .wrapping_sub(a.offset)
                .wrapping_sub(a.length.into())
                <= 2048
        };
        for group in entries.chunk_by_mut(near) {
            let (start, last) = (group[0].offset, group[group.len() - 1]);
            let end = last.offset.saturating_add(last.length.into());
            if end > self.manifest.record_bytes || end < start {
                return Err(TilerError::cache(&self.folder)(damaged()));
            }
            window.resize((end - start) as usize, 0);
            read_at(&self.records, &mut window, start).map_err(TilerError::cache(&self.folder))?;
            for entry in group {
                entry.offset -= start;
                let record = &window[entry.bytes()];
                entry.offset = bytes.len() as u64;
                bytes.extend_from_slice(record);
            }
        }
        Ok(Records { entries, bytes })
    }
}

fn damaged() -> io::Error {
    io::Error::new(
        io::ErrorKind::InvalidData,
        "the import is damaged or of another version",
    )
}

/// Index bounds as degrees, with longitudes in −180° to 180°.
pub(crate) fn degrees(bounds: [i32; 4]) -> [f64; 4] {
    wrap(bounds.map(|units| f64::from(units) / UNITS_PER_DEGREE))
}

/// Brings longitudes that ran on past ±180° back, so that west > east where the area crosses.
pub(crate) fn wrap([west, south, east, north]: [f64; 4]) -> [f64; 4] {
    if east - west >= 360.0 {
        return [-180.0, south, 180.0, north];
    }
    let shift = mend::turns_from(-180.0, west);
    let east = east - shift;
    [
        west - shift,
        south,
        if east > 180.0 { east - 360.0 } else { east },
        north,
    ]
}
