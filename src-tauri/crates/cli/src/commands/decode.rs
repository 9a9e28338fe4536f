//! `decode`: explains frames from standard input.

use std::io::{BufRead, Cursor, Read};

use bringup_protocols::{Error, Result, Sender};
use bringup_workbench::{Decoder, Explained};
use clap::{Args, ValueEnum};
use serde::Serialize;

use crate::console::Console;
use crate::context::Context;

#[derive(Args)]
pub struct Decode {
    /// A family's id, or that with -advert [default: guessed]
    #[arg(long)]
    protocol: Option<String>,
    /// Who sent the frames [default: guessed]
    #[arg(long)]
    from: Option<SenderArg>,
    /// Let a line hold several frames, and answer for each frame and not for each line
    #[arg(long)]
    split: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum SenderArg {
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
    pub fn run(self, context: &Context) -> Result<bool> {
        let from = self.from.map(|from| if matches!(from, SenderArg::Host) { Sender::Host } else { Sender::Device });
        let decoder = Decoder::new(self.protocol.as_deref(), from)?;
        let mut all_accepted = true;
        for line in input().map_err(unreadable)?.split(b'\n').take_while(|_| !context.console.is_closed()) {
            let line = line.map_err(unreadable)?;
            let line = String::from_utf8_lossy(&line);
            let lines = line.split('\r').map(|line| line.trim_start_matches('\u{feff}'));
            for answer in lines.filter(|line| !line.trim().is_empty()).flat_map(|line| self.answers(&decoder, line)) {
                match answer {
                    Ok(frame) => print(&context.console, &frame),
                    Err(error) => {
                        all_accepted = false;
                        let refusal = serde_json::json!({ "ok": false, "error": error.message, "code": error.code });
                        context.console.result(&refusal, || format!("refused: {}", error.message));
                    }
                }
            }
        }
        Ok(all_accepted)
    }

    fn answers(&self, decoder: &Decoder, line: &str) -> Vec<Result<Explained>> {
        if !self.split {
            return vec![decoder.decode_line(line)];
        }
        let frames = decoder.decode_pasted(line).into_iter();
        frames.filter_map(|frame| frame.explained.map(Ok).or(frame.refusal.map(Err))).collect()
    }
}

fn unreadable(error: std::io::Error) -> Error {
    Error::invalid(format!("Standard input could not be read: {error}."))
}

/// Standard input as UTF-8. Windows saves logs as UTF-16, which is marked and is read whole.
fn input() -> std::io::Result<Box<dyn BufRead>> {
    let mut input = std::io::stdin().lock();
    let unit = match input.fill_buf()? {
        [0xFF, 0xFE, ..] => u16::from_le_bytes,
        [0xFE, 0xFF, ..] => u16::from_be_bytes,
        _ => return Ok(Box::new(input)),
    };
    let mut bytes = Vec::new();
    input.read_to_end(&mut bytes)?;
    let units: Vec<_> = bytes.as_chunks().0.iter().copied().map(unit).collect();
    Ok(Box::new(Cursor::new(String::from_utf16_lossy(&units))))
}

fn print(console: &Console, frame: &Explained) {
    console.result(&Accepted { ok: true, frame }, || format!("{}: {}", frame.protocol, frame.decoded.message));
    if !console.json {
        console.table([""; 3], &frame.decoded.fields, |field| {
            [format!("  {}..{}", field.start, field.end), field.name.to_string(), field.value.clone()]
        });
    }
}
