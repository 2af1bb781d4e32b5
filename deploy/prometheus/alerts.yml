# Alerts for a relayer and a keeper, scraped as the jobs `ballast-relayer` and `ballast-keeper`.
# Check changes with: promtool test rules alerts.test.yml
groups:
  - name: ballast-relayer
    rules:
      - alert: BallastRelayerDown
        expr: up{job="ballast-relayer"} == 0
        for: 1m
        labels: { severity: page }
        annotations: { summary: "The relayer cannot be scraped" }
      - alert: BallastRelayerLowOnSol
        expr: ballast_relayer_lamports < 0.5e9
        for: 5m
        labels: { severity: page }
        annotations: { summary: "Under 0.5 SOL is left for fees" }
      - alert: BallastRelayerSettlementBacklog
        expr: ballast_relayer_settling > 100
        for: 2m
        labels: { severity: page }
        annotations: { summary: "Matches are not settling" }
      - alert: BallastRelayerMatchesExpire
        expr: increase(ballast_relayer_settlements_total{outcome="expired"}[15m]) > 5
        labels: { severity: warn }
        annotations: { summary: "Transactions expire before they land" }
      - alert: BallastRelayerOutcomeUnknown
        expr: increase(ballast_relayer_settlements_total{outcome="unknown"}[1h]) > 0
        labels: { severity: warn }
        annotations: { summary: "No node remembers what became of a match" }
      - alert: BallastRelayerEventsLost
        expr: increase(ballast_relayer_events_lost_total[1h]) > 0
        labels: { severity: warn }
        annotations: { summary: "Trades are missing from the history" }
      - alert: BallastRelayerPremiumLapsed
        expr: ballast_relayer_premium != 0 and ballast_relayer_premium_seconds_left == 0
        for: 5m
        labels: { severity: warn }
        annotations: { summary: "The book's premium is not reaching the chain" }
      - alert: BallastRelayerPriceStreamDown
        expr: ballast_relayer_price_endpoints == 0 and max_over_time(ballast_relayer_price_endpoints[1d]) > 0
        for: 1m
        labels: { severity: page }
        annotations: { summary: "No endpoint of Pyth Lazer sends prices any more" }
      - alert: BallastRelayerChainUnreachable
        expr: ballast_relayer_chain_reachable == 0
        for: 1m
        labels: { severity: page }
        annotations: { summary: "No RPC node answers, or the chain has stalled" }
      - alert: BallastRelayerChainClockLags
        expr: ballast_relayer_clock_lag_seconds > 30
        for: 5m
        labels: { severity: page }
        annotations: { summary: "The chain's clock is over 30 seconds behind this host's" }
      - alert: BallastRelayerNodeDown
        expr: ballast_relayer_node_up == 0
        for: 5m
        labels: { severity: warn }
        annotations: { summary: "An RPC node fails, lags or has stalled" }
      - alert: BallastRelayerNodeLags
        expr: ballast_relayer_node_slots_behind > 25
        for: 10m
        labels: { severity: warn }
        annotations: { summary: "An RPC node trails the others" }
      - alert: BallastRelayerFailsOverOften
        expr: increase(ballast_relayer_failovers_total[15m]) > 5
        labels: { severity: warn }
        annotations: { summary: "The RPC node in use keeps changing" }
      - alert: BallastRelayerRateLimited
        expr: increase(ballast_relayer_node_rate_limits_total[15m]) > 10
        labels: { severity: warn }
        annotations: { summary: "An RPC node's rate limit keeps being reached" }
      - alert: BallastRelayerUnsubscribed
        expr: ballast_relayer_subscribed == 0
        for: 5m
        labels: { severity: warn }
        annotations: { summary: "There is no subscription, so it polls" }
      - alert: BallastRelayerFeeAtItsCap
        expr: >-
          ballast_relayer_priority_fee > 0.8 * ballast_relayer_max_priority_fee
          and max_over_time(ballast_relayer_priority_fee[1d]) > min_over_time(ballast_relayer_priority_fee[1d])
        for: 10m
        labels: { severity: warn }
        annotations: { summary: "The priority fee has risen to its cap" }
  - name: ballast-keeper
    rules:
      - alert: BallastKeeperDown
        expr: up{job="ballast-keeper"} == 0
        for: 1m
        labels: { severity: page }
        annotations: { summary: "The keeper cannot be scraped" }
      - alert: BallastKeeperLowOnSol
        expr: ballast_keeper_wallet_lamports < 0.5e9
        for: 5m
        labels: { severity: page }
        annotations: { summary: "Under 0.5 SOL is left for fees" }
      - alert: BallastKeeperStuckDomains
        expr: ballast_keeper_stuck_domains > 0
        for: 2m
        labels: { severity: page }
        annotations: { summary: "No way is open for a failing account" }
      - alert: BallastKeeperBlockedPrices
        expr: ballast_keeper_blocked_prices > 0
        for: 2m
        labels: { severity: page }
        annotations: { summary: "A price feed is missing, refused or stale" }
      - alert: BallastKeeperOutcomeUnknown
        expr: >-
          increase(ballast_keeper_steps_total{outcome="unknown"}[15m]) > 0
          or (ballast_keeper_steps_total{outcome="unknown"}
          unless ballast_keeper_steps_total{outcome="unknown"} offset 15m)
        labels: { severity: warn }
        annotations: { summary: "It did not learn what became of a transaction" }
      - alert: BallastKeeperPriceStreamDown
        expr: ballast_keeper_price_endpoints == 0 and max_over_time(ballast_keeper_price_endpoints[1d]) > 0
        for: 1m
        labels: { severity: page }
        annotations: { summary: "No endpoint of Pyth Lazer sends prices any more" }
      - alert: BallastKeeperChainUnreachable
        expr: ballast_keeper_chain_reachable == 0
        for: 1m
        labels: { severity: page }
        annotations: { summary: "No RPC node answers, or the chain has stalled" }
      - alert: BallastKeeperChainClockLags
        expr: ballast_keeper_clock_lag_seconds > 30
        for: 5m
        labels: { severity: page }
        annotations: { summary: "The chain's clock is over 30 seconds behind this host's" }
      - alert: BallastKeeperNodeDown
        expr: ballast_keeper_node_up == 0
        for: 5m
        labels: { severity: warn }
        annotations: { summary: "An RPC node fails, lags or has stalled" }
      - alert: BallastKeeperNodeLags
        expr: ballast_keeper_node_slots_behind > 25
        for: 10m
        labels: { severity: warn }
        annotations: { summary: "An RPC node trails the others" }
      - alert: BallastKeeperFailsOverOften
        expr: increase(ballast_keeper_failovers_total[15m]) > 5
        labels: { severity: warn }
        annotations: { summary: "The RPC node in use keeps changing" }
      - alert: BallastKeeperRateLimited
        expr: increase(ballast_keeper_node_rate_limits_total[15m]) > 10
        labels: { severity: warn }
        annotations: { summary: "An RPC node's rate limit keeps being reached" }
      - alert: BallastKeeperUnsubscribed
        expr: ballast_keeper_subscribed == 0
        for: 5m
        labels: { severity: warn }
        annotations: { summary: "There is no subscription, so it polls" }
      - alert: BallastKeeperFeeAtItsCap
        expr: >-
          ballast_keeper_priority_fee > 0.8 * ballast_keeper_max_priority_fee
          and max_over_time(ballast_keeper_priority_fee[1d]) > min_over_time(ballast_keeper_priority_fee[1d])
        for: 10m
        labels: { severity: warn }
        annotations: { summary: "The priority fee has risen to its cap" }
