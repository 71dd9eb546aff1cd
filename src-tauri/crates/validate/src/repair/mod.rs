//! Repair: writes a mended copy of a tileset, and never touches the original.

mod content;
mod document;
mod fit;
mod fix;
mod glb;
mod grid;
mod model;
mod output;
mod properties;
mod tile;
mod upgrade;

use std::{
    collections::{HashMap, HashSet},
    path::Path,
    sync::OnceLock,
};

use glam::DVec3;
use parking_lot::Mutex;
use tegel_fetch::{Scope, Url};
use tegel_tileset::{ImplicitTiling, Tileset};

pub use self::fix::{Change, Fix, RepairOptions, RepairReport};
use self::{content::MendedContent, output::Output, tile::Mended};
use crate::{
    Code, Error, Fault, Observer,
    files::{File, Files},
    spec::{self, Finding, Log, Survey},
    tally::Tally,
    validate,
    walk::{Document, Loaded, Obstacle, Placed, Slot, Visitor, walk},
};

const LISTED: usize = 100;

/// Writes a mended copy with its root at `out/tileset.json`, and validates it. Blocks.
///
/// `out` must be empty or absent. After an error it holds a part of the copy, so the caller should
/// stage it. The observer follows the repair, then the validation.
pub fn repair(
    scope: &Scope,
    out: &Path,
    options: &RepairOptions,
    observer: &dyn Observer,
) -> Result<RepairReport, Error> {
    let files = Files::new(scope, observer)
        .following_remote(options.check.follow_remote)
        .in_any_case(options.fixes.contains(&Fix::Names));
    let root = files.root()?;
    let repairer = Repairer {
        output: Output::new(&files, out)?,
        files: &files,
        options,
        changes: Tally::new(LISTED),
        left: Tally::new(LISTED),
        subtrees: Mutex::default(),
        to_rewrite: Mutex::default(),
        vacancies: Mutex::default(),
        above_grids: Mutex::default(),
        lift: OnceLock::new(),
        failure: Mutex::default(),
    };
    walk(&files, &root, &repairer)?;
    if let Some(error) = repairer.failure.lock().take() {
        return Err(error);
    }
    repairer.output.finish()?;
    let copy = scope.fetcher().open_path(out)?;
    Ok(RepairReport {
        changes: repairer.changes.finish(|change| &mut change.repeats),
        left: repairer.left.finish(|change| &mut change.repeats),
        remaining: validate(&copy, &options.check, observer)?,
    })
}

struct Repairer<'a> {
    files: &'a Files<'a>,
    options: &'a RepairOptions,
    output: Output<'a>,
    changes: Tally<Option<Fix>, Change>,
    left: Tally<Option<Fix>, Change>,
    /// The subtree files of each implicit tree that is being walked, by its root's id.
    subtrees: Mutex<HashMap<String, Vec<Url>>>,
    /// Tileset JSONs with faults that reading and writing them again mends.
    to_rewrite: Mutex<HashSet<Url>>,
    /// The URIs at which the sparse grids of each tileset JSON have no file.
    vacancies: Mutex<HashMap<Url, HashSet<String>>>,
    /// Tileset JSONs that include one whose grid stays.
    above_grids: Mutex<HashSet<Url>>,
    /// The height shift, and the direction of up.
    lift: OnceLock<(f64, DVec3)>,
    failure: Mutex<Option<Error>>,
}

/// Where a change is.
struct Site<'a> {
    file: &'a File<'a>,
    pointer: String,
    tile: Option<&'a Placed<'a>>,
}

impl<'a> Site<'a> {
    fn file(file: &'a File<'a>, tile: Option<&'a Placed<'a>>) -> Self {
        Self {
            file,
            pointer: String::new(),
            tile,
        }
    }

    fn tile(tile: &'a Placed<'a>) -> Self {
        Self {
            file: &tile.document.file,
            pointer: tile.pointer(),
            tile: Some(tile),
        }
    }

    fn record(
        &self,
        list: &Tally<Option<Fix>, Change>,
        fix: Option<Fix>,
        message: String,
        fault: Option<Fault>,
    ) {
        let (path, tile) = (
            self.file.path(&self.pointer),
            self.tile.map(|tile| tile.id.clone()),
        );
        list.add(
            fix,
            &path.clone(),
            format!("{tile:?} {message}"),
            Change {
                fix,
                path,
                message,
                tile,
                fault,
                repeats: 0,
            },
        );
    }
}

impl Repairer<'_> {
    fn wants(&self, fix: Fix) -> bool {
        // A shift is one translation, which the Earth's curve takes a little out of each region.
        self.options.fixes.contains(&fix)
            || (fix == Fix::Volumes && self.options.fixes.contains(&Fix::Height))
    }

    fn needs_geometry(&self) -> bool {
        [Fix::Volumes, Fix::Errors, Fix::UpAxis, Fix::Upgrade]
            .into_iter()
            .any(|fix| self.wants(fix))
    }

    fn changed(&self, site: &Site, fix: impl Into<Option<Fix>>, message: impl Into<String>) {
        site.record(&self.changes, fix.into(), message.into(), None);
    }

    fn left(&self, site: &Site, fix: impl Into<Option<Fix>>, message: impl Into<String>) {
        site.record(&self.left, fix.into(), message.into(), None);
    }
}

impl Visitor for Repairer<'_> {
    type Content = MendedContent;
    type Tile = Mended;

    fn open(&self, file: &File, link: Option<&Placed>) -> Survey {
        let sink = |finding: Finding| {
            let fix = match finding.fix {
                Some(Fix::Spelling) if finding.code != Code::TileRefineMissingInRoot => {
                    Fix::Spelling
                }
                Some(Fix::Errors) if finding.pointer == "/geometricError" => Fix::Errors,
                None if finding.code == Code::ArrayLengthMismatch
                    && matches!(&*finding.pointer, "/extensionsUsed" | "/extensionsRequired") =>
                {
                    Fix::Extensions
                }
                _ => return,
            };
            if self.wants(fix) {
                self.to_rewrite.lock().insert(file.url.clone());
                self.changed(
                    &Site {
                        file,
                        pointer: finding.pointer,
                        tile: link,
                    },
                    fix,
                    format!("mended: {}", finding.message),
                );
            }
        };
        spec::check_tileset(file, &Log::new(&sink))
    }

    fn prepare(&self, tileset: &mut Tileset, file: &File) {
        if self.wants(Fix::Height) {
            self.shift_height(tileset, file);
        }
    }

    fn subtree(&self, root: &Placed, _: &ImplicitTiling, file: &File) {
        self.subtrees
            .lock()
            .entry(root.id.clone())
            .or_default()
            .push(file.url.clone());
    }

    fn content(&self, tile: &Placed, slot: &Slot, file: &File) -> MendedContent {
        self.mend_content(tile, slot, file)
    }

    fn vacancy(&self, tile: &Placed, slot: &Slot) {
        let mut vacancies = self.vacancies.lock();
        let own = vacancies.entry(tile.document.file.url.clone()).or_default();
        own.insert(tile::unread_uri(&slot.uri));
    }

    fn tile(&self, tile: &Placed, contents: Vec<Loaded<Self>>, children: Vec<Mended>) -> Mended {
        if tile.is_template() {
            self.mend_implicit_root(tile, children)
        } else {
            self.mend_tile(tile, contents, children)
        }
    }

    fn close(&self, document: &Document, root: Mended) -> Mended {
        self.write_document(document, root)
    }

    /// A missing content, an unchecked link or a cycle is copied as it is. Anything else would lose tiles.
    fn obstacle(&self, obstacle: Obstacle) {
        if obstacle.is_absence() || obstacle.finding.code == Code::ExternalTilesetCycle {
            let Obstacle {
                file,
                tile,
                finding,
                ..
            } = obstacle;
            return self.left(
                &Site {
                    file,
                    pointer: finding.pointer,
                    tile,
                },
                None,
                finding.message,
            );
        }
        self.failure.lock().get_or_insert(obstacle.into());
    }
}
