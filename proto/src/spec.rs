//! What a job asks for, to and from the wire.

use std::sync::Arc;
use std::time::Duration;

use perron_core::{ArcOrder, InstanceError, Measure, Network, Problem, SettingError, Settings, p5};
use perron_solve::{Error, JobSpec, MAX_TIME_LIMIT, Outline, Request, Size, Wanted};

use crate::status::FieldError;
use crate::v1::{self, job_spec};

impl From<&JobSpec> for v1::JobSpec {
    fn from(spec: &JobSpec) -> Self {
        let Settings { measure, epsilon, tolerance, lower, upper, .. } = spec.settings;
        let measure = measure.match_with(
            |rho| job_spec::Measure::Eigenvector(v1::Eigenvector { rho: Some(rho) }),
            |alpha| job_spec::Measure::Katz(v1::Katz { alpha }),
        );
        let p5_model = spec.p5_model.match_with(v1::P5Model::Covering, v1::P5Model::BigM);
        Self {
            problems: spec.problems.iter().map(|&problem| problem_number(problem)).collect(),
            measure: Some(measure),
            epsilon: Some(epsilon),
            tolerance: Some(tolerance),
            lower,
            upper,
            time_limit_seconds: Some(spec.time_limit.as_secs_f64()),
            p5_model: p5_model.into(),
            shard_arcs: Some(spec.shard_arcs as u64),
        }
    }
}

impl v1::JobSpec {
    /// Reads a spec whose defaults have been filled in.
    pub fn read(&self) -> Result<JobSpec, FieldError> {
        let missing = || FieldError::new("eigenvector.rho", "it is missing");
        self.read_under(self.read_measure()?.ok_or_else(missing)?)
    }

    /// What a client asks for with this spec.
    pub fn request(&self, network: Arc<Network>, target: Vec<f64>) -> Result<Request, FieldError> {
        let (spec, measure) = self.read_open()?;
        let mut request = spec.request(network, Wanted::Target(target.into()));
        request.measure = measure;
        Ok(request)
    }

    /// What can be told of the job on a graph of `size`, without the graph.
    pub fn outline(&self, size: Size) -> Result<Outline, FieldError> {
        let (spec, measure) = self.read_open()?;
        Ok(Outline::new(&spec, measure, size))
    }

    /// The spec, and its measure unless that is only a stand-in for the network's own ρ.
    fn read_open(&self) -> Result<(JobSpec, Option<Measure>), FieldError> {
        let measure = self.read_measure()?;
        Ok((self.read_under(measure.unwrap_or(Measure::Eigenvector { rho: 1.0 }))?, measure))
    }

    /// `None` if ρ is left to the network.
    fn read_measure(&self) -> Result<Option<Measure>, FieldError> {
        // A measure from a later release arrives as none, and must not be taken for a default.
        let unknown =
            || FieldError::new("measure", "set eigenvector or katz; no other is known here");
        Ok(match self.measure.ok_or_else(unknown)? {
            job_spec::Measure::Eigenvector(v1::Eigenvector { rho }) => {
                rho.map(|rho| Measure::Eigenvector { rho })
            }
            job_spec::Measure::Katz(v1::Katz { alpha }) => Some(Measure::Katz { alpha }),
        })
    }

    fn read_under(&self, measure: Measure) -> Result<JobSpec, FieldError> {
        let problems = self.read_problems()?;
        let mut settings = Settings::new(measure);
        settings.epsilon = self.epsilon.unwrap_or(settings.epsilon);
        settings.tolerance = self.tolerance.unwrap_or(settings.tolerance);
        (settings.lower, settings.upper) = (self.lower, self.upper);
        settings.check()?;

        let mut spec = JobSpec::new(problems, settings);
        if let Some(seconds) = self.time_limit_seconds {
            spec.time_limit = Duration::try_from_secs_f64(seconds)
                .ok()
                .filter(|&limit| limit <= MAX_TIME_LIMIT)
                .ok_or_else(|| {
                    FieldError::new(
                        "time_limit_seconds",
                        format_args!("{seconds} is not between 0 and a year"),
                    )
                })?;
        }
        spec.p5_model = match v1::P5Model::try_from(self.p5_model) {
            Ok(v1::P5Model::Unspecified | v1::P5Model::Covering) => p5::Model::Covering,
            Ok(v1::P5Model::BigM) => p5::Model::BigM,
            Err(_) => {
                return Err(FieldError::new(
                    "p5_model",
                    format_args!("{} is not a model", self.p5_model),
                ));
            }
        };
        match self.shard_arcs {
            Some(0) => return Err(FieldError::new("shard_arcs", "a shard needs at least one arc")),
            Some(arcs) => spec.shard_arcs = usize::try_from(arcs).unwrap_or(usize::MAX),
            None => {}
        }
        Ok(spec)
    }

    fn read_problems(&self) -> Result<Vec<Problem>, FieldError> {
        let mut problems = Vec::new();
        for (place, &number) in self.problems.iter().enumerate() {
            let field = format!("problems[{place}]");
            let problem = read_problem(number, &field)?;
            if problems.contains(&problem) {
                return Err(FieldError::new(field, format_args!("{problem} is asked for twice")));
            }
            problems.push(problem);
        }
        Ok(if problems.is_empty() { vec![Problem::P2] } else { problems })
    }
}

impl From<SettingError> for FieldError {
    fn from(error: SettingError) -> Self {
        let field = match error.name {
            "rho" => "eigenvector.rho",
            "alpha" => "katz.alpha",
            name => name,
        };
        Self::new(field, error)
    }
}

/// Names the field of a `SubmitJobRequest` that is at fault. `order` is that of its graph.
pub fn locate(error: Error, order: &ArcOrder) -> FieldError {
    match error {
        Error::Setting(error) => FieldError::from(error).within("spec"),
        Error::Centrality(error) => {
            FieldError::new("spec.eigenvector.rho", format_args!("give it, since {error}"))
        }
        Error::Instance(InstanceError::TargetLength { .. }) => FieldError::new("target", error),
        Error::Instance(InstanceError::TargetValue { node, .. }) => {
            FieldError::new(format!("target[{node}]"), error)
        }
        Error::Instance(InstanceError::StartOutOfBounds { arc, start, lower, upper }) => {
            let arc = order.position(arc);
            FieldError::new(
                if start < lower { "spec.lower" } else { "spec.upper" },
                format_args!(
                    "arc {arc} starts at {start}, outside its bounds [{lower:e}, {upper:e}]"
                ),
            )
        }
        _ => FieldError::new("graph", error),
    }
}

/// The wire's number for `problem`, which is the paper's.
pub fn problem_number(problem: Problem) -> i32 {
    problem as i32 + 1
}

/// The problem that `number` stands for in `field`.
pub fn read_problem(number: i32, field: &str) -> Result<Problem, FieldError> {
    let known = Problem::ALL.into_iter().find(|&problem| problem_number(problem) == number);
    known.ok_or_else(|| {
        FieldError::new(field, format_args!("{number} is not a problem; they are numbered 1 to 6"))
    })
}
