/** A quoted or dollar-quoted value after the word, as in `CREATE ROLE` and `OPTIONS`; then the two forms of a connection string. */
const SECRETS = [
  /(?<=password"?\s{0,40}=?\s{0,40}E?')(?:[^']|''){1,1000}(?=')/gi,
  /(?<=password\s{1,40}\$(\w{0,40})\$).{1,1000}?(?=\$\1\$)/gi,
  /(?<=password=)[^\s'"$]+(?=[^'\n]{0,1000}')/gi,
  /(?<=(?:postgres(?:ql)?|mongodb(?:\+srv)?):\/\/[^\s:/@']{1,100}:)[^\s@']+(?=@)/gi,
];

/**
 * Stars out whatever looks like a password, in SQL that is stored or shown. It errs towards hiding, and every
 * character keeps its place, so a caret still points at the right one.
 */
export function hidePasswords(sql: string): string {
  if (!/password|postgres(?:ql)?:\/\/|mongodb(?:\+srv)?:\/\//i.test(sql)) return sql;
  return SECRETS.reduce((text, secret) => text.replace(secret, (found) => found.replace(/./g, "*")), sql);
}
