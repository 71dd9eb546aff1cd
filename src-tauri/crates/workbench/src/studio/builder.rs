//! The builder wizard's commands. Each edit is worked out away from the studio's thread, since it
//! may read files, and is then stored as one transaction.

use std::path::Path;

use glam::{DMat4, DVec3};
use serde_json::{Value, json};
use tegel_render::{Line, Overlay};
use tegel_tileset::{LayerFrame, Tileset};
use tegel_validate::{Options, Profile, Severity};

use super::{Later, Studio};
use crate::api::{
    Area, CompositionStart, CompositionView, LayerId, LayerSettings, TileEdit, TileFault, TileRef,
};
use crate::compose::{self, Composition, Draft, UNANCHORED, document_key};
use crate::input::Input;
use crate::opening::Opened;
use crate::picture::Palette;
use crate::{Problem, Result, Watch};

#[derive(Default)]
pub(super) struct Builder {
    /// The tile whose form is open.
    marked: Option<TileRef>,
    /// The running check of contents, which the next one supersedes.
    checking: Watch,
}

impl TileEdit {
    /// What undo calls it.
    fn label(&self) -> &'static str {
        match self {
            Self::Add { .. } => "Add tile",
            Self::Delete => "Delete tile",
            Self::Reparent { .. } | Self::Shift { .. } => "Move tile",
            Self::Volume { .. } | Self::Shape { .. } | Self::Cover { .. } => "Change volume",
            Self::Fit { .. } => "Fit volume",
            Self::Error { .. } | Self::MendErrors => "Change error",
            Self::Refine { .. } => "Change refinement",
            Self::Contents { .. } | Self::Attach { .. } | Self::Sources { .. } => "Change contents",
            Self::Scheme { .. } | Self::WriteOut => "Change scheme",
            Self::Metadata { .. } => "Change metadata",
        }
    }
}

impl Studio {
    fn composition_of(&mut self, layer: LayerId) -> Result<Composition> {
        let composition = self.layer(layer)?.input.composition().cloned();
        composition.ok_or_else(|| Problem::new("that layer is not being composed"))
    }

    /// What turns a tileset of this layer, or of a new one, into a draft on any thread.
    fn drafter(&self, layer: Option<LayerId>) -> impl FnOnce(Tileset) -> Draft + Send + use<> {
        let layer = self.layers.iter().find(|live| Some(live.id) == layer);
        let input = layer.map_or_else(|| Input::restored(UNANCHORED), |layer| layer.input.clone());
        let access = layer
            .map(|layer| self.opener.access(&layer.settings))
            .unwrap_or_default();
        let placement = match layer
            .and_then(|layer| layer.opened.as_ref())
            .map(|opened| &opened.frame)
        {
            Some(LayerFrame::Local(placement)) => Some(*placement),
            Some(LayerFrame::Projected(_)) => None,
            _ => Some(DMat4::IDENTITY),
        };
        let home = self
            .project
            .path()
            .and_then(Path::parent)
            .unwrap_or(Path::new("."));
        let (home, fetcher) = (home.to_owned(), self.opener.fetcher.clone());
        move |tileset| Draft {
            tileset,
            input,
            fetcher,
            access,
            home,
            placement,
        }
    }

    pub(crate) fn compose(&mut self, start: CompositionStart) -> Result<Later<LayerId>> {
        self.close_replay();
        let (area, file) = match start {
            CompositionStart::Layer { layer } => return self.adopt(layer),
            CompositionStart::Area { area } => (area, None),
            CompositionStart::File { input } => {
                let unit = Area {
                    on_earth: false,
                    bounds: [0.0, 0.0, 1.0, 1.0],
                    height: 0.0,
                };
                (unit, Some(input))
            }
        };
        let (drafter, mailbox) = (self.drafter(None), self.mailbox.clone());
        Ok(Later::new(move || {
            let mut draft = drafter(Draft::blank(&area)?);
            if let Some(file) = &file {
                draft.surround(file)?;
            }
            let (composition, input) = draft.finish(false)?;
            mailbox.ask(move |studio| {
                let id = studio.edit("Compose a tileset", None, |edit| {
                    let id = edit.add_layer(
                        "Composed tileset",
                        input.stored(),
                        json!(LayerSettings::default()),
                    )?;
                    edit.set_document(&document_key(id), json!(composition))
                        .map(|()| id)
                })?;
                studio.navigation.awaited = Some(id);
                Ok(id)
            })
        }))
    }

    fn adopt(&mut self, id: LayerId) -> Result<Later<LayerId>> {
        let mailbox = self.mailbox.clone();
        let layer = self.layer(id)?;
        let is_tileset = |opened: &&Opened| {
            opened.source.scope().is_some() && layer.input.composition().is_none()
        };
        let tileset = layer
            .opened
            .as_ref()
            .filter(is_tileset)
            .map(|opened| opened.tileset.clone());
        let tileset = tileset.ok_or_else(|| {
            Problem::new("only an open 3D Tiles tileset can be taken up for editing")
                .help("export this layer, and open the export")
        })?;
        let label = format!("Edit {}", layer.name);
        Ok(Later::new(move || {
            let composition = json!(Composition::new(&tileset, true)?);
            mailbox.ask(move |studio| {
                studio.layer(id)?;
                studio.edit(&label, None, |edit| {
                    edit.set_document(&document_key(id), composition)
                })?;
                Ok(id)
            })
        }))
    }

    pub(crate) fn discard_composition(&mut self, layer: LayerId) -> Result<()> {
        if !self.composition_of(layer)?.adopted {
            return Err(Problem::new("this tileset has no original to go back to")
                .help("remove the layer instead"));
        }
        self.edit("Discard edits", None, |edit| {
            edit.set_document(&document_key(layer), Value::Null)
        })
    }

    pub(crate) fn read_composition(&mut self, tile: TileRef) -> Result<Later<CompositionView>> {
        let composition = self.composition_of(tile.layer)?;
        Ok(Later::new(move || composition.view(&tile.path)))
    }

    pub(crate) fn edit_tile(
        &mut self,
        tile: TileRef,
        edit: TileEdit,
        gesture: Option<String>,
    ) -> Result<Later<String>> {
        let (id, before) = (tile.layer, self.composition_of(tile.layer)?);
        let (drafter, mailbox) = (self.drafter(Some(id)), self.mailbox.clone());
        let gesture = gesture.map(|gesture| format!("{id} {} {gesture}", tile.path));
        Ok(Later::new(move || {
            let (mut draft, label) = (drafter(before.parse()?), edit.label());
            let path = draft.apply(&tile.path, edit)?;
            let (after, input) = draft.finish(before.adopted)?;
            mailbox.ask(move |studio| {
                if studio.composition_of(id)? != before {
                    return Err(
                        Problem::new("the tileset changed meanwhile").help("make the edit again")
                    );
                }
                studio.edit(label, gesture.as_deref(), |edit| {
                    if edit.layer(id)?.source == UNANCHORED {
                        edit.update_layer(id, |layer| layer.source = input.stored().into())?;
                    }
                    edit.set_document(&document_key(id), json!(after))
                })?;
                Ok(path)
            })
        }))
    }

    pub(crate) fn check_composition(&mut self, layer: LayerId) -> Result<Later<Vec<TileFault>>> {
        let (composition, part) = (self.composition_of(layer)?, self.layer(layer)?.part());
        let (opener, watch) = (self.opener.unhindered(), Watch::default());
        std::mem::replace(&mut self.builder.checking, watch.clone()).cancel();
        Ok(Later::new(move || {
            let options = Options {
                profile: Profile::Strict,
                deep: true,
                follow_remote: false,
                ..Options::default()
            };
            let (scope, tileset) = (
                opener.scope(&part.input, &part.settings)?,
                composition.parse()?,
            );
            let report = tegel_validate::validate(&scope, &options, &watch.observer("Checking"))?;
            let issues = report
                .issues
                .iter()
                .filter(|issue| issue.severity != Severity::Info);
            Ok(issues
                .map(|issue| compose::fault_of_issue(&tileset, issue))
                .collect())
        }))
    }

    pub(crate) fn mark_tile(&mut self, tile: Option<TileRef>) {
        self.builder.marked = tile;
        self.redraw();
    }

    /// Outlines the composed tiles that have no content, and the one whose form is open.
    pub(super) fn draw_compositions(&self, overlay: &mut Overlay) {
        let palette = Palette::of(&self.display);
        for layer in self
            .layers
            .iter()
            .filter(|layer| layer.settings.visible && self.replay.is_none())
        {
            let Some(opened) = &layer.opened else {
                continue;
            };
            let place = |point: DVec3| match &opened.frame {
                LayerFrame::World => point,
                LayerFrame::Local(placement) => placement.transform_point3(point),
                LayerFrame::Projected(to_world) => to_world(point),
            };
            let mut draw = |edges: &[[DVec3; 2]], color, width, on_top| {
                let line = |&[from, to]: &[DVec3; 2]| Line {
                    from: place(from),
                    to: place(to),
                    color,
                    width,
                    on_top,
                };
                overlay.lines.extend(edges.iter().map(line));
            };
            let [red, green, blue, _] = palette.ink;
            draw(&opened.outlines, [red, green, blue, 140], 1.0, false);
            if let Some(tile) = self
                .builder
                .marked
                .as_ref()
                .filter(|tile| tile.layer == layer.id)
            {
                draw(
                    &compose::outline_of(&opened.tileset, &tile.path),
                    palette.accent,
                    2.0,
                    true,
                );
            }
        }
    }
}
