//! Real clients get the same verdicts and counterexamples through `smelt wrap` as from the solver itself.

use crate::common::*;

/// Debian's Boogie and Why3 go with Debian's z3, which is older than the referee.
const DEBIAN_Z3: &str = "/usr/bin/z3";

/// A folder with the sources, and with a wrapper of `solver` in `bin/`.
fn with_wrapper(solver: &str) -> Folder {
    let folder = Folder::new();
    for name in ["counter.v", "abs.mlw", "abs.bpl"] {
        folder.write(
            name,
            std::fs::read(project("tests/clients").join(name)).unwrap(),
        );
    }
    folder.smelt(&["wrap", solver, "-o", "bin"], "").ok();
    folder
}

fn shell(folder: &Folder, command: &str) -> String {
    let run = folder.run(&["timeout", "300", "sh", "-c", command], "");
    format!("{}{}exit {}", run.out, run.err, run.code)
}

#[test]
fn yosys_smtbmc_finds_the_same_trace() {
    for (solver, program) in [("z3", "z3"), ("yices", "yices-smt2"), ("cvc5", "cvc5")] {
        let folder = with_wrapper(program);
        for (limit, verdict) in [(5, "Status: FAILED"), (12, "Status: PASSED")] {
            let synthesis = format!(
                "read_verilog -formal counter.v; chparam -set LIMIT {limit}; prep; write_smt2 -wires c.smt2"
            );
            folder.run(&["yosys", "-q", "-p", &synthesis], "").ok();
            // Each line of the log starts with the time.
            let check = format!(
                "rm -f c.vcd; yosys-smtbmc -s {solver} --noprogress -t 14 --dump-vcd c.vcd c.smt2 | cut -c 15-; cat c.vcd"
            );
            let direct = shell(&folder, &check);
            assert!(
                direct.contains(verdict) && direct.contains("b0101") == (limit == 5),
                "{direct}"
            );
            assert_eq!(
                shell(&folder, &format!("PATH=$PWD/bin:$PATH; {check}")),
                direct
            );
        }
    }
}

#[test]
fn why3_proves_and_refutes_the_same_goals() {
    let folder = with_wrapper(DEBIAN_Z3);
    let prove = |path: &str| {
        let commands = "rm -f why3.conf; why3 -C why3.conf config detect >/dev/null 2>&1
            why3 -C why3.conf prove -P Z3,4.8.12,counterexamples -t 60 abs.mlw | sed 's/([0-9.]*s,[^)]*)//g'";
        shell(&folder, &format!("PATH={path}; {commands}"))
    };
    let direct = prove("/usr/bin");
    assert!(
        direct.matches("Valid").count() == 2 && direct.contains("x = 0"),
        "{direct}"
    );
    assert_eq!(prove("$PWD/bin:/usr/bin"), direct);
    assert!(
        folder
            .read("why3.conf")
            .contains(folder.path("bin/z3").to_str().unwrap())
    );
}

#[test]
fn boogie_reports_the_same_errors_models_and_limits() {
    let folder = with_wrapper(DEBIAN_Z3);
    let verify = |z3: &str| {
        shell(
            &folder,
            &format!(
                "boogie /z3exe:{z3} /printModel:1 abs.bpl | sed 's/line [0-9]* column [0-9]*//'"
            ),
        )
    };
    let direct = verify(DEBIAN_Z3);
    assert!(
        direct.contains("x -> 0") && direct.contains("1 verified"),
        "{direct}"
    );
    assert_eq!(verify("$PWD/bin/z3"), direct);
}
