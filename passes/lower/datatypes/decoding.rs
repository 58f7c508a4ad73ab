//! The values of recursive datatypes in a lifted model.
//!
//! A number that some term of the script has is *known*: its lemma says which constructor and fields it has, and the
//! fields are smaller, so decoding it ends. Known numbers that differ get values that differ, by induction. Any other
//! number is only a field of a known one, and has to get a value of its own. So the k-th such number gets a chain of
//! constructors that is k times as deep as any known number is, with room to spare.

use indexmap::IndexMap;

use super::construct;
use super::recursive::Numbering;
use smelt_core::term::{Op, Sort, Symbol, Term, Terms};

/// The helper functions of one datatype, each on numbers.
#[derive(Clone, Copy)]
struct Helpers {
    is_known: Symbol,
    /// The position of a number among those that are not known, from 1.
    position: Symbol,
    /// How many known numbers a chain of fields has at most.
    height: Symbol,
    /// A value that is at least as deep as its operand says.
    deep: Symbol,
    decode: Symbol,
}

struct Decoder<'a> {
    terms: &'a mut Terms,
    numbering: &'a mut Numbering,
    helpers: IndexMap<Sort, Helpers>,
    /// How much deeper the value of an unknown number is than that of the one before.
    spacing: Symbol,
}

/// The definitions that give the symbols of the input their values. They are replayed from the last to the first.
pub fn values(terms: &mut Terms, numbering: &mut Numbering) -> Vec<Term> {
    let number = [numbering.carrier];
    let helpers_of = |&sort: &Sort| {
        let helpers = Helpers {
            is_known: terms.model_symbol("known", &number, Sort::BOOL),
            position: terms.model_symbol("position", &[Sort::BOOL, number[0]], Sort::INT),
            height: terms.recursive_model_symbol("height", &number, Sort::INT),
            deep: terms.recursive_model_symbol("deep", &[Sort::INT], sort),
            decode: terms.recursive_model_symbol("decode", &number, sort),
        };
        (sort, helpers)
    };
    let helpers: IndexMap<_, _> = numbering.going.keys().map(helpers_of).collect();
    let spacing = terms.model_symbol("spacing", &[], Sort::INT);
    let mut decoder = Decoder {
        terms,
        numbering,
        helpers: helpers.clone(),
        spacing,
    };

    let mut definitions: Vec<_> = helpers.keys().map(|&sort| decoder.is_known(sort)).collect();
    for &sort in helpers.keys() {
        definitions.extend([
            decoder.height(sort),
            decoder.deep(sort),
            decoder.decode(sort),
        ]);
    }
    definitions.extend(decoder.positions());
    definitions.push(decoder.spacing());
    definitions.extend(decoder.symbols());
    definitions.reverse();
    definitions
}

impl Decoder<'_> {
    fn is_known(&mut self, sort: Sort) -> Term {
        let symbol = self.helpers[&sort].is_known;
        let own = self
            .numbering
            .values
            .iter()
            .filter(|&&(other, _)| other == sort);
        let rows: Vec<_> = own.map(|&(_, value)| (vec![value], Term::TRUE)).collect();
        let params = self.terms.parameters(symbol);
        let body = self.terms.look_up(&params, &rows, Term::FALSE);
        self.terms.definition(symbol, &params, body)
    }

    /// Defines `symbol` by cases: what `of_variant` makes of a known number's constructor and fields, and else `unknown`.
    fn by_cases(
        &mut self,
        symbol: Symbol,
        sort: Sort,
        unknown: impl FnOnce(&mut Self, Term) -> Term,
        of_variant: impl Fn(&mut Self, Symbol, &[(Sort, Term)]) -> Term,
    ) -> Term {
        let params = self.terms.parameters(symbol);
        let mut known = None;
        for number in 0..self.numbering.going[&sort].len() {
            let fields = self.numbering.fields(self.terms, sort, number, params[0]);
            let result = of_variant(self, self.numbering.going[&sort][number].0, &fields);
            let is_this = self.numbering.is(self.terms, sort, number, params[0]);
            known = Some(known.map_or(result, |otherwise| {
                self.terms.ite(is_this, result, otherwise)
            }));
        }
        let is_known = self.terms.make(self.helpers[&sort].is_known, &params);
        let unknown = unknown(self, params[0]);
        let body = self.terms.ite(
            is_known,
            known.expect("a datatype has a constructor"),
            unknown,
        );
        self.terms.definition(symbol, &params, body)
    }

    /// One more than the greatest height of these numbers, each of which comes with its sort in the input.
    fn above(&mut self, numbers: &[(Sort, Term)]) -> Term {
        let mut greatest = self.terms.int(0);
        for (sort, number) in numbers {
            let Some(helpers) = self.helpers.get(sort) else {
                continue;
            };
            let height = self.terms.make(helpers.height, &[*number]);
            let is_greater = self.terms.make(Op::Gt, &[height, greatest]);
            greatest = self.terms.ite(is_greater, height, greatest);
        }
        let one = self.terms.int(1);
        self.terms.make(Op::Add, &[greatest, one])
    }

    fn height(&mut self, sort: Sort) -> Term {
        let symbol = self.helpers[&sort].height;
        self.by_cases(
            symbol,
            sort,
            |this, _| this.terms.int(0),
            |this, _, fields| this.above(fields),
        )
    }

    /// A symbol that a model leaves out has a value that passes through each datatype at most once.
    fn spacing(&mut self) -> Term {
        let known = Vec::from_iter(self.numbering.values.iter().copied());
        let summands = [
            self.above(&known),
            self.terms.int(self.helpers.len() as i64),
        ];
        let sum = self.terms.make(Op::Add, &summands);
        self.terms.definition(self.spacing, &[], sum)
    }

    fn deep(&mut self, sort: Sort) -> Term {
        let symbol = self.helpers[&sort].deep;
        let link = |(constructor, fields): &(Symbol, Vec<Sort>)| {
            let position = fields
                .iter()
                .position(|field| self.helpers.contains_key(field))?;
            Some((*constructor, fields.clone(), position))
        };
        let (constructor, sorts, position) = self.numbering.going[&sort]
            .iter()
            .find_map(link)
            .expect("it is recursive");
        let terms = &mut *self.terms;
        let any = |terms: &mut Terms, sort| {
            let symbol = terms.model_symbol("any", &[], sort);
            terms.constant(symbol)
        };
        let params = terms.parameters(symbol);
        let [zero, one] = [0, 1].map(|value| terms.int(value));
        let rest = terms.make(Op::Sub, &[params[0], one]);
        let mut fields: Vec<_> = sorts.iter().map(|&sort| any(terms, sort)).collect();
        fields[position] = terms.make(self.helpers[&sorts[position]].deep, &[rest]);
        let cases = [
            terms.make(Op::Le, &[params[0], zero]),
            any(terms, sort),
            construct(terms, constructor, sort, &fields),
        ];
        let body = terms.make(Op::Ite, &cases);
        terms.definition(symbol, &params, body)
    }

    /// Counts the fields that are in use and are not known. The first operand of `position` picks these rows.
    fn positions(&mut self) -> Vec<Term> {
        let [zero, one] = [0, 1].map(|value| self.terms.int(value));
        let mut count = zero;
        let mut rows = IndexMap::<Sort, Vec<(Vec<Term>, Term)>>::new();
        for (sort, value) in self.numbering.values.clone() {
            for number in 0..self.numbering.going[&sort].len() {
                let is_this = self.numbering.is(self.terms, sort, number, value);
                for (sort, field) in self.numbering.fields(self.terms, sort, number, value) {
                    let Some(helpers) = self.helpers.get(&sort) else {
                        continue;
                    };
                    let is_known = self.terms.make(helpers.is_known, &[field]);
                    let conditions = [is_this, self.terms.not(is_known)];
                    let counts = self.terms.and(&conditions);
                    let step = self.terms.ite(counts, one, zero);
                    count = self.terms.make(Op::Add, &[count, step]);
                    rows.entry(sort)
                        .or_default()
                        .push((vec![counts, field], count));
                }
            }
        }
        let table = |(sort, rows): (Sort, Vec<_>)| {
            let symbol = self.helpers[&sort].position;
            let params = self.terms.parameters(symbol);
            let body = self.terms.look_up(&params, &rows, zero);
            self.terms.definition(symbol, &params, body)
        };
        rows.into_iter().map(table).collect()
    }

    /// The value that `image` stands for, if its sort in the input was `sort`.
    fn decoded(&mut self, (sort, image): (Sort, Term)) -> Term {
        self.helpers
            .get(&sort)
            .map_or(image, |helpers| self.terms.make(helpers.decode, &[image]))
    }

    fn decode(&mut self, sort: Sort) -> Term {
        let helpers = self.helpers[&sort];
        let unknown = |this: &mut Self, number| {
            let factors = [
                this.terms.make(helpers.position, &[Term::TRUE, number]),
                this.terms.constant(this.spacing),
            ];
            let depth = this.terms.make(Op::Mul, &factors);
            this.terms.make(helpers.deep, &[depth])
        };
        self.by_cases(
            helpers.decode,
            sort,
            unknown,
            |this, constructor, fields| {
                let fields: Vec<_> = fields.iter().map(|&field| this.decoded(field)).collect();
                construct(this.terms, constructor, sort, &fields)
            },
        )
    }

    /// Each symbol that has gone, and each selector, as the table of its applications.
    fn symbols(&mut self) -> Vec<Term> {
        let mut definitions = Vec::new();
        for (symbol, calls) in self.numbering.calls.clone() {
            let mut rows = Vec::new();
            for call in calls {
                let args = self
                    .terms
                    .params(symbol)
                    .to_vec()
                    .into_iter()
                    .zip(self.terms.operands(call));
                let args = args.map(|arg| self.decoded(arg)).collect();
                rows.push((args, self.decoded((self.terms.info(symbol).sort, call))));
            }
            let Some(((_, default), rows)) = rows.split_first() else {
                continue;
            };
            let params = self.terms.parameters(symbol);
            let body = self.terms.look_up(&params, rows, *default);
            definitions.push(self.terms.definition(symbol, &params, body));
        }
        definitions
    }
}
