import { createHmac } from "node:crypto";

export const JWT_SECRET = "a-secret-that-only-these-scripts-know";

/** A token as somebody else would sign it, for an hour. */
export function token(claims) {
  const parts = [{ alg: "HS256" }, { exp: Math.floor(Date.now() / 1000) + 3600, ...claims }];
  const signed = parts.map((part) => Buffer.from(JSON.stringify(part)).toString("base64url")).join(".");
  return `${signed}.${createHmac("sha256", JWT_SECRET).update(signed).digest("base64url")}`;
}
