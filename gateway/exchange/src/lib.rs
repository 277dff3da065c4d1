//! The transit exchange as one deterministic state machine.
