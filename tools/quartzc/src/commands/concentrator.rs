//! `quartzc concentrator`: a smallest network of switches.

use std::path::PathBuf;

use clap::Args;

use crate::error::{Error, SUCCESS};
use crate::output::Destination;
use crate::stop::Stop;

#[derive(Debug, Args)]
pub struct ConcentratorArgs {
    #[command(flatten)]
    pub concentrator: quartz_concentrator::Args,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
}

/// Returns the exit status.
pub fn concentrator(args: &ConcentratorArgs, stop: &Stop) -> Result<u8, Error> {
    let destination = Destination::new(args.output.as_deref(), [])?;
    let text = quartz_concentrator::run(&args.concentrator, &stop.interrupt);
    destination.write(text.map_err(|error| Error::Usage(error.to_string()))?).map(|()| SUCCESS)
}
