//! smelt in the place of a solver: `solve --stream` and `wrap`, reply for reply against the solver itself.

use crate::common::*;
use crate::generator::Random;
use crate::solving::wait_until;

/// The places in a solver's messages depend on how the text was cut into lines.
fn without_places(reply: &str) -> String {
    let is_error = reply.contains("(error");
    reply
        .chars()
        .filter(|character| !is_error || !character.is_ascii_digit())
        .collect()
}

/// Commands whose replies do not depend on the solver's search: every constant has one possible value.
fn random_dialogue(random: &mut Random, solver: &str) -> Vec<String> {
    let mut commands: Vec<String> = Vec::new();
    let options = [
        "print-success true",
        "produce-unsat-cores true",
        "no-such-option 1",
        "global-declarations true",
    ];
    commands.extend(
        options
            .iter()
            .filter(|_| random.below(2) == 0)
            .map(|option| format!("(set-option :{option})")),
    );
    commands.extend(["(set-option :produce-models true)", "(set-logic QF_LIA)"].map(String::from));
    commands.extend(
        [
            "(declare-const x Int)",
            "(declare-const y Int)",
            "(assert (= x 3))",
            "(assert (= y (+ x 1)))",
        ]
        .map(String::from),
    );
    let common = [
        "(push 1)",
        "(push 2)",
        "(check-sat)",
        "(check-sat)",
        "(assert (< x y))",
        "(assert (! (> x y) :named a#))",
        "(assert (or (! (> x 0) :named b#) false))",
        "(define-fun d# () Int (+ x y))",
        "(get-value (x (let ((s (+ x y))) (- s 1))))",
        "(get-unsat-core)",
        "(get-info :name)",
        "(get-info :no-such-key)",
        "(get-option :print-success)",
        "(echo \"sat\")",
        "(set-option :print-success false)",
        "(set-option :print-success true)",
        "(set-info :source |a\nb|)",
    ];
    // cvc5 exits on these, so that there would be nothing left to compare.
    let errors = [
        "(assert (> z 0))",
        "(assert (+ x 1))",
        "(pop 1)",
        "(pop 3)",
        "(assert (< (* x x) 0))",
        "(no-such-command)",
        "(declare-const x Int)",
    ];
    let limits = [
        "(set-option :rlimit 3)",
        "(set-option :rlimit 0)",
        "(set-option :smtlib2_compliant true)",
        "(get-info :reason-unknown)",
    ];
    for number in 0..30 {
        let command = match random.below(10) {
            0 | 1 if solver != "cvc5" => random.pick(&errors),
            2 if solver == "z3" => random.pick(&limits),
            _ => random.pick(&common),
        };
        // cvc5 1.0 may crash on a token of several lines.
        let command = if solver == "cvc5" {
            command.replace('\n', " ")
        } else {
            command.to_string()
        };
        commands.push(command.replace('#', &number.to_string()));
    }
    commands.push("(exit)".into());
    commands
}

/// Plays each command only after the reply to the one before, which an `echo` of the client's own ends.
pub fn replies(words: &[&str], commands: &[String]) -> Vec<String> {
    let mut solver = Dialogue::new(words);
    let mut replies = Vec::new();
    for command in commands {
        solver.send(&format!("{command}\n(echo \"over\")"));
        let lines = std::iter::from_fn(|| solver.try_line())
            .take_while(|line| line.trim_matches('"') != "over");
        replies.push(format!(
            "{command} => {}",
            without_places(&lines.collect::<Vec<_>>().join("\n"))
        ));
    }
    replies
}

#[test]
fn random_dialogues_get_the_solvers_own_replies() {
    let folder = Folder::new();
    let mut errors = 0;
    for (name, words) in [("z3", Z3), ("cvc5", CVC5), ("yices-smt2", YICES)] {
        folder.smelt(&["wrap", name, "-o", "bin"], "").ok();
        let wrapper = folder.path("bin").join(name);
        let wrapped = [&[wrapper.to_str().unwrap()], &words[1..]].concat();
        for seed in 0..15 {
            let commands = random_dialogue(&mut Random::new(seed), name);
            let direct = replies(words, &commands);
            errors += direct
                .iter()
                .filter(|reply| reply.contains("(error"))
                .count();
            assert_eq!(replies(&wrapped, &commands), direct, "{name}, seed {seed}");

            // Sent all at once, commands share batches.
            let script = commands.join("\n") + "\n";
            let direct = run(words, &script);
            let through = run(&wrapped, &script);
            assert_eq!(
                (without_places(&through.out), through.code),
                (without_places(&direct.out), direct.code)
            );
            let solved = smelt(&["solve", "--stream", "--solver", name], &script);
            assert!(
                without_places(&solved.out).starts_with(&without_places(&direct.out)),
                "{name}, seed {seed}: {solved:?}"
            );
        }
    }
    assert!(errors > 100, "{errors}");
}

/// A solver that logs its input, and that stalls on a query while a symbol `stall` is declared. The
/// pipeline prunes that symbol, so a route wins. A model that smelt pins ends the stall.
fn stalling(folder: &Folder, solver: &str) -> String {
    let filter = "while read -r line; do
        case $line in *stall*) slow=1;; esac
        case $line in *'(assert (and (= x '*) slow=;; esac
        case $line in *check-sat*) [ -z \"$slow\" ] || sleep 600;; esac
        printf '%s\\n' \"$line\"
    done";
    folder.write("stalling.sh", format!("tee log.$$ | {filter} | {solver}"));
    "sh stalling.sh".into()
}

const STALLED: &str = "(set-option :produce-unsat-cores true)\n(set-logic QF_UFLIA)\n(declare-const stall Bool)
    (declare-const x Int)\n(declare-const y Int)\n(declare-sort U 0)\n(declare-const u U)\n(declare-fun f (U) Int)
    (assert (= x (+ y 1)))\n(assert (= (f u) y))\n(assert (< 2 y 4))\n";

#[test]
fn requests_work_after_a_route_has_won() {
    let script = format!(
        "{STALLED}(define-fun d () Int (* 2 x))\n(check-sat)\n(get-value (d (f u)))\n(push 1)\n(assert (! (< x y) :named a))
        (check-sat)\n(get-unsat-core)\n(pop 1)\n(check-sat)\n(get-value (y))\n(exit)\n"
    );
    for words in [Z3, CVC5, YICES] {
        let folder = Folder::new();
        let solver = stalling(&folder, &words.join(" "));
        let through = folder.smelt(
            &[
                "solve",
                "--stream",
                "--validate",
                "--timeout",
                "120",
                "--solver",
                &solver,
            ],
            &script,
        );
        assert_eq!(
            through.ok(),
            run(words, format!("(set-option :produce-models true){script}")).ok(),
            "{words:?}"
        );
    }
}

#[test]
fn a_model_that_a_route_found_has_the_form_that_the_client_set() {
    let folder = Folder::new();
    let solver = stalling(&folder, "z3 -in -st");
    let script = format!(
        "(set-option :model.v2 true)\n{STALLED}(check-sat)\n(get-model)\n(get-assertions)\n"
    );
    let output = folder
        .smelt(&["solve", "--stream", "--solver", &solver], script)
        .out;
    assert!(
        output.starts_with("sat\n") && output.contains("x -> 4") && output.contains(":memory"),
        "{output}"
    );
    assert!(!output.contains("(= x 4)"), "{output}");
}

#[test]
fn scopes_and_replies_are_right_after_a_route_has_found_unsat() {
    let folder = Folder::new();
    let solver = stalling(&folder, "z3 -in");
    let script = "(set-option :global-declarations false)\n(push)\n(declare-const k Int)\n(pop)\n(declare-const k Bool)
        (push)\n(declare-const stall Bool)\n(assert (and k (not k)))\n(check-sat)\n(get-model)\n(get-value (k))
        (pop)\n(assert k)\n(assert (not k))\n(check-sat)\n";
    let output = folder
        .smelt(&["solve", "--stream", "--solver", &solver], script)
        .out;
    let replies: Vec<_> = output
        .lines()
        .map(|line| line.split(' ').next().unwrap())
        .collect();
    assert_eq!(replies, ["unsat", "(error", "(error", "unsat"], "{output}");
}

#[test]
fn a_flag_may_turn_success_on() {
    let script = "(set-logic QF_LIA)(declare-const x Int)(check-sat)";
    assert_eq!(
        smelt(
            &["solve", "--stream", "--solver", "cvc5 --print-success"],
            script
        )
        .ok(),
        "success\nsuccess\nsat\n"
    );
}

#[test]
fn the_solver_gets_little_more_than_the_client_sent() {
    let folder = Folder::new();
    let definitions: String = (1..200)
        .map(|n| {
            format!(
                "(define-fun d{n} ((k Int)) Int (+ (d{0} k) (d{0} 1)))\n",
                n - 1
            )
        })
        .collect();
    let script = format!("(declare-fun d0 (Int) Int)\n{definitions}(assert (> (d9 0) 0))\n");
    folder
        .smelt(
            &["solve", "--stream", "--solver", "sh -c 'tee log | z3 -in'"],
            &script,
        )
        .ok();
    assert!(folder.read("log").len() < script.len() + 200);
}

const FERMAT: &str = "(declare-const x Int)(declare-const y Int)(declare-const z Int)(push 1)
    (assert (and (> x 0) (> y 0) (> z 0) (= (+ (* x x x) (* y y y)) (* z z z))))(check-sat)";

#[test]
fn a_session_goes_on_after_a_timeout() {
    let rest = "(pop 1)(assert (= x 2))(check-sat)(get-value (x))";
    let stream = smelt(
        &["solve", "--stream", "--solver", "z3", "--timeout", "2"],
        format!("{FERMAT}(get-info :reason-unknown){rest}"),
    );
    stream.fails(3, "ran out of time");
    assert_eq!(
        stream.out,
        "unknown\n(:reason-unknown timeout)\nsat\n((x 2))\n"
    );
    assert_eq!(
        smelt(
            &["solve", "--solver", "z3", "--timeout", "2"],
            format!("{FERMAT}{rest}")
        )
        .out,
        "unknown\nsat\n((x 2))\n"
    );
    assert_eq!(
        smelt(
            &["solve", "--stream", "--solver", "z3 -T:2"],
            format!("{FERMAT}{rest}")
        )
        .ok(),
        "timeout\nsat\n((x 2))\n"
    );
}

#[test]
fn a_session_outlives_a_solver_that_exits_on_an_error() {
    let script = "(set-option :print-success true)(set-logic QF_LIA)(declare-const x Int)(assert (> z 0))(assert (= x 1))(check-sat)";
    let run = smelt(&["solve", "--stream", "--solver", "cvc5"], script);
    assert!(
        run.out.starts_with("success\nsuccess\nsuccess\n(error")
            && run.out.ends_with(")\nsuccess\nsat\n"),
        "{run:?}"
    );
    assert_eq!(run.code, 1);
}

#[test]
fn a_whole_script_is_never_sat_for_want_of_an_assertion_that_the_solver_refused() {
    let script =
        "(set-logic QF_LIA)(declare-const x Int)(assert (< (* x x) 0))(check-sat)(get-info :name)";
    for solver in ["z3", "yices"] {
        let run = smelt(&["solve", "-p", "none", "--solver", solver], script);
        run.fails(3, "reported an error");
        assert!(
            run.out.starts_with("(error") && run.out.contains("\n(:name"),
            "{run:?}"
        );
        assert!(!run.out.lines().any(|line| line == "sat"), "{run:?}");
    }
}

#[test]
fn whatever_ends_a_session_is_a_reply_too() {
    for (flags, input) in [
        (&["--solver", "no-such-solver"][..], "(check-sat)"),
        (&["--solver", "z3"], "(assert x)"),
        (
            &["--stream", "--solver", "sh -c 'kill -SEGV $$'"],
            "(check-sat)",
        ),
    ] {
        let run = smelt(&[&["solve"], flags].concat(), input);
        assert!(run.out.starts_with("(error \"") && run.code != 0, "{run:?}");
    }
}

#[test]
fn a_whole_script_gets_its_terms_its_channel_and_its_solvers_flags() {
    let term = "(let ((s (+ x 1))) (* s |x|))";
    let script = format!(
        "(set-logic QF_NIA)(declare-const x Int)(push 1)(assert (= x 2))(check-sat)(get-value ({term}))(pop 1)
        (set-option :regular-output-channel \"replies\")(check-sat)"
    );
    for solver in ["z3", "cvc5", "yices"] {
        let folder = Folder::new();
        assert_eq!(
            folder.smelt(&["solve", "--solver", solver], &script).ok(),
            format!("sat\n(({term} 6))\n")
        );
        folder
            .smelt(&["solve", "--stream", "--solver", solver], &script)
            .ok();
        assert_eq!(folder.read("replies"), "sat\nsat\n");
    }
}

#[test]
fn quiet_silences_warnings_and_not_errors() {
    for flags in [
        &["-q"][..],
        &["-q", "solve", "--solver", "z3"],
        &["solve", "-q", "--solver", "z3"],
    ] {
        assert_eq!(smelt(flags, "(check-sat)(labels)").err, "");
        smelt(flags, "(assert x)").fails(1, "not declared");
    }
    assert!(
        smelt(&[], "(check-sat)(labels)")
            .err
            .contains("unknown command")
    );
}

#[test]
fn a_wrapper_takes_the_solvers_own_command_lines_and_never_calls_itself() {
    let folder = Folder::new();
    let path = format!(
        "PATH={}:{}",
        folder.path("my bin").display(),
        std::env::var("PATH").unwrap()
    );
    let wrapped =
        |words: &[&str], input: &str| folder.run(&[&["env", &path], words].concat(), input);
    for _ in 0..2 {
        wrapped(&[SMELT, "wrap", "z3", "-o", "my bin"], "").ok();
    }
    folder
        .write(
            "a b.smt2",
            "(declare-const x Int)(assert (= x 1))(check-sat)(labels)\n",
        )
        .write("a.cnf", "p cnf 1 1\n1 0\n");
    let unreadable = "(declare-rel r (Int))(declare-var k Int)(rule (r 1))(declare-rel q ())(rule (=> (r k) q))(query q)\n";
    for (words, input) in [
        (&["z3", "--version"][..], ""),
        (&["z3", "-T:5", "smt.random_seed=3", "a b.smt2"], ""),
        (&["z3", "-model", "a b.smt2"], ""),
        (&["z3", "a.cnf"], ""),
        (&["z3", "absent.smt2"], ""),
        (&["z3", "-smt2", "-in"], unreadable),
        (&["z3", "-in"], "(assert x)\n(check-sat"),
    ] {
        let (direct, through) = (folder.run(words, input), wrapped(words, input));
        assert_eq!(
            (without_places(&through.out), through.err, through.code),
            (without_places(&direct.out), direct.err, direct.code)
        );
    }

    // A solver may be a script that looks its own name up again.
    folder
        .write("shim/z3", "#!/bin/sh\nexec z3 \"$@\"\n")
        .run(&["chmod", "+x", "shim/z3"], "")
        .ok();
    folder.smelt(&["wrap", "shim/z3", "-o", "my bin"], "").ok();
    assert_eq!(wrapped(&["z3", "-in"], "(check-sat)").ok(), "sat\n");
    folder
        .smelt(&["wrap", "z3", "-o", "shim"], "")
        .fails(2, "is not a wrapper");
    folder
        .smelt(&["wrap", "my\\ bin/z3", "-o", "other"], "")
        .fails(3, "not a wrapper itself");
    folder
        .smelt(&["wrap", "z3 {}", "-o", "other"], "")
        .fails(2, "the client names the file");
}

#[test]
fn a_client_that_kills_its_solver_leaves_no_process() {
    let folder = Folder::new();
    let solver = format!(
        "sh -c 'echo $$ > {}; exec sleep 600'",
        folder.path("pid").display()
    );
    let mut smelt = Dialogue::new(&[SMELT, "solve", "--stream", "--solver", &solver]);
    wait_until("the solver runs", || {
        std::fs::read_to_string(folder.path("pid")).is_ok_and(|pid| pid.ends_with('\n'))
    });
    smelt.child.kill().unwrap();
    let status = format!("/proc/{}/stat", folder.read("pid").trim());
    wait_until("the solver has ended", || {
        std::fs::read_to_string(&status)
            .ok()
            .is_none_or(|stat| stat.contains(") Z "))
    });
}

#[test]
fn a_block_comment_is_one_for_smelt_as_it_is_for_z3() {
    let commands = [
        "#| one | bar, \" and ; |# (declare-const |#| Bool)",
        "#|# (assert false) |\n(check-sat) ||#(check-sat)",
        "(push #| ) | |# 1)(assert (and #||# |#| (not |#|)))(check-sat)",
        "(echo \"#|\") ; #|\n(pop 1)(check-sat)",
    ]
    .map(String::from);
    let direct = replies(Z3, &commands);
    assert!(
        direct[2].ends_with("=> unsat") && direct[3].ends_with("=> #|\nsat"),
        "{direct:?}"
    );
    // Without its reply, smelt is ended, and so the test fails rather than hangs.
    let through = [
        "timeout", "60", SMELT, "solve", "--stream", "--solver", "z3",
    ];
    assert_eq!(replies(&through, &commands), direct);
}
