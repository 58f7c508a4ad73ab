//! The parts that stand for a value whose sort has a datatype.
//!
//! | sort | parts |
//! |---|---|
//! | a datatype | the bits of the constructor's number, then the parts of all fields of all constructors |
//! | an array | an array for each part of the element. An index of several parts is one word, or else a nest of arrays |
//! | any other | the value itself |
//!
//! Any parts stand for some value. They are *canonical* if the number is a constructor's, and the other constructors'
//! fields hold fixed fillers; then equal values have equal parts. Other parts are *junk*. The cells of an array cannot be made canonical, so the
//! parts of such an array are *loose*: they may differ though the arrays are equal.
//!
//! These functions recurse on sorts, whose depth [`Layouts::of`] bounds.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{construct, fields, is};
use crate::encode::recode::refusal;
use smelt_core::error::{Error, Result};
use smelt_core::term::{Op, Rational, Sort, SortKind, Symbol, Term, Terms};
use smelt_core::toolkit::Builder;

const MAX_DEPTH: usize = 64;
const MAX_PARTS: usize = 10_000;

pub struct Layout {
    pub sort: Sort,
    pub shape: Shape,
    /// The sort of each part, with the path of fields that leads to it.
    pub parts: Vec<(Sort, String)>,
    /// Some parts are not canonical.
    pub has_junk: bool,
    /// Equal values may have different canonical parts.
    pub is_loose: bool,
    /// How many layouts a walk through this one visits.
    size: usize,
    /// An array in it has indices that stand for no value of their own.
    pub has_junk_indices: bool,
}

pub enum Shape {
    Whole,
    Datatype {
        tag_bits: usize,
        variants: Vec<Variant>,
    },
    Array {
        index: Rc<Layout>,
        element: Rc<Layout>,
    },
}

pub struct Variant {
    pub constructor: Symbol,
    /// The layout of each field, and where its parts stand among those of the datatype.
    pub fields: Vec<(Rc<Layout>, Range<usize>)>,
}

#[derive(Default)]
pub struct Layouts {
    known: FxHashMap<Sort, Rc<Layout>>,
    fillers: FxHashMap<Sort, Term>,
}

impl Layouts {
    /// The layout of `sort`. This fails for a recursive datatype, whose layout would be endless.
    pub fn of(&mut self, terms: &mut Terms, sort: Sort) -> Result<Rc<Layout>> {
        self.within(terms, sort, &mut Vec::new())
    }

    fn within(
        &mut self,
        terms: &mut Terms,
        sort: Sort,
        outer: &mut Vec<Sort>,
    ) -> Result<Rc<Layout>> {
        if let Some(layout) = self.known.get(&sort) {
            return Ok(layout.clone());
        }
        let name = |terms: &Terms| smelt_core::error::abridged(&terms.sort_text(sort));
        if outer.contains(&sort) {
            let error = refusal(format!("the datatype {} is recursive", name(terms)));
            return Err(error.with_hint("`datatypes-to-functions` removes it"));
        }
        if outer.len() == MAX_DEPTH {
            return Err(Error::limit(format!(
                "{} is nested too deeply",
                name(terms)
            )));
        }
        outer.push(sort);
        let layout = match terms.sorts.args(sort).to_vec()[..] {
            _ if !terms.constructors(sort).is_empty() => self.of_datatype(terms, sort, outer)?,
            [index, element] if terms.sorts.kind(sort) == SortKind::Array => {
                let [index, element] = [
                    self.within(terms, index, outer)?,
                    self.within(terms, element, outer)?,
                ];
                of_array(terms, sort, index, element)?
            }
            ref parts => {
                for &part in parts {
                    if self.within(terms, part, outer)?.changes() {
                        return Err(refusal(format!("{} has a datatype inside", name(terms))));
                    }
                }
                Layout::whole(sort)
            }
        };
        outer.pop();
        Ok(self.known.entry(sort).or_insert(Rc::new(layout)).clone())
    }

    fn of_datatype(
        &mut self,
        terms: &mut Terms,
        sort: Sort,
        outer: &mut Vec<Sort>,
    ) -> Result<Layout> {
        let constructors = terms.constructors(sort).to_vec();
        let tag_bits = constructors.len().next_power_of_two().ilog2() as usize;
        let mut layout = Layout {
            parts: vec![(Sort::BOOL, ".tag".into()); tag_bits],
            has_junk: !constructors.len().is_power_of_two(),
            ..Layout::whole(sort)
        };
        let mut variants = Vec::new();
        for &constructor in &constructors {
            let mut fields = Vec::new();
            for (selector, field) in terms
                .selectors(constructor)
                .zip(terms.field_sorts(constructor, sort))
            {
                let field = self.within(terms, field, outer)?;
                let start = layout.parts.len();
                let step = smelt_core::error::abridged(terms.name(selector));
                layout.parts.extend(
                    field
                        .parts
                        .iter()
                        .map(|(sort, path)| (*sort, format!(".{step}{path}"))),
                );
                layout.size += field.size;
                if layout.parts.len().max(layout.size / 2) > MAX_PARTS {
                    return Err(Error::limit(format!(
                        "a datatype has over {MAX_PARTS} parts"
                    )));
                }
                layout.has_junk |= field.has_junk || (tag_bits > 0 && !field.parts.is_empty());
                layout.is_loose |= field.is_loose;
                layout.has_junk_indices |= field.has_junk_indices;
                fields.push((field, start..layout.parts.len()));
            }
            variants.push(Variant {
                constructor,
                fields,
            });
        }
        Ok(Layout {
            shape: Shape::Datatype { tag_bits, variants },
            ..layout
        })
    }

    /// A fixed term of `sort`, for a field that a value does not have.
    fn filler(&mut self, terms: &mut Terms, sort: Sort) -> Term {
        match terms.sorts.kind(sort) {
            SortKind::Bool => Term::FALSE,
            SortKind::Int | SortKind::Real => terms.number(Rational::ZERO, sort),
            SortKind::BitVec(width) => terms.bits(Rational::ZERO, width),
            _ => *self
                .fillers
                .entry(sort)
                .or_insert_with(|| terms.fresh_constant("filler", sort)),
        }
    }

    /// The canonical parts of the value that `raw` stands for.
    pub fn canonical(&mut self, terms: &mut Terms, layout: &Layout, raw: &[Term]) -> Vec<Term> {
        let (Shape::Datatype { tag_bits, variants }, true) = (&layout.shape, layout.has_junk)
        else {
            return raw.to_vec();
        };
        let mut parts = clamped(terms, &raw[..*tag_bits], variants.len() - 1);
        for (number, variant) in variants
            .iter()
            .enumerate()
            .filter(|(_, it)| !it.fields.is_empty())
        {
            let is_this = has_number(terms, &parts[..*tag_bits], number);
            for (field, range) in &variant.fields {
                for part in self.canonical(terms, field, &raw[range.clone()]) {
                    let filler = self.filler(terms, terms.sort(part));
                    parts.push(Builder::new(terms).ite(is_this, part, filler));
                }
            }
        }
        parts
    }

    /// The parts of the value that the constructor with this `number` makes of the parts of its `fields`.
    pub fn constructed(
        &mut self,
        terms: &mut Terms,
        layout: &Layout,
        number: usize,
        fields: &[Term],
    ) -> Vec<Term> {
        let Shape::Datatype { tag_bits, variants } = &layout.shape else {
            unreachable!("it has a constructor")
        };
        let mut parts: Vec<_> = (0..*tag_bits)
            .map(|bit| Term::from(number >> bit & 1 == 1))
            .collect();
        let own = variants[number]
            .fields
            .first()
            .map_or(0, |(_, range)| range.start);
        for position in *tag_bits..layout.parts.len() {
            let field = position
                .checked_sub(own)
                .and_then(|offset| fields.get(offset));
            parts.push(
                field
                    .copied()
                    .unwrap_or_else(|| self.filler(terms, layout.parts[position].0)),
            );
        }
        parts
    }

    /// The canonical parts of the element of an array at `index`.
    pub fn read(
        &mut self,
        terms: &mut Terms,
        element: &Layout,
        arrays: &[Term],
        index: &[Term],
    ) -> Vec<Term> {
        let keys = keys(terms, index);
        let cells: Vec<_> = arrays
            .iter()
            .map(|&array| terms.select_nested(array, &keys))
            .collect();
        self.canonical(terms, element, &cells)
    }

    /// A formula that implies that two values differ. Where they do, its fresh constants can make it true.
    pub fn differ(
        &mut self,
        terms: &mut Terms,
        layout: &Layout,
        left: &[Term],
        right: &[Term],
    ) -> Term {
        match &layout.shape {
            Shape::Array { index, element } if layout.is_loose => {
                let raw: Vec<_> = index
                    .parts
                    .iter()
                    .map(|&(sort, _)| terms.fresh_constant("index", sort))
                    .collect();
                let witness = self.canonical(terms, index, &raw);
                let [left, right] =
                    [left, right].map(|arrays| self.read(terms, element, arrays, &witness));
                self.differ(terms, element, &left, &right)
            }
            Shape::Datatype { tag_bits, variants } if layout.is_loose => {
                let same_tag = terms.all_equal(&left[..*tag_bits], &right[..*tag_bits]);
                let mut cases = vec![terms.not(same_tag)];
                for (field, range) in variants.iter().flat_map(|variant| &variant.fields) {
                    cases.push(self.differ(
                        terms,
                        field,
                        &left[range.clone()],
                        &right[range.clone()],
                    ));
                }
                terms.or(&cases)
            }
            _ => {
                let same = terms.all_equal(left, right);
                terms.not(same)
            }
        }
    }

    /// The value that `parts` stand for. Only models use this.
    pub fn decoded(&mut self, terms: &mut Terms, layout: &Layout, parts: &[Term]) -> Term {
        match &layout.shape {
            Shape::Whole => parts[0],
            Shape::Datatype { tag_bits, variants } => {
                let mut value = None;
                for (number, variant) in variants.iter().enumerate().rev() {
                    let decode = |(field, range): &(Rc<Layout>, Range<usize>)| {
                        self.decoded(terms, field, &parts[range.clone()])
                    };
                    let fields: Vec<_> = variant.fields.iter().map(decode).collect();
                    let built = construct(terms, variant.constructor, layout.sort, &fields);
                    let is_this = has_number(terms, &parts[..*tag_bits], number);
                    value =
                        Some(value.map_or(built, |otherwise| terms.ite(is_this, built, otherwise)));
                }
                value.expect("a datatype has a constructor")
            }
            Shape::Array { index, element } => {
                let variable = terms.variable("i", index.sort);
                let index = self.encoded(terms, index, variable);
                let keys = keys(terms, &index);
                let cells: Vec<_> = parts
                    .iter()
                    .map(|&array| terms.select_nested(array, &keys))
                    .collect();
                let body = self.decoded(terms, element, &cells);
                terms.intern(Op::Lambda.into(), layout.sort, &[variable, body])
            }
        }
    }

    /// The canonical parts of `value`. Only models and certificates use this.
    pub fn encoded(&mut self, terms: &mut Terms, layout: &Layout, value: Term) -> Vec<Term> {
        match &layout.shape {
            Shape::Whole => vec![value],
            Shape::Datatype { tag_bits, variants } => {
                let testers: Vec<_> = variants
                    .iter()
                    .map(|it| is(terms, it.constructor, value))
                    .collect();
                let mut parts = Vec::new();
                for bit in 0..*tag_bits {
                    let setting = testers
                        .iter()
                        .enumerate()
                        .filter(|(number, _)| number >> bit & 1 == 1);
                    parts.push(terms.or(&Vec::from_iter(setting.map(|(_, &tester)| tester))));
                }
                for variant in variants {
                    for ((field, _), selected) in
                        variant
                            .fields
                            .iter()
                            .zip(fields(terms, variant.constructor, value))
                    {
                        parts.extend(self.encoded(terms, field, selected));
                    }
                }
                self.canonical(terms, layout, &parts)
            }
            Shape::Array { index, element } => {
                let sorts = key_sorts(terms, index);
                let keys: Vec<_> = sorts
                    .into_iter()
                    .map(|sort| terms.variable("i", sort))
                    .collect();
                let parts = unpacked(terms, index, &keys);
                let index = self.decoded(terms, index, &parts);
                let cell = terms.make(Op::Select, &[value, index]);
                let cells = self.encoded(terms, element, cell);
                cells
                    .into_iter()
                    .map(|cell| terms.lambda_nested(&keys, cell))
                    .collect()
            }
        }
    }
}

impl Layout {
    fn whole(sort: Sort) -> Self {
        Self {
            sort,
            shape: Shape::Whole,
            parts: vec![(sort, String::new())],
            has_junk: false,
            is_loose: false,
            size: 1,
            has_junk_indices: false,
        }
    }

    pub fn changes(&self) -> bool {
        !matches!(self.shape, Shape::Whole)
    }
}

fn of_array(
    terms: &mut Terms,
    sort: Sort,
    index: Rc<Layout>,
    element: Rc<Layout>,
) -> Result<Layout> {
    if !index.changes() && !element.changes() {
        return Ok(Layout::whole(sort));
    }
    if index.is_loose {
        return Err(refusal("an array has arrays of datatypes as its indices"));
    }
    let keys = key_sorts(terms, &index);
    if keys.len() > MAX_DEPTH {
        return Err(Error::limit("the index of an array has too many parts"));
    }
    let mut parts = element.parts.clone();
    for (part, _) in &mut parts {
        *part = keys.iter().rfold(*part, |cell, &key| {
            terms.sorts.make(SortKind::Array, &[key, cell])
        });
        terms
            .sorts
            .check_limits(*part)
            .map_err(|_| Error::limit("arrays are nested too deeply"))?;
    }
    let is_loose = index.has_junk || element.has_junk;
    Ok(Layout {
        sort,
        parts,
        has_junk: is_loose,
        is_loose,
        size: 1 + index.size + element.size,
        has_junk_indices: index.has_junk || element.has_junk_indices,
        shape: Shape::Array { index, element },
    })
}

/// How many bits `sorts` have together, if there are several and each is Bool or a word.
fn packed_width(terms: &Terms, sorts: impl ExactSizeIterator<Item = Sort>) -> Option<u32> {
    let is_several = sorts.len() > 1;
    let widths = sorts.map(|sort| {
        terms
            .sorts
            .width(sort)
            .or((sort == Sort::BOOL).then_some(1))
            .map(u64::from)
    });
    let width = widths
        .sum::<Option<u64>>()
        .filter(|&it| is_several && it <= smelt_core::limits::BIT_WIDTH)?;
    Some(width as u32)
}

/// The sorts of the indices that the nest of arrays has for an index of this layout.
fn key_sorts(terms: &mut Terms, index: &Layout) -> Vec<Sort> {
    let sorts = index.parts.iter().map(|&(sort, _)| sort);
    match packed_width(terms, sorts.clone()) {
        Some(width) => vec![terms.sorts.bit_vec(width)],
        None => sorts.collect(),
    }
}

/// The indices into the nest of arrays for an index with these `parts`.
pub fn keys(terms: &mut Terms, parts: &[Term]) -> Vec<Term> {
    if packed_width(terms, parts.iter().map(|&part| terms.sort(part))).is_none() {
        return parts.to_vec();
    }
    let build = Builder::new(terms);
    let words = parts.iter().map(|&part| {
        if build.width(part) == 0 {
            build.filled(part, 1)
        } else {
            part
        }
    });
    Vec::from_iter(words.reduce(|low, high| build.apply(Op::Concat, &[high, low])))
}

/// The parts of the index that has these `keys`.
fn unpacked(terms: &mut Terms, index: &Layout, keys: &[Term]) -> Vec<Term> {
    if keys.len() == index.parts.len() {
        return keys.to_vec();
    }
    let widths: Vec<_> = index
        .parts
        .iter()
        .map(|&(sort, _)| terms.sorts.width(sort))
        .collect();
    let build = Builder::new(terms);
    let mut low = 0;
    let part = |width: Option<u32>| {
        let part = width.map_or_else(
            || build.bit(keys[0], low),
            |width| build.slice(keys[0], low, width),
        );
        low += width.unwrap_or(1);
        part
    };
    widths.into_iter().map(part).collect()
}

/// Whether the `bits`, from the lowest, spell `number`.
pub fn has_number(terms: &mut Terms, bits: &[Term], number: usize) -> Term {
    let literal = |(position, &bit): (usize, &Term)| terms.signed(bit, number >> position & 1 == 1);
    let literals: Vec<_> = bits.iter().enumerate().map(literal).collect();
    terms.and(&literals)
}

/// The `bits` of a number, or those of `last` if the number is greater.
fn clamped(terms: &mut Terms, bits: &[Term], last: usize) -> Vec<Term> {
    let is_set = |position: usize| last >> position & 1 == 1;
    let mut is_greater = Term::FALSE;
    for (position, &bit) in bits.iter().enumerate() {
        is_greater = terms.junction(
            if is_set(position) { Op::And } else { Op::Or },
            &[bit, is_greater],
        );
    }
    let build = Builder::new(terms);
    let clamp =
        |(position, &bit): (usize, &Term)| build.ite(is_greater, is_set(position).into(), bit);
    bits.iter().enumerate().map(clamp).collect()
}
