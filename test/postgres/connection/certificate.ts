import { generate } from "selfsigned";

/** A new self-signed certificate for one host name, so that no key is kept in the repository. */
export async function makeCertificate(host: string): Promise<{ cert: string; key: string }> {
  const made = await generate([{ name: "commonName", value: host }], {
    algorithm: "sha256",
    keySize: 2048,
    extensions: [
      { name: "basicConstraints", cA: true },
      { name: "subjectAltName", altNames: [{ type: 2, value: host }] },
    ],
  });
  return { cert: made.cert, key: made.private };
}
