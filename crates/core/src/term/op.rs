//! The operator table: the one place that knows an operator's name, theory, sort rule and algebra.

use Slot::*;

/// The theory that an operator belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Theory {
    /// The kinds of terms that a script cannot name as operators: literals, applications, binders and annotations.
    Syntax,
    /// The Boolean connectives, `=`, `distinct` and `ite`, and z3's cardinality constraints and orders.
    Core,
    /// The operators that Ints and Reals share, such as `+` and `<`.
    Arithmetic,
    /// The operators that only Ints has, such as `div` and `mod`.
    Ints,
    /// Real division, and the transcendental functions of some solvers.
    Reals,
    /// Conversions between Int and Real, and `is_int`.
    RealsInts,
    /// The operators `select` and `store`.
    Arrays,
    /// The operators on bit-vectors of fixed size.
    BitVectors,
    /// Conversions between bit-vectors and Int.
    BitVectorsInts,
    /// Floating-point operators, their special values and the rounding modes.
    Floats,
    /// The operators on strings and regular expressions.
    Strings,
    /// The sequences of z3 and cvc5.
    Sequences,
    /// The application of a function that is a value, by `@`.
    HigherOrder,
    /// What solvers add and smelt only carries through. A script cannot name these operators as they are here.
    Extensions,
}

/// A position in a signature. The slots from `Any` to `Seq` all stand for one sort in an application.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    Bool,
    Int,
    Real,
    Str,
    Re,
    Rm,
    Bit,
    Any,
    Num,
    Bv,
    Fp,
    Seq,
    /// The element sort of `Seq`.
    Element,
}

/// How an application's sort follows from its operands.
#[derive(Clone, Copy, Debug)]
pub enum Rule {
    /// The operator has one operand for each of these slots, and then a result.
    Fixed(&'static [Slot], Slot),
    /// The operator has two or more operands of the first slot, and a result of the second.
    Nary(Slot, Slot),
    /// The sort depends on indices or declarations: see `typing`.
    Special,
}
use Rule::*;

const COMM: u8 = 1;
const ASSOC: u8 = 2;
/// The trait of an operator that solvers accept, but that is not in the standard.
const EXT: u8 = 4;
/// The trait of an operator that binds all its operands but the last as variables.
const BINDS: u8 = 16;
/// The trait of an operator that is written `(_ name index...)`.
const INDEXED: u8 = 32;

struct Info {
    name: &'static str,
    theory: Theory,
    rule: Rule,
    traits: u8,
}

macro_rules! operators {
    ($($theory:ident { $($(#[$attribute:meta])* $op:ident $name:literal $rule:expr $(, $traits:expr)?;)* })*) => {
        /// An operator, or the kind of a term that is not a theory application.
        ///
        /// The order and the numbers of the variants may change. Store an operator by its name.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Op { $($(#[doc = concat!("`", $name, "`")] $(#[$attribute])* $op,)*)* }

        impl Op {
            /// Every operator, in the order of the variants.
            #[doc(hidden)]
            pub const ALL: &[Op] = &[$($(Op::$op,)*)*];
        }

        static TABLE: &[Info] = &[$($(
            Info { name: $name, theory: Theory::$theory, rule: $rule, traits: 0 $(| $traits)? },
        )*)*];
    };
}

const BV1: Rule = Fixed(&[Bv], Bv);
const BV2: Rule = Fixed(&[Bv, Bv], Bv);
const BV_TEST: Rule = Fixed(&[Bv, Bv], Bool);
const FP_TEST: Rule = Fixed(&[Fp], Bool);
const FP_ROUNDED: Rule = Fixed(&[Rm, Fp, Fp], Fp);
const REAL1: Rule = Fixed(&[Real], Real);

operators! {
    Syntax {
        /// A constant or a call of a declared or defined function, a constructor or a selector.
        Apply "<application>" Special;
        /// A bound variable.
        Variable "<variable>" Special;
        /// A literal of sort Int or Real.
        Number "<number>" Special;
        /// A bit-vector literal.
        Bits "<bit-vector>" Special;
        /// A string literal.
        Text "<string>" Special;
        /// The tester `(_ is C)` of a constructor.
        Is "<tester>" Special;
        /// A tester in the older spelling `is-C`.
        IsOld "<is- tester>" Special;
        /// A datatype's value with one field replaced.
        UpdateField "<update-field>" Special, EXT;
        /// z3's `(_ as-array f)`, the array of a function's values.
        AsArray "<as-array>" Special, EXT;
        /// An array that has its one operand at every index.
        ConstArray "<constant array>" Special, EXT;
        /// The operands are the variables, then the body.
        Forall "<forall>" Special, BINDS;
        /// The operands are the variables, then the body.
        Exists "<exists>" Special, BINDS;
        /// The operands are the variables, then the body.
        Lambda "<lambda>" Special, BINDS;
        /// The operands are the matched term, then the cases.
        Match "<match>" Special;
        /// A case of a `match`, whose operands are the variables, then the body.
        Case "<case>" Special, BINDS;
        /// The operands are a term, then its attributes.
        Annotated "<annotated>" Special;
        /// The attribute `:pattern`, whose operands are the terms to match.
        Pattern "<pattern>" Special;
        /// The attribute `:no-pattern`.
        NoPattern "<no-pattern>" Special;
        /// Any other attribute, as text.
        Attribute "<attribute>" Special;
        /// A symbol's definition, whose operands are the parameters, then the body.
        Definition "<definition>" Special, BINDS;
        /// Terms that one command holds together.
        List "<list>" Special;
        /// A symbol whose name occurs in a command that smelt does not know.
        Mention "<mention>" Special;
        /// A sort symbol whose name occurs in a command that smelt does not know.
        SortMention "<sort mention>" Special;
        /// An element of an uninterpreted sort in a model.
        Element "<element>" Special;
    }
    Core {
        True "true" Fixed(&[], Bool);
        False "false" Fixed(&[], Bool);
        Not "not" Fixed(&[Bool], Bool);
        And "and" Nary(Bool, Bool), COMM | ASSOC;
        Or "or" Nary(Bool, Bool), COMM | ASSOC;
        Xor "xor" Nary(Bool, Bool), COMM | ASSOC;
        Implies "=>" Nary(Bool, Bool);
        Eq "=" Nary(Any, Bool), COMM;
        Distinct "distinct" Nary(Any, Bool), COMM;
        Ite "ite" Fixed(&[Bool, Any, Any], Any);
        AtMost "at-most" Special, EXT | INDEXED | COMM;
        AtLeast "at-least" Special, EXT | INDEXED | COMM;
        PbLe "pble" Special, EXT | INDEXED;
        PbGe "pbge" Special, EXT | INDEXED;
        PbEq "pbeq" Special, EXT | INDEXED;
        PartialOrder "partial-order" Fixed(&[Any, Any], Bool), EXT | INDEXED;
        LinearOrder "linear-order" Fixed(&[Any, Any], Bool), EXT | INDEXED;
        TreeOrder "tree-order" Fixed(&[Any, Any], Bool), EXT | INDEXED;
        PiecewiseLinearOrder "piecewise-linear-order" Fixed(&[Any, Any], Bool), EXT | INDEXED;
    }
    Arithmetic {
        Add "+" Nary(Num, Num), COMM | ASSOC;
        Sub "-" Nary(Num, Num);
        Neg "-" Fixed(&[Num], Num);
        Mul "*" Nary(Num, Num), COMM | ASSOC;
        Le "<=" Nary(Num, Bool);
        Lt "<" Nary(Num, Bool);
        Ge ">=" Nary(Num, Bool);
        Gt ">" Nary(Num, Bool);
        Caret "^" Fixed(&[Num, Num], Num), EXT;
    }
    Ints {
        Div "div" Nary(Int, Int);
        Mod "mod" Fixed(&[Int, Int], Int);
        Abs "abs" Fixed(&[Num], Num);
        Power "**" Fixed(&[Int, Int], Int);
        Divisible "divisible" Fixed(&[Int], Bool), INDEXED;
        Rem "rem" Fixed(&[Int, Int], Int), EXT;
    }
    Reals {
        Divide "/" Nary(Real, Real);
        Exp "exp" REAL1, EXT;
        Sin "sin" REAL1, EXT;
        Cos "cos" REAL1, EXT;
        Tan "tan" REAL1, EXT;
        Sqrt "sqrt" REAL1, EXT;
        Pi "real.pi" Fixed(&[], Real), EXT;
    }
    RealsInts {
        ToReal "to_real" Fixed(&[Int], Real);
        ToInt "to_int" Fixed(&[Real], Int);
        IsInt "is_int" Fixed(&[Real], Bool);
    }
    Arrays {
        Select "select" Special;
        Store "store" Special;
    }
    BitVectors {
        Concat "concat" Special, ASSOC;
        Extract "extract" Special, INDEXED;
        Repeat "repeat" Special, INDEXED;
        ZeroExtend "zero_extend" Special, INDEXED;
        SignExtend "sign_extend" Special, INDEXED;
        RotateLeft "rotate_left" BV1, INDEXED;
        RotateRight "rotate_right" BV1, INDEXED;
        BvNot "bvnot" BV1;
        BvNeg "bvneg" BV1;
        BvAnd "bvand" Nary(Bv, Bv), COMM | ASSOC;
        BvOr "bvor" Nary(Bv, Bv), COMM | ASSOC;
        BvXor "bvxor" Nary(Bv, Bv), COMM | ASSOC;
        BvNand "bvnand" BV2, COMM;
        BvNor "bvnor" BV2, COMM;
        BvXnor "bvxnor" BV2, COMM;
        BvComp "bvcomp" Fixed(&[Bv, Bv], Bit), COMM;
        BvAdd "bvadd" Nary(Bv, Bv), COMM | ASSOC;
        BvSub "bvsub" Nary(Bv, Bv);
        BvMul "bvmul" Nary(Bv, Bv), COMM | ASSOC;
        BvUdiv "bvudiv" BV2;
        BvUrem "bvurem" BV2;
        BvSdiv "bvsdiv" BV2;
        BvSrem "bvsrem" BV2;
        BvSmod "bvsmod" BV2;
        BvShl "bvshl" BV2;
        BvLshr "bvlshr" BV2;
        BvAshr "bvashr" BV2;
        BvUlt "bvult" BV_TEST;
        BvUle "bvule" BV_TEST;
        BvUgt "bvugt" BV_TEST;
        BvUge "bvuge" BV_TEST;
        BvSlt "bvslt" BV_TEST;
        BvSle "bvsle" BV_TEST;
        BvSgt "bvsgt" BV_TEST;
        BvSge "bvsge" BV_TEST;
        BvNego "bvnego" Fixed(&[Bv], Bool);
        BvUaddo "bvuaddo" BV_TEST, COMM;
        BvSaddo "bvsaddo" BV_TEST, COMM;
        BvUmulo "bvumulo" BV_TEST, COMM;
        BvSmulo "bvsmulo" BV_TEST, COMM;
        BvUsubo "bvusubo" BV_TEST;
        BvSsubo "bvssubo" BV_TEST;
        BvSdivo "bvsdivo" BV_TEST;
        BvRedOr "bvredor" Fixed(&[Bv], Bit), EXT;
        BvRedAnd "bvredand" Fixed(&[Bv], Bit), EXT;
        RotateLeftBy "ext_rotate_left" BV2, EXT;
        RotateRightBy "ext_rotate_right" BV2, EXT;
        BvUmulFits "bvumul_noovfl" BV_TEST, EXT;
        BvSmulFitsAbove "bvsmul_noovfl" BV_TEST, EXT;
        BvSmulFitsBelow "bvsmul_noudfl" BV_TEST, EXT;
    }
    // The old names are operators of their own, because older solvers know no others.
    BitVectorsInts {
        UbvToInt "ubv_to_int" Fixed(&[Bv], Int);
        SbvToInt "sbv_to_int" Fixed(&[Bv], Int);
        IntToBv "int_to_bv" Special, INDEXED;
        Bv2Nat "bv2nat" Fixed(&[Bv], Int), EXT;
        Int2Bv "int2bv" Special, EXT | INDEXED;
    }
    Floats {
        Rne "RNE" Fixed(&[], Rm);
        Rna "RNA" Fixed(&[], Rm);
        Rtp "RTP" Fixed(&[], Rm);
        Rtn "RTN" Fixed(&[], Rm);
        Rtz "RTZ" Fixed(&[], Rm);
        FpFromParts "fp" Special;
        FpPlusInfinity "+oo" Special, INDEXED;
        FpMinusInfinity "-oo" Special, INDEXED;
        FpPlusZero "+zero" Special, INDEXED;
        FpMinusZero "-zero" Special, INDEXED;
        FpNan "NaN" Special, INDEXED;
        FpAbs "fp.abs" Fixed(&[Fp], Fp);
        FpNeg "fp.neg" Fixed(&[Fp], Fp);
        FpAdd "fp.add" FP_ROUNDED;
        FpSub "fp.sub" FP_ROUNDED;
        FpMul "fp.mul" FP_ROUNDED;
        FpDiv "fp.div" FP_ROUNDED;
        FpFma "fp.fma" Fixed(&[Rm, Fp, Fp, Fp], Fp);
        FpSqrt "fp.sqrt" Fixed(&[Rm, Fp], Fp);
        FpRem "fp.rem" Fixed(&[Fp, Fp], Fp);
        FpRoundToIntegral "fp.roundToIntegral" Fixed(&[Rm, Fp], Fp);
        FpMin "fp.min" Fixed(&[Fp, Fp], Fp);
        FpMax "fp.max" Fixed(&[Fp, Fp], Fp);
        FpLeq "fp.leq" Nary(Fp, Bool);
        FpLt "fp.lt" Nary(Fp, Bool);
        FpGeq "fp.geq" Nary(Fp, Bool);
        FpGt "fp.gt" Nary(Fp, Bool);
        FpEq "fp.eq" Nary(Fp, Bool), COMM;
        FpIsNormal "fp.isNormal" FP_TEST;
        FpIsSubnormal "fp.isSubnormal" FP_TEST;
        FpIsZero "fp.isZero" FP_TEST;
        FpIsInfinite "fp.isInfinite" FP_TEST;
        FpIsNan "fp.isNaN" FP_TEST;
        FpIsNegative "fp.isNegative" FP_TEST;
        FpIsPositive "fp.isPositive" FP_TEST;
        ToFp "to_fp" Special, INDEXED;
        ToFpUnsigned "to_fp_unsigned" Special, INDEXED;
        FpToUbv "fp.to_ubv" Special, INDEXED;
        FpToSbv "fp.to_sbv" Special, INDEXED;
        FpToReal "fp.to_real" Fixed(&[Fp], Real);
        FpToIeeeBv "fp.to_ieee_bv" Special, EXT;
    }
    Strings {
        StrConcat "str.++" Nary(Str, Str), ASSOC;
        StrLen "str.len" Fixed(&[Str], Int);
        StrLt "str.<" Nary(Str, Bool);
        StrLe "str.<=" Nary(Str, Bool);
        StrAt "str.at" Fixed(&[Str, Int], Str);
        StrSubstr "str.substr" Fixed(&[Str, Int, Int], Str);
        StrPrefixOf "str.prefixof" Fixed(&[Str, Str], Bool);
        StrSuffixOf "str.suffixof" Fixed(&[Str, Str], Bool);
        StrContains "str.contains" Fixed(&[Str, Str], Bool);
        StrIndexOf "str.indexof" Fixed(&[Str, Str, Int], Int);
        StrReplace "str.replace" Fixed(&[Str, Str, Str], Str);
        StrReplaceAll "str.replace_all" Fixed(&[Str, Str, Str], Str);
        StrReplaceRe "str.replace_re" Fixed(&[Str, Re, Str], Str);
        StrReplaceReAll "str.replace_re_all" Fixed(&[Str, Re, Str], Str);
        StrIsDigit "str.is_digit" Fixed(&[Str], Bool);
        StrToCode "str.to_code" Fixed(&[Str], Int);
        StrFromCode "str.from_code" Fixed(&[Int], Str);
        StrToInt "str.to_int" Fixed(&[Str], Int);
        StrFromInt "str.from_int" Fixed(&[Int], Str);
        StrToRe "str.to_re" Fixed(&[Str], Re);
        StrInRe "str.in_re" Fixed(&[Str, Re], Bool);
        StrRev "str.rev" Fixed(&[Str], Str), EXT;
        StrToLower "str.to_lower" Fixed(&[Str], Str), EXT;
        StrToUpper "str.to_upper" Fixed(&[Str], Str), EXT;
        StrUpdate "str.update" Fixed(&[Str, Int, Str], Str), EXT;
        StrIndexOfRe "str.indexof_re" Fixed(&[Str, Re, Int], Int), EXT;
        ReNone "re.none" Fixed(&[], Re);
        ReAll "re.all" Fixed(&[], Re);
        ReAllChar "re.allchar" Fixed(&[], Re);
        ReConcat "re.++" Nary(Re, Re), ASSOC;
        ReUnion "re.union" Nary(Re, Re), COMM | ASSOC;
        ReInter "re.inter" Nary(Re, Re), COMM | ASSOC;
        ReDiff "re.diff" Nary(Re, Re);
        ReStar "re.*" Fixed(&[Re], Re);
        RePlus "re.+" Fixed(&[Re], Re);
        ReOpt "re.opt" Fixed(&[Re], Re);
        ReComp "re.comp" Fixed(&[Re], Re);
        ReRange "re.range" Fixed(&[Str, Str], Re);
        RePower "re.^" Fixed(&[Re], Re), INDEXED;
        ReLoop "re.loop" Fixed(&[Re], Re), INDEXED;
    }
    Sequences {
        SeqEmpty "seq.empty" Special, EXT;
        SeqUnit "seq.unit" Special, EXT;
        SeqConcat "seq.++" Nary(Seq, Seq), EXT | ASSOC;
        SeqLen "seq.len" Fixed(&[Seq], Int), EXT;
        SeqNth "seq.nth" Fixed(&[Seq, Int], Element), EXT;
        SeqAt "seq.at" Fixed(&[Seq, Int], Seq), EXT;
        SeqExtract "seq.extract" Fixed(&[Seq, Int, Int], Seq), EXT;
        SeqUpdate "seq.update" Fixed(&[Seq, Int, Seq], Seq), EXT;
        SeqContains "seq.contains" Fixed(&[Seq, Seq], Bool), EXT;
        SeqPrefixOf "seq.prefixof" Fixed(&[Seq, Seq], Bool), EXT;
        SeqSuffixOf "seq.suffixof" Fixed(&[Seq, Seq], Bool), EXT;
        SeqIndexOf "seq.indexof" Fixed(&[Seq, Seq, Int], Int), EXT;
        SeqLastIndexOf "seq.last_indexof" Fixed(&[Seq, Seq], Int), EXT;
        SeqReplace "seq.replace" Fixed(&[Seq, Seq, Seq], Seq), EXT;
        SeqReplaceAll "seq.replace_all" Fixed(&[Seq, Seq, Seq], Seq), EXT;
        SeqRev "seq.rev" Fixed(&[Seq], Seq), EXT;
    }
    HigherOrder {
        At "@" Special;
    }
    // Hashes of terms see an operator's position, so new ones go at the end.
    Extensions {
        #[doc(hidden)] Extension "<extension>" Special, EXT | INDEXED;
        #[doc(hidden)] FunctionValue "<function>" Special, EXT;
        #[doc(hidden)] ArrayMap "<map>" Special, EXT;
        #[doc(hidden)] Closure "<transitive-closure>" Special, EXT;
        #[doc(hidden)] Update "<update>" Special, EXT;
        #[doc(hidden)] Choice "<choice>" Special, EXT | BINDS;
    }
}

/// Other spellings of operators, each with whether the standard has it. They are read, and never written.
pub const ALIASES: &[(&str, Op, bool)] = &[
    ("roundNearestTiesToEven", Op::Rne, true),
    ("roundNearestTiesToAway", Op::Rna, true),
    ("roundTowardPositive", Op::Rtp, true),
    ("roundTowardNegative", Op::Rtn, true),
    ("roundTowardZero", Op::Rtz, true),
    ("implies", Op::Implies, false),
    ("iff", Op::Eq, false),
    ("if", Op::Ite, false),
    ("bv2int", Op::Bv2Nat, false),
    ("nat2bv", Op::Int2Bv, false),
    ("bvudiv_i", Op::BvUdiv, false),
    ("bvurem_i", Op::BvUrem, false),
    ("bvsdiv_i", Op::BvSdiv, false),
    ("bvsrem_i", Op::BvSrem, false),
    ("bvsmod_i", Op::BvSmod, false),
    ("to_ieee_bv", Op::FpToIeeeBv, false),
    ("str.to.int", Op::StrToInt, false),
    ("str.to-int", Op::StrToInt, false),
    ("int.to.str", Op::StrFromInt, false),
    ("str.from-int", Op::StrFromInt, false),
    ("str.to.re", Op::StrToRe, false),
    ("str.in.re", Op::StrInRe, false),
    ("re.nostr", Op::ReNone, false),
    ("re.empty", Op::ReNone, false),
    ("re.complement", Op::ReComp, false),
    ("str.in-re", Op::StrInRe, false),
    ("str.to-re", Op::StrToRe, false),
    ("to_fp_bv", Op::ToFp, false),
    ("to_fp_fp", Op::ToFp, false),
    ("to_fp_real", Op::ToFp, false),
    ("to_fp_signed", Op::ToFp, false),
];

impl Op {
    #[inline]
    fn info(self) -> &'static Info {
        &TABLE[self as usize]
    }

    /// The SMT-LIB name; for a kind of term that has none, a description in angle brackets.
    #[inline]
    pub fn name(self) -> &'static str {
        self.info().name
    }

    /// The operator with this [name](Self::name). `-` is [`Op::Sub`].
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|op| op.name() == name)
    }

    /// Whether the operands can be put in any order.
    #[inline]
    pub fn is_commutative(self) -> bool {
        self.info().traits & COMM != 0
    }

    /// Whether nested applications can be flattened.
    #[inline]
    pub fn is_associative(self) -> bool {
        self.info().traits & ASSOC != 0
    }

    /// The theory that a logic must have for this operator.
    #[inline]
    pub fn theory(self) -> Theory {
        self.info().theory
    }

    #[inline]
    pub(crate) fn rule(self) -> Rule {
        self.info().rule
    }

    #[inline]
    pub(crate) fn is_extension(self) -> bool {
        self.info().traits & EXT != 0
    }

    /// Whether the operator takes any number of operands from two on.
    pub fn is_nary(self) -> bool {
        matches!(self.rule(), Nary(..))
    }

    /// Whether all operands but the last are variables that the term binds.
    #[inline]
    pub fn binds(self) -> bool {
        self.info().traits & BINDS != 0
    }

    #[inline]
    pub(crate) fn is_indexed(self) -> bool {
        self.info().traits & INDEXED != 0
    }

    /// Whether this is `forall` or `exists`.
    #[inline]
    pub fn is_quantifier(self) -> bool {
        matches!(self, Op::Forall | Op::Exists)
    }

    /// Whether the term depends on all of the function that [`Terms::symbol`](super::Terms::symbol) gives,
    /// and not only on its value at some arguments. No pass may remove or change that function.
    #[inline]
    pub fn mentions_function(self) -> bool {
        matches!(
            self,
            Op::AsArray | Op::FunctionValue | Op::ArrayMap | Op::Closure
        )
    }

    /// Whether this is one of the attributes that follow the term in an annotation.
    #[inline]
    pub fn is_attribute(self) -> bool {
        matches!(self, Op::Pattern | Op::NoPattern | Op::Attribute)
    }

    /// Whether a rewrite rule must not replace a node of this kind, since its parent relies on the kind.
    pub(crate) fn is_structural(self) -> bool {
        matches!(
            self,
            Op::Annotated | Op::Case | Op::Definition | Op::List | Op::Variable
        )
    }

    /// The comparison that holds of the operands in reverse order.
    pub fn converse(self) -> Option<Op> {
        use Op::*;
        const PAIRS: [(Op, Op); 8] = [
            (Le, Ge),
            (Lt, Gt),
            (BvUle, BvUge),
            (BvUlt, BvUgt),
            (BvSle, BvSge),
            (BvSlt, BvSgt),
            (FpLeq, FpGeq),
            (FpLt, FpGt),
        ];
        PAIRS
            .iter()
            .find_map(|&(a, b)| (self == a).then_some(b).or((self == b).then_some(a)))
    }
}
