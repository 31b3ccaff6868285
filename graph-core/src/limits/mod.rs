//! Time, memory and cancellation.
//!
//! A [`Budget`] is what work is handed. Its memory is an `account`, from which work takes a
//! [`Reservation`] before it allocates. A cache holds its values as [`Evictable`], so that they
//! give way when a reservation would fail.

mod account;
mod budget;
mod evictable;
pub(crate) mod interrupt;
mod watch;

pub use account::Reservation;
pub use budget::Budget;
pub use evictable::{Evictable, Reserving};
pub use watch::Watch;
