//! Properties of decimals and of the calendar. The lexical forms are tested through XPath's casts.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn decimal_operations_undo_each_other(a in "-?[0-9]{1,30}\\.[0-9]{0,20}", b in "-?[1-9][0-9]{0,25}\\.[0-9]{0,20}") {
        let (x, y) = (Decimal::parse(&a).unwrap(), Decimal::parse(&b).unwrap());
        prop_assert_eq!(&x.add(&y)?.subtract(&y)?, &x);
        prop_assert_eq!(&Decimal::from(&x.integer_divide(&y)).multiply(&y)?.add(&x.remainder(&y)?)?, &x);
        prop_assert_eq!(x.to_f64(), a.parse::<f64>().unwrap());
        prop_assert_eq!(Decimal::parse(&x.to_string()), Some(x));
    }

    #[test]
    fn day_numbers_round_trip(days in -800_000_000_000i64..800_000_000_000) {
        let (year, month, day) = datetime::civil_date(days);
        prop_assert_eq!(datetime::day_number(year, month, day), days);
    }
}
