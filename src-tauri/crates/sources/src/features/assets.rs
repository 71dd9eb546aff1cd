//! The files that features are drawn with: a city's textures, and the model that stands at points.

use std::{fs, path::Path, sync::Arc};

use rayon::prelude::*;
use tegel_content::{DecodeOptions, Image, decode};
use tegel_tiler::{Import, InstanceModel, Stage, Textures};
use tempfile::TempDir;

use crate::{SourceError, data::Data, imported::Job, model::Neighbours, text};

/// Part of the textures' key. Raise the number when the same images would be stored differently.
const READER: &str = "city textures 1";

/// The images that `import` refers to, imported on their own: each may change without the other.
pub(super) fn textures(
    job: &Job<'_>,
    import: &Import,
) -> Result<Option<Arc<Textures>>, SourceError> {
    let uris: Vec<&String> = import.textures().keys().collect();
    if uris.is_empty() {
        return Ok(None);
    }
    let neighbours = Neighbours::new(job);
    let find = |uri: &str| {
        let decoded = percent_encoding::percent_decode_str(uri).decode_utf8_lossy();
        neighbours
            .find(&uri.replace('\\', "/"))
            .or_else(|_| neighbours.find(&decoded.replace('\\', "/")))
    };
    let hashes = uris.par_iter().map(|uri| match find(uri) {
        Ok(data) => job.imports.content_hash(&data, job.progress),
        Err(_) => Ok([0; 32]),
    });
    let hashes: Vec<[u8; 32]> = hashes.collect::<Result<_, _>>()?;
    let key = blake3::Hasher::new()
        .update(format!("{READER} {uris:?}").as_bytes())
        .update(hashes.as_flattened())
        .finalize();

    let open = |folder: &Path| Textures::open(folder, key.into()).ok();
    let textures = job.imports.get_with(key, job.progress, open, |folder| {
        let staging = TempDir::with_prefix_in("staging-", folder.parent().unwrap_or(folder))?;
        job.progress.begin(Stage::Reading, uris.len() as u64);
        let read = |uri: &&String| {
            let bytes = find(uri)?
                .read(0, usize::MAX)
                .map_err(|error| error.to_string())?;
            Image::decode(&bytes).map_err(|error| error.to_string())
        };
        let images = uris.chunks(rayon::current_num_threads()).flat_map(|uris| {
            let images: Vec<_> = uris.par_iter().map(read).collect();
            uris.iter().map(|uri| uri.as_str()).zip(images)
        });
        Textures::write(staging.path(), images, job.progress)?;
        // Another process may have finished first, or a damaged folder be in the way.
        if fs::rename(staging.path(), folder).is_err() && open(folder).is_none() {
            fs::remove_dir_all(folder).and_then(|()| fs::rename(staging.path(), folder))?;
        }
        Ok(Textures::open(folder, key.into())?)
    })?;
    Ok(Some(textures))
}

/// The recipe's model for points.
pub(super) fn instance(job: &Job<'_>) -> Result<Option<Arc<InstanceModel>>, SourceError> {
    let Some(input) = &job.recipe.instance else {
        return Ok(None);
    };
    let read = || {
        let data = Data::named(input)?;
        let (scope, mut hasher) = (
            job.scope.fetcher().open_path(Path::new(input))?,
            blake3::Hasher::new(),
        );
        let bytes = data.read(0, usize::MAX)?;
        let bytes = text::as_utf8(&bytes, None);
        let model = Job {
            scope: &scope,
            data: &data,
            name: input,
            ..*job
        };
        let mut neighbours = Neighbours::new(&model);
        hasher.update(&bytes);
        let mut resolve = |uri: &str| {
            let bytes =
                neighbours.read(&percent_encoding::percent_decode_str(uri).decode_utf8_lossy())?;
            hasher.update(&bytes);
            Ok(bytes)
        };
        let content = decode(&bytes, &DecodeOptions::default(), &mut resolve).map_err(|error| {
            SourceError::new(error).help("give the model for points as GLB or glTF")
        })?;
        Ok(Some(Arc::new(InstanceModel::new(
            content,
            hasher.finalize().into(),
        )?)))
    };
    read().map_err(|error: SourceError| error.within(input))
}
