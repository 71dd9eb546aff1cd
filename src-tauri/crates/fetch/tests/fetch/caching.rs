//! The HTTP cache.

use tegel_fetch::{Access, CacheState, Conditions, ErrorKind, Fetcher, Settings};
use tempfile::TempDir;

use crate::server::*;

fn caching(folder: &TempDir) -> Fetcher {
    Fetcher::new(Settings {
        cache_dir: Some(folder.path().into()),
        ..settings()
    })
}

#[tokio::test]
async fn cache_headers_decide_what_a_second_run_asks() {
    let server = Server::new(
        |asked| match (&*asked.target, asked.header("if-none-match")) {
            (_, Some("\"1\"")) => answer(304, &[], ""),
            ("/fresh", _) => answer(200, &[("cache-control", "max-age=600")], "tile"),
            ("/tagged", _) => answer(200, &[("etag", "\"1\"")], "tile"),
            _ => answer(
                200,
                &[
                    ("cache-control", "no-store, max-age=600"),
                    ("etag", "\"1\""),
                ],
                "tile",
            ),
        },
    )
    .await;
    let folder = TempDir::new().unwrap();
    for (uri, second) in [
        ("fresh", CacheState::Hit),
        ("tagged", CacheState::Revalidated),
        ("private", CacheState::Miss),
    ] {
        for expected in [CacheState::Miss, second] {
            let reply = get(&server.open(&caching(&folder), "/"), uri)
                .await
                .unwrap();
            assert_eq!((reply.cache, &*reply.bytes), (expected, &b"tile"[..]));
        }
    }
    assert_eq!(server.asked().len(), 5);
}

#[tokio::test]
async fn the_cache_answers_offline_and_when_the_server_is_down() {
    let server =
        Server::new(|asked| answer(if asked.number == 0 { 200 } else { 503 }, &[], "tile")).await;
    let folder = TempDir::new().unwrap();
    let fetcher = caching(&folder);
    let scope = server.open(&fetcher, "/");
    get(&scope, "a").await.unwrap();
    fetcher.set_conditions(Conditions {
        offline: true,
        ..Conditions::default()
    });
    assert_eq!(get(&scope, "a").await.unwrap().cache, CacheState::Stale);
    assert_eq!(get(&scope, "b").await.unwrap_err().kind, ErrorKind::Offline);
    assert_eq!(server.asked().len(), 1);
    fetcher.set_conditions(Conditions::default());
    assert_eq!(get(&scope, "a").await.unwrap().cache, CacheState::Stale);
    assert!(get(&scope.revalidating(), "a").await.is_err());
    scope.forget(&scope.resolve("a").unwrap());
    assert!(get(&scope, "a").await.is_err());
}

#[tokio::test]
async fn a_reply_is_kept_for_its_own_credential_and_without_it() {
    let server = Server::new(|asked| {
        answer(
            if asked.header("x-key").is_some() {
                200
            } else {
                401
            },
            &[("cache-control", "max-age=600")],
            "tile",
        )
    })
    .await;
    let folder = TempDir::new().unwrap();
    let fetcher = caching(&folder);
    let access = Access {
        headers: vec!["X-Key: s3cret".parse().unwrap()],
        auth: None,
    };
    get(&server.open_with(&fetcher, "/?key=s3cret", access), "a")
        .await
        .unwrap();
    assert_eq!(
        get(&server.open(&fetcher, "/?key=s3cret"), "a")
            .await
            .unwrap_err()
            .status(),
        Some(401)
    );
    for file in std::fs::read_dir(folder.path()).unwrap() {
        assert!(
            !std::fs::read(file.unwrap().path())
                .unwrap()
                .windows(6)
                .any(|window| window == b"s3cret")
        );
    }
}
