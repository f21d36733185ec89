//! Reads rulesets written in YAML.

use super::BUILT_IN;
use super::build::{self, Builder, Criterion, INVALID, Statics, Text, UNSUPPORTED, Variable};
use super::model::{Example, Plan, Question, RuleInfo};
use crate::diagnostic::Severity;
use crate::xml::chars;
use crate::xpath::StaticContext;
use crate::yaml::Value;

const RULESET_KEYS: &[&str] =
    &["name", "xpath", "include", "namespaces", "applies-to", "variables", "rules", "analysis"];
const RULE_KEYS: &[&str] = &["id", "severity", "select", "message", "help", "examples"];

/// Gives the names of the rulesets that this one includes.
pub fn read<'t>(builder: &mut Builder<'t>, root: Value<'t>, base_uri: &str) -> Vec<Value<'t>> {
    let mut reader = Reader { statics: builder.statics(StaticContext::default()), builder };
    if !reader.has_keys(root, "a ruleset", RULESET_KEYS) {
        return Vec::new();
    }
    reader.builder.ruleset.name = reader.text_at(root, "name").unwrap_or_default().into();
    reader.read_context(root, base_uri);
    reader.read_analysis(root);
    let globals = root.get("variables").map(|variables| reader.variables(variables)).unwrap_or_default();
    reader.builder.globals(&globals);
    let mut plan = Plan { when: reader.condition(root), ..Plan::default() };
    let (rules, mut includes) = (reader.list_at(root, "rules"), reader.list_at(root, "include"));
    includes.retain(|include| reader.text(*include, "a ruleset's name").is_some());
    if rules.is_empty() && includes.is_empty() {
        reader.builder.error(
            INVALID,
            "this ruleset has no `rules`, so every document would pass",
            root.get("rules").unwrap_or(root),
        );
    }
    for rule in rules {
        plan.groups.extend(reader.rule(rule).and_then(|criterion| reader.builder.criterion(criterion)));
    }
    builder.ruleset.plans.push(plan);
    includes
}

struct Reader<'b, 't> {
    builder: &'b mut Builder<'t>,
    statics: Statics<'t>,
}

impl<'t> Reader<'_, 't> {
    fn read_context(&mut self, root: Value<'t>, base_uri: &str) {
        let mut statics = StaticContext { base_uri: Some(base_uri.into()), ..StaticContext::default() };
        match root.get("xpath").map(|version| (version, version.text())) {
            None | Some((_, Some("3.1"))) => {}
            Some((_, Some("1.0"))) => (statics.xpath1_mode, self.builder.ruleset.language) = (true, "XPath"),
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
        self.builder.ruleset.namespaces.clone_from(&statics.namespaces);
        self.statics = self.builder.statics(statics);
    }

    fn read_analysis(&mut self, root: Value<'t>) {
        let Some(analysis) = root.get("analysis") else { return };
        match analysis.text().filter(|name| BUILT_IN.contains(name)) {
            Some(name) => self.builder.ruleset.analysis = Some(name.into()),
            None => self.builder.error(UNSUPPORTED, format!("the analyses are {}", BUILT_IN.join(", ")), analysis),
        }
    }

    fn condition(&mut self, root: Value<'t>) -> Option<Question> {
        let text = self.expression(root.get("applies-to")?)?;
        let tree = self.builder.parse(&text, self.statics)?;
        self.builder.compiler.use_statics(self.statics);
        Some(self.builder.question(&tree))
    }

    fn variables(&mut self, all: Value<'t>) -> Vec<Variable<'t>> {
        let mut variables = Vec::new();
        for (name, given) in self.entries(all, "variables") {
            let value = match given.entries() {
                None => self.expression(given).map(build::Value::Eval),
                Some(_) => {
                    self.has_keys(given, "a variable", &["literal"]);
                    self.required(given, "literal")
                        .and_then(|literal| self.text(literal, "`literal`"))
                        .map(build::Value::Literal)
                }
            };
            variables.push(Variable { name: Text::of(name), value, statics: self.statics, origin: name.into() });
        }
        variables
    }

    /// Absent after a fault, and for a rule that describes what the analysis finds.
    fn rule(&mut self, rule: Value<'t>) -> Option<Criterion<'t>> {
        if !self.has_keys(rule, "a rule", RULE_KEYS) {
            return None;
        }
        let info = self.info(rule);
        let message = self.required(rule, "message").filter(|message| self.text(*message, "`message`").is_some());
        let message = message
            .map(|message| self.builder.braced(message.into(), self.statics, Builder::shown))
            .unwrap_or_default();
        let family = info.id.split_once('/').map(|(family, _)| family);
        if family.is_some() && family == self.builder.ruleset.analysis.as_deref() && rule.get("select").is_none() {
            let summary = self.builder.summary(&message);
            self.builder.ruleset.rules.push(RuleInfo { summary, ..info });
            return None;
        }
        let given = self.required(rule, "select")?;
        let Some(parts) = given.items() else {
            return Some(Criterion {
                info,
                select: self.expression(given)?,
                locals: Vec::new(),
                message,
                statics: self.statics,
            });
        };
        let (mut select, mut locals) = (Text::empty(given), Vec::new());
        for part in parts {
            if part.entries().is_none() {
                self.expression(part)?;
                select.push(part);
                select.push_blank();
            } else if self.has_keys(part, "a declaration", &["let"]) {
                let declared = self.required(part, "let")?;
                locals.extend(self.variables(declared).into_iter().inspect(|_| select.mark_local()));
            }
        }
        Some(Criterion { info, select, locals, message, statics: self.statics })
    }

    fn info(&mut self, rule: Value<'t>) -> RuleInfo {
        let id = self.required(rule, "id");
        let name = id.and_then(|id| self.text(id, "`id`")).map(chars::trim);
        if let (Some(id), Some("")) = (id, name) {
            self.builder.error(INVALID, "a rule's id cannot be empty", id);
        }
        let severity = rule.get("severity").map_or(Severity::Error, |given| {
            given.text().and_then(Severity::from_name).unwrap_or_else(|| {
                self.builder.error(INVALID, "`severity` must be error, warning or note", given);
                Severity::Error
            })
        });
        let mut info = RuleInfo::new(name.unwrap_or_default().into(), severity, id.unwrap_or(rule).span());
        info.help = self.text_at(rule, "help").map(|help| help.trim().into());
        if let Some(examples) =
            rule.get("examples").filter(|examples| self.has_keys(*examples, "`examples`", &["bad", "good"]))
        {
            [info.bad, info.good] = ["bad", "good"]
                .map(|key| self.list_at(examples, key).into_iter().filter_map(|one| self.example(one)).collect());
        }
        info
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

    fn expression(&mut self, value: Value<'t>) -> Option<Text<'t>> {
        self.text(value, "an expression").map(|_| Text::of(value))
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
