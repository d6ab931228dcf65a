//! The kinds of centrality, and all that the other crates ask about one.

/// PageRank's usual damping.
pub const DEFAULT_DAMPING: f64 = 0.85;

/// The centrality that the target, or the goals, prescribe.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Measure {
    /// `Aᵀc = ρ·c`. The target's scale does not matter.
    Eigenvector {
        /// The spectral radius that the new weights are to have.
        rho: f64,
    },
    /// `c = α·Aᵀc + 1`, on that absolute scale.
    Katz {
        /// The attenuation.
        alpha: f64,
    },
    /// `c_j = d·Σ c_i·w_ij/s_i + (1 − d + d·δ)·v_j`, and 1 in sum. Here `s_i` is the total
    /// out-weight of `i`, `δ` the centrality of the nodes without out-arcs, and `v` the network's
    /// [teleport](crate::Network::teleport).
    PageRank {
        /// The `d`: above 0, and at most 1, which gives the walk's stationary distribution.
        damping: f64,
    },
}

impl Measure {
    /// `Σ c_i·w_ij` at a node of this centrality: the right-hand side of its equation. For
    /// PageRank it is all that the walk brings to the node, which is the centrality itself.
    #[inline]
    pub fn inflow_for(self, centrality: f64) -> f64 {
        match self {
            Self::Eigenvector { rho } => rho * centrality,
            Self::Katz { alpha } => (centrality - 1.0) / alpha,
            Self::PageRank { .. } => centrality,
        }
    }

    /// The inverse of [`Self::inflow_for`].
    pub fn centrality_for(self, inflow: f64) -> f64 {
        match self {
            Self::Eigenvector { rho } => inflow / rho,
            Self::Katz { alpha } => 1.0 + alpha * inflow,
            Self::PageRank { .. } => inflow,
        }
    }

    /// The absolute error in the inflow that the double `centrality` cannot tell apart, beyond
    /// what is relative to the inflow itself. For Katz centrality it is four roundings of `c`,
    /// which is much where `c − 1` is small.
    ///
    /// A node's right-hand side lies within this of [`Self::inflow_for`] its target.
    #[doc(hidden)]
    #[inline]
    pub fn rounding(self, centrality: f64) -> f64 {
        match self {
            Self::Eigenvector { .. } | Self::PageRank { .. } => 0.0,
            Self::Katz { alpha } => 4.0 * f64::EPSILON * centrality / alpha,
        }
    }

    /// `eigenvector`, `katz` or `pagerank`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Eigenvector { .. } => "eigenvector",
            Self::Katz { .. } => "katz",
            Self::PageRank { .. } => "pagerank",
        }
    }

    /// The name and the value of its one parameter: `rho`, `alpha` or `damping`.
    #[doc(hidden)]
    pub fn parameter(self) -> (&'static str, f64) {
        match self {
            Self::Eigenvector { rho } => ("rho", rho),
            Self::Katz { alpha } => ("alpha", alpha),
            Self::PageRank { damping } => ("damping", damping),
        }
    }

    /// Eigenvector centrality's ρ.
    pub fn rho(self) -> Option<f64> {
        self.match_with(Some, |_| None, |_| None)
    }

    /// Katz centrality's attenuation.
    pub fn alpha(self) -> Option<f64> {
        self.match_with(|_| None, Some, |_| None)
    }

    /// PageRank's damping.
    pub fn damping(self) -> Option<f64> {
        self.match_with(|_| None, |_| None, Some)
    }

    /// Whether a centrality stays the same when all its values are multiplied by one factor.
    pub fn is_scale_free(self) -> bool {
        match self {
            Self::Eigenvector { .. } | Self::PageRank { .. } => true,
            Self::Katz { .. } => false,
        }
    }

    /// Whether only a strongly connected graph has this centrality.
    pub fn needs_strong_connectivity(self) -> bool {
        match self {
            Self::Eigenvector { .. } => true,
            Self::Katz { .. } | Self::PageRank { .. } => false,
        }
    }

    /// A `match` for Perron's other crates. Theirs would need a catch-all arm, which a new measure
    /// would fall into in silence; here it is a new argument, and so a compile error.
    #[doc(hidden)]
    pub fn match_with<T>(
        self,
        eigenvector: impl FnOnce(f64) -> T,
        katz: impl FnOnce(f64) -> T,
        pagerank: impl FnOnce(f64) -> T,
    ) -> T {
        match self {
            Self::Eigenvector { rho } => eigenvector(rho),
            Self::Katz { alpha } => katz(alpha),
            Self::PageRank { damping } => pagerank(damping),
        }
    }
}
