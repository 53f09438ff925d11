//! Draws are compared with the data that were fitted.
