//! A run of features that one thread reads from a source.

use std::{
    collections::BTreeMap,
    hash::{DefaultHasher, Hash, Hasher},
};

use serde::{Deserialize, Serialize};

use super::{
    Ground, Misplaced, Placement,
    fields::Tallies,
    ground,
    mend::{LongitudeCover, close_over_poles, longitudes, mend, turns_from, unwrap_rings},
    record::{self, Entry, PartKind, Parts, Rings, UNITS_PER_DEGREE},
    relief,
    tangle::{Untangled, Untangler},
};
use crate::{Cell, METRES_PER_DEGREE, cook::sag, memo::Memo, metres};

const CROSSING: &str = "a ring crosses itself";

/// A feature that was skipped, lost a part, or may not look as it was meant to.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Remark {
    /// Its place in the source, from 0.
    pub ordinal: u64,
    /// Its id, where it has one.
    pub id: Option<String>,
    /// Whether the whole feature was left out.
    pub skipped: bool,
    /// Whether all of it that can be seen is drawn.
    pub whole: bool,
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
    doubt: Option<&'static str>,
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
    /// The URI of each texture, and the id of the first feature that has it.
    pub(super) textures: BTreeMap<String, String>,
    draft: Draft,
    untangler: Untangler,
    mended: Rings,
    feet: Memo<[f64; 3]>,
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
            textures: BTreeMap::new(),
            draft: Draft::default(),
            untangler: Untangler::default(),
            mended: Rings::default(),
            feet: Memo::default(),
        }
    }

    /// The number of features ended so far, skipped or not.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// What explains its coordinates.
    pub fn placement(&self) -> &'a Placement {
        self.placement
    }

    /// [`Placement::place`], and quicker where positions repeat or lie above each other.
    #[inline]
    pub fn locate(&mut self, position: [f64; 3]) -> Result<[f64; 3], Misplaced> {
        self.placement.place_with(position, &mut self.feet)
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

    /// Whether the feature has been given this property, null or not.
    pub fn has_property(&self, name: &str) -> bool {
        self.draft
            .fields
            .iter()
            .any(|&field| self.tallies.list[field].name == name)
    }

    /// Adds points. Like all parts, they are placed on Earth where they lie.
    pub fn points(&mut self, points: &mut Rings) -> Result<(), Misplaced> {
        self.place(points)?;
        self.part(PartKind::Points, points, None);
        Ok(())
    }

    /// Adds a line string.
    pub fn line(&mut self, line: &mut Rings) -> Result<(), Misplaced> {
        self.place(line)?;
        self.part(PartKind::Line, line, None);
        Ok(())
    }

    /// Adds a footprint and its holes, which a height extrudes. Rings may be open or closed.
    pub fn polygon(&mut self, rings: &mut Rings) -> Result<(), Misplaced> {
        self.place(rings)?;
        close_over_poles(rings);
        unwrap_rings(rings);
        match self.untangler.footprint(rings) {
            Untangled::Split(polygons) if !polygons.is_empty() => {
                for polygon in &polygons {
                    self.part(PartKind::Polygon, polygon, None);
                }
                return Ok(());
            }
            Untangled::Ambiguous => self.doubt(CROSSING),
            _ => {}
        }
        self.part(PartKind::Polygon, rings, None);
        Ok(())
    }

    /// Adds a flat surface of a 3D model, counter-clockwise from outside, with its sRGB colour.
    pub fn face(&mut self, rings: &mut Rings, colour: Option<[u8; 4]>) -> Result<(), Misplaced> {
        self.place(rings)?;
        self.placed_face(rings, colour, None);
        Ok(())
    }

    /// Like [`Self::face`], for positions that have been through [`Placement::place`] already.
    /// `texture` is the URI of the image that the rings' `uvs` refer to.
    pub fn placed_face(
        &mut self,
        rings: &mut Rings,
        colour: Option<[u8; 4]>,
        texture: Option<&str>,
    ) {
        let fits = rings.uvs.len() == rings.positions.len()
            && rings.uvs.as_flattened().iter().all(|uv| uv.is_finite());
        match texture {
            Some(uri) if fits => {
                rings.texture = record::texture_key(uri);
                if !self.textures.contains_key(uri) {
                    self.textures.insert(uri.into(), self.draft.id.clone());
                }
            }
            Some(_) => {
                self.doubt("a texture's coordinates do not fit its surface");
                rings.uvs.clear();
            }
            None => rings.uvs.clear(),
        }
        let outline = rings.iter().next().unwrap_or_default();
        if self.untangler.face_crosses(outline) {
            self.doubt(CROSSING);
        }
        self.part(PartKind::Face, rings, colour);
    }

    /// Notes that the feature is drawn, but perhaps not as it was meant to be.
    pub fn doubt(&mut self, reason: &'static str) {
        self.draft.doubt.get_or_insert(reason);
    }

    /// Notes that some of the feature's geometry could not be read.
    pub fn flaw(&mut self, reason: &'static str) {
        self.draft.flaw.get_or_insert(reason);
    }

    fn place(&mut self, rings: &mut Rings) -> Result<(), Misplaced> {
        for position in &mut rings.positions {
            *position = self.locate(*position)?;
        }
        Ok(())
    }

    fn part(&mut self, kind: PartKind, rings: &Rings, colour: Option<[u8; 4]>) {
        let mended = mend(kind, rings, &mut self.mended);
        if mended.lost_hole {
            self.flaw("a hole has no area");
        }
        match (mended.kind, kind) {
            (Some(kind), _) => self.store(kind, colour),
            _ if rings.positions.is_empty() => self.flaw("the geometry is empty"),
            (None, PartKind::Line) => self.flaw("a line has no length"),
            (None, PartKind::Face) => self.doubt("a surface has no area"),
            (None, _) => self.flaw("a polygon has no area"),
        }
    }

    /// Adds `mended` to the feature.
    fn store(&mut self, kind: PartKind, colour: Option<[u8; 4]>) {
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
        if kind != PartKind::Relief {
            draft.shape += positions.len() as u32;
        }
        draft.shape |= match kind {
            PartKind::Polygon => Entry::EXTRUDABLE,
            PartKind::Points => Entry::POINTS,
            PartKind::Line | PartKind::Face | PartKind::Relief => 0,
        };
    }

    fn is_extruded(&self) -> bool {
        let (name, by_default) = &self.placement.extrusion;
        let field = self
            .tallies
            .list
            .iter()
            .position(|tally| tally.name == *name);
        let stated = record::Record::of_properties(&self.draft.properties).property(field);
        stated
            .and_then(metres)
            .map_or(*by_default, |height| height > 0.0)
    }

    /// Stores the feature's parts again: its faces moved as one body, and the rest draped.
    fn clamp(&mut self, ground: &dyn Ground) {
        let written = std::mem::take(&mut self.draft.parts);
        (self.draft.ranges, self.draft.shape) = (None, 0);
        let (mut parts, lift) = (Parts::of(&written), ground::lift(&written, ground));
        while let Some((kind, colour)) = parts.read(&mut self.mended) {
            let clamped = if kind == PartKind::Face {
                let positions = self.mended.positions.iter_mut();
                positions.for_each(|position| position[2] += lift.unwrap_or(0.0));
                lift.is_some()
            } else {
                ground::drape(kind, &mut self.mended, ground)
            };
            if !clamped {
                self.draft.doubt = Some("the DEM has no data there, so it keeps its own heights");
            } else if kind == PartKind::Polygon
                && !self.is_extruded()
                && let Some(relief) = relief::triangulate(&self.mended, ground)
            {
                let polygon = std::mem::replace(&mut self.mended, relief);
                self.store(PartKind::Relief, colour);
                self.mended = polygon;
            }
            self.store(kind, colour);
        }
    }

    /// Ends the feature. One with nothing to draw is counted as skipped.
    pub fn end_feature(&mut self) {
        if let Some(ground) = &self.placement.ground {
            self.clamp(ground.as_ref());
        }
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
        let reason = self.draft.flaw.or(self.draft.doubt);
        if skipped || reason.is_some() {
            let own = (!record.id.is_empty()).then(|| record.id.into());
            self.remarks.push(Remark {
                ordinal: self.count,
                id: own.or(id_property.map(|cell| cell.to_text().into())),
                skipped,
                whole: !skipped && self.draft.flaw.is_none(),
                reason: reason.unwrap_or("there is no geometry").into(),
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
    fn abandon_feature(&mut self) {
        let draft = &mut self.draft;
        draft.id.clear();
        draft.properties.clear();
        draft.fields.clear();
        draft.parts.clear();
        (
            draft.cover,
            draft.ranges,
            draft.shape,
            draft.flaw,
            draft.doubt,
        ) = Default::default();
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
