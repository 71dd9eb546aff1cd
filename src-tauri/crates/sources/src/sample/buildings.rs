//! What stands on a block: rows of houses round a courtyard, a tower, a church or a park.

use glam::DVec2;

use super::{
    District, LAND,
    mason::{Colour, Mason, Roof},
    plot::{Plot, Side},
};

const WALLS: [Colour; 12] = [
    0xf3e6cc, 0xf6eee0, 0xeed3a0, 0xe9b872, 0xe2a07c, 0xc9765a, 0xa9604a, 0xf0dcc0, 0xf4ead8,
    0xe6bfae, 0xbfcbb8, 0xb4c4cf,
];
const TILES: [Colour; 9] = [
    0xcf6a42, 0xc45c3a, 0xdb7d4c, 0xb5533a, 0xe08f5c, 0xcf6a42, 0xa04e3c, 0xd57446, 0x6b7079,
];
const LEAVES: [Colour; 8] = [
    0x5f9a4a, 0x4f8a48, 0x76a94e, 0x8db552, 0x467d4c, 0x69a24c, 0x5a944f, 0xb7b84e,
];
const GLASS: [Colour; 4] = [0x6f9db8, 0x5c88a6, 0x86b3bd, 0x7f9bb5];
const WINDOW: Colour = 0x4d5a68;
const COPPER: Colour = 0x6fb09b;
const GRASS: Colour = 0x9cc06e;
pub(super) const STONE: Colour = 0xe9dfc9;
pub(super) const WATER: Colour = 0x5fa3bd;

const STOREY: f64 = 3.1;
/// Lawns and squares lie this high, clear of the street under them.
const LAWN: f64 = LAND + 0.15;

pub(super) fn tree(mason: &mut Mason<'_>, at: DVec2, radius: f64) {
    let (turn, leaves) = (mason.between(0.0, 1.0), mason.tint(&LEAVES));
    let height = radius * mason.between(2.5, 3.1);
    let level = |share: f64| LAND + height * share;
    let crown = Plot::regular(at, radius, 5, turn);
    let shoulder = crown.scaled(0.72);
    mason.taper(
        &crown.scaled(0.0),
        &crown,
        [level(0.15), level(0.48)],
        leaves,
    );
    mason.taper(&crown, &shoulder, [level(0.48), level(0.83)], leaves);
    mason.spire(&shoulder, [level(0.83), level(1.0)], leaves);
    mason.spire(
        &Plot::regular(at, radius * 0.16, 3, turn),
        [LAND, level(0.6)],
        0x6e5440,
    );
    mason.end("tree", Some(height));
}

/// Plants about one tree for each `spacing` squared, where `allowed`.
fn grove(mason: &mut Mason<'_>, plot: &Plot, spacing: f64, allowed: impl Fn(DVec2) -> bool) {
    let ((west, east), (south, north)) = (plot.reach(DVec2::X), plot.reach(DVec2::Y));
    let mut planted: Vec<DVec2> = Vec::new();
    for _ in 0..((east - west) * (north - south) / (spacing * spacing)).ceil() as u32 {
        let (at, radius) = (
            DVec2::new(mason.between(west, east), mason.between(south, north)),
            mason.between(3.0, 5.6),
        );
        if plot.depth(at) > radius
            && allowed(at)
            && planted.iter().all(|other| other.distance(at) > 6.0)
        {
            planted.push(at);
            tree(mason, at, radius);
        }
    }
}

pub(super) fn park(mason: &mut Mason<'_>, block: &Plot) {
    let lawn = block.chamfered(8.0);
    let pond = if lawn.area() > 9000.0 {
        lawn.scaled(0.42).chamfered(30.0).chamfered(9.0)
    } else {
        Plot::default()
    };
    mason.floor(&lawn, LAWN, GRASS);
    mason.floor(&pond, LAWN + 0.1, WATER);
    mason.end("park", None);
    grove(mason, &lawn, 14.0, |at| pond.depth(at) < -5.0);
}

/// Terraced houses along every side of `block`, mitred at its corners.
pub(super) fn terraces(mason: &mut Mason<'_>, block: &Plot, district: &District) {
    let depth = mason.between(11.0, 13.5).min(block.depth(block.centre()));
    let court = block.inset(depth);
    if court.area() > 40.0 {
        mason.floor(&court, LAWN, GRASS);
        mason.end("courtyard", None);
        grove(mason, &court, 15.0, |_| true);
    }
    let floors = district.floors + mason.between(-0.5, 0.5);
    for (a, b) in block.edges().filter(|(a, b)| a.distance(*b) > 3.0) {
        let street = Side::left_of(a, b);
        // The row takes the ground that is nearer to its own street than to any other.
        let mut row = block.clip(street.moved_in(depth).opposite());
        for other in block
            .edges()
            .filter(|edge| edge.0 != a && edge.0.distance(edge.1) > 3.0)
            .map(|(c, d)| Side::left_of(c, d))
        {
            let across = other.inward - street.inward;
            let point = a - across * (other.depth(a) / across.length_squared());
            row = row.clip(Side {
                point,
                inward: across.normalize(),
            });
        }
        let (along, length) = ((b - a).normalize(), a.distance(b));
        let mut from = 0.0;
        while from < length {
            let mut to = from
                + if from == 0.0 {
                    depth + 1.0
                } else {
                    mason.between(6.0, 10.5)
                };
            if to > length - depth {
                to = length;
            }
            let cut = |metres: f64| Side {
                point: a + along * metres,
                inward: along,
            };
            let lot = row.clip(cut(from)).clip(cut(to).opposite());
            let corner = from == 0.0 || to == length;
            let front = [a + along * from, a + along * to];
            if lot.area() > 8.0 {
                let floors = if corner {
                    floors
                } else {
                    floors + mason.between(-1.0, 1.0)
                };
                house(
                    mason,
                    &lot,
                    front,
                    depth,
                    corner,
                    floors.round().max(2.0) as u32,
                    district,
                );
            }
            from = to;
        }
    }
}

fn house(
    mason: &mut Mason<'_>,
    lot: &Plot,
    [a, b]: [DVec2; 2],
    depth: f64,
    corner: bool,
    floors: u32,
    district: &District,
) {
    let (street, along, width) = (Side::left_of(a, b), (b - a).normalize(), a.distance(b));
    let eaves = f64::from(floors) * STOREY + if corner { 0.6 } else { mason.between(0.3, 1.2) };
    let (walls, colour) = (mason.tint(&WALLS), mason.tint(&TILES));
    let roof = if !corner && mason.chance(0.55) {
        let ridge = Side {
            point: a.midpoint(b),
            inward: along,
        };
        Roof {
            ridge,
            run: width / 2.0,
            rise: width * mason.between(0.45, 0.6),
            colour,
        }
    } else {
        Roof {
            ridge: street.moved_in(depth / 2.0),
            run: depth / 2.0,
            rise: depth * 0.38,
            colour,
        }
    };
    mason.begin_building(WINDOW);
    mason.gabled(lot, [LAND, LAND + eaves], walls, roof);

    let columns = (width / 3.6).round().max(1.0);
    for (floor, column) in
        (0..floors).flat_map(|floor| (0..columns as u32).map(move |column| (floor, column)))
    {
        let middle = a.lerp(b, (f64::from(column) + 0.5) / columns) - street.inward * 0.06;
        let sill = LAND + f64::from(floor) * STOREY + 1.0;
        let low = if (floor, column) == (0, 0) {
            LAND
        } else {
            sill
        };
        mason.panel(
            middle - along * 0.65,
            middle + along * 0.65,
            [low, sill + 1.6],
            WINDOW,
        );
    }
    let back = street.moved_in(depth);
    for (c, d) in lot
        .edges()
        .filter(|&(c, d)| back.depth(c.midpoint(d)).abs() < 0.01 && c.distance(d) > 4.0)
    {
        let middle = c.midpoint(d) + street.inward * 0.06;
        for floor in 0..floors {
            let sill = LAND + f64::from(floor) * STOREY + 1.1;
            mason.panel(
                middle + along * 1.2,
                middle - along * 1.2,
                [sill, sill + 1.4],
                WINDOW,
            );
        }
    }
    let purpose = if mason.chance(if corner { 0.5 } else { 0.15 }) {
        mason.pick(&["retail", "retail", "café", "office", "workshop"])
    } else {
        "residential"
    };
    let year = district.year + mason.between(0.0, 60.0);
    mason.end_building(district.name, purpose, year, floors, eaves + roof.rise);
}

pub(super) fn tower(mason: &mut Mason<'_>, block: &Plot, district: &District) {
    let (centre, along) = (block.centre(), block.grain());
    let room = block.depth(centre).min(26.0);
    let plan = Plot::rectangle(centre, along, room * 1.45, room * 1.15);
    let plan = if mason.chance(0.5) {
        plan.chamfered(4.5)
    } else {
        plan
    };
    mason.floor(block, LAWN, GRASS);
    mason.end("park", None);
    grove(mason, block, 14.0, |at| plan.depth(at) < -7.0);

    let floors = (room * mason.between(0.55, 1.35)).max(3.0) as u32;
    let (glass, frame) = (
        mason.tint(&GLASS),
        mason.tint(&[0xf4efe6, 0xeadfce, 0xe3c9a8]),
    );
    let level = |floor: u32| LAND + f64::from(floor) * 3.6;
    mason.begin_building(glass);
    mason.prism(&plan, [LAND, level(floors) + 1.2], frame, 0xc9c5bd);
    let glazing = plan.scaled(1.006);
    (0..floors)
        .for_each(|floor| mason.walls(&glazing, [level(floor) + 1.1, level(floor + 1)], glass));
    mason.prism(
        &plan.scaled(0.5),
        [level(floors) + 1.2, level(floors) + 5.0],
        frame,
        0xa9a8a6,
    );
    let (purpose, year) = (
        mason.pick(&["office", "office", "residential", "hotel"]),
        mason.between(1985.0, 2024.0),
    );
    mason.end_building(
        district.name,
        purpose,
        year,
        floors,
        level(floors) + 5.0 - LAND,
    );
}

pub(super) fn church(mason: &mut Mason<'_>, block: &Plot, district: &District) {
    let (centre, along) = (block.centre(), block.grain());
    let size = block.depth(centre).min(34.0);
    mason.floor(block, LAWN, STONE);
    mason.end("square", None);
    grove(mason, block, 16.0, |at| at.distance(centre) > size + 4.0);

    mason.begin_building(WINDOW);
    let (walls, width, eaves) = (0xdcc7a1, size * 0.56, LAND + size * 0.62);
    for (middle, along, length) in [
        (centre, along, size * 1.7),
        (centre + along * size * 0.3, along.perp(), size * 1.2),
    ] {
        let ridge = Side {
            point: middle,
            inward: along.perp(),
        };
        let hall = Plot::rectangle(middle, along, length, width);
        mason.gabled(
            &hall,
            [LAND, eaves],
            walls,
            Roof {
                ridge,
                run: width / 2.0,
                rise: width * 0.65,
                colour: COPPER,
            },
        );
        lancets(mason, &hall, [LAND + size * 0.18, eaves - 2.5]);
    }
    let steeple = Plot::rectangle(
        centre - along * size * 0.78,
        along,
        size * 0.38,
        size * 0.38,
    );
    let lantern = steeple.scaled(0.8).chamfered(size * 0.09);
    let [belfry, gallery, tip] = [1.6, 2.05, 3.1].map(|share| LAND + size * share);
    mason.prism(&steeple, [LAND, belfry], walls, STONE);
    lancets(mason, &steeple, [belfry - size * 0.35, belfry - 2.5]);
    mason.walls(&lantern, [belfry, gallery], STONE);
    mason.spire(&lantern, [gallery, tip], COPPER);
    mason.end_building(district.name, "church", district.year - 40.0, 1, tip - LAND);
}

/// Tall windows all round.
fn lancets(mason: &mut Mason<'_>, plot: &Plot, heights: [f64; 2]) {
    for (a, b) in plot.edges() {
        let (count, along) = ((a.distance(b) / 5.5).round(), (b - a).normalize());
        for index in 0..count as u32 {
            let middle = a.lerp(b, (f64::from(index) + 0.5) / count) - along.perp() * 0.08;
            mason.panel(middle - along, middle + along, heights, WINDOW);
        }
    }
}
