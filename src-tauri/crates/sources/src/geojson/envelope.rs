//! What surrounds the features: whether there is a collection, and its name, CRS and credit.

use serde_json::Value;
use tegel_tiler::Cell;

use crate::json::{Scan, Scanner, Stop};

/// How the features are arranged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Form {
    /// In the `features` array of an object.
    Collection,
    /// In an array on its own.
    Array,
    /// One after another; a bare feature or geometry is a sequence of one.
    #[default]
    Sequence,
}

#[derive(Debug, Default)]
pub(super) struct Envelope {
    pub form: Form,
    /// Where the first feature starts.
    pub start: usize,
    /// Whether any member is one that a feature or geometry has.
    pub looks_like_geojson: bool,
    pub crs: Option<String>,
    pub name: Option<String>,
    pub copyright: Option<String>,
}

impl Envelope {
    /// Reads up to the first feature.
    pub fn open(scanner: &mut Scanner<'_>) -> Scan<Self> {
        let mut envelope = Self::default();
        if scanner.eat(b'[')? {
            envelope.form = Form::Array;
        } else {
            envelope.start = scanner.at;
            scanner.expect(b'{', "`{`")?;
            let mut first = true;
            loop {
                let Some(name) = scanner.member(std::mem::take(&mut first))? else {
                    return Ok(Self {
                        name: None,
                        ..envelope
                    });
                };
                if name == "features" {
                    scanner.expect(b'[', "an array of features")?;
                    envelope.form = Form::Collection;
                    break;
                }
                envelope.member(scanner, &name)?;
            }
        }
        scanner.peek()?;
        Ok(Self {
            start: scanner.at,
            looks_like_geojson: true,
            ..envelope
        })
    }

    /// Reads the members that follow a collection's features, and its closing brace.
    pub fn close(&mut self, scanner: &mut Scanner<'_>) -> Scan<()> {
        while let Some(name) = scanner.member(false)? {
            self.member(scanner, &name)?;
        }
        Ok(())
    }

    fn member(&mut self, scanner: &mut Scanner<'_>, name: &str) -> Scan<()> {
        scanner.value(|value| match (name, value) {
            ("crs", _) => self.crs = crs_name(&value.to_value()),
            ("name", Cell::Text(text)) => self.name = Some(text.into()),
            ("copyright" | "attribution", Cell::Text(text)) => self.copyright = Some(text.into()),
            ("geometry" | "geometries" | "coordinates", _) => self.looks_like_geojson = true,
            _ => {}
        })
    }
}

/// The CRS of a collection that states it after its features, from the file's last bytes.
pub(super) fn trailing_crs(tail: &[u8]) -> Option<String> {
    let member = memchr::memmem::rfind(tail, b"\"crs\"")?;
    // Only after the array of a top-level member does the rest read as the end of one object.
    let mut scanner = Scanner::new(tail, memchr::memrchr(b']', &tail[..member])? + 1);
    let mut envelope = Envelope::default();
    envelope.close(&mut scanner).ok()?;
    envelope.crs.filter(|_| scanner.peek().is_err())
}

/// The forms that `crs` had before RFC 7946 removed it. One that names nothing comes back as
/// its own text, so that it is reported rather than taken for WGS84.
fn crs_name(crs: &Value) -> Option<String> {
    let properties = &crs["properties"];
    let text = [
        crs,
        &properties["name"],
        &properties["urn"],
        &properties["href"],
    ]
    .into_iter()
    .find_map(Value::as_str);
    let code = || {
        Some(format!(
            "EPSG:{}",
            properties.get("code")?.to_string().trim_matches('"')
        ))
    };
    (!crs.is_null()).then(|| {
        text.map(Into::into)
            .or_else(code)
            .unwrap_or_else(|| crs.to_string())
    })
}

/// The first members of a JSON object that may be cut off, with their values where those are text.
pub(crate) fn first_members(head: &[u8]) -> Vec<(String, Option<String>)> {
    let mut members = Vec::new();
    let _ = Scanner::new(head, 0).object(|scanner, name| {
        let mut text = None;
        let read = if name == "features" {
            Err(Stop::End)
        } else {
            scanner.value(|value| {
                text = matches!(value, Cell::Text(_)).then(|| value.to_text().into())
            })
        };
        members.push((name.into(), text));
        read
    });
    members
}
