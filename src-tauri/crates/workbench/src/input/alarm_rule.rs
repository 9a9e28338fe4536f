//! An alarm rule as people type it, in the report's form or on the command line.

use bringup_protocols::{Error, Result, typed};
use bringup_report::{Rule, RuleKind, Side};

/// Reads a rule from the texts of its limit and its allowed time.
///
/// A bare limit is in °C and a bare time is in minutes; either may name another unit, as in `46F` or `2 h`.
pub fn read_alarm_rule(side: Side, limit: &str, kind: RuleKind, minutes: &str) -> Result<Rule> {
    Ok(Rule { side, limit_c: typed::celsius(limit)?, kind, allowed_s: allowed_seconds(minutes)?, inclusive: false })
}

fn allowed_seconds(minutes: &str) -> Result<u32> {
    let seconds = (typed::quantity(minutes, "min")? * 60.0).round();
    u32::try_from(seconds as i64).map_err(|_| {
        Error::invalid(format!("{minutes:?} is not a time that a limit can be allowed for."))
            .next_step("Give a number of minutes from 0, such as 60.")
    })
}
