//! A document that states a result and lists its evidence: a commissioning certificate, or the
//! summary of a batch. The caller words it.

use std::sync::Arc;

use bringup_protocols::{Code, Error, Result};
use jiff::Timestamp;

use crate::Options;
use crate::export::csv::escape_formula;
use crate::page::{Align, Color, Column, Flow, PageTemplate, Row, Style, load_logo};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    Good,
    Doubtful,
    Bad,
}

pub struct Certificate {
    pub title: String,
    pub subject: String,
    pub simulated: bool,
    pub standing: Standing,
    /// The result in a word or two.
    pub verdict: String,
    pub explanation: String,
    /// Labels and values, in two columns. Those without a value are left out.
    pub fields: [Vec<(String, String)>; 2],
    pub tables: Vec<Evidence>,
    pub note: String,
    pub footer: String,
    pub created: Timestamp,
}

/// A table. One without rows is left out.
pub struct Evidence {
    pub heading: String,
    /// Titles, and widths relative to each other.
    pub columns: Vec<(String, f32)>,
    /// A standing colours the row's last cell.
    pub rows: Vec<(Vec<String>, Option<Standing>)>,
}

impl Standing {
    fn color(self) -> Color {
        match self {
            Self::Good => Color::GREEN,
            Self::Doubtful => Color::AMBER,
            Self::Bad => Color::RED,
        }
    }
}

impl Certificate {
    /// Draws the certificate. It uses only the shop, the logo and the paper from the options.
    pub fn pdf(&self, options: &Options) -> Result<Vec<u8>> {
        let frame = PageTemplate {
            title: self.title.clone(),
            subject: self.subject.clone(),
            shop: options.shop.clone(),
            logo: options.logo.as_deref().map(load_logo).transpose()?.map(Arc::new),
            stamp: self.simulated.then(|| "SIMULATED DEVICE: this is not proof of work on a real one".into()),
            footer: self.footer.clone(),
            creator: concat!("Bringup ", env!("CARGO_PKG_VERSION")).into(),
            created: self.created,
        };
        let mut flow = Flow::new(options.paper, frame);
        self.banner(&mut flow);
        let [left, right] = self.fields.clone().map(|mut fields| {
            fields.retain(|(_, value)| !value.trim().is_empty());
            fields
        });
        let shortened = flow.field_columns([&left, &right], 4);
        for table in self.tables.iter().filter(|table| !table.rows.is_empty()) {
            flow.heading(&table.heading, "");
            let columns: Vec<_> = table.columns.iter().map(|(title, share)| Column::left(title, *share)).collect();
            let row = |(cells, standing): &(Vec<String>, Option<Standing>)| Row {
                cells: cells.clone(),
                status: standing.map(Standing::color),
            };
            flow.table(&columns, table.rows.iter().map(row));
        }
        if !shortened.is_empty() {
            flow.heading("Text in full", "");
            flow.fields(&shortened);
        }
        flow.y += 6.0;
        flow.paragraph(Style::SMALL, &self.note);
        flow.signature_lines(&["Checked by", "Date", "Signature"]);
        flow.finish().pdf()
    }

    fn banner(&self, flow: &mut Flow) {
        let color = self.standing.color();
        let x = Flow::LEFT + 12.0;
        let top = flow.y;
        let width = flow.width() - 24.0;
        let (lines, _) = flow.fonts.wrap_at_most(&self.explanation, Style::BODY, width, 12);
        let height = 36.0 + lines.len() as f32 * Style::BODY.line_height();
        flow.band(top, height, color.tint(0.1));
        flow.text((x, top + 7.0), Align::Left, Style::BODY.bold().sized(15.0).colored(color), &self.verdict);
        flow.lines((x, top + 28.0), Align::Left, Style::BODY, &lines);
        flow.y = top + height + 10.0;
    }
}

/// Rows of text as CSV that a spreadsheet opens rightly. No cell can act as a formula.
pub fn table_csv(rows: &[Vec<String>]) -> Result<Vec<u8>> {
    let failed = |cause: String| Error::new(Code::Internal, format!("Could not write the table: {cause}."));
    let mut csv = csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(Vec::from("\u{feff}"));
    for row in rows {
        let cell = |text: &String| {
            if text.parse::<f64>().is_ok_and(f64::is_finite) { text.clone() } else { escape_formula(text) }
        };
        csv.write_record(row.iter().map(cell)).map_err(|cause| failed(cause.to_string()))?;
    }
    csv.into_inner().map_err(|cause| failed(cause.to_string()))
}
