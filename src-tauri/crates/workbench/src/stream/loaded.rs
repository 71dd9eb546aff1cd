//! A tile's content as one layer has it: on the GPU, and in that layer's style.

use std::sync::Arc;

use glam::DMat4;
use tegel_content::Features;
use tegel_engine::{Bytes, Reply, Request, RequestKind};
use tegel_render::{FeatureStyle, Gpu, GpuContent};
use tegel_style::{Appearance, Styler};
use tegel_tileset::TileId;

use super::decode::Decoded;
use super::load::{Loader, Outcome};
use super::map::{self, MapContent};
use super::shared::Slot;
use crate::Result;
use crate::api::LoadedContent;
use crate::draping::SurfaceSlot;
use crate::runtime::now;

/// One content of a tile, on the GPU. Its geometry is no longer in main memory.
pub(crate) struct Loaded {
    pub tile: TileId,
    pub slot: usize,
    pub uri: String,
    pub gpu: GpuContent,
    pub transform: DMat4,
    pub features: Arc<Features>,
    /// The heights of a terrain's content.
    pub ground: Option<Arc<tegel_terrain::Ground>>,
    /// Its shapes, if it is a vector tile. `gpu` then holds only their styles.
    pub map: Option<Arc<MapContent>>,
    /// Its texture coordinates for overlays.
    pub surface: Arc<SurfaceSlot>,
    pub details: LoadedContent,
    /// How many contents of the layer were loaded before it.
    pub order: usize,
    /// Whether the style hides every feature.
    pub filtered_out: bool,
    /// How the style left each feature of a vector tile, for its symbols.
    pub styles: Vec<FeatureStyle>,
    /// For each feature, whether this content draws it; empty where it draws them all.
    pub(super) mask: Vec<bool>,
    /// The revision of its layer's style with which it was loaded.
    pub(super) style_revision: u64,
    /// Lets other layers on the same source find this content instead of loading it.
    _shared: Arc<Slot>,
}

impl Loader {
    /// The last step of a load, on a worker: all that the frame's thread would otherwise do.
    pub(super) fn upload(
        &self,
        gpu: &Gpu,
        request: &Request,
        shared: &Arc<Slot>,
        decoded: &Decoded,
    ) -> Result<Outcome> {
        let (started, surface) = (now(), Arc::<SurfaceSlot>::default());
        let mut geometry = decoded.geometry.lock();
        if let Some(anchors) = self.is_draped.then(|| geometry.anchors()).flatten() {
            surface.fill(gpu, anchors, request.transform);
        }
        let content = geometry.upload(gpu)?;
        drop(geometry);
        let (map, ground) = (decoded.map.clone(), decoded.ground.clone());
        let bytes = Bytes {
            cpu: (decoded.features.byte_size()
                + map.as_ref().map_or(0, |map| map.sites.byte_size())
                + ground.as_ref().map_or(0, |ground| ground.byte_size())) as u64,
            gpu: content.bytes()
                + surface.bytes()
                + map.as_ref().map_or(0, |map| map.shapes.bytes()),
        };
        let mut loaded = Loaded {
            tile: request.tile,
            slot: slot_of(request),
            uri: request.uri.clone(),
            details: LoadedContent {
                gpu_bytes: bytes.gpu as usize,
                ..decoded.details.clone()
            },
            gpu: content,
            transform: request.transform,
            features: decoded.features.clone(),
            ground,
            map,
            surface,
            order: 0,
            filtered_out: false,
            styles: Vec::new(),
            mask: Vec::new(),
            style_revision: self.style_revision,
            _shared: shared.clone(),
        };
        if self.styler.is_some() {
            loaded.restyle(self.styler.as_ref());
        }
        Ok(Outcome::Content {
            reply: Reply::Content {
                bytes,
                features: decoded.keys.clone(),
            },
            loaded: Box::new(loaded),
            upload: [started, now()],
        })
    }
}

/// Which of its tile's contents a request is for. A subtree or a schema is none of them.
pub(super) fn slot_of(request: &Request) -> usize {
    match request.kind {
        RequestKind::Content(slot) => slot,
        RequestKind::Subtree | RequestKind::Schema => usize::MAX,
    }
}

impl Loaded {
    /// From the primary state, through the middlewares and the mask, to the GPU's table.
    pub(super) fn restyle(&mut self, styler: Option<&Styler>) {
        let over_paint = styler.filter(|_| self.map.is_some()).map(map::over_paint);
        let styler = over_paint.as_ref().or(styler);
        let style = |look: &Appearance| match over_paint {
            Some(_) => map::style_row(look),
            None => FeatureStyle {
                color: look.color,
                visible: look.visible,
                point_size: look.size,
            },
        };
        let (mut rows, rest): (Vec<_>, _) = match styler.map(|styler| styler.apply(&self.features))
        {
            Some(table) => (
                table.features.iter().map(style).collect(),
                style(&table.rest),
            ),
            None => (
                vec![FeatureStyle::default(); self.mask.len()],
                FeatureStyle::default(),
            ),
        };
        self.filtered_out = if rows.is_empty() {
            !rest.visible
        } else {
            rows.iter().all(|row| !row.visible)
        };
        for (row, drawn) in rows.iter_mut().zip(&self.mask) {
            row.visible &= drawn;
        }
        self.gpu.set_style_with_rest(&rows, rest);
        if self.map.is_some() {
            self.styles = rows;
        }
    }
}
