//! The desktop shell: a window, file dialogs, and a pipe to the workbench's API. It holds no logic.
#![cfg_attr(not(debug_assertions), windows_subsystem = "windows")]

mod commands;
mod dialog;
mod startup;

use std::sync::Arc;

use bringup_workbench::Workbench;
use bringup_workbench::api::Api;
use tauri::{Manager, RunEvent};

/// The system's allocator costs a busy listener a sixth of its rate.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    #[cfg(target_os = "linux")]
    avoid_blank_window();
    if dialog::Dialog::show_if_asked()? {
        return Ok(());
    }

    startup::require_webview();
    let log = bringup_workbench::log::Log::start(false);
    let app = tauri::Builder::default()
        .manage(Arc::new(Api::new(Workbench::new(None))))
        .manage(commands::Subscription::default())
        .invoke_handler(tauri::generate_handler![
            commands::call,
            commands::subscribe,
            commands::choose_file,
            commands::open_file
        ])
        .build(tauri::generate_context!())
        .unwrap_or_else(|error| startup::fail("Bringup could not start", error));
    let handle = app.handle().clone();
    tauri::async_runtime::spawn(async move {
        // Leaving in good order stops any belt that the app started.
        bringup_workbench::Job::interrupted().await;
        handle.exit(0);
    });
    app.run(move |app, event| {
        if matches!(event, RunEvent::Exit) {
            tauri::async_runtime::block_on(app.state::<Arc<Api>>().close());
            log.flush();
        }
    });
    Ok(())
}

/// WebKitGTK's DMA-BUF renderer shows nothing on NVIDIA cards and some Wayland desktops.
#[cfg(target_os = "linux")]
#[expect(unsafe_code)]
fn avoid_blank_window() {
    const SWITCH: &str = "WEBKIT_DISABLE_DMABUF_RENDERER";
    if std::env::var_os(SWITCH).is_none() {
        // SAFETY: this is the first thing that `main` does, so there is no other thread.
        unsafe { std::env::set_var(SWITCH, "1") };
    }
}
