//! Ctrl-C and `--time-limit`.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use quartz_runtime::Interrupt;

use crate::error::UNFINISHED;
use crate::output::{self, say};

/// How long work may take to notice the interrupt. Grounding never does, so then the process ends.
const GRACE: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug)]
enum Reason {
    CtrlC,
    TimeLimit(Duration),
}

#[derive(Clone, Debug, Default)]
pub struct Stop {
    pub interrupt: Interrupt,
    reason: Arc<OnceLock<Reason>>,
}

impl Stop {
    pub fn watch(time_limit: Option<Duration>) -> Stop {
        let stop = Stop::default();
        let on_signal = stop.clone();
        // Without the handler, Ctrl-C still ends the process.
        let _ = ctrlc::set_handler(move || on_signal.raise(Reason::CtrlC));
        if let Some(limit) = time_limit {
            let on_time = stop.clone();
            std::thread::spawn(move || {
                std::thread::sleep(limit);
                on_time.raise(Reason::TimeLimit(limit));
            });
        }
        stop
    }

    fn raise(&self, reason: Reason) {
        self.reason.get_or_init(|| reason);
        self.interrupt.raise();
        std::thread::sleep(GRACE);
        let _ = output::finish(false);
        std::process::exit(self.report("").into());
    }

    /// Says why the work has stopped, and returns the exit status. `progress` says how far it got.
    pub fn report(&self, progress: &str) -> u8 {
        match self.reason.get() {
            Some(Reason::TimeLimit(limit)) => {
                say(&format!("Stopped{progress}: the time limit of {} s is up.\n", limit.as_secs_f64()));
                UNFINISHED
            }
            _ => {
                say(&format!("Interrupted{progress}.\n"));
                130
            }
        }
    }
}
