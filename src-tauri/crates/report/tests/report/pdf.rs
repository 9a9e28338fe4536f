//! What the pages of a report say, read back from the PDF.

use bringup_report::{Input, Limits, Options, Paper, Recording, Report, Unit, Verdict};
use jiff::Timestamp;
use resvg::tiny_skia::Pixmap;

use crate::scenes::{Printed, berlin, contains_all, fridge, input, logo, recording};

fn warm_quarter() -> Input {
    input(vec![recording("2026-07-01T00:00:00Z", 3600, (0..24).map(|hour| Some(if hour < 18 { 5.0 } else { 14.0 })))])
}

#[test]
fn page_one_has_the_figures_and_the_summary_starts_with_the_cli_fields() {
    let pdf = Printed::new("figures", &warm_quarter(), &berlin());
    pdf.first_page_has(&[
        "ALARM 1 excursion. First alarm (> 8.0 °C) at 2026-07-01 20:00 +02:00.",
        "Device ID 03250417",
        "Time zone Europe/Berlin",
        "Minimum 5.0 °C 2026-07-01 02:00 +02:00",
        "Maximum 14.0 °C 2026-07-01 20:00 +02:00",
        "Mean 7.25 °C",
        "(MKT) 8.29 °C over 23 h",
        "> 8.0 °C Immediate 1 6 h 6 h",
        "exactly on a limit does not count",
        "Page 1 of 2",
    ]);
    pdf.has(&["2026-07-02 2 0 14.0 00:00 14.0 00:00 14.00 14.00 2 h", "24 announced, 24 received", "4 s slow"]);
    let json = serde_json::to_string(pdf.report.summary()).unwrap();
    let start = r#"{"verdict":"alarm","count":24,"faulty":0,"min_c":5.0,"max_c":14.0,"mean_c":7.25,"mkt_c":8.2"#;
    assert!(json.starts_with(start), "{json}");
}

#[test]
fn a_fridge_report_is_vector_with_embedded_fonts_and_the_shops_marks() {
    let folder = tempfile::tempdir().unwrap();
    let options = Options {
        shop: Some("Cold Chain Service".into()),
        logo: Some(logo(folder.path())),
        place: Some("Dispensary".into()),
        operator: Some("Bench 1".into()),
        all_readings: true,
        ..berlin()
    };
    let pdf = Printed::new("fridge", &Input { simulated: true, ..input(vec![fridge(5)]) }, &options);
    pdf.has(&["2026-06-03 18:20 +02:00 2026-06-03 19:50 +02:00 1 h 30 min 11.4 °C ALARM", "19:00 11.4", "Signature"]);
    pdf.has(&[&"0123456789abcdef".repeat(4), "Interval set to 600 s (verified)", "Stopped over USB"]);
    for (number, page) in (1..).zip(&pdf.pages) {
        contains_all(page, &["SIMULATED", "Cold Chain Service", "03250417", &format!("Page {number} of")]);
    }
    contains_all(&pdf.tool("pdfinfo", &[], &[]), &["(A4)", "Bringup 1.2.3"]);
    assert_eq!(pdf.tool("pdfimages", &["-list"], &[]).lines().filter(|line| line.contains(" image ")).count(), 1);
    let fonts = pdf.tool("pdffonts", &[], &[]);
    assert!(fonts.lines().count() > 2 && fonts.lines().skip(2).all(|line| line.contains("yes yes yes")), "{fonts}");

    let preview = Pixmap::decode_png(&pdf.report.page_png(1, 300).unwrap()).unwrap();
    assert_eq!((preview.width(), preview.height()), (300, 424));
    let color = |x, y| preview.pixel(x, y).map(|pixel| (pixel.red(), pixel.green(), pixel.blue()));
    assert_eq!((color(265, 30), color(24, 52)), (Some((0, 128, 128)), Some((0xb4, 0x23, 0x18))), "logo and verdict");
    assert_eq!(Pixmap::decode_png(&pdf.report.chart_png(360).unwrap()).unwrap().height(), 170);
    contains_all(pdf.report.chart_svg(), &["SIMULATED", "High excursion", "Europe/Berlin"]);
}

#[test]
fn fahrenheit_on_letter_with_a_preset() {
    let options =
        Options { unit: Unit::F, paper: Paper::Letter, limits: Limits::Preset { key: "who-2".into() }, ..berlin() };
    let pdf = Printed::new("letter", &warm_quarter(), &options);
    pdf.first_page_has(&[
        "OK No alarm: 1 excursion",
        "Mean 45.05 °F",
        "≥ 50.0 °F 20 h in total 1 6 h",
        "on a limit counts",
    ]);
    assert!(pdf.tool("pdfinfo", &[], &[]).contains("(letter)"));
    assert_eq!(pdf.report.summary().max_c, Some(14.0));
}

#[test]
fn both_summer_time_nights_keep_every_reading_apart() {
    let options = Options { all_readings: true, ..berlin() };
    let hours = |start, count| input(vec![recording(start, 3600, (0..count).map(|n| Some(f64::from(30 + n) / 10.0)))]);
    let spring = Printed::new("spring", &hours("2026-03-28T23:00:00Z", 24), &options);
    spring.has(&["2026-03-29 23 0 3.0 00:00 +01:00 5.2 23:00 +02:00", "01:00 3.1 2026-03-29 +02:00 03:00 3.2"]);
    let autumn = Printed::new("autumn", &hours("2026-10-24T22:00:00Z", 26), &options);
    autumn.has(&["2026-10-25 25 0 3.0 00:00 +02:00 5.4 23:00 +01:00", "02:00 3.2 2026-10-25 +01:00 02:00 3.3"]);
    assert_eq!([spring, autumn].map(|pdf| pdf.report.summary().verdict), [Verdict::Ok; 2]);
}

#[test]
fn empty_and_all_faulty_are_incomplete_and_one_sample_is_a_report() {
    let options = Options { all_readings: true, ..berlin() };
    let of = |values: &[Option<f64>]| input(vec![recording("2026-01-05T12:00:00Z", 60, values.iter().copied())]);
    for (name, input, reason, count) in [
        ("nothing", input(Vec::new()), "no readings in the period", 0),
        ("empty", of(&[]), "no readings in the period", 0),
        ("faulty", of(&[None; 3]), "Every reading is a sensor fault", 3),
    ] {
        let pdf = Printed::new(name, &input, &options);
        pdf.first_page_has(&["INCOMPLETE", reason, "Minimum –", "Mean –"]);
        let summary = pdf.report.summary();
        assert_eq!((summary.verdict, summary.count, summary.faulty), (Verdict::Incomplete, count, count));
        assert_eq!([summary.min_c, summary.max_c, summary.mean_c, summary.mkt_c], [None; 4]);
    }
    Printed::new("one", &of(&[Some(4.2)]), &options).first_page_has(&["OK All", "Minimum 4.2 °C", "(MKT) 4.20 °C"]);
}

#[test]
fn an_alarm_outranks_incomplete_and_both_are_shown() {
    let mut broken = Recording { running: true, shortfall: Some("The link was lost.".into()), ..fridge(4) };
    broken.notes.push("Unit unverified".into());
    broken.samples[100..112].iter_mut().for_each(|sample| sample.1 = None);
    broken.samples[500].1 = Some(-0.4);
    broken.samples.drain(200..236);
    let pdf = Printed::new("gaps", &input(vec![broken]), &berlin());
    pdf.first_page_has(&[
        "ALARM and INCOMPLETE",
        "link was lost",
        "12 faulty, 1 gap",
        "Unit unverified",
        "still recording",
    ]);
    pdf.has(&["Gap: no readings 2026-06-02 17:20 +02:00 2026-06-02 23:20 +02:00 6 h", "Sensor fault: 12 readings"]);
    let summary = pdf.report.summary();
    assert_eq!((summary.verdict, summary.incomplete, summary.gaps, summary.excursions), (Verdict::Alarm, true, 1, 2));
    let lines = pdf.report.chart_svg().lines();
    assert_eq!(lines.filter(|line| line.starts_with("<polyline") && line.contains("#173A5E")).count(), 3);
}

#[test]
fn each_recording_is_judged_by_its_own_limits() {
    let room = recording("2026-06-05T10:00:00Z", 900, (0..200).map(|n| Some(f64::from(200 + n % 17) / 10.0)));
    let room = Recording { low_c: Some(15.0), high_c: Some(25.0), ..room };
    let pdf = Printed::new("restarted", &input(vec![fridge(2), room]), &berlin());
    pdf.first_page_has(&["INCOMPLETE", "missing for 2 d 4 h (1 gap)", "2 recordings", "1 > 8.0 °C", "2 < 15.0 °C"]);
    pdf.has(&["Gap: between recordings", "low 15.0 °C, high 25.0 °C", "2026-06-04 0"]);
}

#[test]
fn readings_without_limits_are_not_called_ok_on_paper() {
    let samples = warm_quarter().recordings.remove(0).samples;
    let pdf = Printed::new("network", &input(vec![Recording { samples, ..Recording::default() }]), &berlin());
    pdf.first_page_has(&["NO LIMITS"]);
    assert!(pdf.report.summary().warnings[0].contains("No limits"));
}

#[test]
fn long_text_in_any_script_is_whole_and_leaves_the_chart_on_page_one() {
    let russian = "Холодильник для вакцин на втором этаже, средняя полка. ".repeat(9);
    let chinese = "疫苗冷藏室，二楼中间的架子。".repeat(8);
    let mut input = input(vec![fridge(1)]);
    input.description = Some(format!("{russian}конец"));
    input.identity.name = Some("<b>&\u{0}\u{202e}Kühlraum Łódź e\u{301} שלום".into());
    input.recordings[0].notes = vec![russian.clone(); 3];
    let options = Options {
        shop: Some(russian),
        place: Some(chinese.clone()),
        operator: Some("W".repeat(200)),
        paper: Paper::Letter,
        ..berlin()
    };
    let pdf = Printed::new("text", &input, &options);
    pdf.first_page_has(&["Холодильник для вакцин", "<b>& Kühlraum Łódź", "> 8.0 °C Immediate", "12:00"]);
    pdf.has(&["Text in full", "Issued by", "полка. конец"]);
    let joined = pdf.pages.concat().replace(' ', "");
    assert!(joined.contains(&"W".repeat(200)));
    match &pdf.report.summary().warnings[..] {
        [] => assert!(joined.contains(&chinese)),
        [warning, ..] => assert!(warning.contains("No installed font")),
    }
}

#[test]
fn a_character_that_no_font_has_is_warned_of() {
    let pdf = Printed::new("no-font", &warm_quarter(), &Options { place: Some("a\u{50000}b".into()), ..berlin() });
    assert!(pdf.report.summary().warnings[0].contains("U+50000"));
}

#[test]
fn absurd_times_and_values_still_make_a_report() {
    let first = Timestamp::MIN;
    let last = Timestamp::MAX;
    for samples in [
        vec![(last, Some(-273.0)), (first, Some(1e300)), (Timestamp::UNIX_EPOCH, Some(2000.0))],
        vec![(first, Some(f64::INFINITY)), (first, Some(1.0))],
        vec![(last, Some(-300.0)), (last, Some(1.0))],
    ] {
        let odd = Recording { samples, interval_s: Some(u32::MAX), clock_error_s: Some(i64::MIN), ..fridge(0) };
        let report = Report::new(&input(vec![odd]), &Options { all_readings: true, ..berlin() }).unwrap();
        assert_eq!((report.summary().faulty, report.summary().mkt_c.map(f64::is_finite)), (1, Some(true)));
    }
}
