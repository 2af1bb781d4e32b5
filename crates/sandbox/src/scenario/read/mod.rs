//! From a scenario's text to its cast and its steps.

mod cast;
mod market;
mod range;
mod step;
mod values;

pub(super) use cast::{find, wallet_name, Cast, RELAYER};

use super::{action::Action, expect::Expectation};
use ballast_client::{
    config::{read_text, FileResult, Node},
    Decimal,
};
use std::path::Path;

const DEFAULT_TOLERANCE: Decimal = Decimal::new(1, 5);
/// Every step reports every trader and market.
const MAX_REPORTED: usize = 500_000;

#[derive(Clone, Debug)]
pub struct Scenario {
    pub(super) title: String,
    pub(super) tolerance: Decimal,
    pub(super) cast: Cast,
    pub(super) steps: Vec<Step>,
}

#[derive(Clone, Debug)]
pub(super) struct Step {
    pub node: Node,
    pub kind: &'static str,
    pub action: Action,
    pub outcome: Outcome,
    pub expectations: Vec<Expectation>,
}

/// What a step's `refused` asks for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Outcome {
    Success,
    AnyRefusal,
    Refusal(String),
}

impl Scenario {
    pub fn read(path: &Path) -> FileResult<Self> {
        Self::parse(&path.display().to_string(), &read_text(path)?)
    }

    /// `name` stands for the file in errors, and is the title if it has none.
    pub fn parse(name: &str, text: &str) -> FileResult<Self> {
        let root = Node::parse(name, text)?;
        let table = root.table(&["title", "tolerance", "outflow_limit", "markets", "assets", "deposits", "steps"])?;
        if table.get("markets").is_none() {
            table.need("steps")?;
        }
        let mut cast = Cast::read(table)?;
        if table.list("steps").len().saturating_mul(cast.traders.len() + cast.markets.len()) > MAX_REPORTED {
            let cause = format!("the scenario is too large: steps × (traders + markets) may be at most {MAX_REPORTED}");
            return Err(table.need("steps")?.error(cause));
        }
        let mut reader = values::Reader::new(&cast);
        let steps = table.list("steps").iter().map(|step| reader.step(step)).collect::<FileResult<_>>()?;
        let ranges = reader.into_ranges();
        for (market, range) in cast.markets.iter_mut().zip(ranges.markets) {
            market.fit(range)?;
        }
        for (asset, range) in cast.assets.iter_mut().zip(ranges.assets) {
            asset.fit(range)?;
        }
        Ok(Self {
            title: table.optional("title", Node::text)?.unwrap_or(name).into(),
            tolerance: table.optional("tolerance", Node::amount)?.unwrap_or(DEFAULT_TOLERANCE),
            cast,
            steps,
        })
    }
}
