//! Notices that files have changed on disk, however they were written.
//!
//! It watches folders, since an editor may save by renaming and an export swaps a whole folder.
//! An event only stirs it: once all is quiet, it compares each file with how it last was.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant, SystemTime};

use notify::{RecommendedWatcher, RecursiveMode, Watcher};

use crate::{Problem, Result};

/// How long a file must have been left alone to count as written.
const QUIET: Duration = Duration::from_millis(200);

/// What tells two states of a file apart without reading it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Stamp {
    length: u64,
    modified: Option<SystemTime>,
    /// Differs once another file has taken the name.
    #[cfg(unix)]
    identity: u64,
    #[cfg(not(unix))]
    identity: Option<SystemTime>,
}

impl Stamp {
    pub fn of(path: &Path) -> Option<Self> {
        let about = path.metadata().ok().filter(std::fs::Metadata::is_file)?;
        Some(Self {
            length: about.len(),
            modified: about.modified().ok(),
            #[cfg(unix)]
            identity: std::os::unix::fs::MetadataExt::ino(&about),
            #[cfg(not(unix))]
            identity: about.created().ok(),
        })
    }
}

/// What became of a file.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Change {
    Written,
    /// It is new, or another file has taken its name.
    Replaced,
    Removed,
}

pub(crate) type Changes = BTreeMap<PathBuf, Change>;

enum Order {
    Watch(BTreeSet<PathBuf>),
    Stir(notify::Result<notify::Event>),
    Stop,
}

/// Watches on a thread of its own, until it is dropped.
pub(crate) struct Lookout(mpsc::Sender<Order>);

impl Lookout {
    pub fn start(report: impl Fn(Result<Changes>) + Send + 'static) -> Result<Self> {
        let (sender, orders) = mpsc::channel();
        let stirring = sender.clone();
        let watcher = notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
            if !event.as_ref().is_ok_and(|event| event.kind.is_access()) {
                drop(stirring.send(Order::Stir(event)));
            }
        });
        let mut post = Post {
            watcher: watcher.map_err(unwatchable)?,
            files: BTreeMap::new(),
            names: BTreeSet::new(),
            folders: BTreeSet::new(),
            has_complained: false,
        };
        std::thread::Builder::new()
            .name("tegel-lookout".into())
            .spawn(move || post.keep(&orders, report))
            .map_err(Problem::new)?;
        Ok(Self(sender))
    }

    /// Watches these files, which need not exist, and no others.
    pub fn watch(&self, files: BTreeSet<PathBuf>) {
        drop(self.0.send(Order::Watch(files)));
    }
}

impl Drop for Lookout {
    fn drop(&mut self) {
        drop(self.0.send(Order::Stop));
    }
}

fn unwatchable(error: notify::Error) -> Problem {
    Problem::new(format!("changes on disk cannot be followed: {error}"))
        .help("use Reload in a layer's menu")
}

struct Post {
    watcher: RecommendedWatcher,
    files: BTreeMap<PathBuf, Option<Stamp>>,
    /// The files, and the real names of those that are links.
    names: BTreeSet<PathBuf>,
    folders: BTreeSet<PathBuf>,
    has_complained: bool,
}

impl Post {
    fn keep(&mut self, orders: &mpsc::Receiver<Order>, report: impl Fn(Result<Changes>)) {
        let mut due: Option<Instant> = None;
        loop {
            let wait = due.map_or(Duration::MAX, |due| {
                due.saturating_duration_since(Instant::now())
            });
            let watched = match orders.recv_timeout(wait) {
                Ok(Order::Watch(files)) => {
                    self.files.retain(|file, _| files.contains(file));
                    for file in files {
                        self.files
                            .entry(file)
                            .or_insert_with_key(|file| Stamp::of(file));
                    }
                    self.watch_folders(false)
                }
                Ok(Order::Stir(event)) => {
                    // After a failure, any event may have been lost.
                    if event.ok().is_none_or(|event| {
                        event.need_rescan() || event.paths.iter().any(|path| self.concerns(path))
                    }) {
                        due = Some(Instant::now() + QUIET);
                    }
                    Ok(())
                }
                Err(RecvTimeoutError::Timeout) => {
                    due = None;
                    // Before comparing, so that nothing written in between goes unseen.
                    let watched = self.watch_folders(true);
                    let changes = self.compare();
                    if !changes.is_empty() {
                        report(Ok(changes));
                    }
                    watched
                }
                Ok(Order::Stop) | Err(RecvTimeoutError::Disconnected) => return,
            };
            if let Err(error) = watched
                && !std::mem::replace(&mut self.has_complained, true)
            {
                report(Err(unwatchable(error)));
            }
        }
    }

    /// Whether `path` is a watched file, or a folder that leads to one.
    fn concerns(&self, path: &Path) -> bool {
        let mut from_there = self.names.range(path.to_owned()..);
        from_there.next().is_some_and(|name| name.starts_with(path))
    }

    /// A watch stays with a folder that is moved away, so after a stir all are set `afresh`.
    fn watch_folders(&mut self, afresh: bool) -> notify::Result<()> {
        // macOS tells of every file by its real name, also where only a folder above it is a link.
        let is_link = |file: &&PathBuf| cfg!(target_os = "macos") || file.is_symlink();
        let links = self.files.keys().filter(is_link);
        let targets = links.filter_map(|file| file.canonicalize().ok());
        self.names = self.files.keys().cloned().chain(targets).collect();
        let parents: BTreeSet<_> = self.names.iter().filter_map(|name| name.parent()).collect();
        let folders: BTreeSet<_> = parents
            .into_iter()
            .flat_map(|parent| parent.ancestors().filter(|folder| folder.is_dir()).take(2))
            .map(Path::to_owned)
            .collect();
        let earlier = std::mem::replace(&mut self.folders, folders);
        for folder in earlier
            .iter()
            .filter(|folder| afresh || !self.folders.contains(*folder))
        {
            // It fails only for a folder that is gone, with its watch.
            drop(self.watcher.unwatch(folder));
        }
        let mut outcome = Ok(());
        for folder in self
            .folders
            .iter()
            .filter(|folder| afresh || !earlier.contains(*folder))
        {
            // A folder that may not be read, or has just gone, holds nothing to follow.
            if let Err(error) = self.watcher.watch(folder, RecursiveMode::NonRecursive)
                && matches!(error.kind, notify::ErrorKind::MaxFilesWatch)
            {
                outcome = Err(error);
            }
        }
        outcome
    }

    fn compare(&mut self) -> Changes {
        let change = |(path, known): (&PathBuf, &mut Option<Stamp>)| {
            let change = match (std::mem::replace(known, Stamp::of(path)), *known) {
                (before, now) if before == now => return None,
                (_, None) => Change::Removed,
                (Some(before), Some(now)) if before.identity == now.identity => Change::Written,
                _ => Change::Replaced,
            };
            Some((path.clone(), change))
        };
        self.files.iter_mut().filter_map(change).collect()
    }
}
