//! The flags of layers that are drawn as a map.

use clap::Args;
use tegel_workbench::LayerSettings;
use tegel_workbench::batch::{DrawAs, Icon};

use crate::{inputs::lay, values};

#[derive(Args, Default)]
#[command(next_help_heading = "Maps")]
pub struct MapFlags {
    /// How features are drawn; auto is a map unless they have heights [default: auto]
    #[arg(long, value_name = "auto|map|3d", value_parser = values::choice::<DrawAs>)]
    draw_as: Option<DrawAs>,
    /// Labels a map's features with this property
    #[arg(long, value_name = "NAME")]
    label: Option<String>,
    /// Where labels collide, the one with the greater value of this property stays
    #[arg(long, value_name = "NAME")]
    label_priority: Option<String>,
    /// Marks them with a pin, flag, star, target, square, triangle, diamond, cross, house, tree or arrow
    #[arg(long, value_name = "ICON", value_parser = values::choice::<Icon>)]
    icon: Option<Icon>,
}

impl MapFlags {
    pub fn apply(&self, settings: &mut LayerSettings) {
        lay(&mut settings.draw_as, &self.draw_as);
        let symbols = &mut settings.symbols;
        lay(&mut symbols.label, &self.label.clone().map(Some));
        lay(
            &mut symbols.priority,
            &self.label_priority.clone().map(Some),
        );
        lay(&mut symbols.icon, &self.icon.map(Some));
    }
}
