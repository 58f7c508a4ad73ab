//! Random sessions over small words, arrays and functions, which the warm SAT solver has to answer.
//!
//! z3 judges each answer. It is also given each model as an assertion, and must find that to hold.

use super::seeds;
use crate::common::{Folder, Z3, run};
use crate::generator::Random;
use crate::sessions::{records, winner};

/// Holds up a query that follows the client's `echo`, unless a model is asserted in between.
const SHIM: &str = r#"while IFS= read -r line; do
    case $line in *'(echo "stall")'*) slow=1;; esac
    case ${line##*'(echo "stall")'} in *'(assert '*) slow=;; esac
    case $line in *'(check-sat'*) [ -z "$slow" ] || sleep 600;; esac
    printf '%s\n' "$line"
done | z3 -in | tee -a replies
"#;

const PREAMBLE: &str = "(declare-sort State 0)
(declare-fun register (State) (_ BitVec 3))
(declare-fun memory (State) (Array (_ BitVec 2) (_ BitVec 3)))
(declare-fun f ((_ BitVec 3) Bool) (_ BitVec 3))
(declare-fun g (State (_ BitVec 3)) Bool)
(define-fun next ((s State)) (_ BitVec 3) (bvadd (register s) #b001))
";

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Formula,
    Word,
    Array,
    State,
}

struct Writer {
    random: Random,
    /// The constants of each open scope.
    scopes: Vec<Vec<(String, Kind)>>,
    names: usize,
    text: String,
}

impl Writer {
    fn declare(&mut self, kind: Kind) -> String {
        let sort = [
            "Bool",
            "(_ BitVec 3)",
            "(Array (_ BitVec 2) (_ BitVec 3))",
            "State",
        ][kind as usize];
        // Names come back after a `pop`, with other sorts.
        self.names += 1;
        let name = format!("c{}", self.names);
        self.text += &format!("(declare-const {name} {sort})\n");
        self.scopes.last_mut().unwrap().push((name.clone(), kind));
        name
    }

    fn constant(&mut self, kind: Kind) -> String {
        let known = self.scopes.iter().flatten().filter(|(_, own)| *own == kind);
        let known: Vec<_> = known.map(|(name, _)| name.clone()).collect();
        if known.is_empty() || self.random.chance(15) {
            return self.declare(kind);
        }
        known[self.random.below(known.len())].clone()
    }

    /// A random term. In a pattern, `?` and a letter stand for an operand of that kind.
    fn term(&mut self, kind: Kind, depth: usize) -> String {
        let patterns: &[&str] = match kind {
            _ if depth == 0 || kind == Kind::State => return self.constant(kind),
            Kind::Formula => &[
                "(= ?w ?w)",
                "(= ?w ?w)",
                "(= ?a ?a)",
                "(bvult ?w ?w)",
                "(bvsle ?w ?w)",
                "(distinct ?w ?w ?w)",
                "(distinct ?a ?a)",
                "(not ?f)",
                "(and ?f ?f)",
                "(or ?f ?f ?f)",
                "(=> ?f ?f)",
                "(xor ?f ?f)",
                "(= ?f ?f)",
                "(ite ?f ?f ?f)",
                "(g ?s ?w)",
                "(= (register ?s) ?w)",
                "(= (memory ?s) ?a)",
            ],
            Kind::Word => &[
                "#b000",
                "#b101",
                "(bvadd ?w ?w)",
                "(bvmul ?w ?w)",
                "(bvudiv ?w ?w)",
                "(bvsrem ?w ?w)",
                "(bvshl ?w ?w)",
                "(bvnot ?w)",
                "(ite ?f ?w ?w)",
                "(select ?a ((_ extract 1 0) ?w))",
                "(register ?s)",
                "(next ?s)",
                "(f ?w ?f)",
                "(concat ((_ extract 2 2) ?w) ((_ extract 1 0) ?w))",
            ],
            _ => &[
                "(store ?a ((_ extract 2 1) ?w) ?w)",
                "(ite ?f ?a ?a)",
                "(memory ?s)",
                "((as const (Array (_ BitVec 2) (_ BitVec 3))) #b011)",
            ],
        };
        let mut pieces = self.random.pick(patterns).split('?');
        let mut text = pieces.next().unwrap().to_owned();
        for piece in pieces {
            let kind = [Kind::Formula, Kind::Word, Kind::Array, Kind::State]
                ["fwas".find(&piece[..1]).unwrap()];
            let depth = self.random.below(depth);
            text += &(self.term(kind, depth) + &piece[1..]);
        }
        text
    }

    fn command(&mut self) {
        let command = match self.random.below(10) {
            0 | 1 => {
                self.scopes.push(Vec::new());
                "(push 1)".into()
            }
            2 | 3 if self.scopes.len() > 1 => {
                self.names -= self.scopes.pop().unwrap().len();
                "(pop 1)".into()
            }
            4 => {
                let literal = self.constant(Kind::Formula);
                format!("(echo \"stall\")\n(check-sat-assuming ((not {literal})))")
            }
            5 | 6 => "(echo \"stall\")\n(check-sat)".into(),
            _ => format!("(assert {})", self.term(Kind::Formula, 3)),
        };
        self.text += &(command + "\n");
    }
}

fn session(seed: u64) -> String {
    let mut writer = Writer {
        random: Random::new(seed),
        scopes: vec![Vec::new()],
        names: 0,
        text: PREAMBLE.into(),
    };
    for _ in 0..70 {
        writer.command();
    }
    writer.text
}

#[test]
fn the_warm_solver_gives_right_answers_and_models() {
    let (mut models, mut refutations) = (0, 0);
    for seed in seeds(30) {
        let script = session(seed);
        let folder = Folder::new();
        folder.write("shim.sh", SHIM);
        let flags = [
            "solve",
            "--stream",
            "--solver",
            "bash shim.sh",
            "--validate",
            "--stats=json",
            "--timeout",
            "60",
        ];
        let through = folder.smelt(&flags, &script);
        assert_eq!(
            (through.code, &through.out),
            (0, &run(Z3, &script).ok()),
            "seed {seed}: {}\n{script}",
            through.err
        );
        assert!(
            !folder.read("replies").contains("unsat"),
            "seed {seed}: a model is wrong\n{script}"
        );
        for record in records(&through)
            .iter()
            .filter(|record| winner(record) == "warm circuit")
        {
            models += usize::from(record["answer"] == "sat");
            refutations += usize::from(record["answer"] == "unsat");
        }
    }
    let sessions = seeds(30).count();
    assert!(
        models >= 3 * sessions && refutations >= sessions,
        "{models} {refutations}"
    );
}
