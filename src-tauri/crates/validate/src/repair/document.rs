//! Mending and writing tileset JSON and subtree files.

use std::collections::BTreeSet;

use glam::DMat4;
use serde_json::Value;
use tegel_geo::{
    BoundingVolume, Geodetic, Region, S2Cell, ellipsoid::is_on_earth, geoid::undulation,
};
use tegel_tileset::{Refine, SubtreeFile, Tile, Tileset};

use super::{Fix, Repairer, Site, tile::Mended};
use crate::{
    coherence::metres,
    files::{File, encode},
    spec::{CONTENT_GLTF, KNOWN_EXTENSIONS},
    walk::{Document, Placed, overrides},
};

/// Extensions that the tile model writes as plain 3D Tiles 1.1.
const ABSORBED: [&str; 4] = [
    "3DTILES_implicit_tiling",
    "3DTILES_metadata",
    "3DTILES_multiple_contents",
    "MAXAR_content_3tz",
];

impl Repairer<'_> {
    pub(super) fn shift_height(&self, tileset: &mut Tileset, file: &File) {
        if file.is_root() {
            let (site, own) = (
                Site::file(file, None),
                tileset.root.transform.unwrap_or(DMat4::IDENTITY),
            );
            let centre = tileset
                .root
                .bounding_volume
                .transformed(&own)
                .bounding_sphere()
                .centre;
            let place = is_on_earth(centre).then(|| Geodetic::from_ecef(centre));
            let geoid =
                place.map(|place| undulation(place.lon.to_degrees(), place.lat.to_degrees()));
            let Some(by) = self.options.height.or(geoid).filter(|by| by.is_finite()) else {
                return self.left(
                    &site,
                    Fix::Height,
                    "the tileset has no place on the Earth, so give the shift in metres",
                );
            };
            let (_, up) = *self
                .lift
                .get_or_init(|| (by, place.map_or(glam::DVec3::Z, Geodetic::up)));
            tileset.root.transform = Some(DMat4::from_translation(up * by) * own);
            self.changed(
                &site,
                Fix::Height,
                format!("raised the tileset by {}", metres(by)),
            );
        }
        let Some((by, _)) = self.lift.get() else {
            return;
        };
        // Regions and cells ignore transforms.
        tileset.root.walk_mut(|tile| {
            for volume in tile.volumes_mut() {
                if let BoundingVolume::Region(Region {
                    min_height,
                    max_height,
                    ..
                })
                | BoundingVolume::S2(S2Cell {
                    min_height,
                    max_height,
                    ..
                }) = volume
                {
                    (*min_height, *max_height) = (*min_height + by, *max_height + by);
                }
            }
        });
    }

    pub(super) fn write_document(&self, document: &Document, mut root: Mended) -> Mended {
        let (file, original) = (&document.file, &document.tileset);
        let site = Site::file(file, document.link);
        let Some(path) = self.output.place(&file.url) else {
            self.left(
                &site,
                None,
                "this tileset is elsewhere, so it is neither copied nor mended",
            );
            return root;
        };
        let placeholder = Tile::new(root.tile.bounding_volume, 0.0);
        let mut tileset = document.with_root(std::mem::replace(&mut root.tile, placeholder));
        if self.wants(Fix::Errors) && tileset.geometric_error < root.least_tileset_error {
            tileset.geometric_error = root.least_tileset_error;
            self.changed(
                &site,
                Fix::Errors,
                format!(
                    "raised the tileset's error from {} to {}",
                    metres(original.geometric_error),
                    metres(tileset.geometric_error)
                ),
            );
        }
        if self.wants(Fix::Spelling) && tileset.root.refine.is_none() {
            let refine = *tileset
                .root
                .refine
                .insert(document.link.map_or(Refine::Replace, |link| link.refine));
            self.changed(
                &site,
                Fix::Spelling,
                format!("gave the root the refinement that viewers assume: {refine:?}"),
            );
        }
        if self.wants(Fix::Upgrade) && document.is_legacy() {
            tileset.asset.version = "1.1".into();
            self.changed(
                &site,
                Fix::Upgrade,
                format!(
                    "upgraded the tileset from {} to 1.1",
                    original.asset.version
                ),
            );
        }
        self.carry_schema(document, &mut tileset);
        if self.wants(Fix::Extensions) {
            self.declare_extensions(document, &mut tileset, &site);
        }
        document.pass_extensions_up();
        if tileset == *original
            && !self.wants(Fix::Height)
            && !self.to_rewrite.lock().contains(&file.url)
        {
            self.keep_grids(document);
            self.output
                .write(&path, file.recoded().as_deref().unwrap_or(&file.bytes));
        } else {
            self.write_out_grids(document, &mut tileset, &site);
            self.output.write(&path, tileset.to_json().as_bytes());
        }
        if document.link.is_none() {
            self.account_for_other_files(document, &site);
        }
        Mended {
            path: Some(path),
            ..root
        }
    }

    /// Volumes and errors have moved from the metadata into the tiles, so it cannot require them.
    fn carry_schema(&self, document: &Document, tileset: &mut Tileset) {
        let mut schema = document.survey.classes.json().cloned().unwrap_or_default();
        let classes = schema
            .get_mut("classes")
            .and_then(Value::as_object_mut)
            .into_iter()
            .flat_map(|classes| classes.values_mut());
        let properties = classes
            .filter_map(|class| class.get_mut("properties")?.as_object_mut())
            .flat_map(|properties| properties.values_mut());
        let overriding =
            properties.filter(|property| property["semantic"].as_str().is_some_and(overrides));
        if tileset.root != document.tileset.root
            && overriding
                .filter_map(|property| property.as_object_mut()?.shift_remove("required"))
                .count()
                > 0
        {
            (tileset.schema, tileset.schema_uri) = (Some(schema), None);
        }
        tileset.schema_uri = tileset.schema_uri.take().map(|uri| {
            self.output
                .carry(&document.file, &uri, |schema| schema.recoded())
        });
    }

    fn declare_extensions(&self, document: &Document, tileset: &mut Tileset, site: &Site) {
        let before = (
            tileset.extensions_used.clone(),
            tileset.extensions_required.clone(),
        );
        let (used, required) = (
            &mut tileset.extensions_used,
            &mut tileset.extensions_required,
        );
        used.extend(document.extensions.lock().iter().chain(&*required).cloned());
        let is_legacy = matches!(&*tileset.asset.version, "0.0" | "1.0");
        if is_legacy && used.iter().any(|name| name == CONTENT_GLTF) {
            required.push(CONTENT_GLTF.into());
        }
        let found = document.extensions.lock().clone();
        let upgraded = |name: &str| {
            !is_legacy
                && document.is_legacy()
                && KNOWN_EXTENSIONS.contains(&name)
                && !found.contains(name)
        };
        let needless = |name: &str| {
            ABSORBED.contains(&name)
                || upgraded(name)
                || (name == CONTENT_GLTF
                    && !is_legacy
                    && !document.survey.extensions.contains(name))
        };
        for list in [&mut *used, &mut *required] {
            let mut seen = BTreeSet::new();
            list.retain(|name| !needless(name) && seen.insert(name.clone()));
        }
        if (&before.0, &before.1) != (used, required) {
            self.changed(
                site,
                Fix::Extensions,
                format!(
                    "set the extensions used to [{}], and those required to [{}]",
                    used.join(", "),
                    required.join(", ")
                ),
            );
        }
    }

    /// An extension that we do not know may refer to files, so then all of them are kept.
    fn account_for_other_files(&self, document: &Document, site: &Site) {
        let keep = document
            .extensions
            .lock()
            .iter()
            .any(|name| !KNOWN_EXTENSIONS.contains(&name.as_str()));
        let (renamed, unused): (Vec<_>, Vec<_>) = self
            .files
            .unreferenced()
            .into_iter()
            .partition(|(_, in_another_case)| *in_another_case);
        for (file, _) in renamed.iter().filter(|_| self.wants(Fix::Names)) {
            self.changed(
                site,
                Fix::Names,
                format!(
                    "renamed {} to the case in which it is referred to",
                    file.path
                ),
            );
        }
        match unused.first() {
            Some(_) if keep => unused.iter().for_each(|(file, _)| {
                drop(
                    self.output
                        .carry(&document.file, &encode(&file.path), |_| None),
                )
            }),
            Some((first, _)) => self.changed(
                site,
                None,
                format!(
                    "left out {} files that nothing refers to, such as {}",
                    unused.len(),
                    first.path
                ),
            ),
            None => {}
        }
    }

    pub(super) fn copy_subtree(&self, root: &Placed, file: &File) {
        for (_, uri) in SubtreeFile::parse(&file.bytes)
            .map(|parts| parts.missing_buffers())
            .unwrap_or_default()
        {
            self.output.carry(file, &uri, |_| None);
        }
        let padded = padded_subtree(&file.bytes)
            .filter(|padded| self.wants(Fix::Alignment) && *padded != file.bytes);
        if padded.is_some() {
            self.changed(
                &Site::file(file, Some(root)),
                Fix::Alignment,
                "corrected the subtree's lengths and padding",
            );
        }
        if let Some(path) = self.output.place(&file.url) {
            let mended = padded.or_else(|| file.recoded());
            self.output
                .write(&path, mended.as_deref().unwrap_or(&file.bytes));
        }
    }
}

fn padded_subtree(bytes: &[u8]) -> Option<Vec<u8>> {
    let ([start, text, binary], _) = bytes
        .as_chunks::<8>()
        .0
        .split_first_chunk()
        .filter(|_| bytes.starts_with(b"subt"))?;
    let (text, rest) = bytes[24..].split_at_checked(u64::from_le_bytes(*text).try_into().ok()?)?;
    let binary = rest.get(..u64::from_le_bytes(*binary).try_into().ok()?)?;
    let [text, binary] = [
        super::model::padded_text(text, 0),
        super::model::padded(binary, 0, 0),
    ];
    let [text_length, binary_length] =
        [&text, &binary].map(|chunk| (chunk.len() as u64).to_le_bytes());
    Some([&start[..], &text_length, &binary_length, &text, &binary].concat())
}
