//! Learns by a few requests what a server's capabilities do not say, or say wrongly.

use tegel_ogc::Selection;

use super::feed::{Area, Batch, Feed, Request};
use crate::{
    SourceError,
    pyramid::halves,
    service::{
        Axes,
        client::{is_refusal, optional},
    },
};

/// `area` with `part` of its longer side, and `least` more, all round.
pub(super) fn widened([west, south, east, north]: Area, part: f64, least: f64) -> Area {
    let margin = part * (east - west).max(north - south) + least;
    [west - margin, south - margin, east + margin, north + margin]
}

pub(super) fn overlap(a: Area, b: Area) -> Option<Area> {
    let shared = [
        a[0].max(b[0]),
        a[1].max(b[1]),
        a[2].min(b[2]),
        a[3].min(b[3]),
    ];
    (shared[0] <= shared[2] && shared[1] <= shared[3]).then_some(shared)
}

pub(super) fn union(a: Area, b: Area) -> Area {
    [
        a[0].min(b[0]),
        a[1].min(b[1]),
        a[2].max(b[2]),
        a[3].max(b[3]),
    ]
}

pub(super) const WORLD: Area = [-180.0, -90.0, 180.0, 90.0];

impl Feed {
    /// A metre, roughly, in its CRS.
    pub fn metre(&self) -> f64 {
        1.0 / tegel_ogc::MatrixSet::metres_per_unit(&self.reader.crs)
    }

    /// The boxes to ask for, to get what lies in `bbox`; `None` asks for everything.
    pub fn areas(&self, bbox: Option<[f64; 4]>) -> Vec<Option<Area>> {
        let Some(bbox) = bbox else {
            return vec![None];
        };
        // A projection means nothing far from its home, and the stated extent may be a little stale.
        let home = self
            .bounds
            .or(self.reader.crs.area())
            .filter(|home| !self.reader.crs.is_geographic() && home[0] <= home[2]);
        let home = home
            .and_then(|home| overlap(widened(home, 1.0, 1.0), WORLD))
            .unwrap_or(WORLD);
        let area = |half| match self.reader.crs.code() {
            Some(4326) => Some(half),
            // The server's datum shift is not ours.
            _ => Some(widened(
                self.reader.area(overlap(half, home)?)?,
                0.0,
                2.0 * self.metre(),
            )),
        };
        halves(bbox)
            .into_iter()
            .filter_map(area)
            .map(Some)
            .collect()
    }

    /// Where a WFS's system has north first, servers disagree on the order. One feature shows the
    /// order of replies, by lying in the stated extent, and asking for it shows that of boxes.
    /// Returns whether either is not what the rules say.
    pub async fn settle_axes(&mut self) -> Result<bool, SourceError> {
        if !matches!(self.request, Request::Wfs(_))
            || self.reader.axes.is_some()
            || !self.reader.crs.is_north_first()
        {
            return Ok(false);
        }
        let one = self.url(&Selection::default(), 1);
        let first = |batch: Option<Batch>| batch?.features.first()?.extent;
        let Some(mut extent) = first(optional(self.fetch(&one).await)?) else {
            return Ok(false);
        };
        let stated = self.bounds.and_then(|bounds| self.reader.area(bounds));
        let stated = widened(stated.unwrap_or(WORLD), 0.1, 1000.0 * self.metre());
        let ([west, south, east, north], mut is_odd) = (extent, false);
        let swapped = [south, west, north, east];
        if overlap(extent, stated).is_none() && overlap(swapped, stated).is_some() {
            for axes in [Axes::Xy, Axes::Yx] {
                self.reader.axes = Some(axes);
                if first(Some(self.fetch(&one).await?)) == Some(swapped) {
                    break;
                }
            }
            (extent, is_odd) = (swapped, true);
        }
        let around = Selection {
            area: Some(widened(extent, 0.01, 5.0 * self.metre())),
            condition: None,
        };
        for attempt in 0..2 {
            if first(optional(self.fetch(&self.url(&around, 1)).await)?).is_some() {
                return Ok(is_odd || attempt > 0);
            }
            if let Request::Wfs(request) = &mut self.request {
                request.north_first = !request.north_first;
            }
        }
        Ok(is_odd)
    }

    /// The first page of an area, asked for more plainly for as long as the server refuses: without
    /// the filter, in GML unless a format `is_chosen`, and with fewer features.
    pub async fn first_page(
        &mut self,
        area: Option<Area>,
        is_chosen: bool,
    ) -> Result<Batch, SourceError> {
        const SMALL_PAGE: usize = 100;
        let mut refusal = None;
        loop {
            let error = match self
                .fetch(&self.url(&self.selection(area), self.page))
                .await
            {
                Ok(batch) => {
                    self.uncut = self.uncut.max(batch.features.len());
                    return Ok(batch);
                }
                Err(error) if is_refusal(&error) => refusal.take().unwrap_or(error),
                Err(error) => return Err(error),
            };
            match &mut self.request {
                _ if self.condition.is_some() => self.condition = None,
                Request::Wfs(request) if request.format.is_some() && !is_chosen => {
                    request.format = None
                }
                Request::Api(_) if self.page > SMALL_PAGE && error.status() == Some(400) => {
                    self.page = SMALL_PAGE
                }
                _ => return Err(error),
            }
            refusal = Some(error);
        }
    }
}
