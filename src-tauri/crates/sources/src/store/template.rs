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
use crate::{SourceError, workers};

/// The last zoom of a server that states none: of pictures, and of vector tiles.
const USUAL_ZOOMS: [u32; 2] = [19, 14];
/// Zooms in which a tile is sought, to learn its kind and size.
const PROBED_ZOOMS: usize = 4;
const GRID: &str = "{z}/{x}/{y}";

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
        _ if Path::new(input).is_dir() && !Path::new(input).join("tileset.json").exists() => {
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

async fn open_pattern(
    pattern: &str,
    kind: &'static str,
    mut zooms: Option<[u32; 2]>,
    setting: &Setting,
) -> Result<Store, SourceError> {
    let mut facts = Facts::new(kind, &shown(pattern));
    let (path, query) = pattern.split_at(pattern.find('?').unwrap_or(pattern.len()));
    let plain = facts
        .place
        .split(['/', '?'])
        .take_while(|part| !part.starts_with('{') || part.contains("}."));
    facts.name = plain
        .filter(|part| !part.is_empty() && !part.contains('='))
        .last()
        .unwrap_or("tiles")
        .into();
    let template = if pattern.contains('{') {
        Template::new(pattern, kind == "tms", None, setting)?
    } else if path.ends_with(".json") {
        let scope = setting.fetcher.open(pattern, setting.access.clone())?;
        let document: Value = serde_json::from_slice(&crate::text::head_as_utf8(
            &scope.fetch(scope.root()).await?.bytes,
        ))
        .unwrap_or_default();
        let tiles = document["tiles"][0]
            .as_str()
            .ok_or_else(|| refusal("this is not TileJSON: it names no tiles"))?;
        let template = Template::new(tiles, document["scheme"] == "tms", Some(&scope), setting)?;
        let zoom = |name: &str| {
            document[name]
                .as_u64()
                .map(|zoom| zoom.min(DEEPEST_ZOOM.into()) as u32)
        };
        zooms =
            zooms.or(zoom("maxzoom").map(|last| [zoom("minzoom").unwrap_or(0).min(last), last]));
        facts.adopt(document);
        template
    } else {
        let base = path
            .trim_end_matches("tilemapresource.xml")
            .trim_end_matches('/');
        Template::new(
            &format!("{base}/{GRID}.png{query}"),
            kind == "tms",
            None,
            setting,
        )?
    };
    let is_said_vector = [".pbf", ".mvt"].iter().any(|ending| path.ends_with(ending));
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
    (facts.is_vector, facts.is_open_ended, facts.zooms) =
        (is_said_vector, zooms.is_none(), first..=last);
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
