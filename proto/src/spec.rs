//! What a job asks for, to and from the wire.

use std::time::Duration;

use perron_core::{DEFAULT_SHARD_ARCS, Measure, Problem, SettingError, Settings, p5};

use crate::status::FieldError;
use crate::v1::{self, job_spec};

/// How long P5 may take, unless a job says otherwise.
pub const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(60);
/// Far beyond real use, and far from overflowing a clock.
pub const MAX_TIME_LIMIT: Duration = Duration::from_secs(365 * 24 * 3600);

/// What to solve, and how.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct JobSpec {
    /// The problems, each at most once.
    pub problems: Vec<Problem>,
    /// The measure, the default bounds and the tolerance.
    pub settings: Settings,
    /// After this long, P5 returns its best answer and bound.
    pub time_limit: Duration,
    /// How P5 is written as a MILP.
    pub p5_model: p5::Model,
    /// About how many arcs make a shard. It never affects the weights.
    pub shard_arcs: usize,
}

impl JobSpec {
    /// Asks for `problems`, with the defaults for all else.
    pub fn new(problems: impl Into<Vec<Problem>>, settings: Settings) -> Self {
        Self {
            problems: problems.into(),
            settings,
            time_limit: DEFAULT_TIME_LIMIT,
            p5_model: p5::Model::default(),
            shard_arcs: DEFAULT_SHARD_ARCS,
        }
    }
}

impl From<&JobSpec> for v1::JobSpec {
    fn from(spec: &JobSpec) -> Self {
        let Settings { measure, epsilon, tolerance, lower, upper, .. } = spec.settings;
        let measure = match measure {
            Measure::Eigenvector { rho } => {
                job_spec::Measure::Eigenvector(v1::Eigenvector { rho: Some(rho) })
            }
            Measure::Katz { alpha } => job_spec::Measure::Katz(v1::Katz { alpha }),
            other => unreachable!("{other:?} has no wire form"),
        };
        let p5_model = if spec.p5_model == p5::Model::BigM {
            v1::P5Model::BigM
        } else {
            v1::P5Model::Covering
        };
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
        self.read_with(|| Err(FieldError::new("eigenvector.rho", "it is missing")))
    }

    /// Checks the spec and fills in its defaults. `spectral_radius` is called if ρ is left out.
    pub fn read_with(
        &self,
        spectral_radius: impl FnOnce() -> Result<f64, FieldError>,
    ) -> Result<JobSpec, FieldError> {
        let problems = self.read_problems()?;
        let mut settings = Settings::new(match self.measure {
            Some(job_spec::Measure::Katz(v1::Katz { alpha })) => Measure::Katz { alpha },
            Some(job_spec::Measure::Eigenvector(v1::Eigenvector { rho: Some(rho) })) => {
                Measure::Eigenvector { rho }
            }
            Some(job_spec::Measure::Eigenvector(_)) => {
                Measure::Eigenvector { rho: spectral_radius()? }
            }
            // A measure from a later release arrives as none, and must not be taken for a default.
            None => {
                return Err(FieldError::new(
                    "measure",
                    "set eigenvector or katz; no other is known here",
                ));
            }
        });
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
