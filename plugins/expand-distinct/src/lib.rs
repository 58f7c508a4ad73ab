//! An example plugin: writes `distinct` as disequalities, for solvers that handle those better.

use smelt::plugin::{Host, Plugin, Result};
use smelt::{Guarantee, PassInfo};

pub fn plugin() -> Plugin {
    let info = PassInfo::new(
        "expand-distinct",
        "write distinct as pairwise disequalities",
        Guarantee::Equivalent,
    );
    Plugin::new().pass(
        info.option(
            "limit",
            64,
            "leave a distinct with more operands than this alone",
        ),
        run,
    )
}

smelt::export_plugin!(plugin);

fn run(host: &mut Host) -> Result {
    let limit: usize = host.option("limit")?;
    let (distinct, equal, not, and) = (
        host.find_op("distinct")?,
        host.find_op("=")?,
        host.find_op("not")?,
        host.find_op("and")?,
    );
    host.rewrite(|host, term| {
        if host.op(term) != distinct {
            return Ok(term);
        }
        let operands = host.operands(term);
        if operands.len() > limit {
            host.report(&format!(
                "a distinct with {} operands is left alone",
                operands.len()
            ));
            return Ok(term);
        }
        let mut pairs = Vec::new();
        for (at, &left) in operands.iter().enumerate() {
            for &right in &operands[at + 1..] {
                let same = host.apply(equal, &[left, right])?;
                pairs.push(host.apply(not, &[same])?);
            }
        }
        host.fired("expanded");
        if let [only] = pairs[..] {
            Ok(only)
        } else {
            host.apply(and, &pairs)
        }
    })
}
