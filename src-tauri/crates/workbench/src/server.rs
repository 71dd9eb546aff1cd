//! The studio in a browser: the built UI and one WebSocket, on loopback only.
//!
//! Whoever holds the socket can read and write the user's files, so it takes the right `Host`
//! (against DNS rebinding), a known `Origin` (against other pages) and the token (against other
//! users of the machine).

use std::borrow::Cow;
use std::net::Ipv4Addr;
use std::sync::Arc;

use axum::Router;
use axum::extract::ws::{Message, WebSocket, WebSocketUpgrade};
use axum::extract::{Request, State};
use axum::http::{HeaderMap, HeaderName, StatusCode, Uri, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use serde_json::{Value, json};
use tegel_render::{Image, ReadbackPresenter};
use tokio::sync::broadcast::error::RecvError;
use tokio::sync::{broadcast, watch};

use crate::runtime::runtime;
use crate::{Problem, Result, Workbench};

/// Looks up a file of the built UI: its bytes and its media type.
pub type Assets = fn(&str) -> Option<(Cow<'static, [u8]>, &'static str)>;

/// Where a served studio is. Both addresses hold the token.
#[derive(Clone, Debug)]
pub struct Server {
    /// For the browser.
    pub page_url: String,
    /// For a page that only wants the socket.
    pub socket_url: String,
}

/// The origins of the desktop window's own page, which streams frames where it has no native surface.
const WINDOW_ORIGINS: [&str; 3] = [
    "tauri://localhost",
    "http://tauri.localhost",
    "https://tauri.localhost",
];
const CONTENT_POLICY: &str = "default-src 'none'; script-src 'self'; connect-src 'self'; \
    style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; font-src 'self' data:; \
    base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

struct Door {
    workbench: Workbench,
    assets: Assets,
    token: String,
    frames: watch::Receiver<Option<Arc<Image>>>,
}

impl Workbench {
    /// Serves this studio on a loopback port (0 for any), and draws the viewport into its pages.
    pub fn serve(&self, port: u16, assets: Assets) -> Result<Server> {
        let mut secret = [0; 16];
        getrandom::fill(&mut secret)
            .map_err(|error| Problem::new(format!("cannot make a token: {error}")))?;
        let token = format!("{:032x}", u128::from_le_bytes(secret));
        let (latest_frame, frames) = watch::channel(None);
        let door = Door {
            workbench: self.clone(),
            assets,
            token: token.clone(),
            frames,
        };
        let port = listen(
            port,
            Router::new()
                .route("/ws", get(upgrade))
                .fallback(get(asset))
                .with_state(Arc::new(door)),
        )?;
        self.attach_stretching(Box::new(ReadbackPresenter::new(move |image: Image| {
            latest_frame.send_replace(Some(Arc::new(image)));
        })));
        Ok(Server {
            page_url: format!("http://127.0.0.1:{port}/#token={token}"),
            socket_url: format!("ws://127.0.0.1:{port}/ws?token={token}"),
        })
    }
}

/// Serves `router` on loopback in the background, to requests that name a loopback host. Returns the port.
pub(crate) fn listen(port: u16, router: Router) -> Result<u16> {
    listen_until(port, router, std::future::pending())
}

/// Like [`listen`], until `stop` resolves.
pub(crate) fn listen_until(
    port: u16,
    router: Router,
    stop: impl Future<Output = ()> + Send + 'static,
) -> Result<u16> {
    let _inside = runtime()?.enter();
    let bind = || {
        let listener = std::net::TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
        listener.set_nonblocking(true)?;
        Ok((
            listener.local_addr()?.port(),
            tokio::net::TcpListener::from_std(listener)?,
        ))
    };
    let (port, listener) = bind().map_err(|error: std::io::Error| {
        Problem::new(format!("cannot listen on port {port}: {error}"))
            .help("choose another with --port")
    })?;
    let listener =
        axum::serve::ListenerExt::tap_io(listener, |stream| drop(stream.set_nodelay(true)));
    tokio::spawn(
        axum::serve(listener, router.layer(middleware::from_fn(check_host)))
            .with_graceful_shutdown(stop)
            .into_future(),
    );
    Ok(port)
}

fn text<'a>(headers: &'a HeaderMap, name: &HeaderName) -> &'a str {
    headers
        .get(name)
        .and_then(|value| value.to_str().ok())
        .unwrap_or_default()
}

async fn check_host(request: Request, next: Next) -> Response {
    let host = text(request.headers(), &header::HOST);
    if matches!(
        host.rsplit_once(':').map_or(host, |(name, _port)| name),
        "127.0.0.1" | "localhost"
    ) {
        next.run(request).await
    } else {
        (
            StatusCode::FORBIDDEN,
            "Tegel answers only as 127.0.0.1 or localhost.",
        )
            .into_response()
    }
}

async fn asset(State(door): State<Arc<Door>>, uri: Uri) -> Response {
    let Some((bytes, media_type)) = (door.assets)(uri.path()) else {
        return StatusCode::NOT_FOUND.into_response();
    };
    let headers = [
        (header::CONTENT_TYPE, media_type),
        (header::CONTENT_SECURITY_POLICY, CONTENT_POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-cache"),
    ];
    (headers, bytes).into_response()
}

async fn upgrade(
    State(door): State<Arc<Door>>,
    headers: HeaderMap,
    uri: Uri,
    socket: WebSocketUpgrade,
) -> Response {
    let origin = text(&headers, &header::ORIGIN);
    let ours = origin.strip_prefix("http://") == Some(text(&headers, &header::HOST))
        || WINDOW_ORIGINS.contains(&origin);
    let given = uri
        .query()
        .and_then(|query| query.strip_prefix("token="))
        .unwrap_or_default();
    // Every byte is compared, so that the time taken tells nothing.
    let difference = given
        .bytes()
        .zip(door.token.bytes())
        .fold(0, |sum, (a, b)| sum | (a ^ b));
    if !ours || given.len() != door.token.len() || difference != 0 {
        return (
            StatusCode::FORBIDDEN,
            "Open the address that Tegel printed, with its token.",
        )
            .into_response();
    }
    socket.on_upgrade(async move |socket| converse(&door, socket).await)
}

/// Relays commands, events and frames until the page goes away.
async fn converse(door: &Door, mut socket: WebSocket) {
    let (event_sender, mut events) = broadcast::channel(256);
    door.workbench.subscribe(move |event| {
        event_sender
            .send(json!({ "event": event }).to_string())
            .is_ok()
    });
    let mut frames = door.frames.clone();
    let mut replies = FuturesUnordered::new();
    let mut page_is_painting = false;
    door.workbench.redraw();
    loop {
        let outgoing = tokio::select! {
            // Events go first, so that a command's effects reach the page before its reply.
            biased;
            event = events.recv() => match event {
                Ok(event) => Message::text(event),
                // A page that fell behind may have missed the session, so that is sent again.
                Err(RecvError::Lagged(_)) => {
                    drop(door.workbench.call(json!({ "type": "hello" })));
                    continue;
                }
                Err(RecvError::Closed) => return,
            },
            Some(reply) = replies.next() => Message::text(reply),
            incoming = socket.recv() => {
                match incoming {
                    Some(Ok(Message::Text(text))) if text == "frame" => page_is_painting = false,
                    Some(Ok(Message::Text(text))) => replies.push(answer(&door.workbench, &text)),
                    Some(Ok(_)) => {}
                    None | Some(Err(_)) => return,
                }
                continue;
            }
            Ok(()) = frames.changed(), if !page_is_painting => {
                let Some(image) = frames.borrow_and_update().clone() else { continue };
                page_is_painting = true;
                let [width, height] = [image.width, image.height].map(u32::to_le_bytes);
                Message::binary([&width[..], &height, &image.rgba].concat())
            }
        };
        if socket.send(outgoing).await.is_err() {
            return;
        }
    }
}

fn answer(workbench: &Workbench, request: &str) -> impl Future<Output = String> + use<> {
    let mut request: serde_json::Map<_, _> = serde_json::from_str(request).unwrap_or_default();
    let id = request.remove("id");
    let reply = workbench.call(request.remove("command").unwrap_or(Value::Null));
    async move {
        match reply.await {
            Ok(reply) => json!({ "id": id, "ok": reply }),
            Err(problem) => json!({ "id": id, "error": problem }),
        }
        .to_string()
    }
}
