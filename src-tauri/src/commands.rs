//! The four commands that the window has.

use std::path::PathBuf;
use std::sync::Arc;

use bringup_protocols::{Code, Error, Result, Value};
use bringup_workbench::api::{Api, Event};
use tauri::async_runtime::{JoinHandle, Mutex};
use tauri::ipc::Channel;
use tauri::{State, WebviewWindow};
use tauri_plugin_dialog::DialogExt;

#[derive(Default)]
pub struct Subscription(Mutex<Option<JoinHandle<()>>>);

#[tauri::command]
pub async fn call(api: State<'_, Arc<Api>>, name: String, args: Value) -> Result<Value> {
    api.call(&name, args).await
}

/// Sends events down one channel. A page that has reloaded replaces the old one.
#[tauri::command]
pub async fn subscribe(
    api: State<'_, Arc<Api>>,
    subscription: State<'_, Subscription>,
    channel: Channel<Vec<Event>>,
) -> Result<()> {
    let api = Arc::clone(&api);
    let forward = tauri::async_runtime::spawn(async move { while channel.send(api.next_events().await).is_ok() {} });
    if let Some(old) = subscription.0.lock().await.replace(forward) {
        old.abort();
    }
    Ok(())
}

/// Asks for a file to open or, given a name to suggest, one to save. `None` if the user cancels.
#[tauri::command]
pub async fn choose_file(
    api: State<'_, Arc<Api>>,
    window: WebviewWindow,
    title: String,
    extensions: Vec<String>,
    save_as: Option<String>,
) -> Result<Option<PathBuf>> {
    let mut dialog = window.dialog().file().set_parent(&window).set_title(title);
    if !extensions.is_empty() {
        dialog = dialog.add_filter(
            extensions.join(", ").to_uppercase(),
            &extensions.iter().map(String::as_str).collect::<Vec<_>>(),
        );
    }
    let (answer, answered) = tokio::sync::oneshot::channel();
    match save_as {
        // The suggestion holds a device's name, which must not choose the folder.
        Some(name) => dialog
            .set_file_name(
                name.replace(|c: char| c.is_control() || r#"/\:*?"<>|"#.contains(c), "_").trim_start_matches('.'),
            )
            .save_file(|path| _ = answer.send(path)),
        None => dialog.pick_file(|path| _ = answer.send(path)),
    }
    let path = answered.await.ok().flatten().and_then(|path| path.into_path().ok());
    Ok(path.inspect(|path| api.grant(path)))
}

/// Opens a file that was just saved, in the program that the system has for it.
#[tauri::command]
pub async fn open_file(api: State<'_, Arc<Api>>, path: PathBuf) -> Result<()> {
    api.check_granted(&path)?;
    tauri_plugin_opener::open_path(&path, None::<&str>)
        .map_err(|error| Error::new(Code::File, format!("{} could not be opened: {error}.", path.display())))
}
