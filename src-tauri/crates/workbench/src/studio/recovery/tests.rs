//! A running studio meets lost devices and panics, and goes on drawing the same picture.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use serde_json::json;
use tegel_sources::{Info, Reading, Source};

use crate::api::JobState;
use crate::studio::Studio;
use crate::studio::rig::{Rig, is_drawn};

fn lose_the_device(studio: &mut Studio) {
    studio.screen.gpu.as_ref().unwrap().device().destroy();
}

#[test]
fn a_lost_device_is_replaced_until_that_becomes_a_habit() {
    let mut rig = Rig::start();
    let before = rig.picture();
    rig.act(|studio| {
        studio.layers[0].stream.host.symbols.label = Some("name".into());
        lose_the_device(studio);
        assert!(studio.pick(glam::DVec2::ONE).unwrap().is_none());
    });
    rig.until(is_drawn);
    let label = |studio: &mut Studio| Ok(studio.layers[0].stream.host.symbols.label.clone());
    assert_eq!(rig.mailbox.ask(label).unwrap().unwrap(), "name");
    assert!(!before.is_empty() && rig.picture() == before);
    assert_eq!(rig.problems, [""; 0]);

    rig.act(|studio| {
        studio.losses = vec![crate::runtime::now(); super::MOST_LOSSES];
        lose_the_device(studio);
    });
    rig.until(|event| event["type"] == "problem");
    assert_eq!(rig.problems, ["the graphics device keeps being lost"]);
    let layers = rig.mailbox.ask(|studio| Ok(studio.project.layers()?));
    assert_eq!(layers.unwrap().len(), 1);
}

/// Has another's root, and panics at any read.
struct Trapped(Arc<dyn Source>);

impl Source for Trapped {
    fn root(&self) -> &tegel_fetch::Url {
        self.0.root()
    }

    fn read<'a>(&'a self, _: &'a tegel_fetch::Url) -> Reading<'a> {
        Box::pin(async { panic!("a trapped load") })
    }

    fn info(&self) -> Info {
        self.0.info()
    }
}

#[test]
fn a_panic_in_a_job_a_task_a_frame_or_a_load_is_reported_and_the_studio_goes_on() {
    let mut rig = Rig::start();
    let before = rig.picture();

    rig.act(|studio| {
        let work = |_: &_| -> crate::Result<JobState> { panic!("a trapped job") };
        studio.start_job("Job".into(), Vec::new(), work).unwrap();
    });
    rig.until(|event| {
        event["session"]["jobs"][0]["state"]["problem"]["message"]
            == json!("internal error: a trapped job")
    });

    rig.act(|_| panic!("a trapped task"));
    rig.until(|event| event["type"] == "problem");
    let trap = rig.trap.clone();
    rig.act(move |_| trap.store(true, Ordering::Relaxed));
    rig.until(|event| event["type"] == "problem");
    assert_eq!(
        rig.problems,
        ["task", "frame"].map(|what| format!("internal error: a trapped {what}"))
    );

    rig.act(|studio| {
        let layer = &mut studio.layers[0];
        let mut opened = layer.opened.clone().unwrap();
        opened.source = Arc::new(Trapped(opened.source));
        layer.stream.mapper.unload();
        layer.stream.show(&opened, false);
    });
    rig.until(|event| event["status"]["failed"] == 1);

    rig.act(|studio| studio.layers[0].present());
    rig.until(is_drawn);
    assert!(rig.picture() == before);
}
