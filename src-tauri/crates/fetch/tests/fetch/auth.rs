//! Credentials reach their origin and no other.

use tegel_fetch::{Access, Auth, ErrorKind, SecretRef};

use crate::server::*;

/// Cargo sets this variable to `tegel-fetch` for the tests.
fn secret() -> SecretRef {
    SecretRef::Environment("CARGO_PKG_NAME".into())
}

fn with(auth: Auth) -> Access {
    Access {
        headers: Vec::new(),
        auth: Some(auth),
    }
}

#[tokio::test]
async fn each_kind_of_credential_is_sent_as_its_standard_says() {
    let server = Server::new(|_| answer(200, &[], "")).await;
    for auth in [
        Auth::Bearer { token: secret() },
        Auth::Basic {
            user: "me".into(),
            password: secret(),
        },
        Auth::HeaderKey {
            name: "X-Key".into(),
            key: secret(),
        },
        Auth::QueryKey {
            name: "key".into(),
            key: secret(),
        },
    ] {
        assert!(
            !serde_json::to_string(&auth)
                .unwrap()
                .contains("tegel-fetch")
        );
        get(&server.open_with(&fetcher(), "/", with(auth)), "a")
            .await
            .unwrap();
    }
    let asked = server.asked();
    assert_eq!(asked[0].header("authorization"), Some("Bearer tegel-fetch"));
    assert_eq!(
        asked[1].header("authorization"),
        Some("Basic bWU6dGVnZWwtZmV0Y2g=")
    );
    assert_eq!(asked[2].header("x-key"), Some("tegel-fetch"));
    assert_eq!(asked[3].target, "/a?key=tegel-fetch");
}

#[tokio::test]
async fn a_missing_secret_is_named() {
    let server = Server::new(|_| answer(200, &[], "")).await;
    let access = with(Auth::Bearer {
        token: SecretRef::Environment("TEGEL_UNSET_TOKEN".into()),
    });
    let error = get(&server.open_with(&fetcher(), "/", access), "a")
        .await
        .unwrap_err();
    assert_eq!(error.kind, ErrorKind::Credentials);
    assert!(error.to_string().contains("TEGEL_UNSET_TOKEN"));
}

#[tokio::test]
async fn neither_query_nor_headers_go_to_another_origin() {
    let other = Server::new(|_| answer(200, &[], "tile")).await;
    let elsewhere = other.url.clone();
    let home = Server::new(move |asked| match asked.target.starts_with("/first") {
        true => answer(301, &[("location", "/second")], ""),
        false => answer(
            302,
            &[(
                "location",
                &format!("{elsewhere}{}&signature=1", asked.target),
            )],
            "",
        ),
    })
    .await;
    let access = Access {
        headers: vec!["X-Key: s3cret".parse().unwrap()],
        auth: Some(Auth::Bearer { token: secret() }),
    };
    let scope = home.open_with(&fetcher(), "/tileset.json?key=s3cret", access);
    get(&scope, "first").await.unwrap();
    get(&scope, &format!("{}/direct", other.url)).await.unwrap();
    assert!(
        home.asked()
            .iter()
            .all(|asked| asked.target.ends_with("?key=s3cret")
                && asked.header("x-key") == Some("s3cret"))
    );
    let targets: Vec<_> = other
        .asked()
        .into_iter()
        .map(|asked| asked.target)
        .collect();
    assert_eq!(targets, ["/second?signature=1", "/direct"]);
    for name in ["x-key", "authorization", "referer"] {
        assert!(
            other
                .asked()
                .iter()
                .all(|asked| asked.header(name).is_none())
        );
    }
}

#[tokio::test]
async fn a_token_is_reused_and_renewed_when_rejected_or_expired() {
    let issuer = Server::new(|asked| {
        let lifetime = if asked.number == 0 { 3600 } else { 0 };
        answer(
            200,
            &[],
            format!(
                r#"{{"access_token": "t{}", "expires_in": {lifetime}}}"#,
                asked.number
            ),
        )
    })
    .await;
    let server =
        Server::new(|asked| answer(if asked.number == 2 { 401 } else { 200 }, &[], "")).await;
    let auth = Auth::ClientCredentials {
        token_url: issuer.url.clone(),
        client_id: "me".into(),
        client_secret: secret(),
        scope: None,
    };
    let scope = server.open_with(&fetcher(), "/", with(auth));
    for _ in 0..4 {
        get(&scope, "a").await.unwrap();
    }
    let tokens: Vec<_> = server
        .asked()
        .iter()
        .map(|asked| asked.header("authorization").unwrap()[7..].to_owned())
        .collect();
    assert_eq!(tokens, ["t0", "t0", "t0", "t1", "t2"]);
    assert_eq!(
        issuer.asked()[0].header("authorization"),
        Some("Basic bWU6dGVnZWwtZmV0Y2g=")
    );
}
