//! Complex type definitions, and the constraints on extension.

use super::source::Source;
use super::tags::Tag;
use super::{Builder, TypeState, built_in};
use crate::validators::xsd::components::{
    Component, Compositor, Content, Methods, OpenContent, Particle, Term, Type, TypeId,
};

const PARTICLES: &[Tag] = &[Tag::Group, Tag::All, Tag::Choice, Tag::Sequence];

impl<'a> Builder<'a> {
    pub(super) fn complex_type(
        &mut self,
        source: Source<'a>,
        id: TypeId,
        original: Option<usize>,
    ) -> Option<(Type, Option<TypeId>)> {
        let wrapper = source.child(&[Tag::SimpleContent, Tag::ComplexContent]);
        let (body, base) = match wrapper {
            Some(wrapper) => {
                let derivation = wrapper.children().next()?;
                (derivation, self.base_type(derivation, id, original))
            }
            None if original.is_some() => (source, self.report_unrelated_redefinition(source)),
            None => (source, Some(TypeId::ANY)),
        };
        let method = if body.tag() == Tag::Extension { Methods::EXTENSION } else { Methods::RESTRICTION };
        if let Some(base) = base.filter(|&base| self.is_final(base, method)) {
            let message = format!("{} forbids this derivation with `final`", self.schema.describe_type(base));
            self.errors.add(body.at("base"), "cos-ct-extends.1.1 or derivation-ok-restriction.1", message);
        }
        // The rest is read even if the base is unknown, for the errors in it.
        let content = match wrapper.filter(|wrapper| wrapper.tag() == Tag::SimpleContent) {
            Some(_) => base.and_then(|base| self.simple_content(body, base)),
            None => self.complex_content(source, body, base),
        };
        let mut built = Type {
            name: self.schema[id].name,
            origin: source.origin(),
            method,
            finals: source.finals(),
            blocks: source.blocks(),
            is_abstract: source.flag("abstract"),
            ..built_in::complex(base.unwrap_or(TypeId::ANY), Content::Empty)
        };
        self.add_attributes(&mut built, source, body);
        built.assertions.clone_from(&self.schema[built.base].assertions);
        self.budget.spend_on_components(built.assertions.len() / 8);
        for assert in body.children().filter(|child| child.tag() == Tag::Assert) {
            built.assertions.extend(self.test(assert));
        }
        built.content = content?;
        Some((built, None))
    }

    /// In 1.0 a simple type cannot forbid extension.
    fn is_final(&self, base: TypeId, method: Methods) -> bool {
        self.schema[base].finals.intersects(method) && !(self.is_1_0() && self.schema[base].is_simple)
    }

    fn simple_content(&mut self, derivation: Source<'a>, base: TypeId) -> Option<Content> {
        let definition = &self.schema[base];
        let own = derivation.child(&[Tag::SimpleType]);
        let may_be_text =
            definition.model().is_some_and(|model| model.is_mixed && self.schema.is_emptiable(&model.particle));
        let inherited = match (&definition.content, derivation.tag()) {
            (Content::Simple(content), Tag::Extension) => return Some(Content::Simple(content.clone())),
            (Content::Simple(content), _) if !definition.is_simple => content.definition,
            (_, Tag::Restriction) if may_be_text && own.is_some() => TypeId::ANY_SIMPLE,
            _ => {
                let problem = match definition.is_simple {
                    true => "is a simple type, which a complex type can only extend",
                    false => "does not have simple content",
                };
                self.errors.add(
                    derivation.at("base"),
                    "src-ct.2",
                    format!("{} {problem}", self.schema.describe_type(base)),
                );
                return None;
            }
        };
        let mut restricted = inherited;
        if let Some(own) = own {
            let id = self.declare_type(own, None);
            restricted = self.require_type(id, own.node)?;
            if !self.schema.is_derived(restricted, inherited, Methods::NONE) {
                let message =
                    format!("this type is not derived from the content of {}", self.schema.describe_type(base));
                self.errors.add(own.node, "derivation-ok-restriction.5.2", message);
            }
        } else if restricted == TypeId::ANY_SIMPLE && !self.is_1_0() {
            let message = "content of the type `xs:anySimpleType` can be restricted only with an `xs:simpleType`";
            self.errors.add(derivation.node, "cos-st-restricts", message.to_owned());
        }
        let content = self.schema[restricted].simple_content()?.clone();
        let id = self.declare_type(derivation, None);
        self.schema[id] = Type { origin: derivation.origin(), ..self.restrict(restricted, &content, derivation, id) };
        self.states[id.0 as usize] = TypeState::Finished(0);
        Some(self.schema[id].content.clone())
    }

    fn complex_content(&mut self, source: Source<'a>, body: Source<'a>, base: Option<TypeId>) -> Option<Content> {
        let is_derived = body.tag() != Tag::ComplexType;
        let (outer, inner) = (source.boolean("mixed"), body.parent().boolean("mixed").filter(|_| is_derived));
        if !self.is_1_0() && outer.zip(inner).is_some_and(|(outer, inner)| outer != inner) {
            self.errors.add(body.parent().at("mixed"), "src-ct.5", "`mixed` contradicts that of the type".to_owned());
        }
        let is_mixed = inner.or(outer) == Some(true);
        let written = body.child(PARTICLES);
        let explicit = written.and_then(|written| {
            let particle = self.particle(written)?;
            let is_empty = written.tag() != Tag::Group && written.children().next().is_none();
            (!is_empty || (written.tag() == Tag::Choice && particle.min > 0)).then_some(particle)
        });
        if let (Some(particle), Some(written)) = (&explicit, written)
            && particle.max > 1
            && self.is_all(particle)
        {
            self.errors.add(written.at("maxOccurs"), "cos-all-limited.1", "an `xs:all` cannot repeat".to_owned());
        }
        let base = base?;
        if self.schema[base].is_simple {
            let message =
                format!("{} is a simple type, so it needs `xs:simpleContent`", self.schema.describe_type(base));
            self.errors.add(body.at("base"), "src-ct.1", message);
            return None;
        }
        let content = match (body.tag(), explicit) {
            (Tag::Extension, _) => self.extended(body, base, explicit, is_mixed)?,
            (_, None) if !is_mixed => Content::Empty,
            (_, explicit) => self.elements(body, explicit, is_mixed, None)?,
        };
        self.opened(body, base, content)
    }

    fn elements(
        &mut self,
        at: Source<'a>,
        particle: Option<Particle>,
        is_mixed: bool,
        open: Option<OpenContent>,
    ) -> Option<Content> {
        let particle = particle.or_else(|| self.once(Compositor::Sequence, Vec::new(), at))?;
        Some(self.schema.add_model(particle, is_mixed, open))
    }

    fn once(&mut self, compositor: Compositor, particles: Vec<Particle>, at: Source<'a>) -> Option<Particle> {
        Some(Particle {
            min: 1,
            max: 1,
            term: Term::Group(self.add_group(compositor, particles, at)?),
            origin: at.origin(),
        })
    }

    fn extended(
        &mut self,
        extension: Source<'a>,
        base: TypeId,
        own: Option<Particle>,
        is_mixed: bool,
    ) -> Option<Content> {
        let inherited = self.schema[base].content.clone();
        let adds_nothing = own.is_none() && !is_mixed;
        let problem = match (&inherited, own) {
            // 1.1 no longer allows this for simple content, but schemas in wide use, such as NeTEx, rely on it.
            _ if adds_nothing => return Some(inherited),
            (Content::Simple(_), _) => "has simple content, so its extension needs `xs:simpleContent`",
            (Content::Empty, _) => return self.elements(extension, own, is_mixed, None),
            (Content::Elements(model), _) if model.is_mixed && !is_mixed => "is mixed, so its extension must be too",
            (Content::Elements(model), _) if !model.is_mixed && is_mixed => "is not mixed, so its extension cannot be",
            (Content::Elements(_), None) => return Some(inherited),
            (Content::Elements(model), Some(own)) => match (self.is_all(&model.particle), self.is_all(&own)) {
                (false, false) => {
                    let sequence = self.once(Compositor::Sequence, vec![model.particle, own], extension)?;
                    return self.elements(extension, Some(sequence), is_mixed, model.open);
                }
                (true, true) if self.is_1_0() => {
                    self.errors.add_needs_1_1(extension.node, "the extension of an `xs:all`");
                    return None;
                }
                (true, true) if model.particle.min == own.min => {
                    let particles =
                        [model.particle, own].iter().flat_map(|all| self.particles_of(all)).copied().collect();
                    let all = Particle { min: own.min, ..self.once(Compositor::All, particles, extension)? };
                    return self.elements(extension, Some(all), is_mixed, model.open);
                }
                (true, true) => "has an `xs:all` with another `minOccurs`",
                (true, false) => "has an `xs:all`, which only another `xs:all` can extend",
                (false, true) => "has no `xs:all`, so an `xs:all` cannot extend it",
            },
        };
        self.errors.add(
            extension.at("base"),
            "cos-ct-extends.1.4",
            format!("{} {problem}", self.schema.describe_type(base)),
        );
        None
    }

    /// Adds the type's own open content, or else the default of its document.
    fn opened(&mut self, body: Source<'a>, base: TypeId, content: Content) -> Option<Content> {
        let is_empty = matches!(content, Content::Empty);
        let default =
            self.default_open_content[body.document.index].filter(|open| !is_empty || open.flag("appliesToEmpty"));
        let Some(open) = body.child(&[Tag::OpenContent]).or(default) else { return Some(content) };
        let any = match (open.get("mode") == Some("none"), open.child(&[Tag::Any])) {
            (true, None) => return Some(content),
            (false, Some(any)) => any,
            _ => {
                let message = "open content needs an `xs:any` unless its mode is `none`, and only then has none";
                self.errors.add(open.node, "src-ct.3", message.to_owned());
                return None;
            }
        };
        let model = if let Content::Elements(model) = &content { Some(model) } else { None };
        let (mut wildcard, is_interleaved) = (self.wildcard(any), open.get("mode") != Some("suffix"));
        if let Some(inherited) = model.and_then(|model| model.open) {
            self.budget.spend_on_components(self.schema[inherited.wildcard].size());
            wildcard = wildcard.union(&self.schema[inherited.wildcard], &self.schema.symbols);
            if inherited.is_interleaved && !is_interleaved {
                let base = self.schema.describe_type(base);
                let message = format!("{base} has interleaved open content, so its extension must have too");
                self.errors.add(body.node, "cos-ct-extends.1.4.3", message);
            }
        }
        let open = OpenContent { wildcard: wildcard.add_to(&mut self.schema), is_interleaved };
        self.elements(body, model.map(|model| model.particle), model.is_some_and(|model| model.is_mixed), Some(open))
    }
}
