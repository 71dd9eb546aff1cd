//! Reads an area's features page after page, and finds out whether those were all.

use std::collections::HashSet;

use futures_util::future::join_all;
use tegel_fetch::Url;
use tegel_ogc::{Selection, api, with_query};

use super::feed::{Area, Batch, Feed, Held, Request};
use crate::{SourceError, service::client::is_refusal};

/// No server caps its replies below this.
const LEAST_CAP: usize = 4;
/// Caps are round numbers. A server may count only up to its cap, so such a count is not believed.
const ROUND: usize = 50;

/// How the reading of an area ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum End {
    /// Every feature came.
    Complete,
    /// The last reply was as long as any, so there may be more.
    Doubtful,
    /// There are more.
    Short,
}

pub(super) struct Outcome {
    pub end: End,
    /// How many features the server says that the area has.
    pub matched: Option<u64>,
}

/// Takes each page's features.
pub(super) type Sink<'a> = &'a mut (dyn FnMut(Vec<Held>) -> Result<(), SourceError> + Send);

impl Feed {
    fn end_after(&self, page: &Batch, got: usize, matched: Option<u64>) -> End {
        let length = page.features.len();
        let is_full = length >= self.uncut.max(LEAST_CAP);
        match matched.filter(|matched| *matched >= got as u64) {
            Some(matched) if matched > got as u64 => End::Short,
            Some(matched)
                if !(is_full && length.is_multiple_of(ROUND) && matched == length as u64) =>
            {
                End::Complete
            }
            _ if length == 0 => End::Complete,
            _ if page.next.is_some() || length >= self.page => End::Doubtful,
            // In OGC API, the link to the next page is the rule, and its absence is the end.
            _ if got > length && matches!(self.request, Request::Api(_)) => End::Complete,
            _ if is_full => End::Doubtful,
            _ => End::Complete,
        }
    }

    /// The addresses of up to `count` pages after `page`, which ended at feature `got`.
    fn following(&self, selection: &Selection, page: &Batch, got: usize, count: usize) -> Vec<Url> {
        let (base, parameter) = match &self.request {
            Request::Wfs(request) if self.pages || page.next.is_some() => {
                (request.url(selection, self.page), "STARTINDEX".into())
            }
            Request::Wfs(_) => return Vec::new(),
            Request::Api(request) => {
                let Some(next) = page
                    .next
                    .as_deref()
                    .and_then(|link| request.next(selection, link))
                else {
                    return Vec::new();
                };
                match api::offset_parameter(&next, got) {
                    Some(parameter) => (next, parameter),
                    None => return vec![next],
                }
            }
        };
        let at = |index: usize| {
            with_query(
                &base,
                &[(&parameter, (got + index * page.features.len()).to_string())],
            )
        };
        (0..count).map(at).collect()
    }

    /// Gives `sink` the features of an area, until they end, paging fails, or they are over `limit`.
    pub async fn read(
        &self,
        area: Option<Area>,
        limit: usize,
        sink: Sink<'_>,
    ) -> Result<Outcome, SourceError> {
        let selection = self.selection(area);
        let (mut urls, mut seen, mut matched) =
            (vec![self.url(&selection, self.page)], HashSet::new(), None);
        let (mut end, mut step, mut rounds) = (End::Doubtful, 0, 0);
        while !urls.is_empty() {
            let replies = join_all(urls.iter().map(|url| self.fetch(url))).await;
            rounds += 1;
            for reply in replies {
                let page = match reply {
                    // Paging needs an order, which not every table has, and may stop at some depth.
                    Err(error) if rounds > 1 && is_refusal(&error) => {
                        return Ok(Outcome { end, matched });
                    }
                    reply => reply?,
                };
                // A server that ignores the offset, or whose order wavers, repeats itself and skips others.
                if !page.features.iter().all(|held| seen.insert(held.key)) {
                    return Ok(Outcome { end, matched });
                }
                let (got, length) = (seen.len(), page.features.len());
                matched = matched.max(page.matched);
                end = self.end_after(&page, got, matched);
                let left = matched
                    .filter(|_| end == End::Short)
                    .map(|matched| matched as usize - got);
                // Where the end is not known, each round asks for twice as many pages as the last.
                let count = left.map_or(1 << (rounds - 1).min(8), |left| {
                    left.div_ceil(length.max(1))
                });
                let count = count
                    .min(self.client.width())
                    .min(limit.saturating_sub(got).div_ceil(length.max(1)));
                let goes_on = end != End::Complete
                    && length > 0
                    && got < limit
                    && got + left.unwrap_or(0) <= limit;
                urls = if goes_on {
                    self.following(&selection, &page, got, count)
                } else {
                    Vec::new()
                };
                sink(page.features)?;
                // The pages that were asked for with this one count on its being as long as the last.
                if std::mem::replace(&mut step, length) != length || urls.is_empty() {
                    break;
                }
            }
        }
        Ok(Outcome { end, matched })
    }

    /// [`Self::read`] into memory.
    pub async fn collect(
        &self,
        area: Option<Area>,
        limit: usize,
    ) -> Result<(Vec<Held>, Outcome), SourceError> {
        let mut features = Vec::new();
        let mut keep = |page| {
            features.extend(page);
            Ok(())
        };
        let outcome = self.read(area, limit, &mut keep).await?;
        Ok((features, outcome))
    }
}
