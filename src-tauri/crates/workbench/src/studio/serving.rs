//! Serving the open project's visible layers to other viewers.

use super::layers::LiveLayer;
use super::{Later, Studio};
use crate::hosting::Hosting;
use crate::{Result, Watch};

impl Studio {
    pub(crate) fn start_serving(&mut self) -> Result<Later<String>> {
        let (mailbox, opener) = (self.mailbox.clone(), self.opener.unhindered());
        Ok(Later::new(move || {
            let asked = mailbox.clone();
            let parts = move || {
                asked.ask(|studio| {
                    let visible = studio.layers.iter().filter(|layer| layer.settings.visible);
                    Ok(visible.map(LiveLayer::part).collect())
                })
            };
            let hosting = Hosting::of_layers(parts, opener, &Watch::default(), 0)?;
            mailbox.ask(|studio| Ok(studio.hosting.insert(hosting).url().to_owned()))
        }))
    }

    pub(crate) fn stop_serving(&mut self) {
        self.hosting = None;
    }
}
