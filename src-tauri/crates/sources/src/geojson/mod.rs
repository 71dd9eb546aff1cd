//! GeoJSON and GeoJSONSeq, streamed through a window of a few megabytes.

mod encoding;
mod envelope;
mod feature;
mod scanner;
mod window;

use tegel_geo::Crs;
use tegel_tiler::{Importer, Misplaced, Origin, Placement, Progress, Recipe, Stage};

pub(crate) use self::{encoding::head_as_utf8, envelope::first_members};
use self::{
    envelope::{Envelope, Form},
    scanner::{Scan, Scanner, Stop},
};
use crate::{SourceError, SourceErrorKind, data::Data};

/// Part of an import's key. Raise the number when the same file would be read differently.
pub(crate) const READER: &str = "geojson 1";

/// Reads all features of `data`, which errors call `name`, into `importer`.
pub(crate) fn read(
    data: &Data,
    name: &str,
    recipe: &Recipe,
    memory: usize,
    importer: &mut Importer,
    progress: &Progress,
) -> Result<Origin, SourceError> {
    let copy = encoding::transcode(data, importer.scratch())?;
    let data = copy
        .as_ref()
        .map_or_else(|| data.clone(), |copy| Data::File(copy.path().into()));
    let text = Text {
        length: data.length()?,
        data,
        name,
    };
    progress.begin(Stage::Reading, text.length);

    let mut envelope = text.scan(0, |scanner| {
        scanner.at = if scanner.bytes.starts_with(encoding::BOM) {
            encoding::BOM.len()
        } else {
            0
        };
        Envelope::open(scanner)
    })?;
    if !envelope.looks_like_geojson {
        return Err(SourceError::new("this JSON is neither GeoJSON nor a 3D Tiles tileset")
            .help("GeoJSON has `features`, a `geometry` or `coordinates`; a tileset has `asset` and `root`"));
    }
    if envelope.crs.is_none() && envelope.form == Form::Collection {
        envelope.crs = envelope::trailing_crs(
            &text
                .data
                .read(text.length.saturating_sub(1 << 16), 1 << 16)?,
        );
    }
    let stated = envelope.crs.clone();
    let placement = Placement::new(stated.as_deref(), recipe)?;
    let end = text.features(&envelope, &placement, memory, importer, progress)?;

    let closed = text.scan(end, |scanner| {
        if envelope.form == Form::Collection {
            envelope.close(scanner)?;
        }
        Ok(end + scanner.at as u64)
    })?;
    text.expect_end(closed)?;
    if envelope.crs != stated && recipe.crs.is_none() {
        let error = SourceError::new("the CRS is stated only after the features")
            .help("name it with --crs");
        return Err(SourceError {
            kind: SourceErrorKind::NeedsCrs,
            ..error
        });
    }
    let sequence = envelope.form == Form::Sequence && importer.count() > 1;
    Ok(Origin {
        kind: if sequence { "geojsonseq" } else { "geojson" }.into(),
        crs: placement.crs_name(),
        name: envelope.name,
        copyright: envelope.copyright,
    })
}

/// UTF-8 text that is too long to hold.
struct Text<'a> {
    data: Data,
    length: u64,
    name: &'a str,
}

impl Text<'_> {
    /// Runs `read` on the text from `offset`, with more of it each time that it runs out.
    fn scan<T>(
        &self,
        offset: u64,
        mut read: impl FnMut(&mut Scanner<'_>) -> Scan<T>,
    ) -> Result<T, SourceError> {
        let mut size = 1 << 16;
        loop {
            let bytes = self.data.read(offset, size)?;
            match read(&mut Scanner::new(&bytes, 0)) {
                Err(Stop::End) if bytes.len() == size => size *= 4,
                outcome => return outcome.map_err(|stop| self.explain(stop, offset, None)),
            }
        }
    }

    fn expect_end(&self, offset: u64) -> Result<(), SourceError> {
        for offset in (offset..self.length).step_by(1 << 16) {
            let bytes = self.data.read(offset, 1 << 16)?;
            let mut scanner = Scanner::new(&bytes, 0);
            if scanner.peek().is_ok() {
                return Err(self.explain(
                    Stop::Expected(scanner.at, "the end of the file"),
                    offset,
                    None,
                ));
            }
        }
        Ok(())
    }

    /// Imports every feature, and returns where they end.
    fn features(
        &self,
        envelope: &Envelope,
        placement: &Placement,
        memory: usize,
        importer: &mut Importer,
        progress: &Progress,
    ) -> Result<u64, SourceError> {
        let pieces = 8 * rayon::current_num_threads();
        let piece_size = (memory / 16 / pieces).clamp(256, 1 << 19);
        let (mut offset, mut size, mut window) =
            (envelope.start as u64, piece_size * pieces, Vec::new());
        loop {
            self.data.read_into(offset, size, &mut window)?;
            let (mut end, mut closed) = (0, Ok(false));
            for piece in window::parse(&window, piece_size, envelope.form, placement) {
                (end, closed) = (piece.end, piece.closed);
                importer.push(piece.batch)?;
            }
            progress.advance(end as u64)?;
            match closed {
                Ok(true) => return Ok(offset + end as u64),
                Ok(false) => {}
                // One feature is larger than the window.
                Err(Stop::End) if window.len() == size && end == 0 => size *= 2,
                Err(Stop::End) if window.len() == size => {}
                Err(Stop::End)
                    if envelope.form == Form::Sequence
                        && Scanner::new(&window, end).peek().is_err() =>
                {
                    return Ok(self.length);
                }
                Err(stop) => return Err(self.explain(stop, offset, Some(importer.count()))),
            }
            offset += end as u64;
        }
    }

    /// `stop` in words. Its position counts from `base`.
    fn explain(&self, stop: Stop, base: u64, feature: Option<u64>) -> SourceError {
        let number = feature.unwrap_or_default();
        let during = feature.map_or(String::new(), |number| format!(" in feature {number}"));
        let (offset, error) = match stop {
            Stop::End => (
                self.length,
                SourceError::new(format!("the file ends too early{during}"))
                    .help("it was probably cut short; export or download it again"),
            ),
            Stop::Expected(at, what) => (
                base + at as u64,
                SourceError::new(format!(
                    "this is not valid GeoJSON: expected {what}{during}"
                ))
                .help("mend the text at that place, or export the file again"),
            ),
            Stop::Encoding(at) => (
                base + at as u64,
                SourceError::new(format!("the text{during} is not UTF-8"))
                    .help("convert the file, as with `iconv -f latin1 -t utf8`"),
            ),
            Stop::Misplaced(at, misplaced) => (base + at as u64, misplacement(&misplaced, number)),
        };
        match self.data.line_and_column(offset) {
            Ok((line, column)) => {
                error.within(format!("{}, line {line}, column {column}", self.name))
            }
            Err(_) => error,
        }
    }
}

fn misplacement(misplaced: &Misplaced, feature: u64) -> SourceError {
    let error = match *misplaced {
        Misplaced::NotDegrees([x, y]) => {
            let help = if x.abs() <= 90.0 && y.abs() <= 180.0 {
                "they may be latitude and longitude; GeoJSON puts longitude first".into()
            } else if let [likely, others @ ..] = &Crs::suggest(x, y, 3)[..] {
                let others: String = others
                    .iter()
                    .map(|other| format!(", or else EPSG:{} ({})", other.code, other.name))
                    .collect();
                format!(
                    "they look like EPSG:{0} ({1}){others}; if so, pass --crs EPSG:{0}",
                    likely.code, likely.name
                )
            } else {
                "name their coordinate system with --crs".into()
            };
            SourceError::new(format!("these coordinates are not longitude and latitude: feature {feature} has ({x:?}, {y:?})")).help(help)
        }
        Misplaced::Outside([x, y, z], ref reason) => SourceError::new(format!(
            "feature {feature} has ({x:?}, {y:?}, {z:?}), which cannot be placed: {reason}"
        ))
        .help("check the coordinates, or name the right system with --crs"),
    };
    SourceError {
        kind: SourceErrorKind::NeedsCrs,
        ..error
    }
}
