//! The ISDN User Part: messages and circuit procedures.
