/** Values that are either a success or a failure, kept as plain objects so that narrowing sees through them. */
import {
  bool,
  type Call,
  dependent,
  derive,
  gated,
  mapOptions,
  optionsOf,
  UNDEFINED,
  type Value,
} from '../../analysis/index.js';
import { either } from '../frameworks/routing.js';

/** The fields in which the libraries keep what a success or a failure holds. */
const SUCCESS_FIELDS = ['right', 'value'];
const FAILURE_FIELDS = ['left', 'error'];

/** `undefined` for a value that was made out of sight. */
function hasSucceeded(result: Value): boolean | undefined {
  return result.kind === 'object' ? SUCCESS_FIELDS.some((key) => result.fields.has(key)) : undefined;
}

export function succeeded(result: Value): Value {
  return mapOptions(result, (option) => {
    const known = hasSucceeded(option);
    return known === undefined ? dependent([option], 'boolean') : bool(known);
  });
}

function contentOf(result: Value, success: boolean): Value {
  const options = optionsOf(result);
  const matching = gated(options.filter(({ value }) => hasSucceeded(value) !== !success));
  return mapOptions(matching, (option) => {
    if (option.kind !== 'object') return derive([option]);
    return (
      (success ? SUCCESS_FIELDS : FAILURE_FIELDS).map((key) => option.fields.get(key)?.value).find(Boolean) ?? UNDEFINED
    );
  });
}

export type Continuation = (content: Value) => Value;

/** Goes on along each way that the result may have ended. */
export function fold({ m, site }: Call, result: Value, onFailure: Continuation, onSuccess: Continuation): Value {
  return either(
    m,
    succeeded(result),
    () => onSuccess(contentOf(result, true)),
    () => onFailure(contentOf(result, false)),
    site,
  );
}

/** Runs `work`, and turns what it throws into a value. */
export function attempt({ m }: Call, work: () => Value, onThrow: Continuation): Value {
  const { result, throws } = m.catching(work);
  const outcomes = m.live ? [m.outcome(result)] : [];
  if (throws.length === 0) return result;
  const error = m.join(throws);
  const recovered = m.within({ inCatch: true }, () => onThrow(error));
  return m.join(m.live ? [...outcomes, m.outcome(recovered)] : outcomes);
}
