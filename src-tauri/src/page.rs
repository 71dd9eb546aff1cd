//! The page's line to the workbench, and the shell's line to the page.

use std::path::PathBuf;
use std::sync::Arc;

use parking_lot::Mutex;
use serde::Serialize;
use serde_json::Value;
use tauri::ipc::{Channel, Invoke, InvokeBody};
use tauri::{Manager, State};
use tegel_workbench::Workbench;

use crate::viewport::Viewport;

/// What happens to the window that the page cannot see for itself.
#[derive(Clone, Serialize)]
#[serde(tag = "type", rename_all = "camelCase")]
pub(crate) enum ShellEvent {
    Menu { id: String },
    Drag { over: bool },
    Drop { paths: Vec<PathBuf> },
}

struct Connection {
    events: Channel<Value>,
    shell: Channel<ShellEvent>,
}

/// The page that connected last. A reload replaces it, which ends the old one's subscription.
#[derive(Default)]
pub(crate) struct Page(Mutex<Option<Arc<Connection>>>);

impl Page {
    pub(crate) fn tell(&self, event: ShellEvent) {
        let connection = self.0.lock().clone();
        if let Some(Err(error)) = connection.map(|connection| connection.shell.send(event)) {
            eprintln!("warning: cannot tell the page of a menu choice or a drop: {error}");
        }
    }
}

/// Starts the flow of events, and tells the page how the viewport is shown.
#[tauri::command]
pub(crate) fn connect(
    page: State<Page>,
    workbench: State<Workbench>,
    viewport: State<Viewport>,
    events: Channel<Value>,
    shell: Channel<ShellEvent>,
) -> Viewport {
    let connection = Arc::new(Connection { events, shell });
    let current = Arc::downgrade(&connection);
    *page.0.lock() = Some(connection);
    workbench.subscribe(move |event: &Value| {
        let connection = current.upgrade();
        connection.is_some_and(|connection| connection.events.send(event.clone()).is_ok())
    });
    viewport.inner().clone()
}

/// Passes a command to the workbench. Tauri would start an `async` command on any thread, and
/// pointer input could overtake itself; this queues each as it arrives, and only waits elsewhere.
pub(crate) fn call(invoke: Invoke) -> bool {
    let command = match invoke.message.payload() {
        InvokeBody::Json(arguments) => arguments["command"].clone(),
        InvokeBody::Raw(_) => Value::Null,
    };
    let reply = invoke
        .message
        .webview_ref()
        .state::<Workbench>()
        .call(command);
    invoke.resolver.respond_async(async { Ok(reply.await?) });
    true
}
