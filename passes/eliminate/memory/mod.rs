//! `memory`: takes apart the arrays, structs and wide words with which programs' memory is modelled.
//!
//! ```text
//! (assert (bvult (concat (select input #x01) (select input #x00)) #x0100))   =>   (assert (bvult input!1 #x0100))
//! ```
//!
//! | step | file |
//! |---|---|
//! | a read of an array whose cells are all asserted becomes a choice among those values | `tables` |
//! | a constant that is only used through fixed cells, fields or slices becomes a constant for each | `scalars` |
//!
//! The first uses assertions that stay. In the second the pieces are independent of each other, and any values of theirs
//! make a value of the whole, which a lifted model gets.

mod scalars;
mod tables;

use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo};

/// Each round takes apart one level of nested structs and arrays.
const ROUNDS: usize = 6;

pub struct Memory;

impl Pass for Memory {
    fn info(&self) -> PassInfo {
        let help = "turn tables into choices, and split constants into the cells, fields and slices that are used";
        PassInfo::new("memory", help, Guarantee::Equisatisfiable)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        tables::look_up(context)?;
        for _ in 0..ROUNDS {
            if !scalars::replace(context)? {
                break;
            }
        }
        Ok(())
    }
}
