//! The flags of services, and a service's layers as lines for people.

use clap::Args;
use tegel_workbench::batch::{Axes, Offer, ServiceInfo, ServiceOptions};

use crate::{inputs::lay, values};

#[derive(Args, Default)]
#[command(next_help_heading = "Services")]
pub struct ServiceFlags {
    /// The form in which an OGC API's collection is fetched [default: the first that it has]
    #[arg(long, value_name = "features|map-tiles|vector-tiles|map", value_parser = values::choice::<Offer>)]
    offer: Option<Offer>,
    /// The server's style for each layer, with commas between them
    #[arg(long, value_name = "NAMES")]
    service_style: Option<String>,
    /// The format of replies: a media type, or gml
    #[arg(long, value_name = "TYPE")]
    service_format: Option<String>,
    /// An ISO 8601 instant, or START/END
    #[arg(long, value_name = "TIME")]
    time: Option<String>,
    /// The order of axes, for a server that breaks the rules; xy is east first
    #[arg(long, value_name = "xy|yx", value_parser = values::choice::<Axes>)]
    axes: Option<Axes>,
    /// The tile matrix set [default: Web Mercator, where there is one]
    #[arg(long, value_name = "NAME")]
    matrix_set: Option<String>,
    /// Metres in a pixel of exported pictures [default: as fine as 1,024 tiles give]
    #[arg(long, value_name = "M", value_parser = values::non_negative)]
    resolution: Option<f64>,
    /// How long a reply is used again, where its server does not say [default: 3600]
    #[arg(long, value_name = "SECONDS")]
    max_age: Option<u32>,
    /// Imagery that stands in for a service's features from afar
    #[arg(long, value_name = "INPUT")]
    far: Option<String>,
    /// A layer of that imagery; may repeat
    #[arg(long, value_name = "NAME", requires = "far")]
    far_layer: Vec<String>,
    /// The distance within which features take its place [default: 1500]
    #[arg(long, value_name = "M", value_parser = values::non_negative)]
    near: Option<f64>,
}

impl ServiceFlags {
    pub fn apply(&self, options: &mut ServiceOptions) {
        lay(&mut options.offer, &self.offer.map(Some));
        lay(&mut options.style, &self.service_style.clone().map(Some));
        lay(&mut options.format, &self.service_format.clone().map(Some));
        lay(&mut options.time, &self.time.clone().map(Some));
        lay(&mut options.axes, &self.axes.map(Some));
        lay(&mut options.matrix_set, &self.matrix_set.clone().map(Some));
        lay(&mut options.resolution, &self.resolution.map(Some));
        lay(&mut options.max_age, &self.max_age);
        if let Some(input) = &self.far {
            let far = options.far.insert(Default::default());
            (far.input, far.layers) = (input.clone(), self.far_layer.clone());
        }
        if let Some(distance) = self.near {
            options.far.get_or_insert_default().distance = distance;
        }
    }
}

/// A line for each layer: its name, its title, and what can be chosen of it.
pub fn layers(service: &ServiceInfo) -> Vec<String> {
    let names = service
        .layers
        .iter()
        .map(|layer| layer.name.chars().count());
    let width = names.max().unwrap_or(0).min(40);
    let line = |layer: &tegel_workbench::batch::ServiceLayer| {
        let styles: Vec<_> = layer.styles.iter().map(|style| &*style.name).collect();
        let styles = (styles.len() > 1).then(|| format!("  (styles: {})", styles.join(", ")));
        let time = layer.time.as_ref().and_then(|time| time.values.last());
        let time = time.map(|last| format!("  (time: {last})"));
        format!(
            "  {:width$}  {}{}{}",
            layer.name,
            layer.title,
            styles.unwrap_or_default(),
            time.unwrap_or_default()
        )
    };
    let heading = format!("{} {}", service.title, service.version);
    [String::new(), heading.trim().into()]
        .into_iter()
        .chain(service.layers.iter().map(line))
        .collect()
}
