//! A repair as a preview: made in a temporary folder, shown in its layer's place, and only then kept.

use std::path::Path;
use std::sync::Arc;

use tegel_validate::{Fix, RepairOptions, RepairReport};

use super::{Patient, Run, Studio, scratch};
use crate::api::{FlyTarget, LayerId};
use crate::input::Input;
use crate::opening::Opened;
use crate::output::Staged;
use crate::studio::Later;
use crate::{Problem, Result, Watch};

const COPY: &str = "mended";

pub(super) struct Mended {
    pub report: RepairReport,
    opened: Opened,
    scratch: Arc<tempfile::TempDir>,
}

fn mend(patient: &Patient, options: &RepairOptions, watch: &Watch) -> Result<Mended> {
    if patient.is_made_here {
        return Err(
            Problem::new("Tegel makes this layer's tiles, so it has no files to repair")
                .help("change its settings instead"),
        );
    }
    let scratch = scratch()?;
    let copy = scratch.path().join(COPY);
    let report = tegel_validate::repair(
        &patient.files(watch)?.0,
        &copy,
        options,
        &watch.observer("Repairing"),
    )?;
    let opened = patient.opener.open(
        &Input::restored(&copy.to_string_lossy()),
        &patient.part.settings,
        false,
        watch,
    )?;
    Ok(Mended {
        report,
        opened,
        scratch: Arc::new(scratch),
    })
}

/// Links where it can, which takes no time or room, and copies across file systems.
fn duplicate(from: &Path, to: &Path) -> std::io::Result<()> {
    if !from.is_dir() {
        return std::fs::hard_link(from, to).or_else(|_| std::fs::copy(from, to).map(drop));
    }
    std::fs::create_dir(to)?;
    std::fs::read_dir(from)?.try_for_each(|entry| {
        entry.and_then(|entry| duplicate(&entry.path(), &to.join(entry.file_name())))
    })
}

impl Studio {
    pub(crate) fn preview_repair(
        &mut self,
        layer: LayerId,
        fixes: Vec<Fix>,
        height: Option<f64>,
    ) -> Result<()> {
        self.discard_repair();
        let options = RepairOptions {
            fixes: fixes.into_iter().collect(),
            height,
            ..RepairOptions::default()
        };
        let work = move |patient: Patient, watch: &Watch| mend(&patient, &options, watch);
        self.examine(
            layer,
            |doctor| &mut doctor.repair,
            work,
            |studio| studio.show_repair(true),
        )
    }

    pub(crate) fn show_repair(&mut self, shown: bool) {
        let Some((id, mended)) = self
            .doctor
            .repair
            .as_ref()
            .and_then(|run| Some((run.layer, run.done()?)))
        else {
            return;
        };
        let Some(layer) = self.layers.iter_mut().find(|layer| layer.id == id) else {
            return;
        };
        let was_blank = layer.view().volume().is_none();
        if shown {
            layer.stream.show(&mended.opened, layer.settings.draw_once);
        } else {
            layer.present();
        }
        self.doctor.shows_repair = shown;
        self.revise_findings();
        if shown && was_blank {
            // A hidden layer has nowhere to fly to.
            self.fly_to(FlyTarget::Layer { layer: id })
                .unwrap_or_default();
        }
    }

    pub(crate) fn discard_repair(&mut self) {
        self.show_repair(false);
        self.doctor.repair = None;
        self.doctor.marks.forget(|_| true);
        self.revise_findings();
    }

    pub(crate) fn save_repair(&mut self, path: String, replace: bool) -> Result<Later<()>> {
        let mended = self
            .doctor
            .repair
            .as_ref()
            .and_then(Run::done)
            .ok_or_else(|| Problem::new("no repair is being previewed"))?;
        let scratch = mended.scratch.clone();
        let staged: Staged = self.stage_tileset(Path::new(&path), replace)?;
        Ok(Later::new(move || {
            duplicate(&scratch.path().join(COPY), &staged.tileset_folder())
                .map_err(|error| Problem::unwritable(Path::new(&path), &error))?;
            staged.publish_tileset()
        }))
    }
}
