//! What every pass needs: source positions, messages, ids and limits.

pub mod diagnostic;
pub mod id;
pub mod limits;
pub mod options;
pub mod reach;
pub mod refusal;
pub mod source;
