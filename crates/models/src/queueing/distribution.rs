//! The distributions of service times and of the times between arrivals.

use warpweft::input::InputError;
use warpweft::rand::{Rng, RngExt};
use warpweft::rand_distr::{Exp1, Gamma, LogNormal, Normal, Pareto, Triangular, Weibull};
use warpweft::{Time, Value};

use super::fields::Fields;
use crate::ticks::{LONGEST_SPAN, ticks};

/// Each distribution's name and keys.
const KINDS: [(&str, &[&str]); 10] = [
    ("exponential", &["mean", "rate"]),
    ("deterministic", &["value"]),
    ("uniform", &["min", "max"]),
    ("triangular", &["min", "mode", "max"]),
    ("erlang", &["shape", "mean"]),
    ("gamma", &["shape", "mean"]),
    ("normal", &["mean", "sd"]),
    ("lognormal", &["mean", "sd"]),
    ("weibull", &["shape", "scale"]),
    ("pareto", &["shape", "scale"]),
];

/// The least mean or scale. Nearer to one tick, rounding would change the distribution.
const LEAST_SCALE: f64 = 1e-6;

#[derive(Clone, Debug)]
pub(super) enum Distribution {
    Exponential {
        mean: f64,
    },
    /// Boxed to keep the centres of large generated networks small.
    Other(Box<General>),
}

#[derive(Clone, Debug)]
pub(super) enum General {
    Constant(f64),
    Uniform {
        min: f64,
        width: f64,
    },
    Triangular(Triangular<f64>),
    Gamma(Gamma<f64>),
    /// Negative draws are drawn again.
    Normal(Normal<f64>),
    LogNormal(LogNormal<f64>),
    Weibull(Weibull<f64>),
    Pareto(Pareto<f64>),
}

impl Distribution {
    pub fn exponential(mean: f64) -> Self {
        Self::Exponential { mean }
    }

    /// Reads a table such as `{ distribution = "gamma", shape = 2, mean = 1 }`.
    pub fn read(value: &Value) -> Result<Self, InputError> {
        let fields = Fields::of(value, r#"{ distribution = "exponential", mean = 1 }"#)?;
        let name = if fields.has("distribution") {
            fields.text("distribution")?.to_lowercase()
        } else {
            "exponential".to_owned()
        };
        let Some((_, keys)) = KINDS.iter().find(|(kind, _)| *kind == name) else {
            return Err(InputError::unknown(
                "distribution",
                &name,
                KINDS.map(|(kind, _)| kind),
            ));
        };
        fields.allow_only(&[&["distribution"], *keys].concat())?;

        let scale = |key| fields.number(key, LEAST_SCALE..=LONGEST_SPAN);
        let at_least = |key, least| fields.number(key, least..=LONGEST_SPAN);
        let shape = || fields.number("shape", 0.01..=1e6);
        let gamma =
            |shape: f64| built(Gamma::new(shape, scale("mean")? / shape)).map(General::Gamma);
        let general = match name.as_str() {
            "exponential" => return exponential_mean(&fields).map(Self::exponential),
            "deterministic" => General::Constant(at_least("value", 0.0)?),
            "uniform" => {
                let min = at_least("min", 0.0)?;
                General::Uniform {
                    min,
                    width: at_least("max", min.max(LEAST_SCALE))? - min,
                }
            }
            "triangular" => {
                let min = at_least("min", 0.0)?;
                let max = at_least("max", min.max(LEAST_SCALE))?;
                General::Triangular(built(Triangular::new(
                    min,
                    max,
                    fields.number("mode", min..=max)?,
                ))?)
            }
            "erlang" => gamma(fields.integer("shape", 1..=1_000_000)? as f64)?,
            "gamma" => gamma(shape()?)?,
            "normal" => General::Normal(built(Normal::new(scale("mean")?, at_least("sd", 0.0)?))?),
            "lognormal" => {
                let mean = scale("mean")?;
                General::LogNormal(built(LogNormal::from_mean_cv(
                    mean,
                    at_least("sd", 0.0)? / mean,
                ))?)
            }
            "weibull" => General::Weibull(built(Weibull::new(scale("scale")?, shape()?))?),
            _ => General::Pareto(built(Pareto::new(scale("scale")?, shape()?))?),
        };
        Ok(Self::Other(Box::new(general)))
    }

    /// Whether no draw ever lets time pass.
    pub fn is_instant(&self) -> bool {
        matches!(self, Self::Other(general)
            if matches!(**general, General::Constant(value) if ticks(value) == Time::ZERO))
    }

    #[inline]
    pub fn sample(&self, rng: &mut impl Rng) -> Time {
        ticks(match self {
            Self::Exponential { mean } => mean * rng.sample::<f64, _>(Exp1),
            Self::Other(general) => general.sample(rng),
        })
    }
}

impl General {
    fn sample(&self, rng: &mut impl Rng) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Uniform { min, width } => min + width * rng.random::<f64>(),
            Self::Triangular(triangular) => rng.sample(triangular),
            Self::Gamma(gamma) => rng.sample(gamma),
            // The mean is positive, so most draws are kept.
            Self::Normal(normal) => loop {
                let draw = rng.sample(normal);
                if draw >= 0.0 {
                    break draw;
                }
            },
            Self::LogNormal(log_normal) => rng.sample(log_normal),
            Self::Weibull(weibull) => rng.sample(weibull),
            Self::Pareto(pareto) => rng.sample(pareto),
        }
    }
}

fn exponential_mean(fields: &Fields<'_>) -> Result<f64, InputError> {
    match (fields.has("mean"), fields.has("rate")) {
        (true, false) => fields.number("mean", LEAST_SCALE..=LONGEST_SPAN),
        (false, true) => Ok(1.0 / fields.number("rate", 1.0 / LONGEST_SPAN..=1.0 / LEAST_SCALE)?),
        _ => Err(InputError::new("give one of `mean` and `rate`")),
    }
}

fn built<D>(distribution: Result<D, impl std::fmt::Display>) -> Result<D, InputError> {
    distribution.map_err(InputError::new)
}
