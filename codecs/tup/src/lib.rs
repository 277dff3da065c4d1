//! The Telephone User Part: messages and circuit procedures.
