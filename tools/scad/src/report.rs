//! The result of a search, for people and for scripts.

use quartz_compiler::base::diagnostic::counted;
use serde_json::json;

use crate::dag::Dag;
use crate::encoding::Count;
use crate::optimize::{Best, Measure};
use crate::schedule::Limits;

/// What follows "schedule" to say which limits it was asked to keep.
pub fn within(limits: Limits) -> String {
    let units = limits.units.map(|units| format!(" on at most {}", counted(units, "unit")));
    let time = limits.time.map(|time| format!(" within {}", counted(time, "cycle")));
    let plain = limits.plain.then(|| " with plain moves".to_owned());
    units.into_iter().chain(time).chain(plain).collect()
}

pub fn summary(dag: &Dag, best: &Best, order: &[Measure], given: Limits, interrupted: bool) -> String {
    let least = |measure: &Measure| if *measure == Measure::Units { "the fewest units" } else { "the least time" };
    let verdict = match best.open {
        None => {
            let goals: Vec<_> = order.iter().map(least).collect();
            format!("Proved{}: {}.", within(given), goals.join(", and then "))
        }
        Some((measure, lower)) => {
            let cause = if interrupted { "the search was stopped" } else { "the block is too large for a proof" };
            let what = if measure == Measure::Units { "units" } else { "cycles" };
            format!("Not proved optimal: {cause}. The lower bound on the {what} is {lower}.")
        }
    };
    let units = counted(best.schedule.units().len(), "unit");
    format!("{} nodes on {units} in {} cycles. {verdict}", dag.len(), best.schedule.time())
}

pub fn tally(count: Count) -> String {
    if count.complete {
        format!("Optimal schedules: {}.", count.schedules)
    } else {
        format!("Optimal schedules: at least {}; the count is unfinished.", count.schedules.max(1))
    }
}

pub fn record(dag: &Dag, best: &Best, count: Option<Count>) -> serde_json::Value {
    let units = best.schedule.units();
    let mut record = json!({ "units": units.len(), "time": best.schedule.time(), "optimal": best.open.is_none() });
    match (best.open, count) {
        (Some((measure, lower)), _) => record["at_least"] = json!({ measure.name(): lower }),
        (None, Some(Count { schedules, complete: true })) => record["count"] = schedules.into(),
        (None, Some(Count { schedules, .. })) => record["at_least"] = json!({ "count": schedules.max(1) }),
        (None, None) => {}
    }
    let labels = |nodes: &Vec<usize>| nodes.iter().map(|&node| &*dag.nodes[node].label).collect::<Vec<_>>();
    record["schedule"] = units.iter().map(labels).collect();
    record
}
