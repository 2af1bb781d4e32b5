//! Taking in a confirmed transaction's events. Each counts once, however often and in whatever order it arrives.

use super::{matching::spares_maker, triggers::Mark, Ending, Matcher, Outcome, Tick, Write};
use crate::{hub::Topic, statement::digest, trades};
use ballast_client::{
    program::events::{TradeExecuted, TradeKind},
    DomainKey, Event, Pubkey, Receipt,
};
use ballast_engine::{Atoms, Error, Lots};
use std::collections::{BTreeSet, HashMap};

impl Matcher {
    /// Returns false if a second look may find more.
    pub fn index(&mut self, receipt: &Receipt) -> bool {
        let all_read = self.index_statements(receipt);
        let (mut fills, mut advanced) = (HashMap::<_, Lots>::new(), BTreeSet::new());
        for event in &receipt.events {
            let Ok(market) = self.snapshot.market_at(event.source()).map(|market| market.id()) else { continue };
            if !self.serves(market) || !self.floor(market).seen.insert(event.stamp().sequence) {
                continue;
            }
            advanced.insert(market);
            self.metrics.events_indexed.inc();
            let (sequence, time) = (event.stamp().sequence, event.stamp().time);
            match event {
                Event::TradeExecuted(trade) => {
                    self.index_trade(market, trade, receipt);
                    self.note_trade(market, trade);
                    for hash in [trade.taker.order_hash, trade.maker.order_hash].into_iter().filter(|it| *it != [0; 32])
                    {
                        fills.entry(hash).or_default().0 += trade.size.0;
                    }
                }
                Event::PriceUpdated(update) => {
                    let (price, size, notional) = (update.mark, Lots::ZERO, Atoms::ZERO);
                    self.effects.writes.push(Write::Tick(Tick { market, sequence, time, price, size, notional }));
                    self.note_mark(market, sequence, Mark { price, time });
                }
                Event::RatesPosted(posted) => self.note_mark(market, sequence, Mark { price: posted.mark, time }),
                Event::OrderSkipped(skip) => self.index_skip(&skip.order_hash, skip.reason),
                _ => {}
            }
        }
        for market in advanced {
            self.save_seen(market);
            self.follow_trails(market);
        }
        if let Some(id) = self.match_signed(&receipt.signature) {
            let failure = receipt.refusal().map_or(Ending::Unsettleable, Ending::Rule);
            self.conclude(
                id,
                if receipt.error.is_none() { Outcome::Landed } else { Outcome::Failed(failure) },
                &mut fills,
            );
        }
        // Fills that someone else submitted, of orders that name no relayer.
        for (hash, size) in fills {
            match self.by_hash.get(&hash) {
                Some(id) => self.update(*id, |entry| entry.index_fill(size)),
                None => self.effects.writes.push(Write::LateFill(hash, size)),
            }
        }
        all_read
    }

    /// The traders' accounts that a transaction changed.
    pub fn accounts_changed_by(&self, receipt: &Receipt) -> Vec<Pubkey> {
        let mut accounts = self.match_signed(&receipt.signature).map(|id| self.accounts_in(id)).unwrap_or_default();
        for event in &receipt.events {
            match (event, self.snapshot.market_at(event.source())) {
                (Event::TradeExecuted(trade), Ok(market)) if self.serves(market.id()) => {
                    for party in [&trade.taker, &trade.maker].into_iter().filter(|it| it.account != Pubkey::default()) {
                        let domain = DomainKey { account: party.account, isolated: party.isolated };
                        accounts.extend(self.accounts_of(domain, market.id()));
                    }
                }
                // No subscription reports an account that has ceased to be the program's.
                (Event::AccountClosed(closed), _) => accounts.push(closed.account),
                _ => {}
            }
        }
        accounts
    }

    /// The number up to which a market's events have no gap.
    pub fn indexed_to(&self, market: u16) -> u64 {
        self.floors.get(&market).map_or(0, |floor| floor.seen.complete_to())
    }

    /// Gives up on events that the node no longer has. Returns how many there were.
    pub fn skip_events_to(&mut self, market: u16, sequence: u64) -> u64 {
        let lost = self.floor(market).seen.skip_to(sequence);
        self.metrics.events_lost.inc_by(lost);
        self.save_seen(market);
        lost
    }

    pub(super) fn accounts_of(&self, domain: DomainKey, market: u16) -> impl Iterator<Item = Pubkey> {
        let position = domain.isolated.then(|| self.snapshot.position_address(&domain.account, market).ok());
        [domain.account].into_iter().chain(position.flatten()).chain(self.snapshot.wide_record_address(&domain.account))
    }

    fn save_seen(&mut self, market: u16) {
        let seen = self.floor(market).seen.clone();
        self.effects.writes.push(Write::Seen(market, seen));
    }

    fn index_trade(&mut self, market: u16, event: &TradeExecuted, receipt: &Receipt) {
        let Ok(trade) = trades::trade(&self.snapshot, market, event, receipt.signature) else { return };
        let writes = &mut self.effects.writes;
        // The other kinds close at the mark or at a desk's price, which no order offered.
        if matches!(
            event.kind,
            TradeKind::Match | TradeKind::Close | TradeKind::Liquidation | TradeKind::LiquiditySourcing
        ) {
            let TradeExecuted { price, size, notional, stamp, .. } = *event;
            writes.push(Write::Tick(Tick {
                market,
                sequence: stamp.sequence,
                time: stamp.time,
                price,
                size,
                notional,
            }));
        }
        writes.push(Write::Trade(market, Box::new(trade)));
    }

    fn index_skip(&mut self, hash: &[u8; 32], reason: u32) {
        let (Some(id), Some(reason)) = (self.by_hash.get(hash), Error::from_number(reason)) else { return };
        // These two depend on the taker that it met.
        if !spares_maker(reason) && !matches!(reason, Error::SelfTrade | Error::InsufficientLiquidity) {
            self.turn_away(*id, reason);
        }
    }

    /// A balance spans all markets, so this takes those that are not served too.
    fn index_statements(&mut self, receipt: &Receipt) -> bool {
        let program = &self.snapshot.addresses.program;
        let sent = self.sent_as(&receipt.signature).filter(|_| receipt.fee_accounts.is_empty());
        let own = sent.map(|sent| Receipt::default().of_message(program, &sent.transaction.message, &[]));
        let digest = digest(&self.snapshot, receipt, &own.as_ref().unwrap_or(receipt).fee_accounts);
        let mut followed: BTreeSet<_> = digest.rows.iter().map(|row| row.account).collect();
        followed.retain(|account| self.hub.is_followed(Topic::Account(*account)));
        if !digest.fundings.is_empty() {
            followed.extend(self.hub.accounts());
        }
        let (all_read, decimals) = (!digest.is_partial, self.snapshot.exchange.quote_decimals.into());
        let (digest, followed) = (Box::new(digest), followed.into_iter().collect());
        self.effects.writes.push(Write::Digest { digest, followed, decimals });
        all_read
    }
}
