//! Exports that are pyramids of map tiles, and not 3D Tiles: which one is meant, and what they share.

use std::path::{Path, PathBuf};

use tegel_raster::ImageFormat;
use tegel_sources::{DEEPEST_ZOOM, TileLayout, TileMetadata, TileWriter};

use super::{ExportReport, Part, imagery};
use crate::opening::{Opened, Opener};
use crate::{Problem, Result, Watch};

crate::api::wire! {
    /// The kinds of export that are not 3D Tiles.
    #[derive(Copy, Eq)]
    #[non_exhaustive]
    pub enum PyramidFormat {
        /// A folder of `zoom/column/row` files.
        Xyz,
        /// One PMTiles archive.
        Pmtiles,
        /// Terrain as a folder with `layer.json`.
        #[serde(rename = "quantized-mesh")]
        QuantizedMesh,
    }

    /// How layers are exported as a pyramid of map tiles.
    #[serde(default)]
    #[non_exhaustive]
    pub struct TileOptions {
        /// Null for 3D Tiles.
        pub format: Option<PyramidFormat>,
        /// The first and last zoom; null for those that suit the layers.
        pub zoom: Option<[u32; 2]>,
        /// Only this west, south, east and north; west > east crosses the antimeridian.
        pub area: Option<[f64; 4]>,
        /// How pictures are written.
        pub image: ImageFormat,
        /// Of JPEG and WebP, from 1 to 100.
        pub quality: u8,
    }
}

impl Default for TileOptions {
    fn default() -> Self {
        Self {
            format: None,
            zoom: None,
            area: None,
            image: ImageFormat::Png,
            quality: 85,
        }
    }
}

impl TileOptions {
    /// These options, with the format that the name of `target` asks for where they have none.
    pub(super) fn for_target(&self, target: &Path) -> Self {
        let is_archive = target
            .extension()
            .is_some_and(|ending| ending.eq_ignore_ascii_case("pmtiles"));
        Self {
            format: self.format.or(is_archive.then_some(PyramidFormat::Pmtiles)),
            ..self.clone()
        }
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self
            .zoom
            .is_some_and(|[first, last]| first > last || last > DEEPEST_ZOOM)
        {
            return Err(Problem::new("there are no such zooms")
                .help(format!("give 0 to {DEEPEST_ZOOM}, the lower first")));
        }
        if !(1..=100).contains(&self.quality) {
            return Err(Problem::new("the quality is out of range").help("give 1 to 100"));
        }
        Ok(tegel_sources::Recipe {
            bbox: self.area,
            ..Default::default()
        }
        .check()?)
    }
}

/// One such export.
pub(super) struct Job<'a> {
    pub parts: &'a [Part],
    pub opened: Vec<Opened>,
    pub format: PyramidFormat,
    pub options: TileOptions,
    /// Where to write the file or folder, which does not exist yet.
    pub path: PathBuf,
    /// The name that it will get.
    pub target: &'a Path,
    pub watch: &'a Watch,
}

impl Job<'_> {
    pub fn unwritable(&self, error: std::io::Error) -> Problem {
        Problem::unwritable(self.target, &error)
    }

    /// For tiles whose files have this `extension`.
    pub fn writer(&self, extension: &str) -> Result<TileWriter> {
        let layout = match self.format {
            PyramidFormat::Pmtiles => TileLayout::Pmtiles,
            _ => TileLayout::Folder,
        };
        TileWriter::create(&self.path, layout, extension).map_err(|error| self.unwritable(error))
    }

    /// With the layers' names and credits.
    pub fn metadata(&self, bounds: [f64; 4], [first, last]: [u32; 2]) -> TileMetadata {
        let mut credits = Vec::new();
        for credit in self
            .opened
            .iter()
            .filter_map(|opened| opened.info.copyright.as_deref())
        {
            credits.extend((!credits.contains(&credit)).then_some(credit));
        }
        let names: Vec<_> = self.parts.iter().map(|part| part.name.as_str()).collect();
        TileMetadata {
            name: names.join(", "),
            bounds,
            zooms: first..=last,
            attribution: (!credits.is_empty()).then(|| credits.join("; ")),
            more: Default::default(),
        }
    }
}

/// Writes `parts` to `path`, which is to become `target`.
pub(super) fn write(
    parts: &[Part],
    (format, options): (PyramidFormat, TileOptions),
    (path, target): (PathBuf, &Path),
    opener: &Opener,
    watch: &Watch,
) -> Result<ExportReport> {
    options.check()?;
    if format == PyramidFormat::QuantizedMesh {
        return super::terrain::write(parts, &options, (&path, target), opener, watch);
    }
    let opener = opener.for_export();
    let open = |part: &Part| opener.open(&part.input, &part.settings, false, watch);
    let opened = parts.iter().map(open).collect::<Result<_>>()?;
    let job = Job {
        parts,
        opened,
        format,
        options,
        path,
        target,
        watch,
    };
    if super::vectors::applies(&job) {
        return super::vectors::write(&job);
    }
    imagery::write(&job)
}
