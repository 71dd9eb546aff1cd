//! GeoJSON and GeoJSONSeq, streamed through a window of a few megabytes.

mod envelope;
mod feature;
mod window;

use tegel_tiler::{Importer, Placement, Progress, Stage};

pub(crate) use self::envelope::first_members;
use self::envelope::{Envelope, Form};
use crate::{
    SourceError, SourceErrorKind,
    features::Intake,
    json::{Scanner, Stop, Text},
    text::{BOM, Utf8},
};

pub(crate) fn read(intake: &mut Intake<'_>) -> Result<(), SourceError> {
    let job = intake.job;
    let utf8 = Utf8::new(job.data, intake.encoding()?, intake.importer.scratch())?;
    let text = Text::new(&utf8.data, job.name, "GeoJSON")?;
    job.progress.begin(Stage::Reading, text.length);

    let mut envelope = text.scan(0, |scanner| {
        scanner.at = if scanner.bytes.starts_with(BOM) {
            BOM.len()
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
    let placement = intake.placement(Some(stated.as_deref().unwrap_or("EPSG:4326")))?;
    let end = features(
        &text,
        &envelope,
        &placement,
        job.memory,
        intake.importer,
        job.progress,
    )?;

    let closed = text.scan(end, |scanner| {
        if envelope.form == Form::Collection {
            envelope.close(scanner)?;
        }
        Ok(end + scanner.at as u64)
    })?;
    text.expect_end(closed)?;
    if envelope.crs != stated && job.recipe.crs.is_none() {
        let error = SourceError::new("the CRS is stated only after the features")
            .help("name it with --crs");
        return Err(SourceError {
            kind: SourceErrorKind::NeedsCrs,
            ..error
        });
    }
    let sequence = envelope.form == Form::Sequence && intake.importer.count() > 1;
    intake.origin.kind = if sequence { "geojsonseq" } else { "geojson" }.into();
    intake.origin.layers.extend(envelope.name);
    intake.origin.copyright = envelope.copyright;
    Ok(())
}

/// Imports every feature, and returns where they end.
fn features(
    text: &Text<'_>,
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
        text.data.read_into(offset, size, &mut window)?;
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
                return Ok(text.length);
            }
            Err(stop) => return Err(text.explain(stop, offset, Some(importer.count()))),
        }
        offset += end as u64;
    }
}
