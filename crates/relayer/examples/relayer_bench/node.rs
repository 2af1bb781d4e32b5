//! One market, funded traders with 64 orders each, and a node that serves those accounts and nothing else.

use anyhow::Result;
use axum::{extract::State, routing::post, Json, Router};
use ballast_client::{
    engine::{
        limits::DAY, market::modes, oracle::Feed, Atoms, Increment, Lots, MarketParams, MarketSpec, MarketState, Price,
        Rate, Side,
    },
    program::state::{self, MarginAccount, Market, MarketTotals},
    units, Addresses, Form, Keypair, Pubkey, SignedTicket, Signer, Snapshot, Ticket,
};
use base64::{prelude::BASE64_STANDARD, Engine};
use bytemuck::Zeroable;
use serde_json::{json, Value};
use std::{collections::HashMap, net::SocketAddr, sync::Arc};

const NOW: i64 = 1_800_000_000;
const MARK: u64 = 100_000;
const ORDERS_A_TRADER: usize = 64;
const LEVELS_A_SIDE: u64 = 500;

pub struct Exchange {
    pub snapshot: Snapshot,
    pub orders: usize,
    relayer: Pubkey,
    pub traders: Vec<(Pubkey, Keypair)>,
    /// As the node's JSON, by address.
    accounts: HashMap<String, Value>,
}

impl Exchange {
    pub fn new(orders: usize) -> Result<Self> {
        let (addresses, relayer) = (Addresses::default(), crate::relayer_key().pubkey());
        let snapshot = Snapshot::new(addresses);
        let mut this = Self { snapshot, orders, relayer, traders: Vec::new(), accounts: HashMap::new() };
        let (exchange, market) = (addresses.exchange, addresses.market(0));
        this.add(
            exchange,
            state::Exchange { version: 1, launched: 1, quote_decimals: 6, market_count: 1, ..Zeroable::zeroed() },
        );
        this.add(market, Market { version: 1, exchange, state: market_state()?, ..Zeroable::zeroed() });
        this.add(addresses.totals(&market), MarketTotals { version: 1, market, ..Zeroable::zeroed() });
        this.add(
            addresses.margin_account(&relayer, 0),
            MarginAccount { exchange, owner: relayer, ..Zeroable::zeroed() },
        );
        for number in 0..orders.div_ceil(ORDERS_A_TRADER) {
            let key = Keypair::new_from_array(bytemuck::cast([number as u64; 4]));
            let address = addresses.margin_account(&key.pubkey(), 0);
            let mut account = MarginAccount { version: 1, exchange, owner: key.pubkey(), ..Zeroable::zeroed() };
            account.state.deposit(Atoms::new(1_000_000_000_000)?)?;
            this.add(address, account);
            this.traders.push((address, key));
        }
        let clock = [&[0; 32][..], &NOW.to_le_bytes()].concat();
        this.accounts
            .insert(solana_sdk_ids::sysvar::clock::ID.to_string(), encoded(&solana_sdk_ids::sysvar::ID, &clock));
        Ok(this)
    }

    /// Orders take turns between the traders and the sides, and none crosses.
    pub fn ticket(&self, number: usize) -> Result<Ticket> {
        let (account, distance) = (self.traders[number % self.traders.len()].0, 1 + number as u64 / 2 % LEVELS_A_SIDE);
        let (side, price) =
            if number.is_multiple_of(2) { (Side::Buy, MARK - distance) } else { (Side::Sell, MARK + distance) };
        let mut ticket = self.snapshot.ticket(account, 0, side, Lots(1_000), Price(price))?;
        (ticket.order.nonce, ticket.order.expiry) = (1 + (number / self.traders.len()) as u64, u32::MAX);
        Ok(Ticket { relayer: Some(self.relayer), ..ticket })
    }

    pub fn sign(&self, number: usize) -> Result<SignedTicket> {
        Ok(self.snapshot.sign_order(self.ticket(number)?, Form::Hash, &self.traders[number % self.traders.len()].1)?)
    }

    pub async fn serve(&self) -> Result<SocketAddr> {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
        let (address, routes) = (listener.local_addr()?, Router::new().route("/", post(answer)));
        let routes = routes.with_state(Arc::new(self.accounts.clone()));
        tokio::spawn(async move { axum::serve(listener, routes).await });
        Ok(address)
    }

    fn add<T: anchor_lang::ZeroCopy>(&mut self, address: Pubkey, account: T) {
        let data = [T::DISCRIMINATOR, bytemuck::bytes_of(&account)].concat();
        self.snapshot.insert(address, &data);
        self.accounts.insert(address.to_string(), encoded(&self.snapshot.addresses.program, &data));
    }
}

fn market_state() -> Result<MarketState> {
    let (name, step) = (units::name("SOL-PERP")?, Increment { digits: 1, decimals: 3 });
    let spec =
        MarketSpec { name, lot: step, tick: step, max_price: Price(1 << 30), quote_decimals: 6, ..Default::default() };
    let params = MarketParams {
        initial_margin: Rate::percent(10),
        maintenance_margin: Rate::percent(5),
        taker_fee: Rate(500_000),
        price_band: Rate::percent(10),
        max_price_age: DAY,
        max_open_interest: spec.max_size()?,
        liquidation_modes: modes::ALL,
        ..Default::default()
    };
    let index = Feed { price: Price(MARK), published_at: NOW, fresh_until: i64::MAX };
    Ok(MarketState {
        spec,
        params,
        index,
        mark: Price(MARK),
        tick: spec.tick_price()?,
        max_size: spec.max_size()?,
        ..Default::default()
    })
}

fn encoded(owner: &Pubkey, data: &[u8]) -> Value {
    let data = [BASE64_STANDARD.encode(data), "base64".into()];
    json!({ "lamports": 1, "data": data, "owner": owner.to_string(), "executable": false, "rentEpoch": 0 })
}

async fn answer(State(accounts): State<Arc<HashMap<String, Value>>>, Json(call): Json<Value>) -> Json<Value> {
    let (asked, find) = (&call["params"][0], |address: &Value| accounts.get(address.as_str()?).cloned());
    // A relayer takes no orders while the slot stands still.
    let slot = std::time::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
    let in_context = |value: Value| json!({ "context": { "slot": slot }, "value": value });
    let result = match call["method"].as_str().unwrap_or_default() {
        "getSlot" => json!(slot),
        "getAccountInfo" => in_context(find(asked).into()),
        "getMultipleAccounts" => in_context(asked.as_array().into_iter().flatten().map(find).collect()),
        "getProgramAccounts" => {
            let own = accounts.iter().filter(|(_, account)| account["owner"] == *asked);
            own.map(|(address, account)| json!({ "pubkey": address, "account": account })).collect()
        }
        _ => json!([]),
    };
    Json(json!({ "jsonrpc": "2.0", "id": call["id"], "result": result }))
}
