//! Reads one geometry's boundaries into a batch, with its semantics, materials and textures.

use glam::{DAffine3, DVec3};
use tegel_tiler::{Batch, Rings, Surfaces};

use super::{
    document::{Appearance, Document},
    object::{Geometry, index},
    table::{Pages, Table},
};
use crate::{
    city::paint,
    features::Fault,
    json::{Scan, Scanner, Stop},
};

/// A surface's number in its shell, its shell's in its solid, and its solid's: outermost first.
type Path = [u32; 3];

/// A vertex is on three faces or so, and placing it is the dearest step: this many are remembered.
const REMEMBERED: usize = 1024;

/// What holds for a whole file.
pub(super) struct Model<'a> {
    pub header: &'a Document,
    pub templates: Vec<Option<Geometry<'a>>>,
    pub surfaces: Surfaces,
}

/// What a geometry's indices refer to.
struct Lists<'a> {
    vertices: &'a Table,
    /// From those to the CRS.
    transform: DAffine3,
    appearance: &'a Appearance,
}

/// One thread's working space.
#[derive(Default)]
pub(super) struct Drawer {
    rings: Rings,
    /// Placed vertices, each with its round and index. A new round forgets them all.
    placed: Vec<((u64, usize), [f64; 3])>,
    round: u64,
    vertex_pages: Pages,
    uv_pages: Pages,
    /// What stopped the scanner, if it was not the text.
    fault: Option<Fault>,
}

/// Calls `leaf` at each value that lies `depth` arrays down. A null stands for any number of nulls.
fn leaves<'a>(
    scanner: &mut Scanner<'a>,
    depth: usize,
    mut path: Path,
    leaf: &mut impl FnMut(&mut Scanner<'a>, Path) -> Scan<()>,
) -> Scan<()> {
    if scanner.peek()? == b'n' {
        return scanner.skip();
    }
    if depth == 0 {
        return leaf(scanner, path);
    }
    scanner.array(|scanner| {
        leaves(scanner, depth - 1, path, leaf)?;
        path[path.len() - depth] += 1;
        Ok(())
    })
}

/// The text of an object's member called `name`.
fn member<'a>(object: &'a [u8], name: &str) -> Option<&'a [u8]> {
    first_member(object, |own| own == name)
}

fn first_member(object: &[u8], fits: impl Fn(&str) -> bool) -> Option<&[u8]> {
    let mut scanner = Scanner::new(object, 0);
    let mut first = scanner.eat(b'{').ok().filter(|opened| *opened)?;
    loop {
        let name = scanner.member(std::mem::take(&mut first)).ok()??;
        let value = scanner.skim().ok()?;
        if fits(&name) {
            return Some(value);
        }
    }
}

/// The default theme, else the first.
fn theme<'a>(themes: &'a [u8], default: Option<&String>) -> &'a [u8] {
    default
        .and_then(|name| member(themes, name))
        .or_else(|| first_member(themes, |_| true))
        .unwrap_or_default()
}

/// What the `values` of an object say of each surface, in the order of their paths.
fn values<'a, T>(
    object: &'a [u8],
    depth: usize,
    mut read: impl FnMut(&mut Scanner<'a>) -> Scan<Option<T>>,
) -> Scan<Vec<(Path, T)>> {
    let mut found = Vec::new();
    if let Some(text) = member(object, "values") {
        leaves(
            &mut Scanner::new(text, 0),
            depth,
            Path::default(),
            &mut |scanner, path| {
                read(scanner).map(|value| found.extend(value.map(|value| (path, value))))
            },
        )?;
    }
    Ok(found)
}

fn at<T: Copy>(values: &[(Path, T)], path: Path) -> Option<T> {
    Some(values[values.binary_search_by_key(&path, |value| value.0).ok()?].1)
}

/// How each of a geometry's surfaces looks.
#[derive(Default)]
struct Looks<'a> {
    semantic: Vec<(Path, [u8; 4])>,
    materials: Vec<(Path, [u8; 4])>,
    material_of_all: Option<[u8; 4]>,
    textures: Vec<(Path, &'a [u8])>,
}

impl<'a> Looks<'a> {
    fn read(
        geometry: &Geometry<'a>,
        depth: usize,
        appearance: &Appearance,
        surfaces: Surfaces,
    ) -> Scan<Self> {
        let mut kinds = Vec::new();
        if let Some(text) = member(geometry.semantics, "surfaces") {
            Scanner::new(text, 0).array(|scanner| {
                let kind =
                    member(scanner.skim()?, "type").and_then(|kind| str::from_utf8(kind).ok());
                kinds.push(kind.and_then(paint::of_type));
                Ok(())
            })?;
        }
        let pick = |colours: &[Option<[u8; 4]>], scanner: &mut Scanner<'_>| {
            Ok(index(scanner)?.and_then(|number| *colours.get(number)?))
        };
        let material = theme(geometry.material, appearance.material_theme.as_ref());
        let whole = member(material, "value")
            .and_then(|text| str::from_utf8(text).ok()?.parse::<usize>().ok());
        let texture = if surfaces == Surfaces::Textures {
            geometry.texture
        } else {
            &[]
        };
        Ok(Self {
            semantic: values(geometry.semantics, depth, |scanner| pick(&kinds, scanner))?,
            materials: values(material, depth, |scanner| {
                pick(&appearance.materials, scanner)
            })?,
            material_of_all: whole.and_then(|number| *appearance.materials.get(number)?),
            textures: values(
                theme(texture, appearance.texture_theme.as_ref()),
                depth,
                |scanner| scanner.skim().map(Some),
            )?,
        })
    }
}

impl Drawer {
    /// Adds `geometry`, which is one of `document`'s. `colour` is that of its object's type.
    pub fn draw(
        &mut self,
        model: &Model<'_>,
        document: &Document,
        geometry: &Geometry<'_>,
        colour: Option<[u8; 4]>,
        batch: &mut Batch<'_>,
    ) -> Result<(), Fault> {
        let [scale, translation] = model
            .header
            .transform
            .unwrap_or([[1.0; 3], [0.0; 3]])
            .map(DVec3::from);
        let own = Lists {
            vertices: &document.vertices,
            transform: DAffine3::from_translation(translation) * DAffine3::from_scale(scale),
            appearance: &document.appearance,
        };
        self.round += 1;
        self.placed.resize(REMEMBERED, Default::default());
        let drawn = match geometry.template.map(|number| model.templates.get(number)) {
            None => self.boundaries(geometry, &own, model.surfaces, colour, batch),
            Some(Some(Some(template))) => {
                let mut scanner = Scanner::new(geometry.boundaries, 1);
                self.vertex(&mut scanner, &own).and_then(|anchor| {
                    let lists = Lists {
                        vertices: &model.header.template_vertices,
                        transform: DAffine3::from_translation(anchor.into())
                            * DAffine3::from_mat4(geometry.matrix),
                        appearance: &model.header.appearance,
                    };
                    self.boundaries(template, &lists, model.surfaces, colour, batch)
                })
            }
            Some(_) => Err(Stop::End),
        };
        if drawn.is_err() {
            batch.flaw(
                "a geometry is malformed, or refers to a vertex or template that is not there",
            );
        }
        self.fault.take().map_or(Ok(()), Err)
    }

    fn halt(&mut self, fault: impl Into<Fault>) -> Stop {
        self.fault = Some(fault.into());
        Stop::End
    }

    /// The vertex with this number, in the CRS.
    fn source(&mut self, number: usize, lists: &Lists<'_>) -> Scan<[f64; 3]> {
        let vertex = lists
            .vertices
            .get(number, &mut self.vertex_pages)
            .map_err(|error| self.halt(error))?;
        Ok(lists
            .transform
            .transform_point3(vertex.ok_or(Stop::End)?.into())
            .into())
    }

    fn vertex(&mut self, scanner: &mut Scanner<'_>, lists: &Lists<'_>) -> Scan<[f64; 3]> {
        self.source(index(scanner)?.ok_or(Stop::End)?, lists)
    }

    fn boundaries(
        &mut self,
        geometry: &Geometry<'_>,
        lists: &Lists<'_>,
        surfaces: Surfaces,
        colour: Option<[u8; 4]>,
        batch: &mut Batch<'_>,
    ) -> Scan<()> {
        let mut scanner = Scanner::new(geometry.boundaries, 0);
        let depth = match &*geometry.kind {
            "MultiSurface" | "CompositeSurface" => 1,
            "Solid" => 2,
            "MultiSolid" | "CompositeSolid" => 3,
            "MultiPoint" => return self.run(&mut scanner, lists, |points| batch.points(points)),
            "MultiLineString" => {
                return scanner.array(|scanner| self.run(scanner, lists, |line| batch.line(line)));
            }
            _ => return Err(Stop::End),
        };
        let looks = Looks::read(geometry, depth, lists.appearance, surfaces).unwrap_or_else(|_| {
            batch.doubt("its semantics or appearance do not fit its surfaces");
            Looks::default()
        });
        leaves(
            &mut scanner,
            depth,
            Path::default(),
            &mut |scanner, path| {
                self.rings.clear();
                scanner.array(|scanner| {
                    scanner.array(|scanner| self.corner(scanner, lists, batch))?;
                    self.rings.end_ring();
                    Ok(())
                })?;
                let image =
                    at(&looks.textures, path).map(|rings| self.texture(rings, lists.appearance));
                if matches!(image, Some(Err(_))) {
                    batch.doubt("a texture or its coordinates are not defined");
                }
                let material = at(&looks.materials, path).or(looks.material_of_all);
                let colour =
                    paint::choose(surfaces, material, at(&looks.semantic, path).or(colour));
                batch.placed_face(
                    &mut self.rings,
                    colour,
                    image.and_then(Result::ok).flatten(),
                );
                Ok(())
            },
        )
    }

    /// One list of vertices: points, or a line.
    fn run(
        &mut self,
        scanner: &mut Scanner<'_>,
        lists: &Lists<'_>,
        add: impl FnOnce(&mut Rings) -> Result<(), tegel_tiler::Misplaced>,
    ) -> Scan<()> {
        self.rings.clear();
        scanner.array(|scanner| {
            self.vertex(scanner, lists)
                .map(|vertex| self.rings.positions.push(vertex))
        })?;
        self.rings.end_ring();
        add(&mut self.rings).map_err(|misplaced| self.halt(misplaced))
    }

    #[inline]
    fn corner(
        &mut self,
        scanner: &mut Scanner<'_>,
        lists: &Lists<'_>,
        batch: &mut Batch<'_>,
    ) -> Scan<()> {
        let number = index(scanner)?.ok_or(Stop::End)?;
        let (slot, tag) = (number % REMEMBERED, (self.round, number));
        if self.placed[slot].0 != tag {
            let placed = batch.locate(self.source(number, lists)?);
            self.placed[slot] = (tag, placed.map_err(|misplaced| self.halt(misplaced))?);
        }
        self.rings.positions.push(self.placed[slot].1);
        Ok(())
    }

    /// Fills the rings' UVs from `[[texture, uv, uv, …], …]`, and gives the image.
    fn texture<'a>(&mut self, rings: &[u8], appearance: &'a Appearance) -> Scan<Option<&'a str>> {
        let mut image = None;
        Scanner::new(rings, 0).array(|scanner| {
            let mut first = true;
            scanner.array(|scanner| {
                match (std::mem::take(&mut first), index(scanner)?) {
                    (_, None) => {}
                    (true, Some(number)) => {
                        image = Some(
                            appearance
                                .images
                                .get(number)
                                .and_then(Option::as_deref)
                                .ok_or(Stop::End)?,
                        );
                    }
                    (false, Some(number)) => {
                        let uv = appearance
                            .uvs
                            .get(number, &mut self.uv_pages)
                            .map_err(|error| self.halt(error))?;
                        let [u, v, _] = uv.ok_or(Stop::End)?;
                        self.rings.uvs.push([u as f32, (1.0 - v) as f32]);
                    }
                }
                Ok(())
            })
        })?;
        Ok(image)
    }
}
