//! A run of features that one thread reads from a source.

use std::hash::{DefaultHasher, Hash, Hasher};

use serde::{Deserialize, Serialize};

use super::{
    Misplaced, Placement,
    fields::Tallies,
    mend::{LongitudeCover, longitudes, mend, turns_from},
    record::{self, Entry, PartKind, Rings, UNITS_PER_DEGREE},
};
use crate::{Cell, METRES_PER_DEGREE, cook::sag};

/// A feature that was skipped, or lost a part.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Remark {
    /// Its place in the source, from 0.
    pub ordinal: u64,
    /// Its id, where it has one.
    pub id: Option<String>,
    /// Whether the whole feature was left out.
    pub skipped: bool,
    /// Why.
    pub reason: String,
}

/// The feature being written. Its members may arrive in any order.
#[derive(Default)]
struct Draft {
    id: String,
    properties: Vec<u8>,
    /// The field of each property so far.
    fields: Vec<usize>,
    parts: Vec<u8>,
    cover: LongitudeCover,
    /// The least and greatest latitude, then height.
    ranges: Option<[[f64; 2]; 2]>,
    shape: u32,
    flaw: Option<&'static str>,
}

/// Consecutive features, placed on Earth, mended and encoded.
///
/// Give a feature's id, properties and parts in any order, then call [`Self::end_feature`].
pub struct Batch<'a> {
    placement: &'a Placement,
    pub(super) entries: Vec<Entry>,
    pub(super) records: Vec<u8>,
    pub(super) tallies: Tallies,
    pub(super) remarks: Vec<Remark>,
    /// A hash of each `id` property, to learn whether those are unique.
    pub(super) id_hashes: Vec<u64>,
    /// Features so far, the skipped ones included.
    pub(super) count: u64,
    draft: Draft,
    mended: Rings,
}

impl<'a> Batch<'a> {
    /// An empty batch whose coordinates `placement` explains.
    pub fn new(placement: &'a Placement) -> Self {
        Self {
            placement,
            entries: Vec::new(),
            records: Vec::new(),
            tallies: Tallies::default(),
            remarks: Vec::new(),
            id_hashes: Vec::new(),
            count: 0,
            draft: Draft::default(),
            mended: Rings::default(),
        }
    }

    /// The number of features ended so far, skipped or not.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Sets the feature's id.
    pub fn id(&mut self, id: &str) {
        id.clone_into(&mut self.draft.id);
    }

    /// Adds a property.
    pub fn property(&mut self, name: &str, value: Cell<'_>) {
        let guess = self.draft.fields.last().map_or(0, |last| last + 1);
        let field = self.tallies.number(name, guess);
        self.draft.fields.push(field);
        // The importer refuses a batch whose field numbers do not fit.
        record::write_property(&mut self.draft.properties, field as u16, value);
    }

    /// Adds points. Like all parts, they are placed on Earth where they lie.
    pub fn points(&mut self, points: &mut Rings) -> Result<(), Misplaced> {
        self.part(PartKind::Points, points, None)
    }

    /// Adds a line string.
    pub fn line(&mut self, line: &mut Rings) -> Result<(), Misplaced> {
        self.part(PartKind::Line, line, None)
    }

    /// Adds a footprint and its holes, which a height extrudes. Rings may be open or closed.
    pub fn polygon(&mut self, rings: &mut Rings) -> Result<(), Misplaced> {
        self.part(PartKind::Polygon, rings, None)
    }

    /// Adds a flat surface of a 3D model, counter-clockwise from outside, with its sRGB colour.
    pub fn face(&mut self, rings: &mut Rings, colour: Option<[u8; 4]>) -> Result<(), Misplaced> {
        self.part(PartKind::Face, rings, colour)
    }

    /// Notes that some of the feature's geometry could not be read.
    pub fn flaw(&mut self, reason: &'static str) {
        self.draft.flaw.get_or_insert(reason);
    }

    fn part(
        &mut self,
        kind: PartKind,
        rings: &mut Rings,
        colour: Option<[u8; 4]>,
    ) -> Result<(), Misplaced> {
        for position in &mut rings.positions {
            *position = self.placement.place(*position)?;
        }
        let mended = mend(kind, rings, &mut self.mended);
        if mended.lost_hole {
            self.flaw("a hole has no area");
        }
        let Some(kind) = mended.kind else {
            self.flaw(match kind {
                _ if rings.positions.is_empty() => "the geometry is empty",
                PartKind::Line => "a line has no length",
                _ => "a polygon has no area",
            });
            return Ok(());
        };

        let (draft, positions) = (&mut self.draft, &self.mended.positions);
        record::write_part(&mut draft.parts, kind, colour, &self.mended);
        let (west, east) = longitudes(positions);
        draft.cover.add(west, east);
        let ranges = draft.ranges.get_or_insert([[f64::MAX, f64::MIN]; 2]);
        for position in positions {
            for (range, &value) in ranges.iter_mut().zip(&position[1..]) {
                *range = [range[0].min(value), range[1].max(value)];
            }
        }
        draft.shape += positions.len() as u32;
        if kind == PartKind::Polygon {
            draft.shape |= Entry::EXTRUDABLE;
        }
        Ok(())
    }

    /// Ends the feature. One with nothing to draw is counted as skipped.
    pub fn end_feature(&mut self) {
        let start = self.records.len();
        record::write_sized(&mut self.records, self.draft.id.as_bytes());
        record::write_sized(&mut self.records, &self.draft.properties);
        self.records.extend_from_slice(&self.draft.parts);

        let record = record::Record::parse(&self.records[start..]);
        let skipped = self.draft.ranges.is_none();
        let mut id_property = None;
        // A repeated name must not count twice, or a column with nulls could pass for a full one.
        let repeats = !self.draft.fields.is_sorted_by(|a, b| a < b);
        self.draft.fields.clear();
        for (field, cell) in record.properties() {
            let tally = &mut self.tallies.list[field];
            if tally.name == "id" {
                id_property = Some(cell);
            }
            if !skipped {
                tally.observe(cell);
                tally.count -= u64::from(repeats && self.draft.fields.contains(&field));
                self.draft.fields.push(field);
            }
        }
        if skipped || self.draft.flaw.is_some() {
            let own = (!record.id.is_empty()).then(|| record.id.into());
            self.remarks.push(Remark {
                ordinal: self.count,
                id: own.or(id_property.map(|cell| cell.to_text().into())),
                skipped,
                reason: self.draft.flaw.unwrap_or("there is no geometry").into(),
            });
        }
        if let Some(ranges) = self.draft.ranges {
            self.id_hashes.extend(id_property.map(|cell| {
                let mut hasher = DefaultHasher::new();
                cell.to_text().hash(&mut hasher);
                hasher.finish()
            }));
            self.entries.push(self.entry(start, ranges));
        } else {
            self.records.truncate(start);
        }
        self.count += 1;
        self.abandon_feature();
    }

    /// Forgets what was given since the last feature ended.
    pub fn abandon_feature(&mut self) {
        let draft = &mut self.draft;
        draft.id.clear();
        draft.properties.clear();
        draft.fields.clear();
        draft.parts.clear();
        (draft.cover, draft.ranges, draft.shape, draft.flaw) = Default::default();
    }

    fn entry(&self, start: usize, [[south, north], [low, high]]: [[f64; 2]; 2]) -> Entry {
        let [west, east] = self.draft.cover.shortest();
        let shift = turns_from(-180.0, west.midpoint(east));
        let (west, east) = if east - west >= 360.0 {
            (-180.0, 180.0)
        } else {
            (west - shift, east - shift)
        };
        let down = |degrees: f64| (degrees * UNITS_PER_DEGREE).floor() as i32;
        let up = |degrees: f64| (degrees * UNITS_PER_DEGREE).ceil() as i32;
        let width = (east - west) * libm::cos(0f64.clamp(south, north).to_radians());
        let span = (width * width + (north - south) * (north - south)).sqrt();
        let low = low - sag(span);
        Entry {
            offset: start as u64,
            bounds: [down(west), down(south), up(east), up(north)],
            heights: [(low as f32).next_down(), (high as f32).next_up()],
            span: (span * METRES_PER_DEGREE) as f32,
            shape: self.draft.shape,
            length: (self.records.len() - start) as u32,
            ordinal: self.count as u32,
        }
    }
}
