//! Random well-sorted scripts. A seed decides all of one.
//!
//! A script that used everything at once would be too hard for a solver, and no pass would get far in it.
//! So each has a few sorts and a few [`Features`]. Terms are text, and share no code with smelt.

mod bound;
mod commands;
mod dialect;
mod families;
mod finite;
pub mod floats;
mod horn;
pub mod idioms;
pub mod integers;
mod memory;
mod mutation;
mod operators;
mod outside;
mod random;
mod scope;
mod terms;
pub mod words;

pub use bound::{bound_variables, small_quantifiers};
pub use dialect::dialect;
pub use families::{disjunctions, structures, systems, triggered};
pub use finite::finite_sorts;
pub use horn::horn_clauses;
pub use memory::memory;
pub use mutation::shared;
pub use outside::outside_logic;
pub use random::Random;
use scope::Scope;

pub type Sort = &'static str;
/// Narrow enough to try every value.
pub const BV: Sort = "(_ BitVec 3)";
const BYTE: Sort = "(_ BitVec 8)";
/// Just past half a machine word, and just past a whole one.
const WIDE: Sort = "(_ BitVec 33)";
const WIDER: Sort = "(_ BitVec 65)";
pub const ARRAY: Sort = "(Array Int Int)";
pub const BV_ARRAY: Sort = "(Array (_ BitVec 3) (_ BitVec 3))";
pub const FLOAT: Sort = "(_ FloatingPoint 3 4)";
/// The sort parameter, and the sorts at which polymorphic symbols are used.
const PARAMETER: Sort = "A";
pub const INSTANCES: [Sort; 2] = ["Bool", "Int"];

/// The sorts of a script, besides Bool. Narrow profiles let the passes for one theory go far.
const PROFILES: [&[Sort]; 12] = [
    &[],
    &["Real"],
    &["Real"],
    &["Int"],
    &["Int"],
    &[BV],
    &[BV, BV_ARRAY],
    &["U"],
    &["Int", ARRAY],
    &["Int", "Chain"],
    &["Int", "Real"],
    &["Int", BV, "U", ARRAY],
];

/// These cost a solver more, so fewer scripts have them.
const COSTLY_PROFILES: [&[Sort]; 6] = [
    &[BYTE],
    &[BV, BYTE],
    &[WIDE],
    &[WIDER],
    &[FLOAT],
    &["String", "Int"],
];

/// What a script may have.
#[derive(Clone, Copy, Debug, Default)]
pub struct Features {
    pub quantifiers: bool,
    pub functions: bool,
    /// Only `and`, `or` and `not` over linear atoms.
    pub plain: bool,
    /// Scopes and several queries.
    pub incremental: bool,
    /// `reset-assertions`, after which names are declared again.
    pub resets: bool,
    /// Definitions with binders, which many assertions use.
    pub macros: bool,
    pub patterns: bool,
    pub polymorphism: bool,
    /// Most assertions have names, and the script asks for a core.
    pub cores: bool,
    /// The script asks for a model.
    pub model: bool,
    pub recursion: bool,
    pub nonlinear: bool,
    /// Terms that are small as a DAG and huge as a tree.
    pub sharing: bool,
    /// A logic other than `ALL`, and symbols with names from the theories that it lacks.
    pub narrow_logic: bool,
    /// Terms that the declared logic does not have, so that a solver may refuse the script.
    pub outside_logic: bool,
    /// No query: the script is continued behind smelt.
    pub fragment: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Generated {
    /// One command to a line.
    pub text: String,
    /// For a fragment, what a solver gets after it.
    pub continuation: String,
    pub features: Features,
}

struct Generator {
    random: Random,
    /// To draw from, so the likelier ones stand twice.
    sorts: Vec<Sort>,
    features: Features,
    scope: Scope,
}

impl Features {
    fn basic(random: &mut Random) -> Self {
        Self {
            quantifiers: random.chance(25),
            functions: random.chance(35),
            plain: random.chance(35),
            incremental: random.chance(35),
            ..Self::default()
        }
    }

    fn any(random: &mut Random) -> Self {
        let mut features = Self::basic(random);
        features.macros = random.chance(20);
        features.patterns = random.chance(8);
        features.nonlinear = random.chance(10);
        features.sharing = random.chance(10);
        features.cores = random.chance(12);
        features.model = !features.cores && random.chance(10);
        // These exclude each other.
        match random.below(100) {
            0..7 => features.polymorphism = true,
            7..12 => features.recursion = true,
            12..17 => features.narrow_logic = true,
            17..25 => features.fragment = true,
            25 => features.resets = true,
            _ => {}
        }
        features
    }
}

/// A script in the core of the language, which z3 decides at once.
pub fn script(seed: u64) -> String {
    let mut random = Random::new(seed);
    let sorts = random.pick(&PROFILES);
    let features = Features::basic(&mut random);
    Generator::new(random, sorts, features).script().text
}

/// A script with one query over these sorts, and no quantifier unless `quantified`.
pub fn single_query(seed: u64, sorts: &[Sort], quantified: bool) -> String {
    let mut random = Random::new(seed);
    let mut features = Features::basic(&mut random);
    features.quantifiers = quantified;
    features.functions &= !quantified;
    features.incremental = false;
    Generator::new(random, sorts, features).script().text
}

/// A script with any sorts and features.
pub fn any(seed: u64) -> Generated {
    tailored(seed, None, |_| {})
}

/// Like [`any`], with these sorts if there are some, and with the features as `adjust` leaves them.
pub fn tailored(
    seed: u64,
    sorts: Option<&[Sort]>,
    adjust: impl FnOnce(&mut Features),
) -> Generated {
    let mut random = Random::new(seed);
    let mut features = Features::any(&mut random);
    adjust(&mut features);
    let sorts: &[Sort] = match sorts {
        Some(sorts) => sorts,
        None if features.polymorphism => &["Int"],
        None if features.recursion => random.pick(&[&["Int"][..], &["Int", "Chain"]]),
        None if features.narrow_logic => random.pick(&[&["U"], &["Int"], &["Real"], &[BV]]),
        None if random.chance(10) => random.pick(&COSTLY_PROFILES),
        None => random.pick(&PROFILES),
    };
    Generator::new(random, sorts, features).script()
}

impl Generator {
    fn new(random: Random, sorts: &[Sort], mut features: Features) -> Self {
        features.quantifiers |= features.patterns;
        features.functions |= features.patterns;
        features.incremental |= features.resets;
        if features.macros || features.patterns || features.polymorphism || features.recursion {
            features.plain = false;
        }
        // z3 walks the argument of a recursive function as a tree, and heeds no limit there.
        features.sharing &= !features.recursion;
        if features.fragment {
            features = Features {
                incremental: false,
                cores: false,
                model: false,
                ..features
            };
        }
        Self {
            random,
            sorts: [&["Bool"], sorts, sorts].concat(),
            features,
            scope: Scope::default(),
        }
    }

    fn sort(&mut self) -> Sort {
        self.random.pick(&self.sorts)
    }

    fn has(&self, sort: Sort) -> bool {
        self.sorts.contains(&sort)
    }
}

/// The width of a bit-vector sort.
fn width(sort: Sort) -> Option<usize> {
    sort.strip_prefix("(_ BitVec ")?
        .strip_suffix(')')?
        .parse()
        .ok()
}
