//! Validation: applies the rules along the walk, and makes the report.

use std::collections::BTreeSet;

use parking_lot::Mutex;
use tegel_content::DecodeError;
use tegel_fetch::Scope;
use tegel_tileset::ImplicitTiling;

use crate::{
    Code, Error, Issue, Observer, Options, Profile, Report, Severity, coherence, compatibility,
    deep::{self, Detail, Geometry},
    files::{File, Files, is_unfollowed},
    spec::{self, Finding, Log, Survey},
    tally::Tally,
    walk::{Document, Loaded, Obstacle, Placed, Slot, Visitor, walk},
};

/// Checks a tileset, or a single content, subtree or schema. Blocks, and uses several threads.
///
/// Faults in the input are in the report; an error means that there was nothing to look at.
pub fn validate(
    scope: &Scope,
    options: &Options,
    observer: &dyn Observer,
) -> Result<Report, Error> {
    let files = Files::new(scope, observer).following_remote(options.follow_remote);
    let checker = Checker {
        files: &files,
        options,
        issues: Tally::new(options.listed),
        features: Mutex::default(),
    };
    match files.root() {
        Ok(root) => checker.check_input(&root)?,
        // The file is there, but is no package or gzip stream.
        Err(Error::Unreadable(error)) if error.kind == tegel_fetch::ErrorKind::Malformed => {
            checker.add(
                Finding::new(Code::IoError, "", error.to_string()),
                "/".into(),
                None,
                None,
            );
        }
        Err(error) => return Err(error),
    }
    let issues = checker.issues.finish(|issue| &mut issue.repeats);
    let count = |severity| {
        issues
            .iter()
            .filter(|issue| issue.severity == severity)
            .map(|issue| 1 + issue.repeats)
            .sum()
    };
    let (errors, warnings) = (count(Severity::Error), count(Severity::Warning));
    Ok(Report {
        valid: errors == 0,
        issues,
        errors,
        warnings,
        input: tegel_fetch::redact(scope.root()),
        profile: options.profile,
        deep: options.deep,
        checked: files.advance(|_| {}),
        compatibility: compatibility::assess(checker.features.into_inner()),
    })
}

/// The kind of file that a breach of the standard is in, other than the input itself.
#[derive(Clone, Copy)]
enum Within {
    Content,
    ExternalTileset,
}

impl Within {
    fn code(self, severity: Severity) -> Code {
        match (self, severity) {
            (Self::Content, Severity::Error) => Code::ContentValidationError,
            (Self::Content, Severity::Warning) => Code::ContentValidationWarning,
            (Self::Content, Severity::Info) => Code::ContentValidationInfo,
            (Self::ExternalTileset, Severity::Error) => Code::ExternalTilesetValidationError,
            (Self::ExternalTileset, _) => Code::ExternalTilesetValidationWarning,
        }
    }

    fn tileset(file: &File) -> Option<Self> {
        match file.heads_a_package() {
            _ if file.is_root() => None,
            true => Some(Self::Content),
            false => Some(Self::ExternalTileset),
        }
    }
}

struct Checker<'a> {
    files: &'a Files<'a>,
    options: &'a Options,
    issues: Tally<(Severity, Code, Code), Issue>,
    features: Mutex<BTreeSet<String>>,
}

impl Checker<'_> {
    fn check_input(&self, root: &File) -> Result<(), Error> {
        let sink = |finding| self.add_in(root, finding, None, None);
        let log = Log::new(&sink);
        if spec::check_alone(root, &log) {
            self.absorb(&log, None);
            return Ok(());
        }
        let is_whole = walk(self.files, root, self)?.is_some_and(|detail| detail.is_whole);
        if self.options.deep {
            deep::check_names(self.files, is_whole, |path, finding| {
                self.add(finding, path, None, None)
            });
        }
        Ok(())
    }

    fn add(
        &self,
        mut finding: Finding,
        path: String,
        tile: Option<String>,
        within: Option<Within>,
    ) {
        if is_unfollowed(&finding.message) {
            (finding.code, finding.severity) = (Code::NotChecked, Severity::Warning);
        }
        let Finding {
            code,
            severity,
            message,
            fix,
            fault,
            ..
        } = finding;
        let (code, cause) =
            within.map_or((code, None), |within| (within.code(severity), Some(code)));
        let issue = Issue {
            severity,
            code,
            path,
            message,
            cause,
            tile,
            fault,
            fix,
            repeats: 0,
        };
        let rest = format!("{:?} {}", issue.tile, issue.message);
        if self.issues.add(
            (severity, issue.rule(), code),
            &issue.path,
            rest,
            issue.clone(),
        ) {
            self.files.observer.issue(&issue);
        }
    }

    fn add_in(
        &self,
        file: &File,
        mut finding: Finding,
        tile: Option<&Placed>,
        within: Option<Within>,
    ) {
        finding.fault = finding.fault.or_else(|| tile.map(Placed::fault));
        let path = file.path(&finding.pointer);
        self.add(finding, path, tile.map(|tile| tile.id.clone()), within);
    }

    /// Takes over what a file was found to use.
    fn absorb(&self, log: &Log, document: Option<&Document>) {
        if let Some(document) = document {
            document.note(log);
        }
        self.features
            .lock()
            .extend(log.features.take().into_iter().chain(log.extensions.take()));
    }
}

impl Visitor for Checker<'_> {
    type Content = Option<Geometry>;
    type Tile = Detail;

    fn open(&self, file: &File, link: Option<&Placed>) -> Survey {
        let sink = |finding: Finding| {
            let path = file.path(&finding.pointer);
            let tile = link
                .map(|tile| tile.id.clone())
                .or_else(|| tile_of(&finding.pointer));
            self.add(finding, path, tile, Within::tileset(file));
        };
        let log = Log::new(&sink);
        if file.is_root() || file.heads_a_package() {
            for fault in self
                .files
                .scope
                .package_faults(&file.url)
                .unwrap_or_default()
            {
                log.report(
                    Code::PackageInvalid,
                    "",
                    format!("the package breaks its format: {fault}"),
                );
            }
        }
        let survey = spec::check_tileset(file, &log);
        self.absorb(&log, None);
        survey
    }

    fn subtree(&self, root: &Placed, tiling: &ImplicitTiling, file: &File) {
        let sink = |finding| {
            self.add_in(
                file,
                finding,
                Some(root),
                Within::tileset(&root.document.file),
            )
        };
        let log = Log::new(&sink);
        spec::check_subtree(
            file,
            Some((tiling.subdivision, tiling.subtree_levels)),
            &root.document.survey.classes,
            &log,
        );
        self.absorb(&log, Some(root.document));
    }

    fn content(&self, tile: &Placed, slot: &Slot, file: &File) -> Option<Geometry> {
        let within = match Within::tileset(&tile.document.file) {
            Some(Within::ExternalTileset) => Within::ExternalTileset,
            _ => Within::Content,
        };
        let sink = |finding| self.add_in(file, finding, Some(tile), Some(within));
        let log = Log::new(&sink);
        spec::check_content(file, &log);
        self.absorb(&log, Some(tile.document));
        let report = |finding| self.add_in(file, finding, Some(tile), None);
        match self
            .options
            .deep
            .then(|| Geometry::read(file, tile, tile.document.up_axis()))?
        {
            Ok(geometry) => {
                deep::check_content(tile, slot, file, &geometry, log.largest_image.get(), report);
                return Some(geometry);
            }
            Err(_) if log.errors() > 0 => {}
            Err(DecodeError::Unsupported(why)) => report(Finding::new(
                Code::NotChecked,
                "",
                format!("its geometry is not checked: {why}"),
            )),
            Err(error) => sink(Finding::new(
                Code::BinaryInvalid,
                "",
                format!("it cannot be decoded: {error}"),
            )),
        }
        None
    }

    fn tile(
        &self,
        tile: &Placed,
        contents: Vec<Loaded<Self>>,
        mut children: Vec<Detail>,
    ) -> Detail {
        let report = |finding| self.add_in(&tile.document.file, finding, Some(tile), None);
        coherence::check_tile(tile, self.options.profile == Profile::Strict, report);
        let (own_children, mut geometries, mut is_whole) = (children.len(), Vec::new(), true);
        for content in contents {
            match content {
                Loaded::Content(Some(geometry)) => geometries.push(geometry),
                Loaded::Tileset(root) => children.push(root),
                Loaded::Content(None) | Loaded::Failed => is_whole = false,
            }
        }
        if own_children > 0 && own_children < children.len() {
            report(Finding::new(
                Code::ExternalTilesetWithChildren,
                tile.pointer(),
                "a tile that refers to a tileset may not have children too",
            ));
        }
        let (geometries, children): (Vec<_>, Vec<_>) =
            (geometries.iter().collect(), children.iter().collect());
        let detail = Detail::gather(tile, &geometries, &children, is_whole);
        if self.options.deep {
            deep::check_tile(
                tile,
                &detail,
                &geometries,
                &children[..own_children],
                report,
            );
        }
        detail
    }

    fn close(&self, document: &Document, root: Detail) -> Detail {
        let report = |finding| {
            self.add_in(
                &document.file,
                finding,
                document.link,
                Within::tileset(&document.file),
            )
        };
        coherence::check_extensions(document, report);
        document.pass_extensions_up();
        root
    }

    fn obstacle(
        &self,
        Obstacle {
            file,
            tile,
            finding,
            ..
        }: Obstacle,
    ) {
        let within = match finding.code {
            Code::IoError => Within::tileset(file).or(Some(Within::Content)),
            Code::ExternalTilesetCycle => Some(Within::ExternalTileset),
            Code::TileImplicitRootInvalid => Within::tileset(file),
            _ => None,
        };
        self.add_in(file, finding, tile, within);
    }
}

/// The tile that a pointer into the top tileset lies in.
fn tile_of(pointer: &str) -> Option<String> {
    let steps: Vec<&str> = pointer.strip_prefix("/root")?.split('/').skip(1).collect();
    let indices = steps
        .chunks_exact(2)
        .map_while(|pair| pair[1].parse().ok().filter(|_| pair[0] == "children"));
    Some(tegel_tileset::tile_path(indices))
}
