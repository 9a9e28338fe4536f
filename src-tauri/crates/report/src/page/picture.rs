//! A logo from a file.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use bringup_protocols::{Error, Result};
use krilla::geom::Size;
use krilla::image::Image;
use usvg::ImageKind;

const MAX_BYTES: u64 = 10_000_000;
const MAX_PIXELS: u64 = 16_000_000;

/// Reads a PNG or JPEG, as a picture that both the PDF and the preview can draw.
pub fn load_logo(path: &Path) -> Result<usvg::Tree> {
    let refuse = |cause: &str| Error::invalid(format!("The logo {} cannot be used: {cause}.", path.display()));
    if path.exists() && !path.is_file() {
        return Err(refuse("it is not a file"));
    }
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
    if read.map_err(|cause| refuse(&cause.to_string()))? as u64 > MAX_BYTES {
        return Err(refuse("it is larger than 10 MB"));
    }

    let bytes = Arc::new(bytes);
    let (image, kind) = match bytes.as_slice() {
        [0x89, b'P', b'N', b'G', ..] => (Image::from_png(bytes.clone().into(), false), ImageKind::PNG(bytes.clone())),
        [0xff, 0xd8, ..] => (Image::from_jpeg(bytes.clone().into(), false), ImageKind::JPEG(bytes.clone())),
        _ => return Err(refuse("it is not a PNG or JPEG picture")),
    };
    let damaged = || refuse("the picture is damaged");
    let image = image.map_err(|_| damaged())?;
    let (width, height) = image.size();
    if u64::from(width) * u64::from(height) > MAX_PIXELS {
        return Err(refuse("it has more than 16 million pixels"));
    }
    try_embedding(image).ok_or_else(damaged)?;

    let mut options = usvg::Options::default();
    options.image_href_resolver.resolve_string = Box::new(move |_, _| Some(kind.clone()));
    let size = format!(r#"width="{width}" height="{height}""#);
    let svg = format!(r#"<svg xmlns="http://www.w3.org/2000/svg" {size}><image href="logo" {size}/></svg>"#);
    usvg::Tree::from_str(&svg, &options).map_err(|_| damaged())
}

/// Pixels are decoded only when a PDF is finished, so damage behind a good header shows only then.
fn try_embedding(image: Image) -> Option<()> {
    let size = Size::from_wh(10.0, 10.0)?;
    let mut document = krilla::Document::new();
    document.start_page().surface().draw_image(image, size);
    document.finish().ok().map(drop)
}
