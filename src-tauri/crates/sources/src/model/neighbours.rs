//! Finds the files that a model refers to, also by paths that were written on another computer.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use tegel_tiler::ModelOrigin;

use crate::{SourceError, data::Data, imported::Job};

/// What a file's name may hold and a URL's path may not.
const RESERVED: &AsciiSet = &CONTROLS.add(b'#').add(b'%').add(b'?');
/// Marks a name that is looked for in the model's own folder only.
const EXACT: &str = "=";
/// How many of the missing files a warning names.
const LISTED: usize = 20;

pub(crate) struct Neighbours<'a> {
    job: &'a Job<'a>,
    asked: BTreeSet<String>,
    /// Files that were missing or unreadable, each with the reason.
    lost: BTreeSet<String>,
}

impl<'a> Neighbours<'a> {
    pub fn new(job: &'a Job<'a>) -> Self {
        Self {
            job,
            asked: BTreeSet::new(),
            lost: BTreeSet::new(),
        }
    }

    /// The file at `reference`, which is a path from the model's folder, or the nearest thing to it.
    pub fn read(&mut self, reference: &str) -> Result<Vec<u8>, String> {
        self.take(reference.replace('\\', "/"))
    }

    /// The file of this name in the model's folder; on disk, in any letter case.
    pub fn read_beside(&mut self, name: &str) -> Option<Vec<u8>> {
        self.take(format!("{EXACT}{name}")).ok()
    }

    /// The file that [`Self::read`] would read.
    pub fn open(&mut self, reference: &str) -> Result<Data, String> {
        self.ask(reference.replace('\\', "/"))
    }

    fn ask(&mut self, reference: String) -> Result<Data, String> {
        let found = self.find(&reference);
        self.asked.insert(reference);
        found
    }

    fn take(&mut self, reference: String) -> Result<Vec<u8>, String> {
        let data = self.ask(reference)?;
        data.read(0, usize::MAX).map_err(|error| error.to_string())
    }

    /// Notes that the model does without a file.
    pub fn lose(&mut self, reference: &str, reason: &str) {
        self.lost.insert(format!("{reference} ({reason})"));
    }

    pub fn find(&self, reference: &str) -> Result<Data, String> {
        let scope = self.job.scope;
        if let Some(model) = scope.path() {
            let folder = model.parent().unwrap_or(Path::new("."));
            let found = match reference.strip_prefix(EXACT) {
                Some(name) => entry(folder, name).filter(|path| path.is_file()),
                None => search(folder, reference),
            };
            return found.map(Data::File).ok_or_else(|| "not found".into());
        }
        let reference = reference.strip_prefix(EXACT).unwrap_or(reference);
        let fetch = |uri: &str| scope.fetch_blocking(&scope.resolve(uri)?);
        let fetch_path = |path: &str| fetch(&utf8_percent_encode(path, RESERVED).to_string());
        let reply = match reference.rsplit_once('/') {
            _ if reference.contains("://") => fetch(reference),
            Some((_, name)) => fetch_path(reference).or_else(|_| fetch_path(name)),
            None => fetch_path(reference),
        };
        reply
            .map(|reply| Data::Memory(reply.bytes))
            .map_err(|error| SourceError::from(error).message)
    }

    /// Changes whenever one of `references` comes to mean other bytes, or none.
    pub fn fingerprint(&self, references: &[String]) -> Result<blake3::Hash, SourceError> {
        let mut hasher = blake3::Hasher::new();
        for data in references.iter().map(|reference| self.find(reference)) {
            hasher.update(&match data {
                Ok(data) => self.job.imports.content_hash(&data, self.job.progress)?,
                Err(_) => [0; 32],
            });
        }
        Ok(hasher.finalize())
    }

    pub fn report(self, origin: &mut ModelOrigin) {
        origin.references = self.asked.into_iter().collect();
        if !self.lost.is_empty() {
            let listed: Vec<_> = self.lost.iter().take(LISTED).map(String::as_str).collect();
            origin.warnings.push(format!(
                "the model is drawn without {} of its textures and material files: {}{}",
                self.lost.len(),
                listed.join(", "),
                if self.lost.len() > LISTED {
                    ", …"
                } else {
                    ""
                },
            ));
        }
    }
}

/// The path as it is; else ever shorter ends of it, in any letter case; else its name in a subfolder.
fn search(folder: &Path, reference: &str) -> Option<PathBuf> {
    let parts: Vec<&str> = reference
        .split('/')
        .filter(|part| !matches!(*part, "" | "."))
        .collect();
    let follow = |from: &Path, parts: &[&str]| {
        let end = parts
            .iter()
            .try_fold(from.to_path_buf(), |at, part| entry(&at, part));
        end.filter(|path| path.is_file())
    };
    // A share on the network is not visited at a file's say-so.
    let as_written =
        Some(folder.join(reference)).filter(|path| !reference.starts_with("//") && path.is_file());
    as_written
        .or_else(|| (0..parts.len()).find_map(|first| follow(folder, &parts[first..])))
        .or_else(|| {
            let name = [*parts.last()?];
            entries(folder)
                .iter()
                .filter(|path| path.is_dir())
                .find_map(|inner| follow(inner, &name))
        })
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path())
        .collect();
    paths.sort();
    paths
}

fn entry(folder: &Path, name: &str) -> Option<PathBuf> {
    let wanted = name.to_lowercase();
    let is_alike = |path: &PathBuf| {
        path.file_name()
            .is_some_and(|own| own.to_string_lossy().to_lowercase() == wanted)
    };
    Some(folder.join(name))
        .filter(|path| path.exists())
        .or_else(|| entries(folder).into_iter().find(is_alike))
}
