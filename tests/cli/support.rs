//! A scratch project, and runs of the program in it.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub const XPROBE: &str = env!("CARGO_BIN_EXE_xprobe");

/// One rule a severity: `<e>` is an error, `<w>` a warning and `<n>` a note, each with its text as the message.
pub const RULES: &str = "\
rules:
  - {id: e, select: //e, message: '{.}', help: Take it out.}
  - {id: w, select: //w, message: '{.}', severity: warning}
  - {id: n, select: //n, message: '{.}', severity: note}
";

pub struct Project {
    folder: TempDir,
}

pub struct Run {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Project {
    pub fn new(files: &[(&str, &str)]) -> Project {
        let project = Project { folder: TempDir::new().unwrap() };
        files.iter().for_each(|(name, text)| project.write(name, text));
        project
    }

    /// The same, configured to use `RULES`.
    pub fn with_rules(files: &[(&str, &str)]) -> Project {
        Project::new(&[&[("xprobe.yaml", "rulesets: [rules.yaml]\n"), ("rules.yaml", RULES)], files].concat())
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// A program that runs in the project, with `xprobe` on its path and none of this machine's settings.
    pub fn command(&self, program: &str) -> Command {
        let inherited = std::env::var_os("PATH").unwrap_or_default();
        let folders =
            Path::new(XPROBE).parent().map(Path::to_owned).into_iter().chain(std::env::split_paths(&inherited));
        let mut command = Command::new(program);
        command
            .current_dir(self.folder.path())
            .stdin(Stdio::null())
            .env("PATH", std::env::join_paths(folders).unwrap());
        command.env("XML_CATALOG_FILES", "").env("TERM", "xterm").env_remove("NO_COLOR");
        command
    }

    /// Runs `xprobe` with arguments that hold no blanks.
    pub fn run(&self, arguments: &str) -> Run {
        self.run_in("", arguments)
    }

    pub fn run_in(&self, folder: &str, arguments: &str) -> Run {
        self.command(XPROBE).current_dir(self.path(folder)).args(arguments.split_whitespace()).output().unwrap().into()
    }

    pub fn run_with(&self, arguments: &[&str]) -> Run {
        self.command(XPROBE).args(arguments).output().unwrap().into()
    }

    pub fn run_on_input(&self, arguments: &str, input: impl AsRef<[u8]>) -> Run {
        let mut command = self.command(XPROBE);
        command.args(arguments.split_whitespace()).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_ref()).unwrap();
        child.wait_with_output().unwrap().into()
    }

    pub fn shell(&self, script: &str) -> Run {
        self.command("sh").args(["-c", script]).output().unwrap().into()
    }
}

impl From<Output> for Run {
    fn from(output: Output) -> Run {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Run { code: output.status.code().unwrap_or(-1), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

impl Run {
    #[track_caller]
    pub fn exits(self, code: i32) -> Run {
        assert_eq!(self.code, code, "standard output:\n{}\nstandard error:\n{}", self.stdout, self.stderr);
        self
    }

    /// Standard error must hold this text.
    #[track_caller]
    pub fn says(self, part: &str) -> Run {
        assert!(self.stderr.contains(part), "standard error lacks {part:?}:\n{}", self.stderr);
        self
    }

    /// Standard output must hold this text.
    #[track_caller]
    pub fn shows(self, part: &str) -> Run {
        assert!(self.stdout.contains(part), "standard output lacks {part:?}:\n{}", self.stdout);
        self
    }

    /// Standard output must be these lines.
    #[track_caller]
    pub fn prints(self, lines: &[&str]) -> Run {
        assert_eq!(self.stdout.lines().collect::<Vec<_>>(), lines, "standard error:\n{}", self.stderr);
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }

    pub fn json_lines(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

/// What a JSON Schema objects to in a value, formats included.
pub fn schema_errors(schema: &Value, value: &Value) -> Option<String> {
    let (mut compiler, mut schemas) = (boon::Compiler::new(), boon::Schemas::new());
    compiler.enable_format_assertions();
    compiler.add_resource("urn:schema", schema.clone()).unwrap();
    let index = compiler.compile("urn:schema", &mut schemas).unwrap();
    schemas.validate(value, index).err().map(|error| format!("{error:#}"))
}

pub fn repository(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}
