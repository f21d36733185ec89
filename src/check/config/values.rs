//! Reads the values of a configuration's mapping, gathering every error on the way.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use crate::check::options::{Choice, Severities, parse_pair};
use crate::check::{FileGlobs, Selector};
use crate::diagnostic::{Diagnostic, Failure, Severity};
use crate::files::{Base, OutputPath};
use crate::validators::{REGISTRY, RulesetSource};
use crate::yaml::Value;

pub struct Values<'a> {
    mapping: Value<'a>,
    folder: &'a Path,
    base: Base,
    /// The keys that were asked for. Any other is unknown.
    asked: Vec<&'static str>,
    errors: Vec<Diagnostic>,
}

impl<'a> Values<'a> {
    /// `folder` and `base` both stand for the configuration's folder.
    pub fn new(mapping: Value<'a>, folder: &'a Path, base: Base) -> Values<'a> {
        let mut values = Values { mapping, folder, base, asked: Vec::new(), errors: Vec::new() };
        if mapping.entries().is_none() && !mapping.is_null() {
            values.reject(mapping, Failure::new("expected keys with values, such as `rulesets: [dtd]`"));
        }
        values
    }

    pub fn finish(mut self) -> Result<(), Failure> {
        let unknown = self.mapping.unknown_keys(&self.asked, "config/unknown-key");
        let is_new = |error: &Diagnostic| !self.errors.iter().any(|known| known.span.start == error.span.start);
        let unknown: Vec<Diagnostic> = unknown.into_iter().filter(is_new).collect();
        self.errors.extend(unknown);
        self.errors.sort_by_key(|error| error.span.start);
        if self.errors.is_empty() { Ok(()) } else { Err(Failure::Diagnostics(self.errors)) }
    }

    pub fn nested<T>(&mut self, mapping: Value<'a>, read: impl FnOnce(&mut Values<'a>) -> T) -> T {
        let mut inner = Values::new(mapping, self.folder, self.base.clone());
        let result = read(&mut inner);
        if let Err(failure) = inner.finish() {
            self.reject(mapping, failure);
        }
        result
    }

    pub fn reject(&mut self, value: Value, failure: Failure) {
        if let Failure::Diagnostics(errors) = failure.at(Some(&value.span())) {
            self.errors.extend(errors);
        }
    }

    /// A flag that may not be configured, in the singular or the plural.
    pub fn refuse(&mut self, flag: &str, reason: &str) {
        for (key, _) in self.mapping.entries().into_iter().flatten() {
            if key.text().is_some_and(|key| key.trim_end_matches('s') == flag) {
                let help = format!("{reason}; give --{flag} on the command line");
                self.reject(key, Failure::with_help(format!("`{flag}` cannot be configured"), help));
            }
        }
    }

    fn get(&mut self, key: &'static str) -> Option<Value<'a>> {
        if !self.asked.contains(&key) {
            self.asked.push(key);
        }
        self.mapping.get(key).filter(|value| !value.is_null())
    }

    fn convert<T>(&mut self, value: Value<'a>, convert: impl FnOnce(&'a str) -> Result<T, Failure>) -> Option<T> {
        let text = value.text().ok_or_else(|| Failure::new("expected a single value here"));
        text.and_then(convert).map_err(|failure| self.reject(value, failure)).ok()
    }

    fn one<T>(&mut self, key: &'static str, convert: impl FnOnce(&'a str) -> Result<T, Failure>) -> Option<T> {
        let value = self.get(key)?;
        self.convert(value, convert)
    }

    /// A lone value is a list of one.
    pub fn list(&mut self, key: &'static str) -> Vec<Value<'a>> {
        self.get(key).map(|value| value.items().map_or_else(|| vec![value], Iterator::collect)).unwrap_or_default()
    }

    fn many<T>(&mut self, key: &'static str, convert: impl Fn(&'a str, Value<'a>) -> Result<T, Failure>) -> Vec<T> {
        self.list(key).into_iter().filter_map(|item| self.convert(item, |text| convert(text, item))).collect()
    }

    pub fn parsed<T, E: Display>(&mut self, key: &'static str, parse: fn(&str) -> Result<T, E>) -> Option<T> {
        self.one(key, |text| parse(text).map_err(|error| Failure::new(format!("`{key}` cannot be `{text}`: {error}"))))
    }

    pub fn switch(&mut self, key: &'static str) -> bool {
        let is_on = self.one(key, |text| match text.to_ascii_lowercase().as_str() {
            "true" | "yes" | "on" => Ok(true),
            "false" | "no" | "off" => Ok(false),
            _ => Err(not_among(key, text, &["true", "false"])),
        });
        is_on.unwrap_or(false)
    }

    pub fn choice<T: Choice>(&mut self, key: &'static str) -> Option<T> {
        self.one(key, |text| {
            T::named(text)
                .ok_or_else(|| not_among(key, text, &T::ALL.iter().map(|(_, name, _)| *name).collect::<Vec<_>>()))
        })
    }

    pub fn path(&mut self, key: &'static str) -> Option<PathBuf> {
        let folder = self.folder;
        self.one(key, |text| Ok(if text == "-" { text.into() } else { folder.join(text) }))
    }

    pub fn path_to_write(&mut self, key: &'static str) -> Option<OutputPath> {
        let folder = self.folder;
        self.one(key, |text| {
            let output = OutputPath { path: folder.join(text), within: Some(folder.to_owned()) };
            if output.stays_within() && !text.split(['/', '\\']).any(|step| step == "..") {
                return Ok(output);
            }
            let message = format!("`{key}` must lie in the configuration's folder");
            Err(Failure::with_help(message, format!("to write elsewhere, give --{key} on the command line")))
        })
    }

    pub fn paths(&mut self, key: &'static str) -> Vec<PathBuf> {
        let folder = self.folder;
        self.many(key, |text, _| Ok(folder.join(text)))
    }

    pub fn rulesets(&mut self) -> Vec<RulesetSource> {
        let folder = self.folder;
        self.many("rulesets", |text, _| Ok(REGISTRY.source(text.as_ref(), folder)))
    }

    pub fn selectors(&mut self, key: &'static str) -> Vec<Selector> {
        self.many(key, |text, value| Ok(Selector::new(text, Some(value.span()))))
    }

    pub fn globs(&mut self, key: &'static str) -> Option<FileGlobs> {
        let base = self.base.clone();
        // Each is tried alone first, so that an error points at its own glob.
        let patterns = self.many(key, |text, _| FileGlobs::new([text], base.clone()).map(|_| text));
        let value = self.get(key).filter(|_| !patterns.is_empty())?;
        FileGlobs::new(patterns, base).map_err(|failure| self.reject(value, failure)).ok()
    }

    /// A mapping, or a list of `NAME=VALUE` as on the command line.
    pub fn pairs(&mut self, key: &'static str) -> Vec<(String, String)> {
        let Some(entries) = self.get(key).and_then(Value::entries) else {
            return self.many(key, |text, _| parse_pair(text).map_err(Failure::new));
        };
        let mut text = |value| self.convert(value, |text| Ok(text.to_owned()));
        entries.filter_map(|(name, value)| Some((text(name)?, text(value)?))).collect()
    }

    pub fn severities(&mut self) -> Severities {
        let Some(mapping) = self.get("severity") else { return Vec::new() };
        let Some(entries) = mapping.entries() else {
            self.reject(mapping, Failure::new("expected rules with their severities, such as `long-title: warning`"));
            return Vec::new();
        };
        let level = |text: &str| match text.to_ascii_lowercase().as_str() {
            "off" | "false" => Ok(None),
            name => Severity::from_name(name)
                .map(Some)
                .ok_or_else(|| not_among("severity", text, &["error", "warning", "note", "off"])),
        };
        entries
            .filter_map(|(key, value)| {
                let selector = self.convert(key, |text| Ok(Selector::new(text, Some(key.span()))));
                selector.zip(self.convert(value, level))
            })
            .collect()
    }
}

fn not_among(key: &str, text: &str, choices: &[&str]) -> Failure {
    let otherwise = format!("it can be: {}", choices.join(", "));
    Failure::unknown(format!("`{key}` cannot be `{text}`"), text, choices.iter().copied(), otherwise)
}
