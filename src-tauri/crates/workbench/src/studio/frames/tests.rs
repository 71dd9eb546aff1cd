//! What a running studio draws while its camera moves.

use std::sync::mpsc;

use serde_json::{Value, json};

use crate::studio::rig::{Rig, is_drawn};

/// Draws one frame as if the camera had moved, on an adapter that takes so long for a whole one.
/// Returns the width at which that was drawn, and that at which it reached the presenter.
fn step(rig: &mut Rig, stretches: bool, full_size_ms: f64) -> (Value, u32) {
    let (sender, timed) = mpsc::channel();
    rig.act(move |studio| {
        (studio.screen.stretches, studio.screen.full_size_ms) = (stretches, full_size_ms);
        let pose = studio.navigation.camera.pose();
        let [x, y, z] = pose.position;
        let path = vec![[x, y, z, pose.heading, pose.pitch]];
        studio.time_flight(path, || 0.0, sender).unwrap();
        // However slow this machine is, the camera has only just moved.
        studio.screen.moved_at = f64::INFINITY;
    });
    let frame = timed.recv().unwrap();
    (rig.mailbox).post(|studio| {
        studio.screen.moved_at = f64::NEG_INFINITY;
    });
    (frame["size"][0].clone(), rig.frames.lock()[0].width)
}

#[test]
fn a_slow_adapter_moves_at_half_the_resolution_and_sharpens_at_rest_on_either_presenter() {
    let mut rig = Rig::start();
    let sharp = rig.picture();
    // A window's surface keeps its size, and a page stretches what it gets.
    for (stretches, presented) in [(false, 64), (true, 32)] {
        assert_eq!(step(&mut rig, stretches, 1000.0), (json!(32), presented));
        rig.until(is_drawn);
        let last = rig.picture();
        assert_eq!(last.len(), sharp.len());
        // The camera has been through degrees and back.
        assert!(last.iter().zip(&sharp).all(|(a, b)| a.abs_diff(*b) <= 2));
    }
    assert_eq!(step(&mut rig, false, 1.0), (json!(64), 64));
}
