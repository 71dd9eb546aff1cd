//! Serves an export, or a project's live tiles, to other viewers.
//!
//! Any page may read it (CORS), so it is read-only, on loopback, and gives nothing outside its root.

mod answer;
mod folder;
mod live;

use std::path::Path;
use std::sync::{Arc, Weak};

use axum::Router;
use axum::extract::State;
use axum::http::{HeaderMap, Method, StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use parking_lot::Mutex;
use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use tegel_fetch::{Fetcher, Scope};

use crate::export::Part;
use crate::lookout::Stamp;
use crate::opening::Opener;
use crate::server::listen_until;
use crate::{Problem, ProblemKind, Result};
use answer::Resource;
use folder::Folder;
use live::Live;

const ROOT: &str = "tileset.json";

/// A running tile server. Dropping it ends the service.
pub struct Hosting {
    url: String,
    _site: Arc<dyn Site>,
    _stop: tokio::sync::oneshot::Sender<()>,
}

/// What is served.
trait Site: Send + Sync {
    /// The resource at a decoded path without dots, if there is one. Blocks.
    fn find(&self, path: &str) -> Result<Option<Resource>>;
}

impl Hosting {
    /// The address of the root tileset.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// Serves a folder, the folder of a tileset JSON, or a package.
    pub(crate) fn of_files(path: &Path, fetcher: &Fetcher, port: u16) -> Result<Self> {
        let scope = fetcher.open_path(path)?;
        let root = scope.fetch_blocking(scope.root())?.bytes;
        if !tegel_tileset::is_tileset_json(&root) {
            return Err(Problem::new("this is no tileset, package or project")
                .at(path.display())
                .help("`tegel build` makes a tileset of it, and `tegel new` a project"));
        }
        let Some(file) = scope.path() else {
            let package = Package {
                path: path.to_owned(),
                open: Mutex::new((Stamp::of(path), scope)),
            };
            return Self::start(Arc::new(package), ROOT, port);
        };
        let name = file.file_name().unwrap_or_default().to_string_lossy();
        Self::start(Arc::new(Folder::beside(&file)), &name, port)
    }

    /// Serves the layers that `parts` gives whenever a viewer asks for the root. Blocks until they are open.
    pub(crate) fn of_layers(
        parts: impl Fn() -> Result<Vec<Part>> + Send + Sync + 'static,
        opener: Opener,
        watch: &crate::Watch,
        port: u16,
    ) -> Result<Self> {
        Self::start(
            Arc::new(Live::open(Box::new(parts), opener, watch)?),
            ROOT,
            port,
        )
    }

    fn start(site: Arc<dyn Site>, root: &str, port: u16) -> Result<Self> {
        let (stop, stopped) = tokio::sync::oneshot::channel();
        let router = Router::new()
            .fallback(respond)
            .with_state(Arc::downgrade(&site));
        let port = listen_until(port, router, async { drop(stopped.await) })?;
        Ok(Self {
            url: format!("http://127.0.0.1:{port}/{}", encoded(root)),
            _site: site,
            _stop: stop,
        })
    }
}

fn encoded(path: &str) -> String {
    const ESCAPED: &percent_encoding::AsciiSet = &NON_ALPHANUMERIC
        .remove(b'/')
        .remove(b'.')
        .remove(b'-')
        .remove(b'_');
    utf8_percent_encode(path, ESCAPED).to_string()
}

/// The decoded path, unless a name in it could climb, is hidden, or means something to some file system.
fn plain_path(uri: &Uri) -> Option<String> {
    let path = percent_decode_str(uri.path().strip_prefix('/')?)
        .decode_utf8()
        .ok()?;
    let is_plain = |name: &str| {
        !name.is_empty() && !name.starts_with('.') && !name.contains(['\\', ':', '\0'])
    };
    path.split('/').all(is_plain).then(|| path.into_owned())
}

async fn respond(
    State(site): State<Weak<dyn Site>>,
    method: Method,
    uri: Uri,
    headers: HeaderMap,
) -> Response {
    let find = move || {
        let Some((site, path)) = site.upgrade().zip(plain_path(&uri)) else {
            return Ok(None);
        };
        site.find(&path)?
            .map(|resource| resource.answer(&path, &headers))
            .transpose()
    };
    let response = match method {
        Method::OPTIONS => StatusCode::NO_CONTENT.into_response(),
        Method::GET | Method::HEAD => {
            match tokio::task::spawn_blocking(|| Problem::contain(find)).await {
                Ok(Ok(Some(response))) => response,
                Ok(
                    Ok(None)
                    | Err(Problem {
                        kind: ProblemKind::Missing,
                        ..
                    }),
                ) => StatusCode::NOT_FOUND.into_response(),
                // The problem may name the user's files, which are no business of a page.
                _ => StatusCode::INTERNAL_SERVER_ERROR.into_response(),
            }
        }
        _ => StatusCode::METHOD_NOT_ALLOWED.into_response(),
    };
    (answer::COMMON_HEADERS, response).into_response()
}

/// A `.3tz` or `.3dtiles`, opened again whenever an export has replaced it.
struct Package {
    path: std::path::PathBuf,
    open: Mutex<(Option<Stamp>, Scope)>,
}

impl Site for Package {
    fn find(&self, path: &str) -> Result<Option<Resource>> {
        let scope = {
            let (mut open, stamp) = (self.open.lock(), Stamp::of(&self.path));
            if open.0 != stamp {
                *open = (stamp, open.1.fetcher().open_path(&self.path)?);
            }
            open.1.clone()
        };
        // A folder that has taken the package's name may hold links.
        if scope.path().is_some() {
            return Ok(None);
        }
        let url = scope.resolve(&encoded(path))?;
        Ok(Some(Resource::Bytes(scope.fetch_blocking(&url)?.bytes)))
    }
}
