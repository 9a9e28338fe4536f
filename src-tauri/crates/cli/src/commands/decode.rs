//! `decode`.

use std::io::BufRead;

use bringup_protocols::{Error, Result, Sender};
use bringup_workbench::{Decoder, Explained};
use clap::{Args, ValueEnum};
use serde::Serialize;

use crate::console::Console;
use crate::shell::Shell;

#[derive(Args)]
pub struct Decode {
    /// A family's id, or that with -advert [default: guessed]
    #[arg(long)]
    protocol: Option<String>,
    /// Who sent the frames [default: guessed]
    #[arg(long)]
    from: Option<From>,
}

#[derive(Clone, Copy, ValueEnum)]
enum From {
    Device,
    Host,
}

#[derive(Serialize)]
struct Accepted<'a> {
    ok: bool,
    #[serde(flatten)]
    frame: &'a Explained,
}

impl Decode {
    pub fn run(self, shell: &Shell) -> Result<bool> {
        let from = self.from.map(|from| if matches!(from, From::Host) { Sender::Host } else { Sender::Device });
        let decoder = Decoder::new(self.protocol.as_deref(), from)?;
        let mut all_accepted = true;
        for line in std::io::stdin().lock().split(b'\n').take_while(|_| !shell.console.is_closed()) {
            let line = line.map_err(|error| Error::invalid(format!("Standard input could not be read: {error}.")))?;
            let line = String::from_utf8_lossy(&line);
            if line.trim().is_empty() {
                continue;
            }
            match decoder.decode_hex(&line) {
                Ok(frame) => print(&shell.console, &frame),
                Err(error) => {
                    all_accepted = false;
                    let refusal = serde_json::json!({ "ok": false, "error": error.message, "code": error.code });
                    shell.console.result(&refusal, || format!("refused: {}", error.message));
                }
            }
        }
        Ok(all_accepted)
    }
}

fn print(console: &Console, frame: &Explained) {
    console.result(&Accepted { ok: true, frame }, || format!("{}: {}", frame.protocol, frame.decoded.message));
    if !console.json {
        console.table([""; 3], &frame.decoded.fields, |field| {
            [format!("  {}..{}", field.start, field.end), field.name.to_string(), field.value.clone()]
        });
    }
}
