//! The operators that z3, cvc5 and Bitwuzla add, in the notation that `signature` describes.
//!
//! A term holds its operator's position here, and hashes of terms see that. So add new rows at the end.

use super::Indices::{self, *};

pub struct Row {
    /// The operators that share the rest of the row.
    pub names: &'static str,
    pub indices: Indices,
    /// The signatures, with `|` between them. An operator that is checked by code has none.
    pub signatures: &'static str,
}

const fn row(names: &'static str, indices: Indices, signatures: &'static str) -> Row {
    Row {
        names,
        indices,
        signatures,
    }
}

const fn plain(names: &'static str, signatures: &'static str) -> Row {
    row(names, Exactly(0), signatures)
}

#[rustfmt::skip]
pub const ROWS: &[Row] = &[
    // These come first, in the order of the constants of `Extension`.
    row("<cast> <field-literal> map", Encoded, ""),
    plain("nullable.lift", ""),
    row("pble pbge pbeq", Signed, "Bool Bool* -> Bool"),

    // Arithmetic
    plain("arcsin arccos arctan arccsc arcsec arccot csc sec cot", "Real -> Real"),
    plain("asin acos atan sinh cosh tanh asinh acosh atanh log", "Real -> Real"),
    plain("pi euler", "-> Real"),
    plain("div_total mod_total div0 mod0", "Int Int -> Int"),
    plain("/_total /0", "Real Real -> Real"),
    plain("int.pow2 int.log2", "Int -> Int"),
    row("iand", Exactly(1), "Int Int -> Int"),
    plain("piand", "Int Int Int -> Int"),
    plain("to_real", "Real -> Real"),

    // Bit-vectors and floating point
    plain("bvite", "Bit v v -> v"),
    plain("bvredxor", "v -> Bit"),
    plain("bvinc bvdec bvudiv0 bvurem0 bvsdiv0 bvsrem0 bvsmod0", "v -> v"),
    plain("bvrol bvror", "v v -> v"),
    plain("bvxnor", "v v v v* -> v"),
    plain("bit0 bit1", "-> Bit"),
    plain("mkbv", "Bool Bool* -> BitPerOperand"),
    row("bit2bool", Exactly(1), "v -> Bool"),
    row("to_fp", Exactly(2), "RoundingMode Real Int -> IndexedFloat | RoundingMode Int Real -> IndexedFloat"),

    // Finite fields
    plain("ff.add ff.mul ff.bitsum", "k k k* -> k"),
    plain("ff.neg", "k -> k"),

    // z3's arrays, and its sets, which are arrays into Bool
    plain("default", "(Array ..x a) -> a"),
    row("array-ext", Any, "(Array a b) (Array a b) -> a"),
    plain("union intersection", "(Set a) (Set a)* -> (Set a) | (Array ..x Bool) (Array ..x Bool)* -> (Array ..x Bool)"),
    plain("setminus", "(Set a) (Set a) -> (Set a) | (Array ..x Bool) (Array ..x Bool) -> (Array ..x Bool)"),
    plain("complement", "(Set a) -> (Set a) | (Array ..x Bool) -> (Array ..x Bool)"),
    plain("subset", "(Set a) (Set a) -> Bool | (Array ..x Bool) (Array ..x Bool) -> Bool"),
    plain("eqrange", "(Array a b) (Array a b) a a -> Bool"),

    // z3's lists
    plain("nil", "-> (List a)"),
    plain("insert", "a (List a) -> (List a)"),
    plain("head", "(List a) -> a"),
    plain("tail", "(List a) -> (List a)"),
    plain("is-nil is-insert", "(List a) -> Bool"),

    // z3's sequences, characters and regular expressions
    plain("seq.map", "(Function a b) (Seq a) -> (Seq b)"),
    plain("seq.mapi", "(Function Int a b) Int (Seq a) -> (Seq b)"),
    plain("seq.foldl seq.fold_left", "(Function b a b) b (Seq a) -> b"),
    plain("seq.foldli seq.fold_lefti", "(Function Int b a b) Int b (Seq a) -> b"),
    plain("seq.power str.power", "(Seq a) Int -> (Seq a)"),
    plain("seq.nth_i seq.nth_u", "(Seq a) Int -> a"),
    plain("seq.to.re", "(Seq a) -> (RegEx (Seq a))"),
    plain("seq.in.re", "a (RegEx a) -> Bool"),
    plain("seq.replace_re seq.replace_re_all", "a (RegEx a) a -> a"),
    plain("str.from_ubv str.from_sbv", "v -> String"),
    plain("re.* re.+ re.opt re.comp re.reverse", "(RegEx a) -> (RegEx a)"),
    plain("re.++ re.union re.inter re.diff re.xor", "(RegEx a) (RegEx a) (RegEx a)* -> (RegEx a)"),
    plain("re.none re.all re.allchar", "-> (RegEx a)"),
    row("re.loop", Any, "(RegEx a) Int* -> (RegEx a)"),
    plain("re.derivative", "a (RegEx (Seq a)) -> (RegEx (Seq a))"),
    plain("re.of.pred", "(Function a Bool) -> (RegEx (Seq a))"),
    row("Char", Exactly(1), "-> Unicode"),
    plain("char.<=", "Unicode Unicode -> Bool"),
    plain("char.is_digit", "Unicode -> Bool"),
    plain("char.to_int", "Unicode -> Int"),
    plain("char.to_bv", "Unicode -> CodePoint"),
    plain("char.from_bv", "CodePoint -> Unicode"),

    // Finite sets: cvc5's `Set`, and z3's `FiniteSet`
    plain("set.empty", "-> (Set a) | -> (FiniteSet a)"),
    plain("set.singleton", "a -> (Set a) | a -> (FiniteSet a)"),
    plain("set.union", "(Set a) (Set a) (Set a)* -> (Set a) | (FiniteSet a) (FiniteSet a)* -> (FiniteSet a)"),
    plain("set.subset", "(Set a) (Set a) -> Bool | (FiniteSet a) (FiniteSet a) -> Bool"),
    plain("set.map", "(Function a b) (Set a) -> (Set b) | (Function a b) (FiniteSet a) -> (FiniteSet b)"),
    plain("set.filter", "(Function a Bool) (Set a) -> (Set a) | (Function a Bool) (FiniteSet a) -> (FiniteSet a)"),
    plain("set.in", "a (FiniteSet a) -> Bool"),
    plain("set.size", "(FiniteSet a) -> Int"),
    plain("set.intersect", "(FiniteSet a) (FiniteSet a)* -> (FiniteSet a)"),
    plain("set.difference", "(FiniteSet a) (FiniteSet a) -> (FiniteSet a)"),
    plain("set.range", "Int Int -> (FiniteSet Int)"),
    plain("set.universe", "-> (Set a)"),
    plain("set.complement", "(Set a) -> (Set a)"),
    plain("set.inter set.minus", "(Set a) (Set a) (Set a)* -> (Set a)"),
    plain("set.member", "a (Set a) -> Bool"),
    plain("set.insert", "a a* (Set a) -> (Set a)"),
    plain("set.card", "(Set a) -> Int"),
    plain("set.choose", "(Set a) -> a"),
    plain("set.is_empty set.is_singleton", "(Set a) -> Bool"),
    plain("set.all set.some", "(Function a Bool) (Set a) -> Bool"),
    plain("set.fold", "(Function a b b) b (Set a) -> b"),

    // cvc5's bags
    plain("bag.empty", "-> (Bag a)"),
    plain("bag", "a Int -> (Bag a)"),
    plain("bag.union_max bag.union_disjoint bag.inter_min", "(Bag a) (Bag a) (Bag a)* -> (Bag a)"),
    plain("bag.difference_subtract bag.difference_remove", "(Bag a) (Bag a) (Bag a)* -> (Bag a)"),
    plain("bag.subbag", "(Bag a) (Bag a) -> Bool"),
    plain("bag.count", "a (Bag a) -> Int"),
    plain("bag.member", "a (Bag a) -> Bool"),
    plain("bag.setof bag.duplicate_removal", "(Bag a) -> (Bag a)"),
    plain("bag.card", "(Bag a) -> Int"),
    plain("bag.choose", "(Bag a) -> a"),
    plain("bag.is_singleton", "(Bag a) -> Bool"),
    plain("bag.from_set", "(Set a) -> (Bag a)"),
    plain("bag.to_set", "(Bag a) -> (Set a)"),
    plain("bag.map", "(Function a b) (Bag a) -> (Bag b)"),
    plain("bag.filter", "(Function a Bool) (Bag a) -> (Bag a)"),
    plain("bag.all bag.some", "(Function a Bool) (Bag a) -> Bool"),
    plain("bag.fold", "(Function a b b) b (Bag a) -> b"),
    plain("bag.partition", "(Function a a Bool) (Bag a) -> (Bag (Bag a))"),

    // cvc5's tuples and nullables
    plain("tuple", "..x -> (Tuple ..x)"),
    plain("tuple.unit", "-> (Tuple)"),
    row("tuple.select", OneColumn, "(Tuple ..x) -> picked.x"),
    row("tuple.update", OneColumn, "(Tuple ..x) picked.x -> (Tuple ..x)"),
    row("tuple.project", Columns, "(Tuple ..x) -> (Tuple picked.x)"),
    plain("nullable.null", "-> (Nullable a)"),
    plain("nullable.some", "a -> (Nullable a)"),
    plain("nullable.val", "(Nullable a) -> a"),
    plain("nullable.is_null nullable.is_some", "(Nullable a) -> Bool"),

    // cvc5's relations and tables, which are sets and bags of tuples
    plain("rel.join", "(Set (Tuple ..x a)) (Set (Tuple a ..y)) -> (Set (Tuple ..x ..y))"),
    plain("rel.product", "(Set (Tuple ..x)) (Set (Tuple ..y)) -> (Set (Tuple ..x ..y))"),
    plain("rel.transpose", "(Set (Tuple ..x)) -> (Set (Tuple reversed.x))"),
    plain("rel.tclosure", "(Set (Tuple a a)) -> (Set (Tuple a a))"),
    plain("rel.join_image", "(Set (Tuple a b)) Int -> (Set (Tuple a))"),
    plain("rel.iden", "(Set (Tuple a)) -> (Set (Tuple a a))"),
    row("rel.table_join", ColumnPairs, "(Set (Tuple ..x)) (Set (Tuple ..y)) -> (Set (Tuple ..x ..y))"),
    row("rel.group", Columns, "(Set (Tuple ..x)) -> (Set (Set (Tuple ..x)))"),
    row("rel.project", Columns, "(Set (Tuple ..x)) -> (Set (Tuple picked.x))"),
    row("rel.aggr", Columns, "(Function (Tuple ..x) a a) a (Set (Tuple ..x)) -> (Set a)"),
    plain("table.product", "(Bag (Tuple ..x)) (Bag (Tuple ..y)) -> (Bag (Tuple ..x ..y))"),
    row("table.join", ColumnPairs, "(Bag (Tuple ..x)) (Bag (Tuple ..y)) -> (Bag (Tuple ..x ..y))"),
    row("table.group", Columns, "(Bag (Tuple ..x)) -> (Bag (Bag (Tuple ..x)))"),
    row("table.project", Columns, "(Bag (Tuple ..x)) -> (Bag (Tuple picked.x))"),
    row("table.aggr", Columns, "(Function (Tuple ..x) a a) a (Bag (Tuple ..x)) -> (Bag a)"),

    // z3's algebraic numbers
    row("root-obj", Encoded, "-> Real"),
];
