//! `fit-commands`: leaves the back end only options, commands and annotations that it knows.
//!
//! ```text
//! (set-option :smt.relevancy 0) (check-sat-using smt) (get-model)
//!   =>   (set-option :produce-models true) (check-sat) (get-model)
//! ```
//!
//! What goes only steers another solver's search. An option or a tactic that changes what operators mean stays, and
//! is refused later. An assumption that is no literal gets a fresh name, which is asserted to equal it.

use indexmap::IndexSet;

use smelt_core::backend::{Backend, Trait};
use smelt_core::error::{Result, abridged};
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo};
use smelt_core::script::{Command, Effect, Request, Setting, needs_incremental_solver};
use smelt_core::term::{Has, Rewriter, Sort, Term, Terms};
use smelt_core::toolkit::text::changes_meanings;

/// The option that each request needs.
const ENABLING: [(Request, &str); 6] = [
    (Request::Model, ":produce-models"),
    (Request::UnsatCore, ":produce-unsat-cores"),
    (Request::UnsatAssumptions, ":produce-unsat-assumptions"),
    (Request::Assignment, ":produce-assignments"),
    (Request::Assertions, ":produce-assertions"),
    (Request::Proof, ":produce-proofs"),
];

pub struct FitCommands;

impl Pass for FitCommands {
    fn info(&self) -> PassInfo {
        let help = "drop another solver's options, tactics and annotations";
        PassInfo::new("fit-commands", help, Guarantee::Equisatisfiable)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let sessions = context.view().sessions();
        let old = context.view().commands.clone();
        let mut fitter = Fitter {
            backend: context.backend(),
            terms: context.terms_mut(),
            commands: Vec::new(),
            dropped: IndexSet::new(),
            rewriter: Rewriter::default(),
            has_named: false,
        };
        for session in sessions {
            fitter.session(&old[session]);
        }
        let Fitter {
            commands,
            dropped,
            has_named,
            ..
        } = fitter;
        if !dropped.is_empty() {
            let list = abridged(&Vec::from_iter(dropped).join(", "));
            context.warn(format!(
                "left out what {} does not know: {list}",
                context.backend().name
            ));
        }
        if !has_named {
            context.claim(Guarantee::Equivalent);
        }
        context.set_commands(commands)
    }
}

struct Fitter<'a> {
    backend: &'static Backend,
    terms: &'a mut Terms,
    commands: Vec<Command>,
    /// What the user is told to be gone.
    dropped: IndexSet<String>,
    rewriter: Rewriter,
    /// Some assumption has got a name.
    has_named: bool,
}

impl Fitter<'_> {
    fn session(&mut self, commands: &[Command]) {
        let start = self.commands.len();
        self.add_needed_options(commands);
        let shows_assumptions = commands.contains(&Command::Get(Request::UnsatAssumptions));
        for &command in commands {
            match command {
                Command::CheckSatAssuming(list) if !shows_assumptions => self.assume(list),
                _ if self.is_costly_core_option(command)
                    && !commands.contains(&Command::Get(Request::UnsatCore)) => {}
                _ => self.keep_if_known(command),
            }
        }
        // The standard lets these options be set only before the logic. z3 takes them later too.
        if !self.backend.has(Trait::AnyLogic) {
            let terms = &*self.terms;
            self.commands[start..].sort_by_key(|&command| !is_start_option(terms, command));
        }
    }

    fn is_costly_core_option(&self, command: Command) -> bool {
        self.backend.has(Trait::FewCores)
            && Setting::of(self.terms, command).is_some_and(|it| it.turns_on_cores())
    }

    /// Sets the options that the session's requests and scopes need, unless it sets them itself.
    fn add_needed_options(&mut self, commands: &[Command]) {
        let is_asked = |request| match request {
            Request::Model => {
                !self.backend.has(Trait::ModelsByDefault)
                    && commands.iter().any(|it| it.reads_model())
            }
            _ => commands.contains(&Command::Get(request)),
        };
        let mut needed: Vec<_> = ENABLING
            .iter()
            .filter(|(request, _)| is_asked(*request))
            .map(|(_, name)| name.to_string())
            .collect();
        if needs_incremental_solver(commands)
            || commands.iter().any(|it| matches!(it, Command::Push(_)))
        {
            needed.extend(
                self.backend
                    .incremental_option
                    .iter()
                    .map(|name| format!(":{name}")),
            );
        }
        let set: Vec<_> = commands
            .iter()
            .filter_map(|&it| Setting::of(self.terms, it))
            .collect();
        for key in needed {
            let name = &key[1..];
            let is_set = set.iter().any(|it| {
                it.name == name
                    || (it.name == "unsat-core"
                        && self.backend.takes_option(&it.name)
                        && name == "produce-unsat-cores")
            });
            if !is_set && self.backend.takes_option(name) {
                let option = self.option(&key, "true");
                self.commands.push(option);
            }
        }
    }

    fn option(&mut self, key: &str, value: &str) -> Command {
        Command::SetOption(self.terms.names.intern(key), self.terms.names.intern(value))
    }

    fn keep_if_known(&mut self, mut command: Command) {
        let backend = self.backend;
        match command {
            Command::SetOption(key, _) => {
                let setting = Setting::of(self.terms, command).expect("it sets an option");
                if backend.takes_option(&setting.name)
                    || setting.effect() == Effect::ChangesMeanings
                {
                    self.commands.push(command);
                } else if setting.name == "global-decls" {
                    let option = self.option(":global-declarations", &setting.value);
                    self.commands.push(option);
                } else {
                    self.dropped.insert(self.terms.names.text(key).into());
                }
                return;
            }
            Command::CheckSatUsing(tactic)
                if !backend.has_command("check-sat-using")
                    && !changes_meanings(self.terms.names.text(tactic)) =>
            {
                self.dropped.insert("the tactic of check-sat-using".into());
                command = Command::CheckSat;
            }
            // Solvers refuse a version that is newer than they are.
            Command::SetInfo(key, _) if self.terms.names.text(key) == ":smt-lib-version" => {
                command = Command::SetInfo(key, self.terms.names.intern("2.6"));
            }
            Command::Inert(text) => {
                let text = self.terms.names.text(text);
                let is_lacking =
                    |verb: &&str| text[1..].starts_with(verb) && !backend.has_command(verb);
                if let Some(verb) = ["get-info", "get-option"].into_iter().find(is_lacking) {
                    self.dropped.insert(verb.into());
                    return;
                }
            }
            _ => {}
        }
        if let Some(root) = command.rewritable_mut() {
            *root = self.without_annotations(*root);
        }
        self.commands.push(command);
    }

    fn without_annotations(&mut self, root: Term) -> Term {
        let keeps_labels = self.backend.has_attribute("label");
        let keeps_patterns = self.backend.has_attribute("pattern");
        let goes = |terms: &Terms, term| match terms.has(term, Has::Label) {
            true => !keeps_labels,
            false => !keeps_patterns && terms.has(term, Has::Mention),
        };
        let may_change = |terms: &Terms, term| {
            !terms.op(term).is_attribute()
                && (goes(terms, term) || (!keeps_patterns && terms.has(term, Has::Mention)))
        };
        self.rewriter
            .map(self.terms, root, may_change, |terms, term, args| {
                let image = terms
                    .keeping_attributes(term, args, |terms, attribute| !goes(terms, attribute));
                terms.note_rewrite(
                    term,
                    args,
                    image,
                    "annotation",
                    smelt_core::term::Basis::Identity,
                );
                image
            })
    }

    fn assume(&mut self, list: Term) {
        let mut assumptions = self.terms.operands(list);
        for assumption in &mut assumptions {
            if self.backend.has(Trait::AnyAssumption) || self.terms.is_assumable(*assumption) {
                continue;
            }
            let name = self.terms.fresh_constant("assumed", Sort::BOOL);
            self.terms.note_witness(name, *assumption);
            let definition = self.terms.eq(name, *assumption);
            self.keep_if_known(Command::assert(definition));
            self.has_named = true;
            *assumption = name;
        }
        self.commands
            .push(Command::CheckSatAssuming(self.terms.list(&assumptions)));
    }
}

fn is_start_option(terms: &Terms, command: Command) -> bool {
    Setting::of(terms, command).is_some_and(|setting| {
        setting.name.starts_with("produce-")
            || matches!(
                &*setting.name,
                "random-seed" | "global-declarations" | "incremental"
            )
    })
}
