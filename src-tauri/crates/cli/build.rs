//! Gives `bringup.exe` its icon and version information.

fn main() -> std::io::Result<()> {
    const ICON: &str = "../../icons/icon.ico";
    println!("cargo::rerun-if-changed={ICON}");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "windows") {
        tauri_winres::WindowsResource::new()
            .set_icon(ICON)
            .set("ProductName", "Bringup")
            .set("FileDescription", "Bringup command line")
            .set("CompanyName", "The Bringup maintainers")
            .compile()?;
    }
    Ok(())
}
