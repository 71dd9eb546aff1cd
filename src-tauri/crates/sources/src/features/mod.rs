//! Imports features of any format, with all that the recipe adds: grids, ground and a model.

mod assets;
mod format;
mod intake;

use std::sync::Arc;

use tegel_tiler::{Assets, Baking, Import, Importer, Origin, Placement, Recipe, Tiling};

pub(crate) use self::{
    format::{FeatureFormat, meant_by},
    intake::{Fault, Intake, is_wanted, misplacement},
};
use crate::{
    Info, SourceError, city,
    data::Data,
    geojson,
    geotiff::Dem,
    grids::GridFiles,
    imported::{Imported, Job},
    imports::{self, Imports, Key},
    vector,
};

/// Part of an import's key. Raise the number when the same files would be read differently.
const READER: &str = "features 2";

/// Imported features, and what they are drawn with.
struct Features {
    import: Arc<Import>,
    assets: Assets,
}

impl Imported for Features {
    fn info(&self, name: &str, recipe: &Recipe) -> Info {
        Info::of_import(&self.import, name, recipe)
    }

    fn plan(self: Arc<Self>, recipe: &Recipe, baking: &Baking) -> Result<Tiling, SourceError> {
        let known = &self.import.origin().layers;
        if let Some(name) = recipe
            .layers
            .iter()
            .find(|name| !known.is_empty() && !known.contains(name))
        {
            return Err(SourceError::new(format!("there is no layer {name:?}"))
                .help(format!("choose from: {}", known.join(", "))));
        }
        Ok(Tiling::with_assets(
            self.import.clone(),
            self.assets.clone(),
            recipe,
            baking,
        )?)
    }
}

pub(crate) fn import(
    job: &Job<'_>,
    format: FeatureFormat,
) -> Result<(Key, Arc<dyn Imported>), SourceError> {
    let recipe = job.recipe;
    let sidecars = format
        .sidecars()
        .iter()
        .map(|extension| sidecar(job, extension));
    let sidecars: Vec<Option<Data>> = sidecars.collect::<Result<_, _>>()?;
    let files = || sidecars.iter().map(Option::as_ref).chain([Some(job.data)]);
    let stamps = || {
        files()
            .flatten()
            .map(imports::stamp)
            .collect::<Result<Vec<_>, _>>()
    };
    let before = stamps()?;

    let grids = GridFiles::of(job)?;
    let dem = recipe
        .clamp
        .as_deref()
        .map(|input| Data::named(input).map(|data| (input, data)))
        .transpose()?;
    let settings = (
        READER,
        format,
        &recipe.layers,
        &recipe.columns,
        &recipe.encoding,
        recipe.lod,
        recipe.surfaces,
        recipe.local_frame,
        // Only a polygon that lies flat has its inside draped.
        dem.as_ref()
            .map(|_| (&recipe.height_field, recipe.default_height > 0.0)),
    );
    let mut content = grids.key.clone();
    for file in files() {
        content.extend(file.map_or(Ok([0; 32]), |data| {
            job.imports.content_hash(data, job.progress)
        })?);
    }
    if let Some((input, data)) = &dem {
        // Only windows of a DEM are read, so it is known by its stamp rather than read for a hash.
        content.extend(input.bytes().chain(imports::stamp(data)?.bytes()));
    }
    let key = Imports::key(&format!("{settings:?}"), &content, recipe);

    let import = job.imports.get(key, job.memory, job.progress, |importer| {
        let origin = read(job, format, &sidecars, &grids, dem.as_ref(), importer)?;
        // Otherwise the import would be filed under the hash of other content.
        if stamps()? != before {
            return Err(SourceError::changed_meanwhile());
        }
        Ok(origin)
    })?;
    let assets = Assets {
        textures: assets::textures(job, &import)?,
        model: assets::instance(job)?,
    };
    let identity = blake3::keyed_hash(key.as_bytes(), assets.key().as_flattened());
    Ok((identity, Arc::new(Features { import, assets })))
}

fn read(
    job: &Job<'_>,
    format: FeatureFormat,
    sidecars: &[Option<Data>],
    grids: &GridFiles<'_>,
    dem: Option<&(&str, Data)>,
    importer: &mut Importer,
) -> Result<Origin, SourceError> {
    let grids = grids.read()?;
    let open = |(input, data): &(&str, Data)| {
        let refine = |crs| grids.apply(Placement::with_heights_of(crs, job.recipe));
        Dem::open(data, job.memory / 8, refine)
            .map(Arc::new)
            .map_err(|error| error.within(input))
    };
    let ground = dem.map(open).transpose()?;
    let mut intake = Intake {
        job,
        importer,
        origin: Origin::default(),
        grids,
        ground: ground.clone().map(|dem| dem as _),
    };
    match format {
        FeatureFormat::GeoJson => geojson::read(&mut intake),
        FeatureFormat::Shapefile => vector::shapefile::read(&mut intake, sidecars),
        FeatureFormat::ZippedShapefiles => vector::shapefile::read_zipped(&mut intake),
        FeatureFormat::GeoPackage => vector::geopackage::read(&mut intake),
        FeatureFormat::FlatGeobuf => vector::flatgeobuf::read(&mut intake),
        FeatureFormat::Table => vector::table::read(&mut intake, sidecars.iter().flatten().next()),
        FeatureFormat::CityJson => city::json::read(&mut intake),
        FeatureFormat::CityGml => city::gml::read(&mut intake),
        FeatureFormat::Fetched => crate::service::spool::read(&mut intake),
    }?;
    if let Some((ground, (input, _))) = ground.zip(dem) {
        ground.check().map_err(|error| error.within(input))?;
    }
    Ok(intake.origin)
}

/// The file that differs from the input by its extension, if there is one.
fn sidecar(job: &Job<'_>, extension: &str) -> Result<Option<Data>, SourceError> {
    if let Some(path) = job.scope.path() {
        return Ok(format::beside(&path, extension).map(Data::File));
    }
    let name = job
        .scope
        .root()
        .path_segments()
        .and_then(|mut names| names.next_back()?.rsplit_once('.'));
    // A server has no database's log to give.
    let Some((stem, own)) = name.filter(|_| !extension.ends_with("-wal")) else {
        return Ok(None);
    };
    let extension = if own.contains(char::is_lowercase) {
        extension.into()
    } else {
        extension.to_uppercase()
    };
    match job
        .scope
        .fetch_blocking(&job.scope.resolve(&format!("./{stem}.{extension}"))?)
    {
        Ok(reply) => Ok(Some(Data::Memory(reply.bytes))),
        // Object stores answer 403 for a name that they do not have.
        Err(error) if error.is_not_found() || error.status() == Some(403) => Ok(None),
        Err(error) => Err(error.into()),
    }
}
