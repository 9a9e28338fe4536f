//! A simulated console: its options and its radio module.

mod answer;
mod physics;

use std::time::Duration;

use physics::{Mechanics, Phase};
use tokio::time::Instant;

use super::command::Command;
use super::frame::{self, Frames};
use super::{FitShow, ROUTES};
use crate::ble::{Advert, Characteristic, Uuid};
use crate::simulator::{Options, Outbox, Simulator};
use crate::{Chunk, Error, Framer, Medium, Piece, Result, Sender, hex};

const BRAND: u16 = 77;

/// Where real consoles are known to differ, and how they fail.
#[derive(Debug)]
struct Quirks {
    miles: bool,
    /// It gives neither an incline range nor a configuration.
    flat: bool,
    /// It waits for Start after a Ready that only prepares, as the vendor describes.
    obeys_ready: bool,
    /// The first Stop only pauses.
    stop_pauses: bool,
    ignores_stop: bool,
    ignores_writes: bool,
    /// It is paused or finished at once, while the belt winds down.
    winds_down: bool,
    /// It reports its targets in place of what the belt and the deck do.
    shows_targets: bool,
    /// Its limits and totals are an AnyRun console's.
    any_run: bool,
    /// Its status ends after the speed.
    short: bool,
    /// Commands that start with one of these get no reply.
    ignored: Vec<Vec<u8>>,
    /// Commands that start with one of these get a reply with no data.
    emptied: Vec<Vec<u8>>,
    /// It says nothing before this.
    awake_at: Instant,
    skips_first: bool,
    /// It sends its status every second, with a frame that nobody understands.
    unasked: bool,
    bad_checksum: bool,
    /// It sends junk before each frame, and the frame in two pieces.
    noisy: bool,
}

pub struct SimConsole {
    family: FitShow,
    id: u32,
    medium: Medium,
    route: [Uuid; 3],
    quirks: Quirks,
    frames: Frames,
    mechanics: Mechanics,
    /// The time up to which `mechanics` has been moved on.
    advanced: Instant,
}

fn command_codes(options: &mut Options, key: &'static str) -> Result<Vec<Vec<u8>>> {
    let list = options.take::<String>(key)?.unwrap_or_default();
    list.split(',').filter(|code| !code.is_empty()).map(hex::parse).collect()
}

impl SimConsole {
    pub fn new(family: FitShow, options: &mut Options) -> Result<Self> {
        let id = options.take::<String>("id")?.unwrap_or_else(|| family.pick("DE0B0000", "DE070000").into());
        let id = u32::from_str_radix(&id, 16).ok().filter(|_| id.len() == 8);
        let route = options.choice("service", &[("fff0", 0), ("ffe0", 1), ("ae00", 2)])?.unwrap_or(0);
        let mut mechanics = Mechanics::new(family);
        mechanics.countdown = options.number("countdown", 0..=9)?.unwrap_or(family.pick(0, 3));
        mechanics.stuck = options.number("stuck", 0.0..=255.0)?;
        mechanics.falls_back = options.switch("falls_back")?;
        mechanics.runaway = options.number("runaway", 0.0..=86_400.0)?;
        mechanics.slowed = options.number("slowed", 0.0..=86_400.0)?;
        mechanics.runs_on = options.switch("runs_on")?;
        mechanics.dead_deck = options.switch("dead_deck")?;
        let ignored = command_codes(options, "unanswered")?;
        let emptied = command_codes(options, "no_data")?;
        let wakes_after = Duration::from_secs_f64(options.number("wakes_after", 0.0..=60.0)?.unwrap_or(0.0));
        mechanics.rider = !options.switch("no_rider")?;
        let fault = options.number("fault", 0..=255)?.map(Phase::Fault);
        let key_out = (family == FitShow::Treadmill && options.switch("key_out")?).then_some(Phase::KeyOut);
        let after = options.number("after", 0.0..=86_400.0)?;
        mechanics.scheduled_fault = fault.or(key_out).zip(after);
        if options.switch("running")? {
            mechanics.phase = Phase::Running;
        }
        let asleep = options.switch("asleep")?.then_some(Phase::Asleep);
        mechanics.phase = fault.or(key_out).filter(|_| after.is_none()).or(asleep).unwrap_or(mechanics.phase);
        Ok(Self {
            family,
            id: id.ok_or_else(|| Error::invalid("The simulator option id must be 8 hex digits."))?,
            medium: options.choice("link", &[("ble", Medium::Ble), ("serial", Medium::Serial)])?.unwrap_or(Medium::Ble),
            route: ROUTES[route].map(Uuid::short),
            quirks: Quirks {
                miles: options.switch("miles")?,
                flat: options.switch("flat")?,
                obeys_ready: options.switch("obeys_ready")?,
                stop_pauses: options.switch("stop_pauses")?,
                ignores_stop: options.switch("ignore_stop")?,
                ignores_writes: options.switch("ignore_writes")?,
                winds_down: options.switch("winds_down")?,
                shows_targets: options.switch("shows_targets")?,
                any_run: options.switch("any_run")?,
                short: options.switch("short")?,
                ignored,
                emptied,
                awake_at: Instant::now() + wakes_after,
                skips_first: options.switch("skip_first")?,
                unasked: options.switch("unasked")?,
                bad_checksum: options.switch("bad_checksum")?,
                noisy: options.switch("noisy")?,
            },
            frames: Frames::new(Sender::Host),
            mechanics,
            advanced: Instant::now(),
        })
    }

    fn model(&self) -> u16 {
        self.family.pick(1200, 3400)
    }

    fn advance(&mut self) {
        const TICK: Duration = Duration::from_millis(100);
        while self.advanced.elapsed() >= TICK {
            self.advanced += TICK;
            self.mechanics.advance(TICK.as_secs_f64());
        }
    }

    fn send(&self, body: &[u8], out: &mut Outbox) {
        let mut frame = frame::wrap(body);
        frame[body.len() + 1] ^= if self.quirks.bad_checksum { 0x40 } else { 0 };
        let (head, tail) = frame.split_at(if self.quirks.noisy { frame.len() / 2 } else { 0 });
        if self.quirks.noisy {
            out.send(&[0xFF, frame::END, frame::START, 0xE7]);
        }
        out.send(head);
        out.send(tail);
    }
}

impl Simulator for SimConsole {
    fn medium(&self) -> Medium {
        self.medium
    }

    fn advert(&mut self) -> Option<Advert> {
        let kind = (BRAND | self.family.pick(2, 0) << 12).to_le_bytes();
        (self.medium == Medium::Ble).then(|| Advert {
            name: Some(format!("FS-{:06X}", self.id & 0xFF_FFFF)),
            manufacturer: [(self.model(), [&kind[..], &self.id.to_le_bytes(), &[0; 4]].concat())].into(),
            services: vec![self.route[0]],
            ..Advert::default()
        })
    }

    fn gatt(&self) -> Vec<Characteristic> {
        let [service, write, notify] = self.route;
        let write = Characteristic { write: false, ..Characteristic::writable(service, write) };
        vec![write, Characteristic::notifying(service, notify)]
    }

    fn receive(&mut self, chunk: &Chunk, out: &mut Outbox) {
        self.advance();
        self.frames.push(&chunk.bytes);
        while let Some(piece) = self.frames.pop(true) {
            if let Piece::Frame(frame) = piece
                && let Ok(body) = frame::open(&frame)
                && Instant::now() >= self.quirks.awake_at
                && !std::mem::take(&mut self.quirks.skips_first)
            {
                if self.quirks.ignored.iter().any(|code| body.starts_with(code)) {
                    // A noisy line is noisy while the console says nothing, too.
                    out.send(if self.quirks.noisy { &[0xFF, 0xE7] } else { &[] });
                    continue;
                }
                let answer = Command::of(self.family, body).and_then(|command| {
                    if self.quirks.emptied.iter().any(|code| body.starts_with(code)) {
                        return Some(command.code.to_vec());
                    }
                    Some([command.code, &self.answer(command, &body[command.code.len()..])?].concat())
                });
                self.send(answer.as_deref().unwrap_or(&body[..1]), out);
            }
        }
    }

    fn refusal(&self, request: &[u8]) -> Option<Vec<u8>> {
        Some(frame::wrap(request.get(1..2)?))
    }

    fn is_moving(&mut self) -> bool {
        self.advance();
        self.family == FitShow::Treadmill && self.mechanics.speed() > 0.0
    }

    fn lasting_state(&self) -> Option<String> {
        Some(format!("{:?}", (self.mechanics.phase, self.mechanics.target, self.mechanics.user_id)))
    }

    fn tick_period(&self) -> Option<Duration> {
        self.quirks.unasked.then_some(Duration::from_secs(1))
    }

    fn tick(&mut self, out: &mut Outbox) {
        self.advance();
        self.send(&[Command::status(self.family).code, &self.status()].concat(), out);
        self.send(&[0x44, 0xCB], out);
    }
}
