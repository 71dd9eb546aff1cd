//! The parts of an explanation that name tiles and state numbers.

use tegel_tileset::TileId;

use super::Inquiry;
use crate::mapper::Halt;
use crate::selector::is_drawable;
use crate::{Decision, ErrorMetric, Residency};

impl Inquiry<'_> {
    /// What keeps a `REPLACE` tile from giving way.
    pub(super) fn obstacle(&self, above: TileId) -> String {
        let (mapper, tree) = (self.mapper, self.mapper.tree());
        if mapper.state(above).residency != Residency::Ready {
            return "that has not been loaded itself".into();
        }
        let (mut stack, mut missing) = (tree.children(above).collect::<Vec<_>>(), 0);
        while let Some(tile) = stack.pop() {
            let (node, state) = (tree.node(tile), mapper.state(tile));
            match (
                mapper.selection().decision(tile),
                mapper.scene.halts.get(&tile),
            ) {
                (None, _) => {}
                (Some(Decision::OutsideRequestVolume), _) if tree.parent(tile) == Some(above) => {
                    return self.outside_request(tile);
                }
                (
                    _,
                    Some(Halt {
                        failure: Some(failure),
                        ..
                    }),
                ) => return format!("{} has failed ({})", tree.label(tile), failure.reason),
                (_, Some(_)) => return format!("the load of {} is cancelled", tree.label(tile)),
                _ if is_drawable(node, &state) || node.awaits.is_some() => {
                    missing += usize::from(
                        mapper.selection().needs(tile) && state.residency != Residency::Ready,
                    )
                }
                _ => stack.extend(tree.children(tile)),
            }
        }
        match missing {
            0 => "a linked tree below has no content at this distance".into(),
            1 => "1 tile is still to be loaded".into(),
            _ => format!("{missing} tiles are still to be loaded"),
        }
    }

    pub(super) fn outside_request(&self, tile: TileId) -> String {
        let volume = self
            .mapper
            .tree()
            .node(tile)
            .limits
            .as_deref()
            .and_then(|limits| limits.request.as_ref());
        let whose = if tile == self.tile {
            "its request volume".into()
        } else {
            format!("the request volume of {}", self.name(tile))
        };
        format!(
            "the camera is {} outside {whose}",
            metres(volume.map_or(0.0, |volume| volume.distance(&self.query.eye).0))
        )
    }

    pub(super) fn coarsened(&self) -> String {
        if self.query.coarsening == 1.0 {
            return format!(
                "the tree has reached its limit of {} tiles in memory",
                self.query.settings.max_tiles
            );
        }
        format!(
            "the memory budget of {} has raised the limit to {}",
            megabytes(self.mapper.settings.memory.total),
            number(self.query.settings.max_error * self.query.coarsening)
        )
    }

    /// Such as "error is 11.2 px, under the limit of 16".
    pub(super) fn error_against_limit(&self, owner: TileId, measured: TileId) -> String {
        let (node, distance) = (self.mapper.tree().node(owner), self.distance(measured));
        if node.reach > self.query.range_of(node.error) {
            let side = if distance < node.reach {
                "inside"
            } else {
                "outside"
            };
            return format!(
                "distance is {}, {side} the next band of {}",
                metres(distance),
                metres(node.reach)
            );
        }
        self.compare(node.error, distance)
    }

    pub(super) fn compare(&self, error: f64, distance: f64) -> String {
        let (seen, settings) = (
            self.query.screen_space_error(error, distance),
            self.query.settings,
        );
        if seen.is_infinite() {
            return "error is unbounded, as the camera is inside its volume".into();
        }
        let unit = if settings.metric == ErrorMetric::Pixels {
            " px"
        } else {
            ""
        };
        let side = if distance < self.query.range_of(error) {
            "over"
        } else {
            "under"
        };
        format!(
            "error is {}{unit}, {side} the limit of {}",
            number(seen),
            number(settings.max_error)
        )
    }

    pub(super) fn distance(&self, tile: TileId) -> f64 {
        self.mapper
            .tree()
            .node(tile)
            .volume
            .distance(&self.query.eye)
            .0
    }

    pub(super) fn name(&self, tile: TileId) -> String {
        let tree = self.mapper.tree();
        match tile {
            _ if tile == self.tile => "it".into(),
            _ if Some(tile) == tree.parent(self.tile) => "its parent".into(),
            _ if tree.ancestors(self.tile).any(|above| above == tile) => {
                format!("its ancestor {}", tree.label(tile))
            }
            _ => tree.label(tile),
        }
    }
}

/// Three significant digits, but no fewer than the whole number has.
fn number(value: f64) -> String {
    let decimals = if value > 0.0 {
        (2.0 - value.log10().floor()).clamp(0.0, 9.0) as usize
    } else {
        0
    };
    let text = format!("{value:.decimals$}");
    if decimals > 0 {
        text.trim_end_matches('0').trim_end_matches('.').into()
    } else {
        text
    }
}

pub(super) fn metres(value: f64) -> String {
    if value < 10_000.0 {
        format!("{} m", number(value))
    } else {
        format!("{} km", number(value / 1000.0))
    }
}

pub(super) fn megabytes(bytes: u64) -> String {
    format!("{} MB", number(bytes as f64 / 1e6))
}

#[test]
fn a_megabyte_is_a_million_bytes_as_in_the_budget_that_a_user_types() {
    assert_eq!(megabytes(64_000_000), "64 MB");
}
