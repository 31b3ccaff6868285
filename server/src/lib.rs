#![doc = include_str!("../README.md")]

mod accept;
mod attempt;
mod connection;
mod guard;
mod lanes;
mod options;
mod page;
mod problem;
mod question;
mod reply;
mod routes;
mod server;

pub use axum::http::StatusCode;
pub use options::Options;
pub use pathlace_graph_core::Budget;
pub use problem::Problem;
pub use question::{Question, Route};
pub use reply::Reply;
pub use server::{Error, Server, Stopper};

/// What a [`Server`] serves.
pub trait Backend: Send + Sync + 'static {
    /// Writes the answer to `question` into `reply`. It has a thread of its own, and must end soon after
    /// `budget` does. Any question but an [update](Route::Update) may be cancelled, and asked again later.
    fn answer(
        &self,
        question: &Question,
        budget: &Budget,
        reply: &mut Reply,
    ) -> Result<(), Problem>;

    /// What binds all its work together. Queries get shares of the memory that this has free at the start.
    fn budget(&self) -> Budget {
        Budget::unlimited()
    }
}
