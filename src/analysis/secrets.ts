/** Notices secrets: literal ones in the code, and values that may be one. Their text never enters an effect. */
import type { Site } from '../syntax/ir.js';
import type { SecretEffect } from './effects.js';
import type { Machine } from './machine.js';
import { isLoggableSecret, isSigningSecretName, isCredentialName, isPasswordName, looksLikeKey } from './names.js';
import { flowsOf, Hazard } from './origins.js';
import { alternatives, stringOf, type Value } from './values.js';

/** For the key of a signature or a cipher, where any literal will do for an attacker. */
export function noteKey(m: Machine, key: Value, use: string, site: Site): void {
  if (key.kind === 'const' && stringOf(key)) m.emit<SecretEffect>({ kind: 'secret', name: use, site });
}

/** For `process.env.NAME || 'literal'`. */
export function noteFallback(m: Machine, setting: Value, fallback: Value, site: Site): void {
  const text = fallback.kind === 'const' ? stringOf(fallback) : undefined;
  const origin = alternatives(setting).find((option) => option.kind === 'data' && option.origin?.kind === 'setting');
  if (!text || origin?.kind !== 'data' || origin.origin?.kind !== 'setting') return;
  const { name } = origin.origin;
  if (isSigningSecretName(name) || ((isCredentialName(name) || isPasswordName(name)) && looksLikeKey(text))) {
    m.emit<SecretEffect>({ kind: 'secret', name, fallback: true, site });
  }
}

const PROVIDER_KEY =
  /^([sr]k_live_[A-Za-z\d]{20}|AKIA[A-Z\d]{16}$|gh[ps]_[A-Za-z\d]{36}|xox[bp]-\d{10}|sk-(ant|proj)-[\w-]{30}|SG\.[\w-]{22}\.|whsec_[A-Za-z\d]{30}|-----BEGIN [A-Z ]*PRIVATE KEY-----\s+[A-Za-z\d+/]{40})/;

/** For a string literal that is stored or passed. */
export function noteLiteral(m: Machine, value: Value, site: Site): void {
  const text =
    value.kind === 'const' && typeof value.value === 'string' && value.value.length >= 20 ? value.value : undefined;
  if (text && PROVIDER_KEY.test(text) && !/example|x{6}/i.test(text))
    m.emit<SecretEffect>({ kind: 'secret', name: "a provider's key", site });
}

/** A cheap first look, so that most logging needs no effect. */
export function mayHoldSecret(value: Value): boolean {
  return flowsOf(value).some(({ origin, field, safe }) => {
    if (origin.kind === 'input') return safe !== Hazard.all && (!origin.parent || isLoggableSecret(origin.key));
    if (origin.kind === 'setting') return safe !== Hazard.all && isLoggableSecret(origin.name);
    return origin.kind === 'row' && safe !== Hazard.all && (field === undefined || isLoggableSecret(field));
  });
}
