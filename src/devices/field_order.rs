//! Which field of an input's frames is shown first, and on whose word.

use serde::Serialize;

use crate::signal::Scan;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FieldOrder {
    pub scan: Scan,
    pub basis: OrderBasis,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum OrderBasis {
    /// The spec has `order`, or `field=progressive`.
    Option,
    /// The driver says so outright, or is known to work that way.
    Driver,
    /// It is the usual order, until motion in the picture shows the true one.
    Assumed,
    Measured,
}

impl FieldOrder {
    /// The word of the `order` option, or of `field`.
    pub fn name(&self) -> &'static str {
        self.scan.order_name()
    }
}
