//! Finds the baud rate and the family of whatever is on a port, with read-only probes.

use std::time::Duration;

use bringup_protocols::{Code, Context, Driver, Error, Family, Identity, Result};
use tokio::time::{Instant, timeout};

/// How long a search waits for a family that may take minutes to speak. A family that the user named has no such limit.
const GUESS_LIMIT: Duration = Duration::from_secs(3);
/// Opening a port resets some consoles, which then say nothing for up to this long.
const WAKE_UP_TIME: Duration = Duration::from_secs(3);
const CHECK_WIRING: &str =
    "Switch the device on, check that TX and RX are crossed, and unplug any radio module that shares the line.";

/// What a search has found on a port.
#[non_exhaustive]
pub struct Detected {
    pub family: &'static dyn Family,
    /// It has identified the device and is ready for use.
    pub driver: Box<dyn Driver>,
    pub identity: Identity,
    pub baud_rate: u32,
}

/// Tries each family that has baud rates at each of them, likeliest first, or only at `baud_rate`.
/// Machines go first, at every rate: another probe can look like the start of one of their commands.
/// The link is left at the rate that worked.
pub async fn detect(cx: &mut Context, families: &[&'static dyn Family], baud_rate: Option<u32>) -> Result<Detected> {
    let mut attempts = Vec::new();
    for &family in families {
        let rates = family.baud_rates().iter().take(if baud_rate.is_some() { 1 } else { usize::MAX });
        attempts.extend(rates.enumerate().map(|(rank, rate)| (rank, baud_rate.unwrap_or(*rate), family)));
    }
    attempts.sort_by_key(|(rank, _, family)| (!family.catalogue().is_machine(), *rank));
    let mut failures: Vec<Failure> = Vec::new();
    let awake_at = Instant::now() + WAKE_UP_TIME;
    while let Some(&(rank, baud_rate, family)) = attempts.get(failures.len()) {
        let was_early = Instant::now() < awake_at;
        let is_guess = families.len() > 1 && !family.catalogue().is_machine();
        if is_guess && failures.iter().any(|failure| failure.evidence == Evidence::DamagedFrames) {
            break;
        }
        cx.sink().progress(failures.len() as u64, Some(attempts.len() as u64));
        let mut driver = family.driver();
        let probed = async {
            cx.link().set_baud_rate(baud_rate).await?;
            driver.identify(cx).await
        };
        let probed = timeout(if is_guess { GUESS_LIMIT } else { Duration::MAX }, probed).await;
        let probed = match probed {
            Ok(result) => result,
            Err(_) if driver.has_recognised_family() => driver.identify(cx).await,
            Err(_) => Err(Error::new(Code::NoReply, "Nothing answered.")),
        };
        let error = match probed {
            Ok(identity) => return Ok(Detected { family, driver, identity, baud_rate }),
            Err(error) => error,
        };
        let Some(evidence) = Evidence::of(&error, &*driver) else { return Err(error) };
        // A machine that was still waking up gets another try, after the other machines.
        if was_early && matches!(evidence, Evidence::Silence | Evidence::Junk) && family.catalogue().is_machine() {
            let machines = attempts.partition_point(|(.., family)| family.catalogue().is_machine());
            attempts.insert(machines, (rank, baud_rate, family));
        }
        failures.push(Failure { baud_rate, error, evidence });
    }
    let mut rates: Vec<_> = attempts.iter().map(|(_, rate, _)| *rate).collect();
    rates.sort_unstable();
    rates.dedup();
    let rates = rates.iter().map(u32::to_string).collect::<Vec<_>>().join(", ");
    Err(match failures.into_iter().rev().max_by_key(|failure| failure.evidence) {
        None => Error::new(Code::Unsupported, "This protocol does not run over a serial port."),
        Some(Failure { error, evidence: Evidence::Silence, .. }) => {
            Error::new(Code::NoReply, format!("Nothing answered at {rates} baud.")).next_step(match families {
                [only] if !only.catalogue().is_machine() => error.next_step.unwrap_or_default(),
                [_] => CHECK_WIRING.into(),
                _ => format!("{CHECK_WIRING} For a device that seldom speaks, name its protocol."),
            })
        }
        Some(Failure { baud_rate, error, .. }) => {
            Error { message: format!("At {baud_rate} baud: {}", error.message), ..error }
        }
    })
}

/// A probe that did not identify the device.
struct Failure {
    baud_rate: u32,
    error: Error,
    evidence: Evidence,
}

/// What a failed probe says about the device, from the least to the most. The user is shown the
/// failure that says the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    /// The port cannot run at that rate.
    NotTried,
    Silence,
    /// Bytes that make no frame, as any device sends at a wrong rate.
    Junk,
    /// An answer that refuses the probe, or that comes from another kind of device.
    OtherAnswer,
    /// The family's own frames, with bad checksums.
    DamagedFrames,
}

impl Evidence {
    /// Returns `None` for a failure that no other probe will cure, such as an unplugged port.
    fn of(error: &Error, driver: &dyn Driver) -> Option<Self> {
        Some(match error.code {
            Code::Unsupported => Self::NotTried,
            Code::NoReply => Self::Silence,
            Code::CorruptFrame if driver.has_recognised_family() => Self::DamagedFrames,
            Code::CorruptFrame => Self::Junk,
            Code::WrongDevice | Code::Refused => Self::OtherAnswer,
            _ => return None,
        })
    }
}
