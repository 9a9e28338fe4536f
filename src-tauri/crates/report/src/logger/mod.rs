//! The pages of the logger report.

mod details;
mod figures;
mod first_page;
mod readings;
pub mod report;
mod tables;

use std::sync::Arc;

use bringup_protocols::Result;

use crate::LoggerData;
use crate::page::{Document, Field, Flow, PageTemplate, load_logo};
use crate::verdict::{Assessment, SensorView};

struct Pages<'a> {
    assessment: &'a Assessment<'a>,
    /// The sensor whose figures are being laid out.
    sensor: &'a SensorView<'a>,
    flow: Flow,
    /// What page 1 had no room for.
    shortened: Vec<Field>,
}

fn lay_out(assessment: &Assessment) -> Result<Document> {
    let Assessment { data, options, .. } = *assessment;
    let wording = &assessment.main().wording;
    let creator = format!("Bringup {}", data.app_version).trim_end().to_owned();
    let frame = PageTemplate {
        title: "Temperature report".into(),
        subject: subject(data),
        shop: options.shop.clone(),
        logo: options.logo.as_deref().map(load_logo).transpose()?.map(Arc::new),
        stamp: data.simulated.then(|| "SIMULATED DEVICE: these are not real measurements".into()),
        footer: format!("Created {} by {creator} · Times in {}", wording.time(data.created), wording.zone_name()),
        creator,
        created: data.created,
    };
    let flow = Flow::new(options.paper, frame);
    let mut pages = Pages { assessment, sensor: assessment.main(), flow, shortened: Vec::new() };
    pages.first_page()?;
    pages.text_in_full();
    for (index, sensor) in assessment.sensors.iter().enumerate() {
        pages.sensor = sensor;
        if index > 0 {
            pages.further_sensor()?;
        }
        pages.excursions();
        pages.comments();
        pages.interruptions();
        pages.untimed();
        pages.days();
    }
    pages.sensor = assessment.main();
    pages.recordings();
    pages.log();
    pages.method();
    pages.sign_off();
    for sensor in assessment.sensors.iter().filter(|_| options.all_readings) {
        pages.sensor = sensor;
        pages.readings();
    }
    Ok(pages.flow.finish())
}

impl Pages<'_> {
    /// A heading that names the sensor, if the report has several.
    fn sensor_heading(&mut self, title: &str, remark: &str) {
        match self.assessment.sensors.len() {
            1 => self.flow.heading(title, remark),
            _ => self.flow.heading(&format!("{title}: {}", self.sensor.analysis.sensor.label), remark),
        }
    }
}

fn subject(data: &LoggerData) -> String {
    format!("{} {}", data.identity.model, data.identity.device_id).trim().to_owned()
}

/// What the chart says of itself when it stands alone.
fn caption(data: &LoggerData, sensor: &SensorView) -> String {
    format!("{}{} · {}", if data.simulated { "SIMULATED · " } else { "" }, subject(data), sensor.analysis.sensor.label)
}

/// The fields that have a value.
fn fields<const N: usize>(all: [(&str, Option<String>); N]) -> Vec<Field> {
    let given = all.into_iter().filter_map(|(label, value)| Some((label.to_owned(), value?)));
    given.filter(|(_, value)| !value.trim().is_empty()).collect()
}
