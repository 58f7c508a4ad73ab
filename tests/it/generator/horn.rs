//! Small systems of Horn clauses. Values stay in a small range, so that z3 decides them.

use super::{Generated, Random};

const VARIABLES: [&str; 5] = ["a", "b", "c", "d", "e"];

pub fn horn_clauses(seed: u64) -> Generated {
    let mut random = Random::new(seed);
    let arities: Vec<_> = (0..2 + random.below(3)).map(|_| random.below(4)).collect();
    let mut text = String::from("(set-logic HORN)\n");
    for (number, &arity) in arities.iter().enumerate() {
        text += &format!(
            "(declare-fun P{number} ({}) Bool)\n",
            vec!["Int"; arity].join(" ")
        );
    }
    // The number past the last predicate stands for the query.
    for head in 0..=arities.len() {
        for is_first in [true, false].into_iter().take(1 + random.below(2)) {
            let mut tail = String::from("(and true");
            let premises = if is_first && head == 0 {
                0
            } else {
                random.pick(&[1, 1, 1, 2])
            };
            for _ in 0..premises {
                let number = random.below(if is_first { head } else { arities.len() });
                tail += &format!(" {}", atom(&mut random, number, arities[number]));
            }
            for _ in 0..1 + random.below(3) {
                tail += &format!(" {}", constraint(&mut random));
            }
            let head = arities
                .get(head)
                .map_or("false".into(), |&arity| atom(&mut random, head, arity));
            let variables = VARIABLES.map(|name| format!("({name} Int)")).join(" ");
            text += &format!("(assert (forall ({variables}) (=> {tail}) {head})))\n");
        }
    }
    Generated {
        text: text + "(check-sat)\n",
        ..Generated::default()
    }
}

fn atom(random: &mut Random, number: usize, arity: usize) -> String {
    let arguments: Vec<_> = (0..arity)
        .map(|_| {
            if random.chance(10) {
                "1"
            } else {
                random.pick(&VARIABLES)
            }
        })
        .collect();
    if arity == 0 {
        format!("P{number}")
    } else {
        format!("(P{number} {})", arguments.join(" "))
    }
}

fn constraint(random: &mut Random) -> String {
    let [left, right] = [0; 2].map(|_| random.pick(&VARIABLES));
    match random.below(5) {
        0 | 1 => format!("(= {left} {})", random.below(3)),
        2 => format!("(= {left} (- 2 {right}))"),
        3 => format!("(= {left} {right})"),
        _ => format!("(< {left} {right})"),
    }
}
