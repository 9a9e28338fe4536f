//! Telling the user why the window did not open.

use std::fmt::Display;

const WEBVIEW2_MISSING: &str = "Bringup's window needs the Microsoft Edge WebView2 Runtime, which this computer lacks.

Get it from https://developer.microsoft.com/microsoft-edge/webview2/ and start Bringup again.

The command line, bringup.exe, works without it.";

/// Tauri panics if it cannot make the web view, so that is ruled out first.
pub fn require_webview() {
    if cfg!(windows) && tauri::webview_version().is_err() {
        fail("Bringup needs WebView2", WEBVIEW2_MISSING);
    }
}

/// On Windows the app has no console, so there the cause is also shown in a dialog.
pub fn fail(title: &str, cause: impl Display) -> ! {
    eprintln!("{title}. {cause}");
    if cfg!(windows) {
        let dialog = rfd::MessageDialog::new().set_level(rfd::MessageLevel::Error).set_title(title);
        dialog.set_description(cause.to_string()).show();
    }
    std::process::exit(1)
}
