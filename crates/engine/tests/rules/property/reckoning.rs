//! A domain's sums, worked out afresh in plain wide arithmetic. The promises are judged by these, so that a fault in
//! the engine's own cannot hide itself.

use crate::world::*;

pub const BILLION: i128 = 1_000_000_000;

pub fn divided_up(dividend: i128, divisor: i128) -> i128 {
    -(-dividend).div_euclid(divisor)
}

pub fn share_up(amount: i128, rate: Rate) -> i128 {
    divided_up(amount * i128::from(rate.0), BILLION)
}

/// The price at which makers take over a position on `side` for up to `room` less than it is worth.
pub fn worse_than_mark(market: &Market, side: Side, room: Rate) -> u64 {
    let (mark, room) = (market.mark.0, room.min(market.params.price_band));
    let room = (i128::from(mark) * i128::from(room.0) / BILLION) as u64;
    if side == Buy {
        mark - room
    } else {
        (mark + room).min(market.spec.max_price.0)
    }
}

pub fn flagged_since(world: &World, market: usize, who: Who) -> i64 {
    if who.is_isolated {
        world.isolated(market, who).bankrupt_since
    } else {
        world.account(who).bankrupt_since
    }
}

/// Initial and maintenance. Each tier adds what its ratios rise by, on all that lies above it.
fn margins(market: &Market, basis: i128) -> [i128; 2] {
    let (mut sums, mut below) = ([0; 2], [0; 2]);
    let tiers = market.safeguards.margin_tiers.into_iter().filter(|tier| tier.above.get() > 0);
    for tier in [market::Tier::base(&market.params)].into_iter().chain(tiers) {
        let ratios = [tier.initial_margin, tier.maintenance_margin].map(|ratio| i128::from(ratio.0));
        let above = (basis - i128::from(tier.above.get())).max(0);
        (sums, below) = ([0, 1].map(|it| sums[it] + above * (ratios[it] - below[it])), ratios);
    }
    sums.map(|sum| divided_up(sum, BILLION))
}

/// The mean over the settlement window, if the index stays for the rest of it.
fn foreseen(market: &Market) -> i128 {
    let (index, window) = (i128::from(market.index.price.0), i128::from(market.safeguards.settlement_window));
    let left = i128::from(market.spec.expiry - market.index.published_at);
    if window == 0 || left >= window || market.price_fixed != 0 {
        return index;
    }
    i128::from(market.watch.settlement_mean.0) + (i128::from(market.watch.settlement_remainder) + index * left) / window
}

/// One position.
#[derive(Clone, Copy, Debug)]
pub struct Leg {
    pub market: usize,
    pub side: Side,
    pub size: i128,
    pub cost: i128,
    pub notional: i128,
    pub pnl: i128,
    pub initial: i128,
    pub maintenance: i128,
    pub is_stale: bool,
    pub is_fixed: bool,
}

impl Leg {
    /// What `size` of its lots have lost, rounded up.
    pub fn loss_of(&self, size: i128) -> i128 {
        divided_up(-self.pnl * size, self.size).max(0)
    }
}

#[derive(Debug, Default)]
pub struct Reckoning {
    /// With all funding settled.
    pub cash: i128,
    /// At their weights, and in full.
    pub assets: i128,
    pub asset_worth: i128,
    pub value: i128,
    pub losses: i128,
    pub initial: i128,
    pub maintenance: i128,
    /// What value and maintenance would gain if each stale price were 25% more in its favour.
    pub doubt: i128,
    pub maintenance_doubt: i128,
    /// What it stands to gain when markets that are in their settlement windows are fixed.
    pub gain_at_fixing: i128,
    pub legs: Vec<Leg>,
}

impl Reckoning {
    pub fn of(world: &World, market: usize, who: Who) -> Self {
        let (mut own, account) = (Self::default(), world.account(who));
        if who.is_isolated {
            own.cash = world.margin(market, who).into();
            own.add_position(world, &world.isolated(market, who).holding, true);
        } else {
            own.cash = account.cash.get().into();
            account.positions().iter().for_each(|holding| own.add_position(world, holding, false));
            account.assets().iter().for_each(|held| own.add_asset(world, held));
        }
        own.value += own.cash + own.assets;
        own
    }

    fn add_position(&mut self, world: &World, holding: &Holding, is_isolated: bool) {
        if holding.size.0 == 0 {
            return;
        }
        let market = &world.markets[usize::from(holding.market)];
        let (sign, size) = (if holding.short == 0 { 1 } else { -1 }, i128::from(holding.size.0));
        let fine = |funding: Funding| i128::from(funding.atoms) * BILLION + i128::from(funding.billionths);
        self.cash -= divided_up(sign * size * (fine(market.funding) - fine(holding.funding)), BILLION);

        let (cost, notional) = (i128::from(holding.cost.get()), size * i128::from(market.mark.0));
        let (pnl, is_fixed) = (sign * (notional - cost), market.price_fixed != 0);
        let basis = if is_isolated && market.params.isolated_on_mark == 0 { cost } else { notional };
        let [initial, maintenance] = if is_fixed { [0; 2] } else { margins(market, basis) };
        let is_stale = !is_fixed && world.now > market.index.published_at + i64::from(market.params.max_price_age);
        if is_stale && !is_isolated {
            let quarter = divided_up(notional, 4);
            self.doubt += quarter;
            self.maintenance_doubt += margins(market, notional + sign * quarter)[1] - maintenance;
        }
        self.gain_at_fixing += sign * size * (foreseen(market) - i128::from(market.index.price.0));
        (self.value, self.losses) = (self.value + pnl, self.losses + (-pnl).max(0));
        (self.initial, self.maintenance) = (self.initial + initial, self.maintenance + maintenance);
        let (market, side) = (holding.market.into(), holding.side());
        self.legs.push(Leg { market, side, size, cost, notional, pnl, initial, maintenance, is_stale, is_fixed });
    }

    fn add_asset(&mut self, world: &World, held: &AssetHolding) {
        let AssetState { feed, unit, params, .. } = &world.assets[usize::from(held.asset)];
        let worth = i128::from(held.amount) * i128::from(feed.price.0) / i128::from(*unit);
        let counted = worth * i128::from(params.weight.0) / BILLION;
        (self.asset_worth, self.assets) = (self.asset_worth + worth, self.assets + counted);
        if world.now > feed.published_at + i64::from(params.max_price_age) {
            self.doubt += divided_up(counted, 4);
        }
    }

    pub fn leg(&self, market: usize) -> Option<&Leg> {
        self.legs.iter().find(|leg| leg.market == market)
    }

    pub fn size(&self, market: usize) -> i128 {
        self.leg(market).map_or(0, |leg| leg.size)
    }

    pub fn deficit(&self) -> i128 {
        (-self.value).max(0)
    }

    pub fn debt(&self) -> i128 {
        (-self.cash).max(0)
    }

    /// Whether it is under `thirds` of its maintenance, also with the benefit of the doubt. 0 stands for bankruptcy.
    /// In a settlement window, most of a deficit must be one that the fixing will not undo.
    pub fn is_surely_under(&self, thirds: i128) -> bool {
        let gain = self.gain_at_fixing.max(0);
        3 * (self.value + gain) < thirds * self.maintenance
            && (self.value >= 0 || self.value + 2 * gain < 0)
            && 3 * (self.value + self.doubt) < thirds * (self.maintenance + self.maintenance_doubt)
    }

    /// Whether a cross account's trouble may be another market's doing.
    pub fn has_other_troubles(&self, who: Who) -> bool {
        !who.is_isolated && (self.legs.len() > 1 || self.cash < 0)
    }

    /// A quote token is one atom here.
    pub fn has_assets_worth_selling(&self) -> bool {
        self.asset_worth >= 1 && 100 * self.asset_worth >= self.deficit()
    }

    /// The positions with more profit than `leg`.
    pub fn ahead_of<'a>(&'a self, leg: &'a Leg) -> impl Iterator<Item = &'a Leg> {
        self.legs.iter().filter(move |other| other.pnl > leg.pnl)
    }

    /// Whether all of those are stale, small, or in a solvent domain only waiting to be settled.
    pub fn is_next(&self, leg: &Leg) -> bool {
        let is_small = |other: &Leg| 100 * other.notional.max(other.cost) < leg.notional.max(leg.cost);
        self.ahead_of(leg).all(|other| other.is_stale || is_small(other) || other.is_fixed && self.value >= 0)
    }
}
