//! Particles, model groups and wildcards.

use super::composition::SymbolSpace;
use super::source::Source;
use super::tags::Tag;
use super::{Builder, Built};
use crate::datatypes::{Integer, quoted};
use crate::validators::xsd::components::{Component, Compositor, GroupId, ModelGroup, Particle, Term, UNBOUNDED};
use crate::validators::xsd::constraints::Redefinition;
use crate::validators::xsd::limits::{MAX_ALL_PARTICLES, MAX_DEPTH, MAX_PARTICLES};
use crate::validators::xsd::symbols::Namespace;
use crate::validators::xsd::wildcard::{ProcessContents, Wildcard, sorted};

impl<'a> Builder<'a> {
    /// `None` for one that is faulty or cannot occur.
    pub(super) fn particle(&mut self, source: Source<'a>) -> Option<Particle> {
        let (min, max) = self.occurs(source);
        let term = match (source.tag(), source.reference("ref")) {
            (Tag::Element, None) => Term::Element(self.local_element(source)?),
            (Tag::Element, Some(reference)) => {
                match self.resolve(SymbolSpace::Element, reference).map(|index| self.built[index])? {
                    Built::Element(id) => Term::Element(id),
                    _ => return None,
                }
            }
            (Tag::Any, _) => Term::Wildcard(self.wildcard(source).add_to(&mut self.schema)),
            (Tag::Group, reference) => {
                let redefining = self.redefining;
                let definition = self.resolve(SymbolSpace::Group, reference?)?;
                if self.redefining != redefining && (min, max) != (1, 1) {
                    let message = "a redefined group must refer to itself with `minOccurs` and `maxOccurs` of 1";
                    self.errors.add(source.node, "src-redefine.6.1.2", message.to_owned());
                }
                Term::Group(self.named_group(definition, source)?)
            }
            _ => Term::Group(self.nested(source, |builder| builder.model_group(source))?),
        };
        if source.tag() == Tag::All && (min > 1 || max > 1 || (max == 0 && self.is_1_0())) {
            self.errors.add(source.node, "cos-all-limited.1", "an `xs:all` occurs once, or is optional".to_owned());
            return None;
        }
        (max > 0).then_some(Particle { min, max, term, origin: source.origin() })
    }

    fn occurs(&mut self, source: Source<'a>) -> (u64, u64) {
        let count = |text: Option<&str>| {
            text.and_then(Integer::parse).filter(|count| !count.is_negative()).unwrap_or(Integer::Small(1))
        };
        let clamped = |count: &Integer| count.as_i64().map_or(UNBOUNDED - 1, i64::unsigned_abs);
        let (min, max) = (count(source.get("minOccurs")), source.get("maxOccurs"));
        if max == Some("unbounded") {
            return (clamped(&min), UNBOUNDED);
        }
        let max = count(max);
        if min > max {
            let message = format!("`minOccurs` is {min}, which exceeds `maxOccurs`, {max}");
            self.errors.add(source.at("minOccurs"), "p-props-correct.2.1", message);
        }
        (clamped(&min).min(clamped(&max)), clamped(&max))
    }

    /// The model group of a definition that `at` refers to.
    pub(super) fn named_group(&mut self, index: usize, at: Source<'a>) -> Option<GroupId> {
        let definition = self.composition.definitions[index];
        match self.built[index] {
            Built::Group(id) => return Some(id),
            Built::Nothing => self.built[index] = Built::Unfinished,
            _ => {
                let message = format!("the group {} contains itself", self.schema.quoted_name(definition.key.1));
                self.errors.add(at.node, "mg-props-correct.2", message);
                return None;
            }
        }
        let outer = std::mem::replace(&mut self.redefining, definition.original.map(|_| (index, 0)));
        let source = definition.source;
        let group = self.nested(source, |builder| builder.model_group(source.children().next()?));
        let group = group.or_else(|| self.add_group(Compositor::Sequence, Vec::new(), source))?;
        self.built[index] = Built::Group(group);
        match (std::mem::replace(&mut self.redefining, outer), definition.original) {
            (Some((_, 0)), Some(original)) => {
                let original = self.named_group(original, source)?;
                let [new, old] = [group, original].map(|id| Particle {
                    min: 1,
                    max: 1,
                    term: Term::Group(id),
                    origin: source.origin(),
                });
                self.redefinitions.push(Redefinition::Group { new, old });
            }
            (Some((_, 2..)), _) => {
                self.errors.add(
                    source.node,
                    "src-redefine.6.1.1",
                    "a redefined group may refer to itself only once".to_owned(),
                );
            }
            _ => {}
        }
        Some(group)
    }

    fn model_group(&mut self, source: Source<'a>) -> Option<GroupId> {
        let compositor = match source.tag() {
            Tag::All => Compositor::All,
            Tag::Choice => Compositor::Choice,
            _ => Compositor::Sequence,
        };
        let mut particles = Vec::new();
        for child in source.children() {
            let Some(particle) = self.particle(child) else { continue };
            match (compositor == Compositor::All, self.is_all(&particle)) {
                (true, true) if (particle.min, particle.max) == (1, 1) && particles.len() <= MAX_ALL_PARTICLES => {
                    particles.extend_from_slice(self.particles_of(&particle));
                }
                (true, _) if child.tag() == Tag::Group => {
                    let message = "a group in an `xs:all` must be another `xs:all` that occurs once";
                    self.errors.add(child.node, "cos-all-limited.2", message.to_owned());
                }
                (true, _) if particle.max > 1 && self.is_1_0() => {
                    self.errors.add_needs_1_1(child.at("maxOccurs"), "an element that repeats in an `xs:all`");
                }
                (false, true) => {
                    let message = "an `xs:all` cannot be part of a sequence or a choice";
                    self.errors.add(child.node, "cos-all-limited.1", message.to_owned());
                }
                _ => particles.push(particle),
            }
        }
        self.add_group(compositor, particles, source)
    }

    pub(super) fn add_group(
        &mut self,
        compositor: Compositor,
        particles: Vec<Particle>,
        at: Source<'a>,
    ) -> Option<GroupId> {
        let group = ModelGroup::new(compositor, particles, &self.schema);
        let count = group.particles.len();
        let excess = match compositor {
            _ if group.depth > MAX_DEPTH => format!("nests more than {MAX_DEPTH} deep"),
            _ if group.size > MAX_PARTICLES => format!("has more than {MAX_PARTICLES} particles"),
            Compositor::All if count > MAX_ALL_PARTICLES => format!("has more than {MAX_ALL_PARTICLES} particles"),
            _ => return self.budget.spend_on_components(count).then(|| group.add_to(&mut self.schema)),
        };
        self.errors.add_limit(at.node, format!("this model group {excess}"));
        None
    }

    pub(super) fn is_all(&self, particle: &Particle) -> bool {
        matches!(particle.term, Term::Group(group) if self.schema[group].compositor == Compositor::All)
    }

    pub(super) fn particles_of(&self, particle: &Particle) -> &[Particle] {
        if let Term::Group(group) = particle.term { &self.schema[group].particles } else { &[] }
    }

    /// From `xs:any` or `xs:anyAttribute`.
    pub(super) fn wildcard(&mut self, source: Source<'a>) -> Wildcard {
        let mut wildcard = Wildcard::any(match source.get("processContents") {
            Some("skip") => ProcessContents::Skip,
            Some("lax") => ProcessContents::Lax,
            _ => ProcessContents::Strict,
        });
        let list = match (source.get("namespace"), source.get("notNamespace")) {
            (None | Some("##any"), None) => "",
            (Some("##other"), None) => "##local ##targetNamespace",
            (None, Some(excluded)) => excluded,
            (Some(allowed), excluded) => {
                if excluded.is_some() {
                    let message = "`namespace` and `notNamespace` cannot both be given";
                    self.errors.add(source.at("notNamespace"), "src-wildcard", message.to_owned());
                }
                wildcard.is_negated = false;
                allowed
            }
        };
        wildcard.namespaces = sorted(list.split_ascii_whitespace().map(|word| match word {
            "##local" => Namespace::ABSENT,
            "##targetNamespace" => source.document.target,
            uri => self.schema.symbols.intern_namespace(uri),
        }));
        let mut names = Vec::new();
        for reference in source.references("notQName") {
            match reference.text {
                "##defined" => wildcard.excludes_defined = true,
                "##definedSibling" if source.tag() == Tag::Any => wildcard.excludes_siblings = true,
                text => {
                    let Some(name) = self.expand(reference) else { continue };
                    if !wildcard.allows(self.schema.symbols.name(name)) {
                        let message =
                            format!("{} is in a namespace that the wildcard does not allow anyway", quoted(text));
                        self.errors.add(reference.node(), "w-props-correct.4", message);
                    }
                    names.push(name);
                }
            }
        }
        wildcard.excluded_names = sorted(names);
        wildcard
    }
}
