//! Seeded random graphs. The same settings give the same graph on every machine.
//!
//! Vertices are named `v0`, `v1`, … and labels `l0`, `l1`, …, the likeliest label first.
//!
//! ```
//! use pathlace_graph_core::generate::{Generator, Labels};
//!
//! let graph = Generator::rmat(10, 8000).labels(4, Labels::Zipf(2.0)).seed(7).build()?;
//! assert_eq!(graph.vertex_count(), 1024);
//! # Ok::<(), pathlace_graph_core::Error>(())
//! ```

use std::fmt::Write;

use rand::distr::{Distribution, weighted::WeightedIndex};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::{Edge, Error, Graph, GraphBuilder, Label, Result, Vertex};

/// How likely each label is.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Labels {
    /// All alike.
    Uniform,
    /// Label `i` has weight `(i + 1)^-exponent`.
    Zipf(f64),
    /// Label `i` has weight `e^(-rate × i)`.
    Exponential(f64),
}

#[derive(Clone, Copy, Debug)]
enum Model {
    Rmat { scale: u32, edges: usize },
    ErdosRenyi { edges: usize },
    BarabasiAlbert { degree: usize },
}

/// The settings of a random graph. An edge that is drawn twice counts once, so the graph may
/// have somewhat fewer edges than were asked for.
#[derive(Clone, Debug)]
pub struct Generator {
    model: Model,
    vertices: usize,
    label_count: usize,
    labels: Labels,
    seed: u64,
}

impl Generator {
    fn new(model: Model, vertices: usize) -> Self {
        Self { model, vertices, label_count: 1, labels: Labels::Uniform, seed: 0 }
    }

    /// R-MAT on `2^scale` vertices, with the Graph 500 quadrant odds 57 : 19 : 19 : 5.
    pub fn rmat(scale: u32, edges: usize) -> Self {
        Self::new(Model::Rmat { scale, edges }, 1usize.checked_shl(scale).unwrap_or(usize::MAX))
    }

    /// Erdős–Rényi: both ends of every edge are uniform.
    pub fn erdos_renyi(vertices: usize, edges: usize) -> Self {
        Self::new(Model::ErdosRenyi { edges }, vertices)
    }

    /// Barabási–Albert: each new vertex is joined to `degree` older ones, chosen in proportion to
    /// their degree. A coin decides which way each edge points, so that there are cycles.
    pub fn barabasi_albert(vertices: usize, degree: usize) -> Self {
        Self::new(Model::BarabasiAlbert { degree }, vertices)
    }

    /// Draws from `count` labels, and at least one. The default is one.
    #[must_use]
    pub fn labels(mut self, count: usize, distribution: Labels) -> Self {
        (self.label_count, self.labels) = (count.max(1), distribution);
        self
    }

    /// Sets the seed. The default is 0.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Draws the graph. Panics if the label distribution's parameter gives no finite weights.
    pub fn build(&self) -> Result<Graph> {
        if self.vertices.max(self.label_count) > 1 << 31 {
            return Err(Error::TooManyNames);
        }
        let mut builder = GraphBuilder::new();
        let mut name = String::new();
        for index in 0..self.vertices {
            builder.vertex(numbered(&mut name, 'v', index))?;
        }
        for index in 0..self.label_count {
            builder.label(numbered(&mut name, 'l', index))?;
        }
        let weights = (0..self.label_count).map(|index| match self.labels {
            Labels::Uniform => 1.0,
            Labels::Zipf(exponent) => (index as f64 + 1.0).powf(-exponent),
            Labels::Exponential(rate) => (-rate * index as f64).exp(),
        });
        let labels = WeightedIndex::new(weights).expect("label weights are finite");
        let mut label_rng = Pcg64Mcg::seed_from_u64(!self.seed);
        self.draw(&mut Pcg64Mcg::seed_from_u64(self.seed), |source, target| {
            builder.add_edge(Edge { source, label: labels.sample(&mut label_rng) as Label, target })
        })?;
        Ok(builder.build())
    }

    fn draw(
        &self,
        rng: &mut Pcg64Mcg,
        mut add: impl FnMut(Vertex, Vertex) -> Result<()>,
    ) -> Result<()> {
        let vertices = self.vertices as Vertex;
        match self.model {
            _ if vertices == 0 => Ok(()),
            Model::ErdosRenyi { edges } => (0..edges).try_for_each(|_| {
                add(rng.random_range(0..vertices), rng.random_range(0..vertices))
            }),
            Model::Rmat { scale, edges } => (0..edges).try_for_each(|_| {
                let (mut source, mut target) = (0, 0);
                for _ in 0..scale {
                    let roll = rng.random_range(0..100u32);
                    source = source << 1 | u32::from(roll >= 76);
                    target = target << 1 | u32::from((57..76).contains(&roll) | (roll >= 95));
                }
                add(source, target)
            }),
            Model::BarabasiAlbert { degree } => {
                // Each vertex stands here once for each edge that it has.
                let mut ends = vec![0];
                for new in 1..vertices {
                    let known = ends.len();
                    for _ in 0..degree {
                        let old = ends[rng.random_range(0..known)];
                        ends.extend([old, new]);
                        if rng.random() { add(new, old)? } else { add(old, new)? }
                    }
                }
                Ok(())
            }
        }
    }
}

fn numbered(name: &mut String, letter: char, index: usize) -> &str {
    name.clear();
    write!(name, "{letter}{index}").expect("writing to a string cannot fail");
    name
}
