//! `device_pages FOLDER` rewrites the reference tables of each family's page. `npm run docs` runs it.

mod tables;

use std::path::PathBuf;
use std::process::ExitCode;

fn main() -> ExitCode {
    let folder = std::env::args_os().nth(1).map_or("docs/devices".into(), PathBuf::from);
    let mut status = ExitCode::SUCCESS;
    for family in bringup_protocols::families() {
        let written = tables::Page::load(&folder, family.catalogue()).and_then(|page| {
            if page.fresh == page.stored { Ok(()) } else { std::fs::write(folder.join(page.name), page.fresh) }
        });
        if let Err(error) = written {
            eprintln!("The page of {} was not written: {error}.", family.catalogue().id);
            status = ExitCode::FAILURE;
        }
    }
    status
}
