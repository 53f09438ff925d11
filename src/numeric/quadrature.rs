//! Gauss–Legendre integration.

/// Nodes on [0, 1] and weights of the three-point rule.
pub const GAUSS_3: [(f64, f64); 3] = [
    (0.112_701_665_379_258_3, 5.0 / 18.0),
    (0.5, 8.0 / 18.0),
    (0.887_298_334_620_741_7, 5.0 / 18.0),
];

/// ∫ f over [from, to], by the three-point rule on each of `panels` equal parts.
pub fn integrate(f: impl Fn(f64) -> f64, from: f64, to: f64, panels: usize) -> f64 {
    let width = (to - from) / panels as f64;
    let panel =
        |i: usize| GAUSS_3.iter().map(|(at, w)| w * f(from + (i as f64 + at) * width)).sum::<f64>();
    (0..panels).map(panel).sum::<f64>() * width
}

/// ∫₀^r f at each r of an ascending list, for an f that changes over distances of about `scale`.
///
/// Panels are `scale`/16 wide near zero and widen with r, so a tiny scale costs little.
pub fn running_integral(f: impl Fn(f64) -> f64, r: &[f64], scale: f64) -> Vec<f64> {
    let (mut at, mut total) = (0.0, 0.0);
    let mut reach = |r: f64| {
        while at < r {
            let next = (at + (scale / 16.0).max(at / 64.0).max(r * 1e-12)).min(r);
            total += integrate(&f, at, next, 1);
            at = next;
        }
        total
    };
    r.iter().map(|&r| reach(r)).collect()
}
