//! From a content's bytes to what is ready for the GPU, on a worker.

use std::collections::HashMap;
use std::sync::Arc;

use bytes::Bytes;
use tegel_content::{Content, DecodeOptions, Features, Kind};
use tegel_engine::{Failure, FeatureKey, Reply, Request};
use tegel_render::PreparedContent;
use tegel_style::Styler;
use tegel_terrain::Ground;
use tegel_tileset::Tileset;

use super::load::{Decoding, Loader, Outcome};
use super::map::MapContent;
use super::shared::{Geometry, Slot};
use crate::api::LoadedContent;
use crate::{Problem, Result};

/// A content in its primary state.
pub(crate) struct Decoded {
    pub geometry: parking_lot::Mutex<Geometry>,
    pub features: Arc<Features>,
    pub ground: Option<Arc<Ground>>,
    pub map: Option<Arc<MapContent>>,
    pub keys: Vec<FeatureKey>,
    pub details: LoadedContent,
}

pub(super) struct DecodeJob {
    pub loader: Arc<Loader>,
    pub request: Request,
    pub slot: Arc<Slot>,
    pub bytes: Bytes,
    pub cached: bool,
    /// Those that it refers to, as far as they have been fetched.
    pub files: HashMap<String, Result<Bytes, Failure>>,
}

pub(super) enum Step {
    Done(Outcome),
    Needs(Vec<String>),
}

impl Loader {
    /// Whether the style reads the position or the normal of each point.
    pub(super) fn describes_points(&self) -> bool {
        self.styler.as_ref().is_some_and(Styler::reads_points)
    }
}

impl DecodeJob {
    pub fn run(&self) -> Result<Step> {
        let loader = &self.loader;
        let done = |reply| Ok(Step::Done(Outcome::Reply(reply)));
        if tegel_content::detect(&self.bytes) == Some(Kind::Tileset) {
            return done(Reply::Tileset(Box::new(
                Tileset::parse(&self.bytes).map_err(Problem::new)?,
            )));
        }
        if loader.decoding == Decoding::Assumed {
            return done(Reply::content(0, 0));
        }
        let mut needs = tegel_content::external_uris(&self.bytes);
        needs.retain(|uri| !self.files.contains_key(uri));
        if !needs.is_empty() {
            return Ok(Step::Needs(needs));
        }
        let options = DecodeOptions {
            up_axis: self.request.up_axis,
            images: loader.gpu.is_some(),
        };
        let content = tegel_content::decode(&self.bytes, &options, &mut |uri| match self
            .files
            .get(uri)
        {
            Some(file) => file
                .as_ref()
                .map(|bytes| bytes.to_vec())
                .map_err(|failure| failure.reason.clone()),
            None => {
                needs.extend(self.siblings_of(uri));
                Err("not fetched yet".into())
            }
        });
        if !needs.is_empty() {
            return Ok(Step::Needs(needs));
        }
        let mut content = content.map_err(Problem::new)?;
        if loader.describes_points() {
            content.describe_points(self.request.transform);
        }
        let Some(gpu) = &loader.gpu else {
            return done(Reply::content(0, 0));
        };
        let decoded = Decoded {
            geometry: Geometry::Prepared(PreparedContent::new(&content).into()).into(),
            keys: if loader.draw_once {
                self.keys(&content.features)
            } else {
                Vec::new()
            },
            details: self.details(&content),
            ground: (loader.is_terrain)
                .then(|| Ground::of(&content, self.request.transform).into()),
            map: None,
            features: content.features.into(),
        };
        let decoded = self.slot.decoded.get_or_init(|| decoded);
        (loader.upload(gpu, &self.request, &self.slot, decoded)).map(Step::Done)
    }

    /// `uri`, and all else that the fetched files refer to: decoding stops at the first one missing.
    fn siblings_of(&self, uri: &str) -> Vec<String> {
        let fetched = self
            .files
            .iter()
            .filter_map(|(base, file)| Some((base, file.as_ref().ok()?)));
        let named = fetched.flat_map(|(base, bytes)| {
            tegel_content::external_uris(bytes)
                .into_iter()
                .map(|uri| tegel_tileset::resolve_uri(base, &uri))
        });
        named
            .filter(|other| other != uri)
            .chain([uri.to_owned()])
            .collect()
    }

    /// A feature without an id is known by its place, and so is never taken for another.
    fn keys(&self, features: &Features) -> Vec<FeatureKey> {
        let rows = features
            .tables()
            .iter()
            .flat_map(|table| (0..table.count as usize).map(|row| table.id(row)));
        rows.enumerate()
            .map(|(index, id)| match id {
                tegel_content::Property::Null => {
                    FeatureKey::of(format!("{}#{index}", self.request.uri))
                }
                id => FeatureKey::of(format!("{id:?}")),
            })
            .collect()
    }

    fn details(&self, content: &Content) -> LoadedContent {
        let counts = content.counts();
        LoadedContent {
            kind: format!("{:?}", content.kind).to_lowercase(),
            bytes: self.bytes.len() + self.files.values().flatten().map(Bytes::len).sum::<usize>(),
            triangles: counts.triangles as usize,
            points: counts.points as usize,
            features: counts.features as usize,
            textures: content
                .images
                .iter()
                .map(|image| [image.width, image.height])
                .collect(),
            cached: self.cached,
            warnings: content.warnings.clone(),
            ..LoadedContent::default()
        }
    }
}
