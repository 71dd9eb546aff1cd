//! GeoJSON and GeoJSONSeq, streamed through a window of a few megabytes.

mod envelope;
mod feature;
mod stretch;
mod window;

use tegel_tiler::{Importer, Placement, Progress, Stage};

pub(crate) use self::envelope::first_members;
use self::{
    envelope::{Envelope, Form},
    stretch::Stretch,
};
use crate::{
    SourceError, SourceErrorKind,
    features::Intake,
    json::{Scanner, Stop, Text},
    text::{BOM, Utf8},
    workers,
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
    let (mut offset, mut size) = (envelope.start as u64, piece_size * pieces);
    let (mut held, mut ahead, mut parsed) = (Stretch::default(), Stretch::default(), Vec::new());
    let mut join = |pieces: Vec<window::Piece<'_>>| {
        (pieces.into_iter()).try_for_each(|piece| importer.push(piece.batch))?;
        Ok::<_, SourceError>(importer.count())
    };
    held.read(text, offset, size)?;
    loop {
        // Meanwhile the window before joins the import, and the one after is read. That overlaps
        // this one, whose last feature is cut short.
        let (window, is_last) = (held.from(offset), held.end() >= text.length);
        let errand = || {
            join(parsed)?;
            ahead.read(text, held.end().saturating_sub(piece_size as u64 / 4), size)
        };
        let parse = || window::parse(window, piece_size, envelope.form, placement);
        let outcome;
        (parsed, outcome) = workers::meanwhile(parse, errand);
        outcome?;
        let (end, closed) = parsed.last_mut().map_or((0, Ok(false)), |piece| {
            (piece.end, std::mem::replace(&mut piece.closed, Ok(false)))
        });
        progress.advance(end as u64)?;
        match closed {
            Ok(true) => return join(parsed).map(|_| offset + end as u64),
            Ok(false) => {}
            // One feature is larger than the window.
            Err(Stop::End) if !is_last && end == 0 => size *= 2,
            Err(Stop::End) if !is_last => {}
            Err(Stop::End)
                if envelope.form == Form::Sequence && Scanner::new(window, end).peek().is_err() =>
            {
                return join(parsed).map(|_| text.length);
            }
            Err(stop) => return Err(text.explain(stop, offset, Some(join(parsed)?))),
        }
        offset += end as u64;
        if (ahead.start..ahead.end()).contains(&offset) && end > 0 {
            std::mem::swap(&mut held, &mut ahead);
        } else {
            held.read(text, offset, size)?;
        }
    }
}
