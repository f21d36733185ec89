//! XMLProbe's extension functions.

use super::{check, check_with};

#[test]
fn identifiers() {
    check(
        "
        ('0-8044-2957-X', '0804429571', '08044X9572', '') ! probe:is-valid-isbn(.) ==> true|false|false|false
        ('978-0-8044-2957-3', '9780804429574', '4006381333931') ! probe:is-valid-isbn-13(.) ==> true|false|false
        ('0378-5955', '0378-5954', '378-5955') ! probe:is-valid-issn(.) ==> true|false|false
        ('2024', '2024-02', '20240229', '2024-366', '2020-W53-7', '2024-02-29T23:59:60.5+01') ! probe:is-valid-ISO8601-date(.) ==> true|true|true|true|true|true
        ('202402', '2023-02-29', '2023-366', '2024-W53', '2024-02T10', '2024-02-29T25') ! probe:is-valid-ISO8601-date(.) ==> false|false|false|false|false|false
        ('urn:a:b', '../a%20b#c', 'a b', 'a%2', '1a:b', 'é', '') ! probe:validate-uri(.) ==> true|true|false|false|false|false|false
        ",
    );
}

#[test]
fn text() {
    check(
        r"
        probe:match-regexp('(\d+)-(\d+)', 'pp. 3-14'), probe:match-regexp('(\d+)-(\d+)', 'pp. 3-14', 2) ==> pp. 3-14|14
        probe:match-regexp('x', 'a'), probe:match-regexp('a', 'a', 1), probe:match-regexp('x*', 'a') ==> a
        probe:tokenize('a,;b c', ';,'), probe:tokenize(' d  e', '') ==> a|b c|d|e
        ('mcmxcix', 'IIII', 'IC', 'Xi', '') ! probe:roman-numeral-to-decimal(.) ==> 1999|NaN|NaN|NaN|NaN
        probe:char-to-int('é'), probe:char-to-int(''), probe:minimal-system-id('c:\a/b\c.xml') ==> 233|NaN|c.xml
        ('NFC', 'NFD') ! probe:contains-combining-character(normalize-unicode('é', .)) ==> false|true
        ('probe:tokenize', 'concat', 'nothing') ! probe:function-available(.), function-available('concat', 1) ==> true|true|false|false
        system-property('xsl:vendor'), system-property('xs:other') ==> xprobe|
        ",
    );
}

#[test]
fn nodes_and_the_dtd() {
    let files: &[(&str, &[u8])] = &[
        ("doc.xml", b"<!DOCTYPE r PUBLIC '-//Example//R' 'r.dtd'><r><p>a<![CDATA[b]]></p><p>c</p><hr/></r>"),
        ("r.dtd", b"<!ELEMENT r (p*, hr)><!ELEMENT p (#PCDATA)><!ELEMENT hr EMPTY>"),
    ];
    let table = "
        //*[probe:is-declared-empty(.)]/name(), //*[probe:allows-pcdata()]/name() ==> hr|p|p
        probe:governing-dtd-public-identifier(/), probe:governing-dtd-system-identifier(/) ==> -//Example//R|r.dtd
        probe:governing-dtd-hash() > 0, probe:governing-dtd-system-identifier(parse-xml('<a/>')) ==> true|
        probe:in-cdata-section(//text()), probe:in-cdata-section(//p) ==> ab|ab
        probe:in-nodeset('c', //p), probe:in-nodeset('a', //p), probe:in-nodeset(//p[2], //p) ==> true|false|true
        probe:node-set(/, 'function($root) { $root//hr }')(/)/name(), count(//p) ==> hr|2
        probe:node-set(function($root) { $root//(hr | p) }, '.(parse-xml(''<hr/>''))')/name() ==> hr
        probe:node-set(//p, 'following-sibling::*')/name() ==> p|hr
        probe:node-set(/, '((') ==> XPST0003
        probe:minimal-system-id(probe:system-id()) ==> doc.xml";
    check_with(files, true, table);
}

#[test]
fn files() {
    let files: &[(&str, &[u8])] = &[
        ("doc.xml", b"<r xml:base='art/'/>"),
        ("art/Logo.gif", b"\x89PNG\r\n\x1A\n"),
        ("art/pages/a.txt", b"\n<!DOCTYPE HTML>"),
        ("art/z.bin", b"\0"),
    ];
    let table = "
        probe:file-exists('Logo.gif'), probe:file-exists('Logo.gif', /r), probe:file-exists('art'), probe:file-exists('') ==> false|true|true|false
        ('art/Logo.gif', 'art/logo.gif', 'Art/Logo.gif') ! probe:file-exists-case-sensitive(.) ==> true|false|false
        ('art/Logo.gif', 'art/pages/a.txt', 'doc.xml', 'art/z.bin', 'none') ! probe:url-mime-type(.) ==> image/png|text/html|application/xml|application/octet-stream|
        probe:as-absolute-uri('../doc.xml', /r) = document-uri(/), probe:document('doc.xml') is / ==> true|true
        probe:file-system-as-xml('art')//file/concat(../@name, '/', @name, ' ', @size) ==> art/Logo.gif 8|pages/a.txt 16|art/z.bin 1";
    check_with(files, false, table);
}

#[test]
fn table_cells_that_do_not_fit_are_returned() {
    let document = b"<r>
        <tgroup id='good' cols='3'>
          <colspec colname='a'/><colspec colname='c' colnum='3'/><spanspec spanname='all' namest='a' nameend='c'/>
          <tbody>
            <row><entry morerows='1'/><entry/><entry/></row><row><entry/><entry colname='c'/></row>
            <row><entry spanname='all'/></row>
          </tbody>
        </tgroup>
        <tgroup id='no-cols' cols='two'/>
        <tgroup cols='2'>
          <colspec colname='a'/><colspec colname='b'/>
          <tbody>
            <row><entry/><entry morerows='2'/><entry id='extra'/></row>
            <row><entry id='overlap' namest='a' nameend='b'/></row>
            <row><entry id='unknown' colname='z'/><entry id='too-deep' morerows='1'/></row>
          </tbody>
        </tgroup></r>";
    let table = "probe:check-cell-spanning(//tgroup)/@id ==> no-cols|extra|overlap|unknown|too-deep";
    check_with(&[("doc.xml", document)], false, table);
}
