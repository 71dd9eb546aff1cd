//! Documents in, layers, requests and features out.

#![allow(clippy::unwrap_used, reason = "a test's helpers fail by panicking")]

use std::path::{Path, PathBuf};

use proptest::{prelude::*, test_runner::RngSeed};
use serde_json::json;
use tegel_ogc::{
    Address, Kind, Offer, OgcError, Page, Schema, Selection, Service, Shape, Tiles, api, complaint,
    wfs, wms,
};
use tegel_style::Filter;
use url::Url;

fn url(text: &str) -> Url {
    Url::parse(text).unwrap()
}

fn service(text: &str) -> Service {
    Service::parse(text.as_bytes(), &url("https://a.example/")).unwrap()
}

fn parameter(url: &Url, name: &str) -> Option<String> {
    url.query_pairs()
        .find(|(own, _)| own == name)
        .map(|(_, value)| value.into())
}

const NESTED: &str = r#"<WMS_Capabilities version="1.3.0"><Capability>
  <Request><GetFeatureInfo><Format>text/html</Format><Format>application/json</Format></GetFeatureInfo></Request>
  <Layer queryable="1"><CRS>EPSG:4326</CRS><BoundingBox CRS="EPSG:4326" minx="52" miny="4" maxx="53" maxy="5"/>
    <Attribution><Title>© Town</Title></Attribution><Style><Name>grey</Name></Style>
    <Dimension name="TIME" default="2021">2020,2021</Dimension><MaxScaleDenominator>5e4</MaxScaleDenominator>
    <Layer><Title>Group</Title><Layer><Name>roads</Name><CRS>EPSG:28992</CRS><Style><Name>bold</Name></Style></Layer></Layer>
    <Layer queryable="0"><Name>water</Name><MaxScaleDenominator>9e4</MaxScaleDenominator></Layer>
  </Layer></Capability></WMS_Capabilities>"#;

#[test]
fn a_wms_layer_inherits_from_those_around_it() {
    let [roads, water] = &service(NESTED).layers[..] else {
        panic!("two layers have names");
    };
    assert_eq!(roads.crs, ["EPSG:28992", "EPSG:4326"]);
    assert_eq!(roads.bounds, Some([4.0, 52.0, 5.0, 53.0]));
    assert_eq!(
        [&roads.styles[0].name, &roads.styles[1].name],
        ["bold", "grey"]
    );
    assert_eq!(roads.attribution.as_deref(), Some("© Town"));
    assert_eq!(roads.time.as_ref().unwrap().values, ["2020", "2021"]);
    assert_eq!([roads.scales[1], water.scales[1]], [Some(5e4), Some(9e4)]);
    assert_eq!([roads.queryable, water.queryable], [true, false]);
}

#[test]
fn a_map_has_north_first_only_in_version_1_3_and_by_epsg() {
    let request = |version: &str, crs: &str| wms::GetMap {
        endpoint: url("https://a.example/?map=a%2Fb&bbox=0"),
        version: version.into(),
        layers: vec!["roads".into(), "water".into(), "a&b".into()],
        styles: Vec::new(),
        crs: crs.into(),
        north_first: wms::is_north_first(version, crs),
        format: "image/png".into(),
        time: None,
    };
    let area = [4.0, 52.0, 5.0, 53.0];
    let bbox = |version, crs| parameter(&request(version, crs).url(area, [9; 2]), "BBOX").unwrap();
    assert_eq!(bbox("1.3.0", "EPSG:4326"), "52,4,53,5");
    for (version, crs) in [
        ("1.3.0", "CRS:84"),
        ("1.3.0", "EPSG:3857"),
        ("1.1.1", "EPSG:4326"),
    ] {
        assert_eq!(bbox(version, crs), "4,52,5,53");
    }
    let asked = request("1.1.1", "EPSG:4326")
        .info_url(&service(NESTED), area, 101)
        .unwrap();
    let found = ["map", "bbox", "LAYERS", "QUERY_LAYERS", "X", "INFO_FORMAT"]
        .map(|name| parameter(&asked, name).unwrap_or_default());
    assert_eq!(
        found,
        [
            "a/b",
            "",
            "roads,water,a&b",
            "roads",
            "50",
            "application/json"
        ]
    );
}

#[test]
fn a_pasted_address_keeps_only_what_is_not_of_its_request() {
    let read = |text: &str| {
        let address = Address::new(&url(&format!("https://a.example{text}")), None);
        (
            address.kind,
            address.endpoint.as_str()[17..].to_owned(),
            address.layers.join("+"),
            address.offer,
        )
    };
    let is =
        |kind, endpoint: &str, layers: &str, offer| (kind, endpoint.into(), layers.into(), offer);
    assert_eq!(
        read("/ows?map=x&amp;request=getmap&Layers=a,b&BBOX=1&key=k%2F"),
        is(Some(Kind::Wms), "/ows?map=x&key=k%2F", "a+b", None)
    );
    assert_eq!(
        read("/ows?SERVICE=WFS&typeName=n:a&cql_filter=1"),
        is(Some(Kind::Wfs), "/ows", "n:a", None)
    );
    assert_eq!(
        read("/v1/collections/a%20b/items/7?f=html"),
        is(Some(Kind::OgcApi), "/v1", "a b", Some(Offer::Features))
    );
    assert_eq!(
        read("/v1/collections/a/map/tiles"),
        is(Some(Kind::OgcApi), "/v1", "a", Some(Offer::MapTiles))
    );
    assert_eq!(
        read("/collections/a/tileset.json"),
        is(None, "/collections/a/tileset.json", "", None)
    );
}

#[test]
fn a_server_gets_no_stricter_a_filter_than_the_users() {
    let types = json!({ "properties": { "n": { "type": "integer" }, "h": { "type": "number" }, "s": { "type": "string" } } });
    let schema = Schema::parse(types.to_string().as_bytes()).unwrap();
    let selection = |filter: &str| Selection {
        area: Some([4.0, 52.0, 5.0, 53.0]),
        condition: Filter::parse(filter)
            .unwrap()
            .necessary(|name, value| schema.compares(name, value)),
    };
    let items = api::GetItems {
        items: url("https://a.example/items"),
        crs: None,
        time: None,
    };
    let sent = |filter| parameter(&items.url(&selection(filter), 1), "filter").unwrap_or_default();
    assert_eq!(sent("NOT (n < 5 OR 7 < h)"), r#"("n" >= 5 AND "h" <= 7)"#);
    assert_eq!(
        sent("s IN ('a', 'b''s') AND n + 1 = 2"),
        r#"("s" = 'a' OR "s" = 'b''s')"#
    );
    assert_eq!(
        sent("h = 0.5"),
        r#"("h" >= 0.4999995 AND "h" <= 0.5000005)"#
    );
    // Letter case, collation, text as a number, and an alternative that cannot be sent.
    for filter in [
        "s <> 'a'",
        "s NOT LIKE 'a%'",
        "s < 'b'",
        "s > 5",
        "n = 1 OR unknown = 2",
    ] {
        assert_eq!(sent(filter), "", "{filter}");
    }

    let request = wfs::GetFeature {
        endpoint: url("https://a.example/"),
        version: "1.1.0".into(),
        name: "a".into(),
        crs: "urn:ogc:def:crs:EPSG::4326".into(),
        north_first: true,
        format: None,
        geometry: "shape".into(),
    };
    let asked = request.url(&selection("s = '</Literal>'"), 1);
    let filter = parameter(&asked, "FILTER").unwrap();
    assert!(
        filter.contains("<gml:lowerCorner>52 4<")
            && filter.contains("<Literal>&lt;/Literal&gt;</Literal>")
    );
    assert_eq!(parameter(&asked, "BBOX"), None);
}

fn gml(inner: &str) -> String {
    format!(
        r#"<z:FeatureCollection><z:member><q:thing g:id="t.1">{inner}</q:thing></z:member></z:FeatureCollection>"#
    )
}

#[test]
fn gml_keeps_its_values_and_follows_its_arcs() {
    let text = gml(
        r#"<code>007</code><big>9007199254740993</big><none nil="true"/><tag>a</tag><tag>1.5</tag><deep><in>x</in></deep>
        <shape><Curve><segments><Arc><posList>10 0 0 10 -10 0</posList></Arc></segments></Curve></shape>"#,
    );
    let feature = Page::parse(text.as_bytes(), &Schema::default())
        .unwrap()
        .features
        .remove(0);
    let values = json!({ "code": "007", "big": (1u64 << 53) + 1, "none": null, "tag": ["a", 1.5], "deep": { "in": "x" } });
    assert_eq!(json!(feature.properties), values);
    let [Shape::Line(line)] = &feature.shapes[..] else {
        panic!("a curve is one line");
    };
    assert!(
        line.len() > 40
            && line
                .iter()
                .all(|[x, y, _]| (x.hypot(*y) - 10.0).abs() < 1e-9 && *y >= 0.0)
    );
}

#[test]
fn a_reply_that_is_not_features_says_what_it_is() {
    let error = |text: &str| {
        Page::parse(text.as_bytes(), &Schema::default())
            .unwrap_err()
            .to_string()
    };
    let whole = gml("<a>1</a>");
    assert!(error(&whole[..whole.len() - 22]).contains("ends too early"));
    let cut = "<FeatureCollection><truncatedResponse><ExceptionText>No memory</ExceptionText></truncatedResponse></FeatureCollection>";
    assert_eq!(
        error(cut),
        "the server says: the reply is cut short. No memory"
    );
    assert_eq!(
        error(r#"{"code": "Bad", "description": "No\u001b bbox"}"#),
        "the server says: No bbox"
    );
    assert!(error("Service Unavailable").contains("\"Service Unavailable\""));
    assert!(
        error(&format!(
            "<!DOCTYPE a [<!ENTITY e 'x'>]>{}",
            gml("<a>&e;</a>")
        ))
        .contains("never expanded")
    );
    assert!(error(&"<a>".repeat(100_000)).contains("nest over"));
}

#[test]
fn a_matrix_set_may_count_rows_upward_and_merge_columns() {
    let set = json!({ "id": "odd", "crs": "EPSG:4326", "tileMatrices": [{
        "id": "a/b", "cellSize": 45.0 / 256.0, "cornerOfOrigin": "bottomLeft", "pointOfOrigin": [-90, -180],
        "tileWidth": 256, "tileHeight": 256, "matrixWidth": 8, "matrixHeight": 4,
        "variableMatrixWidths": [{ "coalesce": 2, "minTileRow": 3, "maxTileRow": 3 }],
    }] });
    let document =
        api::Document::parse(set.to_string().as_bytes(), &url("https://a.example/")).unwrap();
    let matrix = api::matrix_set(&document).unwrap().matrices.remove(0);
    let tiles: Vec<_> = matrix.covering([50.0, 40.0, 60.0, 50.0]).collect();
    assert_eq!(tiles, [[4, 0], [5, 1]]);
    assert_eq!(matrix.area([4, 0]), [0.0, 45.0, 90.0, 90.0]);
    let address = Tiles::url(
        "https://a.example/{tileMatrix}/{tileRow}/{tileCol}",
        &matrix,
        [4, 0],
    );
    assert_eq!(address.unwrap().path(), "/a%2Fb/3/4");
}

fn corpus(folder: &str) -> Vec<(PathBuf, Vec<u8>)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../../../../shared/corpus/ogc")
        .join(folder);
    let paths = std::fs::read_dir(folder)
        .into_iter()
        .flatten()
        .map(|entry| entry.unwrap().path());
    paths
        .filter_map(|path| Some((path.clone(), std::fs::read(path).ok()?)))
        .collect()
}

#[test]
fn public_documents_are_read() {
    for (path, bytes) in corpus("exceptions") {
        assert!(
            matches!(complaint(&bytes), Some(OgcError::Exception(said)) if said.starts_with("msW")),
            "{path:?}"
        );
    }
    for (path, bytes) in corpus("wfs") {
        let text = String::from_utf8_lossy(&bytes);
        if text.contains("FeatureCollection>") || text.contains("featureMembers>") {
            let page = Page::parse(&bytes, &Schema::default()).unwrap();
            assert_eq!(
                page.features.len(),
                text.matches(" fid=").count() + text.matches(" gml:id=").count(),
                "{path:?}"
            );
            assert!(page.features.iter().all(|feature| !feature.damaged));
        }
    }
    for (path, bytes) in corpus("wms") {
        match Service::parse(&bytes, &url("https://a.example/")) {
            Ok(service) => assert!(
                service
                    .layers
                    .iter()
                    .all(|layer| !layer.title.contains(['\u{fffd}', 'Ã'])),
                "{path:?}"
            ),
            Err(_) => assert_eq!(
                wms::feature_info(&bytes).unwrap()[1].properties["FID"],
                22431
            ),
        }
    }
    // Some of these state a corner in the wrong order.
    for (path, bytes) in corpus("wmts") {
        let service = Service::parse(&bytes, &url("https://a.example/")).unwrap();
        for tiles in service.layers.iter().flat_map(|layer| layer.tiles()) {
            let is_world = ["3857", "4326"]
                .iter()
                .any(|crs| tegel_ogc::same_crs(&tiles.set.crs, crs));
            let [x, y] = tiles
                .set
                .matrices
                .first()
                .map_or([0.0; 2], |matrix| matrix.origin);
            assert!(!is_world || x < 0.0 && y > 0.0, "{path:?} {}", tiles.set.id);
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(10), cases: 200, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_document_that_is_cut_short_is_never_taken_as_whole(part in 0.0..1.0f64) {
        let features = gml("<shape><Point><pos>1 2</pos></Point></shape>");
        let cut = |text: &str| text.as_bytes()[..(part * text.len() as f64) as usize].to_vec();
        prop_assert!(Service::parse(&cut(NESTED), &url("https://a.example/")).is_err());
        prop_assert!(Page::parse(&cut(&features), &Schema::default()).is_err());
    }
}
