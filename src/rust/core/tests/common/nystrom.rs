//! The predictor on the unit square by Gauss's rule and one dense solve. It shares no code with
//! the bases, and for a smooth kernel it is exact to many digits.

use faer::linalg::solvers::{PartialPivLu, Solve};
use faer::{Col, Mat};
use ppkrige_core::geometry::Point;
use ppkrige_core::numerics::quadrature::gauss;

pub struct Nystrom<H> {
    h: H,
    nodes: Vec<Point>,
    masses: Col<f64>,
    factors: PartialPivLu<f64>,
}

impl<H: Fn(Point, Point) -> f64> Nystrom<H> {
    pub fn new(h: H, density: impl Fn(Point) -> f64, order: usize) -> Self {
        let rule = gauss(order);
        let pairs = rule.iter().flat_map(|x| rule.iter().map(move |y| ([x.0, y.0], x.1 * y.1)));
        let (nodes, weights): (Vec<Point>, Vec<f64>) = pairs.unzip();
        let n = nodes.len();
        let masses = Col::from_fn(n, |i| weights[i] * density(nodes[i]));
        let matrix =
            Mat::from_fn(n, n, |i, j| f64::from(i == j) + h(nodes[i], nodes[j]) * masses[j]);
        Self { factors: matrix.partial_piv_lu(), h, nodes, masses }
    }

    /// `a A⁻¹ f` at the nodes.
    fn response(&self, f: impl Fn(Point) -> f64) -> Vec<f64> {
        let solved = self.factors.solve(Col::from_fn(self.nodes.len(), |i| f(self.nodes[i])));
        solved.iter().zip(self.masses.iter()).map(|(value, mass)| value * mass).collect()
    }

    fn potential(&self, charge: &[f64], x: Point) -> f64 {
        self.nodes.iter().zip(charge).map(|(&node, d)| (self.h)(x, node) * d).sum()
    }

    /// `ρ` at the targets, with the level estimated or else 1.
    pub fn ratio(&self, points: &[Point], targets: &[Point], estimated: bool) -> Vec<f64> {
        let direct = |x: Point| points.iter().map(|&p| (self.h)(x, p)).sum::<f64>();
        let (s, q) = (self.response(direct), self.response(|_| 1.0));
        let level = match estimated {
            true => (points.len() as f64 - s.iter().sum::<f64>()) / q.iter().sum::<f64>(),
            false => 1.0,
        };
        let at =
            |&x: &Point| direct(x) - self.potential(&s, x) + level * (1.0 - self.potential(&q, x));
        targets.iter().map(at).collect()
    }

    /// `V(b)` for the measure with these `weights` at these `places`.
    pub fn variance(&self, places: &[Point], weights: &[f64], estimated: bool) -> f64 {
        let against = |f: &dyn Fn(Point) -> f64| -> f64 {
            places.iter().zip(weights).map(|(&p, weight)| weight * f(p)).sum()
        };
        let field = |x: Point| against(&|p| (self.h)(x, p));
        let u = self.response(field);
        let unmatched = weights.iter().sum::<f64>() - u.iter().sum::<f64>();
        let information = self.response(|_| 1.0).iter().sum::<f64>();
        against(&|p| field(p) - self.potential(&u, p))
            + f64::from(estimated) * unmatched * unmatched / information
    }
}

/// The kernel of [`super::gaussian`], between two places.
pub fn bell(height: f64, scale: f64) -> impl Fn(Point, Point) -> f64 + Copy {
    move |p, q| height * (-((p[0] - q[0]).powi(2) + (p[1] - q[1]).powi(2)) / scale.powi(2)).exp()
}
