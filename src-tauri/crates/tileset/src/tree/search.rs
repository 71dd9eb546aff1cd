//! Finds a tile by its path or by the URI of its content.

use super::{Origin, TileId, TileTree};
use crate::{TileCoord, child_indices, redact_uri};

/// A search by URI gives up after this many tiles, which only a huge grid has without loading.
const MAX_SEARCHED: usize = 500_000;

/// The result of following a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lookup {
    /// The tile.
    Found(TileId),
    /// The path may go on below this tile, once its subtree or its contents have been loaded.
    Below(TileId),
    /// No such tile.
    Missing,
}

impl TileTree {
    /// Follows a path from `root` through the tiles that exist now.
    pub fn find(&self, root: TileId, path: &str) -> Lookup {
        let Some(steps) = child_indices(if path.is_empty() { "/root" } else { path }) else {
            return Lookup::Missing;
        };
        let mut tile = root;
        for step in steps {
            let (node, place) = (self.node(tile), self.place(tile));
            let hidden = match step.checked_sub(place.own_steps()) {
                None => node.has_children && node.first_child.is_none(),
                Some(content) => content < place.slots().count(),
            };
            tile = match self
                .children(tile)
                .find(|&child| self.place(child).step == step)
            {
                Some(child) => child,
                None if hidden || node.awaits.is_some() => return Lookup::Below(tile),
                None => return Lookup::Missing,
            };
        }
        Lookup::Found(tile)
    }

    /// Finds a tile by path or by content URI, expanding the tree on the way.
    ///
    /// `unread` says whether a tile's files are still worth loading; the answer is
    /// [`Lookup::Below`] only for such a tile.
    pub fn locate(&mut self, root: TileId, name: &str, unread: impl Fn(TileId) -> bool) -> Lookup {
        loop {
            match self.find(root, name) {
                Lookup::Below(tile)
                    if self.node(tile).first_child.is_none() && self.expand(tile).is_some() => {}
                Lookup::Below(tile) if !unread(tile) => return Lookup::Missing,
                Lookup::Missing => return self.search(root, &crate::resolve_uri("", name), unread),
                found => return found,
            }
        }
    }

    fn search(&mut self, root: TileId, uri: &str, unread: impl Fn(TileId) -> bool) -> Lookup {
        let (uri, mut stack, mut answer) = (redact_uri(uri), vec![root], Lookup::Missing);
        for _ in 0..MAX_SEARCHED {
            let Some(tile) = stack.pop() else { break };
            if self
                .content_uris(tile)
                .iter()
                .any(|own| redact_uri(own) == uri)
            {
                return Lookup::Found(tile);
            }
            if !self.may_lead_to(tile, &uri) {
                continue;
            }
            if answer == Lookup::Missing && self.may_hide_children(tile) && unread(tile) {
                answer = Lookup::Below(tile);
            }
            self.expand(tile);
            stack.extend(self.children(tile));
        }
        answer
    }

    /// Whether loading might show the tile to have children: it awaits a file, or has a content
    /// whose name leaves open that it is an external tileset.
    pub fn may_hide_children(&self, id: TileId) -> bool {
        let node = self.node(id);
        node.awaits.is_some()
            || !node.is_link && self.content_uris(id).iter().any(|uri| may_be_tileset(uri))
    }

    /// An implicit content's URI tells where it is, which spares loading every subtree.
    fn may_lead_to(&self, id: TileId, uri: &str) -> bool {
        let place = self.place(id);
        let Origin::Implicit { coord, .. } = place.origin else {
            return true;
        };
        let source = place.source();
        let contents = source.contents.iter().map(|content| &content.uri);
        contents
            .chain(source.level_sources.iter().map(|source| &source.uri))
            .any(|template| {
                let template = redact_uri(&place.document.resolve(template));
                may_be_tileset(&template)
                    || match_template(&template, uri).is_some_and(|target| {
                        !template.contains("{level}")
                            || target.ancestor(target.level.saturating_sub(coord.level)) == coord
                    })
            })
    }
}

fn may_be_tileset(uri: &str) -> bool {
    const CONTENTS: [&str; 8] = [
        ".glb", ".gltf", ".b3dm", ".i3dm", ".pnts", ".cmpt", ".bin", ".br",
    ];
    let path = redact_uri(uri).to_ascii_lowercase();
    !CONTENTS.iter().any(|ending| path.ends_with(ending))
}

/// The coordinates that turn `template` into `uri`.
fn match_template(template: &str, uri: &str) -> Option<TileCoord> {
    let mut pieces = template.split('{');
    let (mut rest, mut coord) = (uri.strip_prefix(pieces.next()?)?, TileCoord::ROOT);
    for piece in pieces {
        let (name, literal) = piece.split_once('}')?;
        let (digits, after) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
        *match name {
            "level" => &mut coord.level,
            "x" => &mut coord.x,
            "y" => &mut coord.y,
            _ => &mut coord.z,
        } = digits.parse().ok()?;
        rest = after.strip_prefix(literal)?;
    }
    rest.is_empty().then_some(coord)
}
