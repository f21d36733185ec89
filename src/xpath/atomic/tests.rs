//! Tables of casts, comparisons and arithmetic.

use super::*;

/// Reads `type text`.
fn value(typed: &str) -> Result<Atomic<'_>> {
    let (kind, text) = typed.split_once(' ').unwrap();
    Atomic::string(text).cast(AtomicType::from_name(kind).unwrap())
}

fn shown(result: Result<Atomic>) -> String {
    result.map_or_else(|error| error.code().to_owned(), |value| value.to_str().to_string())
}

#[test]
fn text_is_read_and_written_canonically() {
    for (typed, expected) in [
        ("decimal +001.2500", "1.25"),
        ("decimal -.05", "-0.05"),
        ("decimal -0.0", "0"),
        ("decimal .", "FORG0001"),
        ("decimal 1e3", "FORG0001"),
        ("decimal -123456789012345678901234567890123456789012.50", "-123456789012345678901234567890123456789012.5"),
        ("integer 1_000000000000000000000", "FORG0001"),
        ("unsignedByte 256", "FORG0001"),
        ("double 1000000", "1.0E6"),
        ("double 0.000001", "0.000001"),
        ("double -0", "-0"),
        ("double inf", "FORG0001"),
        ("float 1.25e-7", "1.25E-7"),
        ("dateTime 1999-12-31T24:00:00-05:00", "2000-01-01T00:00:00-05:00"),
        ("date 1900-02-29", "FORG0001"),
        ("date 2147483648-01-01", "FODT0001"),
        ("time 24:00:00", "00:00:00"),
        ("gMonthDay --02-29Z", "--02-29Z"),
        ("duration -P14M1DT25H0.50S", "-P1Y2M2DT1H0.5S"),
        ("dayTimeDuration P1M", "FORG0001"),
        ("duration P1DT", "FORG0001"),
        ("hexBinary 0aF", "FORG0001"),
        ("base64Binary QQ = =", "QQ=="),
        ("token  a \n b ", "a b"),
        ("language en-", "FORG0001"),
    ] {
        assert_eq!(shown(value(typed)), expected, "{typed}");
    }
}

#[test]
fn arithmetic_gives_saxons_digits() {
    use Arithmetic::*;
    for (left, operator, right, expected) in [
        ("integer 2", Divide, "integer 3", "0.666666666666666667"),
        ("integer 1", Divide, "integer 7000", "0.000142857142857143"),
        ("decimal 1", Divide, "decimal 7000.0", "0.000142857142857142857"),
        ("decimal 1.25", Divide, "integer 3", "0.41666666666666666667"),
        ("decimal 1000.5", Divide, "decimal 0.000007", "142928571.428571428571428571"),
        ("integer 9223372036854775807", Add, "integer 1", "9223372036854775808"),
        ("integer -9223372036854775808", IntegerDivide, "integer -1", "9223372036854775808"),
        ("decimal -5.5", Modulo, "integer 2", "-1.5"),
        ("decimal 1", Divide, "integer 0", "FOAR0001"),
        ("untypedAtomic 0.1", Add, "decimal 0.2", "0.30000000000000004"),
        ("date 2024-01-31", Add, "yearMonthDuration P1M", "2024-02-29"),
        ("date 0000-01-01", Subtract, "date -0001-12-31", "P1D"),
        ("time 23:00:00", Add, "dayTimeDuration PT2H", "01:00:00"),
        ("yearMonthDuration P2Y11M", Multiply, "double 2.3", "P6Y9M"),
        ("dayTimeDuration PT2S", Divide, "dayTimeDuration PT3S", "0.66666666666666666667"),
        ("string 1", Add, "integer 1", "XPTY0004"),
    ] {
        let result = arithmetic(&value(left).unwrap(), operator, &value(right).unwrap());
        assert_eq!(shown(result), expected, "{left} {operator:?} {right}");
    }
}

#[test]
fn general_comparisons_cast_untyped_values() {
    use Comparison::*;
    for (left, comparison, right, expected) in [
        ("untypedAtomic 10", Gt, "integer 9", "true"),
        ("untypedAtomic 10", Gt, "string 9", "false"),
        ("untypedAtomic ten", Eq, "integer 10", "FORG0001"),
        ("string 10", Eq, "integer 10", "XPTY0004"),
        ("double NaN", Ne, "double NaN", "true"),
        ("float 0.1", Eq, "decimal 0.1", "true"),
        ("time 12:00:00+01:00", Eq, "time 11:00:00", "true"),
        ("gYear 2000", Lt, "gYear 2001", "XPTY0004"),
        ("dayTimeDuration -PT1.5S", Lt, "dayTimeDuration -PT1.25S", "true"),
    ] {
        let result = compare_general(&value(left).unwrap(), comparison, &value(right).unwrap());
        assert_eq!(shown(result.map(Atomic::Boolean)), expected, "{left} {comparison:?} {right}");
    }
}
