//! WFS 1.0, 1.1 and 2.0: capabilities, and requests for features.

use url::Url;

use crate::{
    Kind, Layer, Offer, OgcError, Selection, Service, axes, filter, ows, with_query, xml::Element,
};

pub(crate) fn parse(root: &Element) -> Result<Service, OgcError> {
    let (old, new) = (
        root.at("Capability/Request/GetFeature"),
        ows::operation(root, "GetFeature"),
    );
    let holders = || new.into_iter().chain(root.child("OperationsMetadata"));
    let stated = |name: &str| {
        holders()
            .flat_map(|holder| ows::values(holder, name))
            .collect::<Vec<_>>()
    };
    let mut formats = stated("outputFormat");
    let results = old.and_then(|request| request.child("ResultFormat"));
    formats.extend(
        results
            .into_iter()
            .flat_map(|results| &results.children)
            .map(|format| format.name.clone()),
    );
    let caps = [stated("CountDefault"), stated("DefaultMaxFeatures")].concat();
    let about = root
        .child("ServiceIdentification")
        .or(root.child("Service"));
    let provider = ows::provider(root);
    let types = root
        .all("FeatureTypeList")
        .flat_map(|list| list.all("FeatureType"));
    let compares =
        |element: &Element| element.name.starts_with("Comparison") && !element.children.is_empty();
    Ok(Service {
        kind: Kind::Wfs,
        version: root.attribute("version").unwrap_or("2.0.0").into(),
        title: about.map(|about| ows::title(about, "")).unwrap_or_default(),
        endpoint: new.or(old).and_then(ows::kvp_address),
        max_features: caps
            .iter()
            .find_map(|cap| cap.parse().ok())
            .filter(|cap| *cap > 0),
        pages: stated("ImplementsResultPaging")
            .iter()
            .any(|flag| flag.eq_ignore_ascii_case("true")),
        filters: root
            .all("Filter_Capabilities")
            .flat_map(Element::walk)
            .any(compares),
        layers: types
            .filter_map(|element| layer(element, &formats, &provider))
            .collect(),
        ..Service::default()
    })
}

fn layer(element: &Element, formats: &[String], provider: &Option<String>) -> Option<Layer> {
    let name = element.text_at("Name")?;
    let crs = ["DefaultCRS", "DefaultSRS", "SRS", "OtherCRS", "OtherSRS"]
        .map(|name| element.texts(name))
        .concat();
    // In 1.0 this box is in degrees by its name, and in the type's own system by the standard.
    let old = element.child("LatLongBoundingBox").and_then(ows::min_max);
    let old =
        old.and_then(|area| axes::on_earth(area).or_else(|| axes::in_degrees(crs.first()?, area)));
    let own = element
        .child("OutputFormats")
        .map(|own| own.texts("Format"));
    Some(Layer {
        title: ows::title(element, &name),
        description: ows::description(element),
        bounds: ows::bounds(element).or(old),
        formats: own
            .filter(|own| !own.is_empty())
            .unwrap_or_else(|| formats.to_vec()),
        attribution: provider.clone(),
        offers: vec![Offer::Features],
        name,
        crs,
        ..Layer::default()
    })
}

/// The layer's GeoJSON format, if it has one.
pub fn json_format(layer: &Layer) -> Option<&str> {
    let names = [
        "application/geo+json",
        "application/json; subtype=geojson",
        "application/vnd.geo+json",
        "geojson",
        "application/json",
        "json",
    ];
    let named = |name: &&str| {
        layer
            .formats
            .iter()
            .find(|format| format.eq_ignore_ascii_case(name))
    };
    names.iter().find_map(named).map(String::as_str)
}

/// Whether boxes and GML have north first: never in 1.0, and later by the CRS's spelling.
pub fn is_north_first(version: &str, crs: &str) -> bool {
    !version.starts_with("1.0") && axes::is_north_first(crs)
}

/// All of a request for features but which ones.
#[derive(Clone, Debug)]
pub struct GetFeature {
    /// Where it goes.
    pub endpoint: Url,
    /// The service's version.
    pub version: String,
    /// The feature type.
    pub name: String,
    /// The system of boxes and replies, as the server spells it.
    pub crs: String,
    /// Whether boxes have north first; see [`is_north_first`].
    pub north_first: bool,
    /// The format of replies; unset, the version's GML.
    pub format: Option<String>,
    /// The property that holds the geometry, which a filter must name.
    pub geometry: String,
}

impl GetFeature {
    fn is_2(&self) -> bool {
        self.version.starts_with('2')
    }

    fn request(&self, name: &str, more: Vec<(&str, String)>) -> Url {
        let types = if self.is_2() { "TYPENAMES" } else { "TYPENAME" };
        let fixed = [
            ("SERVICE", "WFS"),
            ("VERSION", &self.version),
            ("REQUEST", name),
            (types, &self.name),
        ];
        let query: Vec<_> = fixed
            .into_iter()
            .map(|(name, value)| (name, value.to_owned()))
            .chain(more)
            .collect();
        with_query(&self.endpoint, &query)
    }

    /// The request for the type's [`crate::Schema`].
    pub fn schema_url(&self) -> Url {
        // Servers of 2.0 disagree on whether this parameter has the S.
        let singular = self.is_2().then(|| ("TYPENAME", self.name.clone()));
        self.request("DescribeFeatureType", singular.into_iter().collect())
    }

    /// `BBOX` and `FILTER` exclude each other, so a filter holds the area too.
    fn choice(&self, selection: &Selection) -> Option<(&'static str, String)> {
        if let Some(condition) = &selection.condition {
            return Some(("FILTER", filter::encoding(self, condition, selection.area)));
        }
        let bbox = axes::bbox(selection.area?, self.north_first);
        Some((
            "BBOX",
            if self.version.starts_with("1.0") {
                bbox
            } else {
                format!("{bbox},{}", self.crs)
            },
        ))
    }

    /// The request for at most `count` features.
    pub fn url(&self, selection: &Selection, count: usize) -> Url {
        let mut query = vec![(
            if self.is_2() { "COUNT" } else { "MAXFEATURES" },
            count.to_string(),
        )];
        query.extend((!self.version.starts_with("1.0")).then(|| ("SRSNAME", self.crs.clone())));
        query.extend(self.format.clone().map(|format| ("OUTPUTFORMAT", format)));
        query.extend(self.choice(selection));
        self.request("GetFeature", query)
    }

    /// The request for their number, which 1.0 does not have.
    pub fn hits_url(&self, selection: &Selection) -> Option<Url> {
        let query = [("RESULTTYPE", "hits".into())]
            .into_iter()
            .chain(self.choice(selection));
        (!self.version.starts_with("1.0")).then(|| self.request("GetFeature", query.collect()))
    }
}
