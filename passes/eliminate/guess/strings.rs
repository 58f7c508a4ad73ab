//! Strings that are worth trying.

use smelt_core::random::Random;
use smelt_core::term::Automaton;

/// Random words have up to 2 to this power of characters, unless their language has only longer ones.
const LENGTH_BITS: u64 = 6;
/// The characters that a small change adds.
const LETTERS: &[u8] = b"ab01 ";
/// Of a long range of characters only the first are drawn, so that words stay short to write.
const CHOICES_PER_RANGE: u32 = 10;

/// A random word of `automaton`. One that has no word gives the empty string.
pub fn word_of(automaton: &Automaton, random: &mut Random) -> Vec<u32> {
    let bound = 2 << random.below(LENGTH_BITS);
    let wanted = random.index(bound);
    let mut word = Vec::new();
    let mut state = &automaton.states[0];
    loop {
        let reach = state.longest.unwrap_or(usize::MAX);
        let missing = wanted.saturating_sub(word.len()).min(reach);
        let leads_on = |to: usize| match missing {
            0 => automaton.states[to].shortest < state.shortest,
            _ => automaton.states[to]
                .longest
                .is_none_or(|longest| longest + 1 >= missing),
        };
        let edges: Vec<_> = state
            .edges
            .iter()
            .filter(|&&(_, to)| leads_on(to))
            .collect();
        if edges.is_empty() {
            return word;
        }
        let (class, to) = edges[random.index(edges.len())];
        let choices = (class.end() - class.start() + 1).min(CHOICES_PER_RANGE);
        word.push(class.start() + random.below(choices.into()) as u32);
        state = &automaton.states[*to];
    }
}

/// `word` with `piece` or a letter put in somewhere, or else with a character left out.
pub fn near(mut word: Vec<u32>, piece: &[u32], random: &mut Random) -> Vec<u32> {
    let place = [0, word.len(), random.index(word.len() + 1)][random.index(3)];
    match random.index(3) {
        0 if !word.is_empty() => _ = word.remove(place.min(word.len() - 1)),
        1 => _ = word.splice(place..place, piece.iter().copied()),
        _ => word.insert(place, LETTERS[random.index(LETTERS.len())].into()),
    }
    word
}
