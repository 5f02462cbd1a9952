//! When an enabled transition fires.

use warpweft::rand::{Rng, RngExt};
use warpweft::rand_distr::Gamma;

use crate::expr::{Expr, Scope, as_count, parse_call, shown};

#[derive(Clone, Debug)]
pub(crate) enum Timing {
    /// The priority is at least 1; timed transitions have 0.
    Immediate { weight: Expr, priority: u32 },
    /// `None` is infinitely many servers.
    Exponential { rate: Expr, servers: Option<i64> },
    General {
        distribution: Distribution,
        parameters: Vec<Expr>,
        servers: Option<i64>,
    },
}

impl Timing {
    pub(crate) fn priority(&self) -> u32 {
        match self {
            Self::Immediate { priority, .. } => *priority,
            _ => 0,
        }
    }

    pub(crate) fn expressions(&self) -> &[Expr] {
        match self {
            Self::Immediate { weight: only, .. } | Self::Exponential { rate: only, .. } => {
                std::slice::from_ref(only)
            }
            Self::General { parameters, .. } => parameters,
        }
    }

    pub(crate) fn expressions_mut(&mut self) -> &mut [Expr] {
        match self {
            Self::Immediate { weight: only, .. } | Self::Exponential { rate: only, .. } => {
                std::slice::from_mut(only)
            }
            Self::General { parameters, .. } => parameters,
        }
    }

    /// How many servers work at an enabling degree. A transition that takes no tokens would
    /// occupy infinitely many, so it gets one.
    pub(crate) fn busy_servers(servers: Option<i64>, degree: i64) -> i64 {
        match servers {
            Some(servers) => servers.min(degree),
            None if degree == i64::MAX => 1,
            None => degree,
        }
    }

    /// Checks a rate or a weight. Zero is allowed, and disables the transition.
    pub(crate) fn intensity(what: &str, value: f64) -> Result<f64, String> {
        if (0.0..=1e200).contains(&value) {
            Ok(value)
        } else {
            Err(format!(
                "its {what} is {}, not a number from 0 to 1e200",
                shown(value)
            ))
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Distribution {
    Deterministic,
    Uniform,
    /// Its parameters are each stage's rate, then the number of stages.
    Erlang,
}

impl Distribution {
    /// Parses one of GreatSPN's densities.
    pub(super) fn parse(source: &str, scope: &dyn Scope) -> Result<(Self, Vec<Expr>), String> {
        let name = source.split(['[', '(']).next().unwrap_or_default().trim();
        let (distribution, count) = match name.to_ascii_lowercase().as_str() {
            "i" | "diracdelta" => (Self::Deterministic, 1),
            "uniform" => (Self::Uniform, 2),
            "erlang" => (Self::Erlang, 2),
            _ => {
                return Err("this distribution is not supported, \
                    only I[delay], Uniform[low, high] and Erlang[rate, stages]"
                    .into());
            }
        };
        let parameters = parse_call(source, scope)
            .map_err(|cause| format!("{cause} (only a single `{name}[...]` is supported)"))?;
        if parameters.len() != count {
            return Err(format!("`{name}` takes {count} argument(s)"));
        }
        if parameters.iter().all(|part| part.constant().is_some()) {
            distribution.check(&parameters, &[])?;
        }
        Ok((distribution, parameters))
    }

    /// The first and last parameter in `marking`, if they make sense.
    pub(crate) fn check(self, parameters: &[Expr], marking: &[i64]) -> Result<(f64, f64), String> {
        let first = parameters[0].value(marking);
        let last = parameters[parameters.len() - 1].value(marking);
        let valid = match self {
            Self::Deterministic | Self::Uniform => 0.0 <= first && first <= last,
            Self::Erlang => first > 0.0 && as_count(last).is_some_and(|stages| stages > 0),
        };
        if valid && first.is_finite() && last.is_finite() {
            return Ok((first, last));
        }
        let (first, last) = (shown(first), shown(last));
        Err(match self {
            Self::Deterministic => format!("I[{first}] needs a delay of 0 or more"),
            Self::Uniform => format!("Uniform[{first}, {last}] needs 0 <= low <= high"),
            Self::Erlang => {
                format!("Erlang[{first}, {last}] needs a rate above 0, then whole stages from 1")
            }
        })
    }

    /// Draws a delay, given what [`check`](Self::check) returned.
    pub(crate) fn draw(self, (first, last): (f64, f64), rng: &mut impl Rng) -> f64 {
        match self {
            Self::Deterministic => first,
            Self::Uniform => first + (last - first) * rng.random::<f64>(),
            Self::Erlang => {
                let stages = Gamma::new(last, 1.0).expect("the stages were checked");
                rng.sample(stages) / first
            }
        }
    }
}
