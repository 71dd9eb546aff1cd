//! Which tiles the engine settles on for a list of cameras, and why one tile is or is not among them.

use std::path::Path;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use tegel_engine::{ComposableTileMapper, FailureKind};
use tegel_geo::View;
use tegel_tileset::{Lookup, TileId};

use super::Batch;
use super::stage::Stage;
use crate::output::Staged;
use crate::runtime::now;
use crate::stream::Decoding;
use crate::{Problem, Result};

/// Traversals are timed this often, or for this long.
const TIMED_RUNS: usize = 301;
const TIMED_FOR: Duration = Duration::from_millis(250);

/// An answer for each camera.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Views<T> {
    /// In the order of the views file.
    pub views: Vec<T>,
    /// Tiles that failed, and the like.
    pub warnings: Vec<String>,
}

/// What one camera selects.
#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Selected {
    /// Content URIs relative to the tileset, sorted.
    pub contents: Vec<String>,
    /// The tiles in view that a traversal reaches.
    pub visited: usize,
    /// The median time of one whole traversal.
    pub select_micros: f64,
}

/// Why a tile is or is not drawn for one camera.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Explained {
    /// The tile's path in the tree.
    pub tile: String,
    /// Such as `drawn` or `culled`.
    pub reason: &'static str,
    /// One sentence, with the numbers.
    pub message: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Entry {
    #[serde(flatten)]
    view: View,
    max_sse: Option<f64>,
}

fn read_views(path: &Path) -> Result<Vec<Entry>> {
    let wrong = |message: String| {
        Problem::new(message).at(path.display()).help(
            r#"give a list like [{"position":[0,0,500],"direction":[0,0,-1],"up":[0,1,0],"fovY":60,"width":1920,"height":1080,"maxSse":16}]"#,
        )
    };
    let entries: Vec<Entry> = serde_json::from_str(&super::read_text(path)?)
        .map_err(|error| wrong(format!("not a views file: {error}")))?;
    for (index, Entry { view, max_sse }) in entries.iter().enumerate() {
        let checks = [
            (
                view.direction.cross(view.up).length_squared() > 0.0,
                "direction and up must be neither zero nor parallel",
            ),
            (
                view.fov_y_degrees > 0.0 && view.fov_y_degrees < 180.0,
                "fovY must lie between 0 and 180",
            ),
            (
                view.width > 0 && view.height > 0,
                "width and height must be above 0",
            ),
            (
                max_sse.is_none_or(|limit| limit >= 0.0),
                "maxSse must not be negative",
            ),
        ];
        if let Some((_, rule)) = checks.iter().find(|(holds, _)| !holds) {
            return Err(wrong(format!("view {index}: {rule}")));
        }
    }
    Ok(entries)
}

impl Batch {
    /// Settles on each camera of a views file, and asks `answer`.
    ///
    /// The horizon culls nothing, as in a viewer without a globe. A tree of which no content exists
    /// at all is taken to be a plan, and its contents are assumed.
    fn for_each_view<T>(
        &self,
        views: &Path,
        trace: Option<(&Path, bool)>,
        answer: impl Fn(&mut Stage) -> Result<T>,
    ) -> Result<Views<T>> {
        self.only()?;
        let entries = read_views(views)?;
        let stage_trace = |(path, replace)| {
            Staged::begin_sparing(path, replace, self.files_read().chain([views]))
        };
        let trace = trace.map(stage_trace).transpose()?;
        let run = |decoding| {
            let (mut stage, mut answers, mut warnings) =
                (Stage::new(self, None, decoding)?, Vec::new(), Vec::new());
            if trace.is_some() {
                stage.streams[0].mapper.start_recording();
            }
            let (mut has_contents, mut lacks_contents) = (false, false);
            for entry in &entries {
                stage.look(entry.view, entry.max_sse.unwrap_or(16.0), false)?;
                answers.push(answer(&mut stage)?);
                warnings.extend(stage.faults());
                let mapper = &stage.streams[0].mapper;
                has_contents |= mapper.resident().next().is_some();
                lacks_contents |= mapper
                    .failures()
                    .any(|(_, failure)| failure.kind == FailureKind::Missing);
            }
            warnings.sort();
            warnings.dedup();
            Ok::<_, Problem>((
                Views {
                    views: answers,
                    warnings,
                },
                stage,
                lacks_contents && !has_contents,
            ))
        };
        let (mut result, mut stage, is_hollow) = run(Decoding::Geometry)?;
        if is_hollow {
            (result, stage, _) = run(Decoding::Assumed)?;
            result
                .warnings
                .push("none of the contents exists; tiles were selected as if they did".into());
        }
        if let (Some(staged), Some(trace)) = (trace, stage.streams[0].mapper.stop_recording()) {
            staged.publish_bytes(trace.to_json().as_bytes())?;
        }
        Ok(result)
    }

    /// The contents drawn for each camera. `trace` is a file to record the run in, and whether it may be replaced.
    pub fn select(&self, views: &Path, trace: Option<(&Path, bool)>) -> Result<Views<Selected>> {
        self.for_each_view(views, trace, |stage| {
            let mapper = &mut stage.streams[0].mapper;
            let mut contents: Vec<_> = mapper
                .shown()
                .iter()
                .flat_map(|&tile| drawn_uris(mapper, tile))
                .collect();
            contents.sort();
            let (began, mut times, mut visited) = (Instant::now(), Vec::new(), 0);
            while times.len() < TIMED_RUNS && (times.is_empty() || began.elapsed() < TIMED_FOR) {
                let start = Instant::now();
                visited = mapper.traverse();
                times.push(start.elapsed());
            }
            times.sort();
            Ok(Selected {
                contents,
                visited,
                select_micros: times[times.len() / 2].as_nanos() as f64 / 1e3,
            })
        })
    }

    /// Why the tile with this path or content URI is or is not drawn, for each camera.
    pub fn explain(&self, views: &Path, tile: &str) -> Result<Views<Explained>> {
        self.for_each_view(views, None, |stage| {
            let mut browsed = None;
            let found = loop {
                let stream = &mut stage.streams[0];
                match stream.mapper.locate(tile) {
                    Lookup::Found(found) => break found,
                    Lookup::Below(above) if browsed.replace(above) != Some(above) || stream.mapper.tree().node(above).awaits.is_some() && stream.mapper.failure(above).is_none() => {
                        stream.mapper.browse(now(), above, &mut stream.host);
                    }
                    Lookup::Below(_) | Lookup::Missing => {
                        return Err(Problem::new(format!("there is no tile {tile:?}"))
                            .at(self.only()?.input.stored())
                            .help("give a path such as /root/children/2, or a content URI as `tegel select` prints it"));
                    }
                }
                stage.settle()?;
            };
            stage.settle()?;
            let mapper = &stage.streams[0].mapper;
            let explanation = mapper.explain(found);
            Ok(Explained { tile: mapper.tree().path(found), reason: explanation.reason.as_str(), message: explanation.message })
        })
    }
}

/// As the tileset states them, decoded. The query of the root's own address is no part of them.
pub(super) fn drawn_uris(
    mapper: &ComposableTileMapper,
    tile: TileId,
) -> impl Iterator<Item = String> {
    mapper.tree().content_uris(tile).into_iter().map(|uri| {
        percent_encoding::percent_decode_str(&uri)
            .decode_utf8_lossy()
            .into_owned()
    })
}
