//! The colour of a city model's surface.

use tegel_tiler::Surfaces;

/// Colours by a word in the type of a surface, or else of its object. The first that fits counts.
const COLOURS: [(&[&str], [u8; 3]); 11] = [
    (&["Roof"], [184, 104, 82]),
    (&["Window"], [126, 166, 196]),
    (&["Door"], [126, 92, 66]),
    (&["Water"], [104, 152, 196]),
    (&["Wall"], [226, 217, 203]),
    (&["Ground", "Floor"], [150, 146, 140]),
    (&["Plant", "Vegetation"], [112, 156, 96]),
    (&["Auxiliary"], [176, 180, 168]),
    (
        &["Road", "Traffic", "Railway", "Square", "Track", "Transport"],
        [136, 138, 142],
    ),
    (&["Relief", "LandUse"], [188, 190, 156]),
    (&["Bridge", "Tunnel"], [178, 174, 168]),
];

/// A material's diffuse colour and transparency, each from 0 to 1, as sRGB and alpha.
pub(super) fn material([red, green, blue]: [f64; 3], transparency: f64) -> [u8; 4] {
    let [red, green, blue, alpha] =
        [red, green, blue, 1.0 - transparency].map(|part| (part * 255.0).round() as u8);
    [red, green, blue, alpha.max(1)]
}

/// The colour that stands for a type of surface or object.
pub(super) fn of_type(name: &str) -> Option<[u8; 4]> {
    let fits = |(words, _): &&(&[&str], _)| words.iter().any(|word| name.contains(word));
    COLOURS
        .iter()
        .find(fits)
        .map(|&(_, [red, green, blue])| [red, green, blue, u8::MAX])
}

/// Of a surface's material and the colour of its type, the one that `surfaces` asks for.
pub(super) fn choose(
    surfaces: Surfaces,
    material: Option<[u8; 4]>,
    of_type: Option<[u8; 4]>,
) -> Option<[u8; 4]> {
    match surfaces {
        Surfaces::Textures | Surfaces::Materials => material.or(of_type),
        Surfaces::Semantic => of_type,
        Surfaces::Plain => None,
    }
}
