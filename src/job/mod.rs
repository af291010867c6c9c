//! Whole jobs on files, as the command runs them: on one file, on a batch, or on the slices of one
//! large image, with a report of what was done.

pub(crate) mod apply;
pub(crate) mod batch;
mod caller;
mod context;
mod filter;
mod fit;
mod in_memory;
pub(crate) mod info;
pub(crate) mod page;
mod preview;
pub(crate) mod render;
pub(crate) mod report;
mod request;
mod run;
mod stream;
mod task;
mod tree;
pub(crate) mod values;

#[doc(inline)]
pub use crate::domain::{GraphKind, Metric};
#[doc(inline)]
pub use crate::field::{Threshold, ValueKind};
#[doc(inline)]
pub use crate::steps::Steps;
pub(crate) use caller::Caller;
pub use filter::Filter;
pub use report::Report;
pub(crate) use request::{Request, check_preview, is_page};
pub(crate) use run::is_done;
pub(crate) use task::Task;
