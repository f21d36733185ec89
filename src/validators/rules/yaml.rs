//! Reads rulesets written in YAML.

use std::path::Path;

use super::build::{self, Outline};
use super::criterion::{self, Criterion, Variable};
use super::model::{DocumentExpr, Phase};
use crate::diagnostic::{Example, Rule, Severity};
use crate::validators::interface::{BuiltIn, Language, LoadContext, Registry, Ruleset, Source};
use crate::xml::{chars, file_uri};
use crate::xpath::StaticContext;
use crate::xslt::builder::{INVALID, LocatedText, ProgramBuilder, Statics, SyntaxArena, UNSUPPORTED};
use crate::yaml::{Value, Yaml};

const RULESET_KEYS: &[&str] =
    &["name", "xpath", "include", "namespaces", "applies-to", "variables", "rules", "analysis"];
const RULE_KEYS: &[&str] = &["id", "severity", "select", "message", "help", "url", "examples"];

pub struct YamlRules;

impl Language for YamlRules {
    fn name(&self) -> &'static str {
        "yaml"
    }

    fn recognises(&self, source: &Source) -> bool {
        source.document.is_none()
    }

    fn compile(&self, sources: &[Source], context: &mut LoadContext<'_>) {
        for source in sources {
            match Yaml::parse(source.file.clone()) {
                Ok(document) => compile(source, document.root(), context),
                Err(error) => context.errors.push(error),
            }
        }
    }
}

fn compile(source: &Source, root: Value<'_>, context: &mut LoadContext<'_>) {
    let (arena, path) = (SyntaxArena::default(), source.file.path());
    let mut builder = build::builder(&arena, context, root);
    let mut reader = YamlReader {
        statics: builder.statics(StaticContext::default()),
        builder: &mut builder,
        outline: Outline::default(),
        analysis: None,
        only_describes: context.only_describes || context.registry.is_built_in(&source.origin),
    };
    let includes = reader.read(root, &file_uri(path), context.registry);
    let YamlReader { outline, analysis, .. } = reader;
    for include in includes {
        let (name, folder) = (include.text().unwrap_or_default(), path.parent().unwrap_or(Path::new("")));
        context.includes.push((context.registry.source(name.as_ref(), folder), include.span()));
    }
    let mut ruleset = Ruleset { has_unique_ids: true, ..outline.finish(builder, source, context) };
    if let Some(built_in) = analysis {
        ruleset.validators.insert(0, (built_in.validator)());
        ruleset.chooses_rulesets = built_in.chooses_rulesets;
    }
    context.rulesets.push(ruleset);
}

struct YamlReader<'b, 't> {
    builder: &'b mut ProgramBuilder<'t>,
    statics: Statics<'t>,
    outline: Outline,
    /// The native validator that finds the rules which have no `select`.
    analysis: Option<&'static BuiltIn>,
    only_describes: bool,
}

impl<'t> YamlReader<'_, 't> {
    /// Gives the names of the rulesets that this one includes.
    fn read(&mut self, root: Value<'t>, base_uri: &str, registry: &Registry) -> Vec<Value<'t>> {
        if !self.has_keys(root, "a ruleset", RULESET_KEYS) {
            return Vec::new();
        }
        self.outline.name = self.text_at(root, "name").unwrap_or_default().into();
        self.read_context(root, base_uri);
        self.read_analysis(root, registry);
        let globals = root.get("variables").map(|variables| self.variables(variables)).unwrap_or_default();
        criterion::define_globals(self.builder, &globals);
        let mut phase = Phase { when: self.condition(root), ..Phase::default() };
        let (rules, mut includes) = (self.list_at(root, "rules"), self.list_at(root, "include"));
        includes.retain(|include| self.text(*include, "a ruleset's name").is_some());
        if rules.is_empty() && includes.is_empty() {
            let message = "this ruleset has no `rules`, so every document would pass";
            self.builder.error(INVALID, message, root.get("rules").unwrap_or(root));
        }
        for rule in rules {
            let Some(criterion) = self.criterion(rule) else { continue };
            phase.groups.extend(criterion::compile(self.builder, criterion, &mut self.outline.rules));
        }
        self.outline.phases.push(phase);
        includes
    }

    fn read_context(&mut self, root: Value<'t>, base_uri: &str) {
        let mut statics = StaticContext { base_uri: Some(base_uri.into()), ..StaticContext::default() };
        match root.get("xpath").map(|version| (version, version.text())) {
            None | Some((_, Some("3.1"))) => {}
            Some((_, Some("1.0"))) => (statics.xpath1_mode, self.outline.is_xpath1) = (true, true),
            Some((version, _)) => self.builder.error(UNSUPPORTED, "`xpath` must be \"1.0\" or \"3.1\"", version),
        }
        for (prefix, uri) in root.get("namespaces").map(|all| self.entries(all, "`namespaces`")).unwrap_or_default() {
            let (Some(name), Some(uri)) = (self.text(prefix, "a prefix"), self.text(uri, "a namespace")) else {
                continue;
            };
            if !name.is_empty() && !chars::is_ncname(name) {
                self.builder.error("ruleset/invalid-name", format!("\"{name}\" is not a valid prefix"), prefix);
            }
            statics.namespaces.push((name.into(), uri.into()));
        }
        self.outline.namespaces.clone_from(&statics.namespaces);
        self.statics = self.builder.statics(statics);
    }

    fn read_analysis(&mut self, root: Value<'t>, registry: &Registry) {
        let Some(name) = root.get("analysis") else { return };
        self.analysis = name.text().and_then(|name| registry.built_in(name));
        if self.analysis.is_none() {
            self.builder.error(UNSUPPORTED, format!("the analyses are {}", registry.built_in_names().join(", ")), name);
        }
    }

    fn condition(&mut self, root: Value<'t>) -> Option<DocumentExpr> {
        let text = self.expression(root.get("applies-to")?)?;
        let tree = self.builder.parse(&text, self.statics)?;
        self.builder.compiler.use_statics(self.statics);
        Some(DocumentExpr::compile(self.builder, &tree))
    }

    fn variables(&mut self, all: Value<'t>) -> Vec<Variable<'t>> {
        let mut variables = Vec::new();
        for (name, given) in self.entries(all, "variables") {
            let value = match given.entries() {
                None => self.expression(given).map(criterion::Value::Eval),
                Some(_) => {
                    self.has_keys(given, "a variable", &["literal"]);
                    self.required(given, "literal")
                        .and_then(|literal| self.text(literal, "`literal`"))
                        .map(criterion::Value::Literal)
                }
            };
            variables.push(Variable { name: LocatedText::of(name), value, statics: self.statics, origin: name.into() });
        }
        variables
    }

    /// Absent after an error, and for a rule that describes what the analysis finds.
    fn criterion(&mut self, entry: Value<'t>) -> Option<Criterion<'t>> {
        if !self.has_keys(entry, "a rule", RULE_KEYS) {
            return None;
        }
        let mut rule = self.rule(entry);
        let message = self.required(entry, "message").filter(|message| self.text(*message, "`message`").is_some());
        let message = message
            .map(|message| self.builder.value_template(message.into(), self.statics, ProgramBuilder::as_message_text))
            .unwrap_or_default();
        let family = rule.id.split_once('/').map(|(family, _)| family);
        let is_native = self.only_describes || self.analysis.is_some_and(|built_in| Some(built_in.name) == family);
        if is_native && entry.get("select").is_none() {
            rule.summary = self.builder.summary(&message);
            (rule.properties.is_native, rule.properties.names_files) = (true, true);
            self.analysis.inspect(|built_in| (built_in.set_properties)(&mut rule));
            self.outline.rules.push(rule);
            return None;
        }
        let given = self.required(entry, "select")?;
        let Some(parts) = given.items() else {
            return Some(Criterion {
                rule,
                select: self.expression(given)?,
                locals: Vec::new(),
                message,
                statics: self.statics,
            });
        };
        let (mut select, mut locals) = (LocatedText::empty(given), Vec::new());
        for part in parts {
            if part.entries().is_none() {
                self.expression(part)?;
                select.push(part);
                select.push_space();
            } else if self.has_keys(part, "a declaration", &["let"]) {
                let declared = self.required(part, "let")?;
                locals.extend(self.variables(declared).into_iter().inspect(|_| select.mark_local()));
            }
        }
        Some(Criterion { rule, select, locals, message, statics: self.statics })
    }

    fn rule(&mut self, entry: Value<'t>) -> Rule {
        let id = self.required(entry, "id");
        let name = id.and_then(|id| self.text(id, "`id`")).map(chars::trim);
        if let (Some(id), Some("")) = (id, name) {
            self.builder.error(INVALID, "a rule's id cannot be empty", id);
        }
        let severity = entry.get("severity").map_or(Severity::Error, |given| {
            given.text().and_then(Severity::from_name).unwrap_or_else(|| {
                self.builder.error(INVALID, "`severity` must be error, warning or note", given);
                Severity::Error
            })
        });
        let mut rule = Rule { span: Some(id.unwrap_or(entry).span()), ..Rule::new(name.unwrap_or_default(), severity) };
        rule.help = self.text_at(entry, "help").map(|help| help.trim().into());
        rule.url = self.text_at(entry, "url").map(|url| url.trim().into());
        if let Some(examples) =
            entry.get("examples").filter(|examples| self.has_keys(*examples, "`examples`", &["bad", "good"]))
        {
            [rule.bad, rule.good] = ["bad", "good"]
                .map(|key| self.list_at(examples, key).into_iter().filter_map(|one| self.example(one)).collect());
        }
        rule
    }

    fn example(&mut self, example: Value<'t>) -> Option<Example> {
        if example.entries().is_none() {
            return Some(Example {
                document: self.text(example, "an example")?.into(),
                files: Vec::new(),
                span: example.span(),
            });
        }
        self.has_keys(example, "an example", &["document", "files"]);
        let document =
            self.required(example, "document").and_then(|document| self.text(document, "`document`"))?.into();
        let files = example.get("files").map(|files| self.entries(files, "`files`")).unwrap_or_default();
        let file = |(name, text)| Some((self.text(name, "a file's name")?.into(), self.text(text, "a file")?.into()));
        Some(Example { document, files: files.into_iter().filter_map(file).collect(), span: example.span() })
    }

    /// Reports keys that are not `allowed`, and says whether the value is a mapping at all.
    fn has_keys(&mut self, value: Value<'t>, what: &str, allowed: &[&str]) -> bool {
        let is_mapping = value.entries().is_some();
        if !is_mapping {
            self.builder.error(
                INVALID,
                format!("{what} must be a mapping, with keys from: {}", allowed.join(", ")),
                value,
            );
        }
        self.builder.errors.extend(value.unknown_keys(allowed, "ruleset/unknown-key"));
        is_mapping
    }

    fn required(&mut self, mapping: Value<'t>, key: &str) -> Option<Value<'t>> {
        let found = mapping.get(key);
        if found.is_none() {
            self.builder.error(INVALID, format!("`{key}` is missing here"), mapping);
        }
        found
    }

    fn text(&mut self, value: Value<'t>, what: &str) -> Option<&'t str> {
        let text = value.text().filter(|_| !value.is_null());
        if text.is_none() {
            let help = "put quotes around text that starts with a bracket or a brace, or holds `: ` or ` #`";
            self.builder
                .errors
                .push(self.builder.diagnostic(INVALID, format!("{what} must be text"), value).with_help(help));
        }
        text
    }

    fn text_at(&mut self, mapping: Value<'t>, key: &str) -> Option<&'t str> {
        self.text(mapping.get(key)?, &format!("`{key}`"))
    }

    fn expression(&mut self, value: Value<'t>) -> Option<LocatedText<'t>> {
        self.text(value, "an expression").map(|_| LocatedText::of(value))
    }

    /// One value stands for a list of it.
    fn list_at(&self, mapping: Value<'t>, key: &str) -> Vec<Value<'t>> {
        let given = mapping.get(key).filter(|given| !given.is_null());
        given.map(|given| given.items().map_or_else(|| vec![given], Iterator::collect)).unwrap_or_default()
    }

    fn entries(&mut self, value: Value<'t>, what: &str) -> Vec<(Value<'t>, Value<'t>)> {
        if value.entries().is_none() && !value.is_null() {
            self.builder.error(INVALID, format!("{what} must be a mapping of names to values"), value);
        }
        value.entries().into_iter().flatten().collect()
    }
}
