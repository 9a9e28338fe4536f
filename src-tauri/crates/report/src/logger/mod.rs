//! The pages of the logger report.

mod details;
mod front;
mod readings;
mod tables;
mod verdict;

use std::sync::Arc;

use bringup_protocols::Result;

use crate::analysis::Analysis;
use crate::page::{Document, Field, Flow, Frame, load_logo};
use crate::wording::Wording;
use crate::{Input, Options};

struct Pages<'a> {
    input: &'a Input,
    options: &'a Options,
    analysis: &'a Analysis<'a>,
    wording: &'a Wording,
    flow: Flow,
    /// What page 1 had no room for.
    shortened: Vec<Field>,
}

pub fn lay_out(input: &Input, options: &Options, analysis: &Analysis, wording: &Wording) -> Result<Document> {
    let creator = format!("Bringup {}", input.app_version).trim_end().to_owned();
    let frame = Frame {
        title: "Temperature report".into(),
        subject: subject(input),
        shop: options.shop.clone(),
        logo: options.logo.as_deref().map(load_logo).transpose()?.map(Arc::new),
        stamp: input.simulated.then(|| "SIMULATED DEVICE: these are not real measurements".into()),
        footer: format!("Created {} by {creator} · Times in {}", wording.time(input.created), wording.zone_name()),
        creator,
        created: input.created,
    };
    let flow = Flow::new(options.paper, frame);
    let mut pages = Pages { input, options, analysis, wording, flow, shortened: Vec::new() };
    pages.front()?;
    pages.text_in_full();
    pages.excursions();
    pages.interruptions();
    pages.days();
    pages.recordings();
    pages.log();
    pages.method();
    pages.sign_off();
    if options.all_readings {
        pages.readings();
    }
    Ok(pages.flow.finish())
}

fn subject(input: &Input) -> String {
    format!("{} {}", input.identity.model, input.identity.device_id).trim().to_owned()
}

/// What the chart says of itself when it stands alone.
pub fn caption(input: &Input) -> String {
    format!("{}{} · {}", if input.simulated { "SIMULATED · " } else { "" }, subject(input), input.channel)
}

/// The fields that have a value.
fn fields<const N: usize>(all: [(&str, Option<String>); N]) -> Vec<Field> {
    let given = all.into_iter().filter_map(|(label, value)| Some((label.to_owned(), value?)));
    given.filter(|(_, value)| !value.trim().is_empty()).collect()
}
