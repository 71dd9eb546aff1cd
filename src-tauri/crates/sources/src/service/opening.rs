//! From a service and what is chosen of it, to its description or its source.

use std::sync::Arc;

use tegel_fetch::{Url, without_secrets};
use tegel_geo::Region;
use tegel_ogc::{Kind, Layer, Offer, api};
use tegel_tiler::{Baking, Progress, Recipe};

use super::{Connection, ServiceInfo, ServiceOptions, client::optional, features, tiles};
use crate::{
    Info, InputLayer, Source, SourceError, SourceErrorKind, info::rounded, workers::watched,
};

/// An error lists this many of a service's layers.
const NAMED_LAYERS: usize = 12;

/// The layers that are to be opened, and how.
pub(super) struct Choice {
    pub connection: Connection,
    pub layers: Vec<Layer>,
    pub offer: Offer,
    /// The user's options, with what the address adds to them.
    pub options: ServiceOptions,
    pub recipe: Recipe,
    /// Where requests go.
    pub endpoint: Url,
}

/// A layer as it may be shown: a server may repeat a key in its links.
fn shown(layer: &Layer) -> Layer {
    let mut layer = layer.clone();
    for legend in layer
        .styles
        .iter_mut()
        .filter_map(|style| style.legend.as_mut())
    {
        if let Ok(url) = Url::parse(legend) {
            *legend = without_secrets(&url).into();
        }
    }
    layer
}

fn bounds_of(layers: &[Layer]) -> Option<[f64; 4]> {
    let mut areas: Vec<_> = layers.iter().filter_map(|layer| layer.bounds).collect();
    areas.dedup();
    if let [only] = areas[..] {
        return Some(only);
    }
    let regions = areas
        .into_iter()
        .map(|area| Region::from_degrees(area, 0.0, 0.0));
    let union = regions.reduce(|a, b| a.union(&b))?;
    Some(rounded(union.to_degrees()))
}

impl Connection {
    pub(super) fn about(&self, layers: &[Layer], offer: Option<Offer>) -> ServiceInfo {
        ServiceInfo {
            kind: self.service.kind,
            version: self.service.version.clone(),
            title: self.service.title.clone(),
            layers: layers.iter().map(shown).collect(),
            offer,
            matrix_sets: Vec::new(),
        }
    }

    fn describe(&self, layers: &[Layer], offer: Option<Offer>) -> Info {
        let mut credits: Vec<&str> = Vec::new();
        for credit in layers
            .iter()
            .filter_map(|layer| layer.attribution.as_deref())
        {
            credits.extend((!credits.contains(&credit)).then_some(credit));
        }
        Info {
            kind: self.service.kind.name().into(),
            crs: layers.iter().find_map(|layer| layer.crs.first().cloned()),
            bounds: bounds_of(layers),
            layers: layers
                .iter()
                .map(|layer| InputLayer {
                    name: layer.name.clone(),
                })
                .collect(),
            copyright: (!credits.is_empty()).then(|| credits.join("; ")),
            service: Some(self.about(layers, offer)),
            ..Info::default()
        }
    }

    /// The layers that the recipe names, else those of the address, else the only one.
    fn wanted(&self, recipe: &Recipe) -> Vec<Layer> {
        let find = |names: &[String]| {
            names
                .iter()
                .filter_map(|name| self.service.layer(name))
                .cloned()
                .collect::<Vec<_>>()
        };
        match (
            &recipe.layers[..],
            find(&self.address.layers),
            &self.service.layers[..],
        ) {
            ([_, ..], ..) => find(&recipe.layers),
            (_, pasted, [only]) if pasted.is_empty() => vec![only.clone()],
            (_, pasted, _) => pasted,
        }
    }

    /// Lists every layer, and describes the chosen ones.
    pub async fn info(&self, recipe: &Recipe, progress: &Progress) -> Result<Info, SourceError> {
        let (all, wanted) = (
            self.describe(&self.service.layers, None),
            self.wanted(recipe),
        );
        if wanted.is_empty() {
            return Ok(all);
        }
        let mut info = self.describe(&wanted, None);
        // Describing a document is no reason to call on another server that it names.
        let is_here = self
            .requests
            .as_ref()
            .is_some_and(|url| url.origin() == self.address.endpoint.origin());
        if is_here
            && wanted
                .iter()
                .all(|layer| layer.offers.first() == Some(&Offer::Features))
        {
            let recipe = Recipe {
                layers: wanted.iter().map(|layer| layer.name.clone()).collect(),
                ..recipe.clone()
            };
            match self.open(&recipe, &Baking::default(), progress).await {
                Ok(source) => info = source.info(),
                Err(error) if error.kind == SourceErrorKind::Cancelled => return Err(error),
                Err(error) => info
                    .warnings
                    .push(format!("its features cannot be read: {}", error.message)),
            }
        }
        Ok(Info {
            layers: all.layers,
            service: all.service,
            ..info
        })
    }

    fn question(&self, message: String) -> SourceError {
        let names: Vec<_> = self
            .service
            .layers
            .iter()
            .take(NAMED_LAYERS)
            .map(|layer| &*layer.name)
            .collect();
        let more = match self.service.layers.len() - names.len() {
            0 => String::new(),
            more => format!(", and {more} more that `tegel info` lists"),
        };
        SourceError {
            kind: SourceErrorKind::NeedsLayer,
            ..SourceError::new(message).help(format!(
                "choose with --layer from: {}{more}",
                names.join(", ")
            ))
        }
    }

    async fn choose(&self, recipe: &Recipe) -> Result<Choice, SourceError> {
        let Some(endpoint) = self.requests.clone() else {
            return Err(
                SourceError::new("a saved capabilities document only lists layers").help(format!(
                    "to show them, open the service: {}",
                    self.stated_input()
                )),
            );
        };
        if self.service.layers.is_empty() {
            return Err(SourceError::new("this service offers no layers")
                .help("it may show more once you sign in"));
        }
        if let Some(name) = recipe
            .layers
            .iter()
            .find(|name| self.service.layer(name).is_none())
        {
            return Err(self.question(format!("this service has no layer {name:?}")));
        }
        let mut layers = self.wanted(recipe);
        if layers.is_empty() {
            return Err(self.question(format!(
                "this service has {} layers, and none is chosen",
                self.service.layers.len()
            )));
        }
        for layer in layers
            .iter_mut()
            .filter(|layer| self.service.kind == Kind::OgcApi && layer.name != api::DATASET)
        {
            // A list of collections leaves out links that a collection's own page has.
            let own = optional(
                self.client
                    .document(&api::below(&endpoint, &["collections", &layer.name]))
                    .await,
            )?;
            let own = own.and_then(|page| page.service().ok()?.layers.pop());
            if let Some(mut own) =
                own.filter(|own| own.name == layer.name && own.offers.len() >= layer.offers.len())
            {
                own.attribution = own.attribution.or(layer.attribution.take());
                if own.crs.len() < layer.crs.len() {
                    own.crs = std::mem::take(&mut layer.crs);
                }
                *layer = own;
            }
        }
        let (address, mut options) = (&self.address, self.factory.asking.options.clone());
        options.check()?;
        if layers.iter().map(|layer| &layer.name).eq(&address.layers) {
            options.style = options.style.or(address.styles.clone());
            options.time = options.time.or(address.time.clone());
            options.matrix_set = options.matrix_set.or(address.matrix_set.clone());
        }
        let is_shared = |offer: &Offer| layers.iter().all(|layer| layer.offers.contains(offer));
        let offer = match options.offer {
            Some(offer) => Some(offer).filter(is_shared),
            None => address
                .offer
                .iter()
                .chain(&layers[0].offers)
                .copied()
                .find(is_shared),
        };
        let offer = offer.ok_or_else(|| {
            SourceError::new("these layers cannot all be had as features, as tiles or as a map, or not as the one that is asked for")
                .help("open them one at a time, and without --offer")
        })?;
        Ok(Choice {
            connection: self.clone(),
            layers,
            offer,
            options,
            recipe: recipe.clone(),
            endpoint,
        })
    }

    /// The chosen layers as one source.
    pub async fn open(
        &self,
        recipe: &Recipe,
        baking: &Baking,
        progress: &Progress,
    ) -> Result<Arc<dyn Source>, SourceError> {
        let open = async {
            let choice = self.choose(recipe).await?;
            match choice.offer {
                Offer::Features => features::open(choice, baking, progress).await,
                Offer::VectorTiles => tiles::vectors(choice).await,
                _ => tiles::pictures(choice).await,
            }
        };
        watched(progress, open)
            .await
            .map_err(|error| error.within(&self.name))
    }

    /// The picture that explains a layer in one of its styles, or else in its default.
    pub async fn legend(
        &self,
        layer: &str,
        style: Option<&str>,
    ) -> Result<Option<Vec<u8>>, SourceError> {
        let styles = self
            .service
            .layer(layer)
            .into_iter()
            .flat_map(|layer| &layer.styles);
        let link = styles
            .filter(|own| style.is_none_or(|name| own.name == name))
            .find_map(|style| style.legend.as_deref());
        let Some(url) = self
            .requests
            .as_ref()
            .zip(link)
            .and_then(|(base, link)| self.service.link(base, link))
        else {
            return Ok(None);
        };
        let parse = |bytes: &[u8]| tiles::decode(bytes).map(|_| bytes.to_vec());
        self.client.get(&url, parse).await.map(Some)
    }
}

impl Choice {
    pub fn info(&self) -> Info {
        let info = self.connection.describe(&self.layers, Some(self.offer));
        Info {
            copyright: self.recipe.credit(info.copyright.as_deref()),
            ..info
        }
    }

    /// The style of one of the layers, unless that is the default.
    pub fn style(&self, index: usize) -> Option<&str> {
        let style = self.options.style.as_deref()?.split(',').nth(index)?;
        Some(style.trim()).filter(|style| !style.is_empty())
    }

    /// Stands for all that the source's files depend on, apart from the server's data.
    pub fn identity(&self, more: impl std::fmt::Debug) -> blake3::Hash {
        let names: Vec<_> = self.layers.iter().map(|layer| &layer.name).collect();
        let all = (
            self.endpoint.as_str(),
            names,
            self.offer,
            &self.connection.factory.asking,
            &self.options,
            &self.recipe,
            more,
        );
        blake3::hash(format!("{all:?}").as_bytes())
    }
}
