//! A simulated logger: its options, its memory and its advert.

mod answer;
mod packets;
mod environment;

use std::collections::{BTreeMap, VecDeque};

use environment::Environment;
use jiff::Timestamp;
use packets::Style;

use super::advert::{COMPANY, TEMPU06_COMPANY};
use super::command::{Command, Status, open_request};
use super::history::Sample;
use super::model::Model;
use super::recording::{State, Window};
use super::settings::Block;
use super::{NOTIFY, SERVICE, WRITE, catalogue, temperature};
use crate::ble::{Advert, Characteristic};
use crate::decode::Reader;
use crate::simulator::{Options, Outbox, Simulator};
use crate::{Chunk, Clock, Error, Result, Value, Values, hex};

/// 2026-01-05T00:00Z. A fixed start makes every run of `sim:bt03` the same logger.
const DEFAULT_START: u32 = 1_767_571_200;
/// How many samples the option `gap_at` leaves out.
const GAP_SAMPLES: usize = 24;
const WEEK: u32 = 7 * 86_400;

/// Where real loggers are known to differ, or might.
#[derive(Debug)]
struct Quirks {
    style: Style,
    humidity: bool,
    /// It stores °C even when it is set to Fahrenheit.
    stores_celsius: bool,
    /// It acknowledges writes and actions and does nothing.
    ignores_writes: bool,
    no_description: bool,
    /// It answers only the last part of a description.
    quiet_parts: bool,
    /// A time range leaves out its edges.
    open_ranges: bool,
    /// Once unlocked, it takes any password for the rest of the connection.
    lax_unlock: bool,
    /// "Apply" ends its recording.
    stops_on_save: bool,
    /// "Apply" does nothing unless an erase came just before it.
    saves_after_erase: bool,
    /// It acknowledges "start" and stays as it is.
    ignores_start: bool,
    /// It sends only the first 20 bytes of its recording state.
    short_state: bool,
    /// Its reply about the lock has a status and nothing else.
    short_lock: bool,
    /// It refuses every time range.
    no_ranges: bool,
    /// The year from which a BT06 counts.
    year_base: i16,
}

pub struct Logger {
    id: Vec<u8>,
    model: Model,
    battery_v: f64,
    environment: Environment,
    quirks: Quirks,
    clock: Clock,
    clock_error: i64,
    /// Parameter blocks by the command that sets them.
    applied: BTreeMap<u16, Vec<u8>>,
    staged: BTreeMap<u16, Vec<u8>>,
    unlocked: bool,
    /// It has been erased since the last "apply".
    is_erased: bool,
    /// Goes into a reserved byte of the advert, so that one from after a save can be told from one before.
    saves: u8,
    stop_mode: u8,
    samples: Vec<(u32, Sample)>,
    /// When the next sample is due, for a logger that goes on recording in real time.
    next_sample: Option<u32>,
    window: Window,
    /// Packets that wait for an acknowledgement.
    unsent: VecDeque<Vec<u8>>,
}

impl Logger {
    pub fn new(usual: Model, options: &mut Options) -> Result<Self> {
        let models =
            [("bt03", Model::BT03), ("bt06", Model::BT06), ("bt07", Model::BT07), ("tempu06", Model::TEMPU06_L60)];
        let model = options.choice("model", &models)?.unwrap_or(usual);
        let usual_id = if usual == Model::BT06 { "DE360000" } else { "DE300000" };
        let id = options.take::<String>("id")?.unwrap_or_else(|| usual_id.into());
        let bad_id = || Error::invalid("The simulator option id must be 8 hex digits.");
        let environment = options.choice("scene", &Environment::NAMES)?.unwrap_or(Environment::Fridge);
        let mut logger = Self {
            id: hex::parse(&id).ok().filter(|id| id.len() == 4).ok_or_else(bad_id)?,
            model,
            battery_v: options.number("battery", 2.0..=4.55)?.unwrap_or(3.04),
            environment,
            quirks: Quirks {
                style: options.choice("packets", &Style::NAMES)?.unwrap_or(Style::Mixed),
                humidity: options.switch("humidity")? || model == Model::BT06,
                stores_celsius: options.switch("stores_celsius")?,
                ignores_writes: options.switch("ignore_writes")?,
                no_description: options.switch("no_description")?,
                quiet_parts: options.switch("quiet_parts")?,
                lax_unlock: options.switch("lax_unlock")?,
                open_ranges: options.switch("open_ranges")?,
                stops_on_save: options.switch("stops_on_save")?,
                saves_after_erase: options.switch("saves_after_erase")?,
                ignores_start: options.switch("ignore_start")?,
                short_lock: options.switch("short_lock")?,
                short_state: options.switch("short_state")?,
                no_ranges: options.switch("no_ranges")?,
                year_base: options.choice("year_base", &[("1980", 1980), ("2000", 2000)])?.unwrap_or(2000),
            },
            clock: options.clock(),
            clock_error: options.number("clock_error", -1_000_000_000..=1_000_000_000)?.unwrap_or(0),
            applied: BTreeMap::new(),
            staged: BTreeMap::new(),
            unlocked: false,
            is_erased: false,
            saves: 0,
            stop_mode: if options.switch("stopped")? { State::STOPPED_BY_APP } else { State::RECORDING },
            samples: Vec::new(),
            next_sample: None,
            window: Window::default(),
            unsent: VecDeque::new(),
        };
        logger.take_settings(options)?;
        logger.take_history(options)?;
        if let Some(at) = options.number("gap_at", 1..=model.capacity())? {
            let held = logger.samples.len();
            logger.samples.drain(at.min(held)..(at + GAP_SAMPLES).min(held));
        }
        if options.switch("full")? || logger.samples.len() == model.capacity() {
            logger.stop_mode = State::STOPPED_FULL;
        }
        Ok(logger)
    }

    fn take_settings(&mut self, options: &mut Options) -> Result<()> {
        let (low, high) = self.environment.limits();
        let mut settings = Values::new()
            .with("name", options.take::<String>("name")?.unwrap_or_else(|| "Demo fridge".into()))
            .with("description", options.take::<String>("description")?.unwrap_or_default())
            .with("interval_s", options.number("interval", 10..=64_800)?.unwrap_or(300))
            .with("unit", options.choice("unit", &[("c", "c"), ("f", "f")])?.unwrap_or("c"))
            .with("alarm.low_c", f64::from(low) / 10.0)
            .with("alarm.high_c", f64::from(high) / 10.0)
            .with("tx_power_dbm", 0)
            .with("advert_interval_ms", 1000);
        if options.switch("alarms_off")? {
            settings = settings.with("alarm.low_c", "off").with("alarm.high_c", "off");
        }
        let is_bt06 = self.model == Model::BT06;
        if is_bt06 {
            let is_off = settings.text(catalogue::HIGH).is_ok();
            settings.set(catalogue::LOW_HUMIDITY, if is_off { Value::from("off") } else { 30.into() });
            let high = options.number("high_pct", 31..=100)?.unwrap_or(65);
            settings.set(catalogue::HIGH_HUMIDITY, if is_off { Value::from("off") } else { high.into() });
        }
        let lock = options.choice("lock", &[("normal", "normal"), ("high", "high")])?;
        if let Some(password) = options.take::<String>("password")? {
            settings = settings.with("password", password).with("lock", lock.unwrap_or("high"));
        }
        let settings = if is_bt06 { &catalogue::BT06 } else { &catalogue::BT03 }.check(&settings)?;
        for block in Block::of(self.model).filter(|block| *block != Block::Clock) {
            self.applied.insert(block.commands().1.0, block.change(&[], &settings)?);
        }
        Ok(())
    }

    fn take_history(&mut self, options: &mut Options) -> Result<()> {
        let capacity = self.model.capacity();
        let by_days = options.number("days", 0..=100)?.map(|days: u32| (days * 86_400 / self.interval()) as usize);
        let count = options.number("samples", 0..=capacity)?.or(by_days.map(|count| count.min(capacity)));
        let start = options.take::<Timestamp>("start")?.map(|start| start.as_second().clamp(1, u32::MAX.into()) as u32);
        let set_back = options.number("set_back_at", 1..=capacity)?;
        let now = self.now();
        let interval = self.interval();
        if options.switch("live")? {
            let by_count =
                count.map(|count| (now - now % interval).saturating_sub((count as u32).saturating_sub(1) * interval));
            self.next_sample = Some(start.or(by_count).unwrap_or((now - now % WEEK).saturating_sub(WEEK)));
            self.record_until_now();
            return Ok(());
        }
        for n in 0..count.unwrap_or(2016) {
            let Some(time) = start.unwrap_or(DEFAULT_START).checked_add(n as u32 * interval) else { break };
            let shift = if set_back.is_some_and(|at| n >= at) { 3600 } else { 0 };
            self.samples.push((time.saturating_sub(shift), self.measure(time)));
        }
        if self.samples.is_empty() {
            self.stop_mode = State::NOT_STARTED;
        }
        Ok(())
    }

    fn now(&self) -> u32 {
        (self.clock.now().as_second() + self.clock_error).clamp(0, u32::MAX.into()) as u32
    }

    fn block(&self, command: Command) -> &[u8] {
        self.applied.get(&command.0).map_or(&[], Vec::as_slice)
    }

    fn settings(&self, block: Block) -> Values {
        block.read(&mut Reader::plain(self.block(block.commands().1))).unwrap_or_default()
    }

    fn interval(&self) -> u32 {
        self.settings(Block::Storage).integer("interval_s").unwrap_or(10).max(10)
    }

    fn is_fahrenheit(&self) -> bool {
        self.block(Command::SET_STORAGE).get(6) == Some(&1)
    }

    fn lock_level(&self) -> u8 {
        self.block(Command::SET_LOCK).first().copied().unwrap_or(0)
    }

    fn degrees(&self, time: u32, fahrenheit: bool) -> u16 {
        temperature::encode(self.environment.temperature_c(time).map(|c| if fahrenheit { c * 1.8 + 32.0 } else { c }))
    }

    fn measure(&self, time: u32) -> Sample {
        Sample {
            temperature: self.degrees(time, self.is_fahrenheit() && !self.quirks.stores_celsius),
            humidity: self.quirks.humidity.then(|| (Environment::humidity_pct(time) * 10.0) as u16),
        }
    }

    fn record_until_now(&mut self) {
        let now = self.now();
        let interval = self.interval();
        while let Some(time) = self.next_sample.filter(|time| *time <= now) {
            if self.samples.len() == self.model.capacity() {
                self.stop_mode = State::STOPPED_FULL;
                break;
            }
            self.samples.push((time, self.measure(time)));
            self.next_sample = time.checked_add(interval);
        }
        if self.stop_mode != State::RECORDING {
            self.next_sample = None;
        }
    }

    /// An alarm stays raised for as long as the history holds a sample beyond its limit.
    fn alarm_bits(&self) -> u8 {
        let bits = |block: Block, measure: &dyn Fn(u32) -> Option<f64>| {
            let limits = self.settings(block);
            let [low, high] = [0, 1].map(|side| limits.number(block.keys()[side]).ok());
            self.samples.iter().filter_map(|(time, _)| measure(*time)).fold(0, |bits, value| {
                bits | u8::from(high.is_some_and(|high| value > high))
                    | u8::from(low.is_some_and(|low| value < low)) << 1
            })
        };
        let rounded = |time| temperature::decode(self.degrees(time, false));
        let humidity = |time| self.measure(time).humidity.and_then(temperature::humidity);
        let humid = if self.model == Model::BT06 { bits(Block::HumidityAlarms, &humidity) } else { 0 };
        bits(Block::Alarms, &rounded) | humid << 2
    }
}

impl Simulator for Logger {
    fn advert(&mut self) -> Option<Advert> {
        self.record_until_now();
        let run = match self.stop_mode {
            State::NOT_STARTED => 0b000,
            State::RECORDING => 0b010,
            State::STOPPED_FULL => 0b111,
            _ => 0b011,
        };
        let lock =
            [(0x0A, 0x10), (0x1A, 0x20)].iter().find(|(level, _)| *level == self.lock_level()).map_or(0, |l| l.1);
        let battery = (self.battery_v * 100.0 - 200.0).round() as u8;
        let sensors = u8::from(self.is_fahrenheit()) | u8::from(self.quirks.humidity) << 2;
        let (company, id) = match self.model.is_tempu06() {
            true => (TEMPU06_COMPANY, [b"TZ\0", &self.id[..]].concat()),
            false => (COMPANY, [&self.id[..], &[0; 3]].concat()),
        };
        let data = [
            &[self.model.0, 1, 5, self.saves][..],
            &id,
            &[battery, run | lock, self.alarm_bits(), sensors],
            &self.degrees(self.now(), self.is_fahrenheit()).to_le_bytes(),
            &self.measure(self.now()).humidity.unwrap_or(0xFFFF).to_le_bytes(),
            &[0xFF; 5],
        ];
        Some(Advert {
            name: self.settings(Block::Name).text("name").ok().map(str::to_owned),
            manufacturer: [(company, data.concat())].into(),
            ..Advert::default()
        })
    }

    fn gatt(&self) -> Vec<Characteristic> {
        vec![Characteristic::writable(SERVICE, WRITE), Characteristic::notifying(SERVICE, NOTIFY)]
    }

    fn connect(&mut self, _out: &mut Outbox) {
        self.staged.clear();
        self.unsent.clear();
        self.unlocked = false;
    }

    fn receive(&mut self, chunk: &Chunk, out: &mut Outbox) {
        self.record_until_now();
        self.answer(&chunk.bytes, out);
    }

    fn lasting_state(&self) -> Option<String> {
        // A logger that is recording gains samples by itself, so only the time of its first sample is included.
        let first = self.samples.first().map(|(time, _)| time);
        Some(format!("{:?}, clock {}, state {}, first {first:?}", self.applied, self.clock_error, self.stop_mode))
    }

    fn refusal(&self, request: &[u8]) -> Option<Vec<u8>> {
        Some(open_request(request).ok()?.0.reply(Status::UNKNOWN, &[]))
    }
}
