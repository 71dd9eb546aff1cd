//! What a user names as an input: a path, a URL, or a prefixed address such as `sample:town`.

use std::io::Read;
use std::path::Path;

use tegel_fetch::Url;

use crate::compose::Composition;
use crate::{LayerSettings, Problem, Result};

/// An input as it is read, and as it may be stored and shown.
#[derive(Clone, PartialEq)]
pub(crate) struct Input {
    whole: String,
    stored: String,
    /// A tileset that stands in for it, and whose URIs are relative to it.
    composition: Option<Composition>,
}

pub(crate) enum InputKind {
    Project,
    Trace,
    /// Anything that becomes a layer.
    Source,
}

/// The scheme or prefix of an address. One letter is a Windows drive.
fn prefix(text: &str) -> Option<&str> {
    let (prefix, _) = text.split_once(':')?;
    (prefix.len() > 1 && prefix.chars().all(|c| c.is_ascii_alphanumeric())).then_some(prefix)
}

/// Refuses a recipe that would put a secret into a project.
pub(crate) fn check_storable(recipe: &tegel_sources::Recipe) -> Result<()> {
    match recipe.drape.as_deref().map(Input::parse) {
        Some(Ok(drape)) if drape.has_secret() => Err(Problem::new(
            "the imagery's address holds a key, which a project never stores",
        )
        .at(drape.stored())
        .help("pass it to `tegel build --drape`, or export the imagery and drape that file")),
        _ => Ok(()),
    }
}

/// The files and folders that a layer reads, which no output may replace.
pub(crate) fn files_of<'a>(
    input: &'a Input,
    settings: &'a LayerSettings,
) -> impl Iterator<Item = &'a Path> {
    let recipe = &settings.recipe;
    let named = [
        &recipe.clamp,
        &recipe.geoid_grid,
        &recipe.shift_grid,
        &recipe.instance,
        &recipe.drape,
    ];
    let named = named.into_iter().flatten().chain(&recipe.more_files);
    input.path().into_iter().chain(named.map(Path::new))
}

impl Input {
    /// Makes a path absolute, and checks that it exists.
    pub fn parse(text: &str) -> Result<Self> {
        let path = Path::new(text);
        if prefix(text).is_none() || path.exists() {
            let absolute = std::fs::metadata(path).and_then(|_| std::path::absolute(path));
            return Ok(Self::restored(
                &absolute
                    .map_err(|error| Problem::unreadable(path, &error))?
                    .to_string_lossy(),
            ));
        }
        let whole = text.trim().to_owned();
        let start = ["http://", "https://"]
            .iter()
            .find_map(|scheme| whole.to_ascii_lowercase().find(scheme));
        let (head, address) = whole.split_at(start.unwrap_or(0));
        let cleaned = Url::parse(address)
            .ok()
            .map(|url| (tegel_fetch::without_secrets(&url), url));
        let stored = match cleaned {
            _ if start.is_some()
                && (head.ends_with("xyz:")
                    || head.ends_with("tms:")
                    || address.contains("{x}")) =>
            {
                format!("{head}{}", tegel_sources::template_without_secrets(address))
            }
            Some((clean, url)) if clean != url => format!("{head}{clean}"),
            _ => whole.clone(),
        };
        Ok(Self {
            whole,
            stored,
            composition: None,
        })
    }

    /// An input from a project.
    pub fn restored(stored: &str) -> Self {
        Self {
            whole: stored.to_owned(),
            stored: stored.to_owned(),
            composition: None,
        }
    }

    /// This input as the base of a composed tileset.
    pub fn composed(self, composition: Composition) -> Self {
        Self {
            composition: Some(composition),
            ..self
        }
    }

    pub fn composition(&self) -> Option<&Composition> {
        self.composition.as_ref()
    }

    /// With any key that it was typed with.
    pub fn whole(&self) -> &str {
        &self.whole
    }

    /// Without secrets.
    pub fn stored(&self) -> &str {
        &self.stored
    }

    pub fn has_secret(&self) -> bool {
        self.whole != self.stored
    }

    /// The file or folder, unless it is an address.
    pub fn path(&self) -> Option<&Path> {
        prefix(&self.stored)
            .is_none()
            .then(|| Path::new(&self.stored))
    }

    pub fn kind(&self) -> InputKind {
        let Some(path) = self.path().filter(|path| path.is_file()) else {
            return InputKind::Source;
        };
        let mut head = Vec::new();
        let is_read = std::fs::File::open(path)
            .and_then(|file| file.take(64).read_to_end(&mut head))
            .is_ok();
        match () {
            () if tegel_project::is_project(path) => InputKind::Project,
            () if is_read && String::from_utf8_lossy(&head).contains("\"tegel-trace\"") => {
                InputKind::Trace
            }
            () => InputKind::Source,
        }
    }

    /// A name for its layer: the file's, or the folder's where that is just `tileset.json`.
    pub fn name(&self) -> String {
        if let Some(sample) = self.stored.strip_prefix("sample:") {
            return format!("Sample {sample}");
        }
        let path = if self.path().is_some() {
            &self.stored
        } else {
            self.stored.split(['?', '#']).next().unwrap_or_default()
        };
        let mut parts = path
            .rsplit(['/', '\\'])
            .filter(|part| {
                self.path().is_some()
                    || !["{z}", "{x}", "y}", "{q"]
                        .iter()
                        .any(|slot| part.contains(slot))
            })
            .filter(|part| !part.is_empty() && !part.eq_ignore_ascii_case("tileset.json"));
        let last = parts.next().unwrap_or("Layer");
        let is_file = path.ends_with(last) && !self.path().is_some_and(Path::is_dir);
        last.rsplit_once('.')
            .map(|(stem, _)| stem)
            .filter(|stem| is_file && !stem.is_empty())
            .unwrap_or(last)
            .to_owned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_is_read_with_but_never_stored() {
        let input =
            Input::parse("https://tiles.example/city/tileset.json?v=2&key=hunter2").unwrap();
        assert_eq!(
            input.stored(),
            "https://tiles.example/city/tileset.json?v=2"
        );
        assert!(input.whole().ends_with("key=hunter2"));
        assert_eq!(input.name(), "city");
    }

    #[test]
    fn a_template_is_stored_with_its_braces_and_zooms_but_no_key() {
        let typed =
            "xyz:https://me:pw@{switch:a,b}.example/light/{z}/{x}/{y}.png?v=2&key=hunter2#zoom=3-9";
        let input = Input::parse(typed).unwrap();
        assert_eq!(
            input.stored(),
            "xyz:https://{switch:a,b}.example/light/{z}/{x}/{y}.png?v=2#zoom=3-9"
        );
        assert_eq!(input.name(), "light");
        assert!(!Input::parse(input.stored()).unwrap().has_secret());
    }

    #[test]
    fn layers_are_named_after_their_file_or_folder() {
        let names = [
            "/data/old town.geojson",
            "/data/v1.2/tileset.json",
            "sample:town",
        ]
        .map(|text| Input::restored(text).name());
        assert_eq!(names, ["old town", "v1.2", "Sample town"]);
    }
}
