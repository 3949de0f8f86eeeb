// Prints JavaScript's own answers for a table of expressions and subjects, one JSON object a line.
//
//   node generate.mjs > node.jsonl        the table that the tests read
//   node generate.mjs COUNT SEED          that many random expressions instead
//
// "whole" and "part" hold a digit for each subject: whether the expression matches all of it,
// and whether it does not but finds a non-empty match inside it.

const r = String.raw;

// Each row is a list of expressions and the subjects that all of them are tried on.
const table = [
  [["main", "main|dev", "^main$", "ma.n", "main.*", ".*main", ".*", ".+", "", "(?:)", "|", "m^ain", "main$|x", "(?!main$).*"],
    ["main", "Main", "dev", "maindev", "xmain", "main\n", "\nmain", "ma\nn", "ma\rn", "ma\u2028n", "main\u2029", "ma\u0085n", ""]],
  [["release/.*", "release/*", r`v\d+\.\d+`, ".*-SNAPSHOT", "[0-9a-f]{7,8}", r`(?:\w+-)*\w+`, r`release\/\d`, ".*?-.*"],
    ["release/1", "release//", "release", "v1.20", "v1x2", "1-SNAPSHOT", "1-SNAPSHOT-2", "0badf00d", "0badf00d1"]],
  [[r`\s`, r`\S`, r`\w`, r`\W`, r`\d`, r`\D`, r`[\s]`, r`[^\s]`, r`[^\W\d]`, r`[\S\s]`, "[]", "[^]", "[]*", "."],
    [..." \t\v\f\n\u0085\u00a0\u1680\u180e\u2003\u200b\u2028\u202f\u3000\ufeff_a7é٣\u212a\uffff\ufffd\0", ""]],
  [[r`a\b.*`, r`a\B.*`, r`.\b.`, r`\b`, r`\B`, r`\ba\b`, r`[\b]`, r`[\B]`, r`\b+`, "^*", "$?", "(?:^)*a", r`(?:\b)+a`],
    ["a", "ab", "a-", "aé", "éa", "a_", "a\u200d", "\b", "B", ""]],
  [[".", "..", "😀", "😀+", "(?:😀)+", "[😀]", "[😀]{2}", r`\ud83d\ude00`, r`\ud83d.`, r`[\ud800-\udfff]+`, r`\u{1F600}`, "[^a]", "[😀-😁]", "a.*", "\ufffd"],
    ["😀", "😁", "😀😀", "a😀", "é", "\ufffd", "\ue000", "u{1F600}"]],
  [[r`\A`, r`\z`, r`\Z`, r`\h`, r`\a`, r`\e`, r`\Qa\E`, r`\p{L}`, r`\P{L}`, r`[\p{L}]`, r`\-`, r`\k`, r`\k<a>`, "\\", r`a\\`],
    ["A", "z", "Z", "h", "a", "e", "QaE", "p{L}", "P{L}", "{", "-", "k", "k<a>", "a\\", "\x07", ""]],
  [[r`\x41`, r`\x4`, r`\x{41}`, r`\u0041`, r`\u004`, r`\u{2}`, r`\cA`, r`\ca`, r`\c`, r`\c1`, r`[\c1]`, r`[\c_]`, r`[\c]`, r`\c*`, r`\t\n\v\f\r`],
    ["A", "x4", "x".repeat(41), "u004", "uu", "\x01", "\\c", "\\c1", "\x11", "\x1f", "\\", "c", "\\cc", "\t\n\v\f\r"]],
  [[r`\0`, r`\00`, r`\08`, r`\1`, r`\8`, r`\18`, r`\101`, r`\400`, r`\377`, r`(a)\1`, r`(a)\2`, r`(a)\10`, r`(a)\01`, r`(a)[\1]`, r`[\8]`, r`\1(a)`],
    ["\0", "\x008", "\x01", "8", "\x018", "A", " 0", "ÿ", "a", "aa", "a\x01", "a\x02", "a\b", "aa0"]],
  [["a{2}", "a{2,}", "a{1,2}", "a{0}", "a{,2}", "a{", "a{1", "a{1, 2}", "{", "}", "]", "{1}", "{a}", "a{2,1}", "a{1}{2}", "a**", "a++", "a*?", "a??", "a???", "*a", "a|+", "a{02}", "a{0,99999999999}", "(?:a{2}){1,2}", "(?:a{2,3})*"],
    ["", "a", "aa", "aaa", "aaaa", "a{,2}", "a{", "a{1", "a{1, 2}", "{", "}", "]", "{a}"]],
  [["[a-c]", "[c-a]", "[a-]", "[-a]", "[a-c-e]", "[--a]", r`[\d-a]`, r`[a-\d]`, r`[\w-]`, "[a-z-[aeiou]]", "[[:alpha:]]", "[]a]", "[^]a]", "[a&&b]", "[[]", r`[\]]`, "[a", "[a-", "[^^]", "[$]"],
    ["a", "b", "d", "-", "1", "a]", "b]", ":]", "]", "[", "&", "^", "$", "ba]"]],
  [["(?i)a", "(?s).", "(?i:a)", "(?>a)", "(?#x)a", "(a)?(?(1)b)", "(?'n'a)", "(?P<n>a)", "(?|a)", "(?", "(", ")", "a)|(?:b", "a)(b", "(?<", "(?<a-b>a)"],
    ["a", "b"]],
  [[r`(?<n>a)\k<n>`, r`\k<n>(?<n>a)`, r`(?<n>a)(b)\1`, r`(?<n>a)(b)\2`, r`(?<n>a)\k`, r`(?<n>a)\k<m>`, r`(?<n>a)[\k]`, r`(?<n>a)\k<n`, "(?<n>a)(?<n>b)", "(?<n>a)|(?<n>b)", "(?<1>a)", "(?<>a)", "(?<$_é1>a)", "(?<𠮷>a)", "(?<😀>a)", r`(?<\u0061>a)\k<a>`, r`(?<\u{61}>a)\k<a>`, r`(?<\ud842\udfb7>a)\k<𠮷>`, r`(?<\u{110000}>a)`, r`(a)\k<n>`],
    ["a", "aa", "aba", "abb", "ak", "ak<n>"]],
  [[r`(a)?b\1`, r`(?:(a)|b)\1`, r`(?:(a)|b)+\1`, r`(?:(a)|(b))*\1\2`, r`(a\1)+`, r`(?:\1(a))+`, r`(a*)*\1`, r`(a*)+b\1`, r`(a|)*b\1`, r`(a?){2,3}b\1`, r`(?:(?=(a)))*\1`, r`(?=(a))?\1`, r`(?=(a+?))\1b`, r`(?=(a+))a*b\1`, r`(?!(a))\1b`, r`(?=((?:|a)*))\1b`, r`(a){0}\1b`],
    ["", "a", "b", "aa", "ab", "bb", "aba", "aab", "abb", "aaa", "aaba", "aabaa"]],
  [["(?=a).+", "(?!a).+", ".+(?<=a)", ".+(?<!a)", "(?=a)*b", "(?=a)+.", "(?!a){2}.", "(?<=a)*", "(?<!a)?", ".*(?<=^a+)b", r`.*(?<=\1(a))b`, r`.*(?<=(a)\1)b`, r`.*(?<=(a+)(a+))b\2`, r`..(?<=(?:(a)|b)+)\1`, "(?<=a)b", "a(?=b)"],
    ["a", "b", "ab", "ba", "aab", "aba", "baa", "aaaba", "aaabaa"]],
];

function answer(expression, subjects) {
  try {
    new RegExp(expression);
  } catch {
    return { expression, invalid: true };
  }
  const whole = new RegExp("^(?:" + expression + ")$");
  const hasPart = (subject) => {
    for (let start = 0; start < subject.length; start++) {
      // The lookbehind demands that the match ends after its start.
      const from = new RegExp("(?:" + expression + ")(?<=[^]{" + (start + 1) + "})", "y");
      from.lastIndex = start;
      if (from.test(subject)) return true;
    }
    return false;
  };
  const digits = (test) => subjects.map((subject) => Number(test(subject))).join("");
  return { expression, subjects, whole: digits((s) => whole.test(s)), part: digits((s) => !whole.test(s) && hasPart(s)) };
}

function* randomRows(count, seed) {
  const below = (n) => Math.floor(((seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32) * n);
  const pick = (list) => list[below(list.length)];
  const some = (most, make) => Array.from({ length: below(most + 1) }, make).join("");
  const atoms = r`a a a b b ab - . [ab] [^a] [] [^] \w \W \d \s \1 \1 \2 😀`.split(" ");
  const counts = ["", "", "", "", "", ..."* + ? *? +? ?? {2} {0} {1,2} {2,} {0,2}? {2,3}".split(" ")];
  const groups = "( ( ( (?: (?: (?= (?! (?<= (?<!".split(" ");
  const noise = r`a b c k u x 0 1 4 8 , - ^ $ . | * + ? ( ( ) ) [ [ ] ] { } {1} < > \ \ \ (? (?: (?<n> \k<n> \d \b \c é 😀`.split(" ");
  const term = (depth) => {
    if (below(10) === 0) return pick(["^", "$", r`\b`, r`\B`]);
    if (depth === 0 || below(5) > 1) return pick(atoms) + pick(counts);
    const open = pick(groups);
    return open + choice(depth - 1) + ")" + (open.startsWith("(?<") ? "" : pick(counts));
  };
  const choice = (depth) => some(3, () => term(depth)) + (below(4) === 0 ? "|" + choice(depth) : "");
  while (count > 0) {
    const wellFormed = below(3) > 0;
    const expression = wellFormed ? choice(below(4)) : some(8, () => pick(noise));
    if (expression.includes("${") || expression.length > 60) continue;
    const letters = wellFormed ? [..."aaaaabbbb-1\n😀"] : [...expression, "\x01"];
    yield [[expression], Array.from({ length: 12 }, () => some(5, () => pick(letters)))];
    count--;
  }
}

const [count, seed] = process.argv.slice(2).map(Number);
const visible = (line) => line.replace(/[\x7f-\xa0\u1680-\u3000\ue000-\uffff]/g, (c) => "\\u" + c.charCodeAt(0).toString(16).padStart(4, "0"));
for (const [expressions, subjects] of count ? randomRows(count, seed) : table) {
  for (const expression of expressions) console.log(visible(JSON.stringify(answer(expression, subjects))));
}
