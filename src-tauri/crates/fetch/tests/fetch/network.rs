//! Retries, limits, cancellation, encodings and simulated conditions.

use std::{future::pending, time::Duration};

use tegel_fetch::{Bytes, Conditions, Error, ErrorKind, Fetcher, Settings, Url};

use crate::server::*;

#[tokio::test]
async fn a_passing_failure_is_retried_and_a_missing_tile_is_not() {
    let server = Server::new(|asked| match asked.number {
        0 => answer(503, &[], ""),
        1 => answer(429, &[("retry-after", "0")], ""),
        2 => answer(200, &[], "tile"),
        _ => answer(404, &[], ""),
    })
    .await;
    let fetcher = fetcher();
    let scope = server.open(&fetcher, "/tileset.json?key=s3cret");
    assert_eq!(get(&scope, "0.glb").await.unwrap().bytes, "tile");
    let error = get(&scope, "1.glb").await.unwrap_err();
    assert!(error.is_not_found());
    assert_eq!(server.asked().len(), 4);
    let log = fetcher.requests(0);
    assert_eq!(
        log.iter()
            .map(|r| (r.status, r.retries))
            .collect::<Vec<_>>(),
        [(Some(200), 2), (Some(404), 0)]
    );
    assert!(!format!("{log:?} {error} {scope:?}").contains("s3cret"));
}

#[tokio::test]
async fn retries_end_and_a_long_retry_after_is_not_waited_for() {
    let server = Server::new(|asked| {
        answer(
            503,
            &[("retry-after", if asked.number < 4 { "0" } else { "3600" })],
            "",
        )
    })
    .await;
    let scope = server.open(&fetcher(), "/");
    assert_eq!(get(&scope, "a").await.unwrap_err().status(), Some(503));
    assert_eq!(server.asked().len(), 4);
    assert!(get(&scope, "a").await.is_err());
    assert_eq!(server.asked().len(), 5);
}

#[tokio::test]
async fn a_silent_server_times_out() {
    let server = Server::waiting(|_| pending()).await;
    let fetcher = Fetcher::new(Settings {
        timeout: Duration::from_millis(30),
        retries: 0,
        ..settings()
    });
    assert_eq!(
        get(&server.open(&fetcher, "/"), "a")
            .await
            .unwrap_err()
            .kind,
        ErrorKind::Network
    );
}

#[tokio::test]
async fn a_host_has_few_slots_and_cancelling_frees_one() {
    let server = Server::waiting(|asked| async move {
        if asked.number == 0 {
            pending().await
        } else {
            answer(200, &[], "tile")
        }
    })
    .await;
    let fetcher = Fetcher::new(Settings {
        requests_per_host: 1,
        ..settings()
    });
    let scope = server.open(&fetcher, "/");
    let start = |uri: &'static str| {
        let scope = scope.clone();
        tokio::spawn(async move { get(&scope, uri).await })
    };
    let stuck = start("stuck");
    while server.asked().is_empty() {
        tokio::time::sleep(Duration::from_millis(2)).await;
    }
    let queued = start("queued");
    tokio::time::sleep(Duration::from_millis(50)).await;
    assert_eq!(server.asked().len(), 1);
    stuck.abort();
    assert_eq!(queued.await.unwrap().unwrap().bytes, "tile");
    assert_eq!(fetcher.counters().failures, 0);
}

#[tokio::test]
async fn gzip_is_unpacked_whether_labelled_or_not() {
    let server = Server::new(|asked| match &*asked.target {
        "/unlabelled" => answer(200, &[], gzip(b"tile")),
        "/twice" => answer(200, &[("content-encoding", "gzip")], gzip(&gzip(b"tile"))),
        _ => answer(200, &[("content-encoding", "gzip")], "tile"),
    })
    .await;
    for uri in ["unlabelled", "twice", "mislabelled"] {
        assert_eq!(
            get(&server.open(&fetcher(), "/"), uri).await.unwrap().bytes,
            "tile"
        );
    }
}

#[tokio::test]
async fn names_are_encoded_once() {
    let server = Server::new(|_| answer(200, &[], "")).await;
    let encoded = "3d%20tiles/%E5%BB%BA%E7%AD%91/Tile_+000.glb";
    for uri in ["3d tiles/建筑/Tile_+000.glb", encoded] {
        get(&server.open(&fetcher(), "/"), uri).await.unwrap();
    }
    assert!(
        server
            .asked()
            .iter()
            .all(|asked| asked.target[1..] == *encoded)
    );
}

#[tokio::test]
async fn ranges_work_also_where_the_server_ignores_them() {
    let server = Server::new(|asked| {
        if asked.number == 0 {
            answer(206, &[], "234")
        } else {
            answer(200, &[], "0123456")
        }
    })
    .await;
    let scope = server.open(&fetcher(), "/a.tif");
    for _ in 0..2 {
        assert_eq!(
            scope.fetch_range(scope.root(), 2..5).await.unwrap().bytes,
            "234"
        );
    }
    assert_eq!(server.asked()[0].header("range"), Some("bytes=2-4"));
}

#[tokio::test]
async fn a_range_past_the_end_is_empty_whatever_the_server_says_of_it() {
    let server = Server::new(|_| answer(416, &[], "Range Not Satisfiable")).await;
    let scope = server.open(&fetcher(), "/a.tif");
    assert_eq!(
        scope.fetch_range(scope.root(), 2..5).await.unwrap().bytes,
        ""
    );
}

#[tokio::test]
async fn a_remote_tileset_cannot_reach_a_local_file() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let local = Url::from_file_path(file.path()).unwrap();
    let location = local.to_string();
    let server = Server::new(move |_| answer(302, &[("location", &location)], "")).await;
    let scope = server.open(&fetcher(), "/tileset.json");
    for result in [
        get(&scope, local.as_str()).await,
        scope.fetch(&local).await,
        get(&scope, "moved").await,
    ] {
        assert_eq!(result.unwrap_err().kind, ErrorKind::Refused);
    }
}

#[tokio::test]
async fn simulated_failures_follow_their_seed_in_any_order() {
    async fn failures(seed: u32, tiles: Vec<u32>) -> Vec<u32> {
        let fetcher = fetcher();
        fetcher.set_conditions(Conditions {
            failure_rate: 0.25,
            seed,
            ..Conditions::default()
        });
        let mut failed = Vec::new();
        for tile in tiles {
            let url = Url::parse(&format!("tegel://layer/{tile}.glb")).unwrap();
            if fetcher
                .simulate(&url, async { Ok::<_, Error>(Bytes::new().into()) })
                .await
                .is_err()
            {
                failed.push(tile);
            }
        }
        failed.sort();
        failed
    }
    let failed = failures(1, (0..400).collect()).await;
    // A binomial count with mean 100 and deviation 8.7.
    assert!((70..130).contains(&failed.len()));
    assert_eq!(failed, failures(1, (0..400).rev().collect()).await);
    assert_ne!(failed, failures(2, (0..400).collect()).await);
}

#[tokio::test]
async fn a_slow_link_holds_a_reply_until_it_is_lifted() {
    let fetcher = fetcher();
    fetcher.set_conditions(Conditions {
        bytes_per_second: Some(1),
        ..Conditions::default()
    });
    let url = Url::parse("tegel://layer/0.glb").unwrap();
    let mut read = std::pin::pin!(fetcher.simulate(&url, async {
        Ok::<_, Error>(Bytes::from(vec![0; 10_000]).into())
    }));
    assert!(
        tokio::time::timeout(Duration::from_millis(50), &mut read)
            .await
            .is_err()
    );
    fetcher.set_conditions(Conditions::default());
    assert_eq!(read.await.unwrap().bytes.len(), 10_000);
}

#[tokio::test]
async fn contents_are_found_beside_a_root_that_has_moved() {
    let server = Server::new(|asked| match &*asked.target {
        "/latest?key=1" => answer(302, &[("location", "/v2/tileset.json")], ""),
        "/v2/tileset.json?key=1" | "/v2/tiles/0.glb?key=1" => answer(200, &[], "found"),
        _ => answer(404, &[], ""),
    })
    .await;
    let scope = server.open(&fetcher(), "/latest?key=1");
    scope.fetch(scope.root()).await.unwrap();
    assert_eq!(get(&scope, "tiles/0.glb").await.unwrap().bytes, "found");
}
