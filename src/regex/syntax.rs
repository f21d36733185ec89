//! The grammar of XML Schema's regular expressions, with XPath's additions.

use super::classes::{Class, Member};
use crate::xml::chars;

/// The deepest nesting of groups and of class subtractions.
const MAX_DEPTH: usize = 100;
/// A counted repeat with at least this maximum makes an automaton slow to build.
pub const LONG_REPEAT: u32 = 32;

/// A version of XML Schema.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Version {
    V1_0,
    V1_1,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Flags {
    pub dot_all: bool,
    pub multi_line: bool,
    pub ignore_case: bool,
    pub ignore_space: bool,
    pub literal: bool,
    /// XML Schema's own dialect, without XPath's additions.
    pub xml_schema: Option<Version>,
}

impl Flags {
    /// Fails with the first letter that is not a flag.
    pub fn parse(letters: &str) -> Result<Self, char> {
        let mut flags = Self::default();
        for letter in letters.chars() {
            match letter {
                's' => flags.dot_all = true,
                'm' => flags.multi_line = true,
                'i' => flags.ignore_case = true,
                'x' => flags.ignore_space = true,
                'q' => flags.literal = true,
                _ => return Err(letter),
            }
        }
        Ok(flags)
    }
}

#[derive(Debug)]
pub enum Term {
    Char(char),
    /// An index into `Pattern::classes`.
    Class(usize),
    Start,
    End,
    BackReference(usize),
    Capture(usize, Box<Term>),
    Sequence(Vec<Term>),
    Choice(Vec<Term>),
    Repeat {
        term: Box<Term>,
        min: u32,
        max: Option<u32>,
        greedy: bool,
    },
}

impl Term {
    /// How many characters and classes it has, with its counted repeats written out.
    pub fn size(&self) -> usize {
        match self {
            Self::Capture(_, term) => term.size(),
            Self::Sequence(terms) | Self::Choice(terms) => terms.iter().map(Self::size).fold(0, usize::saturating_add),
            Self::Repeat { term, min, max, .. } => term.size().saturating_mul(max.unwrap_or(*min).max(1) as usize),
            _ => 1,
        }
    }

    /// A lower bound on the bytes of a match.
    fn shortest_match(&self) -> usize {
        match self {
            Self::Char(_) | Self::Class(_) => 1,
            Self::Start | Self::End | Self::BackReference(_) => 0,
            Self::Capture(_, term) => term.shortest_match(),
            Self::Sequence(terms) => terms.iter().map(Self::shortest_match).fold(0, usize::saturating_add),
            Self::Choice(terms) => terms.iter().map(Self::shortest_match).min().unwrap_or(0),
            Self::Repeat { term, min, .. } => term.shortest_match().saturating_mul(*min as usize),
        }
    }
}

#[derive(Debug)]
pub struct Pattern {
    pub root: Term,
    /// The distinct classes. A character beyond ASCII is one too, and so is any letter when case is ignored.
    pub classes: Vec<Class>,
    pub flags: Flags,
    pub group_parents: Vec<usize>,
    pub has_back_reference: bool,
    pub shortest_match: usize,
    /// The smallest maximum among the long repeats. A text of no more bytes than this cannot reach any of them.
    pub min_long_repeat: Option<u32>,
}

impl Pattern {
    pub fn parse(source: &str, flags: Flags) -> Parsed<Self> {
        let stripped = (flags.ignore_space && !flags.literal).then(|| without_space(source));
        let mut parser = Parser { rest: stripped.as_deref().unwrap_or(source), flags, ..Parser::default() };
        let mut root = parser.whole()?;
        if flags.xml_schema.is_some() {
            root = Term::Sequence(vec![Term::Start, root, Term::End]);
        }
        let Parser { classes, group_parents, has_back_reference, min_long_repeat, .. } = parser;
        let (classes, shortest_match) = (classes.into_iter().collect(), root.shortest_match());
        Ok(Self { root, classes, flags, group_parents, has_back_reference, shortest_match, min_long_repeat })
    }
}

/// The `x` flag drops white space everywhere but in character classes.
fn without_space(source: &str) -> String {
    let (mut depth, mut escaped) = (0usize, false);
    let keep = |&c: &char| {
        if depth == 0 && chars::is_space(c) {
            return false;
        }
        match c {
            '[' if !escaped => depth += 1,
            ']' if !escaped => depth = depth.saturating_sub(1),
            _ => {}
        }
        escaped = c == '\\' && !escaped;
        true
    };
    source.chars().filter(keep).collect()
}

type Parsed<T> = Result<T, String>;

#[derive(Default)]
struct Parser<'s> {
    rest: &'s str,
    flags: Flags,
    classes: indexmap::IndexSet<Class, foldhash::fast::RandomState>,
    group_parents: Vec<usize>,
    open_groups: Vec<usize>,
    min_long_repeat: Option<u32>,
    has_back_reference: bool,
}

impl Parser<'_> {
    fn next(&mut self) -> Option<char> {
        let next = self.rest.chars().next()?;
        self.rest = &self.rest[next.len_utf8()..];
        Some(next)
    }

    fn eat(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }

    fn whole(&mut self) -> Parsed<Term> {
        if self.flags.literal {
            return Ok(Term::Sequence(self.rest.chars().map(|c| self.literal(c)).collect()));
        }
        let term = self.choice(0)?;
        if self.rest.is_empty() { Ok(term) } else { Err("a `)` closes no group".into()) }
    }

    /// regExp ::= branch ('|' branch)*
    fn choice(&mut self, depth: usize) -> Parsed<Term> {
        let mut branches = vec![self.branch(depth)?];
        while self.eat("|") {
            branches.push(self.branch(depth)?);
        }
        Ok(if branches.len() == 1 { branches.remove(0) } else { Term::Choice(branches) })
    }

    /// branch ::= (atom quantifier?)*
    fn branch(&mut self, depth: usize) -> Parsed<Term> {
        let mut pieces = Vec::new();
        while !self.rest.starts_with(['|', ')'])
            && let Some(first) = self.next()
        {
            let term = self.atom(first, depth)?;
            pieces.push(match self.quantifier()? {
                Some((min, max)) => Term::Repeat {
                    term: Box::new(term),
                    min,
                    max,
                    greedy: self.flags.xml_schema.is_some() || !self.eat("?"),
                },
                None => term,
            });
        }
        Ok(Term::Sequence(pieces))
    }

    /// quantifier ::= [?*+] | '{' count (',' count?)? '}'
    fn quantifier(&mut self) -> Parsed<Option<(u32, Option<u32>)>> {
        for (symbol, bounds) in [("?", (0, Some(1))), ("*", (0, None)), ("+", (1, None))] {
            if self.eat(symbol) {
                return Ok(Some(bounds));
            }
        }
        if !self.eat("{") {
            return Ok(None);
        }
        let min = self.count().ok_or("a `{` must be followed by a number; write `\\{` for the character")?;
        let max = if self.eat(",") { self.count() } else { Some(min) };
        if !self.eat("}") {
            return Err("a counted repeat has no `}`".into());
        }
        if max.is_some_and(|max| max < min) {
            return Err("a counted repeat's maximum is below its minimum".into());
        }
        self.min_long_repeat = max.filter(|max| *max >= LONG_REPEAT).into_iter().chain(self.min_long_repeat).min();
        Ok(Some((min, max)))
    }

    fn count(&mut self) -> Option<u32> {
        let (digits, rest) = self.rest.split_at(self.rest.bytes().take_while(u8::is_ascii_digit).count());
        self.rest = rest;
        (!digits.is_empty()).then(|| digits.parse().unwrap_or(u32::MAX))
    }

    fn atom(&mut self, first: char, depth: usize) -> Parsed<Term> {
        match first {
            '(' => self.group(depth + 1),
            '[' => self.class(depth + 1).map(|class| self.class_term(class)),
            '.' => Ok(self.class_term(Class::dot(self.flags.dot_all))),
            '^' | '$' if self.flags.xml_schema.is_some() => Ok(self.literal(first)),
            '^' => Ok(Term::Start),
            '$' => Ok(Term::End),
            '\\' if self.flags.xml_schema.is_none() && self.rest.starts_with(|c| matches!(c, '1'..='9')) => {
                self.back_reference()
            }
            '\\' => Ok(match self.escape()? {
                Member::Range(c, _) => self.literal(c),
                member => self.class_term(Class::of(member)),
            }),
            '?' | '*' | '+' | '{' => {
                Err(format!("a `{first}` has nothing to repeat; write `\\{first}` for the character"))
            }
            ']' | '}' => Err(format!("a `{first}` closes nothing; write `\\{first}` for the character")),
            c => Ok(self.literal(c)),
        }
    }

    fn literal(&mut self, c: char) -> Term {
        if c.is_ascii() && !(self.flags.ignore_case && c.is_ascii_alphabetic()) {
            return Term::Char(c);
        }
        self.class_term(Class::of(Member::Range(c, c)))
    }

    fn class_term(&mut self, class: Class) -> Term {
        Term::Class(self.classes.insert_full(class).0)
    }

    fn group(&mut self, depth: usize) -> Parsed<Term> {
        check_depth(depth)?;
        let term = if self.flags.xml_schema.is_some() {
            // Without back-references, nothing needs to be captured.
            self.choice(depth)?
        } else if self.eat("?:") {
            self.choice(depth)?
        } else if self.rest.starts_with('?') {
            return Err(
                "`(?:` is the only special group; XPath has no look-around, named groups or inline flags".into()
            );
        } else {
            self.group_parents.push(self.open_groups.last().copied().unwrap_or(0));
            let number = self.group_parents.len();
            self.open_groups.push(number);
            let inner = self.choice(depth)?;
            self.open_groups.pop();
            Term::Capture(number, Box::new(inner))
        };
        if self.eat(")") { Ok(term) } else { Err("a `(` is never closed".into()) }
    }

    /// Takes further digits only while they name a group that has begun.
    fn back_reference(&mut self) -> Parsed<Term> {
        let mut number = 0;
        while let Some(digit) = self.rest.chars().next().and_then(|c| c.to_digit(10))
            && (number == 0 || number * 10 + digit as usize <= self.group_parents.len())
        {
            number = number * 10 + digit as usize;
            self.next();
        }
        if number > self.group_parents.len() || self.open_groups.contains(&number) {
            return Err(format!("`\\{number}` refers to no group that ends before it"));
        }
        self.has_back_reference = true;
        Ok(Term::BackReference(number))
    }

    /// What follows a backslash.
    fn escape(&mut self) -> Parsed<Member> {
        let single = match self.next().ok_or("it ends in a backslash")? {
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            c if "\\|.?*+(){}-[]^".contains(c) => c,
            '$' if self.flags.xml_schema.is_none() => '$',
            c if "sSiIcCdDwW".contains(c) => return Ok(Member::Escape(c)),
            c @ ('p' | 'P') => {
                let braced = self.rest.strip_prefix('{').and_then(|rest| rest.split_once('}'));
                let (name, rest) = braced.ok_or_else(|| format!("`\\{c}` must be followed by a name in braces"))?;
                self.rest = rest;
                // XML Schema 1.1 takes a block that it does not know for any character.
                let is_block = name.strip_prefix("Is").is_some_and(|block| {
                    !block.is_empty() && block.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
                });
                let unknown = (is_block && self.flags.xml_schema == Some(Version::V1_1))
                    .then(|| Member::Block { ranges: Vec::new(), negated: true });
                return Member::property(name, c == 'P')
                    .or(unknown)
                    .ok_or_else(|| format!("`{name}` is no category or block"));
            }
            c if self.flags.xml_schema.is_some() => return Err(format!("XML Schema has no escape `\\{c}`")),
            c => return Err(format!("XPath has no escape `\\{c}`")),
        };
        Ok(Member::Range(single, single))
    }

    /// charClassExpr ::= '[' '^'? charGroupPart+ ('-' charClassExpr)? ']'
    fn class(&mut self, depth: usize) -> Parsed<Class> {
        check_depth(depth)?;
        let mut class = Class { negated: self.eat("^"), members: Vec::new(), subtracted: None };
        while !self.eat("]") {
            if class.subtracted.is_some() {
                return Err("a subtraction must come last in its class".into());
            } else if self.eat("-[") {
                class.subtracted = Some(Box::new(self.class(depth + 1)?));
            } else if self.flags.xml_schema == Some(Version::V1_0)
                && !class.members.is_empty()
                && self.rest.strip_prefix('-').is_some_and(|rest| !rest.starts_with(']') && !rest.starts_with("-["))
            {
                return Err("a hyphen in the middle of a class must be written `\\-`".into());
            } else {
                class.members.push(self.class_member()?);
            }
        }
        if class.members.is_empty() { Err("a character class is empty".into()) } else { Ok(class) }
    }

    /// charGroupPart ::= singleChar ('-' singleChar)? | charClassEsc
    fn class_member(&mut self) -> Parsed<Member> {
        let unescaped_hyphen = self.rest.starts_with('-');
        let first = self.class_atom()?;
        let Member::Range(start, _) = first else { return Ok(first) };
        if ["-]", "-[", "--["].iter().any(|end| self.rest.starts_with(end)) || !self.eat("-") {
            return Ok(first);
        }
        if unescaped_hyphen || self.rest.starts_with('-') {
            return Err("a hyphen at either end of a range must be written `\\-`".into());
        }
        match self.class_atom()? {
            Member::Range(end, _) if start <= end => Ok(Member::Range(start, end)),
            Member::Range(end, _) => Err(format!("the range `{start}-{end}` runs backwards")),
            _ => Err("a range must end in a single character".into()),
        }
    }

    fn class_atom(&mut self) -> Parsed<Member> {
        match self.next().ok_or("a `[` is never closed")? {
            '\\' => self.escape(),
            '[' => Err("a `[` within a class must be written `\\[`".into()),
            c => Ok(Member::Range(c, c)),
        }
    }
}

fn check_depth(depth: usize) -> Parsed<()> {
    if depth > MAX_DEPTH { Err(format!("it nests more than {MAX_DEPTH} deep")) } else { Ok(()) }
}
