//! Translates the method and parameters of a projected system in WKT to a PROJ string.

use std::collections::BTreeMap;

use super::definition::degrees_in;
use super::wkt::Node;

/// The beginnings of method names as OGC, Esri and EPSG spell them. The first that matches counts.
const METHODS: &[(&str, &str)] = &[
    ("transversemercatorsouth", "tmerc +axis=wsu"),
    ("transversemercator", "tmerc"),
    ("gausskruger", "tmerc"),
    ("lambertconformalconic", "lcc"),
    ("lambertconicconformal", "lcc"),
    ("albers", "aea"),
    ("obliquestereographic", "sterea"),
    ("doublestereographic", "sterea"),
    ("polarstereographic", "stere"),
    ("stereographic", "stere"),
    ("mercator", "merc"),
    ("popularvisualisation", "merc"),
    ("lambertazimuthalequalarea", "laea"),
    ("hotineobliquemercatorazimuthcenter", "omerc"),
    ("hotineobliquemercatorvariantb", "omerc"),
    ("hotineobliquemercator", "omerc +no_uoff"),
    ("swissoblique", "somerc"),
    ("cassini", "cass"),
    ("americanpolyconic", "poly"),
    ("polyconic", "poly"),
    ("equirectangular", "eqc"),
    ("equidistantcylindrical", "eqc"),
    ("platecarree", "eqc"),
    ("azimuthalequidistant", "aeqd"),
    ("equidistantconic", "eqdc"),
    ("lambertcylindricalequalarea", "cea"),
    ("cylindricalequalarea", "cea"),
    ("sinusoidal", "sinu"),
    ("mollweide", "moll"),
    ("equalearth", "eqearth"),
];

/// The beginnings of parameter names, and PROJ's.
const PARAMETERS: &[(&str, &str)] = &[
    ("latitudeof1st", "lat_1"),
    ("standardparallel1", "lat_1"),
    ("latitudeofstandardparallel", "lat_1"),
    ("latitudeof2nd", "lat_2"),
    ("standardparallel2", "lat_2"),
    ("latitudeof", "lat_0"),
    ("longitudeof", "lon_0"),
    ("centralmeridian", "lon_0"),
    ("scalefactor", "k_0"),
    ("falseeasting", "x_0"),
    ("eastingat", "x_0"),
    ("falsenorthing", "y_0"),
    ("northingat", "y_0"),
    ("azimuth", "alpha"),
    ("rectifiedgridangle", "gamma"),
    ("anglefromrectified", "gamma"),
    ("auxiliaryspheretype", ""),
];

fn folded(name: &str) -> String {
    name.chars()
        .filter(char::is_ascii_alphanumeric)
        .map(|c| c.to_ascii_lowercase())
        .collect()
}

fn translate(table: &[(&str, &'static str)], name: &str) -> Option<&'static str> {
    let name = folded(name);
    table
        .iter()
        .find(|(start, _)| name.starts_with(start))
        .map(|(_, word)| *word)
}

/// WKT 2 keeps the method and parameters in a node of their own.
fn conversion<'a>(system: &'a Node<'a>) -> (&'a Node<'a>, &'a str) {
    let conversion = system.child(&["CONVERSION"]).unwrap_or(system);
    (
        conversion,
        conversion
            .child(&["PROJECTION", "METHOD"])
            .map_or("", Node::name),
    )
}

/// Whether it is Web Mercator, which projects an ellipsoid's coordinates as if on a sphere.
pub(super) fn is_spherical(system: &Node) -> bool {
    let names = folded(system.name()) + &folded(conversion(system).1);
    names.contains("pseudomercator") || names.contains("auxiliarysphere")
}

/// The projection without its ellipsoid. `angle_unit` is degrees in the base system's unit.
pub(super) fn proj_string(system: &Node, angle_unit: f64) -> Result<String, String> {
    let (conversion, method_name) = conversion(system);
    let mut method = translate(METHODS, method_name)
        .ok_or_else(|| format!("the projection \"{method_name}\" is not implemented"))?;
    let metres = system.unit().unwrap_or(1.0);
    let mut values = BTreeMap::new();
    for parameter in conversion.all(&["PARAMETER"]) {
        let understood = translate(PARAMETERS, parameter.name()).zip(parameter.number(1));
        let (key, value) = understood
            .ok_or_else(|| format!("the parameter \"{}\" is not understood", parameter.name()))?;
        let unit = match key {
            "" => continue,
            "x_0" | "y_0" => parameter.unit().unwrap_or(metres),
            "k_0" => parameter.unit().unwrap_or(1.0),
            _ => parameter.unit().map_or(angle_unit, degrees_in),
        };
        values.insert(key, value * unit);
    }
    adapt(&mut method, &folded(method_name), &mut values);
    let words: String = values
        .iter()
        .map(|(key, value)| format!(" +{key}={value}"))
        .collect();
    if system
        .directions()
        .starts_with(&["south".into(), "west".into()])
    {
        return Err("axes that point south and west are not implemented".into());
    }
    let mirrored = !method.contains("+axis")
        && system
            .directions()
            .starts_with(&["west".into(), "south".into()]);
    Ok(format!(
        "+proj={method}{words} +to_meter={metres}{}",
        if mirrored { " +axis=wsu" } else { "" }
    ))
}

/// Where PROJ names a method's parameters differently from other methods'.
fn adapt(method: &mut &str, method_name: &str, values: &mut BTreeMap<&str, f64>) {
    match *method {
        "lcc" => {
            let origin = values.get("lat_0").copied().unwrap_or(0.0);
            values.entry("lat_1").or_insert(origin);
        }
        "merc" | "eqc" | "cea" => {
            let parallel = values.remove("lat_1");
            values.extend(parallel.map(|lat| ("lat_ts", lat)));
        }
        "stere" if method_name.contains("pol") => {
            if let Some(parallel) = values.remove("lat_1").or(values.get("lat_0").copied()) {
                values.extend([("lat_ts", parallel), ("lat_0", 90.0_f64.copysign(parallel))]);
            }
        }
        "omerc" if values.get("alpha") == Some(&90.0) => *method = "somerc",
        "omerc" | "omerc +no_uoff" => {
            let centre = values.remove("lon_0");
            values.extend(centre.map(|lon| ("lonc", lon)));
        }
        _ => {}
    }
}
