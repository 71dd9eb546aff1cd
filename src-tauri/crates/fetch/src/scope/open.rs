//! From what a user names to the root document of a [`Scope`].

use std::{path::Path, sync::Arc};

use bytes::Bytes;
use tokio::sync::OnceCell;
use url::Url;

use super::{Origin, Scope};
use crate::{
    Access, Error, ErrorKind, Fetcher, Result,
    http::{Credentials, Reuse},
    local::{self, Disk},
    package::Package,
    uri,
};

const ROOT_NAME: &str = "tileset.json";
/// Not `tileset.json`, which a document in memory may want to refer to.
const STAND_IN_NAME: &str = "composed-tileset.json";

impl Scope {
    pub(crate) fn open(fetcher: Fetcher, input: &str, access: Access) -> Result<Self> {
        let scheme = input
            .split_once(':')
            .map(|(scheme, _)| scheme.to_ascii_lowercase());
        if !matches!(scheme.as_deref(), Some("http" | "https" | "file" | "data")) {
            return Self::open_path(fetcher, Path::new(input));
        }
        let url = Url::parse(input).map_err(|error| {
            Error::at(
                ErrorKind::Malformed,
                "the input",
                format!("it is not a valid URL: {error}"),
            )
        })?;
        if url.scheme() == "file" {
            return Self::open_path(fetcher, &local::path_of(&url)?);
        }
        let credentials = Credentials::new(&url, access)?;
        let mut root = uri::without_user(&url);
        let download = uri::names_package(&root).then(|| (root.clone(), OnceCell::new()));
        if download.is_some() {
            root.set_path(&format!("{}/{ROOT_NAME}", root.path()));
        }
        Ok(Self::new(fetcher, root, credentials, download))
    }

    pub(crate) fn open_path(fetcher: Fetcher, given: &Path) -> Result<Self> {
        let failed = |error| Error::io(given, &error);
        let mut path = std::path::absolute(given).map_err(failed)?;
        // URLs drop `..` by its spelling, which is wrong after a link.
        if path.iter().any(|name| name == "..") {
            path = path.canonicalize().map_err(failed)?;
        }
        if path.is_dir() {
            path.push(ROOT_NAME);
            if !path.exists() {
                let message = format!("this folder has no {ROOT_NAME}; name the file to open");
                return Err(Error::at(ErrorKind::NotFound, given.display(), message));
            }
        } else if Package::is_one(&path) {
            path.push(ROOT_NAME);
        } else if !path.ancestors().any(Path::is_file) {
            path.metadata().map_err(failed)?;
        }
        let root = Url::from_file_path(&path).map_err(|()| {
            Error::at(
                ErrorKind::Malformed,
                given.display(),
                "this path cannot be made a URL",
            )
        })?;
        let credentials = Credentials::new(&root, Access::default())?;
        Ok(Self::new(fetcher, root, credentials, None))
    }

    fn new(
        fetcher: Fetcher,
        root: Url,
        credentials: Credentials,
        download: Option<(Url, OnceCell<Arc<Package>>)>,
    ) -> Self {
        let origin = Origin {
            root,
            credentials: Arc::new(credentials),
            disk: Disk::default(),
            download,
        };
        Self {
            fetcher,
            origin: Arc::new(origin),
            revalidate: false,
            reuse: Reuse::default(),
            stand_in: None,
        }
    }

    pub(crate) fn open_document(
        fetcher: Fetcher,
        beside: &str,
        access: Access,
        document: Bytes,
    ) -> Result<Self> {
        let folder = std::path::absolute(beside)
            .ok()
            .filter(|path| path.is_dir());
        let scope = match folder.and_then(|path| Url::from_file_path(path.join(ROOT_NAME)).ok()) {
            Some(root) => Self::new(
                fetcher,
                root.clone(),
                Credentials::new(&root, access)?,
                None,
            ),
            None => Self::open(fetcher, beside, access)?,
        };
        let url = uri::resolve(scope.root(), STAND_IN_NAME)?;
        Ok(Self {
            stand_in: Some(Arc::new((url, document))),
            ..scope
        })
    }
}
