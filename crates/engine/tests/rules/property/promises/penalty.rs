//! Promise 2: with a penalty set, a liquidation takes no more than it must, and can use a real book.

use super::{close_outs::heirs, Case, Way};
use crate::{
    property::{
        reckoning::{divided_up, share_up, worse_than_mark, Leg, Reckoning, BILLION},
        Game,
    },
    world::*,
};

/// The atoms by which a cure may miss twice its target: two margins, the penalty twice and the cost, each rounded.
const ROUNDING: i128 = 8;

/// `(target − value) / (the position's target / size − penalty × mark)`, or all where that leaves too little.
fn needed(market: &Market, own: &Reckoning, leg: &Leg) -> i128 {
    let penalty = leg.notional * i128::from(market.safeguards.liquidation_penalty.0) / BILLION;
    let freed = leg.initial + leg.maintenance - 2 * penalty;
    let needed = if freed > 0 {
        divided_up((own.initial + own.maintenance - 2 * own.value) * leg.size, freed)
    } else {
        leg.size
    };
    if leg.size - needed < market.safeguards.min_size.0.into() {
        leg.size
    } else {
        needed
    }
}

impl Game {
    pub(super) fn liquidation_took_no_more_than_it_must(
        &mut self,
        market: usize,
        way: Way,
        was: &Reckoning,
        is: &Reckoning,
        gained: i128,
    ) {
        let (Way::WithOrders { is_cut, .. } | Way::Takeover { is_cut }) = way else { return };
        let (state, leg) = (&self.before.markets[market], was.leg(market).unwrap());
        let (penalty, size) = (state.safeguards.liquidation_penalty, leg.size - is.size(market));
        if penalty == Rate::ZERO || was.value < 0 {
            return;
        }
        assert!(size <= needed(state, was, leg), "{size} lots were taken of {was:?}");
        assert!(-gained <= share_up(size * i128::from(state.mark.0), penalty), "{size} lots cost {}", -gained);
        self.record.count(Case::LiquidationWithinThePenalty);
        if is_cut && size < leg.size {
            assert!(2 * is.value + ROUNDING >= is.initial + is.maintenance, "{was:?} was left as {is:?}");
            self.record.count(Case::PartialLiquidationCured);
        }
    }

    /// Makers who are the whole penalty worse than the mark will do. The pool of `world` can pay anything, but does not
    /// for a position without a loss, or for a domain that has assets or profit elsewhere to pay with. Where other
    /// markets may have done the damage, the first promise comes first.
    pub(super) fn a_real_book_will_do(&mut self, world: &World, who: Who, own: &Reckoning, leg: &Leg) {
        let state = &world.markets[leg.market];
        let price = worse_than_mark(state, leg.side, state.safeguards.liquidation_penalty);
        let (Some(makers), true) = (heirs(state, leg, price), price != state.mark.0) else { return };
        let may_hold_profit = own.value > (own.cash + own.assets + leg.pnl.min(0)).max(0);
        // A part of the position may round its loss down by an atom.
        let cost =
            Self::due_from(leg.market, who, own, leg.size) + leg.size * i128::from(price.abs_diff(state.mark.0) + 1);
        let costs_more_than_it_lost = own.has_other_troubles(who) && cost > -leg.pnl;
        match world.clone().liquidate(leg.market, who, WHOLE, &makers) {
            Ok(_) => self.record.count(Case::BookWorseThanTheMarkUsed),
            Err(AssetsRemain) if own.has_assets_worth_selling() => {}
            Err(PriceWorseThanMark)
                if may_hold_profit || costs_more_than_it_lost || leg.pnl >= 0 && !who.is_isolated => {}
            Err(reason) => panic!("a book at {price} is refused for {own:?}: {reason}"),
        }
    }
}
