//! Delimited text with coordinates or WKT, as people and spreadsheets save it.
//!
//! It is read twice: to learn what each column holds, and to import the rows.

mod columns;
mod header;

use csv::StringRecord;
use encoding_rs::WINDOWS_1252;
use tegel_tiler::{Batch, Misplaced, Rings, Stage};

use self::{
    columns::{Content, Decimal, Survey},
    header::{Header, Position},
};
use super::wkt;
use crate::{
    SourceError,
    data::{Data, Stream},
    features::Intake,
    text::{self, Utf8},
};

/// The header is looked for in this many bytes.
const HEAD: usize = 1 << 20;
/// What spreadsheets call a row of sums.
const TOTALS: [&str; 14] = [
    "total",
    "totals",
    "subtotal",
    "sum",
    "totaal",
    "eindtotaal",
    "summe",
    "gesamt",
    "gesamtergebnis",
    "totale",
    "somme",
    "suma",
    "合計",
    "合计",
];

/// Whether the start of a file has a row that names coordinates or geometry.
pub(crate) fn is_one(head: &[u8]) -> bool {
    !head.contains(&0) && Header::find(&String::from_utf8_lossy(head), &[]).is_ok()
}

/// `projection` is the `.prj` beside it.
pub(crate) fn read(intake: &mut Intake<'_>, projection: Option<&Data>) -> Result<(), SourceError> {
    let job = intake.job;
    let mut encoding = intake.encoding()?;
    if encoding.is_none()
        && text::marked(&job.data.read(0, 3)?).is_none()
        && let Some(offset) = text::first_invalid(job.data)?
    {
        let (line, _) = job.data.line_and_column(offset)?;
        intake.warn(text::assumed_western(&format!("line {line}")));
        encoding = Some(WINDOWS_1252);
    }
    let text = Utf8::new(job.data, encoding, intake.importer.scratch())?;
    let head = text.data.read(0, HEAD)?;
    let header = Header::find(
        &String::from_utf8_lossy(&text::head_as_utf8(&head)),
        &job.recipe.columns,
    )?;
    job.progress.begin(Stage::Reading, 2 * text.data.length()?);

    let (columns, srid) = survey(intake, Rows::new(&text.data, &header, job.name)?)?;
    let stated = match (
        projection.map(Data::short_text).transpose()?.flatten(),
        header.position,
    ) {
        (Some(definition), _) => Some(definition),
        (None, Position::Axes { in_degrees, .. }) => in_degrees.then(|| "EPSG:4326".into()),
        (None, Position::Shape(_)) => srid.map(|code| format!("EPSG:{code}")),
    };
    let placement = intake.placement(stated.as_deref())?;
    intake.origin.kind = "csv".into();

    let mut rows = Rows::new(&text.data, &header, job.name)?;
    let next = || {
        let mut row = StringRecord::new();
        Ok(rows.next(&mut row)?.map(|size| (row, size)))
    };
    intake.gather_all(&placement, next, |batch, row, point| {
        for (index, (name, content)) in header.names.iter().zip(&columns).enumerate() {
            if let Some(content) = content {
                batch.property(name, content.cell(cell(row, index)));
            }
        }
        match geometry(row, header.position, &columns, point, batch) {
            // Added up, coordinates are nowhere.
            Err(Misplaced::NotDegrees(_) | Misplaced::Outside(..)) if is_totals(row) => {
                batch.flaw("it is a row of totals");
            }
            placed => placed?,
        }
        batch.end_feature();
        Ok(())
    })
}

fn is_totals(row: &StringRecord) -> bool {
    row.iter().any(|cell| {
        let cell = cell.to_lowercase();
        let mut words = cell.split(|letter: char| !letter.is_alphabetic());
        words.any(|word| TOTALS.contains(&word))
    })
}

fn cell(row: &StringRecord, column: usize) -> &str {
    row.get(column).unwrap_or_default().trim()
}

/// What each column holds, with `None` for those that are no property, and the shapes' EPSG code.
fn survey(
    intake: &mut Intake<'_>,
    mut rows: Rows<'_>,
) -> Result<(Vec<Option<Content>>, Option<u32>), SourceError> {
    let header = rows.header;
    let mut surveys = vec![Survey::default(); header.names.len()];
    let (mut row, mut srid, mut used) = (StringRecord::new(), None, vec![false; surveys.len()]);
    while let Some(size) = rows.next(&mut row)? {
        for (index, survey) in surveys.iter_mut().enumerate() {
            survey.observe(cell(&row, index));
            used[index] |= !cell(&row, index).is_empty();
        }
        if let Position::Shape(column) = header.position
            && let Some(own) = wkt::srid(cell(&row, column))
            && *srid.get_or_insert(own) != own
        {
            return Err(rows
                .refusal(&row, "the rows are in different coordinate systems")
                .help("reproject them to one"));
        }
        intake.job.progress.advance(size as u64)?;
    }

    let proven = surveys.iter().find_map(Survey::proof);
    let mut columns = Vec::new();
    for (index, (survey, name)) in surveys.iter().zip(&header.names).enumerate() {
        let doubtful = survey
            .ambiguous
            .as_ref()
            .filter(|value| proven.is_none() && value.contains(','));
        let mut usual = proven.unwrap_or(Decimal::Point);
        if let Some(value) = doubtful {
            let is_axis =
                matches!(header.position, Position::Axes { x, y, .. } if index == x || index == y);
            usual = if is_axis || header.delimiter == b';' {
                Decimal::Comma
            } else {
                Decimal::Point
            };
            let reading = if usual == Decimal::Comma {
                "a decimal comma"
            } else {
                "thousands set apart"
            };
            intake.warn(format!(
                "{value} in the column {name:?} is read as having {reading}; if it does not, save the table with decimal points and without separators"
            ));
        }
        let is_shape = matches!(header.position, Position::Shape(column) if column == index);
        // A delimiter at the end of every line makes a column without a name or a value.
        let is_padding = !used[index] && *name == format!("field_{}", index + 1);
        columns.push((!is_shape && !is_padding).then(|| survey.content(usual)));
    }
    Ok((columns, srid))
}

fn geometry(
    row: &StringRecord,
    position: Position,
    columns: &[Option<Content>],
    point: &mut Rings,
    batch: &mut Batch<'_>,
) -> Result<(), Misplaced> {
    let coordinate = |column: usize| columns[column]?.coordinate(cell(row, column));
    match position {
        Position::Shape(column) | Position::Axes { x: column, .. }
            if cell(row, column).is_empty() => {}
        Position::Shape(column) => match wkt::parse(cell(row, column)) {
            Some(geometry) => geometry.add_to(batch)?,
            None => batch.flaw("the geometry is not valid WKT, or nests over 32 deep"),
        },
        Position::Axes { x, y, z, .. } => match (coordinate(x), coordinate(y)) {
            (Some(x), Some(y)) => {
                point.clear();
                point
                    .positions
                    .push([x, y, z.and_then(coordinate).unwrap_or(0.0)]);
                point.end_ring();
                batch.points(point)?;
            }
            _ => batch.flaw("a coordinate is not a number"),
        },
    }
    Ok(())
}

/// The rows below the header, without empty ones and repeats of the header.
struct Rows<'a> {
    reader: csv::Reader<Box<dyn Stream>>,
    header: &'a Header,
    name: &'a str,
    data: &'a Data,
    above: usize,
}

impl<'a> Rows<'a> {
    fn new(data: &'a Data, header: &'a Header, name: &'a str) -> Result<Self, SourceError> {
        let reader = header::reader(header.delimiter).from_reader(data.stream()?);
        Ok(Self {
            reader,
            header,
            name,
            data,
            above: header.rows,
        })
    }

    fn refusal(&self, row: &StringRecord, message: impl ToString) -> SourceError {
        let line = row.position().unwrap_or(self.reader.position()).line();
        SourceError::new(message).within(format!("{}, line {line}", self.name))
    }

    /// Whether the row just read has swallowed those after it. Quotes that close come in pairs.
    fn has_open_quote(&self, row: &StringRecord) -> std::io::Result<bool> {
        let spans_lines = memchr::memchr2(b'\n', b'\r', row.as_slice().as_bytes()).is_some();
        let Some(start) = row.position().filter(|_| spans_lines).map(|at| at.byte()) else {
            return Ok(false);
        };
        let length = self.reader.position().byte() - start;
        let written = self.data.read(start, length as usize)?;
        Ok(memchr::memchr_iter(b'"', &written).count() % 2 == 1)
    }

    /// Reads a row, and gives the bytes that were passed for it.
    fn next(&mut self, row: &mut StringRecord) -> Result<Option<usize>, SourceError> {
        let start = self.reader.position().byte();
        loop {
            match self.reader.read_record(row) {
                Ok(true) => {}
                Ok(false) => return Ok(None),
                Err(error) => {
                    return Err(self
                        .refusal(row, error)
                        .help("save the table as UTF-8, or name its code page with --encoding"));
                }
            }
            if self.has_open_quote(row)? {
                return Err(self
                    .refusal(row, "a double quote opens in this row, and is not closed")
                    .help("close it, and double each one that is part of a value"));
            }
            let names = &self.header.names;
            if self.above > 0 {
                self.above -= 1;
            } else if row
                .iter()
                .skip(names.len())
                .any(|cell| !cell.trim().is_empty())
            {
                let message = format!(
                    "this row has {} cells, and the header {}",
                    row.len(),
                    names.len()
                );
                return Err(self.refusal(row, message).help("put double quotes around any value that holds the delimiter, such as a decimal comma or WKT"));
            } else if row.iter().any(|cell| !cell.trim().is_empty())
                && !row.iter().map(str::trim).eq(names)
            {
                return Ok(Some((self.reader.position().byte() - start) as usize));
            }
        }
    }
}
