//! What a file holds, and the names that fit it.

use std::path::Path;

use bringup_protocols::{Error, Result};

/// A format that Bringup writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileKind {
    /// A report or certificate.
    Pdf,
    /// Comma- or semicolon-separated values.
    Csv,
    /// An Excel workbook.
    Xlsx,
    /// One JSON object a line.
    Jsonl,
    /// A track of positions.
    Gpx,
    /// A chart as pixels.
    Png,
    /// A chart as vectors.
    Svg,
    /// A photo from a tracker.
    Jpeg,
    /// A support bundle.
    Zip,
    /// A profile.
    Toml,
    /// A backup.
    Database,
    /// Lines for people to read, such as a traffic log.
    Text,
}

/// The extensions by which other programs choose how to read a file. A name with any other fits every kind.
const KNOWN_EXTENSIONS: &str = "pdf csv tsv xlsx xlsm xlsb xls ods json jsonl ndjson gpx kml kmz geojson xml png svg jpg jpeg \
    gif bmp webp tif tiff heic eps ps zip gz tgz tar 7z rar xz bz2 zst toml yaml yml ini sqlite sqlite3 db sql txt log \
    md html htm doc docx odt rtf ppt pptx parquet pcap pcapng";

impl FileKind {
    /// Its name in a sentence, and its extensions with the usual one first.
    fn describe(self) -> (&'static str, &'static [&'static str]) {
        match self {
            Self::Pdf => ("a PDF", &["pdf"]),
            Self::Csv => ("CSV", &["csv", "txt", "log"]),
            Self::Xlsx => ("an Excel workbook", &["xlsx"]),
            Self::Jsonl => ("JSON Lines", &["jsonl", "ndjson", "txt", "log"]),
            Self::Gpx => ("a GPX track", &["gpx", "xml", "txt"]),
            Self::Png => ("a PNG picture", &["png"]),
            Self::Svg => ("an SVG picture", &["svg"]),
            Self::Jpeg => ("a JPEG picture", &["jpg", "jpeg"]),
            Self::Zip => ("a zip file", &["zip"]),
            Self::Toml => ("TOML", &["toml", "txt"]),
            Self::Database => ("an SQLite database", &["sqlite", "sqlite3", "db"]),
            Self::Text => ("plain text", &["txt", "log"]),
        }
    }

    /// Refuses a name whose extension promises another format.
    pub fn check_name(self, path: &Path) -> Result<()> {
        Self::choose(path, &[self]).map(drop)
    }

    /// The one of these that the name's extension asks for, or the first if it asks for nothing.
    pub fn choose(path: &Path, kinds: &[Self]) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let is_known = KNOWN_EXTENSIONS.split_whitespace().any(|known| known == extension);
        let fitting = kinds.iter().find(|kind| !is_known || kind.describe().1.contains(&extension.as_str()));
        fitting.copied().ok_or_else(|| {
            let names: Vec<_> = kinds.iter().map(|kind| kind.describe().0).collect();
            let endings: Vec<_> = kinds.iter().map(|kind| format!(".{}", kind.describe().1[0])).collect();
            Error::invalid(format!("This writes {}, which cannot be opened as {}.", names.join(" or "), path.display()))
                .next_step(format!("End the name in {}.", endings.join(" or ")))
        })
    }
}
