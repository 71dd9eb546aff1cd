//! Reads one GeoJSON feature, or bare geometry, into a batch.

use tegel_tiler::{Batch, Cell, Rings};

use crate::json::{Scan, Scanner, Stop};

/// Geometry collections may nest this deep.
const DEEPEST: u32 = 32;

/// An object's `type`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Type {
    Point,
    MultiPoint,
    LineString,
    MultiLineString,
    Polygon,
    MultiPolygon,
    /// A feature or a geometry collection: it has members, not coordinates.
    Holder,
    Unknown,
}

impl Type {
    fn named(name: Cell<'_>) -> Self {
        match name {
            Cell::Text("Feature" | "GeometryCollection") => Self::Holder,
            Cell::Text("Polygon") => Self::Polygon,
            Cell::Text("MultiPolygon") => Self::MultiPolygon,
            Cell::Text("Point") => Self::Point,
            Cell::Text("MultiPoint") => Self::MultiPoint,
            Cell::Text("LineString") => Self::LineString,
            Cell::Text("MultiLineString") => Self::MultiLineString,
            _ => Self::Unknown,
        }
    }
}

pub(super) struct FeatureReader<'p> {
    pub batch: Batch<'p>,
    rings: Rings,
}

impl<'p> FeatureReader<'p> {
    pub fn new(batch: Batch<'p>) -> Self {
        Self {
            batch,
            rings: Rings::default(),
        }
    }

    /// Gives the batch all of one feature, but does not end it.
    pub fn read(&mut self, scanner: &mut Scanner<'_>) -> Scan<()> {
        self.object(scanner, 0)
    }

    /// A feature (at depth 0) or a geometry. Members may come in any order.
    fn object(&mut self, scanner: &mut Scanner<'_>, depth: u32) -> Scan<()> {
        if scanner.peek()? != b'{' || depth > DEEPEST {
            return scanner.value(|value| {
                if value != Cell::Null {
                    self.batch.flaw(match depth > DEEPEST {
                        true => "its geometries are nested over 32 deep",
                        false => "it is not a GeoJSON geometry",
                    });
                }
            });
        }
        let (mut kind, mut early_coordinates) = (None, None);
        scanner.object(|scanner, name| match (name, kind) {
            ("type", _) => scanner.value(|name| kind = Some(Type::named(name))),
            ("coordinates", Some(kind)) => self.coordinates(scanner, kind),
            ("coordinates", None) => {
                early_coordinates = Some(scanner.clone());
                scanner.skip()
            }
            ("geometry", _) => self.object(scanner, depth + 1),
            ("geometries", _) if scanner.peek()? == b'[' => {
                scanner.array(|scanner| self.object(scanner, depth + 1))
            }
            ("properties", _) if depth == 0 && scanner.peek()? == b'{' => scanner
                .object(|scanner, name| scanner.value(|value| self.batch.property(name, value))),
            ("id", _) if depth == 0 => scanner.value(|id| {
                if id != Cell::Null {
                    self.batch.id(&id.to_text());
                }
            }),
            ("features", _) if depth == 0 && scanner.peek()? == b'[' => Err(Stop::Expected(
                scanner.at,
                "a feature, not another collection",
            )),
            _ => scanner.skip(),
        })?;
        early_coordinates.map_or(Ok(()), |mut scanner| {
            self.coordinates(&mut scanner, kind.unwrap_or(Type::Unknown))
        })
    }

    /// Valid JSON of the wrong shape spoils this feature only.
    fn coordinates(&mut self, scanner: &mut Scanner<'_>, kind: Type) -> Scan<()> {
        scanner.peek()?;
        let start = scanner.at;
        let outcome = match kind {
            Type::MultiLineString => scanner.array(|scanner| self.part(scanner, Type::LineString)),
            Type::MultiPolygon => scanner.array(|scanner| self.part(scanner, Type::Polygon)),
            Type::Holder | Type::Unknown => {
                self.batch.flaw("the geometry's type is unknown");
                return scanner.skip();
            }
            _ => self.part(scanner, kind),
        };
        if let Err(Stop::Expected(..)) = outcome {
            scanner.at = start;
            self.batch
                .flaw("the coordinates do not fit the geometry's type");
            return scanner.skip();
        }
        outcome
    }

    fn part(&mut self, scanner: &mut Scanner<'_>, kind: Type) -> Scan<()> {
        let (start, rings) = (scanner.at, &mut self.rings);
        rings.clear();
        let mut ring = |scanner: &mut Scanner<'_>| {
            if kind == Type::Point {
                rings.positions.push(position(scanner)?);
            } else {
                scanner.array(|scanner| {
                    position(scanner).map(|position| rings.positions.push(position))
                })?;
            }
            rings.end_ring();
            Ok(())
        };
        if kind == Type::Polygon {
            scanner.array(ring)?
        } else {
            ring(scanner)?
        }
        let placed = match kind {
            Type::Polygon => self.batch.polygon(rings),
            Type::LineString => self.batch.line(rings),
            _ => self.batch.points(rings),
        };
        placed.map_err(|misplaced| Stop::Misplaced(start, Box::new(misplaced)))
    }
}

#[inline]
fn position(scanner: &mut Scanner<'_>) -> Scan<[f64; 3]> {
    let number = |scanner: &mut Scanner<'_>| {
        scanner
            .number()?
            .as_f64()
            .ok_or(Stop::Expected(scanner.at, "a coordinate"))
    };
    scanner.expect(b'[', "`[`")?;
    let x = number(scanner)?;
    scanner.expect(b',', "`,`")?;
    let (y, mut z) = (number(scanner)?, None);
    // A missing height is often written as null, and anything after the height is a measure.
    while scanner.eat(b',')? {
        scanner.value(|value| z = z.or(Some(value.as_f64().unwrap_or(0.0))))?;
    }
    scanner.expect(b']', "`]`")?;
    Ok([x, y, z.unwrap_or(0.0)])
}
