//! Every feature of an area, once: by paging where that works, and by splitting the area where not.

use std::collections::{HashSet, VecDeque};

use futures_util::future::join_all;

use super::{
    feed::{Area, Feed, Held, PAGE},
    paging::{End, Sink},
    probe::{WORLD, overlap, union, widened},
};
use crate::SourceError;

/// A part of an area is paged up to this many features, and split beyond.
const MOST_IN_A_PART: usize = 20 * PAGE;
/// Splitting is given up after this many steps that changed nothing, or this many in all.
const MOST_IDLE_SPLITS: u32 = 2;
const MOST_SPLITS: u32 = 60;
/// Nor does it go on once there are this many more parts than features.
const SPARE_PARTS: usize = 2000;
/// A stack of features at one place is asked for with room for this many.
const LARGEST_PAGE: usize = 100 * PAGE;

/// A part of the area that is yet to be read.
struct Part {
    area: Area,
    /// Stands for the features of the part that it was split from.
    parent: u128,
    idle: u32,
    depth: u32,
}

fn digest(features: &[Held]) -> u128 {
    features
        .iter()
        .fold(0, |sum, held| sum.wrapping_add(held.key))
}

/// Whether the features' boxes have a point in common, so that no split can part them.
pub(super) fn is_stacked(features: &[Held]) -> bool {
    let everywhere = [f64::MIN, f64::MIN, f64::MAX, f64::MAX];
    features
        .iter()
        .filter_map(|held| held.extent)
        .try_fold(everywhere, overlap)
        .is_some()
}

/// Quarters that each hold about a quarter of `extents`.
fn quarters(area: Area, extents: &[Area]) -> [Area; 4] {
    let [x, y] = [0, 1].map(|axis| {
        let mut centres: Vec<f64> = extents
            .iter()
            .map(|extent| extent[axis].midpoint(extent[axis + 2]))
            .collect();
        centres.sort_by(f64::total_cmp);
        let (from, to) = (area[axis], area[axis + 2]);
        let median = centres.get(centres.len() / 2).copied();
        median
            .filter(|median| from < *median && *median < to)
            .unwrap_or(from.midpoint(to))
    });
    let [west, south, east, north] = area;
    [
        [west, south, x, y],
        [x, south, east, y],
        [west, y, x, north],
        [x, y, east, north],
    ]
}

fn incomplete(message: String) -> SourceError {
    SourceError::new(message).help("nothing is written with parts missing; try again, or take an area with --bbox, or use a filter")
}

/// The features that have been handed on.
pub(super) struct Harvest<'a> {
    seen: HashSet<u128>,
    /// It is given up beyond this many features.
    limit: usize,
    sink: Sink<'a>,
}

impl<'a> Harvest<'a> {
    pub fn new(limit: usize, sink: Sink<'a>) -> Self {
        Self {
            seen: HashSet::new(),
            limit,
            sink,
        }
    }

    fn take(
        &mut self,
        mut features: Vec<Held>,
        met: &mut HashSet<u128>,
    ) -> Result<(), SourceError> {
        met.extend(features.iter().map(|held| held.key));
        features.retain(|held| self.seen.insert(held.key));
        (self.sink)(features)
    }

    /// Adds the features of an area. False where they are more than the limit.
    pub async fn add(&mut self, feed: &Feed, area: Option<Area>) -> Result<bool, SourceError> {
        let (mut met, mut extents, mut parent, limit) =
            (HashSet::new(), Vec::new(), 0u128, self.limit);
        let mut take = |page: Vec<Held>| {
            parent = parent.wrapping_add(digest(&page));
            if extents.len() < MOST_IN_A_PART {
                extents.extend(page.iter().filter_map(|held| held.extent));
            }
            self.take(page, &mut met)
        };
        let whole = feed.read(area, limit, &mut take).await?;
        if whole.end == End::Complete {
            return Ok(self.seen.len() <= limit);
        }
        if met.len() >= limit || whole.matched.is_some_and(|matched| matched > limit as u64) {
            return Ok(false);
        }
        let area = area.unwrap_or_else(|| everywhere(feed, &extents));
        let mut parts: VecDeque<_> = quarters(area, &extents)
            .map(|area| Part {
                area,
                parent,
                idle: 0,
                depth: 1,
            })
            .into();
        // A server that has shown more than it sends at once has a cap.
        let (first, mut read) = (met.len(), 0);
        while !parts.is_empty() {
            let round: Vec<_> = parts
                .drain(..parts.len().min(feed.client.width()))
                .collect();
            let replies = join_all(
                round
                    .iter()
                    .map(|part| feed.collect(Some(part.area), MOST_IN_A_PART)),
            )
            .await;
            for (part, reply) in round.into_iter().zip(replies) {
                let (mut features, outcome) = reply?;
                let parent = digest(&features);
                read += 1;
                let is_outside = |held: &Held| {
                    held.extent
                        .is_some_and(|at| overlap(at, part.area).is_none())
                };
                // A server that ignores the area sends the same for every part of it.
                let is_stuck = is_stacked(&features) || features.iter().any(is_outside);
                let idle = if parent == part.parent && is_stuck {
                    part.idle + 1
                } else {
                    0
                };
                if outcome.end != End::Complete
                    && idle < MOST_IDLE_SPLITS
                    && part.depth < MOST_SPLITS
                {
                    let extents: Vec<_> = features.iter().filter_map(|held| held.extent).collect();
                    parts.extend(quarters(part.area, &extents).map(|area| Part {
                        area,
                        parent,
                        idle,
                        depth: part.depth + 1,
                    }));
                } else if outcome.end != End::Complete {
                    let is_capped = outcome.end == End::Short
                        || met.len() > first
                        || features.len().is_multiple_of(50);
                    features = stack(feed, part.area, features, is_capped).await?;
                }
                self.take(features, &mut met)?;
            }
            if read > SPARE_PARTS + met.len() {
                return Err(incomplete(
                    "splitting the area does not bring the server's replies under its cap".into(),
                ));
            }
            if self.seen.len() > limit {
                return Ok(false);
            }
        }
        match whole.matched {
            Some(matched) if matched > met.len() as u64 => Err(incomplete(format!(
                "the server counts {matched} features, but gives only {} of them, however they are asked for",
                met.len()
            ))),
            _ => Ok(true),
        }
    }
}

/// All the features of a part that cannot be split, of which `some` came.
async fn stack(
    feed: &Feed,
    area: Area,
    some: Vec<Held>,
    is_capped: bool,
) -> Result<Vec<Held>, SourceError> {
    if !is_capped {
        return Ok(some);
    }
    let all = feed
        .fetch(&feed.url(&feed.selection(Some(area)), LARGEST_PAGE))
        .await?;
    let length = all.features.len();
    if all.matched.map_or(
        length > some.len() && !length.is_multiple_of(50),
        |matched| matched == length as u64,
    ) {
        return Ok(all.features);
    }
    let [lon, lat, ..] = some
        .iter()
        .find_map(|held| feed.reader.degrees(held.extent?))
        .unwrap_or_default();
    Err(incomplete(format!(
        "the server sends at most {length} features at a time and cannot page, and more lie together at {lon:.6}, {lat:.6}"
    )))
}

/// A box that holds all of a layer, whose stated extent may be stale.
fn everywhere(feed: &Feed, extents: &[Area]) -> Area {
    let stated = feed
        .bounds
        .or(feed.reader.crs.area())
        .and_then(|bounds| feed.reader.area(bounds));
    let known = extents
        .iter()
        .copied()
        .chain(stated)
        .reduce(union)
        .unwrap_or(WORLD);
    if feed.reader.crs.is_geographic() {
        union(known, WORLD)
    } else {
        widened(known, 1.0, 1e4 * feed.metre())
    }
}
