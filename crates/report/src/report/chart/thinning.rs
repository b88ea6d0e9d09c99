//! Fewer points for a long curve.

use super::Point;

/// A panel is not much wider than this in pixels, so more stretches would not show.
const STRETCHES_MAX: usize = 200;

/// Keeps the lowest and the highest point of each stretch of a long curve, so that no dip is lost.
pub(crate) fn thin(points: &[Point]) -> Vec<Point> {
    let by_height = |left: &&Point, right: &&Point| left.y.mean.total_cmp(&right.y.mean);
    let extremes = points
        .chunks(points.len().div_ceil(STRETCHES_MAX).max(1))
        .flat_map(|stretch| [stretch.iter().min_by(by_height), stretch.iter().max_by(by_height)]);
    // The start stays whole, since a logarithmic axis gives it most of the room.
    let ends = points.iter().take(STRETCHES_MAX / 4).chain(points.last());
    let mut kept: Vec<_> = extremes.flatten().chain(ends).cloned().collect();
    kept.sort_by(|left, right| left.x.mean.total_cmp(&right.x.mean));
    kept.dedup();
    kept
}

#[cfg(test)]
mod tests {
    use super::*;
    use vitis_study::grouping::Estimate;

    #[test]
    fn a_long_curve_keeps_its_ends_and_a_dip_of_one_cycle() {
        let point = |cycle: u32| {
            Point::new(cycle.into(), Estimate::exact(if cycle == 7_777 { 0.2 } else { 1.0 }))
        };
        let kept = thin(&(1..=100_000).map(point).collect::<Vec<_>>());
        assert!(kept.len() <= 3 * STRETCHES_MAX);
        assert!([1, 7_777, 100_000].iter().all(|&cycle| kept.contains(&point(cycle))));
    }
}
