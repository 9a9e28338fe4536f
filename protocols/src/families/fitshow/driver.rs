//! The conversation with a console: who it is, its settings, and which action goes where.

use std::time::Duration;

use async_trait::async_trait;
use serde_json::Value;
use tokio::time::Instant;

use super::acceptance_plan::AcceptanceRun;
use super::catalogue::{self, ALLOWED, PROGRAMME, UNITS, USER};
use super::command::{Command, MODEL, bike, treadmill};
use super::exchange::{TIMEOUT, TRIES};
use super::frame::Frames;
use super::limits::{Axis, Limits};
use super::monitor::RunLog;
use super::report::{Report, Totals, scale, unpack_distance};
use super::speed_limit::SpeedLimit;
use super::workout::Workout;
use super::{FitShow, advert};
use crate::decode::Reader;
use crate::machine::{self, Machine, MachineState as State};
use crate::{Code, Context, Driver, Error, Fact, Identity, Medium, Outcome, Proof, Result, Sender};
use crate::{Status, Values, WriteFailures};

/// A console on a wire answers within 250 ms, and a search has five baud rates to try.
const SERIAL_PROBE: Duration = Duration::from_millis(350);

pub struct Console {
    pub family: FitShow,
    pub frames: Frames,
    pub limits: Option<Limits>,
    /// The latest status.
    pub report: Report,
    pub log: RunLog,
    /// When the next poll is due, what it asks for, and how many in a row went unanswered.
    pub due: Option<Instant>,
    pub totals_next: bool,
    pub misses: u32,
    /// Until then polls come quickly, to see a belt or a deck on its way.
    pub fast_polls_until: Option<Instant>,
    /// When something that can start a belt was last sent, until the belt is seen to have stopped.
    pub started: Option<Instant>,
    /// The start in `started` has been seen to work, or was followed by Stop.
    pub is_start_resolved: bool,
    /// A target was sent to a belt that was started on its console.
    pub is_steered: bool,
    pub stop_unconfirmed: bool,
    /// The latest request that went unanswered did get a reply, but with a bad checksum.
    pub was_reply_damaged: bool,
    pub speed_limit: SpeedLimit,
    /// The latest target of each axis, and when it was sent.
    pub targets: [Option<(i32, Instant)>; 3],
    pub user: Option<[u8; 4]>,
    pub prompt: Option<&'static str>,
    pub test: Option<AcceptanceRun>,
    pub published: Machine,
    pub imperial_override: Option<bool>,
    /// Whether the console's reply to the function switches agreed with them.
    switches: Proof,
}

impl Console {
    pub fn new(family: FitShow) -> Self {
        Self {
            family,
            frames: Frames::new(Sender::Device),
            limits: None,
            report: Report::default(),
            log: RunLog::default(),
            due: None,
            totals_next: false,
            misses: 0,
            fast_polls_until: None,
            started: None,
            is_start_resolved: false,
            was_reply_damaged: false,
            is_steered: false,
            stop_unconfirmed: false,
            speed_limit: SpeedLimit::default(),
            targets: [None; 3],
            user: None,
            prompt: None,
            test: None,
            published: Machine::default(),
            imperial_override: None,
            switches: Proof::Sent,
        }
    }

    pub fn imperial(&self) -> bool {
        self.imperial_override.or(self.limits.and_then(|limits| limits.imperial)).unwrap_or(false)
    }

    pub async fn limits(&mut self, cx: &mut Context) -> Result<Limits> {
        let limits = match (self.limits, self.family) {
            (Some(limits), _) => limits,
            (None, FitShow::Bike) => {
                Limits::of_bike(&self.optional(cx, bike::PARAMETERS, &[]).await?.unwrap_or_default())
            }
            (None, FitShow::Treadmill) => self.treadmill_limits(cx).await?,
        };
        Ok(*self.limits.insert(limits))
    }

    async fn treadmill_limits(&mut self, cx: &mut Context) -> Result<Limits> {
        let speeds = self.optional(cx, treadmill::SPEED_RANGE, &[]).await?.unwrap_or_default();
        let inclines = self.optional(cx, treadmill::INCLINE_RANGE, &[]).await?;
        let limits = Limits::of_treadmill(&speeds, inclines.as_deref());
        if limits.range(Axis::Speed).is_some() {
            return Ok(limits);
        }
        let all = self.optional(cx, treadmill::LIMITS, &[]).await?.unwrap_or_default();
        let Some(speeds) = all.get(..2) else { return Ok(limits) };
        self.log.any_run.get_or_insert(true);
        // This reply holds the two ranges, so their own queries are no longer listed as not checked.
        for command in [treadmill::SPEED_RANGE, treadmill::INCLINE_RANGE].iter().take(all.len() / 2) {
            cx.optional(command.name, Ok(()))?;
        }
        Ok(Limits::of_treadmill(speeds, inclines.as_deref().filter(|reply| reply.len() >= 2).or(all.get(2..4))))
    }

    /// Only a status with a state counts: the other kind of console, and a looped cable, return the bare command.
    async fn probe(&mut self, cx: &mut Context) -> Result<()> {
        let timeout = if cx.link().medium() == Medium::Serial { SERIAL_PROBE } else { TIMEOUT };
        let command = Command::status(self.family);
        let mut tries = 0;
        loop {
            tries += 1;
            self.send(cx, command, &[]).await?;
            match self.reply(cx, command, timeout).await {
                Err(error) if error.is_reply_lost() && tries < TRIES => {}
                Err(error) if error.code == Code::Refused => {
                    return Err(Error::new(
                        Code::WrongDevice,
                        format!("This is not a FitShow {}: it refused \"{}\".", self.family.noun(), command.name),
                    ));
                }
                result => return result.map(drop),
            }
        }
    }

    async fn workout_facts(&mut self, cx: &mut Context, facts: &mut Vec<Fact>) -> Result<()> {
        let family = self.family;
        let km = scale(self.imperial()) / 1000.0;
        let data = self.optional(cx, family.pick(bike::TOTALS, treadmill::TOTALS), &[]).await?.unwrap_or_default();
        // The byte order of a treadmill's totals shows only once its clock has ticked, so it is polled a few times.
        for _ in 0..family.pick(0, 4) {
            if self.report.totals.is_none() && self.report.state == State::Running && !data.is_empty() {
                self.pace(cx).await?;
                self.refresh(cx).await?;
            }
        }
        let in_order = |totals: Totals| if self.log.any_run == Some(true) { totals.any_run() } else { totals };
        let totals = self.report.totals.or(Totals::read(family, &mut Reader::plain(&data)).map(in_order));
        if let Some(Totals { elapsed_s, distance, deci_kcal, .. }) = totals {
            let parts = [
                Some(format!("{}:{:02}", elapsed_s / 60, elapsed_s % 60)),
                distance.map(|distance| format!("{:.2} km", f64::from(distance) * km)),
                deci_kcal.map(|tenths| format!("{} kcal", f64::from(tenths) / 10.0)),
            ];
            facts.push(Fact::new(
                "workout",
                "Workout so far",
                parts.into_iter().flatten().collect::<Vec<_>>().join(", "),
            ));
        }
        if let Some((mode, segments, goal)) = self.workout_info(cx).await? {
            let text = match mode & 0x0F {
                _ if segments > 0 => format!("Programme of {segments} segments"),
                0 => "None".into(),
                1 => format!("{goal} s"),
                2 => format!("{:.2} km", f64::from(family.pick(unpack_distance(goal), goal.into())) * km),
                3 => format!("{} kcal", f64::from(goal) / 10.0),
                _ => goal.to_string(),
            };
            facts.push(Fact::new("goal", "Goal", text));
        }
        Ok(())
    }

    async fn write_one(&mut self, cx: &mut Context, key: &str, changes: &Values) -> Result<()> {
        match key {
            UNITS => {
                self.imperial_override =
                    Some(changes.text(key)?).filter(|unit| *unit != "auto").map(|unit| unit == "imperial");
                self.publish(cx);
            }
            ALLOWED => {
                let names = changes.names(key)?;
                let bits = u8::from(names.contains(&"resistance")) | u8::from(names.contains(&"incline")) << 1;
                self.switches = match self.ask(cx, bike::SWITCHES, &[bits]).await?.first() {
                    Some(allowed) if allowed & 3 == bits => Proof::Verified,
                    Some(_) => Proof::Differs,
                    None => Proof::Sent,
                };
            }
            "clock" => {
                let now = cx.zone().to_datetime(cx.now());
                let year = now.year().rem_euclid(100) as i8;
                let weekday = now.weekday().to_sunday_zero_offset();
                let time = [year, now.month(), now.day(), weekday, now.hour(), now.minute(), now.second()];
                self.ask(cx, bike::CLOCK, &time.map(|part| part as u8)).await?;
            }
            _ => {
                let [weight, height, age, sex] = USER;
                let female = changes.text(sex)? == "female";
                let user = [changes.integer(weight)?, changes.integer(height)?, changes.integer(age)?, female.into()];
                self.ask(cx, self.family.pick(bike::SET_USER, treadmill::SET_USER), &[[0; 4], user].concat()).await?;
                self.user = Some(user);
            }
        }
        Ok(())
    }
}

/// A console has no serial number, so it is known by its model and the adapter. One that gives no
/// model either is told from others by its limits, and by the adapter or else the port.
fn id_on_a_cable(family: FitShow, codes: Option<(u16, u16)>, limits: Limits, adapter: Option<String>) -> String {
    let adapter = adapter.unwrap_or_default().replace(|c: char| !c.is_ascii_alphanumeric(), "");
    let parts = match codes.filter(|codes| *codes != (0, 0)) {
        Some((brand, model)) => [brand.to_string(), model.to_string(), adapter],
        None if adapter.is_empty() => ["0-0".into(), limits.fingerprint(), Identity::UNIDENTIFIED.into()],
        None => ["0-0".into(), limits.fingerprint(), adapter],
    };
    let parts: Vec<_> = parts.into_iter().filter(|part| !part.is_empty()).collect();
    format!("{}{}", family.pick('B', 'T'), parts.join("-"))
}

#[async_trait]
impl Driver for Console {
    async fn identify(&mut self, cx: &mut Context) -> Result<Identity> {
        self.probe(cx).await?;
        let codes = match self.optional(cx, MODEL, &[]).await?.unwrap_or_default()[..] {
            [a, b, c, d, ..] => Some((u16::from_le_bytes([a, b]), u16::from_le_bytes([c, d]))),
            _ => None,
        };
        self.limits = None;
        let limits = self.limits(cx).await?;
        self.publish(cx);
        let advert = cx.link().advert();
        let adapter = cx.link().adapter_serial();
        let device_id = advert
            .as_ref()
            .and_then(advert::device_id)
            .unwrap_or_else(|| id_on_a_cable(self.family, codes, limits, adapter));
        let codes = codes.map(|(brand, model)| format!(", brand {brand}, model {model}")).unwrap_or_default();
        let model = format!("FitShow {}{codes}", self.family.noun());
        Ok(Identity { device_id, model, firmware: None, name: advert.and_then(|advert| advert.name) })
    }

    fn has_recognised_family(&self) -> bool {
        self.was_reply_damaged
    }

    async fn status(&mut self, cx: &mut Context) -> Result<Status> {
        let limits = self.limits(cx).await?;
        let report = self.refresh(cx).await?;
        let imperial = self.imperial();
        let mut facts = vec![Fact::new("state", "State", report.text())];
        facts.extend(limits.axes().map(|(axis, (min, max))| {
            let text = format!("{} to {}", axis.shown(min), axis.text(max, imperial));
            Fact::new(axis.range_key(), &format!("{} range", axis.label()), text)
        }));
        let source = match (self.imperial_override, limits.imperial) {
            (Some(_), _) => "set in Bringup",
            (None, Some(_)) => "as the console reports",
            (None, None) => "assumed",
        };
        facts.push(Fact::new("unit", "Unit", format!("{}, {source}", if imperial { "Miles" } else { "Kilometres" })));
        let odometer = self.optional(cx, self.family.pick(bike::ODOMETER, treadmill::ODOMETER), &[]).await?;
        if let Some(count) = odometer.unwrap_or_default().first_chunk().map(|count| u32::from_le_bytes(*count)) {
            let distance = format!("{} {}", f64::from(count) / 10.0, if imperial { "miles" } else { "km" });
            facts.push(Fact::new(
                "odometer",
                "Odometer",
                self.family.pick(format!("{count} turns or strokes"), distance),
            ));
        }
        if report.readings.is_some() {
            self.workout_facts(cx, &mut facts).await?;
        }
        let running = matches!(report.state, State::Starting | State::Running | State::Stopping);
        Ok(Status { running: (report.state != State::Unknown).then_some(running), facts, ..Status::default() })
    }

    async fn read(&mut self, cx: &mut Context, keys: &[&str]) -> Result<Values> {
        let unit = self.imperial_override.map_or("auto", |imperial| if imperial { "imperial" } else { "metric" });
        let mut values = Values::new().with(UNITS, unit);
        if keys.contains(&PROGRAMME)
            && let Some(programme) = self.read_programme(cx).await?
        {
            values.set(PROGRAMME, programme);
        }
        Ok(values)
    }

    async fn write(&mut self, cx: &mut Context, changes: &Values) -> Result<WriteFailures> {
        let mut failures = WriteFailures::new();
        for keys in [&[UNITS][..], &USER, &[ALLOWED], &["clock"]].into_iter().filter(|keys| changes.has_any(keys)) {
            if let Err(error) = self.write_one(cx, keys[0], changes).await {
                failures.extend(keys.iter().map(|key| ((*key).to_owned(), error.clone())));
            }
        }
        Ok(failures)
    }

    async fn prove(&mut self, _cx: &mut Context, key: &str, _value: &Value) -> Result<Proof> {
        Ok(if key == ALLOWED { self.switches } else { Proof::Sent })
    }

    async fn run(&mut self, cx: &mut Context, action: &str, args: &Values) -> Result<Outcome> {
        use catalogue::{READY, SET_INCLINE, SET_RESISTANCE, SET_SPEED, SET_SPEED_MPH, STEP};
        use catalogue::{START_HEART_RATE, START_POWER, START_PROGRAMME};
        self.end_test();
        crate::Family::catalogue(&self.family).action(action)?;
        match action {
            machine::STOP => self.stop(cx).await,
            machine::START => {
                self.limits(cx).await?;
                let workout = Workout {
                    cap: self.cap_from_args(args)?,
                    ..Workout::with_goal(self.family, args, self.imperial())?
                };
                self.start(cx, &workout).await
            }
            machine::PAUSE => self.pause(cx).await,
            machine::ACCEPTANCE => self.acceptance(cx, args).await,
            READY => self.ready(cx).await,
            START_PROGRAMME | START_HEART_RATE | START_POWER => self.start_programme(cx, action, args).await,
            SET_SPEED | SET_SPEED_MPH | SET_RESISTANCE | SET_INCLINE | STEP => self.adjust(cx, action, args).await,
            _ => Err(Error::new(Code::Internal, format!("The action {action} is listed but has no code."))),
        }
    }

    async fn watch(&mut self, cx: &mut Context) -> Result<()> {
        self.end_test();
        self.poll(cx).await.map(drop)
    }

    fn machine(&self) -> Option<Machine> {
        Some(self.panel())
    }

    fn must_stop(&self) -> bool {
        self.owns_belt()
    }

    fn hand_back(&mut self, cx: &Context) {
        self.is_steered &= self.stop_unconfirmed || self.speed_limit.is_broken;
        self.publish(cx);
    }
}
