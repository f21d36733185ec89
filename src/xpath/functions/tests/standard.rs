//! The standard functions.

use super::{check, check_with};

#[test]
fn strings() {
    check(
        r"
        substring('añob', 1.5, 2.4), substring('añob', 0, 3), substring('añob', 4), substring('añob', 0 div 0e0) ==> ño|añ|b|
        concat('a', (), 1.50, true()), string-join((1, '', 2), '-') ==> a1.5true|1--2
        translate('a-é-b', 'éa-a', 'EA'), upper-case('straße'), lower-case('ÀΣ') ==> AEb|STRASSE|àσ
        substring-before('a=b=c', '='), substring-after('a=b=c', '='), substring-after('a', '') ==> a|b=c|a
        contains-token(('a b', 'cd'), ' b '), contains-token('a b', 'a b'), compare('a', 'B') ==> true|false|1
        string-to-codepoints('a𝄞'), string-length('a𝄞') ==> 97|119070|2
        codepoints-to-string(0) ==> FOCH0001
        normalize-unicode('a', 'NFX') ==> FOCH0003
        ('no', 'yes') ! compare('côte', 'coté', 'http://www.w3.org/2013/collation/UCA?backwards=' || .) ==> 1|-1
        compare('a', 'b', 'urn:other') ==> FOCH0002
        encode-for-uri('a b/é~'), iri-to-uri('a b/é%20') ==> a%20b%2F%C3%A9~|a%20b/%C3%A9%20
        ('../x?q', '.', '#f', '//h') ! resolve-uri(., 'a://b/c/d/e?z') ==> a://b/c/x?q|a://b/c/d/|a://b/c/d/e?z#f|a://h
        ",
    );
}

#[test]
fn regular_expressions() {
    check(
        r"
        replace('año 12', '(\w+) (\d+)', '$2\$$1$3'), replace('a.b', '.', '$', 'q') ==> 12$año|a$b
        replace('ab', '(a)', '$12'), replace('aaa', '^a', 'b') ==> a2b|baa
        replace('a', 'x*', '') ==> FORX0003
        replace('a', 'a', '$') ==> FORX0004
        tokenize(',a,,b', ','), tokenize(' c  d '), tokenize('', ',') ==> |a||b|c|d
        analyze-string('x12y', '(\d)(\d)')//*!concat(local-name(), @nr, '=', .) ==> non-match=x|match=12|group1=1|group2=2|non-match=y
        ",
    );
}

#[test]
fn numbers_and_aggregates() {
    check(
        "
        round(2.5), round(-2.5), round(-0.2e0), round(1.005, 2), round(1.005e0, 2), round(1250, -2) ==> 3|-2|-0|1.01|1|1300
        round-half-to-even(2.5), round-half-to-even(0.125, 2), floor(-0.5), ceiling(-0.5), abs(-1.5) ==> 2|0.12|-1|0|1.5
        round(1.5, -99999999999999999999), round(1.5, 99999999999999999999), round(0.49999999999999994e0) ==> 0|1.5|0
        sum((0.1, 0.2)), sum(()), sum((), ()), avg((1, 2, 2)) ==> 0.3|0|1.666666666666666667
        sum((1, 'a')) ==> FORG0006
        abs(-10.5) - 0.25 ==> 10.25
        max((1, 2.5, 2e0)) instance of xs:double, min((1, 0 div 0e0)), max(('a', 'B')) ==> true|NaN|a
        max((1, 'a')) ==> FORG0006
        number('1e2'), number('x'), math:pow(2, 10) ==> 100|NaN|1024
        sort(random-number-generator(7)?next()?permute(1 to 4)) ==> 1|2|3|4
        ",
    );
}

#[test]
fn xpath_1_has_its_own_number_conversions() {
    let table = "
        string(1e6), concat(1 div 0e0, ''), number('+1'), number('INF') ==> 1000000|Infinity|NaN|NaN
        sum(//n), sum(//n[position() < 3]) ==> NaN|3";
    check_with(&[("doc.xml", b"<r><n>1</n><n> 2 </n><n>x</n></r>")], true, table);
}

#[test]
fn sequences() {
    check(
        "
        subsequence(1 to 5, 2.5, 2), remove(1 to 3, 2), insert-before(1, 9, 2) ==> 3|4|1|3|1|2
        distinct-values((1, 1.0, 1e0, '1', xs:untypedAtomic('1'), 0 div 0e0, xs:float('NaN'))) ==> 1|1|NaN
        distinct-values((0.1, xs:float(0.1))), count(distinct-values((1 to 50) ! (. + 100000000000000000000))) ==> 0.1|50
        let $codes := (1 to 30) ! string(. mod 20) return (1 to 6) ! sum(index-of($codes, string(.))) ==> 22|24|26|28|30|32
        deep-equal(parse-xml('<a x=''1'' y=''2''><b/><!--c--></a>'), parse-xml('<a y=''2'' x=''1''><b/></a>')) ==> true
        deep-equal(parse-xml('<a><b/><c/></a>'), parse-xml('<a><b><c/></b></a>')) ==> false
        deep-equal(map { 1: [2] }, map { 1.0: [2e0] }), deep-equal(map { 1: 2 }, map { 2: 2 }) ==> true|false
        sort(('bb', 'c', 'aa'), (), string-length#1), sort((2, 0 div 0e0, 1)) ==> c|bb|aa|NaN|1|2
        sort((1, 'a')) ==> XPTY0004
        fold-right(1 to 3, '', concat#2), for-each-pair(1 to 3, 4 to 5, concat#2) ==> 123|14|25
        exactly-one(()) ==> FORG0005
        error(QName('urn:x', 'p:mine')) ==> Q{urn:x}mine
        ",
    );
}

#[test]
fn maps_and_arrays_are_values() {
    check(
        "
        let $m := map { 'b': 1, 'a': 2 } return (map:keys(map:put($m, 'c', 3)), map:keys(map:remove($m, 'b')), $m?*) ==> b|a|c|a|1|2
        map:size(map { 0.1: 1, 0.1e0: 2 }), map { 0.5: 'x' }(0.5e0) ==> 2|x
        ('use-first', 'use-last', 'combine') ! map:merge((map { 1: 'a' }, map { 1: 'b', 2: 0 }, map { 1: 'c' }), map { 'duplicates': . })?1 ==> a|c|a|b|c
        map:merge((map { 1: 1 }, map { 1: 2 }), map { 'duplicates': 'reject' }) ==> FOJS0003
        let $a := [1, 2, 3], $b := array:subarray($a, 1, 2) return (array:append($b, 9)?*, $a?*) ==> 1|2|9|1|2|3
        array:insert-before(array:remove([1, 2, 3, 4], (3, 1)), 2, 7)?*, array:flatten([1, [[2], 3]]) ==> 2|7|4|1|2|3
        let $a := array:join(([0], [], [1, 2, 3], [4])) return (array:put(array:insert-before(array:tail($a), 1, 8), 2, 9)?*, $a?*) ==> 8|9|2|3|4|0|1|2|3|4
        let $m := map:merge((1 to 40) ! map { .: -. }) return (map:remove($m, 2 to 39)?*, map:put($m, 20.0, 0)(20e0), $m?20) ==> -1|-40|0|-20
        map:merge((1 to 20) ! map { 1152921504606846976 + . - 1: . })(1152921504606846976e0) ==> 1
        array:put([1], 2, 0) ==> FOAY0001
        ",
    );
}

#[test]
fn large_and_deep_values_neither_overflow_the_stack_nor_fill_the_memory() {
    check(
        "
        map:size(fold-left(1 to 20000, map {}, function($m, $i) { map:put($m, $i, $i) })) ==> 20000
        array:size(fold-left(1 to 20000, [], array:append#2)) ==> 20000
        let $deep := fold-left(1 to 30000, 1, function($a, $i) { [map { 1: $a }] }) return deep-equal($deep, $deep) ==> true
        let $text := string-join(((1 to 30000) ! '[', (1 to 30000) ! ']')) return xml-to-json(json-to-xml($text)) = $text ==> true
        string-join(1 to 1000000, string-join(1 to 1000)) ==> XPDY0130
        fold-left(1 to 40, 0.1, function($n, $i) { $n * $n }) ==> FOAR0002
        ",
    );
}

#[test]
fn nodes() {
    let document = b"<!DOCTYPE r [<!ATTLIST e id ID #IMPLIED to IDREFS #IMPLIED>
        <!NOTATION png SYSTEM 'png'><!ENTITY logo SYSTEM 'logo.png' NDATA png>]>
        <r xml:lang='en-GB' xmlns:p='urn:p'><e id='a' to='b a'><p:f/></e><e id='b' to='b'/></r>";
    let table = "
        id('b a b')/@id, idref('b')/../@id, id('z') ==> a|b|a|b
        innermost(//*)!name(), outermost(//e | //*:f)!name() ==> p:f|e|e|e
        //*:f!(local-name(), namespace-uri(), lang('EN'), lang('e'), path()) ==> f|urn:p|true|false|/Q{}r[1]/Q{}e[1]/Q{urn:p}f[1]
        namespace-uri-from-QName(resolve-QName('p:x', /r)), sort(in-scope-prefixes(/r)) ==> urn:p|p|xml
        let $all := (//node(), //@*, //namespace::*) return count(distinct-values($all!generate-id())) = count($all) ==> true
        ends-with(unparsed-entity-uri('logo'), '/logo.png'), unparsed-entity-uri('none') ==> true|";
    check_with(&[("doc.xml", document)], false, table);
}

#[test]
fn dates() {
    check(
        "
        adjust-date-to-timezone(xs:date('2024-03-01+02:00'), xs:dayTimeDuration('-PT5H')) ==> 2024-02-29-05:00
        seconds-from-time(xs:time('01:02:03.25')), hours-from-duration(xs:duration('-PT49H')) ==> 3.25|-1
        dateTime(xs:date('2024-01-01Z'), xs:time('00:00:00+01:00')) ==> FORG0008
        parse-ietf-date('Tue, 5 Mar 24 7:08 -0500 (EST)'), parse-ietf-date('Mar 5 07:08:09 2024') ==> 1924-03-05T07:08:00-05:00|2024-03-05T07:08:09Z
        parse-ietf-date('30 Feb 2024 07:08') ==> FORG0010
        ",
    );
}

#[test]
fn formatting() {
    check(
        "
        format-number(1234567.125, '#,##0.00'), format-number(-0.256, '0.#%;(0.#%)'), format-number(0.00123, '0.0e0') ==> 1,234,567.12|(25.6%)|1.2e-3
        format-number(1, '0.0.0') ==> FODF1310
        format-integer(1999, 'I'), format-integer(28, 'a'), format-integer(22, '1;o'), format-integer(1234, '٠٠٠٠٠') ==> MCMXCIX|ab|22nd|٠١٢٣٤
        format-integer(120, 'Ww;o'), format-integer(-1234567, '#,##0') ==> One Hundred and Twentieth|-1,234,567
        format-date(xs:date('2021-01-03'), '[FNn,*-3] [D1o] [MNn] [Y01], week [W] [[[d]]]') ==> Sun 3rd January 21, week 53 [3]
        format-time(xs:time('15:04:05.678-05:30'), '[h]:[m]:[s].[f01] [P] [Z0]') ==> 3:04:05.67 p.m. -5:30
        ('2024-09-30', '2024-10-01', '2024-11-02') ! format-date(xs:date(.), '[w] [F,*-4]') ==> 5 Mon|1 Tues|5 Sat
        format-date(xs:date('2021-01-03'), '[H]') ==> FOFD1350
        ",
    );
}

#[test]
fn json_and_serialisation() {
    check(
        r#"
        parse-json('{"a": [1e3, null, "\u00e9\ud834\udd1e\u0000"], "a": 2}')?a?* ==> 1000|é𝄞�
        parse-json('[1,]') ==> FOJS0001
        parse-json('[1,]', map { 'liberal': true() })?*, parse-json('"\u000a\/"', map { 'escape': true() }) ==> 1|\n/
        xml-to-json(json-to-xml('{"a": [1.50, true], "a": {}, "b/": null}', map { 'duplicates': 'use-first' })) ==> {"a":[1.5,true],"b\/":null}
        xml-to-json(parse-xml('<a/>')) ==> FOJS0006
        serialize(parse-xml('<a xmlns="urn:a" b="&lt;"><c xmlns="">&amp;</c></a>')), serialize((1, 2)) ==> <a xmlns="urn:a" b="&lt;"><c xmlns="">&amp;</c></a>|1 2
        translate(serialize(parse-xml('<a><b>x<i/></b></a>'), map { 'indent': true() }), codepoints-to-string(10), '~') ==> <a>~  <b>x<i/></b>~</a>
        serialize(parse-xml('<p><br/><input checked="checked"/><b/></p>'), map { 'method': 'html' }) ==> <p><br><input checked><b></b></p>
        serialize(map { 'a': [1, 'x', ()] }, map { 'method': 'json' }) ==> {"a":[1,"x",null]}
        serialize([(1, 'x'), 1e0, true#0], map { 'method': 'adaptive' }) ==> [(1,"x"),1.0e0,fn:true#0]
        serialize(map {}) ==> SENR0001
        "#,
    );
}

#[test]
fn files() {
    let files: &[(&str, &[u8])] = &[
        ("doc.xml", b"<r><link xml:base='set/' href='b.xml'/></r>"),
        ("set/b.xml", b"<b xml:id='top'/>"),
        ("set/a.xml", b"<a/>"),
        ("set/deep/c.xml", b"<c/>"),
        ("set/lines.txt", b"one\r\ntwo\r\rf\xFCr\n"),
        ("broken.xml", b"<a>"),
        ("data.json", br#"{"n": 1}"#),
    ];
    let table = "
        doc('doc.xml') is /, doc('set/a.xml') is doc('set/../set/a.xml'), doc-available('broken.xml') ==> true|true|false
        doc('absent.xml') ==> FODC0002
        document(//@href)/*/name(), document('b.xml#top', //link)/name() ==> b|b
        collection('set')/*/name(), count(collection('set?recurse=yes')), count(uri-collection('set?select=*.(txt|xml)')) ==> a|b|3|3
        unparsed-text-lines('set/lines.txt', 'iso-8859-1'), unparsed-text-available('set/lines.txt') ==> one|two||für|false
        json-doc('data.json')?n, environment-variable('PATH') ==> 1
        transform(map {}) ==> FOXT0004";
    check_with(files, false, table);
}

#[test]
fn files_outside_the_allowed_folders_are_not_read() {
    let outside = tempfile::tempdir().unwrap();
    std::fs::write(outside.path().join("a.xml"), "<a/>").unwrap();
    let folder = crate::xml::file_uri(outside.path());
    check(&format!(
        "
        doc('{folder}/a.xml') ==> FODC0002
        unparsed-text('{folder}/a.xml') ==> FOUT1170
        uri-collection('{folder}') ==> FODC0002
        probe:file-system-as-xml('{folder}') ==> FODC0002
        probe:url-mime-type('{folder}/a.xml') ==> FODC0002
        "
    ));
}
