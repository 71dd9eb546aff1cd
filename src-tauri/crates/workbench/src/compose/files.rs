//! The files that a composition refers to: naming them, finding them, and measuring them.

use std::path::{Path, PathBuf};

use glam::DVec3;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use tegel_content::DecodeOptions;
use tegel_fetch::{Access, Bytes, Fetcher, Scope, Url};
use tegel_tileset::{Schema, Tileset, UpAxis, is_tileset_json};

use super::UNANCHORED;
use crate::input::Input;
use crate::{Problem, Result};

/// What a path cannot hold as a URI. Braces stay, for templates.
const ESCAPED: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'#')
    .add(b'%')
    .add(b':')
    .add(b'<')
    .add(b'>')
    .add(b'?')
    .add(b'[')
    .add(b'\\')
    .add(b']')
    .add(b'^')
    .add(b'`')
    .add(b'|');

/// Reads URIs as the composition states them.
pub(super) struct Files {
    scope: Scope,
    /// The composition's embedded schema, by which subtrees state volumes and errors.
    pub schema: Option<Schema>,
}

/// What a content turns out to be.
pub(crate) enum Held {
    /// Its vertices, in the tile's frame.
    Geometry(Vec<DVec3>),
    Tileset(Box<Tileset>),
}

/// What a composition's URIs are relative to.
pub(super) fn base(input: &Input) -> &str {
    match input.whole() {
        UNANCHORED => ".",
        whole => whole,
    }
}

/// Reads a content or an external tileset to its end, which a half-written one does not have.
pub(crate) fn read_whole(scope: &Scope, url: &Url, up_axis: UpAxis) -> Result<Held> {
    let bytes = scope.fetch_blocking(url)?.bytes;
    let place = tegel_fetch::redact(url);
    if is_tileset_json(&bytes) {
        let tileset = Tileset::parse(&bytes).map_err(|error| Problem::new(error).at(place))?;
        return Ok(Held::Tileset(Box::new(tileset)));
    }
    let options = DecodeOptions {
        up_axis,
        ..DecodeOptions::geometry_only()
    };
    let mut beside = |uri: &str| {
        let reply = tegel_fetch::resolve(url, uri).and_then(|url| scope.fetch_blocking(&url));
        reply
            .map(|reply| reply.bytes.into())
            .map_err(|error| error.message)
    };
    let content = tegel_content::decode(&bytes, &options, &mut beside).map_err(|error| {
        Problem::new(error)
            .at(place)
            .help("a tile holds a glTF, b3dm, i3dm, pnts, cmpt or tileset; export other data first, and link that")
    })?;
    Ok(Held::Geometry(content.placed_positions().collect()))
}

impl Files {
    pub fn new(
        fetcher: &Fetcher,
        input: &Input,
        access: Access,
        tileset: &Tileset,
    ) -> Result<Self> {
        Ok(Self {
            scope: fetcher.open_document(base(input), access, Bytes::new())?,
            schema: tileset
                .schema
                .as_ref()
                .and_then(|json| Schema::from_json(json).ok()),
        })
    }

    pub fn read(&self, uri: &str, up_axis: UpAxis) -> Result<Held> {
        read_whole(&self.scope, &self.scope.resolve(uri)?, up_axis)
    }

    /// The bytes at `uri`, which is written in the file at `from`.
    pub fn bytes(&self, from: &str, uri: &str) -> Result<Bytes> {
        let url = tegel_fetch::resolve(&self.scope.resolve(from)?, uri)?;
        Ok(self.scope.fetch_blocking(&url)?.bytes)
    }

    /// Whether `uri` names a local file that is not there. Servers are not asked.
    pub fn lacks(&self, uri: &str) -> bool {
        let url = self
            .scope
            .resolve(uri)
            .ok()
            .filter(|url| url.scheme() == "file");
        url.and_then(|url| self.scope.fetch_range_blocking(&url, 0..1).err())
            .is_some_and(|error| error.is_not_found())
    }

    /// The URI for what the user typed or chose: a path, a template or a URL.
    pub fn uri(&self, typed: &str) -> Result<String> {
        let Some(path) = absolute_file(typed) else {
            return Ok(typed.to_owned());
        };
        let url = Url::from_file_path(&path)
            .ok()
            .filter(|_| self.scope.root().scheme() == "file")
            .ok_or_else(|| {
                Problem::new("a tileset on a server cannot refer to a local file")
                    .at(typed)
                    .help("export the tileset, and edit the copy")
            })?;
        Ok(utf8_percent_encode(&self.scope.relative(&url), ESCAPED).to_string())
    }
}

/// The file or template that an absolute path names, without links in its folders.
fn absolute_file(typed: &str) -> Option<PathBuf> {
    let path = Some(Path::new(typed)).filter(|path| path.is_absolute())?;
    let path = if path.is_dir() {
        path.join("tileset.json")
    } else {
        path.to_owned()
    };
    let folder = path.ancestors().skip(1).find(|folder| folder.is_dir())?;
    Some(
        folder
            .canonicalize()
            .ok()?
            .join(path.strip_prefix(folder).ok()?),
    )
}

/// The folder for a composition whose first file is `typed`; `None` for a URL.
pub(super) fn anchor_for(typed: &str, default: &Path) -> Option<PathBuf> {
    match absolute_file(typed) {
        Some(path) => path
            .ancestors()
            .skip(1)
            .find(|folder| folder.is_dir())
            .map(Path::to_owned),
        None => Url::parse(typed).is_err().then(|| default.to_owned()),
    }
}

/// A project never holds a credential, so neither may an address in a composition.
pub(super) fn refuse_secrets(tileset: &Tileset) -> Result<()> {
    let uris = tileset.root.walk().flat_map(|tile| {
        let contents = tile.contents.iter().map(|content| &content.uri);
        let bands = tile
            .grid
            .iter()
            .flat_map(|grid| &grid.bands)
            .map(|band| &band.uri);
        contents
            .chain(bands)
            .chain(tile.level_sources.iter().map(|source| &source.uri))
            .chain(tile.implicit_tiling.iter().map(|tiling| &tiling.subtrees))
    });
    let anywhere = Url::parse("https://localhost/").map_err(Problem::new)?;
    let has_secret = |uri: &&String| {
        uri.contains(['?', '@'])
            && !uri.starts_with("data:")
            && anywhere
                .join(uri)
                .is_ok_and(|url| tegel_fetch::without_secrets(&url) != url)
    };
    match uris.chain(&tileset.schema_uri).find(has_secret) {
        Some(uri) => Err(
            Problem::new("this address holds a key, which a project never stores")
                .at(tegel_tileset::redact_uri(uri))
                .help("leave the key out, or export the tileset and edit the copy"),
        ),
        None => Ok(()),
    }
}
