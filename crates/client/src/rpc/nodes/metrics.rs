//! The nodes' health as Prometheus metrics.

use super::{NodeHealth, Nodes};
use prometheus_client::{
    collector::Collector,
    encoding::{DescriptorEncoder, EncodeMetric},
    metrics::{counter::ConstCounter, gauge::ConstGauge, MetricType},
};
use std::fmt;

type Row = (&'static str, &'static str, MetricType, fn(&NodeHealth) -> u64);

const OF_EACH_NODE: [Row; 5] = [
    ("node_up", "1 while the node answers and keeps up", MetricType::Gauge, |node| node.is_up.into()),
    ("node_slots_behind", "How far it trails the best node", MetricType::Gauge, |node| node.slots_behind),
    ("node_calls", "Calls to the node", MetricType::Counter, |node| node.calls),
    ("node_failures", "Calls that it did not answer", MetricType::Counter, |node| node.failures),
    ("node_rate_limits", "Calls that it refused as too many", MetricType::Counter, |node| node.rate_limits),
];

impl Collector for Nodes {
    fn encode(&self, mut page: DescriptorEncoder) -> fmt::Result {
        let health = self.health();
        for (name, help, kind, read) in OF_EACH_NODE {
            let mut family = page.encode_descriptor(name, help, None, kind)?;
            for (place, node) in (1..).zip(&health) {
                // Two addresses may differ only in what is not shown.
                let labels = [("node", u32::to_string(&place)), ("origin", node.origin.clone())];
                let series = family.encode_family(&labels)?;
                match kind {
                    MetricType::Counter => ConstCounter::new(read(node)).encode(series)?,
                    _ => ConstGauge::new(i64::try_from(read(node)).unwrap_or(i64::MAX)).encode(series)?,
                }
            }
        }
        let failovers = page.encode_descriptor("failovers", "Changes of the node in use", None, MetricType::Counter)?;
        ConstCounter::new(self.failovers()).encode(failovers)
    }
}

impl fmt::Debug for Nodes {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_list().entries(self.health()).finish()
    }
}
