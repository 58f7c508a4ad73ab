//! The client's output channel, which smelt follows in the solver's place.

use super::Proxy;
use crate::solve::refusal;
use crate::solver::Role;
use smelt_core::backend::Trait;
use smelt_core::error::Result;
use smelt_core::format::smtlib::first_words;
use smelt_core::format::smtlib::lexer::{items, string_value};
use smelt_core::format::text_of;

impl Proxy<'_> {
    /// Whether `request` asks for an output channel that the solver has not been told of.
    pub(super) fn asks_for_channel(&self, request: &[u8]) -> bool {
        let (name, option) = first_words(request);
        name == b"get-option" && self.is_channel(option) && !self.channel.is_empty()
    }

    pub(super) fn is_channel(&self, option: &[u8]) -> bool {
        let own = self.settings.solvers[0]
            .backend()
            .and_then(|backend| backend.channel_option.as_ref());
        option == b":regular-output-channel"
            || own.is_some_and(|name| option.strip_prefix(b":") == Some(name.as_bytes()))
    }

    /// Changes the client's output channel. The solver has to go on writing to smelt, which forwards its output.
    pub(super) fn redirect(&mut self, text: &[u8]) -> Result<()> {
        self.relay_replies()?;
        let command = text_of(text);
        let [_, _, value] = items(&command)[..] else {
            return self.incumbent.send(text, Role::Relayed);
        };
        // This command changes nothing, and is acknowledged as the option would be.
        self.incumbent
            .send(b"(set-info :source |smelt|)", Role::Relayed)?;
        let Some(reply) = self.next_reply()? else {
            return Ok(());
        };
        if reply.is_quiet() {
            if let Err(error) = self.client.redirect(&string_value(value)) {
                return self.client.reply(&refusal(error.message()));
            }
            self.channel = if self.settings.solvers[0].has(Trait::BareStrings) {
                string_value(value)
            } else {
                value.into()
            };
        }
        self.relay(&reply)
    }
}
