//! How the simulated logger answers commands.

use super::{Logger, packets};
use crate::decode::Reader;
use crate::families::bt03::calendar::CalendarClock;
use crate::families::bt03::command::{Command, PART_BYTES, Status, open_request};
use crate::families::bt03::history::Sample;
use crate::families::bt03::model::Model;
use crate::families::bt03::recording::{Announcement, State, Window};
use crate::families::bt03::settings::{Block, time};
use crate::simulator::Outbox;

type Answer = Result<Vec<u8>, Status>;

impl Logger {
    pub(super) fn answer(&mut self, frame: &[u8], out: &mut Outbox) {
        let Ok((command, r)) = open_request(frame) else {
            if let [_, _, high, low, ..] = *frame {
                out.send(&Command(u16::from_be_bytes([high, low])).reply(Status::TOO_LONG, &[]));
            }
            return;
        };
        let answer = if self.allows(command) { self.execute(command, r.rest()) } else { Err(Status::NOT_ALLOWED) };
        let quiet_part = self.quirks.quiet_parts && command.description_part().is_some_and(|part| part < 7);
        match &answer {
            Ok(_) if quiet_part || command == Command::ACKNOWLEDGE => {}
            Ok(parameters) if command == Command::READ_RECORDING && self.quirks.short_state => {
                out.send(&command.reply(Status::OK, parameters).into_iter().take(20).collect::<Vec<_>>());
            }
            Ok(_) if command == Command::READ_LOCK && self.quirks.short_lock => {
                out.send(&command.reply(Status::OK, &[]));
            }
            Ok(parameters) => out.send(&command.reply(Status::OK, parameters)),
            Err(status) => out.send(&command.reply(*status, &[])),
        }
        if answer.is_ok() && matches!(command, Command::TRANSFER | Command::RESEND | Command::ACKNOWLEDGE) {
            self.send_packets(command != Command::ACKNOWLEDGE, out);
        }
    }

    /// Either lock guards changes; the high one guards everything but identity.
    fn allows(&self, command: Command) -> bool {
        let is_open =
            matches!(command, Command::READ_LOCK | Command::UNLOCK | Command::READ_ID | Command::READ_VERSION);
        let is_change = matches!(command.0 >> 8, 0x43 | 0x52);
        is_open || self.unlocked || self.lock_level() == 0 || (self.lock_level() == 0x0A && !is_change)
    }

    fn knows(&self, command: Command) -> bool {
        match command {
            Command::READ_ID
            | Command::READ_VERSION
            | Command::READ_LAYOUT
            | Command::READ_CLOCK
            | Command::SET_CLOCK => self.model != Model::BT06,
            Command::READ_CALENDAR
            | Command::SET_CALENDAR
            | Command::READ_HUMIDITY_ALARMS
            | Command::SET_HUMIDITY_ALARMS => self.model == Model::BT06,
            Command::READ_RADIO_MODE | Command::SET_RADIO_MODE => false,
            _ => command.spec().is_some(),
        }
    }

    fn execute(&mut self, command: Command, parameters: &[u8]) -> Answer {
        let is_description = command == Command::READ_DESCRIPTION || command.description_part().is_some();
        match command {
            _ if is_description && self.quirks.no_description => return Err(Status::UNKNOWN),
            _ if !self.knows(command) => return Err(Status::UNKNOWN),
            Command::UNLOCK if self.unlocked && self.quirks.lax_unlock => {}
            Command::UNLOCK => {
                self.unlocked = self.block(Command::SET_LOCK).get(1..) == Some(parameters);
                return if self.unlocked { Ok(Vec::new()) } else { Err(Status::FAILED) };
            }
            Command::SELECT => return self.select(parameters),
            Command::TRANSFER | Command::RESEND => {
                self.unsent = packets::packets(&self.selected(), self.interval(), self.quirks.style).into();
            }
            Command::END_TRANSFER => self.unsent.clear(),
            Command::ACKNOWLEDGE => {}
            _ if !matches!(command.0 >> 8, 0x43 | 0x52) => return Ok(self.report(command)),
            _ if self.quirks.ignores_writes => {}
            Command::APPLY => self.apply(),
            Command::START if self.quirks.ignores_start => {}
            Command::START => {
                self.samples.clear();
                self.stop_mode = State::RECORDING;
                self.next_sample = Some(self.now());
            }
            Command::STOP if self.stop_mode != State::RECORDING => {}
            Command::STOP => {
                self.stop_mode = State::STOPPED_BY_APP;
                self.next_sample = None;
            }
            Command::ERASE => {
                self.is_erased = true;
                self.samples.clear();
                self.stop_mode = State::NOT_STARTED;
                self.next_sample = None;
            }
            _ => _ = self.staged.insert(command.0, parameters.to_vec()),
        }
        Ok(Vec::new())
    }

    fn report(&self, command: Command) -> Vec<u8> {
        match command {
            Command::READ_ID => [&self.id[..], &[0; 3]].concat(),
            Command::READ_VERSION => [&[self.model.0, 0x3D, 1, 5][..], &[0; 6]].concat(),
            Command::READ_CLOCK => self.now().to_le_bytes().to_vec(),
            Command::READ_CALENDAR => {
                CalendarClock::at(time(self.now()), self.quirks.year_base).map_or([0; 6], CalendarClock::bytes).to_vec()
            }
            Command::READ_LOCK => vec![self.lock_level()],
            Command::READ_LAYOUT => vec![1 + u8::from(self.quirks.humidity)],
            Command::READ_RECORDING if self.samples.is_empty() => vec![0; 8],
            Command::READ_RECORDING => [&[16, 0, State::STARTED_BY_APP, self.stop_mode][..], &[0; 20]].concat(),
            Command::READ_DESCRIPTION => {
                let text = self.block(Command::SET_DESCRIPTION).iter().take_while(|byte| **byte != 0);
                text.copied().chain([0]).collect()
            }
            _ => {
                let block = Block::ALL.into_iter().find(|block| block.commands().0 == command);
                block.map(|block| self.block(block.commands().1).to_vec()).unwrap_or_default()
            }
        }
    }

    fn apply(&mut self) {
        self.saves = self.saves.wrapping_add(1);
        let staged = std::mem::take(&mut self.staged);
        if !std::mem::take(&mut self.is_erased) && self.quirks.saves_after_erase {
            return;
        }
        for (code, parameters) in staged {
            let command = Command(code);
            if let Some(part) = command.description_part() {
                let text = self.applied.entry(Command::SET_DESCRIPTION.0).or_default();
                text.iter_mut()
                    .skip(part * PART_BYTES)
                    .zip(&parameters[..PART_BYTES])
                    .for_each(|(old, new)| *old = *new);
            } else if let Some(seconds) = self.time_in(command, &parameters) {
                self.clock_error = seconds - self.clock.now().as_second();
                self.next_sample = self.next_sample.and(self.now().checked_add(self.interval()));
            } else {
                let is_alarm = matches!(command, Command::SET_ALARMS | Command::SET_HUMIDITY_ALARMS);
                if is_alarm && self.stop_mode == State::RECORDING {
                    self.samples.clear();
                }
                self.applied.insert(code, parameters);
            }
        }
        if self.quirks.stops_on_save && self.stop_mode == State::RECORDING {
            self.stop_mode = if self.samples.is_empty() { State::NOT_STARTED } else { State::STOPPED_BY_APP };
            self.next_sample = None;
        }
    }

    /// The time that a command sets the clock to, if it is such a command.
    fn time_in(&self, command: Command, parameters: &[u8]) -> Option<i64> {
        match command {
            Command::SET_CLOCK => Some(u32::from_le_bytes(*parameters.first_chunk()?).into()),
            Command::SET_CALENDAR => {
                Some(CalendarClock::read(&mut Reader::plain(parameters)).ok()?.time(self.quirks.year_base)?.as_second())
            }
            _ => None,
        }
    }

    fn select(&mut self, parameters: &[u8]) -> Answer {
        self.window = Window::read(&mut Reader::plain(parameters)).map_err(|_| Status::BAD_PARAMETER)?;
        if self.quirks.no_ranges && !self.window.is_everything() {
            return Err(Status::NOT_ALLOWED);
        }
        let selected = self.selected();
        let ((first, _), (last, _)) = selected.first().zip(selected.last()).ok_or(Status::NOT_ALLOWED)?;
        Ok(Announcement { count: selected.len() as u16, first: *first, last: *last }.bytes())
    }

    fn selected(&self) -> Vec<(u32, Sample)> {
        let Window { from, to, .. } = self.window;
        let on_edge = |time| self.quirks.open_ranges && (time == from || time == to);
        let inside = |time| time >= from && (to == 0 || time <= to) && !on_edge(time);
        self.samples.iter().copied().filter(|(time, _)| inside(*time)).collect()
    }

    fn send_packets(&mut self, with_start: bool, out: &mut Outbox) {
        let count = match self.window.ack_every {
            0 => self.unsent.len(),
            every => self.unsent.len().min(usize::from(every) + usize::from(with_start)),
        };
        out.send(&self.unsent.drain(..count).collect::<Vec<_>>().concat());
    }
}
