//! What a job asks for, to and from the wire.

use std::sync::Arc;
use std::time::Duration;

use perron_core::{Measure, Network, Problem, Settings, p5};
use perron_solve::{Error, JobSpec, MAX_TIME_LIMIT, Outline, Request, Size, Wanted};

use crate::goals::read_measure;
use crate::locate::{locate_setting, measure_path};
use crate::status::FieldError;
use crate::v1::measure::Kind;
use crate::v1::{self, job_spec};

impl From<&JobSpec> for v1::JobSpec {
    fn from(spec: &JobSpec) -> Self {
        let Settings { measure, epsilon, tolerance, lower, upper, .. } = spec.settings;
        let measure = match &spec.goals {
            Some(goals) => job_spec::Measure::Goals(v1::Goals::new(measure, goals, spec.symmetric)),
            None if spec.symmetric => {
                job_spec::Measure::Symmetric(v1::Symmetric { measure: Some(measure.into()) })
            }
            None => measure.match_with(
                |rho| job_spec::Measure::Eigenvector(v1::Eigenvector { rho: Some(rho) }),
                |alpha| job_spec::Measure::Katz(v1::Katz { alpha }),
                |d| job_spec::Measure::Pagerank(v1::PageRank { damping: Some(d) }),
            ),
        };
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
        match self.read_open()? {
            (_, None) if !self.has_goals() && self.dataset().is_none() => {
                Err(FieldError::missing(&format!("{}eigenvector.rho", self.measure_path())))
            }
            (spec, _) => Ok(spec),
        }
    }

    /// What a client asks for with this spec. Errors name fields of its `SubmitJobRequest`.
    pub fn request(&self, network: Arc<Network>, target: Vec<f64>) -> Result<Request, FieldError> {
        let (spec, measure) = self.read_open().map_err(|error| error.within("spec"))?;
        let wanted = match &spec.goals {
            None => Wanted::Target(target.into()),
            Some(goals) if target.is_empty() => Wanted::Goals(goals.clone()),
            Some(_) => return Err(FieldError::new("target", "a job with goals has none")),
        };
        let mut request = spec.request(network, wanted);
        request.measure = measure;
        Ok(request)
    }

    /// What can be told of the job on a graph of `size`, without the graph.
    pub fn outline(&self, size: Size) -> Result<Outline, FieldError> {
        let (spec, measure) = self.read_open()?;
        Ok(Outline::new(&spec, measure, size))
    }

    /// The spec, and its measure unless that is only a stand-in for a ρ that is left open.
    pub(crate) fn read_open(&self) -> Result<(JobSpec, Option<Measure>), FieldError> {
        let measure = self.read_measure()?;
        Ok((self.read_under(measure.unwrap_or(Measure::Eigenvector { rho: 1.0 }))?, measure))
    }

    /// `None` if ρ is left to the network.
    fn read_measure(&self) -> Result<Option<Measure>, FieldError> {
        // A measure from a later release arrives as none, and must not be taken for a default.
        let known =
            "set eigenvector, katz, pagerank, symmetric, goals or dataset; no other is known here";
        let plain = |kind| read_measure(Some(v1::Measure { kind: Some(kind) }));
        match self.measure.as_ref().ok_or_else(|| FieldError::new("measure", known))? {
            job_spec::Measure::Eigenvector(eigenvector) => plain(Kind::Eigenvector(*eigenvector)),
            job_spec::Measure::Katz(katz) => plain(Kind::Katz(*katz)),
            job_spec::Measure::Pagerank(pagerank) => plain(Kind::Pagerank(*pagerank)),
            job_spec::Measure::Symmetric(symmetric) => match read_measure(symmetric.measure) {
                Ok(Some(Measure::PageRank { .. })) => {
                    Err(FieldError::new("symmetric.measure.pagerank", Error::NeedsGoals))
                }
                read => read.map_err(|error| error.within("symmetric")),
            },
            job_spec::Measure::Dataset(dataset) => {
                read_measure(dataset.measure).map_err(|error| error.within("dataset"))
            }
            job_spec::Measure::Goals(goals) => {
                goals.read_measure().map_err(|error| error.within("goals"))
            }
        }
    }

    fn measure_path(&self) -> &'static str {
        match self.dataset() {
            Some(_) => "dataset.measure.",
            None => measure_path(self.has_goals(), self.is_symmetric()),
        }
    }

    fn is_symmetric(&self) -> bool {
        matches!(self.measure, Some(job_spec::Measure::Symmetric(_)))
            || self.goals().is_some_and(|goals| goals.symmetric)
    }

    fn read_under(&self, measure: Measure) -> Result<JobSpec, FieldError> {
        let problems = self.read_problems()?;
        let mut settings = Settings::new(measure);
        settings.epsilon = self.epsilon.unwrap_or(settings.epsilon);
        settings.tolerance = self.tolerance.unwrap_or(settings.tolerance);
        (settings.lower, settings.upper) = (self.lower, self.upper);
        settings.check().map_err(|error| locate_setting(error, self.measure_path()))?;

        let mut spec = JobSpec::new(problems, settings);
        if let Some(goals) = self.goals() {
            spec.goals = Some(goals.read().map_err(|error| error.within("goals"))?);
        }
        spec.symmetric = self.is_symmetric();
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
            if problem == Problem::P4 && self.has_goals() {
                return Err(FieldError::new(field, Error::CostWithGoals));
            }
            problems.push(problem);
        }
        Ok(if problems.is_empty() { vec![Problem::P2] } else { problems })
    }
}

impl v1::Job {
    /// Whether the first release, which knew only directed targets of eigenvector and Katz
    /// centrality, could read it.
    pub fn suits_first_release(&self) -> bool {
        use job_spec::Measure::{Dataset, Eigenvector, Goals, Katz, Pagerank, Symmetric};
        match self.spec.as_ref().and_then(|spec| spec.measure.as_ref()) {
            None | Some(Eigenvector(_) | Katz(_)) => true,
            Some(Goals(_) | Pagerank(_) | Symmetric(_) | Dataset(_)) => false,
        }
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
