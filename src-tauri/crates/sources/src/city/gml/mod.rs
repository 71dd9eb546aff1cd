//! CityGML 1.0 to 3.0. One pass notes where the objects are; all threads then read one each.

mod links;
mod looks;
mod object;
mod surfaces;

use std::{
    io::{Seek, SeekFrom},
    ops::Range,
};

use quick_xml::{Reader, events::Event};
use tegel_geo::Crs;
use tegel_ogc::xml as element;
use tegel_tiler::{Progress, Stage};

use self::{element::Element, links::Links, looks::Looks, surfaces::Drawer};
use super::family::{self, Census};
use crate::{
    SourceError,
    data::Data,
    features::Intake,
    text::{self, Utf8},
};

/// The CRS and a first position are looked for in this many objects.
const SAMPLED: usize = 64;

/// Whether XML that starts so has a `CityModel` at its root.
pub(crate) fn is_one(head: &[u8]) -> bool {
    let head = String::from_utf8_lossy(head);
    let mut reader = Reader::from_str(&head);
    loop {
        match reader.read_event() {
            Ok(Event::Start(root) | Event::Empty(root)) => {
                return element::name(&root) == "CityModel";
            }
            Ok(Event::Eof) | Err(_) => return false,
            Ok(_) => {}
        }
    }
}

struct Document<'a> {
    data: &'a Data,
    name: &'a str,
    /// What lies within each member of the model.
    members: Vec<Range<u64>>,
    looks: Looks,
    links: Links,
    crs: Option<String>,
}

impl Document<'_> {
    fn invalid(&self, reason: impl std::fmt::Display, offset: u64) -> SourceError {
        if let Some(fault) = text::encoding_fault(self.data, self.name) {
            return fault.help("mend its XML declaration, or name the code page with --encoding");
        }
        let error = SourceError::new(format!("this CityGML cannot be read: {reason}"))
            .help("mend the text at that place, or export the file again");
        match self.data.line_and_column(offset) {
            Ok((line, column)) => {
                error.within(format!("{}, line {line}, column {column}", self.name))
            }
            Err(_) => error,
        }
    }

    fn survey(&mut self, progress: &Progress) -> Result<(), SourceError> {
        let base = self.data.text_start()?;
        let mut stream = self.data.stream()?;
        stream.seek(SeekFrom::Start(base))?;
        let (mut reader, mut depth) = (Reader::from_reader(stream), 0);
        let (mut buffer, mut inner) = (Vec::new(), Vec::new());
        loop {
            let before = reader.buffer_position();
            buffer.clear();
            let outcome = match reader.read_event_into(&mut buffer) {
                Ok(Event::Start(start)) => match element::name(&start) {
                    "cityObjectMember" | "featureMember" | "featureMembers" => {
                        let span = reader.read_to_end_into(start.name(), &mut inner);
                        span.map(|span| self.members.push(base + span.start..base + span.end))
                            .map_err(|error| error.to_string())
                    }
                    "Envelope" | "X3DMaterial" | "ParameterizedTexture" => Element::open(&start)
                        .and_then(|opened| opened.fill(&mut reader))
                        .map(|element| {
                            self.looks.absorb(&element);
                            self.crs = self
                                .crs
                                .take()
                                .or(element.attribute("srsName").map(Into::into));
                        }),
                    _ => {
                        depth += 1;
                        Ok(())
                    }
                },
                Ok(Event::Empty(empty)) => Element::open(&empty).map(|element| {
                    let stated = element.attribute("srsName");
                    self.crs = self.crs.take().or(stated.map(Into::into));
                }),
                Ok(Event::End(_)) => {
                    depth -= 1;
                    Ok(())
                }
                Ok(Event::Eof) if depth == 0 => return Ok(()),
                Ok(Event::Eof) => Err("it ends too early".into()),
                other => other.map(drop).map_err(|error| error.to_string()),
            };
            outcome.map_err(|reason| self.invalid(reason, base + reader.buffer_position()))?;
            progress.advance(reader.buffer_position() - before)?;
        }
    }

    fn member(&self, span: &Range<u64>) -> Result<Element, SourceError> {
        let bytes = self
            .data
            .read(span.start, (span.end - span.start) as usize)?;
        let mut reader = Reader::from_reader(&bytes[..]);
        Element::default()
            .fill(&mut reader)
            .map_err(|reason| self.invalid(reason, span.start + reader.buffer_position()))
    }

    /// The first position, and the CRS if only the geometries state it.
    fn sample(&mut self) -> Result<Option<[f64; 3]>, SourceError> {
        for span in self.members.iter().take(SAMPLED) {
            let member = self.member(span)?;
            let stated = member
                .walk()
                .find_map(|element| element.attribute("srsName"));
            self.crs = self.crs.take().or(stated.map(Into::into));
            let anchor = member
                .walk()
                .find(|element| element.name == "referencePoint");
            if let Some(&first) = surfaces::positions(anchor.unwrap_or(&member), 3)
                .unwrap_or_default()
                .first()
            {
                return Ok(Some(first));
            }
        }
        Ok(None)
    }
}

/// A name of the German surveyors' (`urn:adv:crs:ETRS89_UTM32*DE_DHHN2016_NH`) by its EPSG codes.
fn by_code(name: &str) -> Option<String> {
    let name = name.strip_prefix("urn:adv:crs:")?;
    let (plane, heights) = name.split_once('*').unwrap_or((name, ""));
    let zone = |prefix| {
        plane
            .strip_prefix(prefix)?
            .split('_')
            .next()?
            .parse::<u8>()
            .ok()
            .map(u32::from)
    };
    let plane = zone("ETRS89_UTM")
        .map(|zone| 25800 + zone)
        .or(zone("DE_DHDN_3GK").map(|zone| 31464 + zone))?;
    match heights {
        "" => Some(format!("EPSG:{plane}")),
        "DE_DHHN92_NH" => Some(format!("EPSG:{plane}+5783")),
        "DE_DHHN2016_NH" => Some(format!("EPSG:{plane}+7837")),
        _ => None,
    }
}

/// GML has the axes in the registry's order, but many files put east first regardless. That is
/// believed where only it brings `first` to where the CRS is used.
fn is_north_first(crs: &Crs, [a, b, _]: [f64; 3]) -> bool {
    let fits = |x, y| {
        crs.to_geographic([x, y, 0.0]).is_ok_and(|[lon, lat, _]| {
            crs.area().is_none_or(|[west, south, east, north]| {
                (south - 1.0..=north + 1.0).contains(&lat)
                    && (west > east || (west - 1.0..=east + 1.0).contains(&lon))
            })
        })
    };
    crs.is_north_first() && (fits(b, a) || !fits(a, b))
}

pub(crate) fn read(intake: &mut Intake<'_>) -> Result<(), SourceError> {
    let job = intake.job;
    let declared = element::declared_encoding(&job.data.read(0, 256)?);
    let encoding = match intake.encoding()? {
        None => declared.as_deref().map(text::named).transpose()?,
        named => named,
    };
    let utf8 = Utf8::new(job.data, encoding, intake.importer.scratch())?;
    job.progress.begin(Stage::Reading, 2 * utf8.data.length()?);
    let mut document = Document {
        data: &utf8.data,
        name: job.name,
        members: Vec::new(),
        looks: Looks::default(),
        links: Links::default(),
        crs: None,
    };
    document.survey(job.progress)?;
    let first = document.sample()?;
    let stated = document.crs.as_deref();
    let placement = intake.placement(stated.and_then(by_code).as_deref().or(stated))?;
    let north_first = placement
        .crs()
        .zip(first)
        .is_some_and(|(crs, first)| is_north_first(crs, first));

    let (census, mut spans) = (Census::default(), document.members.iter());
    let next = || {
        Ok(spans
            .next()
            .map(|span| (span, (span.end - span.start) as usize)))
    };
    intake.gather_all(&placement, next, |batch, span, ()| {
        for object in &document.member(span)?.children {
            let (mut members, mut own) = (Vec::new(), Looks::default());
            object::family(object, &mut members);
            if !census.admit(&members, job.recipe) {
                continue;
            }
            family::describe(&members, batch);
            let mut named = object
                .walk()
                .filter_map(|element| element.attribute("srsName"));
            if job.recipe.crs.is_none() && named.any(|name| Some(name) != stated) {
                batch.doubt("it names another CRS than the file, in whose CRS it is read");
            }
            own.absorb(object);
            let chosen = || {
                family::chosen(&members, job.recipe.lod).flat_map(|(member, lod)| {
                    let own = member
                        .geometries
                        .iter()
                        .filter(move |(level, _)| *level == lod);
                    own.map(move |(_, geometry)| (&member.kind, geometry))
                })
            };
            let lenders = document.lenders(object, chosen().map(|(_, shape)| shape.property))?;
            let looks = [&own, &document.looks];
            let mut drawer = Drawer::new(object, looks, &lenders, job.recipe.surfaces, north_first);
            for (kind, geometry) in chosen() {
                drawer.draw(geometry, kind, batch)?;
            }
            batch.end_feature();
        }
        Ok(())
    })?;
    intake.origin.kind = "citygml".into();
    census.report(&mut intake.origin);
    Ok(())
}
