//! Maximum pseudolikelihood for Gibbs processes (Besag 1977).
//!
//! Each has ln λ(u, x) = ln β(u) + θ · s(u, x) for some statistics s, and ln β is linear in any
//! terms. So Σ ln λ(xᵢ, x∖xᵢ) − ∫ λ(u, x) du is a log-linear Poisson likelihood in the terms and in
//! s.

mod areas;
mod cover;
mod crossings;
mod fit;
pub mod keys;
mod neighbours;
mod region;
mod variance;
