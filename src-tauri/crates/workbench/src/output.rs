//! Outputs that appear whole or not at all: written beside their final name, then moved there.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::{Problem, Result, flush};

const STAGING_PREFIX: &str = ".tegel-staging-";

/// A file or folder under construction. Dropped without [`Staged::publish`], it leaves no trace.
pub(crate) struct Staged {
    target: PathBuf,
    replace: bool,
    /// Locked while we live, so that a later run can tell what a killed one left behind.
    _lock: fs::File,
    folder: tempfile::TempDir,
}

impl Staged {
    /// Checks that `target` may and can be written.
    pub fn begin(target: &Path, replace: bool) -> Result<Self> {
        let unwritable = |error| Problem::unwritable(target, &error);
        if !replace && is_taken(target) {
            return Err(Problem::exists(target));
        }
        if fs::metadata(target).is_ok_and(|about| !about.is_file() && !about.is_dir()) {
            return Err(Problem::new("that is a device or a pipe")
                .at(target.display())
                .help("name a file or a folder"));
        }
        // A link stays a link: the output goes where it points.
        let absolute = fs::canonicalize(target)
            .or_else(|_| std::path::absolute(target))
            .map_err(unwritable)?;
        let parent = absolute.parent().unwrap_or(&absolute);
        fs::create_dir_all(parent).map_err(unwritable)?;
        remove_abandoned(parent);
        let folder = tempfile::Builder::new()
            .prefix(STAGING_PREFIX)
            .tempdir_in(parent)
            .map_err(unwritable)?;
        let locking = folder.path().join("locking");
        let lock = fs::File::create(&locking).map_err(unwritable)?;
        if lock.lock().is_ok() {
            fs::rename(&locking, folder.path().join("lock")).map_err(unwritable)?;
        }
        Ok(Self {
            target: absolute,
            replace,
            _lock: lock,
            folder,
        })
    }

    /// Like [`Self::begin`], but never replaces an input, a folder that holds one, or the working folder.
    pub fn begin_sparing<'a>(
        target: &Path,
        replace: bool,
        inputs: impl IntoIterator<Item = &'a Path>,
    ) -> Result<Self> {
        if let (true, Ok(replaced)) = (replace && is_taken(target), fs::canonicalize(target)) {
            let mut spared = inputs
                .into_iter()
                .flat_map(|input| [input.to_owned(), input.join("tileset.json")])
                .chain([PathBuf::from(".")])
                .filter_map(|path| fs::canonicalize(path).ok());
            if let Some(path) = spared.find(|path| path.starts_with(&replaced)) {
                return Err(Problem::new(format!(
                    "replacing the output would remove {}",
                    path.display()
                ))
                .at(target.display())
                .help("write to a place of its own"));
            }
        }
        Self::begin(target, replace)
    }

    /// Where to write the file or folder.
    pub fn path(&self) -> PathBuf {
        self.folder.path().join("new")
    }

    /// Where to write a tileset's files. They are packed if the target ends in `.3tz`.
    pub fn tileset_folder(&self) -> PathBuf {
        let is_package = self
            .target
            .extension()
            .is_some_and(|ending| ending.eq_ignore_ascii_case("3tz"));
        if is_package {
            self.folder.path().join("files")
        } else {
            self.path()
        }
    }

    /// Gives the tileset in [`Self::tileset_folder`] its final name.
    pub fn publish_tileset(self) -> Result<()> {
        if self.tileset_folder() != self.path() {
            tegel_fetch::write_package(&self.tileset_folder(), &self.path()).map_err(|error| {
                Problem::unwritable(&self.target, &std::io::Error::other(error.message))
            })?;
        }
        self.publish()
    }

    /// Writes the one file, and gives it its final name.
    pub fn publish_bytes(self, bytes: &[u8]) -> Result<()> {
        self.write(bytes)?;
        self.publish()
    }

    fn write(&self, bytes: &[u8]) -> Result<()> {
        fs::write(self.path(), bytes).map_err(|error| Problem::unwritable(&self.target, &error))
    }

    /// Gives what was written its final name. Where that replaces something, a power cut leaves one
    /// of the two whole. A first output has nothing to damage, and does not wait for the disk.
    pub fn publish(self) -> Result<()> {
        if !self.replace || !is_taken(&self.target) {
            return self.swap_in();
        }
        flush::all(&self.path()).map_err(|error| Problem::unwritable(&self.target, &error))?;
        self.swap_in()?;
        // Before the earlier output goes with the staging folder. It is too late to fail.
        drop(self.target.parent().map(flush::one));
        Ok(())
    }

    fn swap_in(&self) -> Result<()> {
        let (new, target) = (self.path(), &self.target);
        if !self.replace && is_taken(target) {
            return Err(Problem::exists(target));
        }
        if new.is_file() && target.is_dir() {
            return Err(Problem::new("a folder has that name")
                .at(target.display())
                .help("choose another name"));
        }
        let moved = if new.is_dir() && target.exists() {
            exchange(&new, target)
        } else {
            fs::rename(&new, target)
        };
        moved.map_err(|error| Problem::unwritable(target, &error))
    }
}

/// Replaces a file of Tegel's own whose loss costs little, and so without waiting for the disk.
pub(crate) fn write_expendable(target: &Path, bytes: &[u8]) -> Result<()> {
    let staged = Staged::begin(target, true)?;
    staged.write(bytes)?;
    staged.swap_in()
}

/// An empty folder is free to take: people make one in the file dialog to export into.
fn is_taken(target: &Path) -> bool {
    fs::read_dir(target).map_or_else(
        |_| target.symlink_metadata().is_ok(),
        |mut entries| entries.next().is_some(),
    )
}

/// Swaps two paths: in one step where the file system can, so that `target` is never absent.
fn exchange(new: &Path, target: &Path) -> std::io::Result<()> {
    #[cfg(any(target_os = "linux", target_os = "macos"))]
    {
        use rustix::fs::{CWD, RenameFlags, renameat_with};
        if renameat_with(CWD, new, CWD, target, RenameFlags::EXCHANGE).is_ok() {
            return Ok(());
        }
    }
    // Outside the staging folder, so that no clean-up takes it if we are killed between the moves.
    let mut earlier = target.as_os_str().to_owned();
    earlier.push(format!(".replaced-{}", std::process::id()));
    fs::rename(target, &earlier)?;
    fs::rename(new, target).inspect_err(|_| drop(fs::rename(&earlier, target)))?;
    // The swap is done. If this fails, the earlier output merely stays beside it.
    drop(fs::rename(&earlier, new));
    Ok(())
}

fn is_abandoned(staging: &Path) -> bool {
    let age = || staging.metadata().ok()?.modified().ok()?.elapsed().ok();
    match fs::File::open(staging.join("lock")) {
        Ok(lock) => lock.try_lock().is_ok(),
        // Its maker died before it had the lock, or the file system has no locks.
        Err(_) => age().is_some_and(|age| age > Duration::from_hours(24)),
    }
}

fn remove_abandoned(parent: &Path) {
    for entry in fs::read_dir(parent).into_iter().flatten().flatten() {
        let name = entry.file_name();
        if name.to_string_lossy().starts_with(STAGING_PREFIX) && is_abandoned(&entry.path()) {
            // Only tidying: a failure here costs disk space and nothing else.
            drop(fs::remove_dir_all(entry.path()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ProblemKind;

    fn stage_folder(target: &Path, replace: bool, text: &str) -> Result<Staged> {
        let staged = Staged::begin(target, replace)?;
        fs::create_dir(staged.path()).unwrap();
        fs::write(staged.path().join("file"), text).unwrap();
        Ok(staged)
    }

    #[test]
    fn an_earlier_output_stays_until_its_replacement_is_published() {
        let home = tempfile::tempdir().unwrap();
        let out = home.path().join("out");
        let text = || fs::read_to_string(out.join("file")).unwrap();
        stage_folder(&out, false, "first")
            .unwrap()
            .publish()
            .unwrap();
        assert_eq!(
            stage_folder(&out, false, "refused").err().unwrap().kind,
            ProblemKind::Exists
        );
        drop(stage_folder(&out, true, "abandoned").unwrap());
        let second = stage_folder(&out, true, "second").unwrap();
        assert_eq!(text(), "first");
        second.publish().unwrap();
        assert_eq!(text(), "second");
        assert_eq!(fs::read_dir(home.path()).unwrap().count(), 1);
    }

    #[test]
    fn what_a_killed_run_left_is_removed_but_a_running_one_is_left_alone() {
        let home = tempfile::tempdir().unwrap();
        let running = stage_folder(&home.path().join("a"), false, "a").unwrap();
        let killed = home.path().join(format!("{STAGING_PREFIX}killed"));
        fs::create_dir(&killed).unwrap();
        fs::write(killed.join("lock"), "").unwrap();
        write_expendable(&home.path().join("b"), b"b").unwrap();
        assert!(!killed.exists());
        running.publish().unwrap();
    }
}
