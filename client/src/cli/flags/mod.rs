//! The command line.

mod goals;
mod graph;
mod measure;
mod model;
mod output;
mod reproduction;
mod server;
mod services;
mod storage;

use std::path::PathBuf;

use clap::{Args, CommandFactory, Parser, Subcommand};

pub(crate) use self::goals::{GoalFlags, Others, WantedRank};
pub(crate) use self::graph::{BoundedGraphFlags, GraphFlags};
pub(crate) use self::measure::MeasureFlags;
pub(crate) use self::model::{ProblemFlags, ScenarioFlags, TargetSource};
pub(crate) use self::output::OutputFlags;
pub(crate) use self::reproduction::reproduction;
pub(crate) use self::server::ServerFlags;
pub(crate) use self::services::{CoordinatorFlags, WorkerFlags};
pub(crate) use self::storage::StorageFlags;
use crate::cli::telemetry::{LogFormat, Role};
use crate::front::Failure;
use crate::front::budget;

/// Finds the arc weights that give a network the centrality you want, at the least change.
#[derive(Debug, Parser)]
#[command(name = "perron", version, max_term_width = 100)]
#[command(after_help = "\
Examples:
  perron solve net.csv --rank Ann=1 --problem fewest-arcs
  perron solve net.csv --swap 1,2 --problem all
  perron solve net.graphml --giant --target wanted.csv --out weights.csv
  perron help solve

Exit codes: 0 solved, 1 failed, 2 bad input or usage, 3 infeasible or unreached, 130 interrupted.")]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,

    /// What this process may use, such as 2GiB [default: 90% of its container's limit, or of the machine]
    #[arg(long, global = true, env = "PERRON_MEMORY", value_name = "SIZE", value_parser = budget::size, help_heading = "Limits")]
    pub(crate) memory: Option<u64>,

    /// How logs are written to standard error; PERRON_LOG sets their level
    #[arg(
        long,
        global = true,
        env = "PERRON_LOG_FORMAT",
        value_name = "FORMAT",
        default_value = "text",
        help_heading = "Logs"
    )]
    pub(crate) log_format: LogFormat,
}

pub(crate) fn command() -> clap::Command {
    Cli::command()
}

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// Find the weights, on this machine or with --server on a cluster
    #[command(
        override_usage = "perron solve <GRAPH> <--rank NODE=K|--scale NODE=FACTOR|--swap A,B|--target FILE> [OPTIONS]"
    )]
    #[command(after_help = "\
Examples:
  perron solve net.csv --rank Ann=1 --upper 2 --problem fewest-arcs
  perron solve net.gml --symmetric --measure pagerank --scale Ann=1.3 --others free
  perron solve net.csv --swap 1,2 --problem all --report net.html
  perron solve net.gml --symmetric --target wanted.csv --out weights.graphml
  perron solve net.txt.gz --giant --target wanted.csv --problem fewest-arcs --out weights.csv
  perron solve net.gml --weights value --scale Ann=1.5 --upper cap --locked fixed
  perron solve net.csv --target uniform --server http://localhost:7117
  perron solve arcs/ --giant --scale 17=2 --problem l1 --out weights/ --memory 2GiB")]
    Solve(Box<SolveFlags>),

    /// Start a job on a cluster, and print its id
    #[command(
        override_usage = "perron submit <GRAPH> <--rank NODE=K|--scale NODE=FACTOR|--swap A,B|--target FILE> [OPTIONS]"
    )]
    #[command(after_help = "\
Example:
  job=$(perron submit net.csv --swap 1,2 --problem p5 --server http://localhost:7117)")]
    Submit {
        #[command(flatten)]
        job: Box<SubmitFlags>,
        /// For a dataset: the folder or s3://bucket/prefix/ that the workers write the weights to
        #[arg(long, value_name = "PLACE", help_heading = output::HEADING)]
        out: Option<PathBuf>,
    },

    /// Get a job's results from a cluster
    #[command(after_help = "\
Example:
  perron fetch $job --wait --out weights.csv --server http://localhost:7117")]
    Fetch(FetchFlags),

    /// Solve many scenarios on one graph, and write one table
    #[command(
        override_usage = "perron sweep <GRAPH> <--rank NODE=K|--scale NODE=FACTOR|--swap A,B|--target FILE> [OPTIONS]"
    )]
    #[command(after_help = "\
Each --target, --swap, --scale and --rank is a target of its own. The scenarios are every target
with every rho and every epsilon. A --rank leaves the other nodes free in all of them.

Examples:
  perron sweep net.csv --rank Ann=1 --rank Bob=1 --rank Eve=1 --problem l1
  perron sweep net.csv --scale Ann=1.2 --scale Ann=1.5 --epsilon 0.001,0.5 --out table.csv")]
    Sweep(Box<SweepFlags>),

    /// Compute today's centrality; the output is a valid target file
    #[command(after_help = "\
Examples:
  perron centrality net.csv --giant --out today.csv
  perron centrality weights.csv --weights weight --measure katz --alpha 0.1
  perron centrality net.csv --measure pagerank --damping 0.9 --teleport seeds.csv")]
    Centrality(Box<CentralityFlags>),

    /// Check that a file of weights gives a target
    #[command(after_help = "\
Examples:
  perron verify weights.csv --target wanted.csv
  perron verify all.csv --weights p3 --target wanted.csv
  perron verify weights.csv --symmetric --measure pagerank --target achieved.csv")]
    Verify(Box<VerifyFlags>),

    /// List a cluster's jobs, newest first
    Jobs {
        /// List at most this many; 0 lists all
        #[arg(long, value_name = "N", default_value_t = 100)]
        limit: usize,
        #[command(flatten)]
        query: QueryFlags,
    },
    /// Show where a job stands
    Status(JobFlags),
    /// Follow a job to its end; Ctrl-C leaves it running
    Watch(JobFlags),
    /// Stop a job
    Cancel(JobFlags),
    /// Stop a job, and remove all that is stored for it
    Delete(JobFlags),
    /// List a cluster's workers
    Workers(QueryFlags),

    /// Run a cluster's coordinator
    #[command(after_help = "\
Examples:
  perron coordinator --data-dir perron-data
  perron coordinator --data-dir /var/lib/perron --listen 0.0.0.0:7117 \\
      --client-token-file client.token --worker-token-file worker.token \\
      --tls-cert-file cert.pem --tls-key-file key.pem")]
    Coordinator(Box<CoordinatorFlags>),

    /// Run a worker
    #[command(after_help = "\
Example:
  perron worker --coordinator http://localhost:7117 --slots 4")]
    Worker(WorkerFlags),

    /// Print a completion script for a shell
    #[command(after_help = "\
Example:
  source <(perron completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

impl Command {
    /// A worker's async threads only move its slots' data, and each hop between them costs time.
    pub(crate) fn async_threads(&self) -> usize {
        match self {
            Self::Worker(flags) => (flags.slots().div_ceil(2) as usize).min(budget::cores()),
            _ => budget::cores(),
        }
    }

    pub(crate) fn role(&self) -> Role {
        match self {
            Self::Coordinator(_) => Role::Coordinator,
            Self::Worker(_) => Role::Worker,
            _ => Role::Client,
        }
    }
}

#[derive(Debug, Args)]
pub(crate) struct SubmitFlags {
    #[command(flatten)]
    pub(crate) scenario: ScenarioFlags,

    /// Write the target, which --swap and --scale compute, for `perron verify` to use; with free
    /// nodes, the centrality that the weights achieve
    #[arg(long, value_name = "FILE", help_heading = output::HEADING)]
    pub(crate) save_target: Option<PathBuf>,

    /// Write P5's model as an MPS file, for another solver to read
    #[arg(long, value_name = "FILE.mps", help_heading = output::HEADING)]
    pub(crate) export_model: Option<PathBuf>,

    /// Makes the command safe to repeat: the same id and input give the same job
    #[arg(long, value_name = "ID", help_heading = server::HEADING)]
    pub(crate) request_id: Option<String>,

    #[command(flatten)]
    pub(crate) server: ServerFlags,
}

impl SubmitFlags {
    /// Refuses flags that do not go together. `waits` is whether the command sees the answer.
    pub(crate) fn check(&self, waits: bool) -> Result<(), Failure> {
        self.scenario.check(self.export_model.is_some())?;
        if !self.scenario.goals.others_are_free() {
            return Ok(());
        }
        let obstacle = match self.scenario.problem_count() {
            _ if self.save_target.is_none() => return Ok(()),
            _ if !waits => "submit does not wait for them",
            1 => return Ok(()),
            _ => "each problem has its own",
        };
        Err(Failure::bad_input(format_args!(
            "with the other nodes free, --save-target writes the centrality of the new weights, and {obstacle}"
        ))
        .hint("use it with `perron solve` and one --problem, or run `perron centrality` on the weights"))
    }
}

#[derive(Debug, Args)]
pub(crate) struct SolveFlags {
    #[command(flatten)]
    pub(crate) job: SubmitFlags,
    #[command(flatten)]
    pub(crate) output: OutputFlags,
}

#[derive(Debug, Args)]
pub(crate) struct FetchFlags {
    /// The job's id
    pub(crate) job: String,
    /// Wait for the job to end
    #[arg(long)]
    pub(crate) wait: bool,
    #[command(flatten)]
    pub(crate) output: OutputFlags,
    #[command(flatten)]
    pub(crate) server: ServerFlags,
}

#[derive(Debug, Args)]
pub(crate) struct SweepFlags {
    /// The network, in any format that Perron reads; - is standard input
    #[arg(value_name = "GRAPH")]
    pub(crate) path: PathBuf,
    #[command(flatten)]
    pub(crate) scenarios: model::SweepScenarioFlags,
    #[command(flatten)]
    pub(crate) problems: ProblemFlags,
    #[command(flatten)]
    pub(crate) graph: BoundedGraphFlags,

    /// Write the table as CSV; - is standard output
    #[arg(long, value_name = "FILE", help_heading = output::HEADING)]
    pub(crate) out: Option<PathBuf>,
    /// Write each scenario's weights into this folder, as NUMBER.csv
    #[arg(long, value_name = "DIR", help_heading = output::HEADING)]
    pub(crate) weights_dir: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long, help_heading = output::HEADING)]
    pub(crate) json: bool,

    #[command(flatten)]
    pub(crate) server: ServerFlags,
}

#[derive(Debug, Args)]
pub(crate) struct CentralityFlags {
    /// The network: a file in any format that Perron reads, - for standard input, or a dataset,
    /// which is a folder or s3://bucket/prefix/ of Parquet or CSV parts. Only a dataset goes to --server
    #[arg(value_name = "GRAPH")]
    pub(crate) path: PathBuf,
    /// Write `node,centrality` to this file or dataset, instead of to standard output
    #[arg(long, value_name = "FILE")]
    pub(crate) out: Option<PathBuf>,
    /// Print one JSON object, which holds the centrality unless --out is given
    #[arg(long)]
    pub(crate) json: bool,
    /// For a dataset: a task has at least 16 times so many arcs
    #[arg(long, value_name = "N", default_value_t = perron_core::DEFAULT_SHARD_ARCS as u32, value_parser = clap::value_parser!(u32).range(1..), help_heading = storage::HEADING)]
    pub(crate) shard_arcs: u32,
    #[command(flatten)]
    pub(crate) measure: MeasureFlags,
    #[command(flatten)]
    pub(crate) graph: GraphFlags,
    #[command(flatten)]
    pub(crate) storage: StorageFlags,
    #[command(flatten)]
    pub(crate) server: ServerFlags,
}

#[derive(Debug, Args)]
pub(crate) struct VerifyFlags {
    /// The weighted network. Its loops count, and its column is `weight` unless --weights says
    #[arg(value_name = "WEIGHTS")]
    pub(crate) path: PathBuf,
    /// The centrality that it should have: a file of `node,centrality`, or `uniform`
    #[arg(long, value_name = "FILE")]
    pub(crate) target: TargetSource,
    /// With `free`, the target names only some nodes, on the scale that `perron centrality` prints
    #[arg(long, value_name = "HOW", default_value = "hold")]
    pub(crate) others: Others,
    /// The spectral radius that it should have; without this, any will do
    #[arg(long, value_name = "R", allow_negative_numbers = true)]
    pub(crate) rho: Option<f64>,
    /// The relative error to which each node's equation must hold
    #[arg(long, value_name = "T", default_value = "1e-9", allow_negative_numbers = true)]
    pub(crate) tolerance: f64,
    /// Print one JSON object
    #[arg(long)]
    pub(crate) json: bool,
    #[command(flatten)]
    pub(crate) measure: MeasureFlags,
    #[command(flatten)]
    pub(crate) graph: GraphFlags,
}

#[derive(Debug, Args)]
pub(crate) struct QueryFlags {
    /// Print JSON
    #[arg(long)]
    pub(crate) json: bool,
    #[command(flatten)]
    pub(crate) server: ServerFlags,
}

#[derive(Debug, Args)]
pub(crate) struct JobFlags {
    /// The job's id
    pub(crate) job: String,
    #[command(flatten)]
    pub(crate) query: QueryFlags,
}

#[test]
fn the_flags_are_consistent() {
    command().debug_assert();
}
