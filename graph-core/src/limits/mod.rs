//! Time, memory and cancellation.

mod budget;

pub use budget::{Budget, Reservation, Watch};
