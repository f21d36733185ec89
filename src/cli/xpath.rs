//! `xprobe xpath`.

use std::io::{self, IsTerminal};
use std::path::Path;

use super::args::{FileArgs, XpathArgs};
use super::console::Console;
use super::settings::Environment;
use super::{Status, inputs};
use crate::check::options::{InputOptions, RuleOptions};
use crate::check::{Discovered, Discovery, Expression, Input, NamedPaths};
use crate::diagnostic::{Failure, Severity};
use crate::files::{Files, Output, ResolvedPath, display_name};
use crate::report::escape::{Lines, Plain};
use crate::xml::{Document, Parsed, ReadOptions};
use crate::xpath::Resources;

pub fn run(args: XpathArgs, console: &Console) -> Result<Status, Failure> {
    let environment = Environment::new(Files::default())?;
    let (files, mut reading) = (&environment.files, environment.configuration(&args.config)?.reading);
    args.reading.apply(&mut reading, files)?;
    let discovery = Discovery { options: &InputOptions::default(), files };
    let (named, stdin) = match args.paths.as_slice() {
        [] => (NamedPaths::default(), None),
        paths => inputs::name(paths, &FileArgs::default(), &discovery)?,
    };
    let reader = reading.open(files, &RuleOptions::default(), named.allowed_folders())?;
    let Discovered { inputs, failures } = discovery.find(named, &reader);
    let mut session = XpathRun {
        args: &args,
        console,
        options: ReadOptions { xinclude: reading.xinclude, checked: true },
        resources: Resources::new(reader),
        output: Output::stdout(),
        hints: Vec::new(),
    };
    let mut is_done = failures.iter().inspect(|failure| console.failure(failure)).count() == 0;
    if args.paths.is_empty() {
        let text = session.evaluate(None)?;
        session.output.write(text)?;
    } else if inputs.is_empty() && is_done {
        return Err(inputs::nothing_to_check());
    }
    for input in &inputs {
        match session
            .read(input, stdin.as_deref() == Some(&input.name))
            .and_then(|document| session.evaluate(Some(&document)))
        {
            Ok(text) => session.output.write(text)?,
            Err(failure) => {
                console.failure(&failure);
                is_done = false;
                // Bad syntax is the same for every document.
                if matches!(&failure, Failure::Diagnostics(errors) if errors.iter().any(|error| error.rule == "XPST0003"))
                {
                    break;
                }
            }
        }
        if session.output.is_closed() {
            break;
        }
    }
    session.output.commit()?;
    Ok(if is_done { Status::Passed } else { Status::NotDone })
}

struct XpathRun<'a> {
    args: &'a XpathArgs,
    console: &'a Console,
    options: ReadOptions,
    resources: Resources,
    output: Output,
    /// What standard error has been told, so that it is told once.
    hints: Vec<String>,
}

impl XpathRun<'_> {
    fn read(&mut self, input: &Input, is_stdin: bool) -> Result<Document, Failure> {
        let reader = self.resources.reader();
        let parsed = match is_stdin {
            true => reader.read_stdin(Path::new(&*input.name), self.options),
            false => reader.read(&ResolvedPath::document(input.path()), self.options),
        };
        let Parsed { document, errors, warning } = parsed.map_err(|error| Failure::io("read", input.path(), &error))?;
        let Some(document) = document else { return Err(Failure::Diagnostics(errors)) };
        self.console.diagnostics(&errors, Severity::Warning);
        if let Some(error) = warning {
            self.hint(Severity::Warning, error.message, error.help.as_deref());
        }
        Ok(document)
    }

    fn evaluate(&mut self, document: Option<&Document>) -> Result<String, Failure> {
        let expression = Expression::compile(&self.args.expression, &self.args.namespaces, document)
            .map_err(Failure::Diagnostics)?;
        if let Some((name, uri)) = document.and_then(|document| expression.name_in_default_namespace(document)) {
            let message =
                format!("`{name}` finds nothing: the document's elements of that name are in the namespace {uri}");
            let help = format!("write `*:{name}`, or give `--namespace '={uri}'` to put names with no prefix there");
            self.hint(Severity::Note, message, Some(&help));
        }
        let name = document.and_then(Document::path).map(display_name);
        let is_terminal = io::stdout().is_terminal();
        let mut text = String::new();
        let evaluated = expression.evaluate(document, &self.resources, |item, node| {
            match node.and_then(|node| node.span()).filter(|_| self.args.location) {
                Some(span) => {
                    let (file, at) = (display_name(span.file.path()), span.file.position(span.start));
                    text += &format!("{}:{}:{}: ", Plain(&file), at.line, at.column);
                }
                None => {
                    text.extend(name.iter().filter(|_| self.args.location).map(|name| format!("{}: ", Plain(name))))
                }
            }
            // A program that reads the output wants the data exactly; only a terminal needs guarding.
            if is_terminal {
                text += &Lines(item).to_string()
            } else {
                text += item
            }
            text.push('\n');
        });
        match (evaluated, &name) {
            (Ok(()), _) => Ok(text),
            (Err(mut error), Some(name)) => {
                error.message = format!("in {name}: {}", error.message);
                Err(error.into())
            }
            (Err(error), None) if error.rule == "XPDY0002" => {
                Err(error.with_help("name a file after the expression, or - for standard input").into())
            }
            (Err(error), None) => Err(error.into()),
        }
    }

    fn hint(&mut self, severity: Severity, message: String, help: Option<&str>) {
        if !self.hints.contains(&message) {
            self.console.notice(severity, &message, help);
            self.hints.push(message);
        }
    }
}
