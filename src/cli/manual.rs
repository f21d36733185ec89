//! `xprobe completions`, `man` and `schema`.

use std::path::PathBuf;

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use super::args::{Cli, SchemaKind};
use super::{Status, print};
use crate::diagnostic::Failure;
use crate::files::{Files, Outputs};

pub fn completions(shell: Shell) -> Result<Status, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "xprobe", &mut script);
    print(script)
}

pub fn man(name: Option<String>, folder: Option<PathBuf>) -> Result<Status, Failure> {
    let mut program = Cli::command().disable_help_subcommand(true);
    program.build();
    if let Some(folder) = folder {
        let outputs = Outputs::new(&Files::default());
        for command in [&program].into_iter().chain(program.get_subcommands()) {
            let mut output = outputs.create(&folder.join(Man::new(command.clone()).get_filename()).into())?;
            output.write(page_of(command)?)?;
            output.commit()?;
        }
        return Ok(Status::Passed);
    }
    let command = match &name {
        None => &program,
        Some(name) => program.find_subcommand(name).ok_or_else(|| {
            let known = program.get_subcommands().map(clap::Command::get_name);
            Failure::unknown(format!("there is no command `{name}`"), name, known, "`xprobe --help` lists them")
        })?,
    };
    print(page_of(command)?)
}

fn page_of(command: &clap::Command) -> Result<Vec<u8>, Failure> {
    let mut page = Vec::new();
    Man::new(command.clone()).render(&mut page).map_err(|error| Failure::new(error.to_string()))?;
    Ok(page)
}

pub fn schema(kind: SchemaKind) -> Result<Status, Failure> {
    print(match kind {
        SchemaKind::Config => include_str!("../../schemas/config.schema.json"),
        SchemaKind::Ruleset => include_str!("../../schemas/ruleset.schema.json"),
    })
}
