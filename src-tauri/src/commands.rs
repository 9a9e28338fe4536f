//! The four commands that the window has.

use std::path::PathBuf;
use std::sync::Arc;

use bringup_protocols::{Code, Error, Result, Value};
use bringup_workbench::api::{Api, Event};
use tauri::async_runtime::{JoinHandle, Mutex};
use tauri::ipc::Channel;
use tauri::{State, Window};

use crate::dialog::Dialog;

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

/// Asks for a file to open or, given a name to suggest, one to save; with `folder`, for a folder.
/// `None` if the user cancels.
#[tauri::command]
pub async fn choose_file(
    api: State<'_, Arc<Api>>,
    window: Window,
    title: String,
    extensions: Vec<String>,
    save_as: Option<String>,
    folder: Option<bool>,
) -> Result<Option<PathBuf>> {
    let picks_folder = folder.unwrap_or(false);
    let start_in = if picks_folder || save_as.is_some() { api.output_folder().await } else { None };
    // A window that owns a dialog takes no clicks, not even on Stop.
    let owner = (!api.has_machine()).then_some(window);
    let path = Dialog { title, extensions, save_as, picks_folder, start_in }.ask(owner).await?;
    Ok(path.inspect(|path| api.grant(path)))
}

/// Opens a file that was just saved, in the program that the system has for it.
#[tauri::command]
pub async fn open_file(api: State<'_, Arc<Api>>, path: PathBuf) -> Result<()> {
    api.check_granted(&path)?;
    tauri_plugin_opener::open_path(&path, None::<&str>)
        .map_err(|error| Error::new(Code::File, format!("{} could not be opened: {error}.", path.display())))
}
