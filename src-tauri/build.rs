//! Builds Tauri's context and the permissions of the window's commands.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Declaring the commands makes Tauri check them against `capabilities/`.
    let manifest = tauri_build::AppManifest::new().commands(&["call", "subscribe", "choose_file", "open_file"]);
    Ok(tauri_build::try_build(tauri_build::Attributes::new().app_manifest(manifest))?)
}
