import { hash } from "node:crypto";

const LENGTH = 22;

export function hashOfText(text: string): string {
  return hash("sha256", text, "base64url").slice(0, LENGTH);
}

export function hashOf(value: unknown): string {
  return hashOfText(JSON.stringify(value));
}
