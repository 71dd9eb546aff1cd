//! What every reader of features does: finds the CRS, fills batches on all threads, explains failures.

use std::sync::Arc;

use encoding_rs::Encoding;
use rayon::prelude::*;
use tegel_geo::{Crs, HeightRef};
use tegel_tiler::{Batch, Ground, Importer, Misplaced, Origin, Placement};

use crate::{SourceError, SourceErrorKind, grids::Grids, imported::Job, text, workers};

/// An import under way.
pub(crate) struct Intake<'a> {
    pub job: &'a Job<'a>,
    pub importer: &'a mut Importer,
    /// What the source has said of itself so far.
    pub origin: Origin,
    pub(super) grids: Grids,
    pub(super) ground: Option<Arc<dyn Ground>>,
}

/// Why a reader stopped within a feature.
pub(crate) enum Fault {
    Misplaced(Misplaced),
    Other(SourceError),
}

impl From<Misplaced> for Fault {
    fn from(misplaced: Misplaced) -> Self {
        Self::Misplaced(misplaced)
    }
}

impl From<SourceError> for Fault {
    fn from(error: SourceError) -> Self {
        Self::Other(error)
    }
}

impl From<std::io::Error> for Fault {
    fn from(error: std::io::Error) -> Self {
        Self::Other(error.into())
    }
}

impl Intake<'_> {
    /// How coordinates are read where the source states this CRS, or none.
    pub fn placement(&mut self, stated: Option<&str>) -> Result<Placement, SourceError> {
        let placement = Placement::new(stated, self.job.recipe)?
            .refined(|crs| self.grids.apply(crs))
            .clamped(self.ground.clone());
        let is_from_sea_level = placement.crs().and_then(Crs::height_ref) == Some(HeightRef::Geoid);
        if self.job.recipe.geoid_grid.is_some() && !is_from_sea_level && self.ground.is_none() {
            self.warn("the geoid grid is not used, as the heights are not from sea level; if they are, pass --height-ref geoid".into());
        }
        if self.origin.crs.is_empty() {
            self.origin.crs = placement.crs_name();
        }
        Ok(placement)
    }

    /// The encoding that the user named.
    pub fn encoding(&self) -> Result<Option<&'static Encoding>, SourceError> {
        self.job
            .recipe
            .encoding
            .as_deref()
            .map(text::named)
            .transpose()
    }

    /// The bytes of source that a reader takes at a time.
    pub fn round(&self) -> usize {
        (self.job.memory / 64).clamp(1 << 12, 16 << 20)
    }

    pub fn warn(&mut self, warning: String) {
        if !self.origin.warnings.contains(&warning) {
            self.origin.warnings.push(warning);
        }
    }

    fn absorb(&mut self, batches: Filled<'_>) -> Result<(), SourceError> {
        for (batch, outcome) in batches {
            self.importer.push(batch)?;
            outcome.map_err(|fault| match fault {
                Fault::Misplaced(misplaced) => {
                    let error = misplacement(&misplaced, self.importer.count());
                    match self.importer.placed() {
                        // One or two may have fallen inside a wrong CRS by chance.
                        ..3 => error,
                        placed => error.help(format!(
                            "the {placed} features before it have a place, so mend or remove this one, which may be a row of totals; if they are all wrong, name their system with --crs"
                        )),
                    }
                }
                Fault::Other(error) => error,
            })?;
        }
        Ok(self.job.progress.advance(0)?)
    }

    /// Imports all that `next` gives in order, a round at a time on all threads. With each item it
    /// gives the bytes that it took, which are the progress. `read` ends each feature that it
    /// makes, and has working space of its own.
    pub fn gather_all<T: Sync, W: Default>(
        &mut self,
        placement: &Placement,
        mut next: impl FnMut() -> Result<Option<(T, usize)>, SourceError>,
        read: impl Fn(&mut Batch<'_>, &T, &mut W) -> Result<(), Fault> + Sync,
    ) -> Result<(), SourceError> {
        let (size, mut ended) = (self.round(), false);
        let mut round = || {
            let (mut items, mut bytes) = (Vec::new(), 0);
            while !ended && bytes + 128 * items.len() < size {
                match next()? {
                    Some((item, length)) => {
                        items.push(item);
                        bytes += length;
                    }
                    None => ended = true,
                }
            }
            Ok::<_, SourceError>((items, bytes))
        };
        // While one round is read, the one before joins the import and the one after is fetched.
        let ((mut items, mut bytes), mut filled) = (round()?, Vec::new());
        while !items.is_empty() {
            let errand = || self.absorb(filled).map(|()| round());
            let (batches, following) =
                workers::meanwhile(|| fill(placement, &items, &read), errand);
            filled = batches;
            self.job.progress.advance(bytes as u64)?;
            (items, bytes) = match following? {
                Ok(round) => round,
                // An earlier fault comes first, and a later one is placed by the features before it.
                Err(error) => return self.absorb(filled).and(Err(error)),
            };
        }
        self.absorb(filled)
    }
}

/// Batches in order, each with what stopped it short.
type Filled<'p> = Vec<(Batch<'p>, Result<(), Fault>)>;

fn fill<'p, T: Sync, W: Default>(
    placement: &'p Placement,
    items: &[T],
    read: &(impl Fn(&mut Batch<'_>, &T, &mut W) -> Result<(), Fault> + Sync),
) -> Filled<'p> {
    let share = items.len().div_ceil(8 * rayon::current_num_threads());
    let one = |items: &[T]| {
        let (mut batch, mut space) = (Batch::new(placement), W::default());
        let outcome = items
            .iter()
            .try_for_each(|item| read(&mut batch, item, &mut space));
        (batch, outcome)
    };
    let shares = items.par_chunks(share.max(1));
    shares.with_max_len(1).map(one).collect()
}

/// Whether `layer` is among the `wanted` ones; where none is named, all are.
pub(crate) fn is_wanted(wanted: &[String], layer: &str) -> bool {
    wanted.is_empty() || wanted.iter().any(|name| name == layer)
}

/// The question that a position without a place raises.
pub(crate) fn misplacement(misplaced: &Misplaced, feature: u64) -> SourceError {
    let error = match *misplaced {
        Misplaced::NoCrs([x, y]) => SourceError::new(format!(
            "the input does not state its CRS: feature {feature} has ({x:?}, {y:?})"
        ))
        .help(if x.abs() <= 180.0 && y.abs() <= 90.0 {
            "if these are longitude and latitude, pass --crs EPSG:4326; else name their system with --crs".into()
        } else {
            suggestion(x, y)
        }),
        Misplaced::NotDegrees([x, y]) => SourceError::new(format!(
            "these coordinates are not longitude and latitude: feature {feature} has ({x:?}, {y:?})"
        ))
        .help(if x.abs() <= 90.0 && y.abs() <= 180.0 {
            "they may be latitude and longitude; this format puts longitude first".into()
        } else {
            suggestion(x, y)
        }),
        Misplaced::Outside([x, y, z], ref reason) => SourceError::new(format!(
            "feature {feature} has ({x:?}, {y:?}, {z:?}), which cannot be placed: {reason}"
        ))
        .help("check the coordinates, or name the right system with --crs"),
    };
    SourceError {
        kind: SourceErrorKind::NeedsCrs,
        ..error
    }
}

fn suggestion(x: f64, y: f64) -> String {
    let [likely, others @ ..] = &Crs::suggest(x, y, 3)[..] else {
        return "name their coordinate system with --crs".into();
    };
    let others: String = others
        .iter()
        .map(|other| format!(", or else EPSG:{} ({})", other.code, other.name))
        .collect();
    format!(
        "they look like EPSG:{0} ({1}){others}; if so, pass --crs EPSG:{0}",
        likely.code, likely.name
    )
}
