//! `import`: adds tables, bundles and backups to the database.

use std::path::PathBuf;

use bringup_protocols::typed::word;
use bringup_protocols::{Code, Result};
use bringup_workbench::ImportedFile;
use bringup_workbench::tables::TableOptions;
use clap::Args;

use crate::console::Console;
use crate::context::Context;

#[derive(Args)]
pub struct Import {
    /// Tables of readings (CSV, TSV, text, XLSX or XLS, up to 100 MB), support bundles, or other benches' backups
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The logger's id [default: the serial number in the file]
    #[arg(long)]
    id: Option<String>,
    /// The zone of the logger's clock, such as Europe/Berlin or +01:00, for a table that states no offset
    #[arg(long, allow_hyphen_values = true)]
    zone: Option<String>,
    /// For dates such as 01/02/2026, which can be read in more than one way
    #[arg(long, value_parser = ["dmy", "mdy", "ymd"])]
    date_order: Option<String>,
    /// For a table that states no unit
    #[arg(long, value_parser = ["c", "f"])]
    unit: Option<String>,
    /// The temperature column, by its heading or its number, for a table that has several
    #[arg(long, value_name = "HEADING")]
    column: Option<String>,
    /// For a workbook with several sheets of readings
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The code page of a text file that is not in Unicode, such as windows-1251 [default: detected]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
}

impl Import {
    /// A refused file does not hold up the others. The last refusal gives the exit status.
    pub async fn run(self, context: &Context) -> Result<bool> {
        let Context { bench, console } = context;
        let job = context.job();
        let mut options = TableOptions::default();
        options.id = self.id;
        options.zone = self.zone;
        options.date_order = self.date_order.as_deref().map(word).transpose()?;
        options.unit = self.unit.as_deref().map(word).transpose()?;
        options.column = self.column;
        options.sheet = self.sheet;
        options.encoding = self.encoding;
        let mut refusal = None;
        let mut is_complete = true;
        for file in self.files.into_iter().flat_map(expand_wildcards) {
            match job.cancellable(bench.import(file, options.clone())).await {
                Ok(imported) => {
                    is_complete &= !matches!(&imported, ImportedFile::Backup(done) if !done.complete);
                    print(console, &imported);
                }
                Err(error) if error.code == Code::Cancelled => return Err(error),
                Err(error) => refusal.replace(error).iter().for_each(|earlier| console.error(earlier)),
            }
        }
        refusal.map_or(Ok(is_complete), Err)
    }
}

/// Windows' shells leave `*` and `?` to the program. A pattern that fits no file stays, so that its error names it.
fn expand_wildcards(file: PathBuf) -> Vec<PathBuf> {
    let Some(pattern) = file.to_str().filter(|text| cfg!(windows) && text.contains(['*', '?'])) else {
        return vec![file];
    };
    let options = glob::MatchOptions { case_sensitive: false, ..Default::default() };
    // A bracket is an ordinary character in Windows' patterns.
    let found = glob::glob_with(&pattern.replace('[', "[[]"), options).into_iter().flatten();
    let files: Vec<_> = found.map(|entry| entry.unwrap_or_else(|error| error.path().to_owned())).collect();
    if files.is_empty() { vec![file] } else { files }
}

fn print(console: &Console, imported: &ImportedFile) {
    if let ImportedFile::Readings(done) = imported {
        done.warnings.iter().for_each(|warning| console.note(&format!("{}: {warning}", done.file)));
    }
    if let ImportedFile::Backup(done) = imported {
        done.warnings.iter().for_each(|warning| console.note(&format!("{}: {warning}", done.file)));
    }
    console.result(imported, || match imported {
        ImportedFile::Readings(done) => {
            format!("{}: {} readings in {}, {} new.", done.device_id, done.received, done.file, done.new)
        }
        ImportedFile::Bundle(done) if done.changed => {
            format!("{}: imported {} records, {} new.", done.device_id, done.records, done.new)
        }
        ImportedFile::Bundle(done) => format!("{}: already imported; nothing changed.", done.device_id),
        ImportedFile::Backup(done) => format!("{}: {} facts, {} new.", done.file, done.received, done.new),
        _ => "Imported.".into(),
    });
}
