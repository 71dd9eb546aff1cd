//! A folder of raster files as one raster, on the grid of the finest of them. Where they overlap,
//! the one whose path sorts last is on top.

use std::{collections::HashMap, path::PathBuf, sync::Arc};

use glam::{DAffine2, DVec2};
use tegel_geo::Region;
use tegel_raster::{Description, Grid, TILE_SIDE, Target, Texels, TileKey, Tiles, Warp};
use tegel_tiler::Stage;

use super::{
    Gaps, Levels, Ranges, RasterFile, Setting, Shelf, file::Opened, pyramid::Pyramid, shelf::place,
};
use crate::{SourceError, SourceErrorKind, data::Data};

/// The mosaic's texels for each of its files' own, on average.
const MOST_ENLARGEMENT: f64 = 64.0;

struct Member {
    pyramid: Pyramid,
    /// From the mosaic's texels to its own, where both are in one CRS.
    to_own: Option<DAffine2>,
    /// Its own texels in one of the mosaic's.
    fineness: f64,
    footprint: [[u64; 2]; 2],
}

struct Mosaic {
    description: Description,
    members: Vec<Member>,
    /// The members that touch each square of `square` texels, in order.
    squares: HashMap<[u64; 2], Vec<usize>>,
    square: u64,
    /// For each level, whether all members have one that suits it.
    levels: Vec<bool>,
    shelf: Shelf,
}

/// Whether the texels of both can stand side by side.
fn are_alike(a: &Description, b: &Description) -> bool {
    let factors = |of: &Description| -> Vec<_> {
        of.bands
            .iter()
            .map(|band| (band.scale, band.offset))
            .collect()
    };
    (a.sample_type, &a.meaning, factors(a)) == (b.sample_type, &b.meaning, factors(b))
}

/// Opens the files, and keeps those of the most common kind. The others are named in warnings.
fn members(paths: &[PathBuf], setting: &Setting, gaps: &Gaps) -> Result<Vec<Opened>, SourceError> {
    let (mut kinds, mut failures): (Vec<Vec<(String, Opened)>>, _) = (Vec::new(), Vec::new());
    setting.progress.begin(Stage::Opening, paths.len() as u64);
    for path in paths {
        setting.progress.advance(1)?;
        let (name, ranges) = (
            path.display().to_string(),
            Ranges::Whole(Data::File(path.clone())),
        );
        let opened = setting
            .fetcher
            .open_path(path)
            .map_err(SourceError::from)
            .and_then(|scope| {
                let mut file = RasterFile::new(scope, ranges, name.clone(), setting, gaps.clone());
                file.is_member = true;
                file.open()
            });
        match opened {
            Ok(one) => {
                let own = &one.pyramid.description;
                match kinds
                    .iter_mut()
                    .find(|kind| are_alike(&kind[0].1.pyramid.description, own))
                {
                    Some(kind) => kind.push((name, one)),
                    None => kinds.push(vec![(name, one)]),
                }
            }
            Err(error) => failures.push(error.within(name)),
        }
    }
    kinds.sort_by_key(|kind| std::cmp::Reverse(kind.len()));
    let mut kinds = kinds.into_iter();
    let Some(kept) = kinds.next() else {
        let mut error = failures.remove(0);
        if error.kind == SourceErrorKind::NeedsExtent && paths.len() > 1 {
            error.kind = SourceErrorKind::Other;
            error = error.help("put a world file beside each file of a mosaic");
        }
        return Err(error);
    };
    for SourceError { place, message, .. } in failures {
        gaps.warn(format!(
            "{} is left out of the mosaic: {message}",
            place.unwrap_or_default()
        ));
    }
    for (name, _) in kinds.flatten() {
        gaps.warn(format!(
            "{name} is left out of the mosaic: its bands are unlike those of the others"
        ));
    }
    Ok(kept.into_iter().map(|(_, opened)| opened).collect())
}

/// The least and greatest texel of `onto` that `own` covers.
fn reach(own: &Grid, onto: &Grid, is_same_crs: bool) -> [DVec2; 2] {
    let steps = if is_same_crs { 1 } else { 8 };
    let shares = (0..=steps).map(|step| f64::from(step) / f64::from(steps));
    let rim = shares.flat_map(|along| [[along, 0.0], [along, 1.0], [0.0, along], [1.0, along]]);
    let texels = rim
        .map(|share| DVec2::from(share) * own.extent())
        .filter_map(|texel| match is_same_crs {
            true => Some((onto.transform.inverse() * own.transform).transform_point2(texel)),
            false => onto.locate(own.place(texel)?),
        });
    let [least, most] = texels.fold([DVec2::MAX, DVec2::MIN], |[a, b], at| {
        [a.min(at), b.max(at)]
    });
    let slack = if is_same_crs { -1e-3 } else { 2.0 };
    [(least - slack).floor(), (most + slack).ceil()]
}

/// Refuses files of which the coarse ones would grow enormously on the grid of the finest.
fn check_enlargement(all: &[Opened], reaches: &[[DVec2; 2]]) -> Result<(), SourceError> {
    let texels = |one: &Opened| one.pyramid.description.grid.extent().element_product();
    let enlarged = reaches
        .iter()
        .map(|[least, most]| (most - least).element_product());
    if enlarged.sum::<f64>() <= all.iter().map(texels).sum::<f64>() * MOST_ENLARGEMENT + 1e8 {
        return Ok(());
    }
    Err(
        SourceError::new("these rasters differ too much in resolution for one mosaic")
            .help("open them as separate layers"),
    )
}

pub(super) fn open(
    paths: &[PathBuf],
    setting: &Setting,
    gaps: &Gaps,
) -> Result<Opened, SourceError> {
    let all = members(paths, setting, gaps)?;
    let sizes: Vec<f64> = all
        .iter()
        .map(|one| one.pyramid.description.resolution())
        .collect();
    let finest = sizes.iter().copied().fold(f64::MAX, f64::min);
    let chosen = sizes
        .iter()
        .position(|&size| size <= finest * 1.01)
        .unwrap_or(0);
    let (lead, crs) = (
        all[chosen].pyramid.description.clone(),
        all[chosen].crs.clone(),
    );
    let reach_of = |one: &Opened| reach(&one.pyramid.description.grid, &lead.grid, one.crs == crs);
    let reaches: Vec<_> = all.iter().map(reach_of).collect();
    let [least, most] = reaches.iter().fold([DVec2::MAX, DVec2::MIN], |[a, b], at| {
        [a.min(at[0]), b.max(at[1])]
    });
    if (most - least).max_element() > f64::from(1u32 << 31)
        || reaches.iter().any(|[low, high]| low.x > high.x)
    {
        return Err(
            SourceError::new("these rasters lie too far apart for one mosaic")
                .help("open them as separate layers"),
        );
    }
    check_enlargement(&all, &reaches)?;
    let grid = Grid {
        crs: lead.grid.crs.clone(),
        transform: lead.grid.transform * DAffine2::from_translation(least),
        size: (most - least).to_array().map(|side| (side as u64).max(1)),
    };
    let regions = all
        .iter()
        .map(|one| Region::from_degrees(one.pyramid.description.bounds, 0.0, 0.0));
    let bounds = regions
        .reduce(|a, b| a.union(&b))
        .map_or(lead.bounds, |region| region.to_degrees());
    let copyright = all.iter().find_map(|one| one.copyright.clone());
    let mut identity = blake3::Hasher::new();
    let member = |((one, reach), size): ((Opened, [DVec2; 2]), &f64)| {
        let own = &one.pyramid.description.grid;
        identity
            .update(&one.pyramid.identity)
            .update(format!("{} {:?}", one.crs, own.transform).as_bytes());
        let to_own = (one.crs == crs).then(|| own.transform.inverse() * grid.transform);
        Member {
            fineness: to_own.map_or(sizes[chosen] / size, |to_own| {
                to_own.matrix2.determinant().abs().sqrt()
            }),
            footprint: reach.map(|corner| (corner - least).to_array().map(|at| at as u64)),
            pyramid: one.pyramid,
            to_own,
        }
    };
    let members = all
        .into_iter()
        .zip(reaches)
        .zip(&sizes)
        .map(member)
        .collect();
    let mosaic = Mosaic::new(
        Description {
            grid,
            bounds,
            ..lead
        },
        members,
        setting,
    );
    Ok(Opened {
        pyramid: Pyramid::new(
            Box::new(mosaic),
            identity.finalize().into(),
            false,
            gaps.clone(),
            setting,
        ),
        kind: "mosaic",
        crs,
        copyright,
    })
}

impl Mosaic {
    fn new(description: Description, members: Vec<Member>, setting: &Setting) -> Self {
        let sides = members.iter().flat_map(
            |Member {
                 footprint: [first, end],
                 ..
             }| [end[0] - first[0], end[1] - first[1]],
        );
        let square = sides.fold(TILE_SIDE as u64, u64::max).next_power_of_two();
        let mut squares: HashMap<_, Vec<_>> = HashMap::new();
        for (
            index,
            Member {
                footprint: [first, end],
                ..
            },
        ) in members.iter().enumerate()
        {
            let span = |axis: usize| first[axis] / square..end[axis].div_ceil(square);
            for at in span(1).flat_map(|y| span(0).map(move |x| [x, y])) {
                squares.entry(at).or_default().push(index);
            }
        }
        let grid = &description.grid;
        let suits = |member: &Member, level: u32| {
            let halvings = ((grid.step(level) as f64 * member.fineness * 1.02) as u64)
                .max(1)
                .ilog2();
            let own = member
                .pyramid
                .description
                .grid
                .finest_level()
                .checked_sub(halvings);
            own.is_some_and(|own| member.pyramid.levels.has(own))
        };
        let finest = grid.finest_level();
        let levels = (0..=finest)
            .map(|level| level == finest || members.iter().all(|member| suits(member, level)));
        Self {
            levels: levels.collect(),
            description,
            members,
            squares,
            square,
            shelf: Shelf::new(setting.budget()),
        }
    }

    fn compose(&self, key: TileKey) -> Result<Option<Arc<Texels>>, SourceError> {
        let (grid, size) = (&self.description.grid, [TILE_SIDE as u32; 2]);
        let side = grid.step(key.level) * TILE_SIDE as u64;
        let first = [key.x, key.y].map(|tile| u64::from(tile) * side);
        let near = match side <= self.square {
            true => self
                .squares
                .get(&first.map(|at| at / self.square))
                .cloned()
                .unwrap_or_default(),
            false => (0..self.members.len()).collect(),
        };
        let (step, corner) = (
            DVec2::splat(grid.step(key.level) as f64),
            first.map(|at| at as f64),
        );
        let to_texels = DAffine2::from_scale_angle_translation(step, 0.0, corner.into());
        let mut tile = None;
        for Member {
            pyramid,
            to_own,
            footprint: [least, end],
            ..
        } in near.into_iter().map(|at| &self.members[at])
        {
            if (0..2).any(|axis| least[axis] >= first[axis] + side || end[axis] <= first[axis]) {
                continue;
            }
            let own = &pyramid.description;
            let warp = match to_own {
                Some(to_own) => Warp::affine(own, size, *to_own * to_texels),
                None => Warp::new(
                    own,
                    &Target::new(size, |pixel| grid.place(to_texels.transform_point2(pixel))),
                ),
            };
            let read = |key| pyramid.read(key).map(|found| (key, found));
            let found: Vec<_> = warp
                .tiles(&own.grid, 0)
                .into_iter()
                .map(read)
                .collect::<Result<_, _>>()?;
            warp.stamp(&Tiles::new(own, found), &mut tile);
        }
        Ok(tile.map(Arc::new))
    }
}

impl Levels for Mosaic {
    fn description(&self) -> &Description {
        &self.description
    }

    fn has(&self, level: u32) -> bool {
        self.levels.get(level as usize) == Some(&true)
    }

    fn read(&self, key: TileKey) -> Result<Option<Arc<Texels>>, SourceError> {
        self.shelf.get_or_make(place(key), || self.compose(key))
    }

    fn footprints(&self) -> Vec<[[u64; 2]; 2]> {
        self.members.iter().map(|member| member.footprint).collect()
    }
}
