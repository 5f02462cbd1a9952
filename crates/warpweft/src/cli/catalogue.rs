//! What a program offers, and the commands `models` and `protocols` that list it.

use serde_json::{Value, json};
use warpweft_input::{InputError, Parameter};

use super::erased::AnyDefinition;
use super::failure::{Result, Status};
use super::{Style, console, format, values};
use crate::Protocol;

#[derive(Default)]
pub(super) struct Catalogue(Vec<Box<dyn AnyDefinition>>);

impl Catalogue {
    /// A later model takes the place of an earlier one of the same name.
    pub fn add(&mut self, definition: Box<dyn AnyDefinition>) {
        self.0.retain(|earlier| earlier.name() != definition.name());
        self.0.push(definition);
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|definition| definition.name())
    }

    /// A program with only one model needs no name.
    pub fn find(&self, name: Option<&str>) -> Result<&dyn AnyDefinition, InputError> {
        match (name, &self.0[..]) {
            (None, [only]) => Ok(only.as_ref()),
            (None, _) => {
                let names = self.names().collect::<Vec<_>>().join(", ");
                Err(InputError::new(format!(
                    "name a scenario file or a model: {names}"
                )))
            }
            (Some(name), all) => {
                let found = all
                    .iter()
                    .find(|model| values::plain_name(model.name()) == values::plain_name(name));
                found
                    .map(Box::as_ref)
                    .ok_or_else(|| InputError::unknown("model", name, self.names()))
            }
        }
    }
}

pub(super) fn models(catalogue: &Catalogue, name: Option<&str>, style: Style) -> Result<Status> {
    match (catalogue.find(name), style.json) {
        (Err(unknown), _) if name.is_some() => return Err(unknown.into()),
        (Ok(model), true) if name.is_some() => console::print_json(&model_json(model))?,
        (_, true) => {
            let models: Vec<Value> = catalogue
                .0
                .iter()
                .map(|model| model_json(model.as_ref()))
                .collect();
            console::print_json(&json!({ "models": models }))?;
        }
        (Ok(model), false) => console::print(&describe_model(model))?,
        (Err(_), false) => {
            let rows = catalogue
                .0
                .iter()
                .map(|model| vec![model.name().to_owned(), model.about().to_owned()]);
            console::print(&format!(
                "{}\n\n`models NAME` lists a model's parameters.",
                format::table(&[], 2, rows)
            ))?;
        }
    }
    Ok(Status::Done)
}

fn model_json(model: &dyn AnyDefinition) -> Value {
    json!({
        "name": model.name(),
        "about": model.about(),
        "default_end": model.default_end(),
        "parameters": model.parameters(),
    })
}

fn describe_model(model: &dyn AnyDefinition) -> String {
    let row = |parameter: &Parameter| {
        let unit = parameter
            .unit_name()
            .or(parameter.is_path().then_some("file"));
        [
            parameter.name(),
            parameter.default_value().unwrap_or("-"),
            unit.unwrap_or(""),
            parameter.about(),
        ]
        .map(str::to_owned)
        .to_vec()
    };
    let parameters = match model.parameters() {
        [] => "It has no parameters.".to_owned(),
        parameters => format::table(
            &["parameter", "default", "unit", "meaning"],
            4,
            parameters.iter().map(row),
        ),
    };
    let limit = model
        .default_end()
        .map(|end| format!(", or until time {end}"))
        .unwrap_or_default();
    let (name, about) = (model.name(), model.about());
    format!(
        "{name}: {about}\n\n{parameters}\n\nWithout --end, a run lasts until no event is left{limit}."
    )
}

pub(super) fn protocols(style: Style) -> Result<Status> {
    let all = Protocol::ALL.iter();
    if style.json {
        let entry =
            |p: &Protocol| json!({"name": p.to_string(), "order": p.order(), "about": p.about()});
        console::print_json(&json!({ "protocols": all.map(entry).collect::<Vec<_>>() }))?;
    } else {
        let row = |p: &Protocol| vec![p.to_string(), p.order().to_string(), p.about().to_owned()];
        console::print(&format::table(
            &["protocol", "order", "how it works"],
            3,
            all.map(row),
        ))?;
    }
    Ok(Status::Done)
}
