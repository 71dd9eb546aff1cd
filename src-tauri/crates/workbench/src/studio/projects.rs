//! Opening, saving and editing the project. The file is the truth; the live layers follow it.

use std::path::Path;

use serde_json::json;
use tegel_project::{Edit, Project, ProjectError};

use super::Studio;
use crate::api::{Bookmark, CameraPose};
use crate::input::Input;
use crate::output::Staged;
use crate::{Problem, Result, preferences};

const RECENT_PROJECTS: usize = 10;

/// What the session says of the project, read again after each edit instead of on each frame.
#[derive(Default)]
pub(super) struct Facts {
    pub undo: Option<String>,
    pub redo: Option<String>,
    pub bookmarks: Vec<Bookmark>,
    pub recent: Vec<String>,
    /// Whether the user has changed anything since the project was opened.
    pub edited: bool,
    /// Addresses that were typed with a key, which lives only here.
    keyed: Vec<Input>,
}

impl Facts {
    /// Notes an input as it was typed, and returns what the project may store of it.
    pub fn keep_typed(&mut self, input: Input) -> String {
        let stored = input.stored().to_owned();
        self.keyed.retain(|other| other.stored() != stored);
        self.keyed.extend(input.has_secret().then_some(input));
        stored
    }

    /// A stored input, with its key if that was typed since the studio started.
    pub fn typed(&self, stored: &str) -> Input {
        self.keyed
            .iter()
            .find(|input| input.stored() == stored)
            .cloned()
            .unwrap_or_else(|| Input::restored(stored))
    }
}

fn recent() -> Vec<String> {
    preferences::read("recent")
        .ok()
        .and_then(|value| serde_json::from_value(value).ok())
        .unwrap_or_default()
}

impl Studio {
    pub(super) fn open_first(&mut self, inputs: &[String]) -> Result<()> {
        self.facts.recent = recent();
        let sample = ["sample:town".to_owned()];
        for input in if inputs.is_empty() { &sample } else { inputs } {
            self.add_input(input.clone())?;
        }
        self.facts.edited = false;
        Ok(())
    }

    /// Makes one undoable edit. Edits that follow each other with one `gesture` undo together.
    pub(super) fn edit<T>(
        &mut self,
        label: &str,
        gesture: Option<&str>,
        edit: impl FnOnce(&mut Edit) -> Result<T, ProjectError>,
    ) -> Result<T> {
        let result = match gesture {
            Some(gesture) => self.project.edit_coalescing(label, gesture, edit),
            None => self.project.edit(label, edit),
        }?;
        self.facts.edited = true;
        self.follow_project()?;
        Ok(result)
    }

    pub(super) fn follow_project(&mut self) -> Result<()> {
        let history = self.project.history()?;
        (self.facts.undo, self.facts.redo) =
            (history.undo.first().cloned(), history.redo.first().cloned());
        self.facts.bookmarks = self.document("bookmarks")?.unwrap_or_default();
        self.follow_layers()
    }

    fn document<T: serde::de::DeserializeOwned>(&self, key: &str) -> Result<Option<T>> {
        Ok(self
            .project
            .document(key)?
            .and_then(|value| serde_json::from_value(value).ok()))
    }

    fn switch_to(&mut self, project: Project) -> Result<()> {
        // Refuse settings that cannot be read before anything of the open project is let go.
        project
            .layers()?
            .iter()
            .try_for_each(|layer| crate::opening::stored_settings(layer).map(drop))?;
        self.reporting(Self::remember_camera);
        self.close_replay();
        self.layers.clear();
        self.hosting = None;
        self.doctor.forget(|_| true);
        (self.project, self.selection, self.display.isolate) = (project, None, None);
        (self.tree, self.facts.edited) = (super::tree::TreePanel::default(), false);
        self.follow_project()?;
        match self.document::<CameraPose>("camera")? {
            Some(pose) => self.navigation.jump(pose.into()),
            None => self.navigation.awaited = self.layers.first().map(|layer| layer.id),
        }
        self.note_recent();
        Ok(())
    }

    fn note_recent(&mut self) {
        let Some(path) = self
            .project
            .path()
            .map(|path| path.to_string_lossy().into_owned())
        else {
            return;
        };
        let others = recent()
            .into_iter()
            .filter(|other| *other != path && Path::new(other).exists());
        self.facts.recent = std::iter::once(path.clone())
            .chain(others)
            .take(RECENT_PROJECTS)
            .collect();
        self.reporting(|studio| preferences::write("recent", json!(studio.facts.recent)));
    }

    /// Stores the camera, outside the undo history, if it has moved.
    pub(super) fn remember_camera(&mut self) -> Result<()> {
        if std::mem::take(&mut self.navigation.unremembered) && self.replay.is_none() {
            self.project
                .remember("camera", json!(self.navigation.camera.pose()))?;
        }
        Ok(())
    }

    pub(crate) fn new_project(&mut self) -> Result<()> {
        self.switch_to(Project::in_memory()?)
    }

    pub(crate) fn open_project(&mut self, path: String) -> Result<()> {
        self.switch_to(Project::open(Path::new(&path))?)
    }

    /// Goes on with the file that has taken the open project's name.
    pub(super) fn reopen_project(&mut self) -> Result<()> {
        if let Some(path) = self.project.path() {
            self.project = Project::open(path)?;
        }
        self.follow_project()
    }

    pub(crate) fn save_project_as(&mut self, path: String, replace: bool) -> Result<()> {
        let path = Path::new(&path);
        let is_open = self
            .project
            .path()
            .is_some_and(|own| path.canonicalize().is_ok_and(|path| path == own));
        // Gives the same answers as any other output where the name is taken or the folder is not ours.
        drop(Staged::begin(path, replace || is_open)?);
        if path.exists() && !tegel_project::is_project(path) {
            return Err(Problem::new("that file is not a project")
                .at(path.display())
                .help("choose another name"));
        }
        self.navigation.unremembered = true;
        self.remember_camera()?;
        if !is_open {
            self.project.save_as(path, replace)?;
        }
        self.note_recent();
        self.follow_project()
    }

    pub(crate) fn undo(&mut self) -> Result<()> {
        self.project.undo()?;
        self.follow_project()
    }

    pub(crate) fn redo(&mut self) -> Result<()> {
        self.project.redo()?;
        self.follow_project()
    }

    pub(crate) fn set_bookmarks(&mut self, bookmarks: Vec<Bookmark>) -> Result<()> {
        let seen = self.facts.bookmarks.clone();
        self.edit("Edit bookmarks", None, |edit| {
            let stored = edit.document("bookmarks")?.unwrap_or_default();
            let stored = serde_json::from_value(stored).unwrap_or_default();
            let bookmarks = super::merging::merge_list(stored, &seen, bookmarks);
            edit.set_document("bookmarks", json!(bookmarks))
        })
    }
}
