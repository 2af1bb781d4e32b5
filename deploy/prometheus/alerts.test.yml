# In each case the instance `bad` must fire, and `good` must not.
rule_files: [alerts.yml]
evaluation_interval: 1m
tests:
  - interval: 1m
    input_series:
      - { series: 'up{instance="bad",job="ballast-relayer"}', values: 0x60 }
      - { series: 'up{instance="good",job="ballast-relayer"}', values: 1x60 }
    alert_rule_test:
      - alertname: BallastRelayerDown
        eval_time: 30m
        exp_alerts:
          - exp_labels: { instance: bad, severity: page, job: ballast-relayer }
            exp_annotations: { summary: "The relayer cannot be scraped" }
  - interval: 1m
    input_series:
      - { series: 'ballast_relayer_lamports{instance="bad"}', values: 100000000x60 }
      - { series: 'ballast_relayer_lamports{instance="good"}', values: 2000000000x60 }
    alert_rule_test:
      - alertname: BallastRelayerLowOnSol
        eval_time: 30m
        exp_alerts:
          - exp_labels: { instance: bad, severity: page }
            exp_annotations: { summary: "Under 0.5 SOL is left for fees" }
  - interval: 1m
    input_series:
      - { series: 'ballast_relayer_settling{instance="bad"}', values: 500x60 }
      - { series: 'ballast_relayer_settling{instance="good"}', values: 3x60 }
    alert_rule_test:
      - alertname: BallastRelayerSettlementBacklog
        eval_time: 30m
        exp_alerts:
          - exp_labels: { instance: bad, severity: page }
            exp_annotations: { summary: "Matches are not settling" }
  - interval: 1m
    input_series:
      - { series: 'ballast_relayer_settlements_total{instance="bad",outcome="expired"}', values: 0+1x60 }
      - { series: 'ballast_relayer_settlements_total{instance="good",outcome="expired"}', values: 4x60 }
    alert_rule_test:
      - alertname: BallastRelayerMatchesExpire
        eval_time: 30m
        exp_alerts:
          - exp_labels: { instance: bad, severity: warn, outcome: expired }
            exp_annotations: { summary: "Transactions expire before they land" }
  - interval: 1m
    input_series:
      - { series: 'ballast_relayer_settlements_total{instance="bad",outcome="unknown"}', values: 0x20 1x40 }
      - { series: 'ballast_relayer_settlements_total{instance="good",outcome="unknown"}', values: 0x60 }
    alert_rule_test:
      - alertname: BallastRelayerOutcomeUnknown
        eval_time: 30m
        exp_alerts:
          - exp_labels: { instance: bad, severity: warn, outcome: unknown }
            exp_annotations: { summary: "No node remembers what became of a match" }
  - interval: 1m
    input_series:
      - { series: 'ballast_relayer_events_lost_total{instance="bad"}', values: 0x20 3x40 }
      - { series: 'ballast_relayer_events_lost_total{instance="good"}', values: 3x60 }
    alert_rule_test:
      - alertname: BallastRelayerEventsLost
        eval_time: 30m
        exp_alerts:
          - exp_labels: { instance: bad, severity: warn }
            exp_annotations: { summary: "Trades are missing from the history" }
  - interval: 1m
    input_series:
      - { series: 'ballast_relayer_premium{instance="bad"}', values: 0.001x60 }
      - { series: 'ballast_relayer_premium{instance="good"}', values: 0x60 }
      - { series: 'ballast_relayer_premium_seconds_left{instance="bad"}', values: 0x60 }
      - { series: 'ballast_relayer_premium_seconds_left{instance="good"}', values: 0x60 }
    alert_rule_test:
      - alertname: BallastRelayerPremiumLapsed
        eval_time: 30m
        exp_alerts:
          - exp_labels: { instance: bad, severity: warn }
            exp_annotations: { summary: "The book's premium is not reaching the chain" }
  - interval: 1m
    input_series:
      - { series: 'ballast_relayer_chain_reachable{instance="bad"}', values: 0x60 }
      - { series: 'ballast_relayer_chain_reachable{instance="good"}', values: 1x60 }
    alert_rule_test:
      - alertname: BallastRelayerChainUnreachable
        eval_time: 30m
        exp_alerts:
          - exp_labels: { instance: bad, severity: page }
            exp_annotations: { summary: "No RPC node answers, or the chain has stalled" }
  - interval: 1m
    input_series:
      - { series: 'ballast_relayer_clock_lag_seconds{instance="bad"}', values: 90x60 }
      - { series: 'ballast_relayer_clock_lag_seconds{instance="good"}', values: 2x60 }
    alert_rule_test:
      - alertname: BallastRelayerChainClockLags
        eval_time: 30m
        exp_alerts:
          - exp_labels: { instance: bad, severity: page }
            exp_annotations: { summary: "The chain's clock is over 30 seconds behind this host's" }
  - interval: 1m
    input_series:
      - { series: 'ballast_relayer_node_up{instance="bad"}', values: 0x60 }
      - { series: 'ballast_relayer_node_up{instance="good"}', values: 1x60 }
    alert_rule_test:
      - alertname: BallastRelayerNodeDown
        eval_time: 30m
        exp_alerts:
          - exp_labels: { instance: bad, severity: warn }
            exp_annotations: { summary: "An RPC node fails, lags or has stalled" }
  - interval: 1m
    input_series:
      - { series: 'ballast_relayer_node_slots_behind{instance="bad"}', values: 40x60 }
      - { series: 'ballast_relayer_node_slots_behind{instance="good"}', values: 2x60 }
    alert_rule_test:
      - alertname: BallastRelayerNodeLags
        eval_time: 30m
        exp_alerts:
          - exp_labels: { instance: bad, severity: warn }
            exp_annotations: { summary: "An RPC node trails the others" }
  - interval: 1m
    input_series:
      - { series: 'ballast_relayer_failovers_total{instance="bad"}', values: 0+1x60 }
      - { series: 'ballast_relayer_failovers_total{instance="good"}', values: 0x20 2x40 }
    alert_rule_test:
      - alertname: BallastRelayerFailsOverOften
        eval_time: 30m
        exp_alerts:
          - exp_labels: { instance: bad, severity: warn }
            exp_annotations: { summary: "The RPC node in use keeps changing" }
  - interval: 1m
    input_series:
      - { series: 'ballast_relayer_node_rate_limits_total{instance="bad"}', values: 0+2x60 }
      - { series: 'ballast_relayer_node_rate_limits_total{instance="good"}', values: 3x60 }
    alert_rule_test:
      - alertname: BallastRelayerRateLimited
        eval_time: 30m
        exp_alerts:
          - exp_labels: { instance: bad, severity: warn }
            exp_annotations: { summary: "An RPC node's rate limit keeps being reached" }
  - interval: 1m
    input_series:
      - { series: 'ballast_relayer_subscribed{instance="bad"}', values: 0x60 }
      - { series: 'ballast_relayer_subscribed{instance="good"}', values: 1x60 }
    alert_rule_test:
      - alertname: BallastRelayerUnsubscribed
        eval_time: 30m
        exp_alerts:
          - exp_labels: { instance: bad, severity: warn }
            exp_annotations: { summary: "There is no subscription, so it polls" }
  - interval: 1m
    input_series:
      - { series: 'ballast_relayer_priority_fee{instance="bad"}', values: 1000 95000x60 }
      - { series: 'ballast_relayer_priority_fee{instance="good"}', values: 100000x60 }
      - { series: 'ballast_relayer_max_priority_fee{instance="bad"}', values: 100000x60 }
      - { series: 'ballast_relayer_max_priority_fee{instance="good"}', values: 100000x60 }
    alert_rule_test:
      - alertname: BallastRelayerFeeAtItsCap
        eval_time: 30m
        exp_alerts:
          - exp_labels: { instance: bad, severity: warn }
            exp_annotations: { summary: "The priority fee has risen to its cap" }
  - interval: 1m
    input_series:
      - { series: 'up{instance="bad",job="ballast-keeper"}', values: 0x60 }
      - { series: 'up{instance="good",job="ballast-keeper"}', values: 1x60 }
    alert_rule_test:
      - alertname: BallastKeeperDown
        eval_time: 30m
        exp_alerts:
          - exp_labels: { instance: bad, severity: page, job: ballast-keeper }
            exp_annotations: { summary: "The keeper cannot be scraped" }
  - interval: 1m
    input_series:
      - { series: 'ballast_keeper_wallet_lamports{instance="bad"}', values: 100000000x60 }
      - { series: 'ballast_keeper_wallet_lamports{instance="good"}', values: 2000000000x60 }
    alert_rule_test:
      - alertname: BallastKeeperLowOnSol
        eval_time: 30m
        exp_alerts:
          - exp_labels: { instance: bad, severity: page }
            exp_annotations: { summary: "Under 0.5 SOL is left for fees" }
  - interval: 1m
    input_series:
      - { series: 'ballast_keeper_stuck_domains{instance="bad"}', values: 1x60 }
      - { series: 'ballast_keeper_stuck_domains{instance="good"}', values: 0x28 1 0x30 }
    alert_rule_test:
      - alertname: BallastKeeperStuckDomains
        eval_time: 30m
        exp_alerts:
          - exp_labels: { instance: bad, severity: page }
            exp_annotations: { summary: "No way is open for a failing account" }
  - interval: 1m
    input_series:
      - { series: 'ballast_keeper_blocked_prices{instance="bad"}', values: 1x60 }
      - { series: 'ballast_keeper_blocked_prices{instance="good"}', values: 0x60 }
    alert_rule_test:
      - alertname: BallastKeeperBlockedPrices
        eval_time: 30m
        exp_alerts:
          - exp_labels: { instance: bad, severity: page }
            exp_annotations: { summary: "A price feed is missing, refused or stale" }
  - interval: 1m
    input_series:
      - { series: 'ballast_keeper_steps_total{instance="bad",outcome="unknown"}', values: _x25 1x35 }
      - { series: 'ballast_keeper_steps_total{instance="good",outcome="unknown"}', values: 1x60 }
    alert_rule_test:
      - alertname: BallastKeeperOutcomeUnknown
        eval_time: 30m
        exp_alerts:
          - exp_labels: { instance: bad, severity: warn, outcome: unknown }
            exp_annotations: { summary: "It did not learn what became of a transaction" }
  - interval: 1m
    input_series:
      - { series: 'ballast_keeper_chain_reachable{instance="bad"}', values: 0x60 }
      - { series: 'ballast_keeper_chain_reachable{instance="good"}', values: 1x60 }
    alert_rule_test:
      - alertname: BallastKeeperChainUnreachable
        eval_time: 30m
        exp_alerts:
          - exp_labels: { instance: bad, severity: page }
            exp_annotations: { summary: "No RPC node answers, or the chain has stalled" }
  - interval: 1m
    input_series:
      - { series: 'ballast_keeper_clock_lag_seconds{instance="bad"}', values: 90x60 }
      - { series: 'ballast_keeper_clock_lag_seconds{instance="good"}', values: 2x60 }
    alert_rule_test:
      - alertname: BallastKeeperChainClockLags
        eval_time: 30m
        exp_alerts:
          - exp_labels: { instance: bad, severity: page }
            exp_annotations: { summary: "The chain's clock is over 30 seconds behind this host's" }
  - interval: 1m
    input_series:
      - { series: 'ballast_keeper_node_up{instance="bad"}', values: 0x60 }
      - { series: 'ballast_keeper_node_up{instance="good"}', values: 1x60 }
    alert_rule_test:
      - alertname: BallastKeeperNodeDown
        eval_time: 30m
        exp_alerts:
          - exp_labels: { instance: bad, severity: warn }
            exp_annotations: { summary: "An RPC node fails, lags or has stalled" }
  - interval: 1m
    input_series:
      - { series: 'ballast_keeper_node_slots_behind{instance="bad"}', values: 40x60 }
      - { series: 'ballast_keeper_node_slots_behind{instance="good"}', values: 2x60 }
    alert_rule_test:
      - alertname: BallastKeeperNodeLags
        eval_time: 30m
        exp_alerts:
          - exp_labels: { instance: bad, severity: warn }
            exp_annotations: { summary: "An RPC node trails the others" }
  - interval: 1m
    input_series:
      - { series: 'ballast_keeper_failovers_total{instance="bad"}', values: 0+1x60 }
      - { series: 'ballast_keeper_failovers_total{instance="good"}', values: 0x20 2x40 }
    alert_rule_test:
      - alertname: BallastKeeperFailsOverOften
        eval_time: 30m
        exp_alerts:
          - exp_labels: { instance: bad, severity: warn }
            exp_annotations: { summary: "The RPC node in use keeps changing" }
  - interval: 1m
    input_series:
      - { series: 'ballast_keeper_node_rate_limits_total{instance="bad"}', values: 0+2x60 }
      - { series: 'ballast_keeper_node_rate_limits_total{instance="good"}', values: 3x60 }
    alert_rule_test:
      - alertname: BallastKeeperRateLimited
        eval_time: 30m
        exp_alerts:
          - exp_labels: { instance: bad, severity: warn }
            exp_annotations: { summary: "An RPC node's rate limit keeps being reached" }
  - interval: 1m
    input_series:
      - { series: 'ballast_keeper_subscribed{instance="bad"}', values: 0x60 }
      - { series: 'ballast_keeper_subscribed{instance="good"}', values: 1x60 }
    alert_rule_test:
      - alertname: BallastKeeperUnsubscribed
        eval_time: 30m
        exp_alerts:
          - exp_labels: { instance: bad, severity: warn }
            exp_annotations: { summary: "There is no subscription, so it polls" }
  - interval: 1m
    input_series:
      - { series: 'ballast_keeper_priority_fee{instance="bad"}', values: 1000 95000x60 }
      - { series: 'ballast_keeper_priority_fee{instance="good"}', values: 100000x60 }
      - { series: 'ballast_keeper_max_priority_fee{instance="bad"}', values: 100000x60 }
      - { series: 'ballast_keeper_max_priority_fee{instance="good"}', values: 100000x60 }
    alert_rule_test:
      - alertname: BallastKeeperFeeAtItsCap
        eval_time: 30m
        exp_alerts:
          - exp_labels: { instance: bad, severity: warn }
            exp_annotations: { summary: "The priority fee has risen to its cap" }
  - interval: 1m
    input_series:
      - { series: 'ballast_relayer_price_endpoints{instance="bad"}', values: 3x10 0x50 }
      - { series: 'ballast_relayer_price_endpoints{instance="good"}', values: 3x10 1x50 }
      - { series: 'ballast_relayer_price_endpoints{instance="unused"}', values: 0x60 }
    alert_rule_test:
      - alertname: BallastRelayerPriceStreamDown
        eval_time: 30m
        exp_alerts:
          - exp_labels: { instance: bad, severity: page }
            exp_annotations: { summary: "No endpoint of Pyth Lazer sends prices any more" }
  - interval: 1m
    input_series:
      - { series: 'ballast_keeper_price_endpoints{instance="bad"}', values: 3x10 0x50 }
      - { series: 'ballast_keeper_price_endpoints{instance="good"}', values: 3x10 1x50 }
      - { series: 'ballast_keeper_price_endpoints{instance="unused"}', values: 0x60 }
    alert_rule_test:
      - alertname: BallastKeeperPriceStreamDown
        eval_time: 30m
        exp_alerts:
          - exp_labels: { instance: bad, severity: page }
            exp_annotations: { summary: "No endpoint of Pyth Lazer sends prices any more" }
