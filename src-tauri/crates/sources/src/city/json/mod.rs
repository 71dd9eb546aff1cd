//! CityJSON 1.0 to 2.0 and CityJSONSeq, which is the same with a feature on each further line.
//!
//! One pass notes where the objects are and sets the vertices aside; all threads then read objects.

mod document;
mod object;
mod stream;
mod surfaces;
mod table;

use std::{borrow::Cow, io::BufRead, io::Seek};

use tegel_tiler::{Batch, Placement, Recipe, Stage};

use self::{
    document::{Document, Entry},
    object::Geometry,
    stream::Stream,
    surfaces::{Drawer, Model},
    table::Overflow,
};
use super::{
    family::{self, Census},
    paint,
};
use crate::{
    SourceError,
    features::{Fault, Intake},
    json::{Scanner, Text},
    text::Utf8,
};

struct Reader<'a> {
    text: &'a Text<'a>,
    recipe: &'a Recipe,
    model: Model<'a>,
    census: Census,
}

pub(crate) fn read(intake: &mut Intake<'_>) -> Result<(), SourceError> {
    let (job, folder) = (intake.job, intake.importer.scratch().to_owned());
    let utf8 = Utf8::new(job.data, intake.encoding()?, &folder)?;
    let text = Text::new(&utf8.data, job.name, "CityJSON")?;
    job.progress.begin(Stage::Reading, text.length);
    let mut stream = Stream::from(&text, text.data.text_start()?, job.progress);
    let header = Document::read(
        &mut stream,
        Some(Overflow {
            folder: &folder,
            bytes: job.memory / 16,
        }),
    )?;
    if header.kind == "CityJSONFeature" {
        return Err(
            SourceError::new("this CityJSON feature comes without its transform and CRS")
                .help("put the line of type `CityJSON` that belongs to it first"),
        );
    }
    let placement = intake.placement(header.metadata["referenceSystem"].as_str())?;
    let credit = ["copyright", "attribution", "license"]
        .iter()
        .find_map(|name| header.metadata[name].as_str());
    intake.origin.copyright = credit.map(Into::into);

    let templates = header
        .templates
        .iter()
        .map(|text| Geometry::parse(&mut Scanner::new(text, 0)).ok());
    let reader = Reader {
        text: &text,
        recipe: job.recipe,
        model: Model {
            header: &header,
            templates: templates.collect(),
            surfaces: job.recipe.surfaces,
        },
        census: Census::default(),
    };
    job.progress.begin(Stage::Reading, text.length);
    reader.objects(intake, &placement)?;
    let lines = reader.lines(stream.offset(), intake, &placement)?;
    intake.origin.kind = if lines > 0 { "cityjsonseq" } else { "cityjson" }.into();
    reader.census.report(&mut intake.origin);
    Ok(())
}

fn is_one_family(a: &[u32; 2], b: &[u32; 2]) -> bool {
    a[0] == b[0]
}

impl Reader<'_> {
    /// Imports the objects of the first JSON value.
    fn objects(&self, intake: &mut Intake<'_>, placement: &Placement) -> Result<(), SourceError> {
        let header = self.model.header;
        let order = header.families();
        let mut families = order.chunk_by(is_one_family);
        let size = |family: &[[u32; 2]]| {
            family
                .iter()
                .map(|member| header.objects[member[1] as usize].length)
                .sum()
        };
        let next = || Ok(families.next().map(|family| (family, size(family))));
        intake.gather_all(placement, next, |batch, family, drawer| {
            let read = |entry: &Entry| Ok(self.text.data.read(entry.offset, entry.length)?.into());
            self.family(header, family, read, drawer, batch)
        })
    }

    /// Imports the features that follow it from `offset` on, and counts them.
    fn lines(
        &self,
        mut offset: u64,
        intake: &mut Intake<'_>,
        placement: &Placement,
    ) -> Result<u64, SourceError> {
        let (mut file, mut count, mut longest) = (self.text.data.stream()?, 0, 0);
        file.seek(std::io::SeekFrom::Start(offset))?;
        let next = || loop {
            let (start, mut line) = (offset, Vec::with_capacity(longest));
            let size = file.read_until(b'\n', &mut line)?;
            (offset, longest) = (offset + size as u64, size);
            if size == 0 {
                return Ok(None);
            }
            if Scanner::new(&line, 0).peek().is_ok() {
                count += 1;
                return Ok(Some(((start, line), size)));
            }
        };
        intake.gather_all(placement, next, |batch, (start, line), drawer| {
            let mut stream = Stream::of_line(self.text, *start, line);
            let feature = Document::read(&mut stream, None)?;
            let rest = Scanner::new(line, (stream.offset() - start) as usize);
            if feature.kind != "CityJSONFeature" || rest.clone().peek().is_ok() {
                let stop =
                    crate::json::Stop::Expected(0, "one CityJSONFeature on each further line");
                return Err(self.text.explain(stop, *start, None).into());
            }
            let read =
                |entry: &Entry| Ok(line[(entry.offset - start) as usize..][..entry.length].into());
            let order = feature.families();
            order
                .chunk_by(is_one_family)
                .try_for_each(|family| self.family(&feature, family, read, drawer, batch))
        })?;
        Ok(count)
    }

    /// Makes one feature of some of `document`'s objects, whose text `read` gives.
    fn family<'t>(
        &self,
        document: &Document,
        numbers: &[[u32; 2]],
        read: impl Fn(&Entry) -> Result<Cow<'t, [u8]>, Fault>,
        drawer: &mut Drawer,
        batch: &mut Batch<'_>,
    ) -> Result<(), Fault> {
        let entries = numbers
            .iter()
            .map(|member| &document.objects[member[1] as usize]);
        let texts: Vec<_> = entries.clone().map(read).collect::<Result<_, _>>()?;
        let mut damaged = false;
        let members = texts.iter().zip(entries).map(|(text, entry)| {
            object::member(text, &self.model.templates, &mut damaged)
                .map_err(|stop| self.text.explain(stop, entry.offset, None))
        });
        let members: Vec<_> = members.collect::<Result<_, _>>()?;
        if !self.census.admit(&members, self.recipe) {
            return Ok(());
        }
        family::describe(&members, batch);
        if damaged {
            batch.flaw("a geometry is malformed");
        }
        for (member, lod) in family::chosen(&members, self.recipe.lod) {
            for (_, geometry) in member
                .geometries
                .iter()
                .filter(|geometry| geometry.0 == lod)
            {
                drawer.draw(
                    &self.model,
                    document,
                    geometry,
                    paint::of_type(&member.kind),
                    batch,
                )?;
            }
        }
        batch.end_feature();
        Ok(())
    }
}
