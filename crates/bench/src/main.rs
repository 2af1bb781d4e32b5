use anyhow::{Context, Result};
use ballast_bench::{cost::measure, operations::ROWS, report, stage::Stage};
use ballast_client::program::state::{space, MarginAccount};
use ballast_sandbox::{bytecode::deployment_of, Chain, Vm, World, BYTECODE};
use clap::Parser;
use litesvm::LiteSVM;
use std::{fs, path::PathBuf};

/// Measures every operation on the bytecode and prints a table.
#[derive(Parser)]
struct Options {
    /// Only the operations whose name holds this.
    filter: Option<String>,
    /// Measure this bytecode instead of the embedded one.
    #[arg(long)]
    bytecode: Option<PathBuf>,
    /// Write the chart to this SVG file.
    #[arg(long)]
    chart: Option<PathBuf>,
    /// Trace the measured transaction into the folder that SBF_TRACE_DIR names, for toolchain/profile.py.
    #[arg(long)]
    trace: bool,
}

fn main() -> Result<()> {
    futures::executor::block_on(run(Options::parse()))
}

async fn run(options: Options) -> Result<()> {
    let mut code = match &options.bytecode {
        Some(path) => fs::read(path).with_context(|| format!("cannot read {}", path.display()))?,
        None => BYTECODE.to_vec(),
    };
    if options.trace {
        add_section_table(&mut code);
    }
    let mut world = World::attach(Vm::on(LiteSVM::new_debuggable(options.trace))).await?;
    world.chain.svm.set_invocation_inspect_callback(litesvm::EmptyInvocationInspectCallback);
    for (address, account) in deployment_of(&code, world.admin)? {
        world.chain.set_account(address, account).await?;
    }
    let empty = Stage::new(world.with_exchange().await?).await?;

    let mut measured = Vec::new();
    for row in ROWS.iter().filter(|row| row.name.contains(options.filter.as_deref().unwrap_or(""))) {
        let mut stage = empty.clone();
        let plan = row.operation.prepare(&mut stage).await.context(row.name)?;
        if options.trace {
            let tracer = litesvm::register_tracing::DefaultRegisterTracingCallback::default();
            stage.world.chain.svm.set_invocation_inspect_callback(tracer);
        }
        measured.push((row, measure(&mut stage, plan).await.context(row.name)?));
    }
    println!("{}\nA trader's margin account has {} bytes.", report::table(&measured), space::<MarginAccount>());
    options.chart.map_or(Ok(()), |path| Ok(fs::write(path, report::chart(&measured))?))
}

/// A tracing VM panics on an ELF file without a section table, which SBPF v3 does not need. This adds one that holds
/// only the null section and the section names.
fn add_section_table(elf: &mut Vec<u8>) {
    const STRING_TABLE: u64 = 3;
    const NAMES_SIZE: u64 = 8;
    let names = elf.len().next_multiple_of(8) as u64;
    let table = names + NAMES_SIZE;
    elf.resize(table as usize + 64, 0);
    elf.extend([STRING_TABLE << 32, 0, 0, names, NAMES_SIZE, 0, 1, 0].iter().flat_map(|word| word.to_le_bytes()));
    // e_shoff, then e_shentsize, e_shnum and e_shstrndx.
    elf[40..48].copy_from_slice(&table.to_le_bytes());
    elf[58..64].copy_from_slice(&[64, 0, 2, 0, 1, 0]);
}
