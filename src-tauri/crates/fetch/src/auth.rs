//! Credentials: how a server wants them, and where their secrets are kept.

use std::{fmt, str::FromStr};

use reqwest::header::{HeaderName, HeaderValue};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::{Error, ErrorKind, Result};

const KEYCHAIN_SERVICE: &str = "tegel";

/// What is sent to an input's origin, and nowhere else.
#[derive(Clone, Debug, Default)]
pub struct Access {
    /// Extra headers. They may be secret, so they cannot be serialised.
    pub headers: Vec<Header>,
    /// How to authenticate.
    pub auth: Option<Auth>,
}

/// A request header, parsed from `Name: value`.
#[derive(Clone, Debug)]
pub struct Header {
    pub(crate) name: HeaderName,
    pub(crate) value: HeaderValue,
}

impl Header {
    /// Checks a name and a value. The value is hidden from debug output.
    pub fn new(name: &str, value: &str) -> Result<Self> {
        let invalid = |why| Error::at(ErrorKind::Malformed, "header", why);
        let name = HeaderName::from_str(name.trim())
            .map_err(|_| invalid("its name may hold only letters, digits and dashes"))?;
        let mut value = HeaderValue::from_str(value.trim())
            .map_err(|_| invalid("its value may not hold line breaks or control characters"))?;
        value.set_sensitive(true);
        Ok(Self { name, value })
    }
}

impl FromStr for Header {
    type Err = Error;

    fn from_str(line: &str) -> Result<Self> {
        let (name, value) = line.split_once(':').ok_or_else(|| {
            Error::at(ErrorKind::Malformed, "header", "write it as 'Name: value'")
        })?;
        Self::new(name, value)
    }
}

/// A way to authenticate. It holds only references to secrets, so it is safe in a project file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(
    tag = "kind",
    rename_all = "kebab-case",
    rename_all_fields = "camelCase"
)]
#[non_exhaustive]
pub enum Auth {
    /// `Authorization: Bearer`.
    Bearer {
        /// The token.
        token: SecretRef,
    },
    /// `Authorization: Basic`.
    Basic {
        /// The user name.
        user: String,
        /// The password.
        password: SecretRef,
    },
    /// An API key in a header.
    HeaderKey {
        /// The header's name.
        name: String,
        /// The key.
        key: SecretRef,
    },
    /// An API key in the query.
    QueryKey {
        /// The parameter's name.
        name: String,
        /// The key.
        key: SecretRef,
    },
    /// The OAuth 2 client credentials grant; tokens are renewed as they expire.
    ClientCredentials {
        /// The token endpoint.
        token_url: String,
        /// The client's identifier.
        client_id: String,
        /// The client's secret.
        client_secret: SecretRef,
        /// Space-separated scopes to ask for.
        scope: Option<String>,
    },
}

/// Where a secret is kept.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(tag = "store", content = "name", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum SecretRef {
    /// In the environment variable of this name.
    Environment(String),
    /// In the system keychain, under this account of the service `tegel`.
    Keychain(String),
}

impl SecretRef {
    /// Puts `secret` in the system keychain under `name`.
    pub fn store(name: &str, secret: &str) -> Result<Self> {
        let reference = Self::Keychain(name.to_owned());
        keyring::Entry::new(KEYCHAIN_SERVICE, name)
            .and_then(|entry| entry.set_password(secret))
            .map_err(|error| reference.keychain_error(&error))?;
        Ok(reference)
    }

    /// Reads the secret. The keychain may block while it asks the user.
    pub(crate) fn reveal(&self) -> Result<String> {
        match self {
            Self::Environment(name) => std::env::var(name).map_err(|_| {
                Error::at(
                    ErrorKind::Credentials,
                    self,
                    "it is not set; set it to the secret and start again",
                )
            }),
            Self::Keychain(name) => keyring::Entry::new(KEYCHAIN_SERVICE, name)
                .and_then(|entry| entry.get_password())
                .map_err(|error| self.keychain_error(&error)),
        }
    }

    fn keychain_error(&self, error: &keyring::Error) -> Error {
        let message =
            format!("{error}; enter the secret again, or keep it in an environment variable");
        Error::at(ErrorKind::Credentials, self, message)
    }
}

impl fmt::Display for SecretRef {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Environment(name) => write!(formatter, "environment variable {name}"),
            Self::Keychain(name) => write!(formatter, "keychain entry {name}"),
        }
    }
}
