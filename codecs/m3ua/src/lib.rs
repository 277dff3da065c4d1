//! The MTP3 User Adaptation layer of SIGTRAN.
