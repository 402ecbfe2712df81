import { hidePasswords } from "../core/passwords.js";

// Up to the last `@` of the word, since a mistyped URL may have any character in its password.
const IN_URL = /(?<=:\/\/[^\s:/]{0,200}:)\S{1,1000}(?=@)/g;
const AS_PARAMETER = /(?<=password=)[^\s&'"]+/gi;

/** Stars out passwords in a message, which may quote a URL or SQL. Each character keeps its place. */
export function redact(text: string): string {
  const stars = (secret: string): string => "*".repeat(secret.length);
  return hidePasswords(text).replace(IN_URL, stars).replace(AS_PARAMETER, stars);
}
