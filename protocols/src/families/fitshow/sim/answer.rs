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
        let workout = &self.mechanics.workout;
        let part = |column: usize, first: u8, count: u8| {
            let segments = workout.programme[column].iter().copied().skip(first.into()).take(count.min(12).into());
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
                vec![SPEEDS.1, SPEEDS.0, INCLINES.1 as u8, INCLINES.0 as u8, 0, self.mechanics.countdown]
            }
            ([0x50, 2], _) => vec![SPEEDS.1, SPEEDS.0, miles],
            ([0x50, 3], _) if flat => Vec::new(),
            ([0x50, 3], _) => vec![INCLINES.1 as u8, INCLINES.0 as u8, 2 | miles],
            ([0x41, 3] | [0x50, 4], _) => (self.mechanics.odometer as u32).to_le_bytes().into(),
            ([0x42 | 0x51], _) => self.status(),
            ([0x43, 1] | [0x52, 0], _) => self.totals(),
            ([0x43, 2] | [0x52, 1], _) => [&self.mechanics.user_id[..], &workout.info].concat(),
            ([0x43, 3], &[first, count]) => part(0, first, count),
            ([0x52, column], &[first]) => part(usize::from(column % 2), first, 12),
            ([0x44 | 0x53, _], _) if self.quirks.ignores_writes => Vec::new(),
            _ => return self.control(command, data),
        })
    }

    fn control(&mut self, command: Command, data: &[u8]) -> Option<Vec<u8>> {
        let mechanics = &mut self.mechanics;
        let quirks = &self.quirks;
        let at_rest = matches!(mechanics.phase, Phase::Idle | Phase::Ready | Phase::Finished(_));
        let running = mechanics.phase == Phase::Running;
        let signed = |byte: &u8| f64::from(*byte as i8);
        match (command.code, data) {
            ([0x41, 4], [_, _, _, _, _, _, _]) => {}
            ([0x44, 0x0A] | [0x53, 0], _) => mechanics.user_id = *data.first_chunk()?,
            ([0x44, 1], _) => {
                mechanics.reset();
                return Some(vec![mechanics.countdown]);
            }
            ([0x44, 0x0B], _) => mechanics.workout.info = *data.first_chunk()?,
            ([0x53, 1], _) if at_rest => {
                mechanics.reset();
                mechanics.workout.info = data.first_chunk().copied().unwrap_or_default();
                mechanics.start();
                if quirks.obeys_ready && mechanics.workout.info[4] & 0x80 != 0 {
                    mechanics.phase = Phase::Ready;
                }
                return Some(vec![mechanics.countdown]);
            }
            ([0x44, 2], _) if at_rest || mechanics.phase == Phase::Asleep => mechanics.start(),
            ([0x44, 2] | [0x53, 9], _) if matches!(mechanics.phase, Phase::Paused | Phase::Ready) => mechanics.start(),
            ([0x44, 3] | [0x53, 0x0A], _) if running => mechanics.phase = Phase::Slowing { pause: true },
            ([0x44, 4] | [0x53, 3], _) => match mechanics.phase {
                _ if quirks.ignores_stop => {}
                // As on real treadmills, Stop is lost in the countdown.
                Phase::Starting(_) if self.family == FitShow::Treadmill => {}
                Phase::Running => mechanics.phase = Phase::Slowing { pause: quirks.stop_pauses },
                Phase::Paused | Phase::Ready | Phase::Starting(_) => mechanics.phase = Phase::Idle,
                _ => {}
            },
            ([0x44, 5], [resistance, incline]) => _ = mechanics.set_target((*resistance).into(), Some(signed(incline))),
            ([0x44, 6], [resistance, incline]) => {
                let [now, deck] = mechanics.actual.map(f64::round);
                return Some(mechanics.set_target(now + signed(resistance), Some(deck + signed(incline))));
            }
            ([0x53, 2], [speed, rest @ ..]) if running => {
                return Some(mechanics.set_target((*speed).into(), rest.first().map(signed)));
            }
            ([0x44, 0x0C], [allowed]) => return Some(vec![allowed & if quirks.flat { 1 } else { 3 }]),
            ([0x44, 0x0D], [first, _, part @ ..]) | ([0x53, 4 | 5], [first, part @ ..]) => {
                let column = &mut mechanics.workout.programme[usize::from(command.code == [0x53, 5])];
                column.resize((*first).into(), 0);
                column.extend(part);
                return Some(self.family.pick(vec![*first], Vec::new()));
            }
            _ => return None,
        }
        Some(Vec::new())
    }

    fn totals(&self) -> Vec<u8> {
        let workout = &self.mechanics.workout;
        let wrapped = |value: f64| value as u64 as u16;
        let distance = self.family.pick(pack_distance(workout.distance as u32), wrapped(workout.distance));
        let seconds = wrapped(workout.seconds);
        let others = [distance, wrapped(workout.kcal * 10.0), wrapped(workout.count)];
        if self.quirks.any_run {
            return [vec![(seconds / 60) as u8, (seconds % 60) as u8], words(others.map(u16::swap_bytes))].concat();
        }
        [words([seconds]), words(others)].concat()
    }

    pub(super) fn status(&self) -> Vec<u8> {
        let mechanics = &self.mechanics;
        let family = self.family;
        let shown = if self.quirks.shows_targets && mechanics.phase == Phase::Running {
            mechanics.target
        } else {
            mechanics.actual
        };
        let [effort, incline] = [shown[0].round() as u8, shown[1].round() as i8 as u8];
        let pulse = if mechanics.rider { mechanics.heart_rate as u8 } else { 0 };
        let segment = mechanics.workout.segment;
        let belt = |state| {
            let whole = [&[state, effort, incline][..], &self.totals(), &[pulse, segment]].concat();
            if self.quirks.short { whole[..2].to_vec() } else { whole }
        };
        match (family, mechanics.phase) {
            (_, Phase::Starting(left)) => vec![family.pick(1, 2), left.ceil() as u8],
            (_, Phase::Fault(code)) => vec![family.pick(21, 5), code],
            (_, Phase::Asleep) => family.pick(vec![20], vec![6, 2]),
            (FitShow::Bike, Phase::Running) => {
                let [speed, cadence, power] = [mechanics.speed() * 100.0, mechanics.cadence, mechanics.watts() * 10.0]
                    .map(|value| (value as u16).to_le_bytes());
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
