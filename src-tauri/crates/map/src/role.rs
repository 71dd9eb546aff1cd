//! What a shape of a street map stands for, going by the names that the common schemas use.

use tegel_content::{Features, Property};

/// In the order of drawing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Role {
    /// Dry ground.
    Land,
    /// Ground with some use that has no colour of its own.
    Area,
    /// Parks, woods and fields.
    Green,
    /// Seas, lakes and rivers.
    Water,
    /// Buildings.
    Building,
    /// Footways, tracks and ferries.
    Path,
    /// Streets.
    Street,
    /// Railways.
    Rail,
    /// Through roads.
    Road,
    /// Motorways.
    Motorway,
    /// Administrative boundaries.
    Boundary,
    /// Anchors of names, points of interest, and masks: nothing that is painted.
    Place,
    /// Anything else: the user's own data.
    #[default]
    Data,
}

/// How layers' names begin. The first match counts.
const LAYERS: [(Role, &str); 8] = [
    (Role::Area, "landuse landcover natural sites"),
    (Role::Land, "earth land"),
    (Role::Green, "park"),
    (Role::Water, "water ocean sea river lake physical_line"),
    (Role::Building, "building structure"),
    (
        Role::Street,
        "road street highway transport transit aeroway bridge tunnel",
    ),
    (Role::Boundary, "boundar admin"),
    (
        Role::Place,
        "place poi housenum address mountain_peak physical_point mask",
    ),
];

/// The properties that say what kind of area or way a feature is.
const KIND_FIELDS: [&str; 5] = ["kind", "pmap:kind", "class", "highway", "type"];

const AREAS: [(Role, &str); 1] = [(
    Role::Green,
    "park national_park nature_reserve protected_area forest wood grass meadow garden scrub \
     farm orchard vineyard allotments cemetery golf pitch playground recreation village_green",
)];

const WAYS: [(Role, &str); 4] = [
    (Role::Motorway, "highway motorway trunk"),
    (Role::Road, "major medium primary secondary tertiary main"),
    (Role::Rail, "rail light_rail tram subway transit"),
    (
        Role::Path,
        "path foot cycle bridle steps track ferry aerialway",
    ),
];

fn find(table: &[(Role, &str)], name: &str) -> Option<Role> {
    let begins = |words: &str| words.split(' ').any(|word| name.starts_with(word));
    table
        .iter()
        .find(|entry| begins(entry.1))
        .map(|entry| entry.0)
}

impl Role {
    /// The role that a layer's name suggests.
    pub fn of_layer(name: &str) -> Option<Self> {
        let name = name.to_lowercase();
        if name.contains("label") || name.ends_with("_name") {
            return Some(Self::Place);
        }
        find(&LAYERS, &name)
    }

    /// Whether layers with these names make a street map, rather than data that happens to be roads.
    pub fn is_street_map<'a>(layers: impl IntoIterator<Item = &'a str>) -> bool {
        layers.into_iter().filter_map(Self::of_layer).count() >= 3
    }

    /// The role of one feature in a layer of this role.
    pub(crate) fn refine(self, features: &Features, feature: u32) -> Self {
        let table: &[_] = match self {
            Self::Area => &AREAS,
            Self::Street => &WAYS,
            _ => return self,
        };
        let named = |field: &&str| match features.property(feature, field) {
            Property::Text(kind) if kind != "parking" => find(table, kind),
            _ => None,
        };
        KIND_FIELDS.iter().find_map(named).unwrap_or(self)
    }

    /// Ground is many polygons side by side, whose edges mean nothing.
    pub(crate) fn has_outline(self) -> bool {
        !matches!(self, Self::Land | Self::Area | Self::Green | Self::Water)
    }
}

#[test]
fn the_layers_of_common_schemas_are_recognised() {
    let names = [
        "earth",
        "landcover",
        "waterway",
        "transportation",
        "water_name",
        "parcels",
    ];
    let roles = [
        Role::Land,
        Role::Area,
        Role::Water,
        Role::Street,
        Role::Place,
    ];
    assert_eq!(names.map(Role::of_layer)[..5], roles.map(Some));
    assert_eq!(Role::of_layer(names[5]), None);
    assert!(Role::is_street_map(names) && !Role::is_street_map(["roads", "parcels"]));
}
