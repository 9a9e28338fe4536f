//! A Tauri window with one word in it, which `npm run weigh` compares the app with.

fn main() -> tauri::Result<()> {
    tauri::Builder::default().run(tauri::generate_context!("examples/empty/tauri.conf.json"))
}
