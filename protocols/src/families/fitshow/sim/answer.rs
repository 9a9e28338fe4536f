//! What a simulated console makes of each command.

use super::physics::{INCLINES, Phase, SPEEDS, TOP_RESISTANCE};
use super::{BRAND, SimConsole};
use crate::families::fitshow::FitShow;
use crate::families::fitshow::command::Command;
use crate::families::fitshow::report::pack_distance;

fn words<const N: usize>(words: [u16; N]) -> Vec<u8> {
    words.into_iter().flat_map(u16::to_le_bytes).collect()
}

impl SimConsole {
    /// The reply's data, or `None` for a refusal.
    pub(super) fn answer(&mut self, command: Command, data: &[u8]) -> Option<Vec<u8>> {
        let miles = u8::from(self.quirks.miles);
        let flat = self.quirks.flat;
        let session = &self.body.session;
        let part = |column: usize, first: u8, count: u8| {
            let segments = session.programme[column].iter().copied().skip(first.into()).take(count.min(12).into());
            [first].into_iter().chain(segments).collect()
        };
        Some(match (command.code, data) {
            ([0x50, 0], _) => words([BRAND, self.model()]),
            ([0x41, 2], _) if flat => vec![TOP_RESISTANCE, 0, 2 | miles, 1],
            ([0x41, 2], _) => {
                vec![TOP_RESISTANCE, INCLINES.1.abs_diff(INCLINES.0), INCLINES.0.unsigned_abs() << 4 | 2 | miles, 1]
            }
            ([0x50, 2 | 3], _) if self.quirks.any_run => return None,
            ([0x50, 5], _) if self.quirks.any_run => {
                vec![SPEEDS.1, SPEEDS.0, INCLINES.1 as u8, INCLINES.0 as u8, 0, self.body.countdown]
            }
            ([0x50, 2], _) => vec![SPEEDS.1, SPEEDS.0, miles],
            ([0x50, 3], _) if flat => Vec::new(),
            ([0x50, 3], _) => vec![INCLINES.1 as u8, INCLINES.0 as u8, 2 | miles],
            ([0x41, 3] | [0x50, 4], _) => (self.body.odometer as u32).to_le_bytes().into(),
            ([0x42 | 0x51], _) => self.status(),
            ([0x43, 1] | [0x52, 0], _) => self.totals(),
            ([0x43, 2] | [0x52, 1], _) => [&self.body.user_id[..], &session.info].concat(),
            ([0x43, 3], &[first, count]) => part(0, first, count),
            ([0x52, column], &[first]) => part(usize::from(column % 2), first, 12),
            ([0x44 | 0x53, _], _) if self.quirks.ignores_writes => Vec::new(),
            _ => return self.control(command, data),
        })
    }

    fn control(&mut self, command: Command, data: &[u8]) -> Option<Vec<u8>> {
        let body = &mut self.body;
        let quirks = &self.quirks;
        let at_rest = matches!(body.phase, Phase::Idle | Phase::Ready | Phase::Finished(_));
        let running = body.phase == Phase::Running;
        let signed = |byte: &u8| f64::from(*byte as i8);
        match (command.code, data) {
            ([0x41, 4], [_, _, _, _, _, _, _]) => {}
            ([0x44, 0x0A] | [0x53, 0], _) => body.user_id = *data.first_chunk()?,
            ([0x44, 1], _) => {
                body.reset();
                return Some(vec![body.countdown]);
            }
            ([0x44, 0x0B], _) => body.session.info = *data.first_chunk()?,
            ([0x53, 1], _) if at_rest => {
                body.reset();
                body.session.info = data.first_chunk().copied().unwrap_or_default();
                body.go();
                if quirks.obeys_ready && body.session.info[4] & 0x80 != 0 {
                    body.phase = Phase::Ready;
                }
                return Some(vec![body.countdown]);
            }
            ([0x44, 2], _) if at_rest || body.phase == Phase::Asleep => body.go(),
            ([0x44, 2] | [0x53, 9], _) if matches!(body.phase, Phase::Paused | Phase::Ready) => body.go(),
            ([0x44, 3] | [0x53, 0x0A], _) if running => body.phase = Phase::Slowing { pause: true },
            ([0x44, 4] | [0x53, 3], _) => match body.phase {
                _ if quirks.ignores_stop => {}
                // As on real treadmills, Stop is lost in the countdown.
                Phase::Starting(_) if self.family == FitShow::Treadmill => {}
                Phase::Running => body.phase = Phase::Slowing { pause: quirks.stop_pauses },
                Phase::Paused | Phase::Ready | Phase::Starting(_) => body.phase = Phase::Idle,
                _ => {}
            },
            ([0x44, 5], [resistance, incline]) => _ = body.aim((*resistance).into(), Some(signed(incline))),
            ([0x44, 6], [resistance, incline]) => {
                let [now, deck] = body.actual.map(f64::round);
                return Some(body.aim(now + signed(resistance), Some(deck + signed(incline))));
            }
            ([0x53, 2], [speed, rest @ ..]) if running => {
                return Some(body.aim((*speed).into(), rest.first().map(signed)));
            }
            ([0x44, 0x0C], [allowed]) => return Some(vec![allowed & if quirks.flat { 1 } else { 3 }]),
            ([0x44, 0x0D], [first, _, part @ ..]) | ([0x53, 4 | 5], [first, part @ ..]) => {
                let column = &mut body.session.programme[usize::from(command.code == [0x53, 5])];
                column.resize((*first).into(), 0);
                column.extend(part);
                return Some(self.family.pick(vec![*first], Vec::new()));
            }
            _ => return None,
        }
        Some(Vec::new())
    }

    fn totals(&self) -> Vec<u8> {
        let session = &self.body.session;
        let wrapped = |value: f64| value as u64 as u16;
        let distance = self.family.pick(pack_distance(session.distance as u32), wrapped(session.distance));
        let seconds = wrapped(session.seconds);
        let others = [distance, wrapped(session.kcal * 10.0), wrapped(session.count)];
        if self.quirks.any_run {
            return [vec![(seconds / 60) as u8, (seconds % 60) as u8], words(others.map(u16::swap_bytes))].concat();
        }
        [words([seconds]), words(others)].concat()
    }

    pub(super) fn status(&self) -> Vec<u8> {
        let body = &self.body;
        let family = self.family;
        let shown = if self.quirks.shows_targets && body.phase == Phase::Running { body.target } else { body.actual };
        let [effort, incline] = [shown[0].round() as u8, shown[1].round() as i8 as u8];
        let pulse = if body.rider { body.heart_rate as u8 } else { 0 };
        let segment = body.session.segment;
        let belt = |state| {
            let whole = [&[state, effort, incline][..], &self.totals(), &[pulse, segment]].concat();
            if self.quirks.short { whole[..2].to_vec() } else { whole }
        };
        match (family, body.phase) {
            (_, Phase::Starting(left)) => vec![family.pick(1, 2), left.ceil() as u8],
            (_, Phase::Fault(code)) => vec![family.pick(21, 5), code],
            (_, Phase::Asleep) => family.pick(vec![20], vec![6, 2]),
            (FitShow::Bike, Phase::Running) => {
                let [speed, cadence, power] =
                    [body.speed() * 100.0, body.cadence, body.watts() * 10.0].map(|value| (value as u16).to_le_bytes());
                [&[2][..], &speed, &[effort], &cadence, &[pulse], &power, &[incline, segment]].concat()
            }
            (FitShow::Bike, Phase::Paused | Phase::Slowing { pause: true }) => vec![3],
            (FitShow::Bike, _) | (_, Phase::Idle) => vec![0],
            (_, Phase::Ready) => vec![9],
            (_, Phase::KeyOut) => vec![6, 1],
            (_, Phase::Running) => belt(3),
            (_, Phase::Slowing { pause }) if self.quirks.winds_down => belt(if pause { 10 } else { 1 }),
            (_, Phase::Slowing { .. }) => belt(4),
            (_, Phase::Paused) => belt(10),
            (_, Phase::Finished(_)) => belt(1),
        }
    }
}
