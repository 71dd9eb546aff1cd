//! Tiles that are files of their own, on a server or on disk, named by a template.

use std::{
    path::Path,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

use bytes::Bytes;
use serde_json::Value;
use tegel_fetch::{Scope, Url};
use tegel_raster::{TileKey, overlap};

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

fn refusal(message: impl ToString) -> SourceError {
    SourceError::new(message)
        .help("give a template such as xyz:https://{s}.example.org/{z}/{x}/{y}.png#zoom=0-18")
}

/// The pattern for each subdomain that `{s}`, `{a-c}`, `{1-4}` or `{switch:a,b}` allows.
fn spread(pattern: &str) -> Vec<String> {
    let choices = |name: &str| -> Option<Vec<String>> {
        match (name.strip_prefix("switch:"), name.as_bytes()) {
            (Some(list), _) => Some(list.split(',').map(Into::into).collect()),
            (_, b"s") => Some(["a", "b", "c"].map(Into::into).into()),
            (_, &[first, b'-', last]) if first <= last => {
                Some((first..=last).map(|one| char::from(one).into()).collect())
            }
            _ => None,
        }
    };
    let found = names(pattern).find_map(|name| Some((format!("{{{name}}}"), choices(name)?)));
    found.map_or_else(
        || vec![pattern.into()],
        |(name, choices)| {
            choices
                .iter()
                .map(|choice| pattern.replace(&name, choice))
                .collect()
        },
    )
}

/// What stands between braces.
fn names(pattern: &str) -> impl Iterator<Item = &str> {
    pattern
        .split('{')
        .skip(1)
        .filter_map(|part| Some(part.split_once('}')?.0))
}

fn expand(pattern: &str, TileKey { level, x, y }: TileKey, is_flipped: bool) -> String {
    let from_south = (1u32 << level) - 1 - y;
    let digit = |bit: u32| char::from(b'0' + ((x >> bit & 1) + 2 * (y >> bit & 1)) as u8);
    let quadkey: String = (0..level).rev().map(digit).collect();
    let values = [
        (&["{z}", "{zoom}"][..], level.to_string()),
        (&["{x}"], x.to_string()),
        (
            &["{y}"],
            if is_flipped { from_south } else { y }.to_string(),
        ),
        (&["{-y}", "{reverseY}"], from_south.to_string()),
        (&["{q}", "{quadkey}"], quadkey),
        (&["{r}", "{ratio}"], String::new()),
    ];
    let pairs = values
        .iter()
        .flat_map(|(names, value)| names.iter().map(move |name| (name, value)));
    pairs.fold(pattern.into(), |text, (name, value)| {
        text.replace(name, value)
    })
}

/// Braces as they were before an address was normalised.
fn with_braces(address: &str) -> String {
    let escapes = [("%7B", "{"), ("%7b", "{"), ("%7D", "}"), ("%7d", "}")];
    escapes
        .iter()
        .fold(address.into(), |text, (escape, brace)| {
            text.replace(escape, brace)
        })
}

fn shown(pattern: &str) -> String {
    match Url::parse(pattern) {
        Ok(url) if is_address(pattern) => with_braces(&tegel_fetch::redact(&url)),
        // It cannot be parsed, so all that may hold a secret goes.
        _ if is_address(pattern) => pattern
            .split('?')
            .next()
            .and_then(|path| path.rsplit('@').next())
            .unwrap_or_default()
            .into(),
        _ => pattern.into(),
    }
}

/// The zooms in `#zoom=2-18` or `#zoom=18`.
fn stated_zooms(options: &str) -> Result<[u32; 2], SourceError> {
    let range = options.strip_prefix("zoom=").unwrap_or_default();
    let (first, last) = range.split_once('-').unwrap_or(("0", range));
    match (first.parse(), last.parse()) {
        (Ok(first), Ok(last)) if first <= last && last <= DEEPEST_ZOOM => Ok([first, last]),
        _ => Err(refusal(format!(
            "a template's zooms run from 0 to {DEEPEST_ZOOM}, the lower first"
        ))),
    }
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
            return open_folder(input.into(), kind, None, setting).await;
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
            let store = open_folder(root.into(), kind, named, setting).await?;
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
    setting: &Setting,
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
        let document: Value =
            serde_json::from_slice(&scope.fetch(scope.root()).await?.bytes).unwrap_or_default();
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
