//! The members of one city object and of its geometries, found but not yet read.

use std::borrow::Cow;

use glam::DMat4;
use tegel_tiler::Cell;

use crate::{
    city::family::{self, Lod, Member},
    json::{Scan, Scanner, Stop},
};

/// A geometry's members, each as its text or empty.
#[derive(Default)]
pub(super) struct Geometry<'a> {
    pub kind: Cow<'a, str>,
    pub lod: Lod,
    pub boundaries: &'a [u8],
    pub semantics: &'a [u8],
    pub material: &'a [u8],
    pub texture: &'a [u8],
    pub template: Option<usize>,
    pub matrix: DMat4,
}

/// A number in a list; `None` for null.
#[inline]
pub(super) fn index(scanner: &mut Scanner<'_>) -> Scan<Option<usize>> {
    if scanner.peek()? == b'n' {
        return scanner.skip().map(|()| None);
    }
    match scanner.number()? {
        Cell::Int(index @ 0..) => Ok(Some(index as usize)),
        _ => Err(Stop::Expected(scanner.at, "an index")),
    }
}

impl<'a> Geometry<'a> {
    pub fn parse(scanner: &mut Scanner<'a>) -> Scan<Self> {
        let mut this = Self::default();
        scanner.object(|scanner, name| match name {
            "type" => scanner.string().map(|kind| this.kind = kind),
            "boundaries" => scanner.skim().map(|text| this.boundaries = text),
            "semantics" => scanner.skim().map(|text| this.semantics = text),
            "material" => scanner.skim().map(|text| this.material = text),
            "texture" => scanner.skim().map(|text| this.texture = text),
            "template" => index(scanner).map(|template| this.template = template),
            // It is a number up to version 1.0, and text since.
            "lod" => scanner.value(|level| {
                this.lod = level
                    .as_f64()
                    .or_else(|| level.to_text().parse().ok())
                    .map_or(0, family::lod);
            }),
            "transformationMatrix" => {
                let mut rows = Vec::new();
                scanner
                    .array(|scanner| scanner.number().map(|number| rows.extend(number.as_f64())))?;
                let rows = rows
                    .as_array()
                    .ok_or(Stop::Expected(scanner.at, "16 numbers"))?;
                this.matrix = DMat4::from_cols_array(rows).transpose();
                Ok(())
            }
            _ => scanner.skim().map(drop),
        })?;
        Ok(this)
    }
}

/// Reads `"id": {…}`. Geometry that cannot be read is left out, and sets `damaged`.
pub(super) fn member<'a>(
    text: &'a [u8],
    templates: &[Option<Geometry<'_>>],
    damaged: &mut bool,
) -> Scan<Member<'a, Geometry<'a>>> {
    let mut scanner = Scanner::new(text, 0);
    let mut member = Member {
        id: scanner.string()?,
        kind: "".into(),
        attributes: Cow::Borrowed(&[]),
        geometries: Vec::new(),
    };
    scanner.expect(b':', "`:`")?;
    scanner.object(|scanner, name| match (name, scanner.peek()?) {
        ("type", _) => scanner.string().map(|kind| member.kind = kind),
        ("attributes", b'{') => scanner.skim().map(|text| member.attributes = text.into()),
        ("geometry", b'[') => {
            let start = scanner.at;
            let read = scanner.array(|scanner| {
                let geometry = Geometry::parse(scanner)?;
                let template = geometry
                    .template
                    .and_then(|number| templates.get(number)?.as_ref());
                member
                    .geometries
                    .push((template.unwrap_or(&geometry).lod, geometry));
                Ok(())
            });
            read.or_else(|_| {
                (*damaged, scanner.at) = (true, start);
                scanner.skim().map(drop)
            })
        }
        _ => scanner.skim().map(drop),
    })?;
    Ok(member)
}
