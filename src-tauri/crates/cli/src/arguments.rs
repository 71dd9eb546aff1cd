//! The commands and their flags. These names are a contract: add to them, never change one.

use std::any::TypeId;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Arg, Args, CommandFactory, FromArgMatches, Parser, Subcommand};
use tegel_workbench::batch::{Fix, Profile, Shard};
use tegel_workbench::{ColorBy, MapProjection};

use crate::inputs::{AccessFlags, ReadFlags, TilingFlags};
use crate::values;

/// Author, inspect, validate and export OGC 3D Tiles.
#[derive(Parser)]
#[command(
    name = "tegel",
    version,
    after_help = "Exit 0: done or valid. 1: faults were found. 2: wrong usage or unreadable input."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Print one JSON document on standard output
    #[arg(long, global = true)]
    pub json: bool,
    /// Threads to work with [default: one for each core]
    #[arg(long, global = true, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
}

impl Arguments {
    /// The process's own. Wrong ones end it, with exit 2.
    pub fn read() -> Self {
        // Any value may begin with a minus. For a path that is taken as a forgotten value: `./-a` names one.
        let lenient = |flag: Arg| {
            let is_path = flag.get_value_parser().type_id() == TypeId::of::<PathBuf>();
            let takes_text = !flag.is_positional() && flag.get_action().takes_values() && !is_path;
            flag.allow_hyphen_values(takes_text)
        };
        let command = Self::command().mut_subcommands(|command| command.mut_args(lenient));
        Self::from_arg_matches(&command.get_matches()).unwrap_or_else(|error| error.exit())
    }
}

// A group's heading holds for all flags after it, so a command's own say `help_heading = None`.
#[derive(Subcommand)]
pub enum Command {
    /// Open the studio
    Studio {
        /// Files, folders, URLs or a project [default: the sample town]
        #[arg(value_name = "INPUT")]
        inputs: Vec<String>,
        /// Serve it to a browser on loopback instead of opening a window
        #[arg(long)]
        browser: bool,
        /// The port for --browser [default: any free one]
        #[arg(long, value_name = "N", requires = "browser")]
        port: Option<u16>,
    },
    /// Tile, validate and write OUT/tileset.json, or OUT.3tz
    Build {
        #[command(flatten)]
        inputs: Inputs,
        #[command(flatten)]
        output: Output,
        #[command(flatten)]
        tiling: TilingFlags,
        /// Write only share K (from 1) of N, as a folder for `tegel merge`
        #[arg(long, value_name = "K/N", help_heading = None)]
        shard: Option<Shard>,
    },
    /// Join the results of `build --shard`, and validate them
    Merge {
        /// Every shard of one build, or a folder that holds them
        #[arg(value_name = "SHARD", required = true)]
        shards: Vec<PathBuf>,
        #[command(flatten)]
        output: Output,
    },
    /// Serve an export, a package or a project's live tiles to other viewers, on loopback
    Serve {
        /// A tileset's folder or JSON, a .3tz or .3dtiles package, or a project
        path: PathBuf,
        /// The port [default: any free one]
        #[arg(long, value_name = "N")]
        port: Option<u16>,
    },
    /// Print the script by which a shell completes commands and flags
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Write the manual pages
    #[command(hide = true)]
    Manual {
        /// The folder for them
        folder: PathBuf,
    },
    /// Describe an input
    Info {
        /// A file, folder, URL or project, or sample:town
        input: String,
        #[command(flatten)]
        read: ReadFlags,
    },
    /// Check a tileset, or a single content, subtree or metadata schema
    Validate {
        #[command(flatten)]
        tileset: Tileset<AccessFlags>,
        /// spec is the standard; strict adds nesting volumes and strictly decreasing errors
        #[arg(long, value_name = "spec|strict", default_value = "spec", help_heading = None)]
        profile: Profile,
        /// Also examine the real geometry
        #[arg(long, help_heading = None)]
        deep: bool,
        /// Also write the report as one HTML page
        #[arg(long, value_name = "FILE", help_heading = None)]
        html: Option<PathBuf>,
        /// Replace an existing page
        #[arg(long, help_heading = None)]
        force: bool,
    },
    /// Write a mended copy of a tileset; exits 1 if errors remain in it
    Repair {
        #[command(flatten)]
        tileset: Tileset<AccessFlags>,
        #[command(flatten)]
        output: Output,
        /// Only these: volumes, errors, accessor-bounds, normals, alignment, extensions, spelling,
        /// names, up-axis, upgrade, height [default: all but height]
        #[arg(long = "fix", value_name = "LIST", value_delimiter = ',', help_heading = None)]
        fixes: Vec<Fix>,
        /// Also move everything up by so many metres, or by the geoid's height there
        #[arg(long, value_name = "METRES|geoid", value_parser = values::raise, help_heading = None)]
        raise: Option<values::Raise>,
    },
    /// List what changed from one tileset to another; exits 1 if anything did
    Diff {
        /// The earlier tileset
        before: String,
        /// The later one
        after: String,
        #[command(flatten)]
        read: AccessFlags,
    },
    /// List the tiles that the engine settles on, for each view
    Select {
        #[command(flatten)]
        tileset: Tileset<ReadFlags>,
        /// A JSON list of cameras
        #[arg(long, value_name = "FILE", help_heading = None)]
        views: PathBuf,
        /// Record the run, for `tegel replay`
        #[arg(long, value_name = "FILE", help_heading = None)]
        trace: Option<PathBuf>,
        /// Replace an existing trace
        #[arg(long, help_heading = None)]
        force: bool,
    },
    /// Say why a tile is or is not drawn, for each view
    Explain {
        #[command(flatten)]
        tileset: Tileset<ReadFlags>,
        /// A JSON list of cameras
        #[arg(long, value_name = "FILE", help_heading = None)]
        views: PathBuf,
        /// Its path in the tree, such as /root/children/2, or its content URI
        #[arg(long, value_name = "ID", help_heading = None)]
        tile: String,
    },
    /// List an input's features and their properties, each once
    Query(crate::query::Query),
    /// Write the viewport's picture as a PNG, once loading has settled
    Render {
        #[command(flatten)]
        inputs: Inputs,
        #[command(flatten)]
        output: Output,
        #[command(flatten)]
        picture: PictureFlags,
        #[command(flatten)]
        tiling: TilingFlags,
    },
    /// Make a project, with the build flags as its settings
    New {
        /// The project file
        #[arg(value_name = "OUT.tegel")]
        project: PathBuf,
        #[command(flatten)]
        inputs: Inputs,
        /// Replace an existing project
        #[arg(long, help_heading = None)]
        force: bool,
        #[command(flatten)]
        tiling: TilingFlags,
    },
    /// Replay a recorded run of the engine; exits 1 if a plan differs from the recording
    Replay {
        /// A trace from the studio, or from `tegel select --trace`
        trace: PathBuf,
    },
}

#[derive(Args)]
pub struct Inputs {
    /// Files, folders, URLs or projects, or sample:town
    #[arg(value_name = "INPUT", required = true)]
    pub inputs: Vec<String>,
    #[command(flatten)]
    pub read: ReadFlags,
}

#[derive(Args)]
pub struct Tileset<Flags: Args> {
    /// A tileset JSON, its folder, a .3tz or .3dtiles package, or a URL
    pub tileset: String,
    #[command(flatten)]
    pub read: Flags,
}

#[derive(Args)]
pub struct Output {
    /// Where to write; it appears whole or not at all
    #[arg(short = 'o', long = "output", value_name = "OUT", help_heading = None)]
    pub path: PathBuf,
    /// Replace an existing output
    #[arg(long, help_heading = None)]
    pub force: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Picture")]
pub struct PictureFlags {
    /// Pixels
    #[arg(long, value_name = "WxH", default_value = "1280x720", value_parser = values::size)]
    pub size: [u32; 2],
    /// The eye; pitch -90 looks straight down [default: frames the inputs]
    #[arg(long, value_name = "LON,LAT,H,HEADING,PITCH", value_parser = values::numbers::<5>)]
    pub view: Option<[f64; 5]>,
    /// The vertical field of view
    #[arg(long, value_name = "DEG", default_value = "60", value_parser = values::field_of_view)]
    pub fov: f64,
    /// How the Earth is shown: globe or mercator
    #[arg(long, default_value = "globe", value_parser = values::choice::<MapProjection>)]
    pub projection: MapProjection,
    /// Leave whatever no input covers transparent
    #[arg(long)]
    pub no_basemap: bool,
    /// Draw the collision boxes of labels and icons
    #[arg(long)]
    pub symbol_boxes: bool,
    /// material, tile, depth, error, screen-space-error, state, load-order or bytes
    #[arg(long, value_name = "MODE", default_value = "material", value_parser = values::color_by)]
    pub color_by: ColorBy,
    /// The maximum screen-space error, in pixels
    #[arg(long, value_name = "N", default_value = "16", value_parser = values::non_negative)]
    pub max_sse: f64,
}
