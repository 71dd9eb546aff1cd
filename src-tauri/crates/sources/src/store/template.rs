//! Tiles that are files of their own, on a server or on disk, named by a template.

use std::{
    path::Path,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

use bytes::Bytes;
use serde_json::Value;
use tegel_fetch::{Scope, Url};
use tegel_raster::{TileKey, overlap};

use super::pattern::{expand, names, refusal, shown, spread, stated_zooms, with_braces};
use super::{Backing, DEEPEST_ZOOM, Facts, Store, folder, is_address, is_vector, tiles_over};
use crate::raster::{Setting, work};
use crate::{SourceError, detect::is_other_folder, text, workers};

/// The last zoom of a server that states none: of pictures, and of vector tiles.
const USUAL_ZOOMS: [u32; 2] = [19, 14];
/// Zooms in which a tile is sought, to learn its kind and size.
const PROBED_ZOOMS: usize = 4;
const GRID: &str = "{z}/{x}/{y}";
const VECTOR_ENDINGS: [&str; 2] = [".pbf", ".mvt"];

pub(super) struct Template {
    /// One for each subdomain, with the scope of its server.
    patterns: Vec<(String, Option<Scope>)>,
    /// Whether `{y}` counts from the south.
    is_flipped: bool,
    has_absences: AtomicBool,
}

impl Template {
    /// `within` is the scope of the document that names the pattern, if the user did not.
    fn new(
        pattern: &str,
        is_flipped: bool,
        within: Option<&Scope>,
        setting: &Setting,
    ) -> Result<Self, SourceError> {
        let has = |any: &[&str]| names(pattern).any(|name| any.contains(&name));
        if !(has(&["q", "quadkey"])
            || (has(&["z", "zoom"]) && has(&["x"]) && has(&["y", "-y", "reverseY"])))
        {
            return Err(refusal("a template needs {z}, {x} and {y}"));
        }
        let open = |pattern: String| {
            let first = expand(
                &pattern,
                TileKey {
                    level: 0,
                    x: 0,
                    y: 0,
                },
                false,
            );
            if let Some(name) = names(&first).next() {
                return Err(refusal(format!(
                    "the template's {{{name:.20}}} stands for nothing that is known"
                )));
            }
            let scope = match within {
                Some(scope) => Some(scope.clone()),
                None if is_address(&first) => {
                    Some(setting.fetcher.open(&first, setting.access.clone())?)
                }
                None => None,
            };
            Ok((pattern, scope))
        };
        let patterns = spread(pattern)
            .into_iter()
            .map(open)
            .collect::<Result<_, _>>()?;
        Ok(Self {
            patterns,
            is_flipped,
            has_absences: AtomicBool::new(false),
        })
    }

    /// The same tile always comes from the same subdomain, so that it is cached once.
    fn locate(&self, key: TileKey) -> (String, Option<&Scope>) {
        let (pattern, scope) = &self.patterns[(key.x + key.y) as usize % self.patterns.len()];
        (expand(pattern, key, self.is_flipped), scope.as_ref())
    }

    fn url(address: &str, scope: &Scope) -> Result<Url, SourceError> {
        let mut url = scope.resolve(address)?;
        // The scope has made a header of these.
        let _ = (url.set_username(""), url.set_password(None));
        Ok(url)
    }

    pub async fn tile(&self, key: TileKey) -> Result<Option<Bytes>, SourceError> {
        let (address, scope) = self.locate(key);
        let Some(scope) = scope else {
            return work(false, move || match std::fs::read(&address) {
                Ok(bytes) => Ok(Some(tegel_fetch::gunzip_if_packed(bytes.into(), || {
                    address
                })?)),
                Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(None),
                Err(error) => Err(SourceError::from(error).within(address)),
            })
            .await;
        };
        match scope.fetch(&Self::url(&address, scope)?).await {
            Ok(reply) => Ok(Some(reply.bytes)),
            Err(error) if error.is_not_found() => {
                self.has_absences
                    .fetch_or(error.status().is_some(), Relaxed);
                Ok(None)
            }
            Err(error) => Err(error.into()),
        }
    }

    pub fn forget(&self, key: TileKey) -> bool {
        let (address, scope) = self.locate(key);
        let remote = scope.and_then(|scope| Some((scope, Self::url(&address, scope).ok()?)));
        remote
            .filter(|(_, url)| url.scheme() != "file")
            .map(|(scope, url)| scope.forget(&url))
            .is_some()
    }

    pub fn has_absences(&self) -> bool {
        self.has_absences.load(Relaxed)
    }
}

/// The store of an `xyz:` or `tms:` input, an address with `{z}` in it, or a folder of tiles.
pub(super) async fn open(input: &str, setting: &Setting) -> Result<Option<Store>, SourceError> {
    let (kind, address) = match (input.strip_prefix("xyz:"), input.strip_prefix("tms:")) {
        (Some(address), _) => ("xyz", address),
        (_, Some(address)) => ("tms", address),
        _ if is_address(input) && with_braces(input).contains("{x}") => ("xyz", input),
        _ if is_other_folder(Path::new(input)) => {
            let kind = if folder::is_tms(Path::new(input)) {
                "tms"
            } else {
                "xyz"
            };
            return open_folder(input.into(), kind, None).await;
        }
        _ => return Ok(None),
    };
    let (address, zooms) = match address.rsplit_once('#') {
        Some((address, options)) if is_address(address) || options.starts_with("zoom") => {
            (address, Some(stated_zooms(options)?))
        }
        _ => (address, None),
    };
    let pattern = if is_address(address) {
        with_braces(address)
    } else {
        address.into()
    };
    let opened = async {
        let root = pattern
            .rsplit_once('.')
            .and_then(|(stem, _)| stem.strip_suffix(GRID))
            .unwrap_or(&pattern);
        if zooms.is_none() && Path::new(root).is_dir() {
            let named = pattern.contains('{').then(|| pattern.clone());
            let store = open_folder(root.into(), kind, named).await?;
            return store.ok_or_else(|| {
                refusal("this folder has no tiles in folders named by zoom and column")
            });
        }
        open_pattern(&pattern, kind, zooms, setting).await
    };
    opened
        .await
        .map(Some)
        .map_err(|error| error.within(shown(&pattern)))
}

async fn open_folder(
    root: String,
    kind: &'static str,
    pattern: Option<String>,
) -> Result<Option<Store>, SourceError> {
    let surveyed = workers::background(move || {
        let mut facts = Facts::new(kind, &root);
        Ok(folder::survey(Path::new(&root), kind == "tms", &mut facts).map(|found| (facts, found)))
    });
    let Some((facts, (ending, key))) = surveyed.await? else {
        return Ok(None);
    };
    let pattern = pattern.unwrap_or_else(|| format!("{}/{GRID}.{ending}", facts.place));
    let template = Template {
        patterns: vec![(pattern, None)],
        is_flipped: kind == "tms",
        has_absences: AtomicBool::new(false),
    };
    probe(facts, template, vec![key]).await.map(Some)
}

/// What is known of a store from its `place` alone.
pub(super) fn facts_of(kind: &'static str, place: &str) -> Facts {
    let plain = place
        .split(['/', '?'])
        .take_while(|part| !part.starts_with('{') || part.contains("}."));
    let name = plain
        .filter(|part| !part.is_empty() && !part.contains('='))
        .last();
    Facts {
        name: name.unwrap_or("tiles").into(),
        ..Facts::new(kind, place)
    }
}

/// Whether the path of an address ends in one of `endings`, in any letter case.
fn ends_in(address: &str, endings: &[&str]) -> bool {
    let path = address.split('?').next().unwrap_or(address).to_lowercase();
    endings.iter().any(|ending| path.ends_with(ending))
}

async fn open_pattern(
    pattern: &str,
    kind: &'static str,
    zooms: Option<[u32; 2]>,
    setting: &Setting,
) -> Result<Store, SourceError> {
    let mut facts = facts_of(kind, &shown(pattern));
    let pattern = if pattern.contains('{') {
        pattern.to_owned()
    } else if ends_in(pattern, &[".json"]) {
        let scope = setting.fetcher.open(pattern, setting.access.clone())?;
        let document = scope.fetch(scope.root()).await?.bytes;
        return open_tile_json(&scope, &document, facts, zooms, setting).await;
    } else {
        let (path, query) = pattern.split_at(pattern.find('?').unwrap_or(pattern.len()));
        let base = path
            .trim_end_matches("tilemapresource.xml")
            .trim_end_matches('/');
        format!("{base}/{GRID}.png{query}")
    };
    facts.is_vector = ends_in(&pattern, &VECTOR_ENDINGS);
    let template = Template::new(&pattern, kind == "tms", None, setting)?;
    sound(facts, template, zooms, setting).await
}

/// The store of a TileJSON `document`, which is the root of `scope`. `zooms` overrule its own.
pub(super) async fn open_tile_json(
    scope: &Scope,
    document: &[u8],
    mut facts: Facts,
    zooms: Option<[u32; 2]>,
    setting: &Setting,
) -> Result<Store, SourceError> {
    let document: Value = serde_json::from_str(&text::metadata(document)).map_err(|error| {
        SourceError::new(format!("this TileJSON cannot be read: {error}"))
            .help("mend the text at that place, or give the template of its tiles")
    })?;
    let pattern = document["tiles"][0]
        .as_str()
        .ok_or_else(|| refusal("this is not TileJSON: it names no tiles"))?;
    let template = Template::new(pattern, document["scheme"] == "tms", Some(scope), setting)?;
    facts.is_vector = ends_in(pattern, &VECTOR_ENDINGS);
    // What was copied out of an MBTiles file has its numbers as text.
    let zoom = |name: &str| {
        let stated = &document[name];
        let zoom = stated.as_u64().or_else(|| stated.as_str()?.parse().ok())?;
        Some(zoom.min(DEEPEST_ZOOM.into()) as u32)
    };
    let own = zoom("maxzoom").map(|last| [zoom("minzoom").unwrap_or(0).min(last), last]);
    facts.adopt(document);
    sound(facts, template, zooms.or(own), setting).await
}

/// The store of a template whose tiles cannot be listed, by trying the middle of its first zooms.
async fn sound(
    mut facts: Facts,
    template: Template,
    zooms: Option<[u32; 2]>,
    setting: &Setting,
) -> Result<Store, SourceError> {
    let [first, last] = zooms.unwrap_or([0, USUAL_ZOOMS[0]]);
    let area = setting
        .recipe
        .bbox
        .and_then(|area| overlap(facts.bounds, area))
        .unwrap_or(facts.bounds);
    let middle = |level: u32| {
        let [columns, rows] = tiles_over(area, level).remove(0);
        TileKey {
            level,
            x: columns.start.midpoint(columns.end - 1),
            y: rows.start.midpoint(rows.end - 1),
        }
    };
    let keys = (first..=last).take(PROBED_ZOOMS).map(middle).collect();
    (facts.is_open_ended, facts.zooms) = (zooms.is_none(), first..=last);
    let mut store = probe(facts, template, keys).await?;
    if store.facts.is_vector && zooms.is_none() {
        store.facts.zooms = *store.facts.zooms.start()..=USUAL_ZOOMS[1];
    }
    Ok(store)
}

/// The store, with the first of these tiles that exists as its sample.
async fn probe(facts: Facts, template: Template, keys: Vec<TileKey>) -> Result<Store, SourceError> {
    let mut store = Store {
        facts,
        backing: Backing::Template(template),
        sample: None,
    };
    for TileKey { level, x, y } in keys {
        if let Some(tile) = store.tile(level, x, y).await? {
            let kind = is_vector(&tile).inspect_err(|_| _ = store.forget(level, x, y));
            store.facts.is_vector = kind.map_err(|error| error.within(&store.facts.place))?;
            store.sample = Some(tile);
            break;
        }
    }
    if let Backing::Template(template) = &store.backing {
        template.has_absences.store(false, Relaxed);
    }
    if store.sample.is_none() {
        let advice =
            "check the template, or say where its tiles are with --bbox and #zoom=FIRST-LAST";
        store.facts.warnings.push(format!(
            "no tile was found in the first zooms of {}; {advice}",
            store.facts.place
        ));
    }
    Ok(store)
}
