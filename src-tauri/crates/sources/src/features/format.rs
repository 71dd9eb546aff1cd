//! Tells the formats of features apart, and finds the file that an input stands for.

use std::{
    fs,
    path::{Path, PathBuf},
};

use crate::{SourceError, city, detect::is_other_folder, geojson, text, vector};

/// The extensions by which a folder's file of features is found.
const EXTENSIONS: [&str; 9] = [
    ".shp",
    ".gpkg",
    ".fgb",
    ".geojson",
    ".gml",
    ".city.json",
    ".city.jsonl",
    ".cityjson",
    ".csv",
];
const TABLES: [&str; 3] = ["csv", "tsv", "tab"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FeatureFormat {
    GeoJson,
    Shapefile,
    ZippedShapefiles,
    GeoPackage,
    FlatGeobuf,
    Table,
    CityJson,
    CityGml,
    /// What a service has sent.
    Fetched,
}

impl FeatureFormat {
    /// The format of a file that begins with `head`, unless that is GeoJSON, which other JSON
    /// must be ruled out for first. Only a table whose columns say nothing needs its `name`.
    pub fn detect(head: &[u8], name: &str) -> Option<Self> {
        const MAGIC: [(&[u8], FeatureFormat); 4] = [
            (b"\0\0\x27\x0a", FeatureFormat::Shapefile),
            (b"PK\x03\x04", FeatureFormat::ZippedShapefiles),
            (b"SQLite format 3", FeatureFormat::GeoPackage),
            (b"fgb\x03", FeatureFormat::FlatGeobuf),
        ];
        if let Some(&(_, format)) = MAGIC.iter().find(|(magic, _)| head.starts_with(magic)) {
            return Some(format);
        }
        let text = text::head_as_utf8(head);
        let is_city = |(name, value): &(String, Option<String>)| match &**name {
            "type" => matches!(value.as_deref(), Some("CityJSON" | "CityJSONFeature")),
            name => matches!(
                name,
                "CityObjects" | "vertices" | "appearance" | "geometry-templates"
            ),
        };
        match text.trim_ascii_start().first()? {
            b'{' => geojson::first_members(&text)
                .iter()
                .any(is_city)
                .then_some(Self::CityJson),
            b'<' => city::gml::is_one(&text).then_some(Self::CityGml),
            b'[' | 0x1e => None,
            _ => (has_extension(name, &TABLES) || vector::table::is_one(&text))
                .then_some(Self::Table),
        }
    }

    /// The extensions of the files beside it that are read with it.
    pub(super) fn sidecars(self) -> &'static [&'static str] {
        match self {
            Self::Shapefile => &vector::shapefile::SIDECARS,
            Self::Table => &["prj"],
            // Changes that another program has not yet moved into the file.
            Self::GeoPackage => &["gpkg-wal"],
            _ => &[],
        }
    }
}

fn has_extension(name: &str, known: &[&str]) -> bool {
    let extension = name
        .split('?')
        .next()
        .and_then(|path| path.rsplit_once('.'));
    extension.is_some_and(|(_, own)| known.iter().any(|known| own.eq_ignore_ascii_case(known)))
}

fn files(folder: &Path) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path())
        .filter(|path| path.is_file())
}

/// The file with the name of `path` and this extension, in any letter case.
pub(super) fn beside(path: &Path, extension: &str) -> Option<PathBuf> {
    let exact = std::path::absolute(path).ok()?.with_extension(extension);
    if exact.is_file() {
        return Some(exact);
    }
    let lower = |path: &Path| Some(path.file_name()?.to_string_lossy().to_lowercase());
    files(exact.parent()?)
        .filter(|other| lower(other) == lower(&exact))
        .min()
}

/// The file that is meant by a Shapefile's other files, or by a folder with one file of features.
pub(crate) fn meant_by(input: &str) -> Result<Option<String>, SourceError> {
    let path = Path::new(input);
    let mut found = Vec::new();
    if path.is_file() && has_extension(input, &vector::shapefile::SIDECARS) {
        found.extend(beside(path, "shp"));
    } else if is_other_folder(path) {
        let name = |path: &PathBuf| path.to_string_lossy().to_lowercase();
        // macOS leaves a `._name` beside each file on a foreign disk.
        let is_hidden = |path: &PathBuf| {
            path.file_name()
                .is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
        };
        let all: Vec<PathBuf> = files(path).filter(|path| !is_hidden(path)).collect();
        // Point clouds come by the folder, often with an index of their tiles.
        if !all
            .iter()
            .any(|path| has_extension(&name(path), &["las", "laz"]))
        {
            found.extend(
                all.into_iter()
                    .filter(|path| EXTENSIONS.iter().any(|end| name(path).ends_with(end))),
            );
        }
    }
    found.sort();
    match &found[..] {
        [] => Ok(None),
        [only] => Ok(Some(only.display().to_string())),
        [first, ..] => Err(SourceError::new(format!(
            "this folder holds {} files of features",
            found.len()
        ))
        .help(format!(
            "name each one to read, such as {}",
            first.display()
        ))
        .within(input)),
    }
}
