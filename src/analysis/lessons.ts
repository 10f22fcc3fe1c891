import type { FunctionIr, Site } from '../syntax/ir.js';
import { ALWAYS_FOLLOWED, type Experience, gradeOf, TRAITS } from './experience.js';

/** The answers about a place, which lie below every grade. */
const [UNTRIED, TRIED] = [0, 1];

/**
 * What one run has asked of earlier ones, and has taught later ones. While it would be given the same answers it would
 * do the same again, so after an edit elsewhere these can stand in for it.
 */
export class Lessons {
  private readonly subjects: Experience[] = [];
  /** A call, as its cost and traits. Or else, complemented, the grade that was found. */
  private readonly codes: number[] = [];

  constructor(private readonly all: WeakMap<object, Experience>) {}

  private about(subject: object): Experience {
    let known = this.all.get(subject);
    if (!known) this.all.set(subject, (known = { calls: 0, cost: 0, traits: 0 }));
    this.subjects.push(known);
    return known;
  }

  /** Nothing for a function that is followed whatever it is given. */
  consult(fn: FunctionIr): Experience | undefined {
    const known = this.about(fn);
    const grade = gradeOf(known);
    this.codes.push(~grade);
    return grade === ALWAYS_FOLLOWED ? undefined : known;
  }

  /** Whether no run has followed the call at this place. */
  isUntried(site: Site): boolean {
    const isUntried = this.about(site).calls === 0;
    this.codes.push(~(isUntried ? UNTRIED : TRIED));
    return isUntried;
  }

  teach(subject: FunctionIr | Site, cost = 0, traits = 0): void {
    const code = cost * TRAITS + traits;
    learn(this.about(subject), code);
    this.codes.push(code);
  }

  /** Empties every experience that it has had to do with. */
  forget(): void {
    for (const known of this.subjects) known.calls = known.cost = known.traits = 0;
  }

  /** Teaches the same again, or else nothing, if one of its questions now has another answer. */
  repeat(): boolean {
    const { subjects, codes } = this;
    const earlierTraits: number[] = [];
    for (let index = 0; index < codes.length; index++) {
      const known = subjects[index] as Experience;
      const code = codes[index] as number;
      if (code >= 0) {
        earlierTraits.push(known.traits);
        learn(known, code);
      } else if (!stillHolds(known, ~code)) return this.unlearn(index, earlierTraits);
    }
    return true;
  }

  private unlearn(until: number, earlierTraits: number[]): false {
    for (let index = until - 1; index >= 0; index--) {
      const known = this.subjects[index] as Experience;
      const code = this.codes[index] as number;
      if (code < 0) continue;
      known.calls--;
      known.cost -= Math.floor(code / TRAITS);
      known.traits = earlierTraits.pop() as number;
    }
    return false;
  }
}

function learn(known: Experience, code: number): void {
  known.calls++;
  known.cost += Math.floor(code / TRAITS);
  known.traits |= code % TRAITS;
}

function stillHolds(known: Experience, answer: number): boolean {
  return answer === UNTRIED || answer === TRIED
    ? (known.calls === 0) === (answer === UNTRIED)
    : gradeOf(known) === answer;
}
