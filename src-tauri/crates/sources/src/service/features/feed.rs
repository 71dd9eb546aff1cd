//! One feature type or collection: how it is asked for, and what its replies mean.

use std::{collections::HashMap, sync::Arc};

use tegel_fetch::Url;
use tegel_geo::Crs;
use tegel_ogc::{
    Feature, Kind, Layer, Offer, OgcError, Page, Schema, Selection, api, from_degrees, same_crs,
    to_degrees, wfs,
};
use tegel_style::{Condition, Filter};

use crate::{
    SourceError, SourceErrorKind,
    service::{
        Axes,
        client::{Client, optional},
        opening::Choice,
    },
};

/// The features that are asked for at a time.
pub(super) const PAGE: usize = 1000;

/// West, south, east and north in a feed's CRS.
pub(super) type Area = [f64; 4];

#[derive(Clone)]
pub(super) enum Request {
    Wfs(wfs::GetFeature),
    Api(api::GetItems),
}

/// A feature with east first, and its CRS stated.
pub(super) struct Held {
    pub feature: Feature,
    /// The same in every reply that holds it. Features that are alike in all are numbered.
    pub key: u128,
    /// Where it is, in the feed's CRS.
    pub extent: Option<Area>,
}

/// A reply, understood.
pub(super) struct Batch {
    pub features: Vec<Held>,
    pub matched: Option<u64>,
    pub next: Option<String>,
    pub bytes: usize,
}

/// How replies are read.
#[derive(Clone)]
pub(super) struct Reader {
    schema: Arc<Schema>,
    /// The system of boxes.
    pub crs: Crs,
    /// The system that replies are asked for in, by a name that Tegel knows.
    pub asked: String,
    /// Whether the user has overruled what replies state.
    overruled: bool,
    /// Whether GML in that system has north first, by the rules.
    north_first: bool,
    /// The order of all replies, where the rules do not hold.
    pub axes: Option<Axes>,
    /// The layer's name, where features of several are mixed.
    layer: Option<String>,
}

#[derive(Clone)]
pub(super) struct Feed {
    pub client: Client,
    pub request: Request,
    pub reader: Reader,
    pub condition: Option<Condition>,
    /// Where its features are said to be, in degrees.
    pub bounds: Option<[f64; 4]>,
    /// Whether `STARTINDEX` works, by the capabilities.
    pub pages: bool,
    /// The features that are asked for at a time.
    pub page: usize,
    /// The server has sent this many features at once, so a reply with fewer was not cut short.
    pub uncut: usize,
}

fn unknown_crs(layer: &Layer) -> SourceError {
    let error = SourceError::new(format!(
        "none of the coordinate systems of {:?} is known: {}",
        layer.name,
        layer.crs.join(", ")
    ));
    SourceError {
        kind: SourceErrorKind::NeedsCrs,
        ..error.help("define its first one with --crs, as WKT or a PROJ string")
    }
}

fn parsed(crs: &str) -> Result<Crs, SourceError> {
    Crs::parse(crs).map_err(|error| SourceError {
        kind: SourceErrorKind::NeedsCrs,
        ..SourceError::new(error)
    })
}

impl Feed {
    /// Asks what the layer's properties are, and nothing yet of its features.
    pub async fn new(choice: &Choice, layer: &Layer) -> Result<Self, SourceError> {
        let (connection, options) = (&choice.connection, &choice.options);
        let (service, client, own) = (
            &connection.service,
            &connection.client,
            choice.recipe.crs.as_deref(),
        );
        let filter = Some(connection.factory.asking.filter.trim()).filter(|text| !text.is_empty());
        let filter = filter
            .map(Filter::parse)
            .transpose()
            .map_err(SourceError::new)?;
        let offered = own.and_then(|crs| layer.spelling_of(crs));
        let overruled = own.filter(|_| offered.is_none());
        let (request, schema, filters, spelling) = if service.kind == Kind::Wfs {
            if options.time.is_some() {
                return Err(SourceError::new("a WFS has no time to ask for")
                    .help("filter by the property that holds it"));
            }
            let is_usable = |crs: &&str| overruled.is_some() || Crs::parse(crs).is_ok();
            let crs = offered
                .or(layer.systems().find(is_usable))
                .or(layer.crs.is_empty().then_some("urn:ogc:def:crs:EPSG::4326"));
            let crs = crs.ok_or_else(|| unknown_crs(layer))?;
            let mut request = wfs::GetFeature {
                endpoint: choice.endpoint.clone(),
                version: service.version.clone(),
                name: layer.name.clone(),
                crs: crs.into(),
                north_first: options
                    .axes
                    .map_or(wfs::is_north_first(&service.version, crs), |axes| {
                        axes == Axes::Yx
                    }),
                format: match options.format.as_deref() {
                    Some("gml") => None,
                    chosen => chosen.or(wfs::json_format(layer)).map(Into::into),
                },
                geometry: String::new(),
            };
            let schema = optional(client.once(&request.schema_url(), Schema::parse).await)?
                .unwrap_or_default();
            request.geometry = schema.geometry.clone().unwrap_or_default();
            let filters = service.filters && schema.geometry.is_some();
            (Request::Wfs(request), schema, filters, crs)
        } else {
            // Degrees are exact enough for a map, but the stored system also says what heights mean.
            let stored = layer.storage_crs().filter(|crs| {
                Crs::parse(crs).is_ok_and(|crs| !crs.is_geographic() || crs.height_ref().is_some())
            });
            let crs = offered.or(stored).unwrap_or(api::CRS84);
            let made = || {
                api::as_json(&api::below(
                    &choice.endpoint,
                    &["collections", &layer.name, "items"],
                ))[0]
                    .clone()
            };
            let items = layer
                .link_to(Offer::Features)
                .filter(|url| url.origin() == choice.endpoint.origin());
            let request = api::GetItems {
                items: items.unwrap_or_else(made),
                crs: (crs != api::CRS84).then(|| crs.into()),
                time: options.time.clone(),
            };
            let schema = if filter.is_some() {
                queryables(choice, layer).await?
            } else {
                None
            };
            let filters = schema.is_some();
            (
                Request::Api(request),
                schema.unwrap_or_default(),
                filters,
                crs,
            )
        };
        let asked = overruled.unwrap_or(spelling);
        let (crs, north_first) = match &request {
            Request::Wfs(_) => (
                parsed(asked)?,
                wfs::is_north_first(&service.version, spelling),
            ),
            Request::Api(_) => (parsed(api::CRS84)?, tegel_ogc::is_north_first(spelling)),
        };
        parsed(asked)?;
        // OGC API gives even GeoJSON in EPSG's order, when a system is asked for.
        let by_api = (matches!(request, Request::Api(_)) && north_first).then_some(Axes::Yx);
        Ok(Self {
            client: client.clone(),
            condition: filter
                .filter(|_| filters)
                .and_then(|filter| filter.necessary(|name, value| schema.compares(name, value))),
            reader: Reader {
                schema: Arc::new(schema),
                crs,
                asked: asked.into(),
                overruled: overruled.is_some(),
                north_first,
                axes: options.axes.or(by_api),
                layer: (choice.layers.len() > 1).then(|| layer.name.clone()),
            },
            request,
            bounds: layer.bounds,
            pages: service.pages,
            page: service.max_features.map_or(PAGE, |cap| cap.min(PAGE)),
            uncut: 0,
        })
    }

    pub fn selection(&self, area: Option<Area>) -> Selection {
        Selection {
            area,
            condition: self.condition.clone(),
        }
    }

    pub fn url(&self, selection: &Selection, count: usize) -> Url {
        match &self.request {
            Request::Wfs(request) => request.url(selection, count),
            Request::Api(request) => request.url(selection, count),
        }
    }

    pub async fn fetch(&self, url: &Url) -> Result<Batch, SourceError> {
        let reader = self.reader.clone();
        self.client
            .get(url, move |bytes: &[u8]| reader.read(bytes))
            .await
    }

    /// How many features a WFS says that an area has.
    pub async fn hits(&self, area: Option<Area>) -> Result<Option<u64>, SourceError> {
        let Some(url) = (match &self.request {
            Request::Wfs(request) => request.hits_url(&self.selection(area)),
            Request::Api(_) => None,
        }) else {
            return Ok(None);
        };
        let page = optional(
            self.client
                .once(&url, |bytes: &[u8]| Page::parse(bytes, &Schema::default()))
                .await,
        )?;
        Ok(page
            .filter(|page| page.features.is_empty())
            .and_then(|page| page.matched.or(page.counted)))
    }
}

/// What an OGC API can filter a collection by, if it can filter at all.
async fn queryables(choice: &Choice, layer: &Layer) -> Result<Option<Schema>, SourceError> {
    let (client, root) = (&choice.connection.client, &choice.endpoint);
    let declaration = optional(client.document(&api::below(root, &["conformance"])).await)?;
    if !declaration.is_some_and(|declaration| declaration.declares_filters()) {
        return Ok(None);
    }
    let url = layer
        .queryables()
        .unwrap_or_else(|| api::below(root, &["collections", &layer.name, "queryables"]));
    optional(client.json(&url, |bytes, _| Schema::parse(bytes)).await)
}

impl Reader {
    /// The system of a feature, and whether it has north first.
    fn system_of(&self, feature: &Feature, is_gml: bool) -> (String, bool) {
        let is_degrees = || {
            feature.bounds().is_some_and(|[w, s, e, n]| {
                w.abs().max(e.abs()) <= 180.0 && s.abs().max(n.abs()) <= 90.0
            })
        };
        let (crs, north_first) = match feature.crs.as_deref() {
            // GeoJSON that states nothing is in degrees by its standard, whatever was asked for.
            None if !is_gml && !self.overruled && !self.crs.is_geographic() && is_degrees() => {
                ("CRS84", false)
            }
            None => (&*self.asked, self.north_first),
            // A reply may shorten the name that was asked for, and keep its order.
            Some(stated) if stated.starts_with("EPSG:") && same_crs(stated, &self.asked) => {
                (stated, self.north_first)
            }
            Some(stated) => (stated, tegel_ogc::is_north_first(stated)),
        };
        let crs = if self.overruled { &self.asked } else { crs };
        (
            crs.into(),
            self.axes
                .map_or(is_gml && north_first, |axes| axes == Axes::Yx),
        )
    }

    fn read(&self, bytes: &[u8]) -> Result<Batch, OgcError> {
        let page = Page::parse(bytes, &self.schema)?;
        let (mut alike, mut systems) = (HashMap::<_, u128>::new(), HashMap::new());
        let mut features = Vec::with_capacity(page.features.len());
        for mut feature in page.features {
            let (name, north_first) = self.system_of(&feature, page.is_gml);
            if north_first {
                feature.swap_axes();
            }
            let other = systems.entry(name.clone()).or_insert_with(|| {
                Crs::parse(&name)
                    .ok()
                    .filter(|crs| crs.code() != self.crs.code())
            });
            let extent = match (feature.bounds(), other) {
                (Some([west, south, east, north]), Some(other)) => {
                    let place = |x, y| {
                        self.crs
                            .from_geographic(other.to_geographic([x, y, 0.0]).ok()?)
                            .ok()
                    };
                    let ends = place(west, south).zip(place(east, north));
                    ends.map(|(a, b)| {
                        [
                            a[0].min(b[0]),
                            a[1].min(b[1]),
                            a[0].max(b[0]),
                            a[1].max(b[1]),
                        ]
                    })
                }
                (extent, _) => extent,
            };
            (feature.crs, feature.layer) = (Some(name), None);
            if let Some(layer) = &self.layer {
                // The ids of two collections may be the same numbers.
                feature.id = feature.id.map(|id| format!("{layer}/{id}"));
                feature
                    .properties
                    .entry("layer")
                    .or_insert_with(|| layer.as_str().into());
            }
            let hash = blake3::hash(&serde_json::to_vec(&feature).unwrap_or_default());
            let twins = alike.entry(hash).or_default();
            let key = u128::from_le_bytes(hash.as_bytes().as_chunks().0[0]).wrapping_add(*twins);
            *twins += 1;
            features.push(Held {
                feature,
                key,
                extent,
            });
        }
        Ok(Batch {
            features,
            matched: page.matched,
            next: page.next,
            bytes: bytes.len(),
        })
    }

    /// An area in degrees as a box in the feed's CRS, and back.
    pub fn area(&self, degrees: [f64; 4]) -> Option<Area> {
        from_degrees(&self.crs, degrees)
    }

    /// See [`Self::area`].
    pub fn degrees(&self, area: Area) -> Option<[f64; 4]> {
        to_degrees(&self.crs, area)
    }
}
