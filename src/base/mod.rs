//! What every layer needs: errors, the budget, and small tools that know no graph or query.

mod budget;
mod components;
mod dependencies;
mod error;
mod iri;
mod lock;
mod message;
pub(crate) mod names;
mod prefixes;
pub(crate) mod rdf;
pub(crate) mod spelling;
mod stack;
mod unicode;
pub(crate) mod xml;

pub use budget::Progress;
pub(crate) use budget::{Budget, Reservation, Ticker};
pub(crate) use components::components;
pub(crate) use dependencies::{Groups, Holds, least_solution};
pub use error::{Error, ErrorKind, Location, Warning};
pub(crate) use error::{Result, Source};
pub(crate) use iri::{byte_set, has_scheme, mend_iri};
pub(crate) use lock::lock;
pub(crate) use message::{Message, Setting, message};
pub(crate) use prefixes::Prefixes;
pub(crate) use spelling::nearest;
pub(crate) use stack::with_stack;
pub(crate) use unicode::composed;
