//! `xprobe xpath`.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::sync::Arc;

use super::args::{FileArgs, XpathArgs};
use super::check::{name_inputs, nothing_to_check, open_reader, read_stdin};
use super::config::{Config, Fill};
use super::console::Console;
use super::{Status, working_directory};
use crate::check::{Discovery, Expression, Failure, Found, Input, Named, display_name};

use crate::diagnostic::Severity;
use crate::report::Output;
use crate::report::escape::{Lines, Plain};
use crate::xml::{Document, Parsed, ReadOptions, Reader};
use crate::xpath::Resources;

pub fn run(mut args: XpathArgs, console: &Console) -> Result<Status, Failure> {
    args.reading.fill(Config::load(&args.config, &working_directory()?)?.args.reading);
    let (named, stdin) = match args.paths.as_slice() {
        [] => (Named::default(), None),
        paths => name_inputs(paths, &FileArgs::default())?,
    };
    let reader = open_reader(&args.reading, [], named.allowed_folders())?;
    let Found { inputs, failures } = Discovery::default().find(named, &reader);
    let mut session = Session {
        args: &args,
        console,
        resources: Resources::new(reader.clone()),
        reader,
        output: Output::stdout(),
        hints: Vec::new(),
    };
    let mut is_done = failures.iter().inspect(|failure| console.failure(failure)).count() == 0;
    if args.paths.is_empty() {
        let text = session.evaluate(None)?;
        session.output.write(text)?;
    } else if inputs.is_empty() && is_done {
        return Err(nothing_to_check());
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
                if matches!(&failure, Failure::Diagnostics(errors) if errors.iter().any(|error| error.code == "XPST0003"))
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

struct Session<'a> {
    args: &'a XpathArgs,
    console: &'a Console,
    reader: Arc<Reader>,
    resources: Resources,
    output: Output,
    /// What standard error has been told, so that it is told once.
    hints: Vec<String>,
}

impl Session<'_> {
    fn read(&mut self, input: &Input, is_stdin: bool) -> Result<Document, Failure> {
        let reading = ReadOptions { xinclude: self.args.reading.xinclude, checked: true };
        let parsed = match is_stdin {
            true => read_stdin().map(|bytes| self.reader.parse(bytes, Path::new(&*input.name), reading)),
            false => self.reader.read(input.path(), reading),
        };
        let Parsed { document, errors, missing_dtd } =
            parsed.map_err(|error| Failure::io("read", input.path(), &error))?;
        let Some(document) = document else { return Err(Failure::Diagnostics(errors)) };
        self.console.errors(&errors, Severity::Warning);
        if let Some(error) = missing_dtd {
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
            (Err(error), None) if error.code == "XPDY0002" => {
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
