//! Commands, other than declarations.

use super::{Dialect, Lexer, Parser, Token};
use crate::error::{Error, Result, abridged};
use crate::format::smtlib::Verb;
use crate::format::smtlib::changes_meanings;
use crate::format::smtlib::lexer::{source_text, unquoted};
use crate::limits;
use crate::script::{Answer, Command, Effect, Logic, Request, Setting, global_declarations};
use crate::term::{COMMAND_WORDS, Head, Name, Op, Sort, SortSymbol, Stretch, Term};

impl Parser<'_> {
    /// Reads the command that starts with `token`, and adds it to the script.
    pub(super) fn command(&mut self, token: Token) -> Result<()> {
        if token != Token::Open {
            return Err(self.unexpected(token, "a command"));
        }
        let (start, first) = (self.lexer.start, self.commands.len());
        self.expect(Token::Word, "the name of a command")?;
        let word = self.lexer.bytes();
        if self.state.logic.is_none() && self.is_pedantic() && needs_logic(word) {
            self.enter_logic(Some(Logic::ALL));
            self.extension_here("a script without `set-logic`")?;
        }
        let command = match word {
            b"assert" => self.assert()?,
            b"declare-fun" => Some(self.declare_function(true)?),
            b"declare-const" => Some(self.declare_function(false)?),
            _ => self.rarer_command(word, start)?,
        };
        self.close()?;
        if let Some(command) = command {
            self.note_answer(command, first);
            self.commands.push(command);
        }
        if std::mem::take(&mut self.state.has_open_sort) {
            for root in self.commands[first..]
                .iter()
                .filter_map(|command| command.root())
                .collect::<Vec<_>>()
            {
                self.check_sorts_closed(root)
                    .map_err(|error| error.at(start..self.lexer.end))?;
            }
        }
        Ok(())
    }

    fn rarer_command(&mut self, word: &[u8], start: usize) -> Result<Option<Command>> {
        Ok(Some(match word {
            b"define-fun" => self.define_function(true)?,
            b"define-const" => self.define_function(false)?,
            b"define-fun-rec" => self.define_recursive()?,
            b"define-funs-rec" => self.define_mutually_recursive()?,
            b"declare-sort" => self.declare_sort()?,
            b"declare-sort-parameter" => self.declare_sort_parameter()?,
            b"define-sort" => self.define_sort()?,
            b"declare-datatype" => self.declare_datatype()?,
            b"declare-datatypes" => match self.declare_datatypes()? {
                Command::DeclareDatatypes { count: 0, .. } => return Ok(None),
                command => command,
            },
            b"push" | b"pop" | b"reset" | b"reset-assertions" => self.stack_command(word)?,
            b"check-sat" if self.lexer.peek() == Token::Close => Command::CheckSat,
            b"check-sat" => {
                self.extension_here("`check-sat` with assumptions")?;
                let assumptions = self.assumptions()?;
                self.lexer.back();
                assumptions
            }
            b"check-sat-using" => {
                self.extension_here("`check-sat-using`")?;
                let tactic = self.rest_as_text()?;
                self.terms.solver_mode.changes_meanings |=
                    changes_meanings(self.terms.names.text(tactic));
                Command::CheckSatUsing(tactic)
            }
            b"check-sat-assuming" => self.open().and_then(|()| self.assumptions())?,
            b"get-value" => {
                self.open()?;
                let asked = self.some_until_close("a term", Self::asked_term)?;
                Command::GetValue(self.terms.list(&asked))
            }
            b"set-logic" => self.set_logic()?,
            b"set-option" | b"set-info" => self.setting(word)?,
            b"minimize" | b"maximize" | b"assert-soft" => self.objective(word)?,
            b"echo" | b"get-info" | b"get-option" => {
                let verb = self.shown();
                match word {
                    b"echo" => self.expect(Token::String, "a string")?,
                    _ => _ = self.keyword()?,
                }
                let text = format!("({verb} {})", source_text(self.lexer.bytes()));
                Command::Inert(self.terms.names.intern(&text))
            }
            b"exit" => Command::Exit,
            b"benchmark" => {
                let error = Error::input(
                    "smt-lib-1",
                    "this is an SMT-LIB 1 file, and smelt reads SMT-LIB 2",
                );
                return Err(
                    error.with_hint("convert it first, for instance with CVC3's -output-lang smt2")
                );
            }
            _ => match Request::ALL
                .iter()
                .find(|(_, name)| name.as_bytes() == word)
            {
                Some(&(Request::Objectives, _)) => self
                    .extension_here("`get-objectives`")
                    .map(|()| Command::Get(Request::Objectives))?,
                Some(&(request, _)) => Command::Get(request),
                None => self.unknown(start)?,
            },
        }))
    }

    #[inline]
    fn assert(&mut self) -> Result<Option<Command>> {
        let before = self.commands.len();
        let term = self.term_of(Sort::BOOL, "an assertion")?;
        if let Some(&Command::Label(definition)) = self.commands[before..].last() {
            let labelled = self.terms.binder(definition).1;
            // Other attributes may stand beside the name, inside it or around it.
            if self.terms.unannotated(labelled) == self.terms.unannotated(term) {
                self.commands.pop();
                return Ok(Some(Command::Assert {
                    term,
                    name: Some(self.terms.defined(definition)),
                }));
            }
            // This is how a label is written.
            if self.terms.matches(term, Op::Or) == Some([labelled, Term::TRUE]) {
                return Ok(None);
            }
        }
        Ok(Some(Command::assert(term)))
    }

    fn assumptions(&mut self) -> Result<Command> {
        let assumptions = self.until_close(|parser| parser.term_of(Sort::BOOL, "an assumption"))?;
        Ok(Command::CheckSatAssuming(self.terms.list(&assumptions)))
    }

    /// Reads a numeral that solvers let a script leave out.
    pub(super) fn count_or(&mut self, omission: &str, default: u32, limit: u32) -> Result<u32> {
        if self.lexer.peek() == Token::Close {
            return self.extension_here(omission).map(|()| default);
        }
        self.small_numeral("a count", limit)
    }

    fn stack_command(&mut self, word: &[u8]) -> Result<Command> {
        let count = if word.starts_with(b"p") {
            self.count_or("`push` or `pop` without a count", 1, limits::PUSH_LEVELS)?
        } else {
            0
        };
        let scope = &mut self.state.scope;
        Ok(match word {
            b"push" => {
                scope.push(count);
                Command::Push(count)
            }
            b"pop" if u64::from(count) > scope.depth() => {
                return Err(Error::input(
                    "stack",
                    format!("cannot pop {count} of {} open levels", scope.depth()),
                ));
            }
            b"pop" => {
                scope.pop(count.into());
                Command::Pop(count)
            }
            b"reset" => {
                scope.reset(self.terms, self.state.first_symbol);
                self.state.first_symbol = self.terms.symbols.len();
                self.enter_logic(None);
                self.start_stretch(None);
                Command::Reset
            }
            _ => {
                scope.pop(scope.depth());
                if !scope.global_declarations {
                    scope.redeclarable = (
                        self.terms.next_symbol(),
                        SortSymbol(self.terms.sort_symbols.len() as u32),
                    );
                }
                Command::ResetAssertions
            }
        })
    }

    fn set_logic(&mut self) -> Result<Command> {
        let name = self.symbol("the name of a logic")?;
        let logic = Logic::from_name(self.terms.names.text(name));
        if logic.is_none() {
            self.extension_here(&format!("the logic `{}`", self.shown()))?;
        }
        if self.state.logic.is_some() {
            self.extension_here("a `set-logic` after the start of the script")?;
        }
        self.enter_logic(self.state.logic.or(logic).or(Some(Logic::ALL)));
        self.start_stretch(Some(name));
        Ok(Command::SetLogic(name))
    }

    /// Notes for the printer that what is declared from here on is declared under `logic`.
    fn start_stretch(&mut self, logic: Option<Name>) {
        let first_symbol = self.terms.next_symbol();
        let first_sort = SortSymbol(self.terms.sort_symbols.len() as u32);
        self.terms.notation.stretches.push(Stretch {
            logic,
            first_symbol,
            first_sort,
        });
    }

    fn setting(&mut self, word: &[u8]) -> Result<Command> {
        let (keyword, mut text) = (self.keyword()?, String::new());
        self.attribute_value(&mut text)?;
        let value = self.terms.names.intern(&text);
        if word == b"set-option" {
            let command = Command::SetOption(keyword, value);
            let global = &mut self.state.scope.global_declarations;
            *global = global_declarations(self.terms, command).unwrap_or(*global);
            let effect = Setting::new(self.terms.names.text(keyword), &text).effect();
            self.terms.solver_mode.changes_meanings |= effect == Effect::ChangesMeanings;
            return Ok(command);
        }
        if self.terms.names.text(keyword) == ":status" {
            match Answer::from_name(unquoted(&text)) {
                Some(answer) => return Ok(Command::Status(answer)),
                None => self.extension_here("a status other than sat, unsat and unknown")?,
            }
        }
        Ok(Command::SetInfo(keyword, value))
    }

    fn objective(&mut self, word: &[u8]) -> Result<Command> {
        self.extension_here(&format!("`{}`", self.shown()))?;
        let verb = self.name_of(Token::Word)?;
        let term = if word == b"assert-soft" {
            self.term_of(Sort::BOOL, "a soft assertion")?
        } else {
            self.term()?
        };
        Ok(Command::Objective {
            verb,
            term,
            attributes: self.rest_as_text()?,
        })
    }

    fn rest_as_text(&mut self) -> Result<Name> {
        let mut text = String::new();
        while self.lexer.peek() != Token::Close {
            self.s_expression(&mut text)?;
        }
        Ok(self.terms.names.intern(&text))
    }

    /// Keeps the command as text, and notes each declared name in it.
    fn unknown(&mut self, start: usize) -> Result<Command> {
        self.symbol_of(Token::Word, "the name of a command")?;
        let (verb, span) = (self.shown(), self.lexer.span());
        let known = COMMAND_WORDS.map(|word| -> &str { word });
        if self.state.dialect == Dialect::Lenient {
            let warning = Error::warning(
                "unknown-command",
                format!("unknown command `{}` is passed through", abridged(&verb)),
            );
            self.warn_once(warning.at(span).suggesting(&verb, known));
        } else {
            self.extension(|| format!("the command `{verb}`"), span)
                .map_err(|error| error.suggesting(&verb, known))?;
        }
        let mut text = String::new();
        self.lexer.end = start;
        self.s_expression(&mut text)?;
        self.lexer.back();
        let (mut words, mut mentions) = (Lexer::new(text.as_bytes(), 0), Vec::new());
        while words.next_token() != Token::End {
            self.mention(unquoted(&text[words.span()]), &mut mentions);
        }
        Ok(Command::Unknown {
            text: self.terms.names.intern(&text),
            mentions: self.terms.list(&mentions),
        })
    }

    fn mention(&mut self, word: &str, mentions: &mut Vec<Term>) {
        let name = self.terms.names.find(word.as_bytes()).unwrap_or_default();
        let latest = self
            .state
            .scope
            .bindings
            .get(name)
            .symbol()
            .or_else(|| self.old_tester(word));
        let symbols = latest
            .into_iter()
            .flat_map(|latest| self.state.scope.overloads(latest));
        let sort = self
            .state
            .scope
            .sort(name)
            .map(|sort| Head::new(Op::SortMention, sort.0));
        let heads = symbols
            .map(|symbol| Head::new(Op::Mention, symbol.0))
            .chain(sort);
        mentions.extend(heads.map(|head| self.terms.intern(head, Sort::BOOL, &[])));
    }
}

/// Whether the standard wants `set-logic` before this command.
fn needs_logic(word: &[u8]) -> bool {
    let verb = Verb::named(word);
    verb.builds() || verb == Verb::Query
}
