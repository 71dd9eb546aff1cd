//! One raster file as its reader sees it: its bytes, the files beside it, and what is wrong with it.

use std::{collections::BTreeSet, path::PathBuf, sync::Arc};

use parking_lot::Mutex;
use tegel_fetch::Scope;
use tegel_raster::{Band, Description, Grid, ImageFormat, Meaning, Model, SampleType, Storage};

use super::{Ranges, Setting, picture, pyramid::Pyramid};
use crate::{SourceError, SourceErrorKind, data::Data, geotiff};

/// Warnings of one kind beyond this many are only said to exist.
const MOST_WARNINGS: usize = 8;

/// A raster's warnings, which grow as it is read. Clones share them.
#[derive(Clone, Default)]
pub(crate) struct Gaps(Arc<Mutex<[BTreeSet<String>; 2]>>);

impl Gaps {
    /// Keeps the first few by their text, so that they do not depend on the order of reading.
    fn add(&self, kind: usize, warning: String) {
        let warnings = &mut self.0.lock()[kind];
        warnings.insert(warning);
        if warnings.len() > MOST_WARNINGS + 1 {
            warnings.pop_last();
        }
    }

    /// Notes something that opening it showed.
    pub fn warn(&self, warning: String) {
        self.add(0, warning);
    }

    /// Notes a part that is damaged.
    pub fn leave(&self, warning: String) {
        self.add(1, warning);
    }

    /// What [`Self::leave`] has noted.
    pub fn damage(&self) -> Vec<String> {
        self.0.lock()[1].iter().cloned().collect()
    }

    pub fn all(&self) -> Vec<String> {
        let mut all = Vec::new();
        for warnings in &*self.0.lock() {
            all.extend(warnings.iter().take(MOST_WARNINGS).cloned());
            all.extend(
                (warnings.len() > MOST_WARNINGS)
                    .then(|| "there are more warnings like these".into()),
            );
        }
        all
    }
}

pub(crate) struct RasterFile<'a> {
    pub ranges: Ranges,
    /// Its path or redacted URL.
    pub name: String,
    pub setting: &'a Setting,
    pub gaps: Gaps,
    /// Credit that it asks for.
    pub copyright: Option<String>,
    /// Text that names its CRS, once it is placed.
    pub(super) crs: String,
    /// Whether it is part of a mosaic, for which no extent can be given.
    pub(super) is_member: bool,
    scope: Scope,
    /// Takes in all that its texels depend on.
    identity: blake3::Hasher,
}

/// An open raster file.
pub(super) struct Opened {
    pub pyramid: Pyramid,
    pub kind: &'static str,
    pub crs: String,
    pub copyright: Option<String>,
}

impl<'a> RasterFile<'a> {
    pub(super) fn new(
        scope: Scope,
        ranges: Ranges,
        name: String,
        setting: &'a Setting,
        gaps: Gaps,
    ) -> Self {
        Self {
            ranges,
            name,
            setting,
            gaps,
            copyright: None,
            crs: String::new(),
            is_member: false,
            scope,
            identity: blake3::Hasher::new(),
        }
    }

    /// Reads its header and finds its place. Blocks.
    pub(super) fn open(mut self) -> Result<Opened, SourceError> {
        self.identity.update(&self.ranges.stamp()?);
        let head = self.ranges.read(0, 16)?;
        let (kind, levels) = match ImageFormat::of(&head) {
            Some(format) => (picture::kind(format), picture::open(&mut self)?),
            None => ("geotiff", geotiff::open(&mut self)?),
        };
        let (identity, is_remote) = (self.identity.finalize().into(), self.ranges.is_remote());
        Ok(Opened {
            pyramid: Pyramid::new(levels, identity, is_remote, self.gaps, self.setting),
            kind,
            crs: self.crs,
            copyright: self.copyright,
        })
    }

    /// Its identity, once a setting that its texels depend on is part of that.
    pub(super) fn identity_with(&mut self, setting: &str) -> [u8; 32] {
        self.identity.update(setting.as_bytes());
        self.identity.finalize().into()
    }

    pub(super) fn is_local(&self) -> bool {
        self.scope.root().scheme() == "file"
    }

    /// Its name's ending, without the dot.
    pub(super) fn extension(&self) -> &str {
        let name = self
            .scope
            .root()
            .path()
            .rsplit('/')
            .next()
            .unwrap_or_default();
        name.rsplit_once('.').map_or("", |(_, extension)| extension)
    }

    /// The file on disk whose name is this one's and `ending`. It becomes part of the identity.
    pub fn local_beside(&mut self, ending: &str) -> Option<Ranges> {
        let mut path = self.scope.path()?.into_os_string();
        path.push(ending);
        let beside = Ranges::Whole(Data::File(
            Some(PathBuf::from(path)).filter(|path| path.is_file())?,
        ));
        self.identity.update(&beside.stamp().ok()?);
        Some(beside)
    }

    /// The text of the file that has `extension` in place of this one's; on disk, in either case.
    pub(super) fn text_beside(&self, extension: &str) -> Result<Option<String>, SourceError> {
        if let Some(path) = self.scope.path() {
            let spellings = [
                extension.to_owned(),
                extension.to_lowercase(),
                extension.to_uppercase(),
            ];
            let found = spellings
                .iter()
                .map(|ending| path.with_extension(ending))
                .find(|path| path.is_file());
            return Ok(found
                .map(|path| Data::File(path).short_text())
                .transpose()?
                .flatten());
        }
        let mut url = self.scope.root().clone();
        let Some(stem) = url
            .path()
            .strip_suffix(self.extension())
            .filter(|stem| stem.ends_with('.'))
        else {
            return Ok(None);
        };
        url.set_path(&format!("{stem}{extension}"));
        match self.scope.fetch_blocking(&url) {
            Ok(reply) => Ok(Data::Memory(reply.bytes).short_text()?),
            Err(error) if error.is_transient() => Err(error.into()),
            // Buckets answer 403 for what they do not have.
            Err(_) => Ok(None),
        }
    }
}

/// From black to white, for samples of so many bits.
pub(crate) fn greys(bits: usize) -> Vec<[u8; 4]> {
    let last = (1 << bits) - 1;
    let greys = (0..=last).map(|level: u32| (level * 255 / last) as u8);
    greys.map(|grey| [grey, grey, grey, 255]).collect()
}

/// The description of what `storage` gives, with numbered bands and no statistics.
pub(crate) fn describe(
    grid: Grid,
    storage: &Storage,
    palette: Option<Vec<[u8; 4]>>,
) -> Result<Description, SourceError> {
    let bounds = grid.bounds().ok_or_else(|| SourceError {
        kind: SourceErrorKind::NeedsCrs,
        ..SourceError::new(format!(
            "this raster's coordinates lie outside what {} can describe",
            grid.crs
        ))
        .help("name its true CRS with --crs")
    })?;
    let colour = Description::colour(grid, bounds, 0);
    if storage.model != Model::Bands {
        return Ok(colour);
    }
    let bands = storage.channels - usize::from(storage.alpha.is_some());
    Ok(Description {
        meaning: palette.map_or(Meaning::Values, Meaning::Palette),
        sample_type: storage.sample_type().unwrap_or(SampleType::U8),
        bands: (1..=bands)
            .map(|number| Band::named(format!("band {number}")))
            .collect(),
        no_data: storage.no_data_sample().filter(|none| none.is_finite()),
        ..colour
    })
}
