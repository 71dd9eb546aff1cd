//! Remedies in the studio's words. Messages are written for the command line, and name its flags;
//! on their way to the page, each such phrase becomes one that names the studio's own control.
//!
//! Only whole phrases of ours are replaced, only in the fields that hold our prose, and never
//! between quotes. So a user's file names and values stay as they are, even where they look like flags.

use serde_json::Value;

use crate::Problem;

#[cfg(test)]
mod tests;

/// Each phrase, and what the studio says for it. Controls are “Section > Label”, as the page has
/// them. Of two phrases that start at one place, the longer is taken.
#[rustfmt::skip]
const PHRASES: &[(&str, &str)] = &[
    // Coordinates.
    ("name it with --crs", "name it in “Coordinates > CRS”"),
    ("system with --crs", "system in “Coordinates > CRS”"),
    ("systems with --crs", "systems in “Coordinates > CRS”"),
    ("true CRS with --crs", "true CRS in “Coordinates > CRS”"),
    ("right one with --crs", "right one in “Coordinates > CRS”"),
    ("first one with --crs", "first one in “Coordinates > CRS”"),
    ("pass --crs EPSG:", "set “Coordinates > CRS” to EPSG:"),
    ("of a map, pass --crs", "of a map, set “Coordinates > CRS”"),
    ("pass --height-ref geoid", "set “Height > Measured from” to Sea level"),
    ("pass --up z", "set “Model > Up axis” to Z"),
    ("check --crs and --up", "check “Coordinates > CRS” and “Model > Up axis”"),
    ("needs --place instead", "needs “Placement > Place on Earth” instead"),
    ("somewhere with --place LON,LAT,H", "somewhere with “Placement > Place on Earth”"),
    ("give its edges: in degrees with --bbox W,S,E,N, or with --crs CODE --extent XMIN,YMIN,XMAX,YMAX",
        "give its edges in “Extent”: in degrees, or in the system that you name in “Coordinates > CRS”"),
    // Reading.
    ("code page with --encoding", "code page in “Text > Encoding”"),
    ("name one with --encoding", "name one in “Text > Encoding”"),
    ("name the columns with --columns X,Y or X,Y,Z", "name the columns in “Text > Columns”, as X,Y or X,Y,Z"),
    ("allow more with --memory, or export it", "export it"),
    ("`tegel validate` lists", "“Check layer for problems” lists"),
    // Areas.
    ("an area with --bbox", "an area with “Subset > Only within”"),
    ("smaller area with --bbox", "smaller area with “Subset > Only within”"),
    ("smaller area, as with --bbox", "smaller area, with “Subset > Only within”"),
    ("a part with --bbox", "a part with “Subset > Only within”"),
    ("a part of it with --bbox", "a part of it with “Subset > Only within”"),
    ("and any --bbox", "and any area in “Subset > Only within”"),
    ("or a larger --bbox", "or a larger area in “Subset > Only within”"),
    ("its tiles are with --bbox and #zoom=FIRST-LAST", "its tiles are with “Subset > Only within” and #zoom=FIRST-LAST"),
    ("`tegel info` without --bbox shows", "without an area in “Subset > Only within”, “Source” shows"),
    ("`tegel info` shows the input's", "“Source” shows the input's"),
    // Services.
    ("give credentials, as with --header", "give credentials with “Sign in…”"),
    ("choose with --layer from:", "choose in “Service” from:"),
    ("choose one with --layer", "choose one in “Service”"),
    ("choose with --far-layer from:", "make “Mixed detail” again, from imagery that shows one of:"),
    ("more that `tegel info` lists", "more"),
    ("and without --offer", "and leave “Requests > Fetch as” as it is"),
    ("--axes overrules that", "“Requests > Axes” overrules that"),
    ("choose with --matrix-set from:", "choose in “Requests > Grid” from:"),
    ("choose another with --matrix-set", "choose another in “Requests > Grid”"),
    ("distance with --near", "distance in “Mixed detail > Features within”"),
    ("name it with --far", "choose it in “Builder > Mixed detail > From afar”"),
    // Terrain.
    ("give a DEM as the input and this as --drape", "add an elevation model, and choose this as its “Terrain > Bake imagery”"),
    ("pass --elevation terrain-rgb or terrarium", "set “Terrain > Colours are heights”"),
    ("leave out --elevation", "set “Terrain > Colours are heights” to No"),
    ("give --drape a GeoTIFF", "give “Terrain > Bake imagery” a GeoTIFF"),
    ("pass it to `tegel build --drape`, or export", "export"),
    ("pass --drape-resolution or --bbox", "set “Terrain > Texel size” or “Subset > Only within”"),
    ("whatever --scheme and --tiling say", "whatever “Scheme” and “Tree” were set to"),
    ("so --drape is left out; export that with --format xyz",
        "so “Terrain > Bake imagery” is left out; export that with “Export map tiles…”"),
    ("follow from --max-error, so --zoom is not used", "follow from “Terrain > Maximum error”, so “Zooms” is not used"),
    // Tiling.
    ("pass --tiling explicit", "set “Tiling > Tree” to Explicit"),
    ("pass --tiling explicit, or --format 3dtiles", "set “Tiling > Tree” to Explicit, or “Output > Version” to 3D Tiles 1.1"),
    ("with --refine add, coarse", "with “Tiling > Refinement” at ADD, coarse"),
    ("lower --max-triangles", "lower “Tiling > Most triangles”"),
    ("lower --max-points", "lower “Tiling > Points a tile”"),
    ("pass --draw-as map", "set “Drawing > Draw as” to Map"),
    // Output.
    ("pass --format 3dtiles", "set “Output > Version” to 3D Tiles 1.1"),
    ("another --compress or --format", "another “Output > Compression” or “Output > Version”"),
    ("without --compress or --format", "without a change of compression or version"),
    ("so --compress is not used", "so “Output > Compression” is not used"),
    ("; --format 3dtiles-1.0 has it", "; 3D Tiles 1.0 has it, in “Output > Version”"),
    ("pass --format xyz or pmtiles for map tiles, or --terrain for an elevation model; of a project, choose the other layers with --layer",
        "use “Export map tiles…”, or “Terrain > Make terrain” for an elevation model; or export the other layers without it"),
    ("choose the zooms with --zoom FIRST-LAST, or an area with --bbox W,S,E,N", "set “Zooms” or “Only within” in the export's dialog"),
    ("or pass --force to replace it", "or replace it"),
    ("`tegel repair` writes", "“Repair layer…” makes"),
];

/// The members of a reply or an event that hold our prose, or lists of it.
const PROSE: [&str; 4] = ["message", "help", "warnings", "failure"];
/// The members under which names, too, are the user's.
const THEIRS: [&str; 5] = ["json", "settings", "fields", "volume", "fault"];

/// `text` with the studio's phrases for the command line's.
fn reworded(text: &str) -> String {
    let (mut said, mut rest) = (String::new(), text);
    while let Some(first) = rest.chars().next() {
        let starting = PHRASES.iter().filter(|(ours, _)| rest.starts_with(ours));
        let taken = match starting.max_by_key(|(ours, _)| ours.len()) {
            Some((ours, theirs)) => {
                said.push_str(theirs);
                ours.len()
            }
            None => {
                let closing = (first == '"').then(|| rest[1..].find('"')).flatten();
                let length = closing.map_or(first.len_utf8(), |at| at + 2);
                said.push_str(&rest[..length]);
                length
            }
        };
        rest = &rest[taken..];
    }
    said
}

fn reword(text: &mut String) {
    if text.contains("--") || text.contains("`tegel ") {
        *text = reworded(text);
    }
}

fn reword_within(value: &mut Value, is_prose: bool) {
    match value {
        Value::String(text) if is_prose => reword(text),
        Value::Array(items) => {
            for item in items {
                reword_within(item, is_prose);
            }
        }
        Value::Object(members) => {
            for (name, member) in members {
                if !THEIRS.contains(&name.as_str()) {
                    reword_within(member, PROSE.contains(&name.as_str()));
                }
            }
        }
        _ => {}
    }
}

/// A reply or an event, with every problem and warning in it reworded.
pub(crate) fn for_the_page(mut message: Value) -> Value {
    reword_within(&mut message, false);
    message
}

impl Problem {
    /// A command's refusal, reworded.
    pub(crate) fn for_the_page(mut self) -> Self {
        reword(&mut self.message);
        self.help.iter_mut().for_each(reword);
        self
    }
}
