//! The geoid and the datum shift that a user adds, which are finer than the built-in ones.

use tegel_geo::{
    Crs, ShiftGrid,
    geoid::{GeoidGrid, Grid},
};

use tegel_tiler::{Placement, Recipe};

use crate::{SourceError, data::Data, geotiff::GeoTiff, imported::Job};

/// A grid is held whole, so it may have this many nodes: a national one has a few million.
const MOST_NODES: u64 = 1 << 26;

/// The files of a recipe's grids.
pub(crate) struct GridFiles<'a> {
    geoid: Option<(&'a str, Data)>,
    shift: Option<(&'a str, Data)>,
    /// Stands for their content in an import's key.
    pub key: Vec<u8>,
}

/// The grids themselves.
pub(crate) struct Grids {
    geoid: Option<GeoidGrid>,
    shift: Option<ShiftGrid>,
}

/// `crs` as an import by `recipe` uses it: with its height reference, its geoid and its shift grid.
pub fn crs_in_use(crs: Crs, recipe: &Recipe) -> Result<Crs, SourceError> {
    Ok(GridFiles::named(recipe)?
        .read()?
        .apply(Placement::with_heights_of(crs, recipe)))
}

impl<'a> GridFiles<'a> {
    fn named(recipe: &'a Recipe) -> Result<Self, SourceError> {
        let open = |path: &'a str| Data::named(path).map(|data| (path, data));
        Ok(Self {
            geoid: recipe.geoid_grid.as_deref().map(open).transpose()?,
            shift: recipe.shift_grid.as_deref().map(open).transpose()?,
            key: Vec::new(),
        })
    }

    pub fn of(job: &Job<'a>) -> Result<Self, SourceError> {
        let mut files = Self::named(job.recipe)?;
        for file in [&files.geoid, &files.shift] {
            files.key.extend(match file {
                Some((_, data)) => job.imports.content_hash(data, job.progress)?,
                None => [0; 32],
            });
        }
        Ok(files)
    }

    pub fn read(&self) -> Result<Grids, SourceError> {
        fn read<T>(
            file: &Option<(&str, Data)>,
            parse: fn(&Data) -> Result<T, SourceError>,
            help: &str,
        ) -> Result<Option<T>, SourceError> {
            let parsed = file
                .as_ref()
                .map(|(name, data)| parse(data).map_err(|error| error.help(help).within(name)));
            parsed.transpose()
        }
        Ok(Grids {
            geoid: read(
                &self.geoid,
                geoid,
                "give a geoid as .gtx, or as one of PROJ's GeoTIFFs",
            )?,
            shift: read(
                &self.shift,
                shift,
                "give a datum shift as NTv2 (.gsb), or as one of PROJ's GeoTIFFs",
            )?,
        })
    }
}

impl Grids {
    /// `crs` with these grids.
    pub fn apply(&self, crs: Crs) -> Crs {
        let crs = self.geoid.iter().cloned().fold(crs, Crs::with_geoid);
        self.shift.iter().cloned().fold(crs, Crs::with_shift_grid)
    }
}

fn whole(data: &Data) -> Result<Vec<u8>, SourceError> {
    if data.length()? > 16 * MOST_NODES {
        return Err(SourceError::new("the grid is larger than 1 GiB"));
    }
    Ok(data.read(0, usize::MAX)?)
}

fn geoid(data: &Data) -> Result<GeoidGrid, SourceError> {
    if !GeoTiff::is_one(&data.read(0, 4)?) {
        return GeoidGrid::from_gtx(&whole(data)?).map_err(SourceError::new);
    }
    let mut image = GeoTiff::open(data)?;
    if image
        .item("TYPE", None)
        .is_some_and(|kind| !kind.starts_with("VERTICAL_OFFSET_GEOGRAPHIC"))
    {
        return Err(SourceError::new("this grid is not a geoid"));
    }
    nodes(&mut image, [(0, 1.0)]).map(GeoidGrid::new)
}

fn shift(data: &Data) -> Result<ShiftGrid, SourceError> {
    if !GeoTiff::is_one(&data.read(0, 4)?) {
        return ShiftGrid::from_ntv2(&whole(data)?).map_err(SourceError::new);
    }
    let mut image = GeoTiff::open(data)?;
    let in_seconds = image
        .item("UNITTYPE", Some(0))
        .is_none_or(|unit| unit == "arc-second");
    if image.item("TYPE", None) != Some("HORIZONTAL_OFFSET") || !in_seconds {
        return Err(SourceError::new(
            "this grid is not a horizontal shift in arc seconds",
        ));
    }
    let east = u16::from(image.item("DESCRIPTION", Some(0)) != Some("longitude_offset"));
    let westward = image.item("positive_value", Some(east)) == Some("west");
    let bands = [(east, if westward { -1.0 } else { 1.0 }), (1 - east, 1.0)];
    let mut grids = vec![nodes(&mut image, bands)?];
    while image.next_page()? {
        grids.push(nodes(&mut image, bands)?);
    }
    Ok(ShiftGrid::new(grids))
}

/// Some bands of a north-up image in degrees, each times its factor.
fn nodes<const N: usize>(
    image: &mut GeoTiff,
    bands: [(u16, f32); N],
) -> Result<Grid<N>, SourceError> {
    let [columns, rows] = image.size();
    if u64::from(columns) * u64::from(rows) > MOST_NODES {
        return Err(SourceError::new("the grid has over 67 million nodes"));
    }
    let place = image.to_world();
    let origin = place.transform_point2([0.5, f64::from(rows) - 0.5].into());
    if origin.x.abs() > 360.0 || origin.y.abs() > 91.0 {
        return Err(SourceError::new(
            "the grid is not in longitude and latitude",
        ));
    }
    let mut nodes = Vec::new();
    for row in (0..rows).rev() {
        for column in 0..columns {
            let mut node = [0.0; N];
            for (value, (band, factor)) in node.iter_mut().zip(bands) {
                *value = factor * image.value(band, [column, row])?;
            }
            nodes.push(node);
        }
    }
    let step = [place.matrix2.x_axis.x, -place.matrix2.y_axis.y];
    Grid::new(origin.into(), step, columns as usize, nodes).map_err(SourceError::new)
}
