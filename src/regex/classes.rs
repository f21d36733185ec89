//! Character classes as written, and the sets of characters that they stand for.

use std::sync::LazyLock;

use regex_syntax::hir::{self, ClassUnicode, ClassUnicodeRange, HirKind};
use unicode_blocks::{UnicodeBlock, find_unicode_block};

const CATEGORIES: [&str; 36] = [
    "L", "Lu", "Ll", "Lt", "Lm", "Lo", "M", "Mn", "Mc", "Me", "N", "Nd", "Nl", "No", "P", "Pc", "Pd", "Ps", "Pe", "Pi",
    "Pf", "Po", "Z", "Zs", "Zl", "Zp", "S", "Sm", "Sc", "Sk", "So", "C", "Cc", "Cf", "Co", "Cn",
];

const NAME_START: &str = r"[:A-Z_a-z\xC0-\xD6\xD8-\xF6\xF8-\u02FF\u0370-\u037D\u037F-\u1FFF\u200C\u200D\u2070-\u218F\u2C00-\u2FEF\u3001-\uD7FF\uF900-\uFDCF\uFDF0-\uFFFD\U00010000-\U000EFFFF]";

/// Unicode's tables are not consulted until `characters` is called, so that loading a ruleset stays quick.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Class {
    pub negated: bool,
    pub members: Vec<Member>,
    pub subtracted: Option<Box<Class>>,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub enum Member {
    Range(char, char),
    /// The letter of `\d`, `\W` and the like.
    Escape(char),
    Category {
        name: &'static str,
        negated: bool,
    },
    Block {
        ranges: Vec<(char, char)>,
        negated: bool,
    },
}

impl Class {
    pub fn of(member: Member) -> Self {
        Self { negated: false, members: vec![member], subtracted: None }
    }

    pub fn dot(matches_all: bool) -> Self {
        let members = if matches_all { vec![] } else { vec![Member::Range('\n', '\n'), Member::Range('\r', '\r')] };
        Self { negated: true, members, subtracted: None }
    }

    /// Ignoring case widens only the characters and ranges that are written out: `\p{Lu}` stays upper case.
    pub fn characters(&self, ignore_case: bool) -> ClassUnicode {
        let mut set = ClassUnicode::new(self.members.iter().filter_map(|member| match member {
            Member::Range(start, end) => Some(ClassUnicodeRange::new(*start, *end)),
            _ => None,
        }));
        if ignore_case {
            set.case_fold_simple();
        }
        for named in self.members.iter().filter_map(Member::named_set) {
            set.union(&named);
        }
        if self.negated {
            set.negate();
        }
        if let Some(subtracted) = &self.subtracted {
            set.difference(&subtracted.characters(ignore_case));
        }
        set
    }
}

impl Member {
    /// The name in `\p{…}`.
    pub fn property(name: &str, negated: bool) -> Option<Self> {
        match name.strip_prefix("Is") {
            Some(block) => block_ranges(block).map(|ranges| Self::Block { ranges, negated }),
            // XML Schema leaves out the surrogates, which no string holds, but Saxon accepts their name.
            None if name == "Cs" => Some(Self::Block { ranges: Vec::new(), negated }),
            None => CATEGORIES.iter().find(|known| **known == name).map(|name| Self::Category { name, negated }),
        }
    }

    fn named_set(&self) -> Option<ClassUnicode> {
        let (mut set, negated) = match self {
            Self::Range(..) => return None,
            Self::Escape(letter) => (escape_set(letter.to_ascii_lowercase()), letter.is_ascii_uppercase()),
            Self::Category { name, negated } => (unicode_set(&format!(r"\p{{gc={name}}}")), *negated),
            Self::Block { ranges, negated } => {
                (ClassUnicode::new(ranges.iter().map(|(start, end)| ClassUnicodeRange::new(*start, *end))), *negated)
            }
        };
        if negated {
            set.negate();
        }
        Some(set)
    }
}

fn escape_set(letter: char) -> ClassUnicode {
    static WORD: LazyLock<ClassUnicode> = LazyLock::new(|| unicode_set(r"[^\pP\pZ\pC]"));
    match letter {
        's' => unicode_set(r"[ \t\n\r]"),
        'd' => unicode_set(r"\d"),
        'i' => unicode_set(NAME_START),
        'c' => unicode_set(&format!(r"[{NAME_START}\-.0-9\xB7\u0300-\u036F\u203F\u2040]")),
        _ => WORD.clone(),
    }
}

/// Reads a class in the `regex` crate's syntax, which is the way to its Unicode tables.
fn unicode_set(syntax: &str) -> ClassUnicode {
    match regex_syntax::parse(syntax).map(hir::Hir::into_kind) {
        Ok(HirKind::Class(hir::Class::Unicode(set))) => set,
        // A category of one character is read as a literal.
        Ok(HirKind::Literal(bytes)) => {
            ClassUnicode::new(String::from_utf8_lossy(&bytes.0).chars().map(|c| ClassUnicodeRange::new(c, c)))
        }
        other => unreachable!("{syntax} is a class, yet was read as {other:?}"),
    }
}

fn block_ranges(name: &str) -> Option<Vec<(char, char)>> {
    // The first arms are names from Unicode 3.1, which XML Schema keeps.
    let name = match name {
        "Greek" => "GreekandCoptic",
        "CombiningMarksforSymbols" => "CombiningDiacriticalMarksforSymbols",
        "PrivateUse" => return Some(vec![('\u{E000}', '\u{F8FF}'), ('\u{F0000}', '\u{10FFFF}')]),
        "HighSurrogates" | "HighPrivateUseSurrogates" | "LowSurrogates" => return Some(Vec::new()),
        current => current,
    };
    let block = BLOCKS.iter().find(|block| block.name().chars().filter(|&c| c != ' ').eq(name.chars()))?;
    Some(vec![(char::from_u32(block.start())?, char::from_u32(block.end())?)])
}

/// Found by probing, since the crate has no list. Every block starts at a multiple of 16.
static BLOCKS: LazyLock<Vec<UnicodeBlock>> = LazyLock::new(|| {
    let first_from = |start| (start..=0x10FFFF).step_by(16).filter_map(char::from_u32).find_map(find_unicode_block);
    std::iter::successors(first_from(0), move |block| first_from(block.end() + 1)).collect()
});
