//! For each pass, the random scripts that give it work, and the share of them that it must change.

use crate::generator::{self, ARRAY, BV, BV_ARRAY, FLOAT, Features, Generated, idioms, integers};

pub struct Row {
    pub pipeline: &'static str,
    pub generate: fn(u64) -> Generated,
    /// The percentage of the scripts that it must change, with a query that z3 decides before and after.
    pub share: usize,
}

impl Row {
    /// The pass that the row is for, which is the last in its pipeline.
    pub fn pass(&self) -> &'static str {
        let step = self.pipeline.rsplit("; ").next().unwrap();
        step.split('(').next().unwrap()
    }
}

/// The shares are about two thirds of those measured.
pub const ROWS: &[Row] = &[
    Row {
        pipeline: "none",
        generate: generator::any,
        share: 65,
    },
    Row {
        pipeline: "default",
        generate: generator::any,
        share: 65,
    },
    Row {
        pipeline: "simplify",
        generate: generator::any,
        share: 60,
    },
    Row {
        pipeline: "simplify",
        generate: generator::structures,
        share: 50,
    },
    Row {
        pipeline: concat!(
            "rules(file=\"",
            env!("CARGO_MANIFEST_DIR"),
            "/crates/core/rules/core.rules\")"
        ),
        generate: generator::any,
        share: 40,
    },
    Row {
        pipeline: "inline",
        generate: with_macros,
        share: 65,
    },
    Row {
        pipeline: "prune",
        generate: generator::any,
        share: 55,
    },
    Row {
        pipeline: "fit-commands",
        generate: with_tactics,
        share: 40,
    },
    Row {
        pipeline: "expand-operators",
        generate: generator::dialect,
        share: 25,
    },
    Row {
        pipeline: "plain-arrays",
        generate: generator::dialect,
        share: 20,
    },
    Row {
        pipeline: "expand-reads",
        generate: generator::dialect,
        share: 10,
    },
    Row {
        pipeline: "name-arrays",
        generate: generator::dialect,
        share: 10,
    },
    Row {
        pipeline: "flatten-datatypes",
        generate: generator::dialect,
        share: 15,
    },
    Row {
        pipeline: "datatypes-to-functions",
        generate: generator::dialect,
        share: 10,
    },
    Row {
        pipeline: "int-to-words",
        generate: generator::dialect,
        share: 1,
    },
    Row {
        pipeline: "purify",
        generate: generator::dialect,
        share: 2,
    },
    Row {
        pipeline: "orders",
        generate: idioms::orders,
        share: 40,
    },
    Row {
        pipeline: "orders",
        generate: generator::any,
        share: 0,
    },
    Row {
        pipeline: "memory",
        generate: idioms::aggregates,
        share: 50,
    },
    Row {
        pipeline: "memory",
        generate: generator::any,
        share: 0,
    },
    Row {
        pipeline: "carries",
        generate: idioms::limbs,
        share: 15,
    },
    Row {
        pipeline: "sweep",
        generate: idioms::mixed,
        share: 40,
    },
    Row {
        pipeline: "sweep",
        generate: generator::words::arithmetic,
        share: 10,
    },
    Row {
        pipeline: "sweep",
        generate: generator::any,
        share: 10,
    },
    Row {
        pipeline: "lengths",
        generate: idioms::languages,
        share: 30,
    },
    Row {
        pipeline: "part",
        generate: generator::any,
        share: 5,
    },
    Row {
        pipeline: "ranks",
        generate: idioms::ranks,
        share: 50,
    },
    Row {
        pipeline: "guess",
        generate: idioms::languages,
        share: 10,
    },
    Row {
        pipeline: "words",
        generate: idioms::mixed,
        share: 40,
    },
    Row {
        pipeline: "simplify; intervals",
        generate: idioms::casts,
        share: 30,
    },
    Row {
        pipeline: "int-to-words",
        generate: idioms::casts,
        share: 30,
    },
    Row {
        pipeline: "bits-to-int(bits=1, loose=true)",
        generate: idioms::casts,
        share: 30,
    },
    Row {
        pipeline: "default",
        generate: idioms::orders,
        share: 50,
    },
    Row {
        pipeline: "default",
        generate: idioms::aggregates,
        share: 50,
    },
    Row {
        pipeline: "logic",
        generate: generator::any,
        share: 55,
    },
    Row {
        pipeline: "gauss",
        generate: linear,
        share: 20,
    },
    Row {
        pipeline: "project",
        generate: linear,
        share: 25,
    },
    Row {
        pipeline: "project(growth=4)",
        generate: linear,
        share: 25,
    },
    Row {
        pipeline: "merge",
        generate: generator::disjunctions,
        share: 35,
    },
    Row {
        pipeline: "refute",
        generate: generator::systems,
        share: 15,
    },
    Row {
        pipeline: "merge(growth=1000)",
        generate: generator::disjunctions,
        share: 35,
    },
    Row {
        pipeline: "propagate",
        generate: generator::any,
        share: 35,
    },
    Row {
        pipeline: "unconstrained",
        generate: generator::any,
        share: 25,
    },
    Row {
        pipeline: "ite",
        generate: generator::any,
        share: 20,
    },
    Row {
        pipeline: "ite(name=true)",
        generate: generator::any,
        share: 30,
    },
    Row {
        pipeline: "stores",
        generate: generator::memory,
        share: 65,
    },
    Row {
        pipeline: "stores(growth=0)",
        generate: generator::memory,
        share: 50,
    },
    Row {
        pipeline: "quantifiers",
        generate: generator::bound_variables,
        share: 60,
    },
    Row {
        pipeline: "quantifiers",
        generate: generator::small_quantifiers,
        share: 60,
    },
    Row {
        pipeline: "quantifiers",
        generate: quantified,
        share: 30,
    },
    Row {
        pipeline: "ite",
        generate: integers::switches,
        share: 50,
    },
    Row {
        pipeline: "ite",
        generate: integers::bounded,
        share: 40,
    },
    Row {
        pipeline: "tables",
        generate: integers::tables,
        share: 40,
    },
    Row {
        pipeline: "intervals",
        generate: integers::bounded,
        share: 40,
    },
    Row {
        pipeline: "lattice",
        generate: integers::polyhedron,
        share: 40,
    },
    Row {
        pipeline: "int-to-bits",
        generate: integers::bounded,
        share: 40,
    },
    Row {
        pipeline: "order-encode",
        generate: integers::differences,
        share: 40,
    },
    Row {
        pipeline: "int-to-bits",
        generate: integers::counting,
        share: 25,
    },
    Row {
        pipeline: "int-to-bits(guess=3)",
        generate: integers::polynomials,
        share: 40,
    },
    Row {
        pipeline: "order-encode",
        generate: integers::sums,
        share: 40,
    },
    Row {
        pipeline: "order-encode",
        generate: integers::schedule,
        share: 30,
    },
    Row {
        pipeline: "order-encode(guess=6)",
        generate: integers::polyhedron,
        share: 40,
    },
    Row {
        pipeline: "probe",
        generate: integers::clauses,
        share: 30,
    },
    Row {
        pipeline: "contextual",
        generate: generator::any,
        share: 10,
    },
    Row {
        pipeline: "guess(steps=20000)",
        generate: integers::bounded,
        share: 15,
    },
    Row {
        pipeline: "guess(steps=20000)",
        generate: bit_vectors,
        share: 15,
    },
    Row {
        pipeline: "local-equations",
        generate: generator::any,
        share: 3,
    },
    Row {
        pipeline: "words",
        generate: bit_vectors,
        share: 20,
    },
    Row {
        pipeline: "words",
        generate: generator::words::flags,
        share: 50,
    },
    Row {
        pipeline: "words",
        generate: generator::words::arithmetic,
        share: 20,
    },
    Row {
        pipeline: "simplify; words",
        generate: generator::floats::widened,
        share: 30,
    },
    Row {
        pipeline: "simplify; words",
        generate: generator::floats::bounded,
        share: 20,
    },
    Row {
        pipeline: "words(booleans=false)",
        generate: generator::any,
        share: 5,
    },
    Row {
        pipeline: "horn",
        generate: generator::horn_clauses,
        share: 55,
    },
    Row {
        pipeline: "symmetry",
        generate: uninterpreted,
        share: 30,
    },
    Row {
        pipeline: "relevance",
        generate: generator::any,
        share: 10,
    },
    Row {
        pipeline: "relevance(depth=1)",
        generate: generator::any,
        share: 20,
    },
    Row {
        pipeline: "product-cases",
        generate: integers::products,
        share: 45,
    },
    Row {
        pipeline: "product-cases(range=2)",
        generate: integers::products,
        share: 50,
    },
    Row {
        pipeline: "abstract-products",
        generate: integers::products,
        share: 50,
    },
    Row {
        pipeline: "abstract-products(width=1)",
        generate: generator::words::arithmetic,
        share: 40,
    },
    Row {
        pipeline: "narrow(width=2)",
        generate: words_or_floats,
        share: 40,
    },
    Row {
        pipeline: "bits-to-int",
        generate: generator::words::arithmetic,
        share: 50,
    },
    Row {
        pipeline: "bits-to-int",
        generate: words_in_scopes,
        share: 20,
    },
    Row {
        pipeline: "nnf",
        generate: generator::any,
        share: 45,
    },
    Row {
        pipeline: "skolemize",
        generate: quantified,
        share: 20,
    },
    Row {
        pipeline: "ackermann",
        generate: uninterpreted,
        share: 40,
    },
    Row {
        pipeline: "eliminate-arrays",
        generate: arrays,
        share: 30,
    },
    Row {
        pipeline: "float-to-bits",
        generate: floats,
        share: 25,
    },
    Row {
        pipeline: "inline; float-to-bits",
        generate: floats,
        share: 45,
    },
    Row {
        pipeline: "sorts-to-bits",
        generate: generator::finite_sorts,
        share: 60,
    },
    Row {
        pipeline: "sorts-to-bits",
        generate: with_free_sort,
        share: 20,
    },
    Row {
        pipeline: "bitblast",
        generate: bit_vectors,
        share: 65,
    },
    Row {
        pipeline: "to-boolean",
        generate: bit_vectors,
        share: 65,
    },
    Row {
        pipeline: "tseitin",
        generate: generator::any,
        share: 45,
    },
    Row {
        pipeline: "tseitin(polarity=true)",
        generate: generator::any,
        share: 45,
    },
    Row {
        pipeline: "abstract",
        generate: generator::any,
        share: 60,
    },
    Row {
        pipeline: "prenex",
        generate: quantified,
        share: 35,
    },
    Row {
        pipeline: "one-query",
        generate: generator::any,
        share: 20,
    },
    Row {
        pipeline: "sample-path",
        generate: linear,
        share: 50,
    },
    Row {
        pipeline: "sample-path(algorithm=sat)",
        generate: linear,
        share: 50,
    },
    Row {
        pipeline: "sample-path(algorithm=naive)",
        generate: linear,
        share: 45,
    },
    Row {
        pipeline: "scramble",
        generate: generator::any,
        share: 65,
    },
    Row {
        pipeline: "normalize",
        generate: generator::any,
        share: 65,
    },
    Row {
        pipeline: "monomorphize",
        generate: polymorphic,
        share: 65,
    },
    Row {
        pipeline: "keep-core(names=kept)",
        generate: with_cores,
        share: 50,
    },
    Row {
        pipeline: "check-sat-using",
        generate: linear,
        share: 65,
    },
    Row {
        pipeline: "set-option(name=random-seed, value=7)",
        generate: linear,
        share: 65,
    },
];

fn with_macros(seed: u64) -> Generated {
    generator::tailored(seed, None, |features| features.macros = true)
}

fn with_cores(seed: u64) -> Generated {
    let mut input = generator::tailored(seed, None, |features| {
        *features = Features {
            cores: true,
            ..Features::default()
        }
    });
    input.text = input
        .text
        .replace("(check-sat)", "(assert (! true :named kept))\n(check-sat)");
    input
}

fn quantified(seed: u64) -> Generated {
    generator::tailored(seed, None, |features| {
        *features = Features {
            quantifiers: true,
            plain: false,
            ..*features
        }
    })
}

fn polymorphic(seed: u64) -> Generated {
    generator::tailored(seed, None, |features| {
        *features = Features {
            polymorphism: true,
            ..Features::default()
        }
    })
}

/// One query over `sorts`, with no binder but `let`.
fn ground(seed: u64, sorts: &[&'static str]) -> Generated {
    generator::tailored(seed, Some(sorts), |features| {
        let Features {
            functions,
            plain,
            sharing,
            ..
        } = *features;
        *features = Features {
            functions,
            plain,
            sharing,
            ..Features::default()
        };
    })
}

fn linear(seed: u64) -> Generated {
    ground(
        seed,
        if seed.is_multiple_of(3) {
            &["Int"]
        } else {
            &["Real"]
        },
    )
}

fn uninterpreted(seed: u64) -> Generated {
    ground(seed, &["U"])
}

fn arrays(seed: u64) -> Generated {
    ground(
        seed,
        if seed.is_multiple_of(2) {
            &["Int", ARRAY]
        } else {
            &[BV, BV_ARRAY]
        },
    )
}

fn floats(seed: u64) -> Generated {
    generator::tailored(seed, Some(&[FLOAT]), |features| {
        let Features {
            quantifiers,
            functions,
            incremental,
            ..
        } = *features;
        *features = Features {
            quantifiers,
            functions,
            incremental,
            ..Features::default()
        };
    })
}

fn with_free_sort(seed: u64) -> Generated {
    generator::tailored(seed, Some(&["U", "Int"]), |features| {
        features.macros = false
    })
}

fn bit_vectors(seed: u64) -> Generated {
    ground(seed, &[BV])
}

fn words_or_floats(seed: u64) -> Generated {
    let sort = if seed.is_multiple_of(4) {
        generator::FLOAT
    } else {
        BV
    };
    generator::tailored(seed, Some(&[sort]), |features| {
        features.polymorphism = false
    })
}

fn with_tactics(seed: u64) -> Generated {
    let mut generated = generator::dialect(seed);
    generated.text = generated
        .text
        .replacen("(check-sat)", "(check-sat-assuming ((or p q)))", 1);
    generated
        .text
        .insert_str(0, "(set-option :smt.relevancy 0)\n");
    generated
}

fn words_in_scopes(seed: u64) -> Generated {
    generator::tailored(seed, Some(&[BV, BV_ARRAY]), |features| {
        *features = Features {
            functions: features.functions,
            incremental: features.incremental,
            ..Features::default()
        };
    })
}
