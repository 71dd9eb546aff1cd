//! The doctor's findings in the viewport: one fault, and the tiles that differ.

use std::collections::HashMap;

use glam::DVec3;
use tegel_geo::BoundingVolume;
use tegel_render::{Legend, Line, Marker, Overlay, Rgba};
use tegel_tileset::{LayerFrame, Lookup, volume_from_json};
use tegel_validate::{Diff, Fault};

use super::{Doctor, Studio};
use crate::Result;
use crate::api::{FlyTarget, LayerId, Selection, TileState};
use crate::camera::Camera;
use crate::picture::{Palette, Picture};
use crate::runtime::now;

/// The coarsest of the differing tiles get an outline; more would hide the picture.
const OUTLINED_TILES: usize = 300;
/// The colours of the plan: what comes, what goes, and what is about to change.
const DIFFERENCES: [(TileState, &str); 3] = [
    (TileState::Drawn, "Added"),
    (TileState::Leaving, "Removed"),
    (TileState::Pending, "Changed"),
];

type Segments = Vec<[DVec3; 2]>;

#[derive(Default)]
pub(super) struct Marks {
    fault: Option<Marked>,
    /// The outlines of the tiles in each of [`DIFFERENCES`].
    outlines: [Segments; 3],
    /// For each tile that was added or changed, by path, which of [`DIFFERENCES`] it is.
    tints: HashMap<String, usize>,
}

struct Marked {
    layer: LayerId,
    /// A tile to select once it is in the tree, which may take loading subtrees or tilesets.
    sought: Option<String>,
    volumes: [Segments; 2],
    points: Vec<DVec3>,
}

impl Marks {
    pub fn forget(&mut self, is_outdated: impl Fn(LayerId) -> bool) {
        self.fault.take_if(|marked| is_outdated(marked.layer));
    }
}

/// A point of the tileset's own frame, where its layer puts it.
fn in_world(frame: &LayerFrame, point: DVec3) -> DVec3 {
    match frame {
        LayerFrame::World => point,
        LayerFrame::Local(transform) => transform.transform_point3(point),
        LayerFrame::Projected(mapping) => mapping(point),
    }
}

fn outline(frame: &LayerFrame, volume: &serde_json::Value) -> Segments {
    let Ok(volume) = volume_from_json(volume) else {
        return Vec::new();
    };
    let frame = if matches!(volume, BoundingVolume::Region(_) | BoundingVolume::S2(_)) {
        &LayerFrame::World
    } else {
        frame
    };
    volume
        .outline()
        .into_iter()
        .map(|ends| ends.map(|end| in_world(frame, end)))
        .collect()
}

fn draw(overlay: &mut Overlay, segments: &Segments, color: Rgba, width: f32) {
    overlay
        .lines
        .extend(segments.iter().map(|&[from, to]| Line {
            from,
            to,
            color,
            width,
            on_top: true,
        }));
}

impl Doctor {
    /// Adds the findings to a picture.
    pub fn mark(&self, picture: &mut Picture, palette: Palette) {
        let (marks, overlay) = (&self.marks, &mut picture.overlay);
        if let Some(run) = self.comparison.as_ref().filter(|run| run.done().is_some()) {
            let colours = DIFFERENCES.map(|(state, _)| palette.state(state));
            marks
                .outlines
                .iter()
                .zip(colours)
                .for_each(|(segments, colour)| draw(overlay, segments, colour, 1.5));
            for (item, (layer, loaded)) in picture
                .items
                .iter_mut()
                .zip(&picture.owners)
                .filter(|(_, owner)| owner.0.id == run.layer)
            {
                let difference = marks.tints.get(&layer.mapper.tree().path(loaded.tile));
                item.tint = difference.map(|&index| colours[index]).or(item.tint);
            }
            let entries = colours
                .into_iter()
                .zip(DIFFERENCES.map(|(_, name)| name.to_owned()))
                .collect();
            overlay.legend = Some(Legend {
                title: "Compared".into(),
                entries,
                ramp: false,
            });
        }
        if let Some(Marked {
            volumes: [own, other],
            points,
            ..
        }) = &marks.fault
        {
            let color = palette.state(TileState::Failed);
            draw(overlay, own, palette.accent, 2.0);
            draw(overlay, other, color, 2.0);
            overlay
                .markers
                .extend(points.iter().map(|&position| Marker {
                    position,
                    color,
                    size: 7.0,
                }));
        }
    }
}

impl Studio {
    fn frame_of(&mut self, layer: LayerId) -> LayerFrame {
        self.layer(layer)
            .ok()
            .and_then(|layer| layer.opened.as_ref())
            .map(|opened| opened.frame.clone())
            .unwrap_or_default()
    }

    pub(super) fn mark_differences(&mut self) {
        let Some(layer) = self.doctor.comparison.as_ref().map(|run| run.layer) else {
            return;
        };
        let frame = self.frame_of(layer);
        let Doctor {
            comparison, marks, ..
        } = &mut self.doctor;
        let Some(Diff {
            added,
            removed,
            changed,
            ..
        }) = comparison.as_ref().and_then(|run| Some(&run.done()?.diff))
        else {
            return;
        };
        marks.outlines = [added, removed, changed].map(|tiles| {
            let mut coarsest: Vec<_> = tiles.iter().collect();
            coarsest.sort_by_key(|tile| tile.tile.matches('/').count());
            coarsest
                .into_iter()
                .take(OUTLINED_TILES)
                .flat_map(|tile| outline(&frame, &tile.volume))
                .collect()
        });
        let present = [(added, 0), (changed, 2)].into_iter();
        marks.tints = present
            .flat_map(|(tiles, index)| tiles.iter().map(move |tile| (tile.tile.clone(), index)))
            .collect();
    }

    pub(crate) fn point_at(
        &mut self,
        layer: LayerId,
        tile: Option<String>,
        fault: Option<Fault>,
    ) -> Result<()> {
        let (frame, fault) = (self.frame_of(layer), fault.unwrap_or_default());
        let volumes =
            [fault.volume, fault.other.unwrap_or_default()].map(|volume| outline(&frame, &volume));
        let points: Vec<_> = fault
            .points
            .into_iter()
            .map(|point| in_world(&frame, point.into()))
            .collect();
        // Where vertices are at fault, they matter more than the volume that they have left.
        let framed = &volumes[usize::from(!points.is_empty())..];
        let shown = || framed.iter().flatten().flatten().chain(&points).copied();
        let axes = shown()
            .next()
            .map(|point| self.navigation.camera.local_axes(point));
        let around = axes
            .and_then(|axes| tegel_geo::OrientedBox::fit(axes, shown()))
            .map(BoundingVolume::Box);
        if let Some(camera) = around.and_then(|around| Camera::framing(&[around], &self.view())) {
            self.fly_to(FlyTarget::Pose {
                pose: camera.pose(),
            })?;
        }
        self.set_selection(None);
        self.doctor.marks.fault = Some(Marked {
            layer,
            sought: tile,
            volumes,
            points,
        });
        self.seek_marked_tile()
    }

    /// Takes one step towards the marked tile; on finding it, selects it.
    pub(in crate::studio) fn seek_marked_tile(&mut self) -> Result<()> {
        let Some(Marked {
            layer: id,
            sought,
            volumes,
            ..
        }) = &mut self.doctor.marks.fault
        else {
            return Ok(());
        };
        let (Some(path), Some(layer)) = (
            sought.take(),
            self.layers.iter_mut().find(|layer| layer.id == *id),
        ) else {
            return Ok(());
        };
        match layer.stream.mapper.locate(&path) {
            Lookup::Found(tile) => {
                let (tile, has_flown) = (layer.view().reference(tile), !volumes[0].is_empty());
                self.set_selection(Some(Selection {
                    tile: tile.clone(),
                    feature: None,
                }));
                if !has_flown {
                    self.fly_to(FlyTarget::Tile { tile })?;
                }
            }
            Lookup::Below(above) => {
                layer
                    .stream
                    .mapper
                    .browse(now(), above, &mut layer.stream.host);
                *sought = Some(path);
            }
            Lookup::Missing => {}
        }
        Ok(())
    }
}
