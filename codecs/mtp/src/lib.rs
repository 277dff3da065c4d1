//! The Message Transfer Part, levels 2 and 3.
