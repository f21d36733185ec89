//! XML Schema's built-in atomic types and how they derive from one another.

use std::fmt;

macro_rules! atomic_types {
    ($($variant:ident $name:literal < $base:ident,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum AtomicType {
            $($variant,)*
        }

        impl AtomicType {
            /// Each after its base type.
            pub(super) const ALL: &[Self] = &[$(Self::$variant,)*];

            /// The type with this local name in the XML Schema namespace.
            pub fn from_name(local: &str) -> Option<Self> {
                match local {
                    $($name => Some(Self::$variant),)*
                    _ => None,
                }
            }

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            #[inline]
            pub fn base(self) -> Self {
                match self {
                    $(Self::$variant => Self::$base,)*
                }
            }
        }
    };
}

atomic_types! {
    AnyAtomic "anyAtomicType" < AnyAtomic,
    Untyped "untypedAtomic" < AnyAtomic,
    String "string" < AnyAtomic,
    NormalizedString "normalizedString" < String,
    Token "token" < NormalizedString,
    Language "language" < Token,
    NmToken "NMTOKEN" < Token,
    Name "Name" < Token,
    NcName "NCName" < Name,
    Id "ID" < NcName,
    IdRef "IDREF" < NcName,
    Entity "ENTITY" < NcName,
    Boolean "boolean" < AnyAtomic,
    Numeric "numeric" < AnyAtomic,
    Double "double" < AnyAtomic,
    Float "float" < AnyAtomic,
    Decimal "decimal" < AnyAtomic,
    Integer "integer" < Decimal,
    NonPositiveInteger "nonPositiveInteger" < Integer,
    NegativeInteger "negativeInteger" < NonPositiveInteger,
    Long "long" < Integer,
    Int "int" < Long,
    Short "short" < Int,
    Byte "byte" < Short,
    NonNegativeInteger "nonNegativeInteger" < Integer,
    PositiveInteger "positiveInteger" < NonNegativeInteger,
    UnsignedLong "unsignedLong" < NonNegativeInteger,
    UnsignedInt "unsignedInt" < UnsignedLong,
    UnsignedShort "unsignedShort" < UnsignedInt,
    UnsignedByte "unsignedByte" < UnsignedShort,
    Duration "duration" < AnyAtomic,
    YearMonthDuration "yearMonthDuration" < Duration,
    DayTimeDuration "dayTimeDuration" < Duration,
    DateTime "dateTime" < AnyAtomic,
    DateTimeStamp "dateTimeStamp" < DateTime,
    Date "date" < AnyAtomic,
    Time "time" < AnyAtomic,
    GYearMonth "gYearMonth" < AnyAtomic,
    GYear "gYear" < AnyAtomic,
    GMonthDay "gMonthDay" < AnyAtomic,
    GDay "gDay" < AnyAtomic,
    GMonth "gMonth" < AnyAtomic,
    HexBinary "hexBinary" < AnyAtomic,
    Base64Binary "base64Binary" < AnyAtomic,
    AnyUri "anyURI" < AnyAtomic,
    QName "QName" < AnyAtomic,
    Notation "NOTATION" < AnyAtomic,
    Error "error" < AnyAtomic,
}

impl AtomicType {
    #[inline]
    pub fn is_subtype_of(self, other: Self) -> bool {
        if self == other || other == Self::AnyAtomic || self == Self::Error {
            return true;
        }
        if other == Self::Numeric {
            return self.is_numeric();
        }
        let mut ancestor = self.base();
        while ancestor != other && ancestor != Self::AnyAtomic {
            ancestor = ancestor.base();
        }
        ancestor == other
    }

    #[inline]
    pub fn is_numeric(self) -> bool {
        matches!(self.primitive(), Self::Decimal | Self::Double | Self::Float | Self::Numeric)
    }

    /// The ancestor just below `xs:anyAtomicType`.
    #[inline]
    pub fn primitive(mut self) -> Self {
        while self.base() != Self::AnyAtomic {
            self = self.base();
        }
        self
    }

    /// The least and greatest values of a type derived from `xs:integer`, where it has them.
    pub(super) fn bounds(self) -> (Option<i128>, Option<i128>) {
        let signed = |bits: u32| (Some(-(1 << (bits - 1))), Some((1 << (bits - 1)) - 1));
        let unsigned = |bits: u32| (Some(0), Some((1 << bits) - 1));
        match self {
            Self::NonPositiveInteger => (None, Some(0)),
            Self::NegativeInteger => (None, Some(-1)),
            Self::NonNegativeInteger => (Some(0), None),
            Self::PositiveInteger => (Some(1), None),
            Self::Long => signed(64),
            Self::Int => signed(32),
            Self::Short => signed(16),
            Self::Byte => signed(8),
            Self::UnsignedLong => unsigned(64),
            Self::UnsignedInt => unsigned(32),
            Self::UnsignedShort => unsigned(16),
            Self::UnsignedByte => unsigned(8),
            _ => (None, None),
        }
    }
}

impl fmt::Display for AtomicType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "xs:{}", self.name())
    }
}
