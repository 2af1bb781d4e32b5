//! The values inside a step: names, amounts, sizes, prices and orders.

use super::{
    cast::{atoms_for, find, Cast},
    market::MarketEntry,
    range::{Range, Ranges},
};
use crate::{
    scenario::action::{OrderRef, Part, Terms, TraderId, Who},
    world::QUOTE_DECIMALS,
};
use ballast_client::{
    config::{FileResult, Node, Table},
    engine::{limits::YEAR, order::flags, Atoms, Error, Leverage, Lots, Order, Price, Side},
    units, Decimal,
};

const ORDER_KEYS: [&str; 14] = [
    "who",
    "side",
    "size",
    "price",
    "isolated",
    "leverage",
    "reduce_only",
    "protective",
    "post_only",
    "fill_or_kill",
    "expires_in",
    "trigger_above",
    "trigger_below",
    "max_fee",
];

pub struct Reader<'a> {
    pub(super) cast: &'a Cast,
    /// With the parameters and rates that the steps so far have left them.
    pub(super) markets: Vec<MarketEntry>,
    pub(super) signed: Vec<String>,
    pub(super) expects_refusal: bool,
    pub(super) unsendable: Option<Error>,
    ranges: Ranges,
}

impl<'a> Reader<'a> {
    pub fn new(cast: &'a Cast) -> Self {
        let empty = |count| vec![Range::default(); count];
        let ranges = Ranges { markets: empty(cast.markets.len()), assets: empty(cast.assets.len()) };
        Self { cast, markets: cast.markets.clone(), signed: vec![], expects_refusal: false, unsendable: None, ranges }
    }

    pub fn into_ranges(self) -> Ranges {
        self.ranges
    }

    pub(super) fn trader(&self, node: &Node) -> FileResult<TraderId> {
        self.cast.trader(node, node.text()?)
    }

    pub(super) fn market(&self, table: Table) -> FileResult<u16> {
        table.need("market").and_then(|node| self.cast.market(node, node.text()?))
    }

    pub(super) fn asset(&self, node: &Node) -> FileResult<u16> {
        self.cast.asset(node, node.text()?)
    }

    /// From the keys `who` and `isolated`.
    pub(super) fn who(&self, table: Table) -> FileResult<Who> {
        Ok(Who { trader: self.trader(table.need("who")?)?, isolated: table.flag("isolated")? })
    }

    /// `{ who, isolated }`, or a name for its cross domain.
    pub(super) fn domain(&self, node: &Node) -> FileResult<Who> {
        if node.is_table() {
            return self.who(node.table(&["who", "isolated"])?);
        }
        Ok(Who { trader: self.trader(node)?, isolated: false })
    }

    pub(super) fn part(&mut self, table: Table) -> FileResult<Part> {
        let market = self.market(table)?;
        Ok(Part { market, who: self.who(table)?, size: table.optional("size", |size| self.lots(size, market))? })
    }

    /// In the smallest unit of the asset, or of the quote token.
    pub(super) fn amount(&mut self, node: &Node, asset: Option<u16>) -> FileResult<u64> {
        let decimals = asset.map_or(QUOTE_DECIMALS, |asset| self.cast.assets[usize::from(asset)].decimals);
        let amount: u64 = self.carried(node, Error::InvalidAmount, |it| it.units(decimals.into(), "amount"))?;
        if let Some(asset) = asset {
            let tokens = amount.div_ceil(10u64.pow(decimals.into()));
            self.ranges.assets[usize::from(asset)].note(0, tokens, !self.expects_refusal);
        }
        Ok(amount)
    }

    pub(super) fn atoms(&mut self, node: &Node) -> FileResult<Atoms> {
        self.carried(node, Error::InvalidAmount, |it| Ok(Atoms::unsigned(it.units(QUOTE_DECIMALS.into(), "amount")?)?))
    }

    pub(super) fn leverage(&mut self, table: Table) -> FileResult<Leverage> {
        let stated = table.optional("leverage", |node| self.carried(node, Error::InvalidLeverage, units::leverage))?;
        Ok(stated.unwrap_or(Leverage::HIGHEST))
    }

    /// A size that may add to open interest.
    pub(super) fn opening_size(&mut self, table: Table, market: u16) -> FileResult<Lots> {
        let size = self.lots(table.need("size")?, market)?;
        self.ranges.markets[usize::from(market)].note(0, size.0, !self.expects_refusal);
        Ok(size)
    }

    pub(super) fn limit(&mut self, table: Table, market: u16) -> FileResult<Option<Price>> {
        table.optional("limit", |limit| self.price(limit, market))
    }

    pub(super) fn index_price(&mut self, node: &Node, market: u16) -> FileResult<Decimal> {
        let (price, lot) = (self.oracle_price(node)?, self.markets[usize::from(market)].units().lot);
        self.ranges.markets[usize::from(market)].note(atoms_for(price, lot), 0, !self.expects_refusal);
        Ok(price)
    }

    pub(super) fn asset_price(&mut self, node: &Node, asset: u16) -> FileResult<Decimal> {
        let price = self.oracle_price(node)?;
        self.ranges.assets[usize::from(asset)].note(atoms_for(price, 1.into()), 0, !self.expects_refusal);
        Ok(price)
    }

    pub(super) fn terms(&mut self, node: &Node, market: u16) -> FileResult<Terms> {
        let table = node.table(&ORDER_KEYS)?;
        let who = self.who(table)?;
        let mut order = Order {
            price: self.price(table.need("price")?, market)?,
            size: self.opening_size(table, market)?,
            leverage: self.leverage(table)?,
            flags: if side(table)? == Side::Sell { flags::SELL } else { 0 },
            ..Order::default()
        };
        self.ranges.markets[usize::from(market)].note(order.price.0, 0, !self.expects_refusal);
        for (key, flag) in [
            ("isolated", flags::ISOLATED),
            ("reduce_only", flags::REDUCE_ONLY),
            ("protective", flags::PROTECTIVE),
            ("post_only", flags::POST_ONLY),
            ("fill_or_kill", flags::FILL_OR_KILL),
        ] {
            order.flags |= if table.flag(key)? { flag } else { 0 };
        }
        for (key, flag) in [("trigger_above", flags::TRIGGER_ABOVE), ("trigger_below", flags::TRIGGER_BELOW)] {
            if let Some(trigger) = table.get(key) {
                (order.trigger, order.flags) = (self.price(trigger, market)?, order.flags | flag);
            }
        }
        let expires_in = table.optional("expires_in", Node::whole)?.unwrap_or(YEAR.into());
        Ok(Terms { trader: who.trader, market, order, expires_in, max_fee: table.optional("max_fee", Node::rate)? })
    }

    pub(super) fn order(&mut self, node: &Node, market: u16) -> FileResult<OrderRef> {
        if node.is_table() {
            return self.terms(node, market).map(OrderRef::Inline);
        }
        self.order_id(node).map(OrderRef::Named)
    }

    pub(super) fn makers(&mut self, table: Table, market: u16) -> FileResult<Vec<OrderRef>> {
        table.list("makers").iter().map(|maker| self.order(maker, market)).collect()
    }

    /// One that an earlier `sign` step named.
    pub(super) fn order_id(&self, node: &Node) -> FileResult<String> {
        find(node, "order", node.text()?, self.signed.iter().map(String::as_str)).map(|at| self.signed[at].clone())
    }

    fn lots(&mut self, node: &Node, market: u16) -> FileResult<Lots> {
        let units = self.markets[usize::from(market)].units();
        self.carried(node, Error::InvalidSize, |size| units.lots(size))
    }

    /// It need not be on a tick: that is for the program to refuse.
    fn price(&mut self, node: &Node, market: u16) -> FileResult<Price> {
        let units = self.markets[usize::from(market)].units();
        self.carried(node, Error::InvalidPrice, |price| units.price(price))
    }

    fn oracle_price(&mut self, node: &Node) -> FileResult<Decimal> {
        self.carried(node, Error::PriceOutOfRange, |price| units::oracle_price(price, 0).map(|_| price))
    }

    /// A number as an instruction carries it. One that none can, such as half a lot, is a mistake in the file, unless
    /// the step expects to be refused: then it is, with `refusal`.
    fn carried<T: Default>(
        &mut self,
        node: &Node,
        refusal: Error,
        convert: impl FnOnce(Decimal) -> ballast_client::Result<T>,
    ) -> FileResult<T> {
        match convert(node.decimal()?) {
            Err(_) if self.expects_refusal => {
                self.unsendable.get_or_insert(refusal);
                Ok(T::default())
            }
            converted => node.check(converted),
        }
    }
}

pub(super) fn side(table: Table) -> FileResult<Side> {
    table.need("side")?.one_of(&[("buy", Side::Buy), ("sell", Side::Sell)])
}
