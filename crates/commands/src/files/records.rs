//! What is kept of one run: its output, its trace, its series, its checkpoints and its verifier.

use crate::failure::{Failure, Result};
use crate::files::checkpoint::{Metadata, Saved};
use crate::files::destination::{Destination, Files, Writer};
use crate::files::output_file::OutputFile;
use crate::files::report::RunReport;
use crate::files::series::Series;
use crate::print::Style;
use crate::running::erased::{AnySimulation, Sampler};
use crate::running::job::{self, Job};
use crate::running::scrutiny::Scrutiny;
use crate::settings::args::RecordArgs;
use crate::settings::merge::Settings;
use warpweft_engine::{LiveVerifier, Observer, Summary, Time, TraceFile};

/// A report of a model with statistics gets this many samples, unless the user says how often.
const REPORT_SAMPLES: u64 = 200;

/// The files of a run, found to be writable before any work is done.
pub(crate) struct Targets<'a> {
    args: &'a RecordArgs,
    output: Option<Destination>,
    trace: Option<Destination>,
    series: Option<Destination>,
    report: Option<Destination>,
    checkpoint: Option<Destination>,
}

impl<'a> Targets<'a> {
    pub fn claim(
        settings: &Settings<'_>,
        args: &'a RecordArgs,
        saved: Option<&Saved>,
        style: Style,
    ) -> Result<Self> {
        if args.sample_every.is_some() && args.series.is_none() && args.report.is_none() {
            return Err(Failure::bad_input(
                "--sample-every needs --series FILE.csv or --report FILE.html",
            ));
        }
        let mut files = Files::new(&settings.input_files(), style.json);
        let checkpoint = files.claim("--checkpoint", args.checkpoint.as_deref())?;
        if args.checkpoint_every.is_some()
            && checkpoint
                .as_ref()
                .is_some_and(|target| target.file().is_none())
        {
            return Err(Failure::bad_input(
                "--checkpoint-every needs a regular file, which it can replace",
            ));
        }
        // The checkpoint that is resumed may be replaced by a later one, but by nothing else.
        saved.inspect(|saved| files.protect(saved.path()));
        let output = match saved {
            Some(saved) => saved.output_path(args.output.as_deref()),
            None => args.output.as_deref(),
        };
        Ok(Self {
            args,
            checkpoint,
            output: files.claim("--output", output)?,
            trace: files.claim("--trace", args.trace.as_deref())?,
            series: files.claim("--series", args.series.as_deref())?,
            report: files.claim("--report", args.report.as_deref())?,
        })
    }
}

pub(crate) struct Records {
    pub verifier: Option<LiveVerifier>,
    report: Option<RunReport>,
    output: Option<OutputFile>,
    trace: Option<TraceFile<Writer>>,
    series: Option<Series>,
    checkpoints: Option<Checkpoints>,
}

struct Checkpoints {
    destination: Destination,
    period: Option<Time>,
    metadata: Metadata,
    replaces_resumed: bool,
}

impl Records {
    pub fn open(
        targets: Targets<'_>,
        settings: &Settings<'_>,
        job: &Job<'_>,
        simulation: &dyn AnySimulation,
        saved: Option<&Saved>,
    ) -> Result<Self> {
        let args = targets.args;
        let period = period_of(job, "--checkpoint-every", args.checkpoint_every)?;
        let has_course =
            targets.report.is_some() && job.model.has_statistics() && job.end < Time::MAX;
        let sample_period = period_of(job, "--sample-every", args.sample_every)?
            .or(has_course.then(|| Time::from_ticks((job.end.ticks() / REPORT_SAMPLES).max(1))));
        let series_file = targets.series.map(|file| file.open()).transpose()?;
        let mut series = sample_period.map(|period| Series::new(period, series_file));
        if let Some(series) = series.as_mut().filter(|_| saved.is_none()) {
            series.keep(0.0, &simulation.sample(), false)?;
        }
        let open_trace = |destination: Destination| -> Result<_> {
            let mut header = simulation.trace_header();
            header
                .extra
                .insert("model".to_owned(), settings.definition.name().into());
            header
                .extra
                .insert("params".to_owned(), settings.params.given().clone().into());
            header.extra.insert("end".to_owned(), settings.end.into());
            header
                .extra
                .extend(saved.map(|saved| ("resumed_at".to_owned(), saved.time().into())));
            Ok(TraceFile::new(destination.open()?, &header)?.undone(args.trace_undone))
        };
        let open_output =
            |destination| OutputFile::open(&destination, saved.and_then(Saved::earlier_output));
        if targets.checkpoint.is_some() {
            // A state that cannot be saved, or restored, should not come to light at the end of a long run.
            simulation.rehearse_saving()?;
        }
        let resumed = saved.and_then(|saved| saved.path().canonicalize().ok());
        Ok(Self {
            series,
            verifier: Scrutiny::alone(args.verify).verifier(simulation)?,
            report: targets
                .report
                .map(|file| RunReport::new(file, Some(simulation.trace_header()))),
            output: targets.output.map(open_output).transpose()?,
            trace: targets.trace.map(open_trace).transpose()?,
            checkpoints: targets.checkpoint.map(|destination| Checkpoints {
                replaces_resumed: resumed.is_some() && destination.file() == resumed.as_deref(),
                destination,
                period,
                metadata: Metadata::new(settings),
            }),
        })
    }

    /// What is told of the run as it goes.
    pub fn listeners(&mut self) -> (impl Observer, Option<&mut dyn Sampler>) {
        let in_memory = (&mut self.verifier, &mut self.report);
        let sampler = self
            .series
            .as_mut()
            .map(|series| series as &mut dyn Sampler);
        ((&mut self.output, (&mut self.trace, in_memory)), sampler)
    }

    /// The report, with its plots, once the run has ended.
    pub fn take_report(&mut self, simulation: &dyn AnySimulation) -> Option<RunReport> {
        let mut report = self.report.take()?;
        report.plots = simulation.plots();
        report
            .plots
            .extend(self.series.iter().flat_map(Series::plots));
        Some(report)
    }

    /// The first multiple of the period after the next event. Periods with no event are skipped.
    pub fn next_checkpoint(&self, simulation: &dyn AnySimulation) -> Option<Time> {
        let period = self.checkpoints.as_ref()?.period?;
        let next = simulation.next_event_time()?.ticks();
        Some(Time::from_ticks(next - next % period.ticks()) + period)
    }

    pub fn save_checkpoint(
        &mut self,
        simulation: &dyn AnySimulation,
        summary: &Summary,
    ) -> Result<()> {
        let Some(checkpoints) = &mut self.checkpoints else {
            return Ok(());
        };
        checkpoints.metadata.output = self
            .output
            .as_mut()
            .map(OutputFile::secure)
            .transpose()?
            .flatten();
        let mut writer = checkpoints.destination.open()?;
        let metadata = serde_json::to_value(&checkpoints.metadata).map_err(Failure::run_failed)?;
        match writer.draft() {
            Some(draft) => simulation
                .save_draft(draft, metadata)
                .map_err(|error| writer.blame(error))?,
            None => simulation.save(&mut writer, metadata)?,
        }
        writer.finish()?;
        if let Some(output) = self
            .output
            .as_mut()
            .filter(|_| checkpoints.replaces_resumed)
        {
            output.remove_earlier_draft();
        }
        tracing::info!("saved a checkpoint at time {}", summary.time);
        Ok(())
    }

    /// Puts every file in its place, even if one of them fails.
    pub fn close(mut self, simulation: &dyn AnySimulation, summary: &Summary) -> Result<()> {
        let checkpoint = self.save_checkpoint(simulation, summary);
        let output = self.output.map_or(Ok(()), OutputFile::finish);
        let trace = self
            .trace
            .map_or(Ok(()), |trace| trace.finish(summary)?.finish());
        let series = self.series.map_or(Ok(()), Series::finish);
        checkpoint.and(output).and(trace).and(series)
    }
}

fn period_of(job: &Job<'_>, flag: &str, units: Option<f64>) -> Result<Option<Time>> {
    let ticks = units.map(|units| job::ticks(job.model, flag, units));
    match ticks.transpose()? {
        Some(Time::ZERO) => Err(Failure::bad_input(format!(
            "{flag} must be at least one tick"
        ))),
        period => Ok(period),
    }
}
