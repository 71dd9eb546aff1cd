//! Packs the windows of like primitives onto pages, each of which becomes one primitive.

use tegel_content::{Content, FeatureIds, Image, Material, Primitive, TextureRef, Wrap};

use super::{
    MAX_SIDE,
    charts::{Charts, area},
    store::{TextureReader, Window},
};
use crate::TilerError;

/// A primitive on its way into an atlas.
pub(super) struct Guest<'a> {
    pub primitive: Primitive,
    pub material: &'a Material,
    pub charts: Charts,
    pub level: u32,
    pub windows: Vec<Window>,
}

impl Guest<'_> {
    /// Its material as it is on any page.
    fn shared_material(&self) -> Material {
        let mut material = self.material.clone();
        for texture in material.textures_mut() {
            (
                texture.image,
                texture.sampler.wrap_u,
                texture.sampler.wrap_v,
            ) = (0, Wrap::Clamp, Wrap::Clamp);
        }
        material
    }

    /// Whether the two can be one primitive.
    pub fn is_like(&self, other: &Self) -> bool {
        let layout = |p: &Primitive| {
            [
                p.normals.is_empty(),
                p.colors.is_empty(),
                p.feature_ids == FeatureIds::None,
            ]
        };
        layout(&self.primitive) == layout(&other.primitive)
            && self.primitive.instances == other.primitive.instances
            && self.shared_material() == other.shared_material()
    }

    /// One window of one of its textures, which may be of another size than the one measured.
    fn read(
        &self,
        texture: TextureRef,
        window: Window,
        reader: &mut TextureReader,
    ) -> Result<Image, TilerError> {
        let measured = reader.store.size(self.charts.image, self.level);
        let level = reader
            .store
            .level_within(texture.image, measured[0].max(measured[1]));
        let own = reader.store.size(texture.image, level);
        if own == measured {
            return reader.window(texture, level, window);
        }
        let scaled =
            |at: f64, axis: usize| (at * f64::from(own[axis]) / f64::from(measured[axis])).round();
        let theirs = Window {
            corner: [0, 1].map(|axis| scaled(window.corner[axis] as f64, axis) as i64),
            size: [0, 1]
                .map(|axis| (scaled(window.size[axis].into(), axis) as u32).clamp(1, 2 * MAX_SIDE)),
        };
        Ok(reader
            .window(texture, level, theirs)?
            .stretched(window.size[0], window.size[1]))
    }
}

/// Where a window went.
#[derive(Clone, Copy, Default)]
struct Spot {
    page: usize,
    corner: [u32; 2],
}

/// Lays rectangles on shelves, tallest first. The answer is their spots and each page's size.
fn shelve(sizes: &[[u32; 2]]) -> (Vec<Spot>, Vec<[u32; 2]>) {
    let square = (sizes.iter().copied().map(area).sum::<f64>() * 1.1).sqrt() as u32;
    let widest = sizes.iter().map(|size| size[0]).max().unwrap_or(0);
    let width = square.min(MAX_SIDE).max(widest);
    let mut order: Vec<usize> = (0..sizes.len()).collect();
    order.sort_by_key(|&number| std::cmp::Reverse(sizes[number][1]));

    let (mut spots, mut pages) = (vec![Spot::default(); sizes.len()], vec![[0; 2]]);
    let mut next = Spot::default();
    for number in order {
        let [across, down] = sizes[number];
        if next.corner[0] + across > width {
            next.corner = [0, pages[next.page][1]];
        }
        if next.corner[1] + down > MAX_SIDE {
            next = Spot {
                page: pages.len(),
                corner: [0; 2],
            };
            pages.push([0; 2]);
        }
        spots[number] = next;
        next.corner[0] += across;
        let page = &mut pages[next.page];
        *page = [
            page[0].max(next.corner[0]),
            page[1].max(next.corner[1] + down),
        ];
    }
    let whole_blocks = |page: [u32; 2]| page.map(|side| side.next_multiple_of(4));
    (spots, pages.into_iter().map(whole_blocks).collect())
}

/// Adds `guests`, which are all alike, to `content`.
pub(super) fn pack(
    guests: &[Guest],
    content: &mut Content,
    reader: &mut TextureReader,
) -> Result<(), TilerError> {
    let windows = || {
        guests
            .iter()
            .flat_map(|guest| guest.windows.iter().map(move |&window| (guest, window)))
    };
    let (spots, pages) = shelve(&windows().map(|(_, window)| window.size).collect::<Vec<_>>());
    let first_page = content.primitives.len();
    for (page, &[width, height]) in pages.iter().enumerate() {
        let mut material = guests[0].shared_material();
        for (slot, texture) in material.textures_mut().enumerate() {
            let mut image = Image {
                width,
                height,
                rgba: Vec::new(),
            };
            let on_page = windows().zip(&spots).filter(|(_, spot)| spot.page == page);
            for ((guest, window), spot) in on_page {
                if let Some(source) = guest.material.textures().into_iter().flatten().nth(slot) {
                    paste(
                        &guest.read(source, window, reader)?,
                        spot.corner,
                        &mut image,
                    );
                }
            }
            texture.image = content.images.len();
            content.images.push(image);
        }
        content.primitives.push(Primitive {
            material: content.materials.len(),
            instances: guests[0].primitive.instances.clone(),
            ..Primitive::default()
        });
        content.materials.push(material);
    }

    let mut spots = &spots[..];
    for guest in guests {
        let (source, size) = (
            &guest.primitive,
            reader.store.size(guest.charts.image, guest.level),
        );
        let mut moved = Vec::with_capacity(source.positions.len());
        for (vertex, &chart) in guest.charts.of_vertex.iter().enumerate() {
            let number = (chart as usize).min(guest.windows.len() - 1);
            let (window, spot) = (guest.windows[number], spots[number]);
            let target = &mut content.primitives[first_page + spot.page];
            moved.push((first_page + spot.page, target.positions.len() as u32));
            target.uvs.push([0, 1].map(|axis| {
                let inside = f64::from(source.uvs[vertex][axis]) * f64::from(size[axis])
                    - window.corner[axis] as f64;
                ((inside + f64::from(spot.corner[axis])) / f64::from(pages[spot.page][axis])) as f32
            }));
            copy_vertex(source, vertex, target);
        }
        for &index in &source.indices {
            let (page, index) = moved[index as usize];
            content.primitives[page].indices.push(index);
        }
        spots = &spots[guest.windows.len()..];
    }
    Ok(())
}

fn copy_vertex(source: &Primitive, vertex: usize, target: &mut Primitive) {
    target.positions.push(source.positions[vertex]);
    target.normals.extend(source.normals.get(vertex));
    target.colors.extend(source.colors.get(vertex));
    match (&source.feature_ids, &mut target.feature_ids) {
        (FeatureIds::PerVertex(from), FeatureIds::PerVertex(to)) => to.push(from[vertex]),
        (FeatureIds::PerVertex(from), to) => *to = FeatureIds::PerVertex(vec![from[vertex]]),
        _ => {}
    }
}

/// The page's first piece also gives the colour of its gaps, which coarse mipmaps blend in.
fn paste(piece: &Image, [left, top]: [u32; 2], page: &mut Image) {
    if page.rgba.is_empty() {
        let middle = piece.texel(piece.width / 2, piece.height / 2);
        page.rgba = middle.repeat(page.width as usize * page.height as usize);
    }
    for (y, row) in (top as usize..).zip(piece.rgba.chunks(piece.width as usize * 4)) {
        let start = (y * page.width as usize + left as usize) * 4;
        page.rgba[start..start + row.len()].copy_from_slice(row);
    }
}
