//! Models: glTF, OBJ and FBX, each read into the tiler's [`ModelImporter`].

mod fbx;
mod gltf;
mod neighbours;
mod obj;
mod shading;
mod shelf;

use std::{path::Path, sync::Arc};

use encoding_rs::Encoding;
use glam::DMat4;
use serde_json::Map;
use tegel_tiler::{
    Baking, Model, ModelFrame, ModelImporter, ModelOrigin, Placement, Recipe, Tiling, Up,
};

pub(crate) use self::neighbours::Neighbours;
use crate::{
    Info, InputLayer, SourceError,
    grids::GridFiles,
    imported::{Imported, Job},
    imports::{self, Imports, Key},
    info::rounded,
    text::{self, Utf8},
};

/// Part of the import's key. Raise the number with any change to what the readers make of a file.
const READER: &str = "model 2";
/// Members that a glTF has at its top, and a tileset has not.
const GLTF_MEMBERS: [&str; 10] = [
    "accessors",
    "bufferViews",
    "buffers",
    "images",
    "materials",
    "meshes",
    "nodes",
    "samplers",
    "scene",
    "scenes",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ModelFormat {
    Gltf,
    Obj,
    Fbx,
}

impl ModelFormat {
    /// The format of a file that begins with `head`, if it is a model.
    pub fn detect(head: &[u8]) -> Option<Self> {
        let text = text::head_as_utf8(head);
        let text = text.trim_ascii_start();
        let is_gltf = || {
            let members = crate::geojson::first_members(text);
            members
                .iter()
                .any(|(name, _)| GLTF_MEMBERS.contains(&name.as_str()))
                && !members.iter().any(|(name, _)| name == "type")
        };
        let is_ascii_fbx = || {
            let mut lines = text.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
            let first = lines.find(|line| !line.is_empty() && !line.starts_with(b";"));
            first.is_some_and(|line| line.starts_with(b"FBXHeaderExtension"))
        };
        Self::of_binary(head)
            .or_else(|| (text.starts_with(b"{") && is_gltf()).then_some(Self::Gltf))
            .or_else(|| is_ascii_fbx().then_some(Self::Fbx))
            .or_else(|| obj::begins(text).then_some(Self::Obj))
    }

    fn of_binary(head: &[u8]) -> Option<Self> {
        let is_fbx = head.starts_with(b"Kaydara FBX Binary");
        (head.starts_with(b"glTF").then_some(Self::Gltf)).or(is_fbx.then_some(Self::Fbx))
    }

    fn name(self) -> &'static str {
        match self {
            Self::Gltf => "gltf",
            Self::Obj => "obj",
            Self::Fbx => "fbx",
        }
    }
}

/// What each format's reader works with.
struct Reader<'a> {
    job: &'a Job<'a>,
    importer: ModelImporter,
    neighbours: Neighbours<'a>,
    origin: ModelOrigin,
    /// The file's name without its extension.
    stem: &'a str,
    /// The code page that the user named for its text.
    encoding: Option<&'static Encoding>,
    /// How its coordinates come to the Earth, if it has a CRS.
    placement: Option<Placement>,
}

impl Reader<'_> {
    /// The frame of the coordinates that a reader hands over with this axis up.
    fn frame(&self, up: Up) -> ModelFrame {
        ModelFrame::new(
            up,
            self.job.recipe.unit.unwrap_or(1.0),
            self.placement.clone(),
        )
    }

    /// Takes the recipe's CRS, else that of a `.prj` file beside the model.
    fn find_crs(&mut self, grids: &GridFiles) -> Result<(), SourceError> {
        let recipe = self.job.recipe;
        let looks = recipe.crs.is_none() && self.job.scope.path().is_some();
        let stated = looks
            .then(|| self.neighbours.read_beside(&format!("{}.prj", self.stem)))
            .flatten();
        let stated = stated.as_deref().map(text::head_as_utf8);
        let stated = stated.as_deref().map(String::from_utf8_lossy);
        if recipe.crs.is_some() || stated.is_some() {
            let (placement, grids) = (
                Placement::new(stated.as_deref().map(str::trim), recipe)?,
                grids.read()?,
            );
            self.placement = Some(placement.refined(|crs| grids.apply(crs)));
        }
        Ok(())
    }

    fn named_object(&mut self, id: Option<String>, name: &str) -> u32 {
        self.importer
            .object(id, Map::from_iter([("name".into(), name.into())]))
    }
}

/// For one placement of a mesh: the matrix of its normals, and whether it turns faces inside out.
fn orientation(transform: &DMat4) -> (glam::DMat3, bool) {
    let [x, y, z] = [0, 1, 2].map(|axis| transform.col(axis).truncate());
    let mirrors = x.cross(y).dot(z) < 0.0;
    let cofactors = glam::DMat3::from_cols(y.cross(z), z.cross(x), x.cross(y));
    (if mirrors { -cofactors } else { cofactors }, mirrors)
}

pub(crate) fn import(
    job: &Job<'_>,
    format: ModelFormat,
) -> Result<(Key, Arc<dyn Imported>), SourceError> {
    let Recipe {
        up,
        unit,
        max_triangles,
        ..
    } = job.recipe;
    let stem = crate::factory::stem(job.name);
    let grids = GridFiles::of(job)?;
    let encoding = job
        .recipe
        .encoding
        .as_deref()
        .map(text::named)
        .transpose()?;
    let reader = format!(
        "{READER} {:?}",
        (
            Model::FORMAT,
            &stem,
            up,
            unit,
            max_triangles,
            &grids.key,
            &job.recipe.encoding
        )
    );
    let stamp = imports::stamp(job.data)?;
    let own = Imports::key(
        &reader,
        &job.imports.content_hash(job.data, job.progress)?,
        job.recipe,
    );
    let identity = |references: &[String]| -> Result<Key, SourceError> {
        let theirs = Neighbours::new(job).fingerprint(references)?;
        Ok(blake3::keyed_hash(own.as_bytes(), theirs.as_bytes()))
    };

    // Only an import knows which other files a model needs. Where those have changed since, their
    // present state leads to the key of the next import, until one is found or made that has it.
    let mut key = own;
    loop {
        let make = |folder: &Path| {
            let importer = ModelImporter::new(folder, job.memory)?;
            let is_text = ModelFormat::of_binary(&job.data.read(0, 32)?).is_none();
            let text = is_text.then(|| Utf8::new(job.data, encoding, importer.scratch()));
            let text = text.transpose()?;
            let mut reader = Reader {
                job: &Job {
                    data: text.as_ref().map_or(job.data, |text| &text.data),
                    ..*job
                },
                importer,
                encoding,
                neighbours: Neighbours::new(job),
                origin: ModelOrigin {
                    kind: format.name().into(),
                    ..ModelOrigin::default()
                },
                stem: &stem,
                placement: None,
            };
            reader.find_crs(&grids)?;
            let frame = match format {
                ModelFormat::Gltf => gltf::read(&mut reader)?,
                ModelFormat::Obj => obj::read(&mut reader)?,
                ModelFormat::Fbx => fbx::read(&mut reader)?,
            };
            if imports::stamp(job.data)? != stamp {
                return Err(SourceError::changed_meanwhile());
            }
            let Reader {
                importer,
                neighbours,
                mut origin,
                ..
            } = reader;
            neighbours.report(&mut origin);
            drop(text);
            origin.identity = identity(&origin.references)?.into();
            Ok(importer.finish(&frame, origin, job.recipe, job.progress)?)
        };
        let model = job.imports.get_with(key, job.progress, Model::open, make)?;
        let present = identity(&model.origin().references)?;
        if present == model.origin().identity {
            return Ok((present, model));
        }
        key = blake3::keyed_hash(key.as_bytes(), present.as_bytes());
    }
}

impl Imported for Model {
    fn info(&self, name: &str, recipe: &Recipe) -> Info {
        Info {
            kind: self.origin().kind.clone(),
            crs: self.crs().map(Into::into),
            bounds: self.bounds().map(rounded),
            features: Some(self.objects()),
            triangles: Some(self.triangles()),
            size: Some(self.size().map(|metres| (metres * 1e4).round() / 1e4)),
            layers: vec![InputLayer { name: name.into() }],
            fields: self.fields(),
            copyright: self.copyright(),
            skipped: self.skipped(),
            warnings: self.origin().warnings.clone(),
            proposed: Some(recipe.clone()),
            ..Info::default()
        }
    }

    fn plan(self: Arc<Self>, recipe: &Recipe, baking: &Baking) -> Result<Tiling, SourceError> {
        Ok(self.tiling(recipe, baking))
    }
}
