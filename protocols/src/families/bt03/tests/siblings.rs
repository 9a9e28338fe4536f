//! The BT06, the BT07 and the TempU06.

use serde_json::json;

use super::rig;
use crate::ble::Advert;
use crate::families::bt03::{BT03, BT06};
use crate::sim::Rig;
use crate::{Download, Family, Sender, StatusFlag, Values, hex};

fn advert(company: u16, data: &str) -> Advert {
    Advert { manufacturer: [(company, hex::parse(data).unwrap())].into(), ..Advert::default() }
}

async fn bt06(query: &str) -> Rig {
    Rig::identified(&BT06, &format!("now=2026-10-25T08:30:00Z&{query}")).await.unwrap()
}

#[test]
fn a_bt06_advert_has_humidity_alarms_and_hex_firmware() {
    let humid = advert(0xFF23, "09 0213 00 0A0B0C0D 000000 64 02 09 00 E600 2602");
    let sighting = BT06.sight(&humid).unwrap();
    assert_eq!((sighting.firmware.as_deref(), sighting.unsupported.as_deref()), (Some("2.13"), None));
    assert_eq!(BT06.advertised_flags(&humid), [StatusFlag::HighAlarm, StatusFlag::HumidityLowAlarm]);
    assert_eq!(sighting.readings.number("humidity_pct"), Some(55.0), "whatever the sensor bit says");
    assert_eq!(BT03.sight(&humid), None);

    let faulty = advert(0xFF23, "09 0213 00 0A0B0C0D 000000 64 02 00 04 E600 E903");
    let broken = BT06.sight(&faulty).unwrap();
    assert!(
        broken.readings.number("humidity_pct").is_none() && BT06.advertised_flags(&faulty) == [StatusFlag::SensorFault],
        "100.1 %"
    );
}

#[test]
fn a_tempu06_is_named_under_either_company_and_its_name_is_not_taken_for_readings() {
    for company in [0x0823, 0xFF23] {
        let sighting = BT03.sight(&advert(company, "08 0102 00 4B37 9900112233 64 0A 00 00 D084 FFFF")).unwrap();
        assert_eq!((&*sighting.model, sighting.device_id.as_deref()), ("TempU06 L200", Some("K79900112233")));
        assert_eq!(sighting.readings.number("temperature_c"), Some(-123.2));
        assert!(sighting.unsupported.is_some() && sighting.badges.iter().any(|badge| badge.label == "On USB"));
    }
    assert_eq!(BT03.sight(&advert(0x0823, "04 01 436F6C6420726F6F6D FFFFFFFFFFFFFFFFFFFF")), None);
    assert_eq!(BT03.sight(&advert(0x0823, "04 01 467265657A657231 FFFFFFFFFFFFFFFFFFFFFF")), None);
}

#[test]
fn a_bt06_packet_has_four_bytes_a_sample() {
    let decoded = BT06.decode(Sender::Device, &hex::parse("0900 02 1480 F401 2800 00FE").unwrap()).unwrap();
    let expected = json!([{"temperature_c": -2.0, "humidity_pct": 50.0}, {"temperature_c": 4.0, "humidity_pct": null}]);
    assert_eq!(json!(decoded.records), expected);
}

#[tokio::test(start_paused = true)]
async fn a_bt07_is_driven_as_a_bt03() {
    let mut rig = rig("model=bt07&samples=40").await;
    assert_eq!(rig.driver.identify(&mut rig.cx).await.unwrap().model, "BT07");
    assert_eq!(rig.driver.download(&mut rig.cx, &Download::default()).await.unwrap().received, 40);
}

#[tokio::test(start_paused = true)]
async fn the_humidity_alarm_has_its_own_block() {
    let mut rig = bt06("").await;
    rig.write(Values::new().with("alarm.high_pct", 72.5)).await.unwrap();
    let expected = ["2A 03 72 23 23", "2A 0F 43 23 1A 00 00 00 2C 01 1A 00 00 00 D5 02 23", "2A 03 43 FF 23"];
    assert_eq!(rig.take_sent(), expected);
    let values = rig.driver.read(&mut rig.cx, &["alarm.low_pct"]).await.unwrap();
    assert_eq!(json!(values), json!({"alarm.low_pct": 30, "alarm.high_pct": 72.5}));
    assert!(
        bt06("high_pct=50")
            .await
            .device
            .advert()
            .map(|a| BT06.advertised_flags(&a))
            .unwrap()
            .contains(&StatusFlag::HumidityHighAlarm)
    );
}

#[tokio::test(start_paused = true)]
async fn the_year_is_written_as_the_logger_counts_it() {
    for (base, year) in [(2000, "1A"), (1980, "2E")] {
        let mut rig = bt06(&format!("year_base={base}&samples=0&clock_error=7200")).await;
        assert_eq!(rig.driver.status(&mut rig.cx).await.unwrap().clock_error_s, Some(7200));
        rig.write(Values::new().with("clock", "now")).await.unwrap();
        assert!(rig.take_sent().contains(&format!("2A 0B 43 51 {year} 0A 19 08 1E 00 00 00 23")), "{base}");
        assert_eq!(rig.driver.status(&mut rig.cx).await.unwrap().clock_error_s, Some(0));
    }
}

#[tokio::test(start_paused = true)]
async fn a_guessed_year_is_not_read_back_as_right_and_the_first_sample_exposes_it() {
    // The logger's clock is in 2001, and it holds no sample from which its year base could be worked out.
    let mut rig = bt06("samples=0&clock_error=-800000000").await;
    rig.write(Values::new().with("clock", "now")).await.unwrap();
    assert_eq!(rig.driver.read(&mut rig.cx, &["clock"]).await.unwrap(), Values::new());
    rig.run("start", Values::new()).await.unwrap();
    let years_ahead = rig.driver.status(&mut rig.cx).await.unwrap().clock_error_s.unwrap() / 31_536_000;
    assert_eq!(years_ahead, 20);
    rig.write(Values::new().with("clock", "now")).await.unwrap();
    assert!(rig.driver.status(&mut rig.cx).await.unwrap().clock_error_s.unwrap().abs() <= 1);
}

#[tokio::test(start_paused = true)]
async fn a_clock_on_local_time_is_pointed_out() {
    let mut rig = bt06("live&samples=9&clock_error=19800").await;
    rig.driver.status(&mut rig.cx).await.unwrap();
    let tally = rig.driver.download(&mut rig.cx, &Download::default()).await.unwrap();
    assert!(tally.notes[0].starts_with("The logger's clock is about 5.5 h ahead of UTC"), "{:?}", tally.notes);
    assert!(rig.sink.records("readings").iter().all(|record| record.number("humidity_pct").is_some()));
}

#[test]
fn an_advert_gives_its_state_as_flags() {
    let flags = |state: &str| {
        BT03.advertised_flags(&advert(0xFF23, &format!("0A 0105 00 0A0B0C0D 000000 64 {state} E600 FFFF")))
    };
    assert_eq!(flags("02 00 00"), []);
    assert_eq!(flags("00 00 00"), [StatusFlag::NotStarted]);
    assert_eq!(flags("07 02 03"), [StatusFlag::LowAlarm, StatusFlag::MemoryFull, StatusFlag::SensorOff]);
}
