//! Mending a content and writing it, with the files that it uses.

use std::cell::RefCell;

use glam::DMat4;
use tegel_content::{
    Kind,
    legacy::{Sections, composite_leaves},
    to_z_up,
};

use super::{
    Fix, Repairer, Site, glb,
    model::{Model, padded, padded_text},
    upgrade,
};
use crate::{
    deep::{self, Geometry},
    files::File,
    spec::{self, Finding, Log},
    walk::{Placed, Slot},
};

pub(super) struct MendedContent {
    /// What the tile refers to from now on: several, where a composite was taken apart.
    pub(super) uris: Vec<String>,
    pub(super) geometry: Option<Geometry>,
}

/// One content under repair.
struct Job<'a> {
    repairer: &'a Repairer<'a>,
    site: Site<'a>,
    /// The fixes that are both needed and wanted.
    fixes: Vec<Fix>,
    /// What turns its glTF upright.
    turn: DMat4,
}

impl Repairer<'_> {
    pub(super) fn mend_content(&self, tile: &Placed, slot: &Slot, file: &File) -> MendedContent {
        let (site, up_axis) = (Site::file(file, Some(tile)), tile.document.up_axis());
        let Some(path) = self.output.place(&file.url) else {
            self.left(&site, None, "this content is in the tileset JSON or on another server, so it is neither copied nor mended");
            return MendedContent {
                uris: vec![slot.uri.clone()],
                geometry: Geometry::read(file, tile, up_axis).ok(),
            };
        };
        let needed = RefCell::new(Vec::new());
        let sink = |finding: Finding| {
            needed
                .borrow_mut()
                .extend(finding.fix.filter(|fix| self.wants(*fix)))
        };
        let log = Log::new(&sink);
        if !self.options.fixes.is_empty() {
            spec::check_content(file, &log);
        }
        let mut job = Job {
            repairer: self,
            site,
            fixes: needed.take(),
            turn: DMat4::IDENTITY,
        };

        // A file whose lengths are wrong can be decoded only once they are mended.
        let mut readable = file.clone();
        if job.fixes.contains(&Fix::Alignment) {
            readable.bytes = job
                .mend(&file.bytes, Pass::Layout)
                .map_or(readable.bytes, Into::into);
            self.changed(
                &job.site,
                Fix::Alignment,
                "corrected lengths, padding and alignment",
            );
        }
        let decoded = self
            .needs_geometry()
            .then(|| Geometry::read(&readable, tile, up_axis));
        let mut geometry = decoded.and_then(|decoded| {
            decoded
                .map_err(|error| {
                    self.left(&job.site, None, format!("it cannot be decoded: {error}"))
                })
                .ok()
        });
        let upright = geometry
            .as_ref()
            .filter(|_| self.wants(Fix::UpAxis))
            .and_then(|geometry| deep::upright_axis(tile, &readable, geometry));
        if let Some((axis, turned)) = upright {
            (job.turn, geometry) = (to_z_up(up_axis).inverse() * to_z_up(axis), Some(turned));
            self.changed(
                &job.site,
                Fix::UpAxis,
                format!("turned it from {axis:?} up to {up_axis:?} up"),
            );
        }

        let is_legacy = matches!(
            tegel_content::detect(&file.bytes),
            Some(Kind::B3dm | Kind::I3dm | Kind::Pnts | Kind::Cmpt)
        );
        if self.wants(Fix::Upgrade)
            && is_legacy
            && tile.document.is_legacy()
            && tile.subtree.is_none()
            && geometry.is_some()
        {
            match upgrade::to_glbs(&readable, up_axis, &|source, model| {
                job.edit(source, file, model)
            }) {
                Ok(parts) => {
                    self.changed(
                        &job.site,
                        Fix::Upgrade,
                        "converted it to glTF, with its properties",
                    );
                    let write = |(index, bytes): (usize, &Vec<u8>)| {
                        let path = self.output.place_of_glb(&path, index, parts.len());
                        self.output.write(&path, bytes);
                        self.output.uri(&tile.document.file, &slot.uri, &path)
                    };
                    return MendedContent {
                        uris: parts.iter().enumerate().map(write).collect(),
                        geometry,
                    };
                }
                Err(why) => self.left(
                    &job.site,
                    Fix::Upgrade,
                    format!("it stays in its format, which 1.1 still allows: {why}"),
                ),
            }
        }
        tile.document.note(&log);
        let mended = job.mend(&readable.bytes, Pass::Everything);
        self.output
            .write(&path, mended.as_deref().unwrap_or(&readable.bytes));
        MendedContent {
            uris: vec![self.output.uri(&tile.document.file, &slot.uri, &path)],
            geometry,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Pass {
    /// Only lengths and padding; no other file is touched.
    Layout,
    Everything,
}

impl Job<'_> {
    /// Applies the fixes to a glTF from `source` that will be stored beside `home`. Gives whether it changed.
    fn edit(&self, source: &File, home: &File, model: &mut Model) -> bool {
        let (repairer, before) = (self.repairer, model.json.clone());
        if self.fixes.contains(&Fix::Alignment) {
            glb::align_views(model);
        }
        let renewed = if self.fixes.contains(&Fix::Normals) {
            glb::normalise(model)
        } else {
            0
        };
        if renewed > 0 {
            repairer.changed(
                &self.site,
                Fix::Normals,
                format!("gave {renewed} normals a length of 1"),
            );
        }
        if (renewed > 0 || self.fixes.contains(&Fix::AccessorBounds))
            && let count @ 1.. = glb::correct_bounds(model, source)
        {
            repairer.changed(
                &self.site,
                Fix::AccessorBounds,
                format!("set the bounds of {count} accessors from their data"),
            );
        }
        if self.fixes.contains(&Fix::Extensions) {
            let names = glb::declare_extensions(model);
            repairer.changed(
                &self.site,
                Fix::Extensions,
                format!(
                    "completed the glTF's extension lists with [{}]",
                    names.join(", ")
                ),
            );
        }
        model.wrap(self.turn);
        glb::relocate(model, |uri| {
            let (output, carried) = (
                &repairer.output,
                repairer.output.carry(source, uri, |_| None),
            );
            let path = tegel_fetch::resolve(&source.url, uri)
                .ok()
                .and_then(|url| output.place(&url));
            path.map_or(carried, |path| output.uri(home, uri, &path))
        });
        renewed > 0 || model.json != before
    }

    /// The glTF's new bytes, if it needs any.
    fn mend_gltf(&self, source: &File, bytes: &[u8], pass: Pass) -> Option<Vec<u8>> {
        let mut model = Model::parse(bytes)?;
        (pass == Pass::Layout || self.edit(source, source, &mut model)).then(|| model.encode())
    }

    /// The content's new bytes, if it needs any.
    fn mend(&self, bytes: &[u8], pass: Pass) -> Option<Vec<u8>> {
        match bytes.first_chunk::<4>()? {
            b"cmpt" => {
                let parts = composite_leaves(bytes).ok()?;
                let mended: Vec<Option<Vec<u8>>> =
                    parts.iter().map(|part| self.mend(part, pass)).collect();
                mended.iter().any(Option::is_some).then_some(())?;
                let parts: Vec<Vec<u8>> = parts
                    .iter()
                    .zip(mended)
                    .map(|(part, mended)| mended.unwrap_or(part.to_vec()))
                    .collect();
                Some(assemble(b"cmpt", &[parts.len()], &parts))
            }
            magic @ (b"b3dm" | b"i3dm" | b"pnts") => {
                self.mend_tile(magic, &Sections::parse(bytes).ok()?, pass)
            }
            _ => self.mend_gltf(self.site.file, bytes, pass),
        }
    }

    fn mend_tile(&self, magic: &[u8; 4], tile: &Sections, pass: Pass) -> Option<Vec<u8>> {
        let file = self.site.file;
        let edited = match tile.gltf_uri() {
            _ if tile.kind == Kind::Pnts => None,
            Some(_) if pass == Pass::Layout => None,
            Some(uri) => {
                let mend = |source: &File| self.mend_gltf(source, &source.bytes, pass);
                Some(self.repairer.output.carry(file, &uri, mend))
                    .filter(|carried| *carried != uri)
                    .map(String::into_bytes)
            }
            None => self.mend_gltf(file, tile.payload, pass),
        };
        if edited.is_none() && !self.fixes.contains(&Fix::Alignment) {
            return None;
        }
        let payload = edited.as_deref().unwrap_or(tile.payload);
        let old_header = tile
            .header_batch_length
            .map(|length| format!("{{\"BATCH_LENGTH\":{length}}}"));
        let bare = (tile.feature_json.is_empty() && tile.kind == Kind::B3dm)
            .then(|| "{\"BATCH_LENGTH\":0}".to_owned());
        let features = old_header
            .or(bare)
            .map_or(tile.feature_json.to_vec(), String::into_bytes);
        let sections = [
            padded_text(&features, if tile.kind == Kind::I3dm { 32 } else { 28 }),
            padded(tile.feature_binary, 0, 0),
            padded_text(tile.batch_json, 0),
            padded(tile.batch_binary, 0, 0),
            if tile.gltf_format == Some(0) {
                padded_text(payload, 0)
            } else {
                padded(payload, 0, 0)
            },
        ];
        let words: Vec<usize> = sections[..4]
            .iter()
            .map(Vec::len)
            .chain(tile.gltf_format.map(|format| format as usize))
            .collect();
        Some(assemble(magic, &words, &sections))
    }
}

/// A tile of version 1: the magic, the length, the header's other `words`, then the sections.
fn assemble(magic: &[u8; 4], words: &[usize], sections: &[Vec<u8>]) -> Vec<u8> {
    let length = 12 + 4 * words.len() + sections.iter().map(Vec::len).sum::<usize>();
    let header = [1, length]
        .into_iter()
        .chain(words.iter().copied())
        .flat_map(|word| (word as u32).to_le_bytes());
    magic
        .iter()
        .copied()
        .chain(header)
        .chain(sections.concat())
        .collect()
}
