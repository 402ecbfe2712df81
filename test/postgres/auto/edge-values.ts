/** A value as it is written, followed by other texts that mean the same. */
export type EdgeValue = [value: string, ...equivalents: string[]];

const NOON = ["2024-03-01 12:00:00", "2024-03-01 12:00:00+00", "2024-03-01T12:00:00", "2024-03-01T12:00:00+00:00"];
const MIDNIGHT = ["2024-03-01", ...NOON.map((text) => text.replace("12:", "00:"))];
const HALF_SECOND = NOON.map((text) => text.replace("12:00:00", "12:00:00.5"));
const CLOCK = ["12:00:00", "12:00:00+00"];
const ONE = ["1", "1.0", "t", "true"];
const UUID = "00000000-0000-4000-8000-00000000000a";

const INTEGERS: EdgeValue[] = [["1", ...ONE], ["-32768"]];
const FRACTIONS: EdgeValue[] = [["1", ...ONE], ["0.1"], ["2.5"], ["0.25"], ["NaN"]];

/** Every field type, by its name in SQL. */
export const EDGE_VALUES: Record<string, EdgeValue[]> = {
  text: [
    ["1", ...ONE, "00:00:01"],
    ["007", "00:00:07"],
    ["2.55", "00:00:02.55"],
    ["abc"],
    ["ab "],
    ["C:\\101 é"],
    [UUID],
    ["2024-03-01", ...MIDNIGHT],
    ["2024-03-01 14:00+02", ...NOON],
    ["2024-03-01 12:00:00.0000004"],
    ["01/03/2024"],
    ["today"],
    ["01 Mar 02 10:00 +0100"],
    ["12:00:00", ...CLOCK],
    ["14:00:00+02"],
    ['{"a": 1, "a": 2}'],
    ["{abc}"],
    ["{1,2}"],
  ],
  "varchar(3)": [["abc"], ["ab"], ["a  "]],
  "char(3)": [["abc"], ["a", "a  "]],
  smallint: INTEGERS,
  integer: [...INTEGERS, ["16777217"], ["20240301"]],
  bigint: [...INTEGERS, ["9007199254740993"]],
  real: FRACTIONS,
  "double precision": [...FRACTIONS, ["0.30000000000000004"], ["Infinity"], ["1e-07", "0.0000001"]],
  numeric: [...FRACTIONS, ["0.12345678901234567890123"]],
  "numeric(5,1)": [["1", ...ONE], ["2.5"]],
  boolean: [
    ["true", ...ONE],
    ["false", "f", "0", "0.0"],
  ],
  bytea: [["abc"], ["C:\\\\101", "C:\\101"], ["\\377\\000"]],
  uuid: [[UUID]],
  date: [["2024-03-01", ...MIDNIGHT], ["infinity"]],
  time: [
    ["12:00:00", ...CLOCK],
    ["12:00:00.5", "12:00:00.5+00"],
    ["24:00:00", "24:00:00+00"],
  ],
  "time(0)": [["12:00:00", ...CLOCK]],
  timetz: [["12:00:00+00", ...CLOCK], ["14:00:00+02"]],
  timestamp: [
    ["2024-03-01", ...MIDNIGHT],
    ["2024-03-01 12:00", ...NOON],
    ["2024-03-01 12:00:00.5", ...HALF_SECOND],
  ],
  timestamptz: [
    ["2024-03-01", ...MIDNIGHT],
    ["2024-03-01 14:00+02", ...NOON],
    ["2024-03-01 12:00:00.5", ...HALF_SECOND],
  ],
  "timestamptz(0)": [["2024-03-01 12:00", ...NOON]],
  interval: [["12:00:00", ...CLOCK], ["-1 days +02:00:00"], ["1 mon -30 days"], ["00:00:00.5", "00:00:00.5+00"]],
  "interval(0)": [["1 day"]],
  json: [["1", ...ONE], ["2.55"], ['"1"'], ["null"], ['{"a": 1, "a": 2}'], ['{"a": "b:c"}']],
  jsonb: [["1", ...ONE], ["true", "t"], ['"abc"'], ["null"], ["[1, 2]", "{1,2}"], ['["abc", null]', "{abc,NULL}"]],
  mood: [["abc"], ["1", ...ONE, "00:00:01"]],
  "text[]": [
    ["{abc}", '["abc"]'],
    ["{abcd}", '["abcd"]'],
    ["{NULL}", "[null]"],
    ["{}", "[]"],
    ['{"C:\\\\101"}', '["C:\\\\101"]'],
  ],
  "varchar(3)[]": [["{abc}", '["abc"]']],
  "integer[]": [
    ["{1}", "[1]", ...ONE],
    ["{1,2}", "[1,2]", "[1, 2]"],
    ["[0:0]={5}"],
    ["{{1},{2}}", "[[1],[2]]", "[[1], [2]]"],
  ],
  "bytea[]": [["{abc}", '["\\\\x616263"]']],
};
