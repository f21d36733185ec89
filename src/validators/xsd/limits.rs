//! What a schema may cost. `docs/xsd.md` states these limits.

/// Schema documents. One that is included under two namespaces, or with two sets of overrides, counts twice.
pub const MAX_DOCUMENTS: usize = 10_000;
/// The distinct hints in one document.
pub const MAX_HINTS: usize = 1_000;
/// The nesting of a schema document's elements, of includes, of model groups, and of definitions that build on others.
pub const MAX_DEPTH: u32 = 200;
/// The particles of one content model, with its groups expanded.
pub const MAX_PARTICLES: u64 = 200_000;
/// The particles of one `xs:all`.
pub const MAX_ALL_PARTICLES: usize = 10_000;
/// The member types of one union, with nested unions expanded.
pub const MAX_UNION_MEMBERS: u32 = 1_000;
/// The pairs of states that are explored to tell whether one content model restricts another.
pub const MAX_RESTRICTION_STATES: usize = 50_000;
/// The steps of loading a schema. A step takes a few nanoseconds.
pub const MAX_LOAD_STEPS: u64 = 500_000_000;
/// The steps that are charged for a particle, an attribute use or anything else that takes memory.
pub const STEPS_PER_COMPONENT: u64 = 100;
/// The findings in one document that get the nearest name and a search for the likeliest mistake.
pub const MAX_EXPLAINED: usize = 1_000;

/// The steps that such searches may take for one document, or for the errors of one schema.
pub const MAX_ADVICE_STEPS: u64 = 200_000_000;

/// The steps that validating a document may take beyond one pass over its nodes.
pub fn max_validation_steps(nodes: u32) -> u64 {
    500_000_000 + 2_000 * u64::from(nodes)
}

/// The same for its assertions and type alternatives. A step of XPath takes far longer than one of an automaton.
pub fn max_xpath_steps(nodes: u32) -> u64 {
    50_000_000 + 2_000 * u64::from(nodes)
}

/// A number of steps that is used up.
pub struct Budget(u64);

impl Budget {
    pub fn new(steps: u64) -> Self {
        Self(steps)
    }

    /// Tells whether any steps are left.
    #[inline]
    pub fn spend(&mut self, steps: u64) -> bool {
        self.0 = self.0.saturating_sub(steps);
        self.0 > 0
    }

    pub fn spend_on_components(&mut self, count: usize) -> bool {
        self.spend((count as u64).saturating_mul(STEPS_PER_COMPONENT))
    }

    #[inline]
    pub fn is_exhausted(&self) -> bool {
        self.0 == 0
    }
}
