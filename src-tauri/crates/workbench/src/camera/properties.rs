//! What must hold for every camera and gesture, tried on seeded samples.

use std::f64::consts::FRAC_PI_2;

use glam::{DVec2, DVec3};
use tegel_geo::ellipsoid::SEMI_MAJOR;
use tegel_geo::{Geodetic, Projection};

use super::rig::{to_map, wrapped};
use super::{Camera, Motion, Rig, point_at};
use crate::api::CameraPose;

const SIZE: [u32; 2] = [800, 600];
const MIDDLE: DVec2 = DVec2::new(400.0, 300.0);

/// SplitMix64.
struct Dice(u64);

impl Dice {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        low + (high - low) * ((z ^ z >> 31) >> 11) as f64 / (1u64 << 53) as f64
    }

    fn pixel(&mut self) -> DVec2 {
        DVec2::new(self.between(0.0, 800.0), self.between(0.0, 600.0))
    }

    /// From 3 m to 20,000 km up, tilted where it is low.
    fn rig(&mut self, is_flat: bool, farthest_latitude: f64) -> Rig {
        let (height, edge) = (
            10f64.powf(self.between(0.5, 7.3)),
            if is_flat { 100.0 } else { 180.0 },
        );
        let place = [
            self.between(-edge, edge),
            self.between(-farthest_latitude, farthest_latitude),
            height,
        ];
        let tilt = self.between(0.0, 45.0) * (1.0 - height / 2e6).max(0.0);
        over(place, self.between(0.0, 360.0), tilt - 90.0, is_flat)
    }
}

fn over(position: [f64; 3], heading: f64, pitch: f64, is_flat: bool) -> Rig {
    let pose = CameraPose {
        on_earth: true,
        position,
        heading,
        pitch,
    };
    Rig {
        camera: pose.into(),
        size: SIZE,
        is_flat,
    }
}

/// Runs `check` on both projections, and sees that it applied to at least a third of the samples.
fn each(farthest_latitude: f64, check: impl Fn(Rig, &mut Dice) -> Option<()>) {
    for is_flat in [false, true] {
        let mut dice = Dice(9);
        let farthest = farthest_latitude.min(if is_flat { 70.0 } else { 90.0 });
        let applied = (0..400)
            .filter_map(|_| check(dice.rig(is_flat, farthest), &mut dice))
            .count();
        assert!(applied > 133, "only {applied} samples");
    }
}

/// Where the renderer draws a point, which is worked out apart from the rig.
fn drawn(rig: &Rig, camera: Camera, point: DVec3) -> DVec2 {
    let projection = Projection::new(camera.position, rig.is_flat.into());
    camera.view(SIZE).project(projection.place(point)).unwrap()
}

/// What sets the planet's size in the picture.
fn altitude(rig: &Rig, camera: Camera) -> f64 {
    if rig.is_flat {
        to_map(camera.position).z
    } else {
        camera.height_of(camera.position)
    }
}

fn is_at_the_maps_edge(rig: &Rig, camera: Camera) -> bool {
    rig.is_flat && to_map(camera.position).truncate().abs().max_element() > 2.003e7
}

/// The cameras of a motion, a frame apart.
fn play(mut rig: Rig, mut motion: Option<Motion>, frame_ms: f64) -> Vec<Camera> {
    let mut cameras = vec![rig.camera];
    while let Some(going) = motion {
        (rig.camera, motion) = going.step(&rig, frame_ms * cameras.len() as f64);
        cameras.push(rig.camera);
        assert!(
            frame_ms * (cameras.len() as f64) < 3000.0,
            "it does not end"
        );
    }
    cameras
}

#[test]
fn unproject_and_project_undo_each_other_and_agree_with_the_picture() {
    each(90.0, |rig, dice| {
        let (pixel, height) = (dice.pixel(), dice.between(-400.0, 2.0));
        let point = rig.unproject(pixel, height)?;
        assert!((rig.camera.height_of(point) - height).abs() < 1e-3);
        assert!(
            rig.project(point).unwrap().distance(pixel) < 0.01,
            "{rig:?}"
        );
        assert!(
            drawn(&rig, rig.camera, point).distance(pixel) < 0.01,
            "{rig:?}"
        );
        Some(())
    });
}

#[test]
fn the_sky_has_no_place_and_the_far_side_no_pixel() {
    // From one radius up, the limb is 30° from the middle: just at the picture's top.
    let globe = over([0.0, 0.0, SEMI_MAJOR], 90.0, -90.0, false);
    assert!(globe.unproject(DVec2::new(400.0, 1.0), 0.0).is_some());
    assert_eq!(globe.unproject(DVec2::new(400.0, -1.0), 0.0), None);
    let at = |lon| point_at(true, [lon, 0.0, 0.0]);
    assert!(globe.project(at(59.0)).is_some() && globe.project(at(61.0)).is_none());
    assert!(
        Rig {
            is_flat: true,
            ..globe
        }
        .project(at(170.0))
        .is_some()
    );
}

#[test]
fn a_place_is_put_at_a_pixel_with_nothing_but_the_eyes_place_changed() {
    each(90.0, |rig, dice| {
        let (pixel, elsewhere) = (dice.pixel(), dice.rig(rig.is_flat, 60.0).camera);
        // The place is taken from a like camera elsewhere, so there is a solution.
        let position = match rig.on_map() {
            Some(map) => to_map(elsewhere.position).with_z(map.camera.position.z),
            None => elsewhere.at_height(altitude(&rig, rig.camera)).position,
        };
        let witness = Camera {
            position,
            ..rig.camera
        };
        let witness = if rig.is_flat {
            witness.off_map()
        } else {
            witness
        };
        let point = rig.with(witness).unproject(pixel, 0.0)?;
        let moved = rig
            .with_location_at(point, pixel)
            .unwrap_or_else(|| panic!("{rig:?} {witness:?} {pixel}"));
        assert!(drawn(&rig, moved, point).distance(pixel) < 0.02);
        assert_eq!(
            (moved.heading, moved.pitch),
            (rig.camera.heading, rig.camera.pitch)
        );
        assert!((altitude(&rig, moved) / altitude(&rig, rig.camera) - 1.0).abs() < 1e-6);
        Some(())
    });
}

#[test]
fn where_no_camera_will_do_there_is_no_solution() {
    let globe = over([10.0, 30.0, 1.2e7], 0.0, -90.0, false);
    let arctic = point_at(true, [0.0, 89.0, 0.0]);
    assert!(
        globe
            .with_location_at(arctic, DVec2::new(400.0, 200.0))
            .is_some()
    );
    // With north up, the pole is always on the picture's middle column, and never under the middle.
    assert_eq!(
        globe.with_location_at(arctic, DVec2::new(500.0, 200.0)),
        None
    );
    assert_eq!(
        globe.with_location_at(arctic, DVec2::new(400.0, 400.0)),
        None
    );
    assert_eq!(
        globe.with_location_at(point_at(true, [0.0; 3]), DVec2::ZERO),
        None
    );
    let (map, fiji) = (
        Rig {
            is_flat: true,
            ..globe
        },
        point_at(true, [179.0, 0.0, 0.0]),
    );
    assert!(
        map.with_location_at(fiji, DVec2::new(600.0, 300.0))
            .is_some()
    );
    assert_eq!(map.with_location_at(fiji, DVec2::new(200.0, 300.0)), None);
}

#[test]
fn a_drag_keeps_the_grabbed_point_under_the_pointer_and_the_planet_its_size() {
    each(90.0, |mut rig, dice| {
        let (from, to, before) = (dice.pixel(), dice.pixel(), altitude(&rig, rig.camera));
        let grabbed = rig.unproject(from, 0.0)?;
        // Not at the very limb, where the pointer is taken to have left the globe.
        [from, to]
            .into_iter()
            .try_for_each(|end| rig.unproject(MIDDLE.lerp(end, 1.01), 0.0).map(drop))?;
        for step in 1..=6 {
            let pixel = from.lerp(to, f64::from(step) / 6.0);
            rig.camera = rig.panned(grabbed, pixel);
            (!is_at_the_maps_edge(&rig, rig.camera)).then_some(())?;
            assert!(
                drawn(&rig, rig.camera, grabbed).distance(pixel) < 0.1,
                "{rig:?} {pixel}"
            );
            assert!(
                (altitude(&rig, rig.camera) / before - 1.0).abs() < 1e-5,
                "{rig:?}"
            );
        }
        Some(())
    });
}

#[test]
fn north_stays_up_in_a_drag_but_a_pole_can_be_crossed_calmly() {
    let drag = |mut rig: Rig, by: DVec2| {
        let grabbed = rig.unproject(MIDDLE, 0.0).unwrap();
        for step in 1..=40 {
            let moved = rig.panned(grabbed, MIDDLE + by * f64::from(step) / 40.0);
            assert!(moved.axes().z_axis.angle_between(rig.camera.axes().z_axis) < 0.05);
            rig.camera = moved;
        }
        rig.camera.pose()
    };
    assert_eq!(
        drag(
            over([0.0, 50.0, 1e7], 0.0, -90.0, false),
            DVec2::new(120.0, -90.0)
        )
        .heading,
        0.0
    );
    let crossed = drag(
        over([0.0, 89.0, 1e6], 0.0, -90.0, false),
        DVec2::new(1.0, 200.0),
    );
    assert!(crossed.position[0].abs() > 170.0 && (crossed.heading - 180.0).abs() < 10.0);
    // A pointer that leaves the globe leaves the point at the limb, which is 69.7° away.
    let [lon, ..] = drag(
        over([0.0, 0.0, 1.2e7], 0.0, -90.0, false),
        DVec2::new(-250.0, 0.0),
    )
    .position;
    assert!((66.0..70.0).contains(&lon), "{lon}");
}

#[test]
fn zoom_keeps_the_point_under_the_pointer() {
    each(45.0, |rig, dice| {
        let (pixel, factor) = (MIDDLE.lerp(dice.pixel(), 0.15), dice.between(0.5, 1.25));
        let target = rig.unproject(pixel, 0.0)?;
        let zoomed = rig.zoomed(target, pixel, factor);
        let slant = (zoomed.position - target).angle_between(Geodetic::from_ecef(target).up());
        (rig.is_flat || slant < 0.8).then_some(())?;
        assert!(
            drawn(&rig, zoomed, target).distance(pixel) < 0.05,
            "{rig:?} {pixel} {factor}"
        );
        assert!((altitude(&rig, zoomed) / altitude(&rig, rig.camera) / factor - 1.0).abs() < 5e-3);
        assert!(
            wrapped(zoomed.heading - rig.camera.heading).abs() < 5e-3,
            "{rig:?} {zoomed:?}"
        );
        Some(())
    });
}

#[test]
fn at_the_limb_and_behind_a_pole_zoom_is_calm_and_has_no_jump() {
    for (lat, factor) in [(0.0, 0.8), (0.0, 1.25), (75.0, 0.8), (75.0, 1.25)] {
        let rig = over([0.0, lat, 1.2e7], 0.0, -90.0, false);
        let eye = |rise: i32| {
            let pixel = MIDDLE + DVec2::new(3.0, -f64::from(rise));
            let zoomed = rig.zoomed(rig.nearest_ground(pixel, 0.0).unwrap(), pixel, factor);
            assert!(
                (altitude(&rig, zoomed) / 1.2e7 - factor).abs() < 1e-6 && zoomed.heading == 0.0
            );
            Geodetic::from_ecef(zoomed.position)
        };
        // Up the picture, across the pole if it is there, and off the globe.
        let eyes: Vec<_> = (0..290).map(eye).collect();
        let degrees = |a: &Geodetic, b: DVec3| a.up().angle_between(b).to_degrees();
        let start = Geodetic::from_degrees(0.0, lat, 0.0).up();
        for (rise, pair) in eyes.windows(2).enumerate() {
            assert!(degrees(&pair[0], start) < 16.0, "{lat} {factor} {rise}");
            assert!(
                degrees(&pair[0], pair[1].up()) < 1.5,
                "{lat} {factor} {rise}"
            );
            assert!(pair[0].lon.abs() < 0.5, "{lat} {factor} {rise}");
        }
    }
}

#[test]
fn zooming_out_from_a_street_ends_with_the_planet_in_the_middle() {
    let rig = over([5.0, 52.0, 100.0], 30.0, -20.0, false);
    let zoomed = rig.zoomed(rig.unproject(MIDDLE, 0.0).unwrap(), MIDDLE, 2e5);
    assert!(
        zoomed
            .view(SIZE)
            .project(DVec3::ZERO)
            .unwrap()
            .distance(MIDDLE)
            < 10.0
    );
}

#[test]
fn orbit_keeps_its_pivot_in_place_and_stops_at_straight_down() {
    each(90.0, |rig, dice| {
        let pivot = rig.unproject(MIDDLE, 0.0)?;
        let turned = rig.orbited(pivot, dice.between(-3.0, 3.0), dice.between(-0.5, 0.5));
        (!is_at_the_maps_edge(&rig, turned)).then_some(())?;
        assert!(drawn(&rig, turned, pivot).distance(MIDDLE) < 0.1, "{rig:?}");
        assert!(altitude(&rig, rig.orbited(pivot, 0.0, 3.0)) > 0.0);
        assert!(rig.orbited(pivot, 0.0, -3.0).pitch >= -FRAC_PI_2);
        Some(())
    });
}

#[test]
fn off_the_earth_a_drag_and_a_zoom_hold_their_point_too() {
    let rig = Rig {
        camera: Camera::looking_at(false, DVec3::ONE, 30.0),
        size: SIZE,
        is_flat: false,
    };
    let (from, to) = (DVec2::new(300.0, 400.0), DVec2::new(520.0, 310.0));
    let point = rig.unproject(from, 0.0).unwrap();
    let seen = |camera: Camera| camera.view(SIZE).project(point).unwrap();
    assert!(seen(rig.panned(point, to)).distance(to) < 1e-6);
    assert!(seen(rig.zoomed(point, from, 0.3)).distance(from) < 1e-6);
    assert!(seen(rig.orbited(point, 1.0, 0.05)).distance(from) < 1e-6);
}

#[test]
fn a_glide_goes_as_far_at_every_latitude_and_frame_rate() {
    each(90.0, |rig, dice| {
        let [lon, lat, _] = rig.camera.pose().position;
        let rig = over(
            [lon, lat, 10f64.powf(dice.between(1.0, 5.5))],
            dice.between(0.0, 360.0),
            -90.0,
            rig.is_flat,
        );
        let (point, way) = (
            rig.unproject(MIDDLE, 0.0)?,
            DVec2::from_angle(dice.between(0.0, 6.3)),
        );
        let glide = Motion::glide(way * 512.0, rig.pace(point), 0.0);
        let end = *play(rig, glide, dice.between(16.0, 300.0)).last()?;
        // It slows from 512 to 12 pixels a second, by 1/e in 0.28 s.
        let moved = drawn(&rig, end, point) - MIDDLE;
        assert!(
            (moved.length() - 140.0).abs() < 1.0 && moved.angle_to(way).abs() < 0.03,
            "{rig:?} {moved}"
        );
        assert!((altitude(&rig, end) / altitude(&rig, rig.camera) - 1.0).abs() < 1e-6);
        Some(())
    });
    assert!(Motion::glide(DVec2::X * 50.0, DVec2::ONE, 0.0).is_none());
}

#[test]
fn a_flight_or_an_ease_takes_over_without_a_jump_and_arrives_above_the_ground() {
    each(90.0, |rig, dice| {
        let [first, second] = [(); 2].map(|()| dice.rig(rig.is_flat, 70.0).camera);
        let underway = rig.with(
            Motion::fly_to(&rig, first, 0.0)
                .step(&rig, dice.between(0.0, 500.0))
                .0,
        );
        let height = underway.camera.height_of(underway.camera.position);
        for start in [Motion::fly_to, Motion::ease_to] {
            let motion = start(&underway, second, 0.0);
            let (begun, _) = motion.step(&underway, 0.0);
            assert!(
                begun.position.distance(underway.camera.position) < 1e-4 * height,
                "{underway:?}"
            );
            let cameras = play(underway, Some(motion), 200.0);
            assert_eq!(cameras.last(), Some(&second));
            assert!(
                cameras
                    .iter()
                    .all(|camera| camera.height_of(camera.position) > 0.0)
            );
            // The path itself ends there too, rather than by a last jump.
            let Motion::Travel { path, .. } = motion else {
                return None;
            };
            let miss = path.at(1.0).position.distance(second.position);
            assert!(
                miss < 1e-4 * second.height_of(second.position),
                "{underway:?} {second:?}"
            );
        }
        Some(())
    });
}

#[test]
fn a_flight_climbs_and_crosses_the_antimeridian_where_there_is_a_way() {
    for (is_flat, expected) in [(false, 180.0), (true, 0.0)] {
        let [from, to] = [170.0, -170.0].map(|lon| over([lon, 0.0, 100.0], 0.0, -30.0, is_flat));
        let middle = |motion| match motion {
            Motion::Travel { path, .. } => path.at(0.5).pose().position,
            _ => unreachable!(),
        };
        let [lon, _, height] = middle(Motion::fly_to(&from, to.camera, 0.0));
        assert!(
            (lon.abs() - expected).abs() < 1e-6 && height > 1e6,
            "{lon} {height}"
        );
        assert!((middle(Motion::ease_to(&from, to.camera, 0.0))[2] - 100.0).abs() < 1e-6);
    }
}

#[test]
fn facing_north_turns_around_the_middle() {
    each(60.0, |rig, _| {
        let pivot = rig.unproject(MIDDLE, 0.0)?;
        let turn = Motion::turn(&rig, pivot, [-rig.camera.heading, 0.0], 0.0);
        let end = *play(rig, Some(turn), 100.0).last()?;
        assert!(wrapped(end.heading).abs() < 1e-9);
        assert!(drawn(&rig, end, pivot).distance(MIDDLE) < 4.0, "{rig:?}");
        Some(())
    });
}
