//! File dialogs. Except on Windows, they are shown by a second copy of this program.
//!
//! A dialog opens the files that it lists, to guess their types. On Unix, closing any handle on a
//! file drops all of a process's locks on it. So a dialog in this process, shown the database's
//! folder, would take SQLite's locks away, and another program could then delete the live log.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};

use bringup_protocols::{Code, Error, Result};
use serde::{Deserialize, Serialize};
use tauri::Window;
use tokio::sync::Mutex;

const FLAG: &str = "--file-dialog";

#[derive(Serialize, Deserialize)]
pub struct Dialog {
    pub title: String,
    pub extensions: Vec<String>,
    /// A name to suggest. Without one the dialog picks an existing file.
    pub save_as: Option<String>,
    /// It picks a folder instead of a file.
    pub picks_folder: bool,
    /// The folder in which it opens.
    pub start_in: Option<PathBuf>,
}

impl Dialog {
    /// `None` if the user cancels, or if a dialog is already open.
    /// On Windows the dialog stays in front of `owner`, which takes no input meanwhile.
    pub async fn ask(self, owner: Option<Window>) -> Result<Option<PathBuf>> {
        static OPEN: Mutex<()> = Mutex::const_new(());
        let Ok(_only_one) = OPEN.try_lock() else { return Ok(None) };
        let ask = move || if cfg!(windows) { Ok(self.show(owner.as_ref())) } else { self.ask_a_copy() };
        let answer = tokio::task::spawn_blocking(ask).await;
        answer
            .unwrap_or_else(|error| Err(error.into()))
            .map_err(|error| Error::new(Code::File, format!("The file dialog could not be shown: {error}.")))
    }

    fn ask_a_copy(&self) -> io::Result<Option<PathBuf>> {
        let mut command = Command::new(std::env::current_exe()?);
        command.arg(FLAG).arg(serde_json::to_string(self)?).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut copy = command.spawn()?;
        let _lifeline = copy.stdin.take();
        Ok(serde_json::from_slice(&copy.wait_with_output()?.stdout)?)
    }

    /// If this process is such a copy, shows its dialog, prints the answer and returns true.
    pub fn show_if_asked() -> io::Result<bool> {
        let mut arguments = std::env::args_os().skip(1);
        let Some((_, request)) = arguments.next().filter(|flag| flag == FLAG).zip(arguments.next()) else {
            return Ok(false);
        };
        let dialog: Self = serde_json::from_slice(request.as_encoded_bytes())?;
        // The input ends when the app does, however it ends.
        std::thread::spawn(|| {
            let _ = io::copy(&mut io::stdin(), &mut io::sink());
            std::process::exit(1);
        });
        io::stdout().write_all(&serde_json::to_vec(&dialog.show(None))?)?;
        io::stdout().flush().map(|()| true)
    }

    fn show(self, owner: Option<&Window>) -> Option<PathBuf> {
        let Self { title, extensions, save_as, picks_folder, start_in } = self;
        let mut dialog = rfd::FileDialog::new().set_title(title);
        if let Some(owner) = owner {
            dialog = dialog.set_parent(owner);
        }
        if !extensions.is_empty() {
            dialog = dialog.add_filter(extensions.join(", ").to_uppercase(), &extensions);
        }
        if let Some(folder) = start_in {
            dialog = dialog.set_directory(folder);
        }
        match save_as {
            // The suggestion holds a device's name, which must not choose the folder.
            Some(name) => {
                let name = name.replace(|c: char| c.is_control() || r#"/\:*?"<>|"#.contains(c), "_");
                dialog.set_file_name(name.trim_start_matches('.')).save_file()
            }
            None if picks_folder => dialog.pick_folder(),
            None => dialog.pick_file(),
        }
    }
}
