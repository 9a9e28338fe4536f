//! One device's capture, while it is being made.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use bringup_protocols::ble::Advert;
use bringup_protocols::net::Carrier;
use bringup_protocols::{Family, Link, Medium, Sender};
use jiff::Timestamp;
use jiff::tz::TimeZone;
use parking_lot::Mutex;
use tokio::time::Instant;

use super::format::{CaptureFile, Entry, Event, FORMAT, Header, HeardAdvert, LinkKind, MAX_FILE_BYTES};
use super::secrets::Secrets;

/// How many bytes of events are kept, each counted as the most that its line can take.
const CAPACITY: usize = MAX_FILE_BYTES / 4 * 3;
/// The capacity while captures are kept only in case a job fails.
const STANDBY_CAPACITY: usize = 2 << 20;
const LINE_OVERHEAD: usize = 128;
/// When room runs out, this many events stay at the start: a replay needs them to identify the device.
const OPENING_EVENTS: usize = 200;

/// Clones share everything.
#[derive(Clone)]
pub(crate) struct Capture {
    state: Arc<Mutex<State>>,
    /// Whether the user has turned capturing on. All captures of a bench share it.
    is_asked_for: Arc<AtomicBool>,
}

struct State {
    header: Header,
    started: Instant,
    /// The families whose frames may be on the link.
    families: Vec<&'static dyn Family>,
    opening: Vec<Item>,
    rest: VecDeque<Item>,
    used: usize,
    last_advert: Option<HeardAdvert>,
    concealed: Vec<String>,
}

enum Item {
    Entry(Entry),
    /// A whole frame, which a link may carry in pieces. It is kept only to find the secrets in those.
    Frame(Sender, Vec<u8>),
}

impl Item {
    fn size(&self) -> usize {
        match self {
            Self::Entry(Entry { event: Event::Sent(piece) | Event::Received(piece), .. }) => {
                LINE_OVERHEAD + 2 * piece.hex.0.len()
            }
            Self::Entry(_) => 8 * LINE_OVERHEAD,
            Self::Frame(_, bytes) => LINE_OVERHEAD / 2 + bytes.len(),
        }
    }
}

impl Capture {
    pub(super) fn new(
        target: String,
        medium: Medium,
        now: Timestamp,
        zone: &TimeZone,
        is_asked_for: Arc<AtomicBool>,
    ) -> Self {
        let header = Header {
            capture: FORMAT,
            app_version: env!("CARGO_PKG_VERSION").into(),
            target,
            protocol: None,
            device_id: None,
            link: LinkKind::of(medium),
            began: now,
            zone: zone.iana_name().map(str::to_owned),
            utc_offset_s: zone.to_offset(now).seconds(),
            max_payload: 20,
            gatt: Vec::new(),
            password_length: None,
            left_out: 0,
        };
        let state = State {
            header,
            started: Instant::now(),
            families: Vec::new(),
            opening: Vec::new(),
            rest: VecDeque::new(),
            used: 0,
            last_advert: None,
            concealed: Vec::new(),
        };
        Self { state: Arc::new(Mutex::new(state)), is_asked_for }
    }

    /// Whether the user asked for it. Downloads then fetch everything, as their replay will.
    pub fn is_asked_for(&self) -> bool {
        self.is_asked_for.load(Ordering::Relaxed)
    }

    pub(super) fn target(&self) -> String {
        self.state.lock().header.target.clone()
    }

    pub fn set_candidates(&self, families: &[&'static dyn Family]) {
        let mut state = self.state.lock();
        if let [only] = families {
            state.header.protocol = Some(only.catalogue().id.into());
        }
        state.families = families.to_vec();
    }

    pub fn identified(&self, family: &'static dyn Family, device_id: &str) {
        self.set_candidates(&[family]);
        self.state.lock().header.device_id = Some(device_id.into());
    }

    pub fn unlocked_with(&self, password: &str) {
        self.state.lock().header.password_length = u8::try_from(password.len()).ok();
    }

    pub fn conceal(&self, secret: &str) {
        self.state.lock().concealed.push(secret.into());
    }

    /// Keeps an advert that differs from the one before.
    pub fn advert(&self, advert: Option<&Advert>) {
        let Some(advert) = advert.cloned().map(HeardAdvert::from) else { return };
        if self.state.lock().last_advert.replace(advert.clone()).is_none_or(|before| before != advert) {
            self.add(Event::Advert(advert));
        }
    }

    pub fn frame(&self, from: Sender, bytes: &[u8]) {
        self.keep(Item::Frame(from, bytes.to_vec()));
    }

    pub(super) fn connected(&self, link: &dyn Link) {
        self.advert(link.advert().as_ref());
        self.add(Event::Connected);
        let header = &mut self.state.lock().header;
        header.gatt = link.gatt().into_iter().map(Into::into).collect();
        header.max_payload = link.max_payload().min(u32::MAX as usize);
    }

    pub(super) fn set_carrier(&self, carrier: Carrier) {
        self.state.lock().header.link = if carrier == Carrier::Udp { LinkKind::Udp } else { LinkKind::Tcp };
    }

    pub(super) fn add(&self, event: Event) {
        let ms = self.state.lock().started.elapsed().as_millis() as u64;
        self.keep(Item::Entry(Entry { ms, event }));
    }

    fn keep(&self, item: Item) {
        let room = if self.is_asked_for() { CAPACITY } else { STANDBY_CAPACITY };
        let mut state = self.state.lock();
        state.used += item.size();
        if state.opening.len() < OPENING_EVENTS && state.rest.is_empty() && state.used < room / 2 {
            return state.opening.push(item);
        }
        state.rest.push_back(item);
        while state.used > room
            && let Some(oldest) = state.rest.pop_front()
        {
            state.used -= oldest.size();
            state.header.left_out += u64::from(matches!(oldest, Item::Entry(_)));
        }
    }

    /// All that has been captured so far, without its secrets. This is the only way to get the events out.
    pub(super) fn to_file(&self) -> CaptureFile {
        let mut entries = Vec::new();
        let mut frames = Vec::new();
        let state = self.state.lock();
        for item in state.opening.iter().chain(&state.rest) {
            match item {
                Item::Entry(entry) => entries.push(entry.clone()),
                Item::Frame(from, bytes) => frames.push((*from, bytes.clone())),
            }
        }
        let secrets = Secrets { families: state.families.clone(), concealed: state.concealed.clone(), frames };
        let mut file = CaptureFile { header: state.header.clone(), entries };
        // The search for secrets takes a while, so the lock that the link needs is released first.
        drop(state);
        secrets.remove_from(&mut file);
        file
    }
}
