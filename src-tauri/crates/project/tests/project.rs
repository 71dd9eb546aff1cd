//! Projects lose nothing: not to a restart, a move, another process or a kill.
#![allow(clippy::unwrap_used)]

use std::{
    fs,
    io::{BufRead, BufReader},
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
};

use serde_json::json;
use tegel_project::{Project, ProjectError, is_project};
use tempfile::TempDir;

fn saved() -> (TempDir, PathBuf, Project) {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut project) = (
        folder.path().join("town.tegel"),
        Project::in_memory().unwrap(),
    );
    project.save_as(&path, false).unwrap();
    (folder, path, project)
}

fn add(project: &mut Project, name: &str) -> u32 {
    project
        .edit(&format!("Add {name}"), |edit| {
            edit.add_layer(name, "sample:town", json!({}))
        })
        .unwrap()
}

fn names(project: &Project) -> Vec<String> {
    project
        .layers()
        .unwrap()
        .into_iter()
        .map(|layer| layer.name)
        .collect()
}

#[test]
fn undo_and_redo_survive_a_restart() {
    let (_folder, path, mut project) = saved();
    let [a, b] = ["a", "b"].map(|name| add(&mut project, name));
    project.edit("Move", |edit| edit.move_layer(b, 0)).unwrap();
    project.edit("Remove", |edit| edit.remove_layer(a)).unwrap();
    project.undo().unwrap();
    project.remember("camera", json!([1, 2])).unwrap();

    let mut project = Project::open(&path).unwrap();
    assert_eq!(names(&project), ["b", "a"]);
    assert_eq!(project.undo().unwrap().as_deref(), Some("Move"));
    assert_eq!(names(&project), ["a", "b"]);
    assert_eq!(project.history().unwrap().redo, ["Move", "Remove"]);
    assert_eq!(project.document("camera").unwrap(), Some(json!([1, 2])));
    project.redo().unwrap();
    assert_eq!(names(&project), ["b", "a"]);
    add(&mut project, "c");
    assert_eq!(project.redo().unwrap(), None);
}

#[test]
fn a_drag_undoes_as_one_edit() {
    let mut project = Project::in_memory().unwrap();
    for drag in [[1, 2, 3], [4, 5, 6]] {
        for value in drag {
            project
                .edit_coalescing("Opacity", "slider", |edit| {
                    edit.set_document("opacity", json!(value))
                })
                .unwrap();
        }
        project.end_gesture();
    }
    for expected in [Some(json!(3)), None] {
        project.undo().unwrap();
        assert_eq!(project.document("opacity").unwrap(), expected);
    }
    project.redo().unwrap();
    assert_eq!(project.document("opacity").unwrap(), Some(json!(3)));
}

#[test]
fn a_failed_or_empty_edit_leaves_no_trace() {
    let mut project = Project::in_memory().unwrap();
    let id = add(&mut project, "a");
    let failed = project.edit("Both", |edit| {
        edit.remove_layer(id).and_then(|()| edit.remove_layer(99))
    });
    assert!(matches!(failed, Err(ProjectError::NoSuchLayer(99))));
    project
        .edit("Nothing", |edit| edit.update_layer(id, |_| ()))
        .unwrap();
    assert_eq!(names(&project), ["a"]);
    assert_eq!(project.history().unwrap().undo, ["Add a"]);
}

#[test]
fn paths_move_with_the_project_and_stay_put_on_save_as() {
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().canonicalize().unwrap().join(name);
    fs::create_dir_all(at("old/deeper")).unwrap();
    let mut project = Project::in_memory().unwrap();
    let sources = [
        at("old/data/建筑 '1'.geojson").display().to_string(),
        "https://example.org/a/../tileset.json".into(),
    ];
    let ids = sources.clone().map(|source| {
        project
            .edit("Add", |edit| edit.add_layer("", &source, json!({})))
            .unwrap()
    });
    project
        .edit("Remove", |edit| edit.remove_layer(ids[0]))
        .unwrap();
    project.save_as(at("old/first.tegel"), false).unwrap();
    project
        .save_as(at("old/deeper/second.tegel"), false)
        .unwrap();
    drop(project);

    fs::rename(at("old"), at("new")).unwrap();
    for name in ["new/first.tegel", "new/deeper/second.tegel"] {
        let mut project = Project::open(at(name)).unwrap();
        project.undo().unwrap();
        let layers = project.layers().unwrap();
        assert_eq!(
            Path::new(&layers[0].source),
            at("new/data/建筑 '1'.geojson")
        );
        assert_eq!(layers[1].source, sources[1]);
    }
}

#[test]
fn other_files_are_refused_untouched() {
    let (folder, newer, mut project) = saved();
    let [database, text] = ["other.sqlite", "notes.txt"].map(|name| folder.path().join(name));
    rusqlite::Connection::open(&newer)
        .unwrap()
        .pragma_update(None, "user_version", 999)
        .unwrap();
    rusqlite::Connection::open(&database)
        .unwrap()
        .execute_batch("CREATE TABLE t (n)")
        .unwrap();
    fs::write(&text, "").unwrap();
    for path in [&newer, &database, &text] {
        let before = fs::read(path).unwrap();
        match Project::open(path).err().unwrap() {
            ProjectError::Newer { version: 999, .. } => assert!(is_project(path) && *path == newer),
            error => assert!(matches!(error, ProjectError::NotAProject(_)) && *path != newer),
        }
        assert!(matches!(
            Project::in_memory().unwrap().save_as(path, false),
            Err(ProjectError::Exists(_))
        ));
        assert_eq!(fs::read(path).unwrap(), before);
    }
    assert!(matches!(
        project.remember("camera", json!(1)),
        Err(ProjectError::Newer { .. })
    ));
}

/// Starts this test program again, to run only `test`, with a project to write to.
fn second_process(test: &str, project: &Path) -> Child {
    let mut command = Command::new(std::env::current_exe().unwrap());
    command
        .args(["--exact", test, "--nocapture"])
        .env("WRITE_TO", project);
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap()
}

fn project_of_second_process() -> Option<Project> {
    std::env::var_os("WRITE_TO").map(|path| Project::open(path).unwrap())
}

#[test]
fn two_processes_lose_no_edit() {
    let write = |project: &mut Project| (0..25).for_each(|_| _ = add(project, "layer"));
    if let Some(mut project) = project_of_second_process() {
        return write(&mut project);
    }
    let (_folder, path, mut project) = saved();
    let others = [(); 2].map(|()| second_process("two_processes_lose_no_edit", &path));
    write(&mut project);
    assert!(
        others
            .into_iter()
            .all(|other| other.wait_with_output().unwrap().status.success())
    );
    assert!(project.changed_elsewhere().unwrap() && !project.changed_elsewhere().unwrap());
    assert_eq!(
        (names(&project).len(), project.history().unwrap().undo.len()),
        (75, 75)
    );
}

#[test]
fn a_writer_killed_in_mid_edit_loses_no_finished_edit() {
    if let Some(mut project) = project_of_second_process() {
        add(&mut project, "finished");
        let unfinished = project.edit("Unfinished", |edit| {
            // More than SQLite's page cache holds, so that part of it reaches the file.
            edit.add_layer("unfinished", "sample:town", json!("x".repeat(3 << 20)))?;
            println!("in mid-edit");
            std::io::stdin().read_line(&mut String::new()).unwrap();
            edit.remove_layer(0)
        });
        return drop(unfinished);
    }
    let (_folder, path, _) = saved();
    let mut writer = second_process("a_writer_killed_in_mid_edit_loses_no_finished_edit", &path);
    let mut lines = BufReader::new(writer.stdout.take().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().ends_with("in mid-edit")));
    writer.kill().unwrap();
    writer.wait().unwrap();
    assert!(path.metadata().unwrap().len() > 500_000);

    let mut project = Project::open(&path).unwrap();
    assert_eq!(names(&project), ["finished"]);
    assert_eq!(project.undo().unwrap().as_deref(), Some("Add finished"));
}
